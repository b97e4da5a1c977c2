//! Normals truncated to intervals, by slice sampling (Neal, Annals of Statistics 31, 2003).
//!
//! A height is drawn uniformly under the density at the present z. The points where the density is
//! above it lie within √((z - m)² - 2σ² log U) of the mean m, and z is uniform on those of them that
//! are within the bounds. That takes no normal distribution function, which would underflow in a
//! far tail, and rejects nothing, so that all lanes finish together.
//!
//! The new z mostly comes from the half of that interval in which the old one is not. This keeps
//! the law, and cancels the memory that the height carries.

use crate::numeric::random::Lanes;
use crate::numeric::vector::{Vector, LANES};

/// The chance of staying in the same half, without which a free entry would alternate for ever.
const STAY: f64 = 0.125;

/// Entries side by side. Each slice has a whole number of vectors.
pub struct Bounded<'a> {
    pub values: &'a mut [f64],
    pub means: &'a [f64],
    pub lower: &'a [f64],
    pub upper: &'a [f64],
}

impl Bounded<'_> {
    /// Moves each value by a step that keeps N(`shift` + mean, `variance`), within its bounds.
    #[inline(always)]
    pub fn step<V: Vector>(self, shift: f64, variance: f64, lanes: &mut Lanes<V>) {
        let (shift, factor, half) = (V::splat(shift), V::splat(-2.0 * variance), V::splat(0.5));
        // Two short loops overlap their long chains of dependent instructions better than one.
        let mut drops = [V::splat(0.0); 16];
        for (run, values) in self.values.chunks_mut(drops.len() * LANES).enumerate() {
            for drop in &mut drops[..values.len() / LANES] {
                *drop = lanes.uniform().ln() * factor;
            }
            for (i, values) in values.chunks_exact_mut(LANES).enumerate() {
                let at = (run * drops.len() + i) * LANES;
                let (z, mean) = (V::load(values), V::load(&self.means[at..]) + shift);
                let reach = (z - mean).mul_add(z - mean, drops[i]).sqrt();
                let (lower, upper) = (V::load(&self.lower[at..]), V::load(&self.upper[at..]));
                let (left, right) = ((mean - reach).max(lower), (mean + reach).min(upper));
                let middle = (left + right) * half;
                let end = z.less(middle).select(right, left);
                let u = lanes.uniform() - V::splat(STAY);
                let share = u * u.select(V::splat(1.0 / STAY), V::splat(1.0 / (1.0 - STAY)));
                let new = share.mul_add(end - middle, middle);
                new.max(lower).min(upper).store(values);
            }
        }
    }
}
