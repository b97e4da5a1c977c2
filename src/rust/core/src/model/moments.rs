//! E K and E log |K|, which are the gradient of log C:
//!
//! d log C = ½ E log |K| dδ - ½ tr(E K dD).

use crate::Graph;
use std::ops::{AddAssign, Mul};

/// A value with its error. Errors add in full, which bounds a standard error whatever the
/// correlations are.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Inexact {
    pub value: f64,
    pub error: f64,
}

impl Inexact {
    pub fn new(value: f64, error: f64) -> Self {
        Self { value, error }
    }

    /// A value that is right to a few units in its last place.
    pub fn rounded(value: f64) -> Self {
        Self::new(value, 4.0 * f64::EPSILON * value.abs())
    }
}

impl AddAssign for Inexact {
    fn add_assign(&mut self, other: Self) {
        self.value += other.value;
        self.error += other.error;
    }
}

impl std::iter::Sum for Inexact {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::default(), |sum, term| {
            Self::new(sum.value + term.value, sum.error + term.error)
        })
    }
}

impl Mul<f64> for Inexact {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self::new(self.value * factor, self.error * factor.abs())
    }
}

/// The moments on one graph. E K is zero off its diagonal and its edges.
#[derive(Debug, Clone, PartialEq)]
pub struct Moments {
    pub ln_det: Inexact,
    pub diagonal: Vec<Inexact>,
    /// In the order of [`Graph::edges`].
    pub edges: Vec<Inexact>,
}

impl Moments {
    pub(crate) fn zeros(graph: &Graph) -> Self {
        Self {
            ln_det: Inexact::default(),
            diagonal: vec![Inexact::default(); graph.order()],
            edges: vec![Inexact::default(); graph.size()],
        }
    }

    /// E K at D = I, for any graph: K_vv is χ²(δ + deg v), and turning the sign of a variable shows
    /// that E K_uv = 0. It leaves `ln_det` at zero.
    pub(crate) fn uncorrelated(graph: &Graph, delta: f64) -> Self {
        let entry = |v: usize| Inexact::rounded(delta + graph.degree(v) as f64);
        Self {
            diagonal: (0..graph.order()).map(entry).collect(),
            ..Self::zeros(graph)
        }
    }

    pub(crate) fn is_finite(&self) -> bool {
        let mut all = self
            .diagonal
            .iter()
            .chain(&self.edges)
            .chain([&self.ln_det]);
        all.all(|x| x.value.is_finite() && x.error.is_finite())
    }

    /// The largest error of an E K_uv, as a share of √(E K_uu E K_vv).
    pub fn relative_error(&self, graph: &Graph) -> f64 {
        let root = |v: usize| self.diagonal[v].value.sqrt();
        let edges = graph.edges().zip(&self.edges);
        let edges = edges.map(|((u, v), k)| k.error / root(u) / root(v));
        let diagonal = self.diagonal.iter().map(|k| k.error / k.value);
        diagonal.chain(edges).fold(0.0, f64::max)
    }
}

/// Moments that are being added up, entry by entry.
#[derive(Debug)]
pub(crate) struct MomentSum {
    /// Those of the graph, in order.
    pub pairs: Vec<(usize, usize)>,
    pub moments: Moments,
}

impl MomentSum {
    pub fn new(graph: &Graph) -> Self {
        Self {
            pairs: graph.edges().collect(),
            moments: Moments::zeros(graph),
        }
    }

    /// Adds to E K_uv, and so to E K_vu. A pair that is no edge is left at zero.
    pub fn add(&mut self, u: usize, v: usize, term: Inexact) {
        if u == v {
            self.moments.diagonal[v] += term;
        } else if let Ok(e) = self.pairs.binary_search(&(u.min(v), u.max(v))) {
            self.moments.edges[e] += term;
        }
    }

    /// Each entry on the diagonal and the edges, once, with its row and column.
    pub fn entries(&self) -> impl Iterator<Item = ((usize, usize), Inexact)> + '_ {
        let diagonal = self
            .moments
            .diagonal
            .iter()
            .enumerate()
            .map(|(v, &k)| ((v, v), k));
        diagonal.chain(
            self.pairs
                .iter()
                .copied()
                .zip(self.moments.edges.iter().copied()),
        )
    }
}
