//! The probabilities that a record gives, with their errors, and how well the chains agree.

use super::record::Record;
use super::trace::{Mixing, Trace};
use crate::diagnostics::mixing::{mean, scale_reduction, variance};
use crate::search::model::Prior;
use crate::search::pairs;

/// Added to the variances in a pair's R-hat, so that the rare visits of an edge that is all but
/// decided do not count as disagreement.
const RHAT_FLOOR: f64 = 0.01;
/// A pair has an effective size only while its probability is this far from 0 and 1.
const UNDECIDED: f64 = 0.05;

/// By pair, for one indicator.
#[derive(Debug, Default)]
pub struct Chances {
    pub probabilities: Vec<f64>,
    pub errors: Vec<f64>,
    /// The standard errors of the log odds as they are tallied, so also of a forbidden pair.
    pub log_odds_errors: Vec<f64>,
    pub rhats: Vec<f64>,
}

#[derive(Debug)]
pub struct Estimates {
    pub indicators: Vec<Chances>,
    pub mixing: Mixing,
    pub largest_error: f64,
    /// The largest, over the pairs and the traces.
    pub rhat: f64,
    /// The least effective size of an undecided pair.
    pub edge_ess: f64,
}

impl Estimates {
    /// From a `record` of at least one sweep.
    pub fn new(record: &Record, prior: &Prior) -> Self {
        let traces: Vec<&Trace> = record.chains.iter().map(|chain| &chain.trace).collect();
        let mixing = Mixing::of(&traces);
        let mut all = Self {
            indicators: Vec::new(),
            mixing,
            largest_error: 0.0,
            rhat: mixing.rhat,
            edge_ess: (record.chains.len() * record.sweeps()) as f64,
        };
        for indicator in 0..record.tally.indicators.len() {
            let chances = Chances::new(record, indicator, prior);
            for (&p, &error) in chances.probabilities.iter().zip(&chances.errors) {
                all.largest_error = all.largest_error.max(error);
                if p.min(1.0 - p) > UNDECIDED {
                    all.edge_ess = all.edge_ess.min(p * (1.0 - p) / (error * error));
                }
            }
            all.rhat = chances.rhats.iter().copied().fold(all.rhat, f64::max);
            all.indicators.push(chances);
        }
        all
    }

    pub fn edges(&self) -> &Chances {
        &self.indicators[0]
    }
}

impl Chances {
    fn new(record: &Record, indicator: usize, prior: &Prior) -> Self {
        let (chains, sweeps) = (record.chains.len() as f64, record.sweeps() as f64);
        let (mut all, mut means) = (Self::default(), vec![0.0; record.chains.len()]);
        let sums = &record.tally.indicators[indicator];
        for (e, (u, v)) in pairs::all(prior.order).enumerate() {
            let pinned = prior
                .edges
                .pinned(prior.order, u, v)
                .filter(|_| indicator == 0);
            for (mean, chain) in means.iter_mut().zip(&record.chains) {
                *mean = (chain.present[indicator][e] / sweeps).min(1.0);
            }
            let between = variance(&means);
            let within = means.iter().map(|p| p * (1.0 - p)).sum::<f64>() / chains + RHAT_FLOOR;
            let batches = sums.variance[e] / (chains * sweeps).powi(2);
            let error = pool_variances(batches, between / chains).sqrt();
            let sides = [mean(&means), sums.absent[e] / (chains * sweeps)];
            let relative = sides.map(|side| error / side.max(f64::MIN_POSITIVE));
            all.probabilities.push(pinned.unwrap_or(sides[0]));
            all.errors.push(if pinned.is_some() { 0.0 } else { error });
            all.log_odds_errors.push(relative[0] + relative[1]);
            let between = if pinned.is_some() { 0.0 } else { between };
            all.rhats.push(scale_reduction(within, within + between));
        }
        all
    }
}

/// Two estimates of the variance of a mean. That from `batches` within the chains is steady, but
/// blind to slow change. That from the differences between `chains` is noisy. It takes over as it
/// grows too large to be noise.
fn pool_variances(batches: f64, chains: f64) -> f64 {
    if chains > batches {
        batches + (chains - batches) * (1.0 - batches / chains)
    } else {
        batches
    }
}
