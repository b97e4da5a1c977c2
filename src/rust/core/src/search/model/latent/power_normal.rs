//! The law with density ∝ s^(ν-1) exp(-a s²/2 - b s) on s > 0. It is the law of the factor s when
//! ν coordinates of a Gaussian density are multiplied by it.

use crate::numeric::random::Scalar;
use rand::Rng;
use rand_distr::{Distribution, Exp1, Gamma, StandardNormal};

/// Each try succeeds about half of the time or more, so only broken numbers use these up.
const TRIES: usize = 100;

/// A draw by rejection, or `None` if the parameters make no law.
pub fn draw(freedom: f64, a: f64, b: f64, random: &mut Scalar) -> Option<f64> {
    // x = s√a has density ∝ x^(ν-1) exp(-x²/2 - c x).
    let (root, c) = (a.sqrt(), b / a.sqrt());
    if !(freedom > 0.0 && root.is_finite() && c.is_finite()) {
        return None;
    }
    let x = if freedom >= 1.0 && c < 0.0 {
        from_normal(freedom - 1.0, c, random)
    } else {
        from_gamma(freedom, c, random)
    };
    x.map(|x| x / root)
}

/// A step from s = 1 that keeps the same density, with |s| for s, on both sides of zero.
pub fn draw_signed(freedom: f64, a: f64, b: f64, random: &mut Scalar) -> Option<f64> {
    let turns = random.random::<f64>() * (1.0 + (-2.0 * b).exp()) < 1.0;
    let sign = if turns { -1.0 } else { 1.0 };
    draw(freedom, a, sign * b, random).map(|s| sign * s)
}

/// The positive root of x² + c x = k.
fn balance(k: f64, c: f64) -> f64 {
    let root = (c * c + 4.0 * k).sqrt();
    if c > 0.0 {
        2.0 * k / (root + c)
    } else {
        0.5 * (root - c)
    }
}

/// Bounds `power` log x by its tangent at the mode.
fn from_normal(power: f64, c: f64, random: &mut Scalar) -> Option<f64> {
    let mode = balance(power, c);
    (0..TRIES).find_map(|_| {
        let x = mode + random.sample::<f64, _>(StandardNormal);
        let loss = power * (x / mode - 1.0 - (x / mode).ln());
        (x > 0.0 && loss < random.sample(Exp1)).then_some(x)
    })
}

/// Bounds -x²/2 by its tangent at the mean of the gamma law that results.
fn from_gamma(freedom: f64, c: f64, random: &mut Scalar) -> Option<f64> {
    let mean = balance(freedom, c);
    let gamma = Gamma::new(freedom, mean / freedom).ok()?;
    (0..TRIES).find_map(|_| {
        let x = gamma.sample(random);
        (x > 0.0 && 0.5 * (x - mean).powi(2) < random.sample(Exp1)).then_some(x)
    })
}
