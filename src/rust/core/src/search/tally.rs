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

/// Sums of conditional probabilities, in the row of the vertex that was open.
pub struct Conditionals {
    present: Rows,
    absent: Rows,
    least_log_odds: Rows,
}

/// Log odds count as no further from zero than this, where their exponential is still a double.
pub const FARTHEST: f64 = 690.0;

impl Conditionals {
    pub fn new(order: usize) -> Self {
        Self {
            present: Rows::zeros(order, order),
            absent: Rows::zeros(order, order),
            least_log_odds: Rows::from_fn(order, order, |_, _| f64::MAX),
        }
    }

    #[inline(always)]
    pub fn add<V: Vector>(&mut self, v: usize, log_odds: &[Pack]) {
        let sums = self
            .present
            .row_mut(v)
            .iter_mut()
            .zip(self.absent.row_mut(v));
        let rows = sums.zip(self.least_log_odds.row_mut(v)).zip(log_odds);
        for (((present, absent), least), log_odds) in rows {
            let (x, one) = (log_odds.load::<V>(), V::splat(1.0));
            let odds = x.max(V::splat(-FARTHEST)).min(V::splat(FARTHEST)).exp();
            let against = one / (one + odds);
            *present = odds.mul_add(against, present.load()).pack();
            *absent = (against + absent.load()).pack();
            *least = x.min(least.load()).pack();
        }
    }
}

/// The sums of one pair over some sweeps. Each sweep counts the mean of its two visits.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct PairSums {
    pub absent: f64,
    pub least_log_odds: f64,
    /// The variance of the sum of the probabilities of presence, from its batches.
    pub variance: f64,
    pub precision: f64,
    pub partial: f64,
}

impl PairSums {
    pub const NONE: Self = Self {
        absent: 0.0,
        least_log_odds: f64::MAX,
        variance: 0.0,
        precision: 0.0,
        partial: 0.0,
    };

    pub fn merge(&mut self, other: &Self) {
        self.absent += other.absent;
        self.least_log_odds = self.least_log_odds.min(other.least_log_odds);
        self.variance += other.variance;
        self.precision += other.precision;
        self.partial += other.partial;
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
            sums.partial -= k[(v, u)] * roots[u] * roots[v];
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
        let (absent, least) = (&conditionals.absent, &conditionals.least_log_odds);
        for (e, (u, v)) in pairs::all(self.diagonal.len()).enumerate() {
            let (sums, present) = (&mut self.pairs[e], self.present[e]);
            sums.absent = 0.5 * (absent[(u, v)] + absent[(v, u)]);
            sums.least_log_odds = least[(u, v)].min(least[(v, u)]);
            let squares = (sweeps as f64 * sums.variance - present * present).max(0.0);
            sums.variance = match batches {
                1 => present * sums.absent,
                _ => squares / (batches - 1) as f64,
            };
        }
    }
}
