//! The value of one rule: the fill variables summed out one after another.

use super::buckets::{Bucket, Buckets};
use super::quadratic::Quadratic;
use super::rule::Axis;
use super::table::{lane, Nodes, Odometer, Partial, Table};
use crate::numeric::special::Sum;
use crate::numeric::vector::{dispatch, Kernel, Pack, Vector, LANES};
use crate::{Executor, Interrupted};
use num_complex::Complex64;
use std::ops::Range;

/// The work of one job of a large sum.
const JOB: f64 = 2.5e5;
/// No table has more entries, and no variable more nodes.
const MOST_ENTRIES: f64 = 1e7;
const MOST_NODES: f64 = 1e5;

/// The work of a rule; infinite if its tables would be too large.
pub fn work(buckets: &Buckets, axes: &[Axis]) -> f64 {
    let each = |bucket: &Bucket| bucket_work(bucket, axes, buckets);
    buckets.buckets.iter().map(each).sum()
}

fn bucket_work(bucket: &Bucket, axes: &[Axis], buckets: &Buckets) -> f64 {
    let rows: f64 = bucket.scope[1..]
        .iter()
        .map(|&v| axes[v].count(buckets.folded) as f64)
        .product();
    let length = axes[bucket.scope[0]]
        .count(buckets.folded)
        .next_multiple_of(LANES) as f64;
    if rows > MOST_ENTRIES || length > MOST_NODES {
        return f64::INFINITY;
    }
    let whole = bucket
        .blocks
        .iter()
        .filter(|b| b.fills.len() == bucket.scope.len())
        .count() as f64;
    let tables = (bucket.blocks.len() + bucket.children.len()) as f64 - whole;
    let node = if buckets.real {
        0.5 + 0.6 * whole
    } else {
        1.5 + 1.6 * whole
    };
    let row = 16.0 * (1.0 + whole) + 4.0 * tables + length * (node + 0.1 * tables);
    let rows = if buckets.folded { rows } else { 0.6 * rows };
    300.0 + 100.0 * (whole + tables) + rows * row
}

/// The logarithm of the rule's sum, for an integrand that is 1 at the origin. NaN if the rule is so
/// coarse that the sum is not positive.
pub fn ln_sum(
    buckets: &Buckets,
    quadratics: &[Vec<Quadratic>],
    axes: &[Axis],
    executor: &Executor,
) -> Result<f64, Interrupted> {
    match buckets.real {
        true => dispatch(Contraction::<true> {
            buckets,
            quadratics,
            axes,
            executor,
        }),
        false => dispatch(Contraction::<false> {
            buckets,
            quadratics,
            axes,
            executor,
        }),
    }
}

struct Contraction<'a, const REAL: bool> {
    buckets: &'a Buckets,
    quadratics: &'a [Vec<Quadratic>],
    axes: &'a [Axis],
    executor: &'a Executor<'a>,
}

impl<const REAL: bool> Kernel for Contraction<'_, REAL> {
    type Output = Result<f64, Interrupted>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let (buckets, folded) = (&self.buckets.buckets, self.buckets.folded);
        // Nodes and messages live only while they are needed, so long graphs take little memory.
        let mut nodes: Vec<Nodes> = buckets.iter().map(|_| Nodes::default()).collect();
        let mut messages: Vec<Option<Table>> = buckets.iter().map(|_| None).collect();
        let (mut total, mut unreported) = (Sum::default(), 0.0);
        for (variable, bucket) in buckets.iter().enumerate() {
            for &v in &bucket.scope {
                if nodes[v].count == 0 {
                    let (points, ln_weights) = self.axes[v].nodes::<V>(folded);
                    let count = self.axes[v].count(folded);
                    nodes[v] = Nodes {
                        count,
                        points,
                        ln_weights,
                    };
                }
            }
            let children = bucket.children.iter();
            let mut tables: Vec<Table> = children.filter_map(|&c| messages[c].take()).collect();
            for quadratic in &self.quadratics[variable] {
                if quadratic.variables.len() < bucket.scope.len() {
                    tables.push(Table::of::<V, REAL>(quadratic, &nodes));
                }
            }
            let work = bucket_work(bucket, self.axes, self.buckets);
            let rows: usize = bucket.scope[1..].iter().map(|&v| nodes[v].count).product();
            let all = RowSums::<REAL> {
                scope: &bucket.scope,
                quadratics: &self.quadratics[variable],
                tables: &tables,
                nodes: &nodes,
                // The integrand at -t is the conjugate of that at t.
                rows: 0..if folded { rows } else { rows.div_ceil(2) },
            };
            let mut sums = all.spread(work, self.executor)?;
            if folded {
                sums.iter_mut().for_each(|sum| sum.im = 0.0);
            }
            if bucket.scope.len() == 1 {
                total.add(sums[0].re.ln());
            } else {
                let (message, ln_scale) = message::<V, REAL>(&bucket.scope[1..], &sums, &nodes);
                messages[variable] = Some(message);
                total.add(ln_scale);
            }
            nodes[variable] = Nodes::default();
            unreported += work;
            if unreported > JOB {
                self.executor.advance(std::mem::take(&mut unreported))?;
            }
        }
        Ok(total.value())
    }
}

