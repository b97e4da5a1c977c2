//! A vector of chains that walks down the path, and stops to average at each node.

use super::integrand::{Integrand, STATISTICS};
use crate::gibbs::chains::Chains;
use crate::gibbs::window::Window;
use crate::numeric::random::Stream;
use crate::numeric::vector::{Kernel, Pack, Vector, LANES};
use crate::{Executor, Interrupted};
use nalgebra::{SMatrix, SVector};

/// Statistics are averaged over this many sweeps at a time, so that the control variates are
/// fitted to what autocorrelation leaves of them.
pub(super) const BATCH: usize = 4;

pub(super) type Statistics = SVector<f64, STATISTICS>;
pub(super) type Products = SMatrix<f64, STATISTICS, STATISTICS>;

/// What the chains saw at one node, less the known means and the value of Y at the mode.
pub(super) struct Visit {
    /// By chain: the means over the first and the second half of the batches.
    pub halves: [[Statistics; 2]; LANES],
    /// The mean of xxᵀ over all batches and chains.
    pub products: Products,
}

pub(super) struct Walk<'a> {
    pub window: &'a Window,
    pub integrand: &'a Integrand,
    pub sweep_work: f64,
    /// Decreasing.
    pub deltas: &'a [f64],
    /// At each node: the batches that are thrown away, and half of those that are kept.
    pub burn_in: usize,
    pub half: usize,
    pub stream: Stream,
    pub executor: &'a Executor<'a>,
}

impl Kernel for Walk<'_> {
    /// The value of Y at the mode, and the visits.
    type Output = Result<(f64, Vec<Visit>), Interrupted>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let (window, integrand) = (self.window, self.integrand);
        let mut chains = Chains::<V>::new(window, &integrand.mode, self.stream);
        let m = integrand.largest_region;
        let mut room = vec![V::splat(0.0); m * (m + 1)];
        let degree = 2.0 * window.edges.len() as f64 / window.stages.len() as f64;
        let (mut at_mode, mut size, mut visits) = (None, 1.0, Vec::new());
        for &delta in self.deltas {
            // E tr(KD) = p (δ + mean degree).
            for entry in &mut chains.k {
                *entry = (entry.load::<V>() * V::splat((delta + degree) / size)).pack();
            }
            size = delta + degree;
            let mut centre = Statistics::from(integrand.means(delta));
            let mut visit = Visit::new();
            for batch in 0..self.burn_in + 2 * self.half {
                let mut sums = [Pack::default(); STATISTICS];
                for _ in 0..BATCH {
                    let ln_det = chains.factor();
                    if batch >= self.burn_in || at_mode.is_none() {
                        let values = integrand.measure(window, &mut chains, ln_det, &mut room);
                        at_mode.get_or_insert(values[0].pack().0[0]);
                        for (sum, value) in sums.iter_mut().zip(values) {
                            *sum = (sum.load::<V>() + value).pack();
                        }
                    }
                    chains.sweep(delta);
                    self.executor.advance(self.sweep_work * LANES as f64)?;
                }
                if let Some(kept) = batch.checked_sub(self.burn_in) {
                    centre[0] = at_mode.unwrap_or(0.0);
                    visit.add(&sums, &centre, kept / self.half, self.half);
                }
            }
            visits.push(visit);
        }
        Ok((at_mode.unwrap_or(0.0), visits))
    }
}

impl Visit {
    fn new() -> Self {
        Self {
            halves: [[Statistics::zeros(); 2]; LANES],
            products: Products::zeros(),
        }
    }

    /// Adds one of the `batches` of one half.
    fn add(&mut self, sums: &[Pack; STATISTICS], centre: &Statistics, half: usize, batches: usize) {
        for (lane, halves) in self.halves.iter_mut().enumerate() {
            let x = Statistics::from_fn(|i, _| sums[i].0[lane] / BATCH as f64) - centre;
            halves[half] += x / batches as f64;
            self.products += x * x.transpose() / (2 * batches * LANES) as f64;
        }
    }
}
