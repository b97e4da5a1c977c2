//! The joint update as the model has it, to test the tuned one against: with no contrasts, but a
//! departure d_g ~ N(0, σ²) for every group, so that K_g,uv = c + d_g.

use super::super::plain::opened;
use super::Link;
use crate::numeric::random::Scalar;
use nalgebra::{DMatrix, DVector};
use rand::Rng;
use rand_distr::{ChiSquared, StandardNormal};
use std::f64::consts::TAU;

/// One group's K, δ and D.
pub struct Group {
    pub k: DMatrix<f64>,
    pub delta: f64,
    pub d: DMatrix<f64>,
}

/// The law of the c and d of one column, with exponent -½ θᵀPθ - hᵀθ.
pub struct PlainColumn {
    vertex: usize,
    precision: DMatrix<f64>,
    linear: DVector<f64>,
    /// Of the priors of the d.
    ln_constant: f64,
    /// By group: the matrix that takes θ to its column of K.
    designs: Vec<DMatrix<f64>>,
}

impl PlainColumn {
    /// `links` and `sds`, which are σ, have an entry for each vertex.
    pub fn new(groups: &[Group], v: usize, links: &[Link], sds: &[f64]) -> Self {
        let mut regressors = Vec::new();
        for (u, &link) in links.iter().enumerate() {
            if link != Link::Absent {
                regressors.push((u, None));
            }
            if link == Link::Differs {
                regressors.extend((0..groups.len()).map(|g| (u, Some(g))));
            }
        }
        let count = regressors.len();
        let mut column = Self {
            vertex: v,
            precision: DMatrix::zeros(count, count),
            linear: DVector::zeros(count),
            ln_constant: 0.0,
            designs: Vec::new(),
        };
        for (g, group) in groups.iter().enumerate() {
            let design = DMatrix::from_fn(links.len(), count, |w, a| {
                let (u, owner) = regressors[a];
                f64::from(u == w && owner.is_none_or(|owner| owner == g))
            });
            column.precision += design.tr_mul(&opened(&group.k, v)) * &design * group.d[(v, v)];
            column.linear += design.tr_mul(&group.d.column(v));
            column.designs.push(design);
        }
        for (a, &(u, owner)) in regressors.iter().enumerate() {
            if owner.is_some() {
                column.precision[(a, a)] += sds[u].powi(-2);
                column.ln_constant -= 0.5 * TAU.ln() + sds[u].ln();
            }
        }
        column
    }

    pub fn ln_integral(&self) -> f64 {
        let factor = self.precision.clone().cholesky().expect("a proper law");
        let square = factor.solve(&self.linear).dot(&self.linear);
        let volume = self.linear.len() as f64 * TAU.ln() - factor.ln_determinant();
        self.ln_constant + 0.5 * (volume + square)
    }

    /// Redraws the column in every group.
    pub fn draw(&self, groups: &mut [Group], random: &mut Scalar) {
        let factor = self.precision.clone().cholesky().expect("a proper law");
        let normals = self.linear.map(|_| random.sample::<f64, _>(StandardNormal));
        let deviations = factor.l().tr_solve_lower_triangular_unchecked(&normals);
        let (theta, v) = (deviations - factor.solve(&self.linear), self.vertex);
        for (group, design) in groups.iter_mut().zip(&self.designs) {
            let mut column = design * &theta;
            let chi_squared = random.sample(ChiSquared::new(group.delta).expect("a valid δ"));
            let square = column.dot(&(opened(&group.k, v) * &column));
            column[v] = chi_squared / group.d[(v, v)] + square;
            group.k.set_column(v, &column);
            group.k.set_row(v, &column.transpose());
        }
    }
}
