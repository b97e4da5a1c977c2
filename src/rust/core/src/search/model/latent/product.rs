//! ZᵀZ for a tall Z that is stored by columns.

use super::weights::Weights;
use crate::error::Interrupted;
use crate::executor::Executor;
use crate::numeric::rows::Rows;
use crate::numeric::vector::{dispatch, Kernel, Pack, Vector};
use std::ops::Range;

/// The vectors of each column that are taken at a time, so that a tile's stay in the first cache.
const DEPTH: usize = 64;
/// A tile of this shape keeps its sums in registers.
const HIGH: usize = 2;
const WIDE: usize = 3;

/// Adds the inner products of the first `order` rows of `columns` to `sum`, which is symmetric.
pub fn add_products(
    columns: &Rows,
    order: usize,
    sum: &mut Rows,
    executor: &Executor,
) -> Result<(), Interrupted> {
    for start in (0..columns.width()).step_by(DEPTH) {
        executor.check()?;
        let depth = start..columns.width().min(start + DEPTH);
        dispatch(Slab(columns, order, depth, sum));
    }
    for u in 0..order {
        for v in 0..u {
            sum[(v, u)] = sum[(u, v)];
        }
    }
    Ok(())
}

/// The same, with a weight for each of the first `rows` entries of a column. Any others must be zero.
pub fn add_weighted_products(
    columns: &Rows,
    (order, rows): (usize, usize),
    weights: &Weights,
    sum: &mut Rows,
    executor: &Executor,
) -> Result<(), Interrupted> {
    if !weights.are_given() {
        return add_products(columns, order, sum, executor);
    }
    let roots: Vec<f64> = (0..rows).map(|i| weights.of(i).sqrt()).collect();
    let mut scaled = columns.clone();
    for v in 0..order {
        (scaled.values_mut(v).iter_mut().zip(&roots)).for_each(|(x, root)| *x *= root);
    }
    add_products(&scaled, order, sum, executor)
}

/// Adds the lower triangle over a range of vectors.
struct Slab<'a>(&'a Rows, usize, Range<usize>, &'a mut Rows);

impl Kernel for Slab<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let Self(columns, order, depth, sum) = self;
        // A tile that hangs over the edge repeats the last column.
        let column = |v: usize| &columns.row(v.min(order - 1))[depth.clone()];
        for top in (0..order).step_by(HIGH) {
            let bottom = order.min(top + HIGH);
            for left in (0..bottom).step_by(WIDE) {
                let across = [column(left), column(left + 1), column(left + 2)];
                let tile = tile::<V>([column(top), column(top + 1)], across);
                for u in top..bottom {
                    for v in left..(left + WIDE).min(u + 1) {
                        sum[(u, v)] += tile[u - top][v - left].sum();
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn tile<V: Vector>([a, b]: [&[Pack]; HIGH], [x, y, z]: [&[Pack]; WIDE]) -> [[V; WIDE]; HIGH] {
    let [mut first, mut second] = [[V::splat(0.0); WIDE]; HIGH];
    for ((((a, b), x), y), z) in a.iter().zip(b).zip(x).zip(y).zip(z) {
        for (j, other) in [x, y, z].into_iter().enumerate() {
            first[j] = a.load::<V>().mul_add(other.load(), first[j]);
            second[j] = b.load::<V>().mul_add(other.load(), second[j]);
        }
    }
    [first, second]
}
