//! The baseline B(δ), and the rule for the integral of what it leaves, from δ to infinity.

use crate::graph::Graph;
use crate::numeric::legendre::{gauss_legendre, Point};
use crate::numeric::special::{digamma, ln_gamma, ln_row_constant, Sum};
use std::f64::consts::{LN_2, PI};

const NODES: std::ops::RangeInclusive<usize> = 3..=40;

/// h_j(δ): what an edge adds to log C at D = I, where it completes a clique with j others.
fn edge_constant(j: f64, delta: f64) -> f64 {
    (2.0 * PI.sqrt()).ln() + ln_gamma(0.5 * (delta + j + 1.0)) - ln_gamma(0.5 * (delta + j))
}

/// ∂h_j/∂δ. From 100 on, a series keeps the digits that the difference would lose.
fn edge_slope(j: f64, delta: f64) -> f64 {
    let x = delta + j;
    if x < 100.0 {
        return 0.5 * (digamma(0.5 * (x + 1.0)) - digamma(0.5 * x));
    }
    0.5 / x + (0.25 - (0.125 - 0.25 / (x * x)) / (x * x)) / (x * x)
}

/// B(δ) at R = I: p log C of a lone vertex, and h_0 for each edge.
pub(super) fn baseline(graph: &Graph, delta: f64) -> Sum {
    let (p, m) = (graph.order() as f64, graph.size() as f64);
    let mut sum = Sum::from_iter([p * ln_row_constant(0, delta), m * edge_constant(0.0, delta)]);
    sum.widen(m * ln_gamma(0.5 * delta));
    sum
}

/// 2 B′(δ) at R = I: what E log |K| would be if B were log C.
pub(super) fn baseline_ln_determinant(graph: &Graph, delta: f64) -> f64 {
    let (p, m) = (graph.order() as f64, graph.size() as f64);
    p * (LN_2 + digamma(0.5 * delta)) + 2.0 * m * edge_slope(0.0, delta)
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Node {
    pub delta: f64,
    pub weight: f64,
}

/// Gauss-Legendre nodes in t = (δ + s)/(δ′ + s), and a bound on their error.
pub(super) struct Rule {
    pub nodes: Vec<Node>,
    pub error: f64,
}

impl Rule {
    /// The shortest rule whose error is within `target`.
    pub fn within(graph: &Graph, delta: f64, target: f64) -> Self {
        let mut rule = Self::new(graph, delta, *NODES.start());
        while rule.error > target && rule.nodes.len() < *NODES.end() {
            rule = Self::new(graph, delta, rule.nodes.len() + 1);
        }
        rule
    }

    /// On a chordal graph the integrand is Σ_e (h_j - h_0)′, with a j for each edge that is below
    /// the largest degree. So its poles lie between δ′ = 0 and minus that degree, and s puts the
    /// two ends equally far from the nodes. The error is that of the worst j, for every edge.
    fn new(graph: &Graph, delta: f64, count: usize) -> Self {
        let most_degree = (0..graph.order()).map(|v| graph.degree(v)).max();
        let reach = most_degree.unwrap_or(0) as f64 + 2.0;
        let shift = reach / (1.0 + (1.0 + reach / delta).sqrt());
        let node = |Point { place: t, weight }| Node {
            delta: (delta + shift * (1.0 - t)) / t,
            weight: weight * (delta + shift) / (t * t),
        };
        let nodes: Vec<Node> = gauss_legendre(count).into_iter().map(node).collect();
        let miss = |j: f64| {
            let term = |n: &Node| n.weight * (edge_slope(j, n.delta) - edge_slope(0.0, n.delta));
            let exact = edge_constant(0.0, delta) - edge_constant(j, delta);
            let rounding = 16.0 * f64::EPSILON * ln_gamma(0.5 * (delta + j)).abs();
            (nodes.iter().map(term).sum::<f64>() - exact).abs() - rounding
        };
        let worst = [1.0, reach.sqrt(), reach].map(miss);
        let error = graph.size() as f64 * worst.into_iter().fold(0.0, f64::max);
        Self { nodes, error }
    }
}
