//! The value of one rule: the fill variables summed out one after another.

use super::buckets::{Bucket, Buckets};
use super::quadratic::{Quadratic, MAX_WIDTH};
use super::rule::Axis;
use super::table::{lane, Nodes, Odometer, Partial, Table};
use crate::numeric::special::Sum;
use crate::numeric::vector::{dispatch, Kernel, Pack, Vector, LANES};
use crate::{Executor, Interrupted};
use num_complex::Complex64;
use std::ops::Range;

/// The work of one job of a large sum.
const JOB: f64 = 2.5e5;

/// What some rules take.
#[derive(Debug, Clone, Copy, Default)]
pub struct Cost {
    pub work: f64,
    /// The most rows in one table, and the most nodes on one variable.
    pub rows: f64,
    pub nodes: usize,
}

impl Cost {
    pub fn of(buckets: &Buckets, axes: &[Axis]) -> Self {
        let each = |bucket: &Bucket| Self {
            work: bucket_work(bucket, axes, buckets),
            rows: rows(bucket, axes, buckets),
            nodes: axes[bucket.scope[0]].count(buckets.folded),
        };
        buckets.buckets.iter().map(each).sum()
    }
}

/// That of one thing after another.
impl std::iter::Sum for Cost {
    fn sum<I: Iterator<Item = Self>>(costs: I) -> Self {
        costs.fold(Self::default(), |a, b| Self {
            work: a.work + b.work,
            rows: a.rows.max(b.rows),
            nodes: a.nodes.max(b.nodes),
        })
    }
}

fn rows(bucket: &Bucket, axes: &[Axis], buckets: &Buckets) -> f64 {
    let later = bucket.scope[1..].iter();
    later
        .map(|&v| axes[v].count(buckets.folded) as f64)
        .product()
}

fn bucket_work(bucket: &Bucket, axes: &[Axis], buckets: &Buckets) -> f64 {
    let rows = rows(bucket, axes, buckets);
    let length = axes[bucket.scope[0]]
        .count(buckets.folded)
        .next_multiple_of(LANES) as f64;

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

/// One rule for one integrand.
#[derive(Clone, Copy)]
pub struct Contraction<'a> {
    pub buckets: &'a Buckets,
    pub quadratics: &'a [Vec<Quadratic>],
    pub axes: &'a [Axis],
    pub executor: &'a Executor<'a>,
}

/// By variable. Both live only while they are needed, so long graphs take little memory.
pub struct Workspace<'a> {
    pub nodes: Vec<Nodes>,
    /// The sum of each bucket, as a function of its later variables.
    messages: Vec<Option<Table<'a>>>,
}

impl Workspace<'_> {
    pub fn new(variables: usize) -> Self {
        Self {
            nodes: (0..variables).map(|_| Nodes::default()).collect(),
            messages: (0..variables).map(|_| None).collect(),
        }
    }
}

/// Whether the message of a child is still wanted once its parent has used it.
type Keep<'a> = &'a dyn Fn(usize, usize) -> bool;

impl<'a> Contraction<'a> {
    /// The logarithm of the rule's sum, for an integrand that is 1 at the origin. NaN if the rule is
    /// so coarse that the sum is not positive.
    pub fn ln_sum(self) -> Result<f64, Interrupted> {
        let count = self.buckets.buckets.len();
        self.sum_out(0..count, &mut Workspace::new(count), &|_, _| false)
    }

    /// Sums out some `variables`, and gives what they add to that logarithm.
    pub fn sum_out(
        self,
        variables: Range<usize>,
        space: &mut Workspace<'a>,
        keep: Keep,
    ) -> Result<f64, Interrupted> {
        let rule = self;
        if self.buckets.real {
            dispatch(Forward::<true> {
                rule,
                variables,
                space,
                keep,
            })
        } else {
            dispatch(Forward::<false> {
                rule,
                variables,
                space,
                keep,
            })
        }
    }

    /// The nodes of the later variables of a bucket.
    pub fn rows(&self, variable: usize) -> f64 {
        rows(&self.buckets.buckets[variable], self.axes, self.buckets)
    }

    /// Unless the sums are folded, half will do: the integrand at -t is the conjugate of that at t.
    pub fn visited_rows(&self, variable: usize) -> usize {
        let rows = self.rows(variable) as usize;
        if self.buckets.folded {
            rows
        } else {
            rows.div_ceil(2)
        }
    }

    /// Readies the nodes of a bucket. Takes the messages of its children, and after them gives the
    /// tables of those of its quadratics that lack one of its variables.
    #[inline(always)]
    pub fn tables<V: Vector, const REAL: bool>(
        &self,
        variable: usize,
        space: &mut Workspace<'a>,
    ) -> Vec<Table<'a>> {
        let (bucket, folded) = (&self.buckets.buckets[variable], self.buckets.folded);
        for &v in &bucket.scope {
            if space.nodes[v].count == 0 {
                space.nodes[v] = self.axes[v].nodes::<V>(folded);
            }
        }
        let children = bucket.children.iter();
        let mut tables: Vec<Table> = children.filter_map(|&c| space.messages[c].take()).collect();
        for quadratic in &self.quadratics[variable] {
            if quadratic.variables.len() < bucket.scope.len() {
                tables.push(Table::of::<V, REAL>(quadratic, &space.nodes));
            }
        }
        tables
    }
}

