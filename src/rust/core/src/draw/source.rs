//! What draws the term of one piece, and where it puts it.

use crate::error::{refuse, Attempt};
use crate::graph::{sparse_cover, Cover};
use crate::model::Layout;
use crate::numeric::random::Stream;
use crate::numeric::sparse::Chordal;
use crate::{limits, Executor, Graph, Reason};

/// Draws the term of one piece, for D scaled to a unit diagonal.
pub(super) trait Source: Send + Sync {
    /// For one draw.
    fn work(&self) -> f64;

    /// Adds an independent term to each matrix.
    fn add(&self, to: Matrices, stream: Stream, executor: &Executor) -> Attempt<()>;
}

/// A run of matrices, as one piece sees them.
pub(super) struct Matrices<'a> {
    pub values: &'a mut [f64],
    pub order: usize,
    /// `None` if each is stored whole.
    pub layout: Option<&'a Layout>,
    /// The vertex of the graph for each vertex of the piece.
    pub vertices: &'a [usize],
}

impl Matrices<'_> {
    fn size(&self) -> usize {
        (self.layout).map_or(self.order * self.order, |layout| layout.rows.len())
    }

    pub fn count(&self) -> usize {
        self.values.len() / self.size()
    }

    /// Adds to (u, v) of matrix `i`. Only the edges in the upper triangle are read afterwards.
    #[inline(always)]
    pub fn add(&mut self, i: usize, u: usize, v: usize, value: f64) {
        let (u, v, start) = (self.vertices[u], self.vertices[v], i * self.size());
        match self.layout {
            None => self.values[start + v * self.order + u] += value,
            Some(layout) => {
                if let Some(place) = (u <= v).then(|| layout.place(u, v)).flatten() {
                    self.values[start + place] += value;
                }
            }
        }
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
    separator: Vec<usize>,
    /// One that eliminates the separator last, if there is one.
    cover: Option<Cover>,
}

impl Term {
    pub fn new(graph: &Graph, separator: &[usize]) -> Attempt<Self> {
        let separator_last = || {
            let mut order = sparse_cover(graph)?.order().to_vec();
            order.retain(|v| separator.binary_search(v).is_err());
            order.extend(separator);
            Cover::bounded(graph, order, limits::FACTOR_ENTRIES)
        };
        let cover = (!separator.is_empty()).then(separator_last);
        if cover.as_ref().is_some_and(Option::is_none) {
            let reason = "the Cholesky factor of K on it would be past the limit".to_owned();
            return refuse(Reason::past_limit(reason));
        }
        Ok(Self {
            places: (0..graph.order())
                .map(|v| (v, v))
                .chain(graph.edges())
                .collect(),
            separator: separator.to_vec(),
            cover: cover.flatten(),
        })
    }

    pub fn places(&self) -> &[(usize, usize)] {
        &self.places
    }

    /// Adds the K that has `values` in [`Self::places`] to matrix `i`, less the Schur complement on
    /// the separator that the earlier pieces supply.
    pub fn add(
        &self,
        to: &mut Matrices,
        i: usize,
        values: impl Iterator<Item = f64>,
        executor: &Executor,
    ) -> Attempt<()> {
        let mut matrix = self.cover.as_ref().map(Chordal::zeros);
        for (&(u, v), value) in self.places.iter().zip(values) {
            to.add(i, u, v, value);
            if let Some(matrix) = &mut matrix {
                *matrix.entry_mut(u, v) = value;
            }
        }
        let Some(matrix) = matrix else {
            return Ok(());
        };
        let own = matrix.diagonal.len() - self.separator.len();
        let Some(left) = matrix.eliminate(own, executor)? else {
            return refuse("K is singular at double precision, as `b` is too small");
        };
        for (j, &v) in self.separator.iter().enumerate() {
            for &u in &self.separator[..=j] {
                to.add(i, u, v, -left.entry(u, v));
            }
        }
        Ok(())
    }
}
