//! Draws from a proposal, in antithetic pairs of vectors.

use super::factor::{sum_of_squares, Factor};
use super::proposal::Proposal;
use crate::numeric::random::{Lanes, Stream};
use crate::numeric::vector::{Kernel, Pack, Vector, LANES};
use crate::numeric::weights::Weights;
use std::ops::Range;

/// The draws in one pair of vectors.
pub(super) const TWINS: usize = 2 * LANES;

/// Moves particles through the rows.
pub(super) struct Sweeper<'a, V> {
    factor: &'a Factor,
    proposal: &'a Proposal,
    pub random: Lanes<V>,
    entries: Vec<Pack>,
    scratch: Vec<Pack>,
}

impl<'a, V: Vector> Sweeper<'a, V> {
    #[inline(always)]
    pub fn new(factor: &'a Factor, proposal: &'a Proposal, stream: Stream) -> Self {
        Self {
            factor,
            proposal,
            random: stream.lanes(),
            entries: vec![Pack::default(); factor.width()],
            scratch: vec![Pack::default(); factor.width()],
        }
    }

    /// The states (1, ε, s) of `count` vectors before the first row. The last row leaves them fit
    /// to start again.
    pub fn states(&self, count: usize) -> Vec<Pack> {
        let length = self.proposal.first_sum + self.factor.slots;
        let mut states = vec![Pack::default(); count * length];
        states
            .iter_mut()
            .step_by(length)
            .for_each(|one| *one = Pack([1.0; LANES]));
        states
    }

    /// Draws `rows` for the two vectors in `states`, with opposite ε, and gives the logarithms of
    /// their weights. Overflow gives NaN or -∞, and both stand for a weight of zero.
    #[inline(always)]
    pub fn advance(&mut self, rows: Range<usize>, states: &mut [Pack]) -> [V; 2] {
        let (first, second) = states.split_at_mut(states.len() / 2);
        let mut twice = [V::splat(0.0); 2];
        for i in rows {
            let mut squares = V::splat(0.0);
            for j in 1..=self.factor.rows[i].drawn() {
                let noise = self.random.normal();
                (first[j], second[j]) = (noise.pack(), (-noise).pack());
                squares = noise.mul_add(noise, squares);
            }
            twice[0] = twice[0] + (squares - self.draw_row(i, first));
            twice[1] = twice[1] + (squares - self.draw_row(i, second));
        }
        [twice[0] * V::splat(0.5), twice[1] * V::splat(0.5)]
    }

    /// Gives -2 log of the row's factor in the target density.
    #[inline(always)]
    fn draw_row(&mut self, i: usize, state: &mut [Pack]) -> V {
        let (row, (policy, cube)) = (&self.factor.rows[i], &self.proposal.steps[i]);
        policy.multiply::<V>(state, &mut self.scratch);
        let (z, free) = (self.scratch[0].load::<V>(), &self.scratch[1..row.drawn()]);
        let one = V::splat(1.0);
        let (diagonal, cost) = match cube {
            Some(cube) => {
                let y = z.mul_add(V::splat(cube.slope), one);
                let excess = y.ln().neg_mul_add(V::splat(3.0), (y * y).mul_add(y, -one));
                let inside = V::splat(1e-100).less(y);
                let cost = inside.select(excess * V::splat(2.0 * cube.d), V::splat(f64::INFINITY));
                (y.sqrt() * y * V::splat(cube.scale), cost)
            }
            None => {
                let square = self.random.chi_squared(row.freedom).max(V::splat(1e-300));
                (square.sqrt() * V::splat(row.scale), z * z)
            }
        };
        self.entries[0] = diagonal.pack();
        for (entry, z) in self.entries[1 + row.bound.len()..].iter_mut().zip(free) {
            *entry = z.load::<V>().pack();
        }
        let cost = cost + sum_of_squares(free);
        let sums = &mut state[self.proposal.first_sum..];
        cost + row.complete(&mut self.entries, sums, &mut self.scratch)
    }
}

/// `count` times [`TWINS`] draws. The mean weight of each antithetic pair is one value.
pub(super) struct Draws<'a> {
    pub factor: &'a Factor,
    pub proposal: &'a Proposal,
    pub count: usize,
    pub tail: usize,
    pub stream: Stream,
}

impl Kernel for Draws<'_> {
    type Output = Weights;

    #[inline(always)]
    fn run<V: Vector>(self) -> Weights {
        let mut sweeper = Sweeper::<V>::new(self.factor, self.proposal, self.stream);
        let mut states = sweeper.states(2);
        let mut logs = Vec::with_capacity(self.count);
        for _ in 0..self.count {
            let [a, b] = sweeper.advance(0..self.factor.rows.len(), &mut states);
            logs.push(ln_mean(a, b).pack());
        }
        Weights::from_logs::<V>(&logs, self.tail)
    }
}

/// log((exp a + exp b) / 2), where NaN counts as -∞.
#[inline(always)]
pub(super) fn ln_mean<V: Vector>(a: V, b: V) -> V {
    let (zero, half) = (V::splat(f64::NEG_INFINITY), V::splat(0.5));
    let (a, b) = (a.max(zero), b.max(zero));
    a.max(b) + (-(a - b).abs()).exp().mul_add(half, half).ln()
}
