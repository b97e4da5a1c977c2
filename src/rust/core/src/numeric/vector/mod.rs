//! Eight doubles at a time, with the instructions chosen at run time.
//!
//! A [`Kernel`] is written once against [`Vector`], and [`dispatch`] runs it with AVX2 and FMA where
//! the processor has them. Only code inlined into the dispatch gets those instructions: mark `run`
//! and all that it calls `#[inline(always)]`, and keep vector arithmetic out of closures and
//! iterator adaptors, which may not be inlined and are then many times slower.

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod avx2;
mod math;
mod portable;

use std::ops::{Add, Div, Mul, Neg, Sub};

pub const LANES: usize = 8;

/// Aligned storage for one vector.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[repr(C, align(64))]
pub struct Pack(pub [f64; LANES]);

impl Pack {
    #[inline(always)]
    pub fn load<V: Vector>(&self) -> V {
        V::from_array(&self.0)
    }
}

/// A computation that is generic in the vector type.
pub trait Kernel {
    type Output;

    fn run<V: Vector>(self) -> Self::Output;
}

/// Runs a kernel with the best instructions that the processor has.
pub fn dispatch<K: Kernel>(kernel: K) -> K::Output {
    #[cfg(target_arch = "x86_64")]
    return avx2::run_if_supported(kernel).unwrap_or_else(portable);
    #[cfg(not(target_arch = "x86_64"))]
    portable(kernel)
}

/// Runs a kernel as a processor without AVX2 would.
#[inline(never)]
pub fn portable<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<portable::Portable>()
}

/// [`LANES`] doubles. A mask is a vector whose lanes have all bits set or none.
pub trait Vector:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    fn splat(x: f64) -> Self;
    fn from_array(lanes: &[f64; LANES]) -> Self;
    fn pack(self) -> Pack;
    /// `self * b + c`.
    fn mul_add(self, b: Self, c: Self) -> Self;
    /// `c - self * b`.
    fn neg_mul_add(self, b: Self, c: Self) -> Self;
    fn sqrt(self) -> Self;
    /// `other` where either is NaN.
    fn min(self, other: Self) -> Self;
    /// `other` where either is NaN.
    fn max(self, other: Self) -> Self;
    /// The mask of `self < other`; false for NaN.
    fn less(self, other: Self) -> Self;
    /// `yes` where the top bit of `self` is set, and `no` elsewhere.
    fn select(self, yes: Self, no: Self) -> Self;
    /// The top bit of each lane, the first lane lowest.
    fn signs(self) -> u32;
    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    /// Adds the lanes as 64-bit integers, wrapping.
    fn add_bits(self, other: Self) -> Self;
    fn shift_left<const BITS: i32>(self) -> Self;
    fn shift_right<const BITS: i32>(self) -> Self;

    /// The first [`LANES`] values of a slice.
    #[inline(always)]
    fn load(values: &[f64]) -> Self {
        Self::from_array(values.first_chunk().expect("a full vector"))
    }

    #[inline(always)]
    fn store(self, values: &mut [f64]) {
        values[..LANES].copy_from_slice(&self.pack().0);
    }

    #[inline(always)]
    fn splat_bits(bits: u64) -> Self {
        Self::splat(f64::from_bits(bits))
    }

    #[inline(always)]
    fn abs(self) -> Self {
        self.and(Self::splat_bits(u64::MAX >> 1))
    }

    /// Whether a mask is true in every lane.
    #[inline(always)]
    fn all(self) -> bool {
        self.signs() == (1 << LANES) - 1
    }

    #[inline(always)]
    fn sum(self) -> f64 {
        let [a, b, c, d, e, f, g, h] = self.pack().0;
        ((a + e) + (c + g)) + ((b + f) + (d + h))
    }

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
