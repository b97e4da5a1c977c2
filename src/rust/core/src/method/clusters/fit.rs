//! Predicts the weight that the regions miss from the weights that they miss of the proxies.
//!
//! The gain of each region in log C, less the baseline, is regressed on its gains in the proxies.
//! Each proxy is in its natural unit, and each row is divided by its size, so that the faint gains of
//! long holes count as much as those of short ones.

use super::proxies::Proxies;
use nalgebra::Matrix4;

/// A hole counts this many times as much as one that is shorter by a vertex: it is more like those
/// that are missed.
const FOR_LENGTH: f64 = 2.0;
/// The standard deviation of each coefficient before any row is seen, and that of all rows together,
/// as a share of their size. More rows do not shrink it, as they err alike.
const PRIOR: f64 = 5.0;
const NOISE: f64 = 0.02;
/// The error of the prediction is at least this share of the size of what is missed.
const LEAST_SHARE: f64 = 0.12;

/// What one region adds.
pub struct Row {
    pub length: usize,
    /// The number of vertices that have it.
    pub count: f64,
    pub proxies: Proxies,
    /// Its gain in log C less the baseline, and a bound on the error of that.
    pub gain: f64,
    pub error: f64,
}

pub struct Fit {
    pub coefficients: Proxies,
    covariance: Matrix4<f64>,
    /// The error of a prediction as a share of its size, in a direction that the rows have shown.
    share: f64,
}

impl Fit {
    pub fn new(rows: &[Row]) -> Self {
        let (mut products, mut moments) = (Matrix4::zeros(), Proxies::zeros());
        let (mut squares, mut total) = (0.0, f64::MIN_POSITIVE);
        for row in rows {
            // A row that is lost in the error of quadrature fades out.
            let size = row.proxies.norm().hypot(row.error).max(1e-100);
            let clear = row.proxies.norm_squared() / (size * size);
            let weight = row.count * FOR_LENGTH.powi(row.length as i32) * clear;
            let (x, y) = (row.proxies / size, row.gain / size);
            products += weight * x * x.transpose();
            moments += weight * y * x;
            (squares, total) = (squares + weight * y * y, total + weight * clear);
        }
        // Rows that have all faded must not be scaled up again.
        let total = total + 1.0;
        let (products, moments, squares) = (products / total, moments / total, squares / total);
        let precision = products / NOISE.powi(2) + Matrix4::identity() / PRIOR.powi(2);
        let covariance = precision.try_inverse().unwrap_or_else(Matrix4::zeros);
        let coefficients = covariance * moments / NOISE.powi(2);
        let left = squares - coefficients.dot(&(2.0 * moments - products * coefficients));
        Self {
            coefficients,
            covariance,
            share: LEAST_SHARE * (1.0 + squares).sqrt() + left.max(0.0).sqrt(),
        }
    }

    /// The error of the prediction for missed weights with this `sum`, whose sizes add up to `size`.
    pub fn error(&self, sum: &Proxies, size: f64) -> f64 {
        self.share * size + sum.dot(&(self.covariance * sum)).max(0.0).sqrt()
    }
}
