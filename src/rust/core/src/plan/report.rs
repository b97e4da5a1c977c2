//! The result of a computation.

use crate::method::{Diagnostics, Method};

/// A signed sum of log constants, and what it is made of.
#[derive(Debug, Clone, PartialEq)]
pub struct Report {
    /// Σ multiplicity × value over the rows.
    pub value: f64,
    /// The deterministic bounds added up, plus the standard error of the sampled part. `None` if
    /// a Laplace approximation went in.
    pub error: Option<f64>,
    /// Nothing was sampled or approximated.
    pub exact: bool,
    /// Some part was sampled.
    pub sampled: bool,
    /// No diagnostic distrusts `error`. When false, the caller must warn whatever `error` says.
    pub reliable: bool,
    pub rows: Vec<Row>,
}

impl Report {
    /// The sum of two sums, whose errors are taken to add in full. The `term` of each row still
    /// counts within its own sum.
    pub(super) fn plus(mut self, other: Self) -> Self {
        self.value += other.value;
        self.error = self.error.zip(other.error).map(|(a, b)| a + b);
        self.exact &= other.exact;
        self.sampled |= other.sampled;
        self.reliable &= other.reliable;
        self.rows.extend(other.rows);
        self
    }
}

/// What a set of vertices is to its graph.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Prime,
    Separator,
    /// A difference that was found directly: of two whole terms, by flipping the edges between these
    /// vertices; or of the piece on them under two priors.
    Difference,
}

/// One prime piece or clique separator. Those that cancel between terms have no row.
#[derive(Debug, Clone, PartialEq)]
pub struct Row {
    /// The first term that has it.
    pub term: usize,
    pub role: Role,
    /// In increasing order.
    pub vertices: Vec<usize>,
    /// How often `value` counts in the sum: negative for the separators of a single graph.
    pub multiplicity: f64,
    pub method: Method,
    /// log C of the subgraph on `vertices`, with its block of D, less any part that cancels from the sum.
    pub value: f64,
    pub error: Option<f64>,
    pub diagnostics: Diagnostics,
}
