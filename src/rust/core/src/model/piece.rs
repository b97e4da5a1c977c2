//! A graph that no reduction resolves, with its δ and D.

use crate::error::{refuse, Attempt};
use crate::{limits, Graph, Reason, Scale};
use nalgebra::DMatrix;
use std::hash::{Hash, Hasher};
use std::sync::OnceLock;

/// What a method works on: a connected graph that is not complete, and as a rule prime; δ; and a
/// positive definite D with a unit diagonal.
#[derive(Debug)]
pub struct Piece {
    graph: Graph,
    delta: f64,
    correlation: Scale,
    completion: OnceLock<DMatrix<f64>>,
}

impl PartialEq for Piece {
    fn eq(&self, other: &Self) -> bool {
        (&self.graph, self.delta, &self.correlation)
            == (&other.graph, other.delta, &other.correlation)
    }
}

/// Nothing in a piece is NaN.
impl Eq for Piece {}

impl Hash for Piece {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.delta.to_bits().hash(state);
        for (u, v) in self.graph.edges() {
            // Adding zero turns -0 into the 0 that it equals.
            (u, v, (self.correlation.get(u, v) + 0.0).to_bits()).hash(state);
        }
    }
}

impl Piece {
    /// `correlation` must be positive definite with a unit diagonal.
    pub fn new(graph: Graph, delta: f64, correlation: Scale) -> Self {
        let zero = graph.edges().all(|(u, v)| correlation.get(u, v) == 0.0);
        Self {
            correlation: if zero {
                Scale::identity(graph.order())
            } else {
                correlation
            },
            graph,
            delta,
            completion: OnceLock::new(),
        }
    }

    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    pub fn delta(&self) -> f64 {
        self.delta
    }

    /// Its entries off the edges do not enter the constant.
    pub fn correlation(&self) -> &Scale {
        &self.correlation
    }

    /// Whether D is zero on every edge.
    pub fn is_identity(&self) -> bool {
        self.correlation.is_identity()
    }

    /// Refuses if a dense matrix on the piece would be past the limit.
    pub fn require_dense(&self) -> Attempt<()> {
        let most = limits::DENSE_PIECE;
        if self.graph.order() <= most {
            return Ok(());
        }
        let reason = format!("the piece has more than the limit of {most} vertices");
        refuse(Reason::past_limit(reason))
    }

    /// Where `reduce::completion` keeps its result, so that all methods share it.
    pub fn completion_cache(&self) -> &OnceLock<DMatrix<f64>> {
        &self.completion
    }
}
