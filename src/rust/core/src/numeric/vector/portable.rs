//! Vectors as plain arrays, which the compiler maps to whatever the target always has.

use super::arithmetic::Arithmetic;
use super::{math, Kernel, Pack, Vector, LANES};
use std::ops::{Add, Div, Mul, Neg, Sub};

/// A method, to be compiled with the kernel's own module.
pub(super) trait OnPortable: Kernel + Sized {
    #[inline(never)]
    fn on_portable(self) -> Self::Output {
        self.run::<Portable>()
    }
}

impl<K: Kernel> OnPortable for K {}

#[derive(Clone, Copy)]
struct Portable([f64; LANES]);

/// Defines methods that apply one expression to each lane of their arguments.
macro_rules! lanes {
    ($($name:ident $(<$bits:ident>)? ($first:ident $(, $rest:ident)*) = $body:expr;)*) => {$(
        #[inline]
        fn $name $(<const $bits: i32>)? (mut self $(, $rest: Self)*) -> Self {
            for lane in 0..LANES {
                let $first = self.0[lane];
                $(let $rest = $rest.0[lane];)*
                self.0[lane] = $body;
            }
            self
        }
    )*};
}

macro_rules! operators {
    ($($operator:ident $name:ident $arguments:tt = $body:expr;)*) => {$(
        impl $operator for Portable {
            type Output = Self;
            lanes! { $name $arguments = $body; }
        }
    )*};
}

operators! {
    Add add(a, b) = a + b;
    Sub sub(a, b) = a - b;
    Mul mul(a, b) = a * b;
    Div div(a, b) = a / b;
    Neg neg(a) = -a;
}

impl Arithmetic for Portable {
    #[inline]
    fn splat(x: f64) -> Self {
        Self([x; LANES])
    }

    #[inline]
    fn from_array(lanes: &[f64; LANES]) -> Self {
        Self(*lanes)
    }

    #[inline]
    fn pack(self) -> Pack {
        Pack(self.0)
    }

    #[inline(never)]
    fn transpose(rows: [Self; LANES]) -> [Self; LANES] {
        std::array::from_fn(|column| Self(rows.map(|row| row.0[column])))
    }

    #[inline]
    fn signs(self) -> u32 {
        let bit = |lane: usize| u32::from(self.0[lane].is_sign_negative()) << lane;
        (0..LANES).map(bit).sum()
    }

    lanes! { mul_add(a, b, c) = a * b + c;
        neg_mul_add(a, b, c) = c - a * b;
        sqrt(a) = a.sqrt();
        min(a, b) = if a < b { a } else { b };
        max(a, b) = if a > b { a } else { b };
        less(a, b) = f64::from_bits(if a < b { u64::MAX } else { 0 });
        select(mask, yes, no) = if mask.is_sign_negative() { yes } else { no };
        and(a, b) = f64::from_bits(a.to_bits() & b.to_bits());
        or(a, b) = f64::from_bits(a.to_bits() | b.to_bits());
        xor(a, b) = f64::from_bits(a.to_bits() ^ b.to_bits());
        add_bits(a, b) = f64::from_bits(a.to_bits().wrapping_add(b.to_bits()));
        shift_left<BITS>(a) = f64::from_bits(a.to_bits() << BITS);
        shift_right<BITS>(a) = f64::from_bits(a.to_bits() >> BITS);
    }
}

impl Vector for Portable {
    const UNROLLS: bool = false;

    #[inline(never)]
    fn apart<T>(task: impl FnOnce() -> T) -> T {
        task()
    }

    // One copy of each function, in place of one at every use, keeps the build short.
    #[inline(never)]
    fn ln(self) -> Self {
        math::ln(self)
    }

    #[inline(never)]
    fn exp(self) -> Self {
        math::exp(self)
    }

    #[inline(never)]
    fn sin_cos(self) -> (Self, Self) {
        math::sin_cos(self)
    }

    #[inline(never)]
    fn atan2(self, x: Self) -> Self {
        math::atan2(self, x)
    }
}
