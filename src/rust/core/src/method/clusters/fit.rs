//! Predicts the weight that the regions miss from the weights that they miss of the proxies.
//!
//! The gain of each region in log C, less the baseline, is regressed on its gains in the proxies.
//! Each proxy is in its natural unit, and each row is divided by its size, so that the faint gains of
//! long holes count as much as those of short ones.

use super::proxies::Proxies;
use nalgebra::Matrix4;

/// A hole counts this many times as much as one that is shorter by a vertex, up to the second
/// length: it is more like those that are missed.
const FOR_LENGTH: f64 = 2.0;
const LONG: usize = 12;
/// A row fades out if its gain is over this many times its proxies, as that of a lake is.
const OUTLYING: f64 = 5.0;
/// The standard deviation of each coefficient before any row is seen, and that of all rows together,
/// as a share of their size. More rows do not shrink it, as they err alike.
const PRIOR: f64 = 5.0;
const NOISE: f64 = 0.02;
/// The error of the prediction is at least this share of the size of what is missed. The more that
/// is beside what is held, the less like the rows it is: the root of its share adds the second times.
const LEAST_SHARE: f64 = 0.1;
const SLOW_SHARE: f64 = 0.7;

/// Holes add to log |Y|, and the primes that are made of several holes take from it. Where a vertex that
/// closes a bare cycle misses more of those, the rows say little, and that counts so many times over.
const FOR_NEGATIVE: f64 = 5.0;

/// Holes tell of what is missed from this length on. Where more is missed than they hold, as in three
/// dimensions, the error grows with the root of that ratio, up to the second factor.
const TELLING: usize = 8;
const MOST_UNLIKE: f64 = 3.0;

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
    /// The size of the weights that the regions hold, cliques apart.
    pub held: f64,
    covariance: Matrix4<f64>,
    /// The error of a prediction as a share of its size, in a direction that the rows have shown.
    share: f64,
}

impl Fit {
    /// For regions that miss weights of this `size` in all, of which so much is `negative` in log |Y|.
    pub fn new(rows: &[Row], size: f64, negative: f64) -> Self {
        let held_from = |length: usize| -> f64 {
            let long = rows.iter().filter(|row| row.length >= length);
            long.map(|row| row.count * row.proxies.norm()).sum()
        };
        let (held, of_long) = (held_from(0), held_from(TELLING).max(f64::MIN_POSITIVE));
        let unlike = (size / of_long).sqrt().clamp(1.0, MOST_UNLIKE);
        let hidden = 1.0 + FOR_NEGATIVE * negative / size.max(f64::MIN_POSITIVE);
        let missed_share = size / (size + held).max(f64::MIN_POSITIVE);
        let least = LEAST_SHARE + SLOW_SHARE * missed_share.sqrt();
        let (mut products, mut moments) = (Matrix4::zeros(), Proxies::zeros());
        let (mut squares, mut total) = (0.0, f64::MIN_POSITIVE);
        for row in rows {
            // A row that is lost in the error of quadrature fades out.
            let size = row.proxies.norm().hypot(row.error).max(1e-100);
            let clear = row.proxies.norm_squared() / (size * size);
            let (x, y) = (row.proxies / size, row.gain / size);
            let weight = row.count * FOR_LENGTH.powi(row.length.min(LONG) as i32) * clear;
            let weight = weight / (1.0 + (y / OUTLYING).powi(6));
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
            held,
            share: hidden * unlike * (least * (1.0 + squares).sqrt() + left.max(0.0).sqrt()),
        }
    }

    /// The error of the prediction for missed weights with this `sum`, whose sizes add up to `size`.
    pub fn error(&self, sum: &Proxies, size: f64) -> f64 {
        self.share * size + sum.dot(&(self.covariance * sum)).max(0.0).sqrt()
    }
}
