//! The update as the equations have it, to test the tuned one against.

use super::noise::Noise;
use nalgebra::{DMatrix, DVector};
use std::f64::consts::TAU;

/// Σ′, the inverse of K without `v`, with zeros in the row and column of `v`.
pub fn opened(k: &DMatrix<f64>, v: usize) -> DMatrix<f64> {
    let rest = k.clone().remove_row(v).remove_column(v);
    let inverse = rest.try_inverse().expect("a positive definite K");
    inverse.insert_row(v, 0.0).insert_column(v, 0.0)
}

fn block(matrix: &DMatrix<f64>, vertices: &[usize]) -> DMatrix<f64> {
    matrix.select_rows(vertices).select_columns(vertices)
}

/// log ∫ exp(-D_vv kᵀΣ′_NN k / 2 - kᵀD_Nv) dk, whose differences are the gains.
pub fn ln_integral(k: &DMatrix<f64>, d: &DMatrix<f64>, v: usize, neighbours: &[usize]) -> f64 {
    let precision = block(&opened(k, v), neighbours) * d[(v, v)];
    let target = d.column(v).select_rows(neighbours);
    let factor = precision.cholesky().expect("a positive definite K");
    0.5 * (neighbours.len() as f64 * TAU.ln() - factor.ln_determinant()
        + factor.solve(&target).dot(&target))
}

/// Redraws column `v` of `k`.
pub fn update(
    k: &mut DMatrix<f64>,
    (delta, d): (f64, &DMatrix<f64>),
    v: usize,
    neighbours: &[usize],
    noise: &mut dyn Noise,
) {
    let covariance = block(&opened(k, v), neighbours);
    let factor = (&covariance * d[(v, v)]).cholesky();
    let factor = factor.expect("a positive definite K");
    let mean = -factor.solve(&d.column(v).select_rows(neighbours));
    let old: DVector<f64> = k.column(v).select_rows(neighbours);
    let old_gamma = k[(v, v)] - old.dot(&(&covariance * &old));

    let mut normals = factor.l().tr_mul(&(old - &mean));
    noise.normals(normals.as_mut_slice());
    let gamma = noise.chi_squared(delta, old_gamma * d[(v, v)]) / d[(v, v)];

    let new = mean + factor.l().tr_solve_lower_triangular_unchecked(&normals);
    for (&u, &slope) in neighbours.iter().zip(&new) {
        (k[(u, v)], k[(v, u)]) = (slope, slope);
    }
    k[(v, v)] = gamma + new.dot(&(covariance * &new));
}
