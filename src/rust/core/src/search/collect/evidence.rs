//! The Bayes factor of a pair, from its sums.

use super::record::Record;

/// A pair that is forbidden or forced is tallied with these log prior odds, or their negative, so
/// that its sums too estimate a Bayes factor.
const PINNED: f64 = 300.0;

/// The log prior odds under which a pair is tallied.
pub fn tallied(log_odds: f64) -> f64 {
    if log_odds.is_finite() {
        log_odds
    } else {
        PINNED.copysign(log_odds)
    }
}

/// log P(present | data) / E[prior odds given the other pairs × 1(absent) | data], for the pair number
/// `e`, whose log `prior` odds are as they were tallied. It is the log of a weighted mean of the pair's
/// Bayes factors given the rest.
///
/// The sum of a side that the chains have hardly seen can be far too small, so the caller must judge
/// whether this is resolved.
pub fn log_bayes_factor(record: &Record, indicator: usize, e: usize, prior: f64) -> f64 {
    let sums = &record.tally.indicators[indicator];
    let ln = |sum: f64| sum.max(f64::MIN_POSITIVE).ln();
    let chains = record.chains.iter();
    let present = chains.map(|chain| chain.present[indicator][e]).sum();
    let absent = sums.weighted_absent.get(e).unwrap_or(&sums.absent[e]);
    ln(present) - ln(*absent) - prior
}
