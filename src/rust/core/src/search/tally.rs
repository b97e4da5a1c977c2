//! What one chain adds up over one round.
//!
//! An edge's probability is estimated by the mean of its conditional probabilities, which is far
//! more precise than the share of graphs that have it. Its absence is added up separately, as one
//! less a probability near 1 has no digits left.

use super::pairs;
use crate::chain::Chain;
use crate::numeric::rows::Rows;
use crate::numeric::vector::{Pack, Vector};
use serde::{Deserialize, Serialize};
use std::f64::consts::TAU;

/// Sums of conditional probabilities, in the row of the vertex that was open.
pub struct Conditionals {
    present: Rows,
    absent: Rows,
}

/// Log odds count as no further from zero than this, where their exponential is still a double.
const FARTHEST: f64 = 690.0;
/// Above this log Bayes factor, a run has hardly seen the values of K that favour absence.
const UNSEEN: f64 = 8.0;
/// Fewer sweeps say too little of the variance of a partial correlation.
const LEAST_SWEEPS: f64 = 20.0;

impl Conditionals {
    pub fn new(order: usize) -> Self {
        Self {
            present: Rows::zeros(order, order),
            absent: Rows::zeros(order, order),
        }
    }

    #[inline(always)]
    pub fn add<V: Vector>(&mut self, v: usize, log_odds: &[Pack]) {
        let sums = self
            .present
            .row_mut(v)
            .iter_mut()
            .zip(self.absent.row_mut(v));
        for ((present, absent), log_odds) in sums.zip(log_odds) {
            let (x, one) = (log_odds.load::<V>(), V::splat(1.0));
            let odds = x.max(V::splat(-FARTHEST)).min(V::splat(FARTHEST)).exp();
            let against = one / (one + odds);
            *present = odds.mul_add(against, present.load()).pack();
            *absent = (against + absent.load()).pack();
        }
    }
}

/// The sums of one pair over some sweeps. Each sweep counts the mean of its two visits.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct PairSums {
    pub absent: f64,

    /// The variance of the sum of the probabilities of presence, from its batches.
    pub variance: f64,
    pub precision: f64,
    /// Of the partial correlation, and of its square.
    pub partial: f64,
    pub square: f64,
}

impl PairSums {
    pub const NONE: Self = Self {
        absent: 0.0,

        variance: 0.0,
        precision: 0.0,
        partial: 0.0,
        square: 0.0,
    };

    pub fn merge(&mut self, other: &Self) {
        self.absent += other.absent;

        self.variance += other.variance;
        self.precision += other.precision;
        self.partial += other.partial;
        self.square += other.square;
    }

    /// The log Bayes factor, from `count` sweeps under these log `prior` odds, in which the
    /// probabilities of presence add up to `present`.
    ///
    /// The absence of a strong edge rests on values of K that no sweep has come near, so its sum is
    /// far too small. The factor is then taken from the posterior density of the partial correlation
    /// at zero (Savage and Dickey), against a prior density of 1. A correlation of mean r from ν rows
    /// has the variance (1 - r²)²/ν, and at zero a density of about (1 - r²)^(ν/2) √(ν/2π).
    pub fn log_bayes_factor(&self, present: f64, count: f64, prior: f64) -> f64 {
        let summed = present.ln() - self.absent.ln() - prior;
        let mean = self.partial / count;
        let rest = 1.0 - mean * mean;
        let rows = rest * rest / (self.square / count - mean * mean);
        let by_density = -0.5 * (rows * rest.ln() + (rows / TAU).ln());
        // The odds are at least what so many sweeps without an absence show.
        let by_density = by_density.max(count.ln() - prior);
        let unseen = self.absent < 1.0 && count >= LEAST_SWEEPS && by_density.is_finite();
        let overflowed = summed + prior > FARTHEST - count.ln() - 1.0;
        match unseen && by_density > UNSEEN {
            true if overflowed => by_density,
            true => by_density.min(summed),
            false => summed,
        }
    }
}

/// The sums of a round.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Tally {
    /// By pair.
    pub present: Vec<f64>,
    pub pairs: Vec<PairSums>,
    /// Of K_vv.
    pub diagonal: Vec<f64>,
}

impl Tally {
    pub fn new(order: usize) -> Self {
        Self {
            present: vec![0.0; pairs::count(order)],
            pairs: vec![PairSums::NONE; pairs::count(order)],
            diagonal: vec![0.0; order],
        }
    }

    /// Adds K_uv `units[u]` `units[v]`, and the partial correlations.
    pub fn add_precision(&mut self, chain: &Chain, units: &[f64]) {
        let k = chain.precision();
        let roots: Vec<f64> = (0..units.len()).map(|v| k[(v, v)].sqrt().recip()).collect();
        for (v, sum) in self.diagonal.iter_mut().enumerate() {
            *sum += k[(v, v)] * units[v] * units[v];
        }
        chain.graph().edges().for_each(|(u, v)| {
            let sums = &mut self.pairs[pairs::index(u, v)];
            sums.precision += k[(v, u)] * units[u] * units[v];
            let partial = -k[(v, u)] * roots[u] * roots[v];
            sums.partial += partial;
            sums.square += partial * partial;
        });
    }

    /// Takes the probabilities of presence of a batch of `sweeps` out of `conditionals`. Until
    /// [`Self::end_round`], `variance` holds Σ sum² / sweeps.
    pub fn end_batch(&mut self, conditionals: &mut Conditionals, sweeps: usize) {
        let (present, each) = (&mut conditionals.present, (sweeps as f64).recip());
        for (e, (u, v)) in pairs::all(self.diagonal.len()).enumerate() {
            let sum = 0.5 * (present[(u, v)] + present[(v, u)]);
            self.present[e] += sum;
            self.pairs[e].variance += sum * sum * each;
        }
        present.packs_mut().fill(Pack::default());
    }

    /// One batch says nothing of the variance, which is then taken to be the most that it can be.
    pub fn end_round(&mut self, conditionals: &Conditionals, sweeps: usize, batches: usize) {
        let absent = &conditionals.absent;
        for (e, (u, v)) in pairs::all(self.diagonal.len()).enumerate() {
            let (sums, present) = (&mut self.pairs[e], self.present[e]);
            sums.absent = 0.5 * (absent[(u, v)] + absent[(v, u)]);

            let squares = (sweeps as f64 * sums.variance - present * present).max(0.0);
            sums.variance = match batches {
                1 => present * sums.absent,
                _ => squares / (batches - 1) as f64,
            };
        }
    }
}
