//! Pairs u < v of vertices, numbered as R's `upper.tri()` has them.

use crate::numeric::rows::Rows;

pub fn count(order: usize) -> usize {
    order * order.saturating_sub(1) / 2
}

#[inline(always)]
pub fn index(u: usize, v: usize) -> usize {
    let (low, high) = (u.min(v), u.max(v));
    count(high) + low
}

pub fn all(order: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..order).flat_map(|v| (0..v).map(move |u| (u, v)))
}

/// The matrix of `entry(u, v)`, with zeros on its diagonal.
pub fn symmetric(order: usize, entry: impl Fn(usize, usize) -> f64) -> Rows {
    Rows::from_fn(order, order, |u, v| if u == v { 0.0 } else { entry(u, v) })
}

/// The pair whose number is `index`.
pub fn at(index: usize) -> (usize, usize) {
    let high = (0.5 + (0.25 + 2.0 * index as f64).sqrt()) as usize;
    (index - count(high), high)
}
