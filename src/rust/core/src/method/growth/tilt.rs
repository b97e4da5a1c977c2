//! Rescaled draws that lean towards large weights.
//!
//! Each draw q, a squared normal or a χ²(ν), is multiplied by its own σ², and the particle owes the
//! ratio of the densities, σ^ν exp(-(σ² - 1) q/2). If the logarithm of the weight rises by βq on
//! average, σ² = 1/(1 - 2β) takes that part of its variance away.

use crate::numeric::draws::Draws;
use crate::numeric::random::Stream;
use crate::numeric::vector::Vector;

/// The range of σ². The ratio of the densities has five moments within it.
const LEAST_VARIANCE: f64 = 0.8;
const MOST_VARIANCE: f64 = 1.6;

/// For one draw: σ, and the logarithm of the ratio as `constant` + `slope` × q.
#[derive(Debug, Clone, Copy)]
pub(super) struct Tilt {
    scale: f64,
    constant: f64,
    slope: f64,
}

impl Tilt {
    pub(super) fn new(freedom: f64, beta: f64) -> Self {
        let square = 1.0 / (1.0 - 2.0 * beta).clamp(1.0 / MOST_VARIANCE, 1.0 / LEAST_VARIANCE);
        Self {
            scale: square.sqrt(),
            constant: 0.5 * freedom * square.ln(),
            slope: -0.5 * (square - 1.0),
        }
    }
}

/// The draws of a program, each with its number.
pub(super) struct Tilted<'a, V> {
    draws: Draws<V>,
    /// Empty for none.
    tilts: &'a [Tilt],
    /// The logarithm of what is owed.
    pub debt: V,
    /// Unless it is empty, takes each q and its degrees of freedom.
    pub record: Vec<(V, f64)>,
}

impl<'a, V: Vector> Tilted<'a, V> {
    #[inline(always)]
    pub(super) fn new(tilts: &'a [Tilt], stream: Stream) -> Self {
        Self {
            draws: Draws::new(stream),
            tilts,
            debt: V::splat(0.0),
            record: Vec::new(),
        }
    }

    #[inline(always)]
    pub(super) fn normal(&mut self, number: usize) -> V {
        let z = self.draws.normal();
        z * V::splat(self.account(number, z * z, 1.0))
    }

    #[inline(always)]
    pub(super) fn chi_squared(&mut self, number: usize, freedom: f64) -> V {
        let q = self.draws.chi_squared(freedom);
        q * V::splat(self.account(number, q, freedom).powi(2))
    }

    /// Gives σ.
    #[inline(always)]
    fn account(&mut self, number: usize, q: V, freedom: f64) -> f64 {
        if let Some(tilt) = self.tilts.get(number) {
            self.debt = self.debt + q.mul_add(V::splat(tilt.slope), V::splat(tilt.constant));
            return tilt.scale;
        }
        if let Some(record) = self.record.get_mut(number) {
            *record = (q, freedom);
        }
        1.0
    }
}
