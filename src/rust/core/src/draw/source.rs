//! What draws the term of one piece, and where it puts it.

use crate::error::Attempt;
use crate::numeric::random::Stream;
use crate::{Executor, Graph};
use nalgebra::DMatrix;

/// Draws the term of one piece, for D scaled to a unit diagonal.
pub(super) trait Source: Send + Sync {
    /// For one draw.
    fn work(&self) -> f64;

    /// Adds an independent term to each matrix.
    fn add(&self, to: Matrices, stream: Stream, executor: &Executor) -> Attempt<()>;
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

/// Turns the K of a chain on a piece into the term of that piece.
pub(super) struct Term {
    /// The diagonal, and then the edges.
    places: Vec<(usize, usize)>,
    /// The vertices, own ones first, and how many those are.
    columns: Vec<usize>,
    own: usize,
}

impl Term {
    pub fn new(graph: &Graph, separator: &[usize]) -> Self {
        let p = graph.order();
        Self {
            places: (0..p).map(|v| (v, v)).chain(graph.edges()).collect(),
            columns: own_first(p, separator),
            own: p - separator.len(),
        }
    }

    pub fn places(&self) -> &[(usize, usize)] {
        &self.places
    }

    /// Adds the K that has `values` in [`Self::places`] to matrix `i`, less the Schur complement on
    /// the separator that the earlier pieces supply.
    pub fn add(&self, to: &mut Matrices, i: usize, values: impl Iterator<Item = f64>) {
        let p = self.columns.len();
        let entries = self.places.iter().zip(values).map(|(&(u, v), x)| (u, v, x));
        if self.own == p {
            // Only the upper triangle is read.
            return entries.for_each(|(u, v, x)| to.add(i, u, v, x));
        }
        let mut whole = DMatrix::zeros(p, p);
        entries.for_each(|(u, v, x)| (whole[(u, v)], whole[(v, u)]) = (x, x));
        let (mut columns, mut row) = (Vec::new(), Vec::new());
        for (step, &v) in self.columns[..self.own].iter().enumerate() {
            let root = whole[(v, v)].max(f64::MIN_POSITIVE).sqrt();
            columns.clear();
            columns.extend(
                self.columns[step..]
                    .iter()
                    .filter(|&&u| whole[(u, v)] != 0.0),
            );
            row.clear();
            row.extend(columns.iter().map(|&u| whole[(u, v)] / root));
            to.add_square(i, &columns, &row);
            for (&b, y) in columns.iter().zip(&row) {
                for (&a, x) in columns.iter().zip(&row) {
                    whole[(a, b)] -= x * y;
                }
            }
        }
    }
}
