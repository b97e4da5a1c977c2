//! A number that stands for the numbers in an R object, whatever their last digits.
//!
//! It names the random streams of a search, so that searches of different data are independent,
//! while a change of units, which only rounds the data differently, changes nothing.

use extendr_api::prelude::*;

/// Each number counts to this share of the largest in its vector.
const RESOLUTION: f64 = 1.0 / (1 << 20) as f64;
/// Keeps round numbers off the borders between steps.
const OFFSET: f64 = 0.381_966_011_250_105;

/// A step of the FNV-1a hash, a word at a time, with the high bits folded down.
fn mix(hash: u64, word: u64) -> u64 {
    let product = (hash ^ word).wrapping_mul(0x0100_0000_01b3);
    product ^ (product >> 29)
}

fn add_doubles(hash: u64, values: &[f64]) -> u64 {
    let largest = values
        .iter()
        .fold(f64::MIN_POSITIVE, |most, x| most.max(x.abs()));
    let step = |x: &f64| {
        if x.is_nan() {
            return u64::MAX >> 1;
        }
        (x / largest / RESOLUTION + OFFSET).floor() as i64 as u64
    };
    let size = (largest * (1.0 + OFFSET)).to_bits() >> 32;
    values.iter().map(step).fold(mix(hash, size), mix)
}

fn add(hash: u64, x: &Robj) -> u64 {
    if let Some(values) = x.as_real_slice() {
        return add_doubles(hash, values);
    }
    if let Some(values) = x.as_integer_slice() {
        return values.iter().map(|&i| i as u64).fold(hash, mix);
    }
    let list = x.as_list().unwrap_or_default();
    list.values()
        .fold(hash, |hash, element| add(hash, &element))
}

/// Of the double and integer vectors in `x`, through any depth of lists.
pub fn fingerprint(x: &Robj) -> u64 {
    add(0xcbf2_9ce4_8422_2325, x)
}
