//! The search's audit, for a chain that keeps no tallies: the probed graphs stand for all others.

use crate::diagnostics::mixing::{mean, variance};
use crate::search::model::Prior;
use crate::search::pairs;
use crate::search::prior_ratio::{Audit, PriorRatio, Probe};
use crate::{Executor, Interrupted};

/// The most that `ratio` shifts an edge probability by, going by `probes` of graphs that the chain
/// visited. Their sizes may range widely (`is_wide`).
pub fn shift(
    prior: &Prior,
    ratio: &PriorRatio,
    probes: &[Probe],
    is_wide: bool,
    executor: &Executor,
) -> Result<f64, Interrupted> {
    let (mut audit, mut counts) = (Audit::default(), vec![0.0; pairs::count(prior.order)]);
    for probe in probes {
        audit.add(prior, ratio, probe, executor)?;
        for (u, v) in probe.graph(prior.order).edges() {
            counts[pairs::index(u, v)] += 1.0;
        }
    }
    let shares: Vec<f64> = counts.iter().map(|x| x / probes.len() as f64).collect();
    let sizes: Vec<f64> = probes.iter().map(|probe| probe.size() as f64).collect();
    if !is_wide {
        return Ok(audit.largest_shift(&shares, variance(&sizes), prior.law.delta));
    }
    // An edge of probability q takes a part of a change in the size in proportion to q(1 - q).
    let parts = || shares.iter().map(|q| q * (1.0 - q));
    let largest_part = parts().fold(0.0, f64::max) / parts().sum::<f64>();
    let together = largest_part * size_shift(&sizes, &audit.means).abs();
    Ok(audit.largest_shift(&shares, 0.0, prior.law.delta) + together)
}

/// How far the mean size would move if the stand-in were mended, from some graphs' `sizes` and mean
/// `residuals`. A graph of size s would be weighted by exp(-∫ residual), up to s. The noise of the
/// residuals largely cancels in that integral.
fn size_shift(sizes: &[f64], residuals: &[f64]) -> f64 {
    let mut sorted = Vec::from_iter(0..sizes.len());
    sorted.sort_by(|&i, &j| sizes[i].total_cmp(&sizes[j]));
    let mut ln_weights = vec![0.0; sizes.len()];
    for (&i, &j) in sorted.iter().zip(&sorted[1..]) {
        ln_weights[j] = ln_weights[i] - 0.5 * (residuals[i] + residuals[j]) * (sizes[j] - sizes[i]);
    }
    let highest = ln_weights.iter().fold(f64::MIN, |x, &y| x.max(y));
    let weights = || ln_weights.iter().map(|x| (x - highest).exp());
    let weighted: f64 = weights().zip(sizes).map(|(w, size)| w * size).sum();
    weighted / weights().sum::<f64>() - mean(sizes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_constant_residual_moves_the_size_by_its_variance() {
        let sizes: Vec<f64> = (0..101).map(|i| f64::from(i * 37 % 101)).collect();
        let expected = -0.001 * (101.0 * 101.0 - 1.0) / 12.0;
        assert!((size_shift(&sizes, &[0.001; 101]) - expected).abs() < 1e-3);
    }
}
