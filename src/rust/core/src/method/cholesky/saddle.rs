//! The rows of Φ at the saddle point K ∝ R⁻¹, and their derivatives there.

use super::proposal::Cube;
use crate::factor::{Factor, Row};
use nalgebra::DMatrix;

/// One row at the saddle point, where ψ_F = 0.
pub(super) struct Point {
    pub z0: f64,
    /// The row of Φ.
    pub entries: Vec<f64>,
    /// ψ_M: zero if the completion is exact.
    pub residuals: Vec<f64>,
    /// dφ_vv/dz₀.
    pub slope: f64,
    /// The derivative of minus the log density of z₀.
    pub pull: f64,
    /// The sums that it reads, then those of its pairs before it adds to them, each with a rough
    /// variance that treats all entries as independent.
    pub sums: Vec<(f64, f64)>,
    /// For each sum that it reads, about how much that adds to |ψ_M|².
    pub influence: Vec<f64>,
}

/// The rows in which every ψ_v² is the same.
pub(super) fn saddle(factor: &Factor) -> Vec<Point> {
    let modes = factor
        .rows
        .iter()
        .map(|row| row.freedom.max(1.0) - 2.0 / 3.0);
    let square = modes.sum::<f64>() / factor.rows.len() as f64;
    let mut sums = vec![(0.0, 0.0); factor.slots];
    let point = |row| Point::new(row, square, &mut sums);
    factor.rows.iter().map(point).collect()
}

impl Point {
    fn new(row: &Row, square: f64, open: &mut [(f64, f64)]) -> Self {
        let (width, bound) = (row.vertices.len(), row.bound.len());
        let diagonal = square.sqrt() * row.scale;
        let (z0, slope, pull) = Cube::new(row).map_or((0.0, 0.0, 0.0), |cube| {
            let y = (0.5 * square / cube.d).cbrt();
            let pull = 3.0 * cube.d * cube.slope * (y * y - y.recip());
            (
                (y - 1.0) / cube.slope,
                1.5 * cube.slope * diagonal / y,
                pull,
            )
        });
        let mut sums = Vec::with_capacity(bound + row.pair_count());
        sums.extend(
            row.bound
                .iter()
                .map(|&slot| std::mem::take(&mut open[slot])),
        );
        let (mut entries, mut variances) = (vec![0.0; width], vec![1.0; width]);
        (entries[0], variances[0]) = (diagonal, slope * slope);
        for (m, (sum, variance)) in sums.iter().enumerate() {
            (entries[1 + m], variances[1 + m]) = (-sum / diagonal, variance / diagonal.powi(2));
        }
        let (mut residuals, mut spreads) = (vec![0.0; width - 1], vec![0.0; width - 1]);
        let mut influence = vec![0.0; bound];
        row.for_each_coefficient(|i, j, value| {
            residuals[i] += value * entries[j];
            spreads[i] += value * value * variances[j];
            if i < bound && j > 0 {
                influence[j - 1] += value * value * variances[j];
            }
        });
        entries[1 + bound..].copy_from_slice(&residuals[bound..]);
        variances[1 + bound..].copy_from_slice(&spreads[bound..]);
        residuals.truncate(bound);
        row.for_each_pair(|a, b, slot| {
            sums.push(open[slot]);
            let (x, y) = (entries[a], entries[b]);
            open[slot].0 += x * y;
            open[slot].1 += (x * x + variances[a]) * variances[b] + y * y * variances[a];
        });
        Self {
            z0,
            entries,
            residuals,
            slope,
            pull,
            sums,
            influence,
        }
    }

    /// The derivatives of the row's entries and of its residuals, a column each, in u = (z, sums read).
    pub fn jacobians(&self, row: &Row) -> (DMatrix<f64>, DMatrix<f64>) {
        let (width, bound, drawn) = (row.vertices.len(), row.bound.len(), row.drawn());
        let (x, slope) = (&self.entries, self.slope);
        let (mut entries, mut residuals) =
            (DMatrix::zeros(width, width), DMatrix::zeros(width, bound));
        // Adds a multiple of the derivative of input j of the row's map.
        let add = |column: &mut [f64], j: usize, value: f64| match j {
            0 => column[0] += value * slope,
            _ if j <= bound => {
                column[0] -= value * slope * x[j] / x[0];
                column[drawn + j - 1] -= value / x[0];
            }
            _ => column[j - bound] += value,
        };
        for j in 0..=bound {
            add(&mut entries.as_mut_slice()[j * width..], j, 1.0);
        }
        row.for_each_coefficient(|i, j, value| {
            if i < bound {
                add(&mut residuals.as_mut_slice()[i * width..], j, value)
            } else {
                add(&mut entries.as_mut_slice()[(i + 1) * width..], j, value)
            }
        });
        (entries, residuals)
    }
}
