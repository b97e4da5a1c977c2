//! Gamma functions, and the constant of a complete graph.

pub use statrs::function::gamma::digamma;
use std::f64::consts::{LN_2, PI};

/// log Γ(x) for x > 0, to about 1e-15 max(1, |log Γ|).
pub fn ln_gamma(x: f64) -> f64 {
    statrs::function::gamma::ln_gamma(x)
}

/// log(1 + exp x).
pub fn softplus(x: f64) -> f64 {
    x.max(0.0) + (-x.abs()).exp().ln_1p()
}

/// (δ + k - 1)/2: the constant of a complete graph on k vertices is proportional to |D| to minus
/// this power.
pub fn clique_exponent(k: usize, delta: f64) -> f64 {
    0.5 * (delta + (k as f64 - 1.0))
}

/// log ∫ over one row of a Cholesky factor at D = I, with `later` free entries beside the
/// diagonal: 2^(ν/2) Γ(ν/2) (2π)^(later/2), ν = δ + later.
pub fn ln_row_constant(later: usize, delta: f64) -> f64 {
    let half = 0.5 * (delta + later as f64);
    half * LN_2 + ln_gamma(half) + 0.5 * later as f64 * (2.0 * PI).ln()
}

/// log C of the complete graph on k vertices, given log |D|.
pub fn ln_complete_constant(k: usize, delta: f64, ln_det: f64) -> f64 {
    let rows: f64 = (0..k).map(|later| ln_row_constant(later, delta)).sum();
    rows - clique_exponent(k, delta) * ln_det
}

/// log C_G(δ, D) - log I_G((δ-2)/2, D) = (pδ/2 + |E|) log 2.
pub fn ln_constant_over_integral(order: usize, size: usize, delta: f64) -> f64 {
    (0.5 * order as f64 * delta + size as f64) * LN_2
}

/// A sum that keeps the rounding error of each addition (Neumaier), and the size of its terms.
#[derive(Debug, Clone, Copy, Default)]
pub struct Sum {
    total: f64,
    lost: f64,
    magnitude: f64,
}

impl Sum {
    pub fn add(&mut self, term: f64) {
        let total = self.total + term;
        self.lost += if self.total.abs() >= term.abs() {
            (self.total - total) + term
        } else {
            (term - total) + self.total
        };
        self.total = total;
        self.magnitude += term.abs();
    }

    pub fn merge(&mut self, other: &Self) {
        let magnitude = self.magnitude + other.magnitude;
        self.add(other.value());
        self.magnitude = magnitude;
    }

    /// Counts the rounding of a term of this size, without adding one.
    pub fn widen(&mut self, size: f64) {
        self.magnitude += size.abs();
    }

    pub fn value(&self) -> f64 {
        self.total + self.lost
    }

    /// A bound on the error, if each term is right to a few units in its last place.
    pub fn rounding(&self) -> f64 {
        4.0 * f64::EPSILON * self.magnitude
    }
}

impl FromIterator<f64> for Sum {
    fn from_iter<I: IntoIterator<Item = f64>>(terms: I) -> Self {
        let mut sum = Self::default();
        terms.into_iter().for_each(|term| sum.add(term));
        sum
    }
}
