//! Small symmetric matrices with one matrix in each lane of a vector.
//!
//! A square block is stored by rows, `stride` apart. Its LDLᵀ factor takes its place: D on the
//! diagonal and L below it. nalgebra cannot do this job: its lanes are fixed when it is compiled,
//! and ours are chosen at run time.

use super::vector::Vector;

/// Pivots are kept above this, so that rounding cannot make NaN of a nearly singular block.
const LEAST_PIVOT: f64 = 1e-100;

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
fn forward_substitute<V: Vector>(n: usize, stride: usize, factor: &[V], x: &mut [V]) {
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

#[inline(always)]
pub fn dot<V: Vector>(n: usize, a: &[V], b: &[V]) -> V {
    let mut sum = V::splat(0.0);
    for (&a, &b) in a[..n].iter().zip(&b[..n]) {
        sum = a.mul_add(b, sum);
    }
    sum
}
