//! Elementary functions on vectors: a range reduction, then a polynomial that interpolates at the
//! Chebyshev points of the reduced range. Each is right to a few units in the last place.

use super::arithmetic::Arithmetic;
use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI, FRAC_PI_2, FRAC_PI_4, LN_2, LOG2_E, PI, SQRT_2};

/// Adding this rounds a small number to an integer, which then stands in the low bits.
const ROUND: f64 = 1.5 * (1u64 << 52) as f64;

/// (2 atanh(s)/s - 2) / s², in s².
const LN: [f64; 7] = [
    0.666666666666667,
    0.3999999999989945,
    0.28571428626001427,
    0.22222211130560726,
    0.18182889433757515,
    0.15331711346672997,
    0.14616576421644387,
];
/// (exp(r) - 1 - r) / r².
const EXP: [f64; 10] = [
    0.5000000000000001,
    0.16666666666666669,
    0.04166666666662416,
    0.008333333333330063,
    0.0013888888917199863,
    0.00019841269863042963,
    2.4801521317484083e-05,
    2.7557268476553695e-06,
    2.7620078203806394e-07,
    2.5100377619606372e-08,
];
/// (sin(r)/r - 1) / r², in r².
const SIN: [f64; 6] = [
    -0.16666666666666666,
    0.008333333333330948,
    -0.0001984126983675829,
    2.7557316102405114e-06,
    -2.5051131814298756e-08,
    1.5918127082718618e-10,
];
/// (cos(r) - 1) / r², in r².
const COS: [f64; 7] = [
    -0.5,
    0.04166666666666664,
    -0.0013888888888880775,
    2.480158729369296e-05,
    -2.7557315566169264e-07,
    2.087588671068496e-09,
    -1.1367997041100066e-11,
];
/// (atan(z)/z - 1) / z², in z².
const ATAN: [f64; 10] = [
    -0.3333333333333325,
    0.19999999999898374,
    -0.14285714266090668,
    0.11111109636147994,
    -0.09090852544683327,
    0.07691054932692105,
    -0.06649611311063386,
    0.057363175465234104,
    -0.044832864551068725,
    0.022749867857222852,
];

/// Σ c_k x^k, as two interleaved Horner schemes, which halves the latency.
#[inline(always)]
fn polynomial<V: Arithmetic, const N: usize>(x: V, c: &[f64; N]) -> V {
    let square = x * x;
    let (mut high, mut low) = (V::splat(c[N - 1]), V::splat(c[N - 2]));
    for k in (0..N - 2).rev() {
        (high, low) = (low, high.mul_add(square, V::splat(c[k])));
    }
    high.mul_add(x, low)
}

/// x - n c, for an integer n below 2²⁰ and c = `constant` + `tail`. The leading product is exact.
#[inline(always)]
fn reduce<V: Arithmetic>(x: V, n: V, constant: f64, tail: f64) -> V {
    let head = f64::from_bits(constant.to_bits() & !0xf_ffff);
    n.neg_mul_add(
        V::splat(constant - head + tail),
        n.neg_mul_add(V::splat(head), x),
    )
}

/// x = 2^e m with m in [√½, √2), and log m = 2 atanh((m-1)/(m+1)).
#[inline(always)]
pub(super) fn ln<V: Arithmetic>(x: V) -> V {
    let (one, low) = (V::splat(1.0), FRAC_1_SQRT_2.to_bits());
    let moved = x.add_bits(V::splat_bits(1f64.to_bits() - low));
    let e = moved.shift_right::<52>().or(V::splat(ROUND)) - V::splat(ROUND + 1023.0);
    let m = moved
        .and(V::splat_bits((1 << 52) - 1))
        .add_bits(V::splat_bits(low));
    let s = (m - one) / (m + one);
    let w = s * s;
    s.mul_add(
        polynomial(w, &LN).mul_add(w, V::splat(2.0)),
        e * V::splat(LN_2),
    )
}

#[inline(always)]
pub(super) fn exp<V: Arithmetic>(x: V) -> V {
    let above = V::splat(-700.0).less(x);
    let x = x.and(above).min(V::splat(700.0));
    let rounded = x.mul_add(V::splat(LOG2_E), V::splat(ROUND));
    let r = reduce(x, rounded - V::splat(ROUND), LN_2, 2.3190468138462996e-17);
    let reduced = polynomial(r, &EXP).mul_add(r * r, r) + V::splat(1.0);
    reduced.add_bits(rounded.shift_left::<52>()).and(above)
}

#[inline(always)]
pub(super) fn sin_cos<V: Arithmetic>(x: V) -> (V, V) {
    let rounded = x.mul_add(V::splat(FRAC_2_PI), V::splat(ROUND));
    let r = reduce(
        x,
        rounded - V::splat(ROUND),
        FRAC_PI_2,
        6.123233995736766e-17,
    );
    let w = r * r;
    let sin = polynomial(w, &SIN).mul_add(w * r, r);
    let cos = polynomial(w, &COS).mul_add(w, V::splat(1.0));
    let odd = rounded.shift_left::<63>();
    let far = rounded.shift_left::<62>().and(V::splat(-0.0));
    (
        odd.select(cos, sin).xor(far),
        odd.select(sin, cos).xor(far.xor(odd)),
    )
}

#[inline(always)]
pub(super) fn atan2<V: Arithmetic>(y: V, x: V) -> V {
    let (across, up) = (x.abs(), y.abs());
    let (small, large) = (across.min(up), across.max(up));
    // Past tan(π/8), turn back by π/4.
    let turned = (large * V::splat(SQRT_2 - 1.0)).less(small);
    let z = (small - large.and(turned)) / (large + small.and(turned));
    let w = z * z;
    let angle = polynomial(w, &ATAN).mul_add(w * z, z) + V::splat(FRAC_PI_4).and(turned);
    let angle = across.less(up).select(V::splat(FRAC_PI_2) - angle, angle);
    x.select(V::splat(PI) - angle, angle)
        .xor(y.and(V::splat(-0.0)))
}

#[cfg(test)]
mod tests {
    use crate::numeric::vector::{dispatch, portable, Kernel, Vector};
    use proptest::prelude::*;

    #[derive(Clone, Copy)]
    struct All(f64, f64);

    impl Kernel for All {
        type Output = [f64; 5];

        fn run<V: Vector>(self) -> [f64; 5] {
            let (x, y) = (V::splat(self.0), V::splat(self.1));
            let (sin, cos) = x.sin_cos();
            [x.exp(), V::splat(self.0.exp()).ln(), sin, cos, y.atan2(x)].map(|v| v.pack().0[5])
        }
    }

    proptest! {
        #![proptest_config(crate::testing::seeded!(2000))]

        #[test]
        fn both_paths_match_the_standard_library(x in -1.0..1.0, y in -2.0..2.0, power in -8.0..2.8) {
            let (x, y): (f64, f64) = (x * 10f64.powf(power), y * 10f64.powf(power));
            let expected = [x.exp(), x.exp().ln(), x.sin(), x.cos(), y.atan2(x)];
            for values in [dispatch(All(x, y)), portable(All(x, y))] {
                for (value, expected) in values.iter().zip(expected) {
                    prop_assert!((value - expected).abs() <= 1e-15 * expected.abs());
                }
            }
        }
    }
}
