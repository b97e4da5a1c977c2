//! The error from *lakes*: long holes with nothing inside.
//!
//! Along a bare path, the variances in Σ = K⁻¹ depend on each other for longer than its squared
//! correlations do, above all at small δ, where their tails are heavy. So a lake outweighs what
//! log |Y| predicts, by a factor that grows with its length. No proxy follows that.

use super::fit::Row;
use super::patch::Closure;
use super::proxies::{Law, Proxies};

/// A hole of up to this length weighs what the proxies predict.
const SHORT: usize = 7;
/// The weight of a short hole is about this many times its weight in log |Y|, in natural units.
const USUAL: f64 = 2.5;
/// The gain of a region that is over this many times its proxies comes from a lake. Other primes
/// round that lake, which no region holds, cancel about the second share of the excess.
const SURPRISING: f64 = 8.0;
const CANCELLED: f64 = 0.5;
/// No lake outweighs its proxies by more than this.
const MOST_EXCESS: f64 = 1e3;

pub struct Lakes {
    /// The factors by which a further vertex lowers the weight of a hole: in log |Y|, and in log C.
    predicted: f64,
    actual: f64,
    unit: f64,
}

impl Lakes {
    /// At D = I the true factor is 1/(δ - 1) from δ = 5 up. Below that it is set to match the
    /// constants of cycles.
    pub fn new(law: &Law) -> Self {
        let (delta, predicted) = (law.delta, law.typical_square());
        let at_identity = match delta {
            5.0.. => 1.0 / (delta - 1.0),
            1.0.. => 1.5 / (delta + 1.0),
            _ => 1.0 - 0.25 * delta,
        };
        let excess = (at_identity - 1.0 / (delta + 1.0)) * (1.0 - law.strength).powi(2);
        Self {
            predicted,
            actual: (predicted + excess).min(1.0),
            unit: law.units()[3],
        }
    }

    /// The error at a vertex with this `closure`, whose regions have `missed` these proxies.
    pub fn at_vertex(&self, closure: Closure, missed: &Proxies) -> f64 {
        let (Closure::Seen(length) | Closure::AtLeast(length)) = closure;
        if length < SHORT {
            return 0.0;
        }
        let weight = match closure {
            Closure::Seen(_) => missed[3].abs(),
            Closure::AtLeast(_) => 2.0 * self.unit * self.predicted.powi(length as i32),
        };
        let excess = (self.actual / self.predicted).powi((length + 1 - SHORT) as i32);
        USUAL * weight * (excess - 1.0)
    }

    /// The error from the lakes that regions hold, if what they miss has this `size`.
    pub fn in_regions(rows: &[Row], size: f64) -> f64 {
        let excess = |row: &Row| row.gain.abs() - row.error - SURPRISING * row.proxies.norm();
        let excess: f64 = rows
            .iter()
            .map(|row| row.count * excess(row).max(0.0))
            .sum();
        (CANCELLED * excess).min(MOST_EXCESS * size)
    }
}
