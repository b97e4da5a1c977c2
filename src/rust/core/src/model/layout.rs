//! Symmetric matrices that are zero off the edges of a graph, as plain vectors.

use crate::Graph;
use serde::{Deserialize, Serialize};

/// The largest partial correlation off the edges, and the largest asymmetry, that count as rounding.
const ROUNDING: f64 = 1e-6;

/// The order of the entries: the upper triangle by columns, each of which ends in its diagonal
/// entry. Sparse matrix libraries store a symmetric matrix in the same way.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Layout {
    /// Where each column begins, and the row of each entry.
    pub starts: Vec<usize>,
    pub rows: Vec<usize>,
}

/// The place at which a matrix does not fit a layout.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Misfit {
    Asymmetric(usize, usize),
    OffTheEdges(usize, usize),
}

impl Layout {
    pub fn new(graph: &Graph) -> Self {
        let (mut starts, mut rows) = (vec![0], Vec::with_capacity(graph.order() + graph.size()));
        for v in 0..graph.order() {
            rows.extend(graph.neighbours(v).iter().take_while(|&&u| u < v));
            rows.push(v);
            starts.push(rows.len());
        }
        Self { starts, rows }
    }

    pub fn order(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn graph(&self) -> Graph {
        Graph::from_edges(self.order(), &self.pairs().collect::<Vec<_>>())
    }

    /// The row and column of each entry.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        let column = |v: usize| self.column(v).iter().map(move |&u| (u, v));
        (0..self.order()).flat_map(column)
    }

    fn column(&self, v: usize) -> &[usize] {
        &self.rows[self.starts[v]..self.starts[v + 1]]
    }

    #[inline]
    pub fn diagonal(&self, v: usize) -> usize {
        self.starts[v + 1] - 1
    }

    /// Of the entry (u, v), given either way round.
    #[inline]
    pub fn place(&self, u: usize, v: usize) -> Option<usize> {
        let found = self.column(u.max(v)).binary_search(&u.min(v));
        found.ok().map(|i| self.starts[u.max(v)] + i)
    }

    /// The trace of the product of two matrices.
    pub fn trace(&self, a: &[f64], b: &[f64]) -> f64 {
        let terms = self.pairs().zip(a).zip(b);
        (terms.map(|(((u, v), x), y)| x * y * if u == v { 1.0 } else { 2.0 })).sum()
    }

    /// The matrix that has these finite (row, column, value) in both triangles, none repeated.
    pub fn read(&self, given: &[(usize, usize, f64)]) -> Result<Vec<f64>, Misfit> {
        let (mut upper, mut lower) = (vec![0.0; self.rows.len()], vec![0.0; self.rows.len()]);
        let mut strays = Vec::new();
        for &(u, v, value) in given {
            match self.place(u, v) {
                Some(place) if u <= v => upper[place] = value,
                Some(place) => lower[place] = value,
                None => strays.push((u, v, value)),
            }
        }
        let root = |v: usize| upper[self.diagonal(v)].abs().sqrt();
        let exceeds = |u, v, x: f64| x != 0.0 && x.abs() > ROUNDING * root(u) * root(v);
        if let Some(&(u, v, _)) = strays.iter().find(|&&(u, v, x)| exceeds(u, v, x)) {
            return Err(Misfit::OffTheEdges(u, v));
        }
        let mut pairs = self.pairs().zip(upper.iter().zip(&lower));
        match pairs.find(|&((u, v), (x, y))| u != v && exceeds(u, v, x - y)) {
            Some(((u, v), _)) => Err(Misfit::Asymmetric(u, v)),
            None => Ok(upper),
        }
    }
}
