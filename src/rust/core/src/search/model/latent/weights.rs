//! Sampling weights, by which each row's likelihood is raised to a power.
//!
//! A row's latent values are drawn from their ordinary law, whatever its weight. The weight enters
//! every sum over rows: ZᵀZ, and the equations of the means, the coefficients and the thresholds. So
//! the chain centres on the weighted estimates. Its spread is right if the weights add up to their
//! squares, as Kish's scaling makes them; [`tempering`](super::tempering) mends other cases.

use crate::Error;
use std::sync::Arc;

/// The weight of each row. By default all are 1.
#[derive(Debug, Clone, Default)]
pub struct Weights(Option<Arc<[f64]>>);

impl Weights {
    pub fn new(values: &[f64], rows: usize) -> Result<Self, Error> {
        if values.len() != rows || !values.iter().all(|w| *w > 0.0 && w.is_finite()) {
            return Err(Error::invalid("weights", "must be positive in each row"));
        }
        Ok(Self(Some(values.into())))
    }

    #[inline(always)]
    pub fn are_given(&self) -> bool {
        self.0.is_some()
    }

    #[inline(always)]
    pub fn of(&self, row: usize) -> f64 {
        self.0.as_ref().map_or(1.0, |values| values[row])
    }

    /// Σw and Σw² over the `rows`.
    pub fn sums(&self, rows: impl Iterator<Item = usize>) -> [f64; 2] {
        let weights = rows.map(|row| self.of(row));
        weights.fold([0.0; 2], |[sum, squares], w| [sum + w, squares + w * w])
    }

    /// Σw - Σw²/Σw: the degrees of freedom that the `rows` have about their mean.
    pub fn freedom(&self, rows: impl Iterator<Item = usize>) -> f64 {
        let [sum, squares] = self.sums(rows);
        sum - squares / sum
    }

    /// Takes the weighted mean from a `column`, which has a value for each row.
    pub fn centre(&self, column: &mut [f64]) {
        let total: f64 = column.iter().enumerate().map(|(i, x)| self.of(i) * x).sum();
        let mean = total / self.sums(0..column.len())[0];
        column.iter_mut().for_each(|x| *x -= mean);
    }
}
