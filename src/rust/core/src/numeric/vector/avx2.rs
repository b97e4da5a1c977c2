//! Vectors as two AVX2 registers.
//!
//! Safety: `Avx2` is private, and is given out only by `on_avx2`, which is called only once the
//! processor is known to have AVX2 and FMA. Every intrinsic below is therefore supported.

use super::arithmetic::Arithmetic;
use super::{Kernel, Pack, Vector, LANES};
use std::arch::x86_64::*;
use std::mem::transmute;
use std::ops::{Add, Div, Mul, Neg, Sub};

#[inline]
pub(super) fn is_supported() -> bool {
    let vectors = is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma");
    vectors && is_x86_feature_detected!("bmi1") && is_x86_feature_detected!("popcnt")
}

/// Gives the kernel back if the processor lacks the instructions.
#[inline]
pub(super) fn run_if_supported<K: Kernel>(kernel: K) -> Result<K::Output, K> {
    if is_supported() {
        Ok(unsafe { kernel.on_avx2() })
    } else {
        Err(kernel)
    }
}

/// A method is compiled with the module of its type, where a generic function would put every
/// kernel into this one's unit of compilation.
trait OnAvx2: Kernel + Sized {
    #[target_feature(enable = "avx2,fma,bmi1,popcnt")]
    unsafe fn on_avx2(self) -> Self::Output {
        self.run::<Avx2>()
    }
}

impl<K: Kernel> OnAvx2 for K {}

#[derive(Clone, Copy)]
#[repr(C)]
struct Avx2(__m256d, __m256d);

/// The transpose of a 4 × 4 block.
#[inline(always)]
fn quarter([a, b, c, d]: [__m256d; 4]) -> [__m256d; 4] {
    unsafe {
        let (even_ab, odd_ab) = (_mm256_unpacklo_pd(a, b), _mm256_unpackhi_pd(a, b));
        let (even_cd, odd_cd) = (_mm256_unpacklo_pd(c, d), _mm256_unpackhi_pd(c, d));
        [
            _mm256_permute2f128_pd::<0x20>(even_ab, even_cd),
            _mm256_permute2f128_pd::<0x20>(odd_ab, odd_cd),
            _mm256_permute2f128_pd::<0x31>(even_ab, even_cd),
            _mm256_permute2f128_pd::<0x31>(odd_ab, odd_cd),
        ]
    }
}

/// Defines methods that apply one expression to each half of their arguments.
macro_rules! halves {
    ($($name:ident $(<$bits:ident>)? ($first:ident $(, $rest:ident)*) = $body:expr;)*) => {$(
        #[inline(always)]
        fn $name $(<const $bits: i32>)? (self $(, $rest: Self)*) -> Self {
            unsafe {
                Self(
                    { let $first = self.0; $(let $rest = $rest.0;)* $body },
                    { let $first = self.1; $(let $rest = $rest.1;)* $body },
                )
            }
        }
    )*};
}

macro_rules! operators {
    ($($operator:ident $name:ident $intrinsic:ident;)*) => {$(
        impl $operator for Avx2 {
            type Output = Self;
            halves! { $name(a, b) = $intrinsic(a, b); }
        }
    )*};
}

operators! {
    Add add _mm256_add_pd;
    Sub sub _mm256_sub_pd;
    Mul mul _mm256_mul_pd;
    Div div _mm256_div_pd;
}

impl Neg for Avx2 {
    type Output = Self;
    halves! { neg(a) = _mm256_xor_pd(a, _mm256_set1_pd(-0.0)); }
}

impl Vector for Avx2 {
    #[inline(always)]
    fn apart<T>(task: impl FnOnce() -> T) -> T {
        #[inline(never)]
        #[target_feature(enable = "avx2,fma,bmi1,popcnt")]
        unsafe fn call<T>(task: impl FnOnce() -> T) -> T {
            task()
        }
        unsafe { call(task) }
    }
}

impl Arithmetic for Avx2 {
    #[inline(always)]
    fn splat(x: f64) -> Self {
        unsafe { Self(_mm256_set1_pd(x), _mm256_set1_pd(x)) }
    }

    #[inline(always)]
    fn from_array(lanes: &[f64; LANES]) -> Self {
        unsafe {
            Self(
                _mm256_loadu_pd(lanes.as_ptr()),
                _mm256_loadu_pd(lanes.as_ptr().add(4)),
            )
        }
    }

    #[inline(always)]
    fn pack(self) -> Pack {
        unsafe { transmute::<Self, Pack>(self) }
    }

    #[inline(always)]
    fn transpose([a, b, c, d, e, f, g, h]: [Self; LANES]) -> [Self; LANES] {
        let (w, x) = (quarter([a.0, b.0, c.0, d.0]), quarter([e.0, f.0, g.0, h.0]));
        let (y, z) = (quarter([a.1, b.1, c.1, d.1]), quarter([e.1, f.1, g.1, h.1]));
        [
            Self(w[0], x[0]),
            Self(w[1], x[1]),
            Self(w[2], x[2]),
            Self(w[3], x[3]),
            Self(y[0], z[0]),
            Self(y[1], z[1]),
            Self(y[2], z[2]),
            Self(y[3], z[3]),
        ]
    }

    #[inline(always)]
    fn signs(self) -> u32 {
        unsafe { (_mm256_movemask_pd(self.0) | (_mm256_movemask_pd(self.1) << 4)) as u32 }
    }

    halves! {
        mul_add(a, b, c) = _mm256_fmadd_pd(a, b, c);
        neg_mul_add(a, b, c) = _mm256_fnmadd_pd(a, b, c);
        sqrt(a) = _mm256_sqrt_pd(a);
        min(a, b) = _mm256_min_pd(a, b);
        max(a, b) = _mm256_max_pd(a, b);
        less(a, b) = _mm256_cmp_pd::<_CMP_LT_OQ>(a, b);
        select(mask, yes, no) = _mm256_blendv_pd(no, yes, mask);
        and(a, b) = _mm256_and_pd(a, b);
        or(a, b) = _mm256_or_pd(a, b);
        xor(a, b) = _mm256_xor_pd(a, b);
        add_bits(a, b) =
            _mm256_castsi256_pd(_mm256_add_epi64(_mm256_castpd_si256(a), _mm256_castpd_si256(b)));
        shift_left<BITS>(a) = _mm256_castsi256_pd(_mm256_slli_epi64::<BITS>(_mm256_castpd_si256(a)));
        shift_right<BITS>(a) = _mm256_castsi256_pd(_mm256_srli_epi64::<BITS>(_mm256_castpd_si256(a)));
    }
}
