//! Draws from a proposal, in antithetic pairs of vectors.

use super::proposal::Proposal;
use crate::diagnostics::weights::Weights;
use crate::factor::panels::{load, pack, Twin};
use crate::factor::{sum_of_squares, Factor, Row};
use crate::numeric::random::{Lanes, Stream};
use crate::numeric::vector::{Kernel, Pack, Vector, LANES};
use std::ops::Range;

/// Moves particles through the rows.
pub(super) struct Sweeper<'a, V> {
    factor: &'a Factor,
    proposal: &'a Proposal,
    random: Lanes<V>,
    /// The ε of the first vector in the latest call of [`Self::advance`], row after row.
    pub noise: Vec<Pack>,
    entries: Vec<Twin>,
    scratch: Vec<Twin>,
}

impl<'a, V: Vector> Sweeper<'a, V> {
    #[inline(always)]
    pub fn new(factor: &'a Factor, proposal: &'a Proposal, stream: Stream) -> Self {
        let drawn: usize = factor.rows.iter().map(Row::drawn).sum();
        Self {
            factor,
            proposal,
            random: stream.lanes(),
            noise: vec![Pack::default(); drawn + 1],
            entries: vec![Twin::default(); factor.width()],
            scratch: vec![Twin::default(); factor.width()],
        }
    }

    /// The state (1, ε, s) before the first row. The last row leaves it fit to start again.
    pub fn start(&self) -> Vec<Twin> {
        let mut state = vec![Twin::default(); self.proposal.first_sum + self.factor.slots];
        state[0] = [Pack([1.0; LANES]); 2];
        state
    }

    /// Draws `rows` for the two vectors in `state`, with opposite ε, and gives the logarithms of
    /// their weights. Overflow gives NaN or -∞, and both stand for a weight of zero.
    #[inline(always)]
    pub fn advance(&mut self, rows: Range<usize>, state: &mut [Twin]) -> [V; 2] {
        let drawn: usize = self.factor.rows[rows.clone()].iter().map(Row::drawn).sum();
        for pair in self.noise[..drawn + 1].chunks_exact_mut(2) {
            let (x, y) = self.random.normal_pair();
            (pair[0], pair[1]) = (x.pack(), y.pack());
        }
        let (mut twice, mut next) = ([V::splat(0.0); 2], 0);
        for i in rows {
            let (mut squares, drawn) = (V::splat(0.0), self.factor.rows[i].drawn());
            for (twin, noise) in state[1..=drawn].iter_mut().zip(&self.noise[next..]) {
                let noise: V = noise.load();
                *twin = pack([noise, -noise]);
                squares = noise.mul_add(noise, squares);
            }
            next += drawn;
            let [x, y] = self.draw_row(i, state);
            twice = [twice[0] + (squares - x), twice[1] + (squares - y)];
        }
        [twice[0] * V::splat(0.5), twice[1] * V::splat(0.5)]
    }

    /// Gives -2 log of the row's factor in the target density.
    #[inline(always)]
    fn draw_row(&mut self, i: usize, state: &mut [Twin]) -> [V; 2] {
        let (row, (policy, cube)) = (&self.factor.rows[i], &self.proposal.steps[i]);
        policy.multiply::<V>(state, &mut self.scratch);
        let ([x, y], free) = (load::<V>(&self.scratch[0]), &self.scratch[1..row.drawn()]);
        let (x, y) = match cube {
            Some(cube) => (cube.apply(x), cube.apply(y)),
            None => {
                let [a, b] = row.diagonal(&mut self.random);
                ((a, x * x), (b, y * y))
            }
        };
        self.entries[0] = pack([x.0, y.0]);
        for (entry, z) in self.entries[1 + row.bound.len()..].iter_mut().zip(free) {
            *entry = pack(load::<V>(z));
        }
        let free = sum_of_squares::<V>(free);
        let sums = &mut state[self.proposal.first_sum..];
        let bound = row.complete::<V>(&mut self.entries, sums, &mut self.scratch);
        [x.1 + free[0] + bound[0], y.1 + free[1] + bound[1]]
    }
}

/// `count` twins of draws. The mean weight of each antithetic pair is one value.
pub(super) struct Draws<'a> {
    pub factor: &'a Factor,
    pub proposal: &'a Proposal,
    pub count: usize,
    pub tail: usize,
    pub stream: Stream,
}

impl Kernel for Draws<'_> {
    /// The logarithms of the values, and their summary.
    type Output = (Vec<Pack>, Weights);

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let mut sweeper = Sweeper::<V>::new(self.factor, self.proposal, self.stream);
        let mut state = sweeper.start();
        let mut logs = Vec::with_capacity(self.count);
        for _ in 0..self.count {
            let [a, b] = sweeper.advance(0..self.factor.rows.len(), &mut state);
            logs.push(ln_mean(a, b).pack());
        }
        let weights = Weights::from_logs::<V>(&logs, self.tail);
        (logs, weights)
    }
}

/// log((exp a + exp b) / 2), where NaN counts as -∞.
#[inline(always)]
fn ln_mean<V: Vector>(a: V, b: V) -> V {
    let (zero, half) = (V::splat(f64::NEG_INFINITY), V::splat(0.5));
    let (a, b) = (a.max(zero), b.max(zero));
    a.max(b) + (-(a - b).abs()).exp().mul_add(half, half).ln()
}