struct Forward<'a, 'b, const REAL: bool> {
    rule: Contraction<'a>,
    variables: Range<usize>,
    space: &'b mut Workspace<'a>,
    keep: Keep<'b>,
}

impl<const REAL: bool> Kernel for Forward<'_, '_, REAL> {
    type Output = Result<f64, Interrupted>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let Self {
            rule, space, keep, ..
        } = self;
        let (mut total, mut unreported) = (Sum::default(), 0.0);
        for variable in self.variables {
            let bucket = &rule.buckets.buckets[variable];
            let tables = rule.tables::<V, REAL>(variable, space);
            let work = bucket_work(bucket, rule.axes, rule.buckets);
            let all = RowSums::<REAL> {
                scope: &bucket.scope,
                quadratics: &rule.quadratics[variable],
                tables: &tables,
                nodes: &space.nodes,
                rows: 0..rule.visited_rows(variable),
            };
            let mut sums = all.spread(work, rule.executor)?;
            if rule.buckets.folded {
                sums.iter_mut().for_each(|sum| sum.im = 0.0);
            }
            for (&child, table) in bucket.children.iter().zip(tables) {
                space.messages[child] = keep(child, variable).then_some(table);
            }
            if bucket.scope.len() == 1 {
                total.add(sums[0].re.ln());
            } else {
                let message =
                    message::<V, REAL>(&bucket.scope[1..], &sums, &space.nodes, &mut total);
                space.messages[variable] = Some(message);
            }
            space.nodes[variable] = Nodes::default();
            unreported += work;
            if unreported > JOB {
                rule.executor.advance(std::mem::take(&mut unreported))?;
            }
        }
        Ok(total.value())
    }
}

/// The logarithms of the sums over their largest, whose own logarithm goes to `total`.
#[inline(always)]
fn message<'a, V: Vector, const REAL: bool>(
    variables: &'a [usize],
    sums: &[Complex64],
    nodes: &[Nodes],
    total: &mut Sum,
) -> Table<'a> {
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
    total.add(largest.ln());
    table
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
        let mut logs = RowLogs::new(
            self.scope,
            self.quadratics,
            self.tables,
            self.nodes,
            self.rows.start,
        );
        let mut sums = Vec::with_capacity(self.rows.len());
        for _ in self.rows {
            logs.fill::<V, REAL>();
            let (mut real, mut imaginary) = (V::splat(0.0), V::splat(0.0));
            for (re, im) in logs.re.iter().zip(&logs.im) {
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
            logs.place.advance();
        }
        sums
    }
}

/// The logarithms of the terms of a bucket, a row at a time.
pub struct RowLogs<'a> {
    scope: &'a [usize],
    nodes: &'a [Nodes],
    /// Of the quadratics that have the whole scope.
    pub partials: Vec<Partial<'a>>,
    /// Each with its strides.
    pub tables: Vec<(&'a Table<'a>, [usize; MAX_WIDTH])>,
    pub place: Odometer,
    pub re: Vec<Pack>,
    pub im: Vec<Pack>,
}

impl<'a> RowLogs<'a> {
    #[inline(always)]
    pub fn new(
        scope: &'a [usize],
        quadratics: &'a [Quadratic],
        tables: &'a [Table<'a>],
        nodes: &'a [Nodes],
        row: usize,
    ) -> Self {
        let whole = quadratics
            .iter()
            .filter(|q| q.variables.len() == scope.len());
        let length = nodes[scope[0]].ln_weights.len();
        Self {
            scope,
            nodes,
            partials: whole.map(Partial::new).collect(),
            tables: tables
                .iter()
                .map(|t| (t, t.strides(scope, nodes)))
                .collect(),
            place: Odometer::new(scope, nodes, row),
            re: vec![Pack::default(); length],
            im: vec![Pack::default(); length],
        }
    }

    /// Puts the row at `place` in `re` and `im`.
    #[inline(always)]
    pub fn fill<V: Vector, const REAL: bool>(&mut self) {
        let ln_weights = &self.nodes[self.scope[0]].ln_weights;
        let (re, im) = (
            &mut self.re[..ln_weights.len()],
            &mut self.im[..ln_weights.len()],
        );
        for k in 0..ln_weights.len() {
            (re[k], im[k]) = (ln_weights[k], Pack::default());
        }
        for (table, strides) in &self.tables {
            let start = self.place.offset(strides, self.scope.len());
            add_table_row::<V>(re, &table.re, start, strides[0] == 1);
            if !REAL {
                add_table_row::<V>(im, &table.im, start, strides[0] == 1);
            }
        }
        for partial in &mut self.partials {
            partial.add_row::<V, REAL>(&self.place, self.nodes, re, im);
        }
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
