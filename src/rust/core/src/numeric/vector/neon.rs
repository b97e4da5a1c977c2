//! Vectors as four NEON registers, with fused multiply-add. Each operation gives the bits that
//! AVX2 gives.
//!
//! Safety: this module is compiled only for targets that always have NEON.

use super::arithmetic::Arithmetic;
use super::{Kernel, Pack, Vector, LANES};
use std::arch::aarch64::*;
use std::mem::transmute;
use std::ops::{Add, Div, Mul, Neg, Sub};

/// A method, to be compiled with the kernel's own module. `make test-arm` finds it by its name.
pub(super) trait OnNeon: Kernel + Sized {
    #[inline(never)]
    fn on_neon(self) -> Self::Output {
        self.run::<Neon>()
    }
}

impl<K: Kernel> OnNeon for K {}

#[derive(Clone, Copy)]
#[repr(C)]
struct Neon(float64x2_t, float64x2_t, float64x2_t, float64x2_t);

#[inline(always)]
fn bits(x: float64x2_t) -> uint64x2_t {
    unsafe { vreinterpretq_u64_f64(x) }
}

#[inline(always)]
fn from_bits(x: uint64x2_t) -> float64x2_t {
    unsafe { vreinterpretq_f64_u64(x) }
}

/// The two columns of an 8 × 2 block.
#[inline(always)]
fn columns([a, b, c, d, e, f, g, h]: [float64x2_t; LANES]) -> [Neon; 2] {
    macro_rules! column {
        ($zip:ident) => {
            Neon($zip(a, b), $zip(c, d), $zip(e, f), $zip(g, h))
        };
    }
    unsafe { [column!(vzip1q_f64), column!(vzip2q_f64)] }
}

/// Defines methods that apply one expression to each quarter of their arguments.
macro_rules! quarters {
    ($($name:ident $(<$bits:ident>)? ($first:ident $(, $rest:ident)*) = $body:expr;)*) => {$(
        #[inline(always)]
        fn $name $(<const $bits: i32>)? (self $(, $rest: Self)*) -> Self {
            unsafe {
                Self(
                    { let $first = self.0; $(let $rest = $rest.0;)* $body },
                    { let $first = self.1; $(let $rest = $rest.1;)* $body },
                    { let $first = self.2; $(let $rest = $rest.2;)* $body },
                    { let $first = self.3; $(let $rest = $rest.3;)* $body },
                )
            }
        }
    )*};
}

macro_rules! operators {
    ($($operator:ident $name:ident $arguments:tt = $body:expr;)*) => {$(
        impl $operator for Neon {
            type Output = Self;
            quarters! { $name $arguments = $body; }
        }
    )*};
}

operators! {
    Add add(a, b) = vaddq_f64(a, b);
    Sub sub(a, b) = vsubq_f64(a, b);
    Mul mul(a, b) = vmulq_f64(a, b);
    Div div(a, b) = vdivq_f64(a, b);
    Neg neg(a) = vnegq_f64(a);
}

impl Vector for Neon {
    #[inline(never)]
    fn apart<T>(task: impl FnOnce() -> T) -> T {
        task()
    }
}

impl Arithmetic for Neon {
    #[inline(always)]
    fn splat(x: f64) -> Self {
        let pair = unsafe { vdupq_n_f64(x) };
        Self(pair, pair, pair, pair)
    }

    #[inline(always)]
    fn from_array(lanes: &[f64; LANES]) -> Self {
        unsafe { transmute::<[f64; LANES], Self>(*lanes) }
    }

    #[inline(always)]
    fn pack(self) -> Pack {
        unsafe { transmute::<Self, Pack>(self) }
    }

    #[inline(always)]
    fn transpose([a, b, c, d, e, f, g, h]: [Self; LANES]) -> [Self; LANES] {
        let [s, t] = columns([a.0, b.0, c.0, d.0, e.0, f.0, g.0, h.0]);
        let [u, v] = columns([a.1, b.1, c.1, d.1, e.1, f.1, g.1, h.1]);
        let [w, x] = columns([a.2, b.2, c.2, d.2, e.2, f.2, g.2, h.2]);
        let [y, z] = columns([a.3, b.3, c.3, d.3, e.3, f.3, g.3, h.3]);
        [s, t, u, v, w, x, y, z]
    }

    /// Narrows each lane to its top 16 bits, and adds 2^lane over those that are negative.
    #[inline(always)]
    fn signs(self) -> u32 {
        unsafe {
            let low = vuzp2q_s32(vreinterpretq_s32_f64(self.0), vreinterpretq_s32_f64(self.1));
            let high = vuzp2q_s32(vreinterpretq_s32_f64(self.2), vreinterpretq_s32_f64(self.3));
            let tops = vuzp2q_s16(vreinterpretq_s16_s32(low), vreinterpretq_s16_s32(high));
            let powers = vld1q_u16([1, 2, 4, 8, 16, 32, 64, 128].as_ptr());
            u32::from(vaddvq_u16(vandq_u16(vcltzq_s16(tops), powers)))
        }
    }

    // NEON's own minimum and maximum treat NaN otherwise than `Arithmetic` promises.
    quarters! {
        mul_add(a, b, c) = vfmaq_f64(c, a, b);
        neg_mul_add(a, b, c) = vfmsq_f64(c, a, b);
        sqrt(a) = vsqrtq_f64(a);
        min(a, b) = vbslq_f64(vcltq_f64(a, b), a, b);
        max(a, b) = vbslq_f64(vcgtq_f64(a, b), a, b);
        less(a, b) = from_bits(vcltq_f64(a, b));
        select(mask, yes, no) = vbslq_f64(vcltzq_s64(vreinterpretq_s64_f64(mask)), yes, no);
        and(a, b) = from_bits(vandq_u64(bits(a), bits(b)));
        or(a, b) = from_bits(vorrq_u64(bits(a), bits(b)));
        xor(a, b) = from_bits(veorq_u64(bits(a), bits(b)));
        add_bits(a, b) = from_bits(vaddq_u64(bits(a), bits(b)));
        shift_left<BITS>(a) = from_bits(vshlq_n_u64::<BITS>(bits(a)));
        shift_right<BITS>(a) = from_bits(vshrq_n_u64::<BITS>(bits(a)));
    }
}
