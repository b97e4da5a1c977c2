//! The sweeps that count, pooled over rounds and chains, and how well they agree.

use super::pairs;
use super::round::{Outcome, Trace};
use super::tally::PairSums;
use crate::chain::Precision;
use crate::diagnostics::mixing::{effective_size, rhat, scale_reduction, variance};
use serde::{Deserialize, Serialize};

/// At most this many draws are stored, and this many numbers in them. R holds each number in 16
/// bytes, and the saved state in about 12 more.
const MOST_DRAWS: usize = 2_000;
const MOST_STORED: f64 = 1.6e6;
/// Added to the variances in an edge's R-hat, so that the rare visits of an edge that is all but
/// decided do not count as disagreement.
const RHAT_FLOOR: f64 = 0.01;
/// An edge has an effective size only while its probability is this far from 0 and 1.
const UNDECIDED: f64 = 0.05;

/// What one chain has kept.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Kept {
    /// The sum of each pair's probability of presence.
    pub present: Vec<f64>,
    pub trace: Trace,
    pub draws: Vec<(usize, Precision)>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Record {
    pub chains: Vec<Kept>,
    /// Over all chains.
    pub pairs: Vec<PairSums>,
    pub diagonal: Vec<f64>,
    thinning: usize,
}

/// Estimates by pair, and the worst of their diagnostics.
#[derive(Debug, Default)]
pub struct Estimates {
    pub probabilities: Vec<f64>,
    pub errors: Vec<f64>,
    pub largest_error: f64,
    /// Over the edges, the size and log |K|.
    pub rhat: f64,
    pub size_ess: f64,
    pub size_variance: f64,
    pub edge_ess: f64,
}

/// The larger R-hat of the size and log |K|, and the effective size and the variance of the size.
pub fn judge_traces(traces: &[&Trace]) -> (f64, f64, f64) {
    let widened = |of: fn(&Trace) -> Vec<f64>| traces.iter().map(|t| of(t)).collect::<Vec<_>>();
    let sizes = widened(|trace| trace.sizes.iter().map(|&x| x.into()).collect());
    let logs = widened(|trace| trace.ln_determinants.iter().map(|&x| x.into()).collect());
    let [each_size, each_log] =
        [&sizes, &logs].map(|chains| chains.iter().map(Vec::as_slice).collect::<Vec<_>>());
    let worst = rhat(&each_size).max(rhat(&each_log));
    (worst, effective_size(&each_size), variance(&sizes.concat()))
}

impl Record {
    pub fn new(order: usize, chains: usize) -> Self {
        let kept = Kept {
            present: vec![0.0; pairs::count(order)],
            trace: Trace::default(),
            draws: Vec::new(),
        };
        Self {
            chains: vec![kept; chains],
            pairs: vec![PairSums::NONE; pairs::count(order)],
            diagonal: vec![0.0; order],
            thinning: 1,
        }
    }

    /// In each chain.
    pub fn sweeps(&self) -> usize {
        self.chains[0].trace.sizes.len()
    }

    /// Thins the draws to leave room for those of `more` sweeps on graphs of up to `size` edges.
    /// Returns the thinning.
    pub fn make_room(&mut self, more: usize, size: usize) -> usize {
        let total = self.sweeps() + more;
        let most = (MOST_STORED / (self.diagonal.len() + size) as f64) as usize;
        let each = (most.min(MOST_DRAWS) / self.chains.len()).max(1);
        while total / self.thinning > each {
            self.thinning *= 2;
        }
        for chain in &mut self.chains {
            chain.draws.retain(|draw| draw.0 % self.thinning == 0);
        }
        self.thinning
    }

    /// Moves what chain `number` kept in a round into the record.
    pub fn add(&mut self, number: usize, outcome: &mut Outcome) {
        let Some(tally) = outcome.tally.take() else {
            return;
        };
        let add =
            |sums: &mut [f64], more: &[f64]| sums.iter_mut().zip(more).for_each(|(a, b)| *a += b);
        let chain = &mut self.chains[number];
        add(&mut chain.present, &tally.present);
        add(&mut self.diagonal, &tally.diagonal);
        self.pairs
            .iter_mut()
            .zip(&tally.pairs)
            .for_each(|(a, b)| a.merge(b));
        chain.trace.sizes.extend(&outcome.trace.sizes);
        chain
            .trace
            .ln_determinants
            .extend(&outcome.trace.ln_determinants);
        chain.draws.append(&mut outcome.draws);
    }

    /// `pinned` gives the probability of a pair that is forbidden or forced.
    pub fn estimates(&self, pinned: impl Fn(usize, usize) -> Option<f64>) -> Estimates {
        let traces: Vec<&Trace> = self.chains.iter().map(|chain| &chain.trace).collect();
        let (rhat, size_ess, size_variance) = judge_traces(&traces);
        let (chains, sweeps) = (self.chains.len() as f64, self.sweeps() as f64);
        let mut all = Estimates {
            rhat,
            size_ess,
            size_variance,
            edge_ess: chains * sweeps,
            ..Estimates::default()
        };
        let mut means = vec![0.0; self.chains.len()];
        for (e, (u, v)) in pairs::all(self.diagonal.len()).enumerate() {
            if let Some(probability) = pinned(u, v) {
                all.probabilities.push(probability);
                all.errors.push(0.0);
                continue;
            }
            for (mean, chain) in means.iter_mut().zip(&self.chains) {
                *mean = (chain.present[e] / sweeps).min(1.0);
            }
            let (p, between) = (means.iter().sum::<f64>() / chains, variance(&means));
            let within = means.iter().map(|p| p * (1.0 - p)).sum::<f64>() / chains + RHAT_FLOOR;
            let batches = self.pairs[e].variance / (chains * sweeps).powi(2);
            let error = pool_variances(batches, between / chains).sqrt();
            all.rhat = all.rhat.max(scale_reduction(within, within + between));
            all.largest_error = all.largest_error.max(error);
            if p.min(1.0 - p) > UNDECIDED {
                all.edge_ess = all.edge_ess.min(p * (1.0 - p) / (error * error));
            }
            all.probabilities.push(p);
            all.errors.push(error);
        }
        all
    }
}

/// Two estimates of the variance of a mean. That from `batches` within the chains is steady, but
/// blind to slow change. That from the differences between `chains` is noisy. It takes over as it
/// grows too large to be noise.
fn pool_variances(batches: f64, chains: f64) -> f64 {
    match chains > batches {
        true => batches + (chains - batches) * (1.0 - batches / chains),
        false => batches,
    }
}
