//! Pairs u < v of vertices, numbered as R's `upper.tri()` has them.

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
