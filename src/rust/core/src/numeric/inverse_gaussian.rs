//! The generalised inverse Gaussian law, with the density x^(λ-1) exp(-(ψx + χ/x)/2) on x > 0.
//!
//! In y = log(x / its mode on that scale), the log density is λy - α(eʸ - 1) - β(e⁻ʸ - 1), which is
//! concave, with α - β = λ and the curvature α + β = √(λ² + ψχ) at zero.

use super::random::Scalar;
use rand::Rng;
use rand_distr::Exp1;
use std::f64::consts::TAU;

/// From this λ, [`InverseGaussian::ln_integral`] is right to 10⁻⁴.
pub const LEAST_POWER: f64 = 4.0;

#[derive(Debug, Clone, Copy)]
pub struct InverseGaussian {
    power: f64,
    mode: f64,
    curvature: f64,
}

impl InverseGaussian {
    /// `power` is λ, and it and `psi` must be positive.
    pub fn new(power: f64, psi: f64, chi: f64) -> Self {
        let curvature = (power * power + psi * chi).sqrt();
        Self {
            power,
            mode: (power + curvature) / psi,
            curvature,
        }
    }

    /// The log of the integral of the density. It is a Bessel function K_λ, here by four terms of
    /// Debye's expansion (Abramowitz and Stegun, 9.7.8).
    pub fn ln_integral(&self) -> f64 {
        let (s, t) = (
            self.curvature.recip(),
            (self.power / self.curvature).powi(2),
        );
        let first = (3.0 - 5.0 * t) / 24.0;
        let second = (81.0 - t * (462.0 - 385.0 * t)) / 1152.0;
        let third = (30375.0 - t * (369_603.0 - t * (765_765.0 - 425_425.0 * t))) / 414_720.0;
        let series = 1.0 - s * (first - s * (second - s * third));
        self.power * self.mode.ln() - self.curvature + 0.5 * (TAU * s * series * series).ln()
    }

    /// By rejection from a flat top with the tangents at its ends as tails.
    pub fn draw(&self, random: &mut Scalar) -> f64 {
        let (alpha, beta) = (
            0.5 * (self.curvature + self.power),
            0.5 * (self.curvature - self.power),
        );
        let height = |y: f64| self.power * y - alpha * y.exp_m1() - beta * (-y).exp_m1();
        let slope = |y: f64| self.power - alpha * y.exp() + beta * (-y).exp();
        let reach = self.curvature.sqrt().recip();
        let [left, right] = [-reach, reach].map(|end| height(end).exp() / slope(end).abs());
        loop {
            let place = (left + 2.0 * reach + right) * random.random::<f64>() - left - reach;
            let (y, bound) = if place.abs() <= reach {
                (place, 0.0)
            } else {
                let (end, fall) = (reach.copysign(place), random.sample::<f64, _>(Exp1));
                (end - fall / slope(end), height(end) - fall)
            };
            // Written so that a law which rounding has made NaN ends the loop too.
            let rejected = bound - height(y) > random.sample::<f64, _>(Exp1);
            if !rejected {
                return self.mode * y.exp();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Stream;

    #[test]
    fn the_integral_and_the_draws_agree_with_a_sum_over_a_grid() {
        let mut random = Stream::new(1).scalar();
        for (power, psi, chi) in [
            (LEAST_POWER, 1.0, 0.0),
            (LEAST_POWER, 3.0, 8.0),
            (5.0, 2.0, 900.0),
            (30.0, 0.5, 70.0),
        ] {
            let grid = (-60_000..60_000).map(|i| (1e-4 * f64::from(i)).exp());
            let density = |x: f64| 1e-4 * x.powf(power) * (-0.5 * (psi * x + chi / x)).exp();
            let moment = |k: i32| grid.clone().map(|x| x.powi(k) * density(x)).sum::<f64>();
            let law = InverseGaussian::new(power, psi, chi);
            assert!(
                (law.ln_integral() - moment(0).ln()).abs() < 1e-4,
                "{power} {chi}"
            );
            let draws: Vec<f64> = (0..40_000).map(|_| law.draw(&mut random)).collect();
            for k in [-1, 1, 2] {
                let mean = moment(k) / moment(0);
                let error = ((moment(2 * k) / moment(0) - mean * mean) / 4e4).sqrt();
                let found = draws.iter().map(|x| x.powi(k)).sum::<f64>() / 4e4;
                assert!((found - mean).abs() < 4.0 * error, "{power} {chi} {k}");
            }
        }
    }
}
