//! Closed forms at D = I, kept as symbols.

use crate::graph::Cover;
use crate::numeric::special::{digamma, ln_gamma, Sum};
use crate::Graph;
use std::collections::BTreeMap;
use std::f64::consts::PI;

/// π^(k/2) Π_j Γ(β + 1 + j/2)^(n_j), where β + 1 = δ/2. A `shift` s below stands for β + s/2 in
/// place of β.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct GammaProduct {
    half_powers_of_pi: i64,
    powers: BTreeMap<usize, i64>,
}

impl GammaProduct {
    /// k, in π^(k/2).
    pub fn half_powers_of_pi(&self) -> i64 {
        self.half_powers_of_pi
    }

    /// (j, n) for each factor Γ(β + j/2)^n, by increasing j, with no n zero.
    pub fn gammas(&self) -> impl Iterator<Item = (usize, i64)> + '_ {
        self.powers
            .iter()
            .filter(|g| *g.1 != 0)
            .map(|(&j, &n)| (j + 2, n))
    }

    /// Adds the logarithm at β = δ/2 - 1 to `sum`.
    pub fn add_ln(&self, delta: f64, sum: &mut Sum) {
        sum.add(0.5 * self.half_powers_of_pi as f64 * PI.ln());
        for (j, n) in self.gammas() {
            let ln = ln_gamma(0.5 * (delta + (j - 2) as f64));
            sum.add(n as f64 * ln);
            // log Γ is right to a few ε even where it is zero.
            sum.widen(8.0 * n as f64);
        }
    }

    /// Adds the derivative of that logarithm in β.
    pub(super) fn add_slope(&self, delta: f64, sum: &mut Sum) {
        for (j, n) in self.gammas() {
            sum.add(n as f64 * digamma(0.5 * (delta + (j - 2) as f64)));
            sum.widen(8.0 * n as f64);
        }
    }

    fn times_gamma(&mut self, j: usize, power: i64) {
        *self.powers.entry(j).or_default() += power;
    }

    /// Times Γ_k(β + (k+1)/2)^power: the complete graph on k vertices.
    pub(super) fn times_complete(&mut self, k: usize, shift: usize, power: i64) {
        self.half_powers_of_pi += power * (k * (k - 1) / 2) as i64;
        (0..k).for_each(|j| self.times_gamma(shift + j, power));
    }

    /// Times Γ_(m+n)(α) / (Γ_m(α) Γ_n(α)), α = β + (m+n+1)/2: the join of m and n vertices.
    pub(super) fn times_join(&mut self, m: usize, n: usize, shift: usize) {
        self.half_powers_of_pi += (m * n) as i64;
        for j in 0..m.min(n) {
            self.times_gamma(shift + j, 1);
            self.times_gamma(shift + m.max(n) + j, -1);
        }
    }

    /// Times I_G(β, I), from a cover in which no triangle has two fill edges: the cover's own
    /// π^(|E|/2) Π_v Γ(β + 1 + later(v)/2), and π^(-1/2) Γ(β + (d+2)/2) / Γ(β + (d+3)/2) for each
    /// fill edge whose ends have d common neighbours.
    pub(super) fn times_cover(&mut self, graph: &Graph, cover: &Cover, shift: usize) {
        self.half_powers_of_pi += graph.size() as i64;
        for v in 0..graph.order() {
            self.times_gamma(shift + cover.later(v).len(), 1);
        }
        for (u, v) in cover.fill_edges(graph) {
            // Both other sides of each triangle on a fill edge are edges of the graph.
            let d = graph.common_neighbours(u, v).count();
            self.times_gamma(shift + d, 1);
            self.times_gamma(shift + d + 1, -1);
        }
    }
}