/// The logarithms of the sums over their largest, and the logarithm of that.
#[inline(always)]
fn message<'a, V: Vector, const REAL: bool>(
    variables: &'a [usize],
    sums: &[Complex64],
    nodes: &[Nodes],
) -> (Table<'a>, f64) {
    let mut table = Table::zeros(variables, nodes, REAL);
    let (count, padded) = (
        nodes[variables[0]].count,
        nodes[variables[0]].points.len() * LANES,
    );
    let largest = sums
        .iter()
        .fold(f64::MIN_POSITIVE, |m, sum| m.max(sum.l1_norm()));
    let inverse = largest.recip();
    for row in 0..table.re.len() * LANES / padded {
        for column in 0..count {
            let (from, to) = (row * count + column, row * padded + column);
            let sum = match sums.get(from) {
                Some(sum) => sum * inverse,
                None => sums[2 * sums.len() - 1 - from].conj() * inverse,
            };
            table.re[to / LANES].0[to % LANES] = sum.re;
            if !REAL {
                table.im[to / LANES].0[to % LANES] = sum.im;
            }
        }
    }
    let least = V::splat(1e-300);
    for k in 0..table.re.len() {
        let x: V = table.re[k].load();
        if REAL {
            table.re[k] = x.max(least).ln().pack();
        } else {
            let y: V = table.im[k].load();
            let square = x.mul_add(x, y * y);
            table.re[k] = (square.max(least).ln() * V::splat(0.5)).pack();
            table.im[k] = y.atan2(x).and(least.less(square)).pack();
        }
    }
    (table, largest.ln())
}

/// Σ weight × Π factors over the first variable of `scope`, for some rows of the others.
#[derive(Clone)]
struct RowSums<'a, const REAL: bool> {
    scope: &'a [usize],
    /// Those that have the whole scope are evaluated in place; the others are among the tables.
    quadratics: &'a [Quadratic],
    tables: &'a [Table<'a>],
    nodes: &'a [Nodes],
    rows: Range<usize>,
}

impl<const REAL: bool> RowSums<'_, REAL> {
    fn spread(self, work: f64, executor: &Executor) -> Result<Vec<Complex64>, Interrupted> {
        let rows = self.rows.end;
        let jobs = ((work / JOB) as usize).min(rows);
        if jobs < 2 {
            return Ok(dispatch(self));
        }
        let job = |j: usize| {
            let rows = rows * j / jobs..rows * (j + 1) / jobs;
            dispatch(Self {
                rows,
                ..self.clone()
            })
        };
        Ok(executor.map(jobs, work, job)?.concat())
    }
}

impl<const REAL: bool> Kernel for RowSums<'_, REAL> {
    type Output = Vec<Complex64>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Vec<Complex64> {
        let Self { scope, nodes, .. } = self;
        let whole = self
            .quadratics
            .iter()
            .filter(|q| q.variables.len() == scope.len());
        let mut partials: Vec<Partial> = whole.map(Partial::new).collect();
        let tables: Vec<_> = self
            .tables
            .iter()
            .map(|t| (t, t.strides(scope, nodes)))
            .collect();
        let ln_weights = &nodes[scope[0]].ln_weights;
        let length = ln_weights.len();
        let mut buffer = vec![Pack::default(); 2 * length];
        let (re, im) = buffer.split_at_mut(length);
        let mut place = Odometer::new(scope, nodes, self.rows.start);
        let mut sums = Vec::with_capacity(self.rows.len());
        for _ in self.rows {
            for k in 0..length {
                (re[k], im[k]) = (ln_weights[k], Pack::default());
            }
            for (table, strides) in &tables {
                let steps = strides.iter().zip(&place.digits).take(scope.len());
                let start = steps.map(|(stride, digit)| stride * digit).sum();
                add_table_row::<V>(re, &table.re, start, strides[0] == 1);
                if !REAL {
                    add_table_row::<V>(im, &table.im, start, strides[0] == 1);
                }
            }
            for partial in &mut partials {
                partial.add_row::<V, REAL>(&place, nodes, re, im);
            }
            let (mut real, mut imaginary) = (V::splat(0.0), V::splat(0.0));
            for (re, im) in re.iter().zip(im.iter()) {
                let modulus = re.load::<V>().exp();
                if REAL {
                    real = real + modulus;
                } else {
                    let (sin, cos) = im.load::<V>().sin_cos();
                    real = modulus.mul_add(cos, real);
                    imaginary = modulus.mul_add(sin, imaginary);
                }
            }
            sums.push(Complex64::new(real.sum(), imaginary.sum()));
            place.advance();
        }
        sums
    }
}

/// Adds the row of `values` from `start`, or the one value there if they do not vary `along` it.
#[inline(always)]
fn add_table_row<V: Vector>(row: &mut [Pack], values: &[Pack], start: usize, along: bool) {
    if along {
        for (sum, value) in row.iter_mut().zip(&values[start / LANES..]) {
            *sum = (sum.load::<V>() + value.load()).pack();
        }
    } else {
        let value = V::splat(lane(values, start));
        for sum in row {
            *sum = (sum.load::<V>() + value).pack();
        }
    }
}
