//! Small symmetric matrices with one matrix in each lane of a vector.
//!
//! A square block is stored by rows, `stride` apart. Its LDLᵀ factor takes its place: D on the
//! diagonal and L below it.

use super::vector::{Pack, Vector};

/// Pivots are kept above this, so that rounding cannot make NaN of a nearly singular block.
const LEAST_PIVOT: f64 = 1e-100;

/// The place of (i, j), given either way round, in a lower triangle that is packed by rows.
#[inline(always)]
pub fn packed(i: u16, j: u16) -> usize {
    let (row, column) = (usize::from(i.max(j)), usize::from(i.min(j)));
    row * (row + 1) / 2 + column
}

/// Factors the leading n × n block from its lower triangle.
#[inline(always)]
pub fn factor<V: Vector>(n: usize, stride: usize, a: &mut [V], inverse_pivots: &mut [V]) {
    for i in 0..n {
        let (above, row) = a.split_at_mut(i * stride);
        let row = &mut row[..=i];
        for j in 1..i {
            let mut entry = row[j];
            for (&l, &x) in above[j * stride..][..j].iter().zip(&row[..j]) {
                entry = l.neg_mul_add(x, entry);
            }
            row[j] = entry;
        }
        let mut pivot = row[i];
        for (entry, &inverse) in row[..i].iter_mut().zip(&inverse_pivots[..i]) {
            let l = *entry * inverse;
            pivot = l.neg_mul_add(*entry, pivot);
            *entry = l;
        }
        row[i] = pivot.max(V::splat(LEAST_PIVOT));
        inverse_pivots[i] = V::splat(1.0) / row[i];
    }
}

/// x ← L⁻¹x.
#[inline(always)]
pub fn forward_substitute<V: Vector>(n: usize, stride: usize, factor: &[V], x: &mut [V]) {
    for i in 1..n {
        let mut entry = x[i];
        for (&l, &known) in factor[i * stride..][..i].iter().zip(&x[..i]) {
            entry = l.neg_mul_add(known, entry);
        }
        x[i] = entry;
    }
}

/// x ← L⁻ᵀx.
#[inline(always)]
pub fn back_substitute<V: Vector>(n: usize, stride: usize, factor: &[V], x: &mut [V]) {
    for i in (1..n).rev() {
        let known = x[i];
        for (&l, entry) in factor[i * stride..][..i].iter().zip(&mut x[..i]) {
            *entry = l.neg_mul_add(known, *entry);
        }
    }
}

/// x ← (LDLᵀ)⁻¹x.
#[inline(always)]
pub fn solve<V: Vector>(n: usize, stride: usize, factor: &[V], inverse_pivots: &[V], x: &mut [V]) {
    forward_substitute(n, stride, factor, x);
    for (entry, &inverse) in x[..n].iter_mut().zip(&inverse_pivots[..n]) {
        *entry = *entry * inverse;
    }
    back_substitute(n, stride, factor, x);
}

/// Adds XYᵀ, which must be symmetric, to the increasing `rows` and the same columns of a packed
/// triangle. X and Y have `rank` entries for each of `rows`.
#[inline(always)]
pub fn update_triangle<V: Vector>(
    rank: usize,
    rows: &[u16],
    x: &[V],
    y: &[V],
    triangle: &mut [Pack],
) {
    let mut done = 0;
    while done < rank {
        let (x, y) = (&x[done..], &y[done..]);
        done += match rank - done {
            1 => update_by::<V, 1>(rank, rows, x, y, triangle),
            2 => update_by::<V, 2>(rank, rows, x, y, triangle),
            3 | 6 => update_by::<V, 3>(rank, rows, x, y, triangle),
            5 => update_by::<V, 5>(rank, rows, x, y, triangle),
            _ => update_by::<V, 4>(rank, rows, x, y, triangle),
        };
    }
}

/// The first `RANK` columns of the update, with a row of X held in registers. Gives `RANK`.
#[inline(always)]
fn update_by<V: Vector, const RANK: usize>(
    stride: usize,
    rows: &[u16],
    x: &[V],
    y: &[V],
    triangle: &mut [Pack],
) -> usize {
    for (i, &row) in rows.iter().enumerate() {
        let left: [V; RANK] = *x[i * stride..].first_chunk().expect("a row of X");
        let row = &mut triangle[packed(row, 0)..];
        for (&column, right) in rows[..=i].iter().zip(y.chunks(stride)) {
            let (entry, right) = (&mut row[usize::from(column)], &right[..RANK]);
            let mut sum = entry.load();
            for k in 0..RANK {
                sum = left[k].mul_add(right[k], sum);
            }
            *entry = sum.pack();
        }
    }
    RANK
}
