//! Random streams that depend on their name alone, never on threads or earlier calls.

use super::vector::{Pack, Vector};
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use std::f64::consts::TAU;

/// The generator for scalar code, to be used with `rand` and `rand_distr`.
pub type Scalar = Xoshiro256PlusPlus;

/// The name of a random stream. Children with different labels are independent.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Stream(u64);

/// The output function of SplitMix64: a bijection that spreads every bit.
fn mix(x: u64) -> u64 {
    let x = x.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}

impl Stream {
    pub fn new(seed: u64) -> Self {
        Self(mix(seed))
    }

    #[must_use]
    pub fn child(self, label: u64) -> Self {
        Self(mix(self.0.rotate_left(23) ^ mix(label)))
    }

    pub fn scalar(self) -> Scalar {
        Scalar::seed_from_u64(self.0)
    }

    #[inline(always)]
    pub fn lanes<V: Vector>(self) -> Lanes<V> {
        let word = |w: u64| {
            let bits = |lane: usize| self.child(4 * lane as u64 + w).0;
            Pack(std::array::from_fn(|lane| f64::from_bits(bits(lane))))
        };
        let words = [word(0), word(1), word(2), word(3)];
        Lanes {
            state: [
                words[0].load(),
                words[1].load(),
                words[2].load(),
                words[3].load(),
            ],
            spare: None,
        }
    }
}

/// One xoshiro256+ generator (Blackman and Vigna) in each lane of a vector.
pub struct Lanes<V> {
    state: [V; 4],
    spare: Option<V>,
}

impl<V: Vector> Lanes<V> {
    /// Uniform on (0, 1), from the top 52 bits.
    #[inline(always)]
    pub fn uniform(&mut self) -> V {
        let [a, b, c, d] = self.state;
        let (c, e) = (c.xor(a), d.xor(b));
        let rotated = e.shift_left::<45>().or(e.shift_right::<19>());
        self.state = [a.xor(e), b.xor(c), c.xor(b.shift_left::<17>()), rotated];
        let one_to_two = a.add_bits(d).shift_right::<12>().or(V::splat(1.0));
        one_to_two - V::splat(1.0 - 0.5 * f64::EPSILON)
    }

    /// Two independent standard normals (Box and Muller).
    #[inline(always)]
    pub fn normal_pair(&mut self) -> (V, V) {
        let radius = (self.uniform().ln() * V::splat(-2.0)).sqrt();
        let (sin, cos) = (self.uniform() * V::splat(TAU)).sin_cos();
        (radius * cos, radius * sin)
    }

    #[inline(always)]
    pub fn normal(&mut self) -> V {
        if let Some(spare) = self.spare.take() {
            return spare;
        }
        let (first, second) = self.normal_pair();
        self.spare = Some(second);
        first
    }

    /// χ² with any positive degrees of freedom (Marsaglia and Tsang). Below about 0.05 of them,
    /// draws under 1e-300 come as 0.
    #[inline(always)]
    pub fn chi_squared(&mut self, freedom: f64) -> V {
        let boosted = freedom < 2.0;
        let d = 0.5 * freedom + f64::from(boosted) - 1.0 / 3.0;
        let (one, slope) = (V::splat(1.0), V::splat((9.0 * d).sqrt().recip()));
        let (mut draw, mut done) = (one, V::splat(0.0));
        while !done.all() {
            let z = self.normal();
            let root = z.mul_add(slope, one).max(V::splat(1e-90));
            let cube = root * root * root;
            let bound = (one - cube + cube.ln()).mul_add(V::splat(d), z * z * V::splat(0.5));
            draw = done.select(draw, cube);
            done = done.or(self.uniform().ln().less(bound));
        }
        if boosted {
            draw = draw * (self.uniform().ln() * V::splat(2.0 / freedom)).exp();
        }
        draw * V::splat(2.0 * d)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::vector::{dispatch, Kernel};
    use statrs::function::gamma::gamma_lr;

    struct Draws(f64);

    impl Kernel for Draws {
        type Output = Vec<f64>;

        fn run<V: Vector>(self) -> Vec<f64> {
            let mut lanes = Stream::new(7).lanes::<V>();
            (0..5000)
                .flat_map(|_| lanes.chi_squared(self.0).pack().0)
                .collect()
        }
    }

    #[test]
    fn chi_squared_draws_pass_the_kolmogorov_test() {
        for freedom in [0.3, 1.0, 2.0, 4.7, 1000.0] {
            let mut draws = dispatch(Draws(freedom));
            draws.sort_by(f64::total_cmp);
            let n = draws.len() as f64;
            let gap =
                |(i, x): (usize, &f64)| (gamma_lr(freedom / 2.0, x / 2.0) - i as f64 / n).abs();
            let gaps = draws.iter().enumerate().filter(|d| *d.1 > 1e-12).map(gap);
            assert!(gaps.fold(0.0, f64::max) * n.sqrt() < 1.9, "{freedom}");
        }
    }
}
