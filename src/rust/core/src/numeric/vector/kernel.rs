//! What vector code is written against.

use super::arithmetic::Arithmetic;
use super::math;

/// A computation that is generic in the vector type.
pub trait Kernel {
    type Output;

    fn run<V: Vector>(self) -> Self::Output;
}

/// [`Arithmetic`] with the elementary functions.
pub trait Vector: Arithmetic {
    /// For positive normal numbers. Anything else gives a finite value that means nothing.
    #[inline(always)]
    fn ln(self) -> Self {
        math::ln(self)
    }

    /// Zero below -700 and for NaN; exp(700) above 700.
    #[inline(always)]
    fn exp(self) -> Self {
        math::exp(self)
    }

    #[inline(always)]
    fn sin_cos(self) -> (Self, Self) {
        math::sin_cos(self)
    }

    /// The argument of `x + i self`, in [-π, π].
    #[inline(always)]
    fn atan2(self, x: Self) -> Self {
        math::atan2(self, x)
    }
}
