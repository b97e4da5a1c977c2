//! The determinant of a large positive definite matrix, by Cholesky's method on square tiles.
//!
//! nalgebra's own factorisation is not blocked, runs on one thread and cannot be interrupted. Here
//! nearly all the work is its matrix product. Entries are made when they are needed, and a row of
//! tiles is freed once used, so at most a quarter of the matrix is held.

use crate::{Executor, Interrupted};
use nalgebra::DMatrix;

const TILE: usize = 192;
/// Entries below this are dropped: their products would be subnormal, and slow.
const NEGLIGIBLE: f64 = 1e-100;

/// A log determinant, and about how far rounding has moved it.
#[derive(Debug, Clone, Copy, Default)]
pub struct LnDeterminant {
    pub value: f64,
    pub rounding: f64,
}

/// For the n³/6 multiplications of the products, and the entries and solves beside them.
pub fn work(order: usize) -> f64 {
    let n = order as f64;
    n * n * (0.017 * n + 10.0)
}

/// `None` if the symmetric matrix of `entry` is not positive definite.
pub fn ln_determinant(
    order: usize,
    entry: impl Fn(usize, usize) -> f64 + Sync,
    executor: &Executor,
) -> Result<Option<LnDeterminant>, Interrupted> {
    let flushed = |x: f64| if x.abs() < NEGLIGIBLE { 0.0 } else { x };
    let count = order.div_ceil(TILE);
    let side = |i: usize| TILE.min(order - i * TILE);
    // The finished tiles of L, by rows.
    let mut rows: Vec<Vec<DMatrix<f64>>> = vec![Vec::new(); count];
    let mut result = LnDeterminant::default();
    for j in 0..count {
        let pivot_row = std::mem::take(&mut rows[j]);
        let transposed: Vec<_> = pivot_row.iter().map(DMatrix::transpose).collect();
        let reduced = |i: usize, row: &[DMatrix<f64>]| {
            let at = |a, b| flushed(entry(i * TILE + a, j * TILE + b));
            let mut tile = DMatrix::from_fn(side(i), side(j), at);
            for (left, right) in row.iter().zip(&transposed) {
                tile.gemm(-1.0, left, right, 1.0);
            }
            tile
        };
        let Some(factor) = reduced(j, &pivot_row).cholesky() else {
            return Ok(None);
        };
        for (a, root) in factor.l_dirty().diagonal().iter().enumerate() {
            let (index, pivot) = (j * TILE + a, root * root);
            result.value += pivot.ln();
            result.rounding += 4.0 * f64::EPSILON * entry(index, index) / pivot;
        }
        if j + 1 == count {
            break;
        }
        let mut inverse = DMatrix::identity(TILE, TILE);
        factor.l_dirty().solve_lower_triangular_mut(&mut inverse);
        let inverse = inverse.transpose().map(flushed);
        let each = 0.1 * ((j + 1) * TILE.pow(3)) as f64;
        let below = count - j - 1;
        let column = executor.map(below, below as f64 * each, |k| {
            (reduced(j + 1 + k, &rows[j + 1 + k]) * &inverse).map(flushed)
        })?;
        executor.advance(below as f64 * each)?;
        for (row, tile) in rows[j + 1..].iter_mut().zip(column) {
            row.push(tile);
        }
    }
    Ok(result.value.is_finite().then_some(result))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The correlations ρ^|i-j| of an autoregression have determinant (1 - ρ²)^(n-1).
    #[test]
    fn it_matches_a_closed_form_across_tiles() {
        let executor = Executor::unmonitored(2);
        for order in [0, 1, 50, TILE, 2 * TILE + 7] {
            let entry =
                |i: usize, j: usize| 0.99f64.powi((7 * i % order).abs_diff(7 * j % order) as i32);
            let found = ln_determinant(order, entry, &executor).unwrap().unwrap();
            let expected = order.saturating_sub(1) as f64 * (1.0 - 0.99f64 * 0.99).ln();
            assert!((found.value - expected).abs() <= 10.0 * found.rounding);
            assert!(found.rounding < 1e-9);
        }
        let indefinite = |i: usize, j: usize| if i == j { 1.0 } else { -0.004 };
        assert!(ln_determinant(300, indefinite, &executor)
            .unwrap()
            .is_none());
    }
}
