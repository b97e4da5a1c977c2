//! What draws the term of one piece, and where it puts it.

use crate::numeric::random::Stream;
use crate::{Executor, Interrupted};

/// Draws the term of one piece, for D scaled to a unit diagonal.
pub(super) trait Source: Send + Sync {
    /// For one draw.
    fn work(&self) -> f64;

    /// Adds an independent term to each matrix.
    fn add(&self, to: Matrices, stream: Stream, executor: &Executor) -> Result<(), Interrupted>;
}

/// A run of p × p matrices, as one piece sees them.
pub(super) struct Matrices<'a> {
    pub values: &'a mut [f64],
    pub order: usize,
    /// The vertex of the graph for each vertex of the piece.
    pub vertices: &'a [usize],
}

impl Matrices<'_> {
    pub fn count(&self) -> usize {
        self.values.len() / (self.order * self.order)
    }

    /// Adds to (u, v) of matrix `i`, but not to (v, u).
    #[inline(always)]
    pub fn add(&mut self, i: usize, u: usize, v: usize, value: f64) {
        self.values[(i * self.order + self.vertices[v]) * self.order + self.vertices[u]] += value;
    }

    /// Adds xxᵀ, for the x that has `entries` in `columns`.
    #[inline(always)]
    pub fn add_square(&mut self, i: usize, columns: &[usize], entries: &[f64]) {
        for (&v, y) in columns.iter().zip(entries) {
            for (&u, x) in columns.iter().zip(entries) {
                self.add(i, u, v, x * y);
            }
        }
    }
}

/// The vertices of a piece of this order, with its separator last.
pub(super) fn own_first(order: usize, separator: &[usize]) -> Vec<usize> {
    let own = (0..order).filter(|v| separator.binary_search(v).is_err());
    own.chain(separator.iter().copied()).collect()
}
