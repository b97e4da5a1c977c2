//! The Bayes factor of a pair, from its sums.

use super::conditionals::FARTHEST;
use super::record::Record;
use std::f64::consts::TAU;

/// A pair that is forbidden or forced is tallied with these log prior odds, or their negative, so
/// that it too gets a Bayes factor.
const PINNED: f64 = 300.0;
/// Above this log Bayes factor, a run has hardly seen the values of K that favour absence.
const UNSEEN: f64 = 8.0;
/// Fewer sweeps say too little of the variance of a partial correlation.
const LEAST_SWEEPS: f64 = 20.0;

/// The log prior odds under which a pair is tallied.
pub fn tallied(log_odds: f64) -> f64 {
    if log_odds.is_finite() {
        log_odds
    } else {
        PINNED.copysign(log_odds)
    }
}

/// The two are equal unless the prior odds of a pair depend on the other pairs.
#[derive(Debug, Clone, Copy)]
pub struct Evidence {
    /// Posterior log odds less prior log odds.
    pub log_bayes_factor: f64,
    /// log P(present | data) / E[prior odds given the other pairs × 1(absent) | data], a weighted
    /// mean of the pair's Bayes factors given the rest.
    pub given_rest: f64,
}

impl Evidence {
    /// For the pair number `e`, whose log `prior` odds are as they were tallied. `known` are its
    /// posterior log odds in closed form, for use if it is decisive.
    pub fn new(
        record: &Record,
        indicator: usize,
        e: usize,
        prior: f64,
        known: Option<f64>,
    ) -> Self {
        let sums = &record.tally.indicators[indicator];
        let count = (record.chains.len() * record.sweeps()) as f64;
        let ln = |sum: f64| sum.max(f64::MIN_POSITIVE).ln();
        let present = record
            .chains
            .iter()
            .map(|chain| chain.present[indicator][e])
            .sum();
        let weighted = sums.weighted_absent.get(e);
        let coupling = weighted.map_or(0.0, |&weighted| ln(weighted) - ln(sums.absent[e]));
        let (log_odds, prior) = (ln(present) - ln(sums.absent[e]), prior + coupling);
        let mut given_rest = log_odds - prior;

        // The absence of a strong edge rests on values of K that no sweep has come near, so its sum
        // is far too small.
        let unseen = indicator == 0 && sums.is_decisive(e) && count >= LEAST_SWEEPS;
        if let (true, [group]) = (unseen, &record.tally.groups[..]) {
            let estimate = savage_dickey(group.partial[e] / count, group.square[e] / count);
            let estimate = known.map_or(estimate, |log_odds| log_odds - prior);
            // The odds are at least what so many sweeps without an absence show.
            let estimate = estimate.max(count.ln() - prior);
            if estimate.is_finite() && estimate > UNSEEN {
                let overflowed = log_odds > FARTHEST - count.ln() - 1.0;
                given_rest = if overflowed {
                    estimate
                } else {
                    estimate.min(given_rest)
                };
            }
        }
        Self {
            log_bayes_factor: given_rest + coupling,
            given_rest,
        }
    }
}

/// The log Bayes factor from the posterior density of a partial correlation at zero (Savage and
/// Dickey), against a prior density of 1. A correlation of mean r from ν rows has the variance
/// (1 - r²)²/ν, and at zero a density of about (1 - r²)^(ν/2) √(ν/2π).
fn savage_dickey(mean: f64, mean_square: f64) -> f64 {
    let rest = 1.0 - mean * mean;
    let rows = rest * rest / (mean_square - mean * mean);
    -0.5 * (rows * rest.ln() + (rows / TAU).ln())
}
