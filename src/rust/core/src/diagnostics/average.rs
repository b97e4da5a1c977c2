//! The mean of a statistic over Markov chains, with what burn-in and mixing do to it.

use super::mixing::{effective_size, mean, rhat, variance};

/// Chains disagree once R-hat² - 1 is this many times what chance gives, for their length.
const DISAGREEMENT: f64 = 40.0;
/// Burn-in is too short if its second half is still this many standard errors from the mean.
const DRIFT: f64 = 6.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Average {
    pub mean: f64,
    /// One standard error.
    pub error: f64,
    /// How far the start may still move `mean`, with its sign.
    pub bias: f64,
    pub effective_size: f64,
    /// Whether the chains agree with each other, and with the end of their burn-in.
    pub settled: bool,
}

impl Average {
    /// `kept` has the values of `chains` chains of one length, end to end, and `early` those of the
    /// second halves of their burn-ins. The slowest part of the state forgets its past in
    /// `relaxation` values.
    pub fn new(kept: &[f64], early: &[f64], chains: usize, relaxation: f64) -> Self {
        let (count, length) = (kept.len() as f64, kept.len() / chains);
        let (mean, variance) = (mean(kept), variance(kept));
        let series: Vec<&[f64]> = kept.chunks_exact(length).collect();
        let size = effective_size(&series).min(count);
        let error = (variance / size).sqrt();
        // An excess that shrinks by the factor q over the length of `early` has q/(1 - q) times as
        // much still to come. No q below ½ is assumed.
        let excess: f64 = early.iter().map(|x| x - mean).sum();
        let to_come = (early.len() as f64 / chains as f64 / relaxation)
            .exp_m1()
            .recip();
        let chance = error * (count * early.len() as f64).sqrt();
        let disagree = rhat(&series).powi(2) - 1.0 > DISAGREEMENT / length as f64 + 0.1;
        Self {
            mean,
            error,
            bias: excess / count * to_come.max(1.0),
            effective_size: size,
            settled: !(disagree || excess.abs() > DRIFT * chance),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Stream;
    use rand::Rng;

    /// An autoregression about zero that starts at `start`, and relaxes in about ten steps.
    fn average(start: f64, burn_in: usize, seed: u64) -> Average {
        let (mut random, mut x) = (Stream::new(seed).scalar(), start);
        let step = |_| {
            x = 0.9 * x + random.random_range(-1.0..1.0);
            x
        };
        let values: Vec<f64> = (0..burn_in + 4000).map(step).collect();
        Average::new(&values[burn_in..], &values[burn_in / 2..burn_in], 1, 10.0)
    }

    #[test]
    fn the_error_covers_autocorrelation_and_the_bias_a_far_start() {
        let runs: Vec<Average> = (0..100).map(|seed| average(0.0, 100, seed)).collect();
        let squares = runs.iter().map(|run| (run.mean / run.error).powi(2));
        assert!((0.6..1.5).contains(&(squares.sum::<f64>() / 100.0)));
        assert!(runs.iter().all(|run| run.settled));
        let hasty = average(1e4, 30, 1);
        assert!(hasty.mean > 0.75 && hasty.bias > 0.9 * hasty.mean && !hasty.settled);
    }
}
