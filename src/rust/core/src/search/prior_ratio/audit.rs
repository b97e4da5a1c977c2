//! How far the stand-in can shift an edge probability, judged on graphs that it was not fitted to.
//!
//! A *residual* is a measured log ratio less the stand-in's. Correcting the stand-in would add a pair's
//! mean residual to its log odds. Where the edges rise and fall together, as under a beta prior, it
//! would add a multiple of the mean over all pairs too.

use super::learn::signal_share;
use super::probe::{bias, Probe};
use super::ratios::PriorRatio;
use crate::diagnostics::mixing::{mean, variance};
use crate::search::model::Prior;
use crate::{Executor, Interrupted};
use serde::{Deserialize, Serialize};

/// At least this share of the mean residuals' spread is taken to be real, whatever their noise.
const LEAST_SIGNAL: f64 = 0.25;

/// What varies from graph to graph moves the log odds by half its variance, and by this share of its
/// standard deviation, as it may go with the edge's own chances.
const CORRELATION: f64 = 0.2;

/// Sums of residuals.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Audit {
    /// By pair: of the residuals, and of their squares.
    pub sums: Vec<[f32; 2]>,
    /// By graph: the mean residual.
    pub means: Vec<f64>,
}

impl Audit {
    fn graphs(&self) -> usize {
        self.means.len()
    }

    /// Takes in the residuals of `source` on one graph.
    pub fn add(
        &mut self,
        prior: &Prior,
        source: &PriorRatio,
        probe: &Probe,
        executor: &Executor,
    ) -> Result<(), Interrupted> {
        let residuals = &probe.residuals(prior, source, executor)?;
        self.sums.resize(residuals.len(), [0.0; 2]);
        for (sums, &residual) in self.sums.iter_mut().zip(residuals) {
            sums[0] += residual as f32;
            sums[1] += (residual * residual) as f32;
        }
        self.means.push(mean(residuals));
        Ok(())
    }

    /// The same for the `probes` of one round. Their mean residuals are mostly noise, and only what
    /// goes with the size adds up over the edges. So each is replaced by its least-squares line in the
    /// size.
    pub fn add_round(
        &mut self,
        prior: &Prior,
        source: &PriorRatio,
        probes: &[Probe],
        executor: &Executor,
    ) -> Result<(), Interrupted> {
        let before = self.graphs();
        for probe in probes {
            self.add(prior, source, probe, executor)?;
        }
        let means = &mut self.means[before..];
        let sizes: Vec<f64> = probes.iter().map(|probe| probe.size() as f64).collect();
        let (centre, level) = (mean(&sizes), mean(means));
        let offsets = || sizes.iter().map(|size| size - centre);
        let product: f64 = offsets().zip(&*means).map(|(x, y)| x * y).sum();
        let slope = product / offsets().map(|x| x * x).sum::<f64>().max(0.5);
        for (residual, offset) in means.iter_mut().zip(offsets()) {
            *residual = level + slope * offset;
        }
        Ok(())
    }

    /// The largest shift of any of the edge `probabilities`, where the number of edges has the
    /// variance `size_variance`. Pairs that are forbidden or forced have probability 0 or 1.
    pub fn largest_shift(&self, probabilities: &[f64], size_variance: f64, delta: f64) -> f64 {
        let count = self.graphs() as f64;
        let moments = |sums: &[f32; 2]| {
            let centre = f64::from(sums[0]) / count;
            let squares = (f64::from(sums[1]) - count * centre * centre).max(0.0);
            (centre, squares / (count - 1.0).max(1.0))
        };
        let (centres, variances): (Vec<f64>, Vec<f64>) = self.sums.iter().map(moments).unzip();
        let weights = || probabilities.iter().map(|p| p * (1.0 - p));
        let independent: f64 = weights().sum();
        if independent == 0.0 || centres.is_empty() {
            return 0.0;
        }
        let weighted = |values: &[f64]| weights().zip(values).map(|(w, x)| w * x).sum::<f64>();
        let together = (size_variance / independent - 1.0).max(0.0)
            * ((weighted(&centres) / independent).abs() + variance(&self.means).sqrt());
        // The mean residuals are scaled to the spread that they would have without their noise.
        let signal = signal_share(&centres, 0.0, mean(&variances) / count);
        let real = signal.max(LEAST_SIGNAL).sqrt();
        let shift = |((p, centre), variance): ((&f64, &f64), &f64)| {
            let varying = CORRELATION * variance.sqrt() + 0.5 * variance + 0.5 * bias(delta);
            let factor = (real * centre.abs() + varying + together).min(700.0).exp();
            let least = p.min(1.0 - p);
            least * factor / (least * factor + 1.0 - least) - least
        };
        let each = probabilities
            .iter()
            .zip(&centres)
            .zip(&variances)
            .map(shift);
        each.fold(0.0, f64::max)
    }
}
