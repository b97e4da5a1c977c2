//! The operations that each instruction set must supply.

use std::ops::{Add, Div, Mul, Neg, Sub};

pub const LANES: usize = 8;

/// Aligned storage for one vector.
#[derive(Debug, Clone, Copy, Default, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub struct Pack(pub [f64; LANES]);

impl Pack {
    #[inline(always)]
    pub fn load<V: Arithmetic>(&self) -> V {
        V::from_array(&self.0)
    }
}

/// [`LANES`] doubles. A mask is a vector whose lanes have all bits set or none.
pub trait Arithmetic:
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
    /// The columns of the square matrix with these rows.
    fn transpose(rows: [Self; LANES]) -> [Self; LANES];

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
}
