//! The determinant of a dense correlation matrix, with a measure of how well it is determined.
//!
//! nalgebra's factor cannot be interrupted, and does not skip zeros. On a banded D of order 1,000
//! it takes twelve times as long, which would add two thirds to the call for a cycle.

use crate::{Executor, Interrupted};

/// What the Cholesky factor of a positive definite matrix tells.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Determinant {
    pub ln: f64,
    /// tr R⁻¹. Entries that move by ε move `ln` by about ε times this.
    pub inverse_trace: f64,
}

/// Rows from which the work is long enough to look for interrupts.
const LONG_ROW: usize = 128;

fn dot(a: &[f64], b: &[f64]) -> f64 {
    let (chunks, others) = (a.chunks_exact(8), b.chunks_exact(8));
    let rest = chunks.remainder().iter().zip(others.remainder());
    let mut sums = [0.0; 8];
    for (x, y) in chunks.zip(others) {
        (0..8).for_each(|k| sums[k] += x[k] * y[k]);
    }
    rest.map(|(x, y)| x * y).chain(sums).sum()
}

/// Factors the symmetric matrix of `entry`; `None` if it is not positive definite. Zeros at the
/// start of a row cost nothing, and long work can be interrupted.
pub fn determinant(
    order: usize,
    entry: impl Fn(usize, usize) -> f64,
    executor: &Executor,
) -> Result<Option<Determinant>, Interrupted> {
    // Row i of L holds the columns first..=i, from `factor[start]`.
    let mut rows: Vec<(usize, usize)> = Vec::with_capacity(order);
    let mut factor: Vec<f64> = Vec::with_capacity(order * (order.min(LONG_ROW) + 1) / 2);
    let mut ln = 0.0;
    for i in 0..order {
        let (first, start) = (
            (0..i).find(|&j| entry(j, i) != 0.0).unwrap_or(i),
            factor.len(),
        );
        if i >= LONG_ROW {
            executor.check()?;
        }
        for (j, &(other_first, other)) in rows.iter().enumerate().skip(first) {
            let from = first.max(other_first);
            let row = &factor[other + from - other_first..=other + j - other_first];
            let sum = dot(&factor[start + from - first..], &row[..j - from]);
            factor.push((entry(j, i) - sum) / row[j - from]);
        }
        let pivot = entry(i, i) - dot(&factor[start..], &factor[start..]);
        if pivot <= 0.0 || pivot.is_nan() {
            return Ok(None);
        }
        ln += pivot.ln();
        factor.push(pivot.sqrt());
        rows.push((first, start));
    }
    // tr R⁻¹ is the sum of the squares of L⁻¹, found a column at a time.
    let mut inverse_trace = 0.0;
    let mut column = vec![0.0; order];
    for j in 0..order {
        if order >= LONG_ROW {
            executor.check()?;
        }
        for (i, &(first, start)) in rows.iter().enumerate().skip(j) {
            let from = first.max(j);
            let row = &factor[start + from - first..=start + i - first];
            let value =
                (f64::from(i == j) - dot(&row[..i - from], &column[from..i])) / row[i - from];
            // Subnormal numbers are slow, and add nothing.
            column[i] = if value.abs() < 1e-100 { 0.0 } else { value };
            inverse_trace += column[i] * column[i];
        }
    }
    Ok(inverse_trace
        .is_finite()
        .then_some(Determinant { ln, inverse_trace }))
}
