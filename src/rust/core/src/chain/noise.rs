//! Where an update gets its random numbers.

use crate::numeric::random::Scalar;
use rand::Rng;
use rand_distr::{ChiSquared, Distribution, Exp1, StandardNormal};

/// A column of K is a function of some standard normals and one χ². Each method is given the values
/// that yield the present column, and must move them by a rule that keeps their law.
pub trait Noise {
    fn normals(&mut self, values: &mut [f64]);

    fn chi_squared(&mut self, freedom: f64, present: f64) -> f64;

    /// A standard normal for an edge that has just come in, and so has no present value.
    fn newcomer(&mut self) -> f64 {
        0.0
    }
}

/// Independent draws: the plain Gibbs update.
pub struct Fresh(pub Scalar);

fn chi_squared(random: &mut Scalar, freedom: f64) -> f64 {
    ChiSquared::new(freedom).map_or(f64::NAN, |law| law.sample(random))
}

impl Noise for Fresh {
    fn normals(&mut self, values: &mut [f64]) {
        values.fill_with(|| self.0.sample(StandardNormal));
    }

    fn chi_squared(&mut self, freedom: f64, _: f64) -> f64 {
        chi_squared(&mut self.0, freedom)
    }
}

/// Below this many degrees of freedom the cube root of χ² is too far from normal to reflect.
const LEAST_REFLECTED: f64 = 8.0;

/// Over-relaxation (Adler, Physical Review D 23, 1981): each value jumps to the far side of its
/// mean, z → -αz + √(1 - α²) ε. Where strong correlations make the plain update a slow random walk,
/// this one keeps its direction. The chain must be near equilibrium first.
pub struct Relaxed {
    random: Scalar,
    reflection: f64,
    spread: f64,
}

impl Relaxed {
    /// `reflection` is α, from 0 (the plain update) up to but not including 1.
    pub fn new(random: Scalar, reflection: f64) -> Self {
        Self {
            random,
            reflection,
            spread: (1.0 - reflection * reflection).sqrt(),
        }
    }

    fn reflect(&mut self, z: f64) -> f64 {
        self.spread * self.newcomer() - self.reflection * z
    }
}

impl Noise for Relaxed {
    fn normals(&mut self, values: &mut [f64]) {
        for z in values {
            *z = self.reflect(*z);
        }
    }

    /// t = (χ²/ν)^⅓ is nearly normal (Wilson and Hilferty). It is reflected as if it were, and a
    /// Metropolis test makes up the difference.
    fn chi_squared(&mut self, freedom: f64, present: f64) -> f64 {
        if freedom < LEAST_REFLECTED || self.reflection == 0.0 {
            return chi_squared(&mut self.random, freedom);
        }
        let variance = 2.0 / (9.0 * freedom);
        let (mean, sd) = (1.0 - variance, variance.sqrt());
        let t = (present / freedom).cbrt();
        let z = (t - mean) / sd;
        let new_z = self.reflect(z);
        let new_t = mean + sd * new_z;
        let proposal = freedom * new_t.powi(3);
        let ln_ratio = (1.5 * freedom - 1.0) * (new_t / t).ln() - 0.5 * (proposal - present)
            + 0.5 * (new_z * new_z - z * z);
        if ln_ratio > -self.random.sample::<f64, _>(Exp1) {
            proposal
        } else {
            present
        }
    }

    fn newcomer(&mut self) -> f64 {
        self.random.sample(StandardNormal)
    }
}
