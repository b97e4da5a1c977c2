//! A group's log density along a line ρ + x e, for a vector of lines at once.
//!
//! The scale a follows the move: it stays a fixed multiple y of its mode â, which solves
//! â² + â hᵀρ = n. What is left of the log density is then
//!
//! ½ ν log(1 - ρᵀΣ′ρ) + n log â + (y - y²/2) â²,
//!
//! which is nearly what integrating a out would leave.

use crate::numeric::vector::Vector;

/// With less of 1 - ρᵀΣ′ρ than this, P counts as not positive definite.
pub const LEAST_ROOM: f64 = 1e-14;
/// Far from its mode the log density may not be concave. The curvature then counts as this share
/// of that of its first term.
const LEAST_CURVATURE: f64 = 0.4;
/// A step of Newton's goes at most this share of the way to where P may become singular.
const LONGEST_STEP: f64 = 0.7;
/// The fit behind an offer ends when it is within about this many standard deviations of the mode,
const NEAR: f64 = 0.3;
/// or after this many steps. A mode that takes more is so far that the offer is decisive anyway.
pub const MOST_STEPS: usize = 8;

#[derive(Clone, Copy)]
pub struct Line<V> {
    /// 1 - ρᵀΣ′ρ, eᵀΣ′ρ and eᵀΣ′e.
    pub room: V,
    pub pull: V,
    pub bend: V,
    /// hᵀρ and hᵀe.
    pub linear: V,
    pub drift: V,
    /// ν, n and y.
    pub exponent: V,
    pub rows: V,
    pub multiple: V,
}

/// What Newton's method needs to know at a point.
#[derive(Clone, Copy)]
pub struct Shape<V> {
    pub slope: V,
    /// Positive.
    pub curvature: V,
    /// P stays positive definite for steps whose square is below one over this.
    pub closeness: V,
}

/// The share of a step to take, from its square times the [`Shape::closeness`].
#[inline(always)]
pub fn damping<V: Vector>(reach: V) -> V {
    (V::splat(LONGEST_STEP) / reach.sqrt()).min(V::splat(1.0))
}

/// The mask of the steps that have not yet come [`NEAR`] the mode, from their squares times the
/// closeness and times the curvature. The first is about the square of a step's relative error.
#[inline(always)]
pub fn is_unsettled<V: Vector>(reach: V, distance: V) -> V {
    V::splat(NEAR * NEAR).less(reach.mul_add(distance, reach))
}

impl<V: Vector> Line<V> {
    #[inline(always)]
    fn room_at(&self, x: V) -> V {
        x.neg_mul_add(x.mul_add(self.bend, self.pull + self.pull), self.room)
    }

    /// The mask of the lanes in which P is positive definite at `x`.
    #[inline(always)]
    pub fn allows(&self, x: V) -> V {
        V::splat(LEAST_ROOM).less(self.room_at(x))
    }

    /// â.
    #[inline(always)]
    fn mode_at(&self, x: V) -> V {
        let half = x.mul_add(self.drift, self.linear) * V::splat(0.5);
        half.mul_add(half, self.rows).sqrt() - half
    }

    /// The log density at `x` less that at 0. It means nothing unless the line allows both.
    #[inline(always)]
    pub fn rise(&self, x: V) -> V {
        let (from, to, half) = (self.mode_at(V::splat(0.0)), self.mode_at(x), V::splat(0.5));
        let factor = self.multiple * half.neg_mul_add(self.multiple, V::splat(1.0));
        half * self.exponent * (self.room_at(x) / self.room).ln()
            + self.rows * (to / from).ln()
            + factor * (to - from) * (to + from)
    }

    /// As if y were 1.
    #[inline(always)]
    pub fn shape(&self, x: V) -> Shape<V> {
        let inverse = V::splat(1.0) / self.room_at(x).max(V::splat(LEAST_ROOM));
        let pull = x.mul_add(self.bend, self.pull) * inverse;
        let barrier = (pull + pull).mul_add(pull, self.bend * inverse);
        let mode = self.mode_at(x);
        let (first, push) = (self.exponent * barrier, mode * self.drift);
        let eased = first - push * push / mode.mul_add(mode, self.rows);
        Shape {
            slope: self.exponent.neg_mul_add(pull, -push),
            curvature: eased.max(first * V::splat(LEAST_CURVATURE)),
            closeness: barrier + barrier,
        }
    }

    /// The same line, with its origin at `x`.
    #[inline(always)]
    pub fn moved(&self, x: V) -> Self {
        Self {
            room: self.room_at(x),
            pull: x.mul_add(self.bend, self.pull),
            linear: x.mul_add(self.drift, self.linear),
            ..*self
        }
    }
}
