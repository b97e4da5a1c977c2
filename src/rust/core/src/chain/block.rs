//! Changes to K within a set Q of vertices, the rest of it staying as it is.
//!
//! Then B = K_QQ - A stays too, for A = (Σ_QQ)⁻¹, and A has the density |A|^((δ-2)/2) exp(-tr(A D_QQ)/2)
//! with A = -B where there is no edge. So A can be the state of a small chain of its own. Afterwards
//!
//! Σ += W (new Σ_QQ - old Σ_QQ) Wᵀ,  W = Σ_·Q (old Σ_QQ)⁻¹.

use super::covariance::Covariance;
use super::state::{Chain, Law, Offset};
use crate::graph::FlipGraph;
use crate::numeric::rows::Rows;
use nalgebra::DMatrix;

/// If a variable has less than this share of its D left, given the others of a block, W would lose
/// too many digits.
pub const LEAST_RESIDUAL: f64 = 1e-7;

/// Σ on some vertices of a chain, and its inverse A.
pub struct Block<'a> {
    pub vertices: &'a [usize],
    pub covariance: DMatrix<f64>,
    pub inverse: DMatrix<f64>,
}

impl Law {
    /// Its part on `vertices`; `None` if they are too nearly collinear for a block.
    pub fn on(&self, vertices: &[usize]) -> Option<Self> {
        let (size, entry) = (vertices.len(), |i: usize, j: usize| {
            self.scale[(vertices[i], vertices[j])]
        });
        let factor = DMatrix::from_fn(size, size, entry).cholesky()?;
        let is_clear = |i: usize| factor.l_dirty()[(i, i)].powi(2) > LEAST_RESIDUAL * entry(i, i);
        (0..size).all(is_clear).then(|| Self {
            delta: self.delta,
            scale: Rows::from_fn(size, size, entry),
        })
    }
}

impl<'a> Block<'a> {
    /// `None` if rounding has left Σ_QQ singular.
    pub fn of(chain: &Chain, vertices: &'a [usize]) -> Option<Self> {
        let mut covariance = DMatrix::zeros(vertices.len(), vertices.len());
        for (i, &v) in vertices.iter().enumerate() {
            for (j, &u) in vertices[..=i].iter().enumerate() {
                covariance[(i, j)] = chain.covariance.get(v, u);
                covariance[(j, i)] = covariance[(i, j)];
            }
        }
        Some(Self {
            vertices,
            inverse: covariance.clone().cholesky()?.inverse(),
            covariance,
        })
    }

    /// The chain of A. Its `precision` has A on the diagonal and K beside it, and only a
    /// [`Column`](super::Column) or a [`Clique`](super::Clique) may update it.
    pub fn chain(&self, whole: &Chain) -> Chain {
        let (size, vertices) = (self.vertices.len(), self.vertices);
        let k = |i: usize, j: usize| whole.precision[(vertices[i], vertices[j])];
        let pairs = (0..size).flat_map(|j| (0..j).map(move |i| (i, j)));
        let edges = pairs.filter(|&(i, j)| whole.graph.has_edge(vertices[j], vertices[i]));
        let offset = |i, j| {
            if i == j {
                0.0
            } else {
                k(i, j) - self.inverse[(i, j)]
            }
        };
        Chain {
            graph: FlipGraph::with_edges(size, edges),
            precision: Rows::from_fn(size, size, |i, j| {
                if i == j {
                    self.inverse[(i, i)]
                } else {
                    k(i, j)
                }
            }),
            covariance: Covariance::from_fn(size, |i, j| self.covariance[(i, j)]),
            offset: Some(Offset::new(Rows::from_fn(size, size, offset))),
            ln_determinant: 0.0,
            sound: true,
        }
    }

    /// Carries to the `whole` chain what has become of the `part` from [`Self::chain`].
    pub fn merge(&self, whole: &mut Chain, part: &mut Chain) {
        for (i, &v) in self.vertices.iter().enumerate() {
            whole.precision[(v, v)] += part.precision[(i, i)] - self.inverse[(i, i)];
            for (j, &u) in self.vertices[..i].iter().enumerate() {
                whole.set_pair(
                    u,
                    v,
                    part.graph.has_edge(i, j).then(|| part.precision[(i, j)]),
                );
            }
        }
        let (size, covariance) = (self.vertices.len(), part.covariance());
        self.spread(
            whole,
            &DMatrix::from_fn(size, size, |i, j| covariance[(i, j)]),
            0,
        );
        whole.ln_determinant += part.ln_determinant;
        whole.sound &= part.sound;
    }

    /// Brings Σ up to date with the `new` Σ_QQ, which is as it was on the first `unchanged` vertices.
    ///
    /// The change is Σ_i (e_i c_iᵀ + c_i e_iᵀ) over the other vertices, for c_i its row up to the
    /// diagonal, with that halved.
    pub(super) fn spread(&self, whole: &mut Chain, new: &DMatrix<f64>, unchanged: usize) {
        let size = self.vertices.len();
        let mut factors = Vec::with_capacity(2 * size * (size - unchanged));
        for i in unchanged..size {
            factors.extend(self.inverse.column(i).iter());
            let row = factors.len();
            factors.resize(row + size, 0.0);
            for j in 0..=i {
                let change =
                    (new[(i, j)] - self.covariance[(i, j)]) * if i == j { 0.5 } else { 1.0 };
                let column = &self.inverse.as_slice()[j * size..][..size];
                factors[row..]
                    .iter_mut()
                    .zip(column)
                    .for_each(|(x, a)| *x += change * a);
            }
        }
        whole.covariance.add_products(self.vertices, &factors);
    }
}
