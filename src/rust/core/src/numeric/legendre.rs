//! Gauss-Legendre rules.

use nalgebra::DMatrix;
use std::f64::consts::FRAC_PI_4;
use std::ops::RangeInclusive;

#[derive(Debug, Clone, Copy)]
pub struct Point {
    pub place: f64,
    pub weight: f64,
}

/// `count` nodes on (0, 1), increasing, with their weights. They come from the eigenvectors of the
/// Jacobi matrix of the Legendre polynomials (Golub and Welsch).
pub fn gauss_legendre(count: usize) -> Vec<Point> {
    let jacobi = DMatrix::from_fn(count, count, |i, j| match i.abs_diff(j) {
        1 => (4.0 - (i.max(j) as f64).powi(-2)).sqrt().recip(),
        _ => 0.0,
    });
    let eigen = jacobi.symmetric_eigen();
    let point = |i: usize| Point {
        place: 0.5 * (1.0 + eigen.eigenvalues[i]),
        weight: eigen.eigenvectors[(0, i)].powi(2),
    };
    let mut rule: Vec<Point> = (0..count).map(point).collect();
    rule.sort_by(|a, b| a.place.total_cmp(&b.place));
    rule
}

/// An integral over (0, 1), whose integrand is analytic in the disc that reaches from `-before` to
/// `1 + after`.
pub struct Disc {
    pub before: f64,
    pub after: f64,
    /// About the size of the integral, if its terms did not cancel.
    pub magnitude: f64,
}

pub struct DiscRule {
    pub points: Vec<Point>,
    pub error: f64,
}

impl Disc {
    /// The shortest rule among `counts` whose error is below `target`, or else the longest. The
    /// inverse of tanh maps the disc to a strip of half-width π/4, in which Gauss-Legendre rules
    /// converge at a known rate.
    pub fn rule(&self, counts: RangeInclusive<usize>, target: f64) -> DiscRule {
        let radius = 0.5 * (1.0 + self.before + self.after);
        let centre = 0.5 * (1.0 - self.before + self.after);
        let [low, high] = [0.0, 1.0].map(|end| ((end - centre) / radius).atanh());
        let reach = 2.0 * FRAC_PI_4 / (high - low);
        let error =
            |count: usize| self.magnitude * (reach + reach.hypot(1.0)).powi(-2 * count as i32);
        let most = *counts.end();
        let count = counts
            .into_iter()
            .find(|&count| error(count) < target)
            .unwrap_or(most);
        let mapped = |Point { place, weight }| {
            let tanh = (low + place * (high - low)).tanh();
            Point {
                place: centre + radius * tanh,
                weight: weight * (high - low) * radius * (1.0 - tanh * tanh),
            }
        };
        DiscRule {
            points: gauss_legendre(count).into_iter().map(mapped).collect(),
            error: error(count),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn n_nodes_integrate_powers_below_2n() {
        for count in [1, 2, 5, 24] {
            let rule = gauss_legendre(count);
            for power in 0..2 * count as i32 {
                let sum: f64 = rule.iter().map(|p| p.weight * p.place.powi(power)).sum();
                assert!((sum * f64::from(power + 1) - 1.0).abs() < 1e-12);
            }
        }
    }
}
