//! Resampling between rows, for pieces whose weights spread too far over a whole draw.
//!
//! An island of particles goes through the rows together. At each [`Checkpoint`] they are judged by
//! their weights times a forecast of the weights to come, and resampled if those have spread. The
//! product of the mean weights is unbiased whatever the forecast, and islands are independent.

use super::proposal::Proposal;
use super::sweep::Sweeper;
use crate::factor::panels::{load, pack, Panels, Twin, HEIGHT, TWIN};
use crate::factor::Factor;
use crate::numeric::random::Stream;
use crate::numeric::vector::{Kernel, Pack, Vector, LANES};
use rand::Rng;

/// Particles are resampled when their effective size is below this share of them.
const LEAST_SHARE: f64 = 0.6;

/// Checkpoints split the rows into at least this many stages, of at most this many rows.
const LEAST_STAGES: usize = 10;
const MOST_STAGE_ROWS: usize = 20;

/// The cost-to-go ½ dᵀHd + gᵀd of the twist, before a row.
#[derive(Debug, Clone)]
pub(super) struct Checkpoint {
    pub row: usize,
    /// Each sum in d = s - s*: its slot, and s*.
    pub sums: Vec<(usize, f64)>,
    /// From (1, d) to a vector whose product with d is the cost.
    pub form: Panels,
}

impl Checkpoint {
    /// Evenly spaced, and as yet with no forecast.
    pub fn spaced(rows: usize) -> Vec<Self> {
        let spacing = (rows / LEAST_STAGES).clamp(2, MOST_STAGE_ROWS);
        let blind = |row| Self {
            row,
            sums: Vec::new(),
            form: Panels::default(),
        };
        (spacing..rows).step_by(spacing).map(blind).collect()
    }

    /// For one draw.
    pub fn work(&self) -> f64 {
        8.0 + 1.5 * self.sums.len() as f64 + 2.0 * self.form.size() as f64 / TWIN as f64
    }

    /// The log of the forecast. Its tails are those of a t law with `freedom` degrees of freedom.
    #[inline(always)]
    fn forecast<V: Vector>(&self, sums: &[Twin], freedom: f64, room: &mut Vec<Twin>) -> [V; 2] {
        let count = self.sums.len();
        room.resize(2 * count + 1 + HEIGHT, Twin::default());
        let (gaps, product) = room.split_at_mut(count + 1);
        gaps[0] = [Pack([1.0; LANES]); 2];
        for (gap, &(slot, usual)) in gaps[1..].iter_mut().zip(&self.sums) {
            let [x, y] = load::<V>(&sums[slot]);
            *gap = pack([x - V::splat(usual), y - V::splat(usual)]);
        }
        self.form.multiply::<V>(gaps, product);
        let mut costs = [V::splat(0.0); 2];
        for (gap, product) in gaps[1..].iter().zip(&*product) {
            let ([x, y], [u, v]) = (load::<V>(gap), load::<V>(product));
            costs = [x.mul_add(u, costs[0]), y.mul_add(v, costs[1])];
        }
        for cost in &mut costs {
            let base = cost.mul_add(V::splat(2.0 / freedom), V::splat(1.0));
            *cost = base.min(V::splat(1e100)).max(V::splat(0.5)).ln() * V::splat(-0.5 * freedom);
        }
        costs
    }
}

/// One island. Gives the log of its estimate of the mean weight.
pub(super) struct Island<'a> {
    pub factor: &'a Factor,
    pub proposal: &'a Proposal,
    pub checkpoints: &'a [Checkpoint],
    pub freedom: f64,
    pub twins: usize,
    pub stream: Stream,
}

impl Kernel for Island<'_> {
    type Output = f64;

    #[inline(always)]
    fn run<V: Vector>(self) -> f64 {
        let mut sweeper = Sweeper::<V>::new(self.factor, self.proposal, self.stream);
        let (mut random, first_sum) = (self.stream.scalar(), self.proposal.first_sum);
        let start = sweeper.start();
        let mut states = start.repeat(self.twins);
        let count = self.twins * TWIN;
        let [mut logs, mut judged, mut weights] = [(); 3].map(|()| vec![0.0; count]);
        let (mut total, mut row, mut room) = (0.0, 0, Vec::new());
        for checkpoint in self.checkpoints.iter().map(Some).chain([None]) {
            let end = checkpoint.map_or(self.factor.rows.len(), |c| c.row);
            let mut top = V::splat(f64::NEG_INFINITY);
            for (twin, state) in states.chunks_exact_mut(start.len()).enumerate() {
                let steps = sweeper.advance(row..end, state);
                let ahead = match checkpoint {
                    Some(c) => c.forecast(&state[first_sum..], self.freedom, &mut room),
                    None => [V::splat(0.0); 2],
                };
                for half in 0..2 {
                    let at = twin * TWIN + half * LANES;
                    let log = (V::load(&logs[at..]) + steps[half]).max(V::splat(f64::NEG_INFINITY));
                    log.store(&mut logs[at..]);
                    (log + ahead[half]).store(&mut judged[at..]);
                    top = top.max(log + ahead[half]);
                }
            }
            row = end;
            let top = top.pack().0.into_iter().fold(f64::NEG_INFINITY, f64::max);
            if top == f64::NEG_INFINITY {
                return top;
            }
            let (mut sum, mut squares) = (V::splat(0.0), V::splat(0.0));
            for at in (0..count).step_by(LANES) {
                let weight = (V::load(&judged[at..]) - V::splat(top)).exp();
                weight.store(&mut weights[at..]);
                (sum, squares) = (sum + weight, weight.mul_add(weight, squares));
            }
            let mean = sum.sum() / count as f64;
            if checkpoint.is_none() {
                total += top + mean.ln();
            } else if count as f64 * mean * mean < LEAST_SHARE * squares.sum() {
                total += top + mean.ln();
                logs.iter_mut()
                    .zip(&judged)
                    .for_each(|(log, judged)| *log -= judged);
                for (to, from) in replacements(&weights, mean, random.random()) {
                    logs[to] = logs[from];
                    let place = |i: usize| (i / TWIN * start.len(), i / LANES % 2, i % LANES);
                    let (to, from) = (place(to), place(from));
                    for k in first_sum..start.len() {
                        states[to.0 + k][to.1].0[to.2] = states[from.0 + k][from.1].0[from.2];
                    }
                }
            }
        }
        total
    }
}

/// Systematic resampling, as (particle that dies, particle that is copied in its place).
fn replacements(weights: &[f64], mean: f64, offset: f64) -> impl Iterator<Item = (usize, usize)> {
    let (mut dead, mut copies, mut reach) = (Vec::new(), Vec::new(), offset);
    for (i, weight) in weights.iter().enumerate() {
        reach += weight / mean;
        let offspring = reach as usize;
        reach -= offspring as f64;
        dead.extend((offspring == 0).then_some(i));
        copies.extend((1..offspring).map(|_| i));
    }
    dead.into_iter().zip(copies)
}
