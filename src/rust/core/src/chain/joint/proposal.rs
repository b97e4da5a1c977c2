//! Metropolis' rule for one number, from a normal law that was fitted to its density.
//!
//! The fit is given heavy tails, or a value far out would never be left.

use super::super::noise::Noise;
use crate::numeric::random::Scalar;
use crate::numeric::vector::Pack;
use rand::Rng;
use rand_distr::{Exp1, StandardNormal};

/// Beyond this many standard deviations, the distance grows exponentially with the normal behind it.
const BODY: f64 = 2.5;

#[derive(Debug, Clone, Copy, Default)]
pub struct Proposal {
    pub value: f64,
    /// The log of the fitted density at the present value over that at the new one.
    ln_ratio: f64,
}

impl Proposal {
    /// The `noise` moves the standard normal that yields the `present` value.
    pub fn new(present: f64, mode: f64, sd: f64, noise: &mut dyn Noise) -> Self {
        let beyond = |z: f64| (z.abs() - BODY).max(0.0);
        let bent = |z: f64, bend: fn(f64) -> f64| match beyond(z) {
            0.0 => z,
            excess => (BODY + bend(excess)).copysign(z),
        };
        let from = bent((present - mode) / sd, f64::ln_1p);
        let mut to = [from];
        noise.normals(&mut to);
        let ln_density = |z: f64| -0.5 * z * z - beyond(z);
        Self {
            value: mode + sd * bent(to[0], f64::exp_m1),
            ln_ratio: ln_density(from) - ln_density(to[0]),
        }
    }

    /// `rise` is the true log density at the new value less that at the present one.
    pub fn is_accepted(&self, rise: f64, random: &mut Scalar) -> bool {
        rise + self.ln_ratio > -random.sample::<f64, _>(Exp1)
    }
}

/// Standard normals in the first `count` lanes.
pub fn normals(random: &mut Scalar, count: usize) -> Pack {
    let mut pack = Pack::default();
    pack.0[..count].fill_with(|| random.sample(StandardNormal));
    pack
}
