//! From the visits of all chains to the integral, its error and its diagnostics.

use super::integrand::STATISTICS;
use super::walk::{Products, Statistics, Visit};
use crate::numeric::vector::LANES;
use nalgebra::DMatrix;

/// Gauss-Legendre nodes in log δ.
pub(super) struct Nodes {
    /// Decreasing.
    pub deltas: Vec<f64>,
    /// On [-1, 1]: each node and its weight.
    rule: Vec<(f64, f64)>,
    half_range: f64,
}

impl Nodes {
    pub(super) fn count(low: f64, high: f64) -> usize {
        2 + (high / low).ln().ceil() as usize
    }

    /// From the eigenvectors of the Jacobi matrix of the Legendre polynomials.
    pub(super) fn new(low: f64, high: f64) -> Self {
        let n = Self::count(low, high);
        let jacobi = DMatrix::from_fn(n, n, |i, j| match (i.abs_diff(j), i.max(j) as f64) {
            (1, k) => k / (4.0 * k * k - 1.0).sqrt(),
            _ => 0.0,
        });
        let eigen = jacobi.symmetric_eigen();
        let node = |i: usize| {
            (
                eigen.eigenvalues[i],
                2.0 * eigen.eigenvectors[(0, i)].powi(2),
            )
        };
        let mut rule: Vec<(f64, f64)> = (0..n).map(node).collect();
        rule.sort_by(|a, b| b.0.total_cmp(&a.0));
        let half_range = 0.5 * (high / low).ln();
        let deltas = rule.iter().map(|n| low * (half_range * (1.0 + n.0)).exp());
        Self {
            deltas: deltas.collect(),
            rule,
            half_range,
        }
    }

    /// The weight of node j in ½ ∫ f dδ.
    pub(super) fn weight(&self, j: usize) -> f64 {
        0.5 * self.half_range * self.rule[j].1 * self.deltas[j]
    }

    /// The rule errs by about the Legendre coefficient of degree 2n. That is extrapolated from the
    /// last two that n nodes give, at the rate for a function that is analytic where Re δ > 0.
    fn error(&self, values: &[f64]) -> f64 {
        let (n, reach) = (values.len(), std::f64::consts::FRAC_PI_2 / self.half_range);
        let rate = reach + reach.hypot(1.0);
        let extrapolated = |degree: usize| {
            let term = |j: usize| self.weight(j) * values[j] * legendre(degree, self.rule[j].0);
            let coefficient = (2 * degree + 1) as f64 * (0..n).map(term).sum::<f64>();
            coefficient.abs() / rate.powi((2 * n - degree) as i32)
        };
        extrapolated(n - 1).max(extrapolated(n - 2))
    }
}

fn legendre(degree: usize, x: f64) -> f64 {
    let next = |(before, last): (f64, f64), k: f64| {
        (last, ((2.0 * k + 1.0) * x * last - k * before) / (k + 1.0))
    };
    (0..degree).map(|k| k as f64).fold((0.0, 1.0), next).1
}

/// The combination, with 1 on Y, that has the least variance in these visits.
fn fit<'a>(visits: impl Iterator<Item = &'a Visit>) -> Statistics {
    let (mut products, mut mean, mut count) = (Products::zeros(), Statistics::zeros(), 0.0);
    for visit in visits {
        products += visit.products;
        mean += visit.halves.iter().flatten().sum::<Statistics>() / (2 * LANES) as f64;
        count += 1.0;
    }
    let covariance = (products - mean * mean.transpose() / count) / count;
    // Gram-Schmidt, which passes over a control that is constant or that the others explain.
    let mut basis: [Statistics; STATISTICS] = std::array::from_fn(|i| Statistics::ith(i, 1.0));
    for i in (1..STATISTICS).rev() {
        let (control, along) = (basis[i], covariance * basis[i]);
        let variance = control.dot(&along);
        if variance > 1e-9 * products[(i, i)] / count {
            for other in &mut basis[..i] {
                *other -= control * (other.dot(&along) / variance);
            }
        }
    }
    basis[0]
}

fn mean_and_error(values: impl ExactSizeIterator<Item = f64> + Clone) -> (f64, f64) {
    let n = values.len() as f64;
    let mean = values.clone().sum::<f64>() / n;
    let squares: f64 = values.map(|x| (x - mean).powi(2)).sum();
    (mean, (squares / (n * (n - 1.0))).sqrt())
}

/// ½ ∫ (E Y - Y at the mode) dδ.
pub(super) struct Summary {
    pub value: f64,
    /// From the spread between the chains, which takes in their autocorrelation.
    pub error: f64,
    pub rule_error: f64,
    /// The integral from the first halves of the visits less that from the second, and its error.
    pub drift: (f64, f64),
    /// The variance between the chains over what independent batches would give.
    pub autocorrelation: f64,
}

/// Each walk uses control variates that were fitted on the others, so they add no bias.
pub(super) fn summarise(nodes: &Nodes, walks: &[Vec<Visit>], batches: usize) -> Summary {
    let (chains, count) = (walks.len() * LANES, walks.len() as f64);
    let (mut totals, mut values) = (vec![[0.0; 2]; chains], vec![0.0; nodes.deltas.len()]);
    let mut independent = 0.0;
    for (j, value) in values.iter_mut().enumerate() {
        let mut square = 0.0;
        for (w, walk) in walks.iter().enumerate() {
            let others = (0..walks.len()).filter(|&other| other != w);
            let combination = fit(others.map(|other| &walks[other][j]));
            square += combination.dot(&(walk[j].products * combination)) / count;
            for (total, halves) in totals[w * LANES..].iter_mut().zip(&walk[j].halves) {
                for (total, half) in total.iter_mut().zip(halves) {
                    *total += nodes.weight(j) * combination.dot(half);
                    *value += combination.dot(half) / (2 * chains) as f64;
                }
            }
        }
        independent += nodes.weight(j).powi(2) * (square - *value * *value);
    }
    let (value, error) = mean_and_error(totals.iter().map(|t| 0.5 * (t[0] + t[1])));
    Summary {
        value,
        error,
        rule_error: nodes.error(&values),
        drift: mean_and_error(totals.iter().map(|t| t[0] - t[1])),
        autocorrelation: error * error * (chains * batches) as f64 / independent.max(1e-300),
    }
}
