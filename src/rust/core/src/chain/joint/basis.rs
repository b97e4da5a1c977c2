//! The directions in which a column moves.
//!
//! Correlated neighbours make the entries of a column dependent, so one entry alone could hardly
//! move. The directions are therefore conjugate under a *metric*, which is about the curvature of
//! the log density. It depends on the rest of P and on the data, but not on the column, so a poor
//! metric slows the chain and does not change its law.

use crate::numeric::rows::Rows;
use crate::numeric::vector::{Vector, LANES};
use nalgebra::DMatrix;

/// Added to the metric's diagonal, as a share of it, to keep it clear of rounding.
const JITTER: f64 = 1e-12;

/// For the entries of some neighbours of the open vertex.
#[derive(Default)]
pub struct Basis {
    /// Those neighbours, and their places among all neighbours.
    pub vertices: Vec<usize>,
    pub places: Vec<usize>,
    /// Each column is a direction, and is zero below the diagonal.
    conjugate: DMatrix<f64>,
    /// Of the metric on the `vertices`.
    inverse: DMatrix<f64>,
    /// By vertex u: how far each of the `vertices`, but for u itself, follows a unit change of ρ_u.
    pub followers: Rows,
}

impl Basis {
    /// Takes those of the `neighbours` that it `wants`. The `metric` has a row for each neighbour,
    /// and `ridge` is added to its diagonal.
    pub fn set(
        &mut self,
        neighbours: &[usize],
        wants: impl Fn(usize) -> bool,
        metric: &Rows,
        ridge: f64,
    ) {
        self.places.clear();
        (self.places).extend((0..neighbours.len()).filter(|&i| wants(neighbours[i])));
        self.vertices.clear();
        (self.vertices).extend(self.places.iter().map(|&i| neighbours[i]));
        let size = self.places.len();
        let mut block = DMatrix::from_fn(size, size, |i, j| {
            metric[(self.places[i], self.vertices[j])]
        });
        (0..size).for_each(|i| block[(i, i)] += JITTER * block[(i, i)] + ridge);
        self.conjugate = DMatrix::identity(size, size);
        if let Some(factor) = block.cholesky() {
            (factor.l_dirty()).tr_solve_lower_triangular_unchecked_mut(&mut self.conjugate);
        }
        self.inverse = &self.conjugate * self.conjugate.transpose();
        self.followers.reshape(size, metric.width() * LANES);
    }

    /// Direction number `i`, on the first `i + 1` of the vertices.
    pub fn direction(&self, i: usize) -> &[f64] {
        &self.conjugate.as_slice()[i * self.places.len()..][..=i]
    }

    /// Brings one vector of the `followers` up to date. They are minus the regression of u on the
    /// other vertices, and so are the same whether or not u is among them.
    #[inline(always)]
    pub fn follow<V: Vector>(&mut self, metric: &Rows, pack: usize) {
        let size = self.places.len();
        let inverse = |j: usize| &self.inverse.as_slice()[j * size..][..size];
        for i in 0..size {
            let mut sum = V::splat(0.0);
            for (&entry, &place) in inverse(i).iter().zip(&self.places) {
                sum = V::splat(entry).neg_mul_add(metric.row(place)[pack].load(), sum);
            }
            self.followers.row_mut(i)[pack] = sum.pack();
        }
        for (j, &u) in self.vertices.iter().enumerate() {
            if u / LANES == pack {
                let own = inverse(j)[j].recip();
                for (i, entry) in inverse(j).iter().enumerate() {
                    self.followers[(i, u)] = if i == j { 0.0 } else { entry * own };
                }
            }
        }
    }
}
