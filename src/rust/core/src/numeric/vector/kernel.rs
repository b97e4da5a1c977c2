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
    /// Whether copies of a loop for fixed sizes repay their time in the build.
    const UNROLLS: bool = true;

    /// Runs `task`, which must be marked `#[inline(always)]`, as a function of its own with this
    /// type's instructions. The time to compile a function grows faster than its length.
    fn apart<T>(task: impl FnOnce() -> T) -> T;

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
