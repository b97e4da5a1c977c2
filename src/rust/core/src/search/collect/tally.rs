//! Sums over sweeps: of each pair's conditional probabilities, and of K.

use super::collector::{Collector, Visit};
use super::conditionals::Conditionals;
use crate::chain::Chain;
use crate::numeric::rows::Rows;
use crate::search::model::Shape;
use crate::search::pairs;
use crate::{Error, Executor};
use serde::{Deserialize, Serialize};

/// A round is cut into this many batches, whose spread gives the error.
const BATCHES: usize = 8;

/// By pair, for one indicator. Each sweep counts the mean of its visits to the pair. The sums of
/// presence are apart, as they are never pooled over chains.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct IndicatorSums {
    pub absent: Vec<f64>,
    /// Empty unless the prior odds of a pair depend on the other pairs.
    pub weighted_absent: Vec<f64>,
    /// That of the sum of presence, from its batches.
    pub variance: Vec<f64>,
}

/// For one group.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct PrecisionSums {
    /// Of K_vv.
    pub diagonal: Vec<f64>,
    /// By pair: of K_uv, and of the partial correlation.
    pub entries: Vec<f64>,
    pub partial: Vec<f64>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Tally {
    pub indicators: Vec<IndicatorSums>,
    pub groups: Vec<PrecisionSums>,
}

/// `sums` += `more`, where empty `sums` count as zeros.
pub(super) fn add(sums: &mut Vec<f64>, more: &[f64]) {
    sums.resize(more.len(), 0.0);
    sums.iter_mut().zip(more).for_each(|(a, b)| *a += b);
}

impl Tally {
    pub fn new(shape: Shape) -> Self {
        let zeros = || vec![0.0; pairs::count(shape.order)];
        let indicator = |_| IndicatorSums {
            absent: zeros(),
            weighted_absent: Vec::new(),
            variance: zeros(),
        };
        let group = |_| PrecisionSums {
            diagonal: vec![0.0; shape.order],
            entries: zeros(),
            partial: zeros(),
        };
        Self {
            indicators: (0..shape.indicators).map(indicator).collect(),
            groups: (0..shape.groups).map(group).collect(),
        }
    }

    pub(super) fn merge(&mut self, other: &Self) {
        for (sums, more) in self.indicators.iter_mut().zip(&other.indicators) {
            add(&mut sums.absent, &more.absent);
            add(&mut sums.weighted_absent, &more.weighted_absent);
            add(&mut sums.variance, &more.variance);
        }
        for (sums, more) in self.groups.iter_mut().zip(&other.groups) {
            add(&mut sums.diagonal, &more.diagonal);
            add(&mut sums.entries, &more.entries);
            add(&mut sums.partial, &more.partial);
        }
    }
}

impl PrecisionSums {
    /// Adds K_uv `units[u]` `units[v]`, and the partial correlations.
    fn add(&mut self, chain: &Chain, units: &[f64]) {
        let k = chain.precision();
        let roots: Vec<f64> = (0..units.len()).map(|v| k[(v, v)].sqrt().recip()).collect();
        for (v, sum) in self.diagonal.iter_mut().enumerate() {
            *sum += k[(v, v)] * units[v] * units[v];
        }
        chain.graph().edges().for_each(|(u, v)| {
            let (e, partial) = (pairs::index(u, v), -k[(v, u)] * roots[u] * roots[v]);
            self.entries[e] += k[(v, u)] * units[u] * units[v];
            self.partial[e] += partial;
        });
    }
}

impl IndicatorSums {
    /// Takes a batch of `sweeps` out of `conditionals`, and adds its presences to `sums`. Until [`Self::end_round`], `variance` holds
    /// Σ sum² / sweeps.
    fn end_batch(
        &mut self,
        sums: &mut [f64],
        conditionals: &mut Conditionals,
        order: usize,
        sweeps: usize,
    ) {
        if conditionals.weighted_absent.is_some() {
            self.weighted_absent.resize(self.absent.len(), 0.0);
        }
        for (e, (u, v)) in pairs::all(order).enumerate() {
            let share = match conditionals.block_sweeps.get(e) {
                None | Some(0) => 0.5,
                Some(&more) => 0.5 * sweeps as f64 / (sweeps as f64 + f64::from(more)),
            };
            let mean = |sums: &Rows| share * (sums[(u, v)] + sums[(v, u)]);
            let present = mean(&conditionals.present);
            sums[e] += present;
            self.variance[e] += present * present / sweeps as f64;
            self.absent[e] += mean(&conditionals.absent);
            if let Some(weighted) = &conditionals.weighted_absent {
                self.weighted_absent[e] += mean(weighted);
            }
        }
        conditionals.clear();
    }

    /// One batch says nothing of the variance, which is then taken to be the most that it can be.
    fn end_round(&mut self, sums: &[f64], sweeps: usize) {
        let (batches, sweeps) = (BATCHES.min(sweeps), sweeps as f64);
        for (variance, present) in self.variance.iter_mut().zip(sums) {
            *variance = if batches == 1 {
                (present * (sweeps - present)).max(0.0)
            } else {
                (sweeps * *variance - present * present).max(0.0) / (batches - 1) as f64
            };
        }
    }
}

/// The sums of one chain in one round.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct RoundTally {
    /// For each indicator and pair.
    pub present: Vec<Vec<f64>>,
    pub rest: Tally,
}

/// Makes a [`RoundTally`].
pub struct Tallier {
    /// One for each indicator.
    pub conditionals: Vec<Conditionals>,
    pub tally: RoundTally,
    /// The sweeps in finished batches.
    batched: usize,
}

impl Tallier {
    pub fn new(shape: Shape, conditionals: Vec<Conditionals>) -> Self {
        Self {
            conditionals,
            tally: RoundTally {
                present: vec![vec![0.0; pairs::count(shape.order)]; shape.indicators],
                rest: Tally::new(shape),
            },
            batched: 0,
        }
    }
}

impl Collector for Tallier {
    fn collect(&mut self, visit: &Visit, _: &Executor) -> Result<(), Error> {
        for (sums, chain) in self.tally.rest.groups.iter_mut().zip(visit.chains) {
            sums.add(chain, &visit.units(chain));
        }
        if visit.ends_part(BATCHES) {
            let order = visit.chains[0].graph().order();
            let all = self
                .tally
                .rest
                .indicators
                .iter_mut()
                .zip(&mut self.tally.present);
            for ((sums, present), conditionals) in all.zip(&mut self.conditionals) {
                sums.end_batch(present, conditionals, order, visit.sweep - self.batched);
                if visit.sweep == visit.sweeps {
                    sums.end_round(present, visit.sweeps);
                }
            }
            self.batched = visit.sweep;
        }
        Ok(())
    }
}
