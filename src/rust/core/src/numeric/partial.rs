//! A symmetric matrix that is known only on a chordal pattern.
//!
//! It has a positive definite completion if and only if its block on each clique is positive
//! definite (Grone, Johnson, Sá and Wolkowicz, 1984). The completion of largest determinant is the
//! covariance under which the own vertices of a clique depend on the later ones only through its
//! separator. Its inverse is zero off the pattern.

use super::dense::Determinant;
use super::sparse::Chordal;
use crate::graph::{Clique, Cover};
use crate::{Executor, Interrupted};
use nalgebra::DMatrix;

pub struct Partial<'a> {
    pub pattern: &'a Cover,
    /// It is asked only for the diagonal and the pattern.
    pub entry: &'a dyn Fn(usize, usize) -> f64,
}

impl<'a> Partial<'a> {
    /// The vertices of a clique with its separator first, and the last columns of L⁻ᵀ, one for each
    /// own vertex, where LLᵀ is its block. The inverse of the completion is the sum of the outer
    /// products of all such columns. `None` if the block is not positive definite.
    fn whitening(&self, clique: &Clique) -> Option<(Vec<usize>, DMatrix<f64>)> {
        let vertices: Vec<usize> = clique.vertices.iter().rev().copied().collect();
        let (k, shared) = (vertices.len(), vertices.len() - clique.own);
        let lower = |i: usize, j: usize| match i >= j {
            true => (self.entry)(vertices[i], vertices[j]),
            false => 0.0,
        };
        let root = DMatrix::from_fn(k, k, lower).cholesky()?;
        let mut columns = DMatrix::from_fn(k, clique.own, |i, j| f64::from(i == shared + j));
        (root.l_dirty()).tr_solve_lower_triangular_unchecked_mut(&mut columns);
        Some((vertices, columns))
    }

    /// That of the completion; `None` if there is no positive definite one.
    pub fn determinant(&self, executor: &Executor) -> Result<Option<Determinant>, Interrupted> {
        let (mut ln, mut inverse_trace) = (0.0, 0.0);
        for clique in self.pattern.cliques() {
            executor.check()?;
            let Some((vertices, columns)) = self.whitening(&clique) else {
                return Ok(None);
            };
            let pivots = columns.rows(vertices.len() - clique.own, clique.own);
            ln -= 2.0 * pivots.map_diagonal(f64::ln).sum();
            inverse_trace += columns.norm_squared();
        }
        let found = Determinant { ln, inverse_trace };
        Ok(inverse_trace.is_finite().then_some(found))
    }

    /// The inverse of the completion, on a cover `onto` that holds the pattern.
    pub fn inverse<'b>(
        &self,
        onto: &'b Cover,
        executor: &Executor,
    ) -> Result<Option<Chordal<'b>>, Interrupted> {
        let mut inverse = Chordal::zeros(onto);
        for clique in self.pattern.cliques() {
            executor.check()?;
            let Some((vertices, columns)) = self.whitening(&clique) else {
                return Ok(None);
            };
            let rows = columns.transpose();
            for (j, &v) in vertices.iter().enumerate() {
                for (i, &u) in vertices[..=j].iter().enumerate() {
                    *inverse.entry_mut(u, v) += rows.column(i).dot(&rows.column(j));
                }
            }
        }
        Ok(Some(inverse))
    }

    /// The whole completion. Where a separator is not positive definite, neither is the result.
    pub fn completion(&self) -> DMatrix<f64> {
        let order = self.pattern.order().len();
        let mut whole = DMatrix::zeros(order, order);
        for clique in self.pattern.cliques().iter().rev() {
            let (own, shared) = clique.vertices.split_at(clique.own);
            let block = |columns: &[usize]| {
                let entry = |i: usize, j: usize| (self.entry)(shared[i], columns[j]);
                DMatrix::from_fn(shared.len(), columns.len(), entry)
            };
            let slopes = block(shared).cholesky().map(|root| root.solve(&block(own)));
            for (j, &v) in own.iter().enumerate() {
                for (&u, &slope) in shared.iter().zip(slopes.iter().flat_map(|b| b.column(j))) {
                    let (mut column, known) = whole.columns_range_pair_mut(v, u);
                    column.axpy(slope, &known, 1.0);
                }
                for &u in &clique.vertices {
                    whole[(u, v)] = (self.entry)(u, v);
                }
                (0..order).for_each(|u| whole[(v, u)] = whole[(u, v)]);
            }
        }
        whole
    }
}
