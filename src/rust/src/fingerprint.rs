//! A number that stands for the numbers in an R object, whatever their last digits.
//!
//! It names the random streams of a search, so that searches of different data are independent,
//! while a change of units, which only rounds the data differently, changes nothing.

use extendr_api::prelude::*;

/// Each step counts to this share of the largest in its vector.
const RESOLUTION: f64 = 1.0 / (1 << 20) as f64;
/// Keeps round numbers off the borders of that rounding.
const OFFSET: f64 = 0.381_966_011_250_105;

/// A step of the FNV-1a hash, a word at a time, with the high bits folded down.
fn mix(hash: u64, word: u64) -> u64 {
    let product = (hash ^ word).wrapping_mul(0x0100_0000_01b3);
    product ^ (product >> 29)
}

/// The steps from each value to the next down the columns of `rows` values, gaps apart. So a column
/// of ranks counts the same from any origin, and a row of gaps counts for nothing.
fn steps(values: &[f64], rows: usize) -> impl Iterator<Item = f64> + '_ {
    values.chunks(rows).flat_map(|column| {
        let seen = column.iter().filter(|x| !x.is_nan());
        seen.clone().zip(seen.skip(1)).map(|(a, b)| b - a)
    })
}

fn add_doubles(hash: u64, values: &[f64], rows: usize) -> u64 {
    let size = |x: f64| (x * (1.0 + OFFSET)).to_bits() >> 32;
    if rows < 2 {
        return values.iter().map(|&x| size(x)).fold(hash, mix);
    }
    let largest = steps(values, rows).fold(f64::MIN_POSITIVE, |most, x| most.max(x.abs()));
    let rounded = |x: f64| (x / largest / RESOLUTION + OFFSET).floor() as i64 as u64;
    steps(values, rows)
        .map(rounded)
        .fold(mix(hash, size(largest)), mix)
}

fn add(hash: u64, x: &Robj) -> u64 {
    if let Some(values) = x.as_real_slice() {
        return add_doubles(hash, values, x.nrows());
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
