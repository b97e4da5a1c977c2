//! Antithetic pairs of draws: each has its law, and they lie on opposite sides of the mean.

use super::random::{Scalar, Stream};
use rand::Rng;
use rand_distr::{Exp1, StandardNormal};

/// A source of such pairs.
#[derive(Clone)]
pub struct Mirrored(Scalar);

impl Mirrored {
    pub fn new(stream: Stream) -> Self {
        Self(stream.scalar())
    }

    #[inline]
    pub fn normals(&mut self) -> [f64; 2] {
        let z: f64 = self.0.sample(StandardNormal);
        [z, -z]
    }

    /// Marsaglia and Tsang's method, with opposite normals and one test. Where only one passes,
    /// about once in 20 × `freedom` draws, the pair is not antithetic.
    pub fn chi_squares(&mut self, freedom: f64) -> [f64; 2] {
        let boosted = freedom < 2.0;
        let d = 0.5 * freedom + f64::from(boosted) - 1.0 / 3.0;
        let (slope, mut draws) = ((9.0 * d).sqrt().recip(), [None; 2]);
        let cubes = loop {
            let (normals, uniform) = (self.normals(), self.0.random::<f64>());
            for (draw, z) in draws.iter_mut().zip(normals) {
                let cube = (1.0 + slope * z).powi(3);
                let passes = cube > 0.0
                    && (uniform < 1.0 - 0.0331 * z.powi(4)
                        || uniform.ln() < 0.5 * z * z + d * (1.0 - cube + cube.ln()));
                *draw = draw.or(passes.then_some(cube));
            }
            if let [Some(first), Some(second)] = draws {
                break [first, second];
            }
        };
        let boost = if boosted {
            (-2.0 / freedom * self.0.sample::<f64, _>(Exp1)).exp()
        } else {
            1.0
        };
        cubes.map(|cube| 2.0 * d * cube * boost)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use statrs::function::gamma::gamma_lr;

    #[test]
    fn each_of_a_pair_is_chi_squared_and_they_are_opposed() {
        for freedom in [0.7, 2.0, 5.5, 400.0] {
            let mut source = Mirrored::new(Stream::new(2));
            let pairs: Vec<_> = (0..20_000).map(|_| source.chi_squares(freedom)).collect();
            for side in 0..2 {
                let law = |pair: &[f64; 2]| gamma_lr(0.5 * freedom, 0.5 * pair[side]);
                let mut levels: Vec<f64> = pairs.iter().map(law).collect();
                levels.sort_by(f64::total_cmp);
                let gaps = (0..)
                    .zip(&levels)
                    .map(|(i, u)| (u - f64::from(i) / 2e4).abs());
                assert!(gaps.fold(0.0, f64::max) * 2e4f64.sqrt() < 1.9, "{freedom}");
            }
            let products = pairs.iter().map(|[x, y]| (x - freedom) * (y - freedom));
            let correlation = products.sum::<f64>() / (4e4 * freedom);
            assert!(freedom < 100.0 || correlation < -0.95, "{correlation}");
        }
    }
}
