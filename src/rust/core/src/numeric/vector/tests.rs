//! Each instruction set against what `Arithmetic` promises, lane by lane.

use super::{dispatch, portable, Kernel, Pack, Vector, LANES};
use proptest::prelude::*;
use std::array::from_fn;

type Lanes = [f64; LANES];

/// Ordinary numbers, and every awkward kind: zeros of both signs, subnormals, infinities and NaN.
fn lanes() -> impl Strategy<Value = Lanes> {
    proptest::array::uniform8(prop_oneof![-4.0..4.0, proptest::num::f64::ANY])
}

fn is_tuned() -> bool {
    #[cfg(target_arch = "x86_64")]
    return super::avx2::is_supported();
    #[cfg(not(target_arch = "x86_64"))]
    cfg!(target_arch = "aarch64")
}

#[derive(Clone, Copy)]
struct Operations([Lanes; 3]);

/// The results that are numbers, whose NaNs may differ, and those that are patterns of bits.
struct Results {
    numbers: [Pack; 7],
    patterns: [Pack; 12],
    signs: u32,
}

impl Kernel for Operations {
    type Output = Results;

    #[inline(always)]
    fn run<V: Vector>(self) -> Results {
        let [a, b, c] = &self.0;
        let (a, b, c) = (V::from_array(a), V::from_array(b), V::from_array(c));
        let numbers = [
            a + b,
            a - b,
            a * b,
            a / b,
            a.sqrt(),
            a.mul_add(b, c),
            a.neg_mul_add(b, c),
        ];
        let patterns = [
            -a,
            a.abs(),
            a.min(b),
            a.max(b),
            a.less(b),
            a.select(b, c),
            a.and(b),
            a.or(b),
            a.xor(b),
            a.add_bits(b),
            a.shift_left::<52>(),
            a.shift_right::<12>(),
        ];
        Results {
            numbers: numbers.map(V::pack),
            patterns: patterns.map(V::pack),
            signs: a.signs(),
        }
    }
}

fn check(results: &Results, inputs: &[Lanes; 3], fused: bool) {
    let mul_add = |a: f64, b: f64, c: f64| if fused { a.mul_add(b, c) } else { a * b + c };
    for lane in 0..LANES {
        let [a, b, c] = inputs.map(|input| input[lane]);
        let (sum, difference) = (mul_add(a, b, c), mul_add(-a, b, c));
        let numbers = [a + b, a - b, a * b, a / b, a.sqrt(), sum, difference];
        for (k, expected) in numbers.into_iter().enumerate() {
            let found = results.numbers[k].0[lane];
            let same = found.to_bits() == expected.to_bits() || found.is_nan() && expected.is_nan();
            assert!(same, "operation {k}: {found} for {expected}");
        }
        let [x, y, z] = [a, b, c].map(f64::to_bits);
        let patterns = [
            x ^ (1 << 63),
            x & !(1 << 63),
            if a < b { x } else { y },
            if a > b { x } else { y },
            if a < b { u64::MAX } else { 0 },
            if x >> 63 == 1 { y } else { z },
            x & y,
            x | y,
            x ^ y,
            x.wrapping_add(y),
            x << 52,
            x >> 12,
        ];
        assert_eq!(results.patterns.map(|p| p.0[lane].to_bits()), patterns);
        assert_eq!(u64::from((results.signs >> lane) & 1), x >> 63);
    }
    assert_eq!(results.signs >> LANES, 0);
}

proptest! {
    #![proptest_config(crate::testing::seeded!(500))]

    #[test]
    fn operations_keep_their_promises(inputs in [lanes(), lanes(), lanes()]) {
        check(&dispatch(Operations(inputs)), &inputs, is_tuned());
        check(&portable(Operations(inputs)), &inputs, false);
    }
}

#[derive(Clone, Copy)]
struct Transpose([Lanes; LANES]);

impl Kernel for Transpose {
    type Output = [Lanes; LANES];

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        V::transpose(self.0.each_ref().map(V::from_array)).map(|column| column.pack().0)
    }
}

#[test]
fn a_transpose_moves_every_entry() {
    let entry = |i: usize, j: usize| (LANES * i + j) as f64;
    let rows = Transpose(from_fn(|i| from_fn(|j| entry(i, j))));
    let columns: [Lanes; LANES] = from_fn(|j| from_fn(|i| entry(i, j)));
    assert_eq!(dispatch(rows), columns);
    assert_eq!(portable(rows), columns);
}
