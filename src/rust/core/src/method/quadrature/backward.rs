//! The derivatives of one rule's sum, by a second pass through the buckets from last to first.
//!
//! The terms of the sum, over the sum, are a complex *weight* on the nodes. Each bucket gets the
//! weight of its later variables from its parent, and hands its children theirs. The derivative of
//! the logarithm of the sum in a factor's parameter is then a weighted mean over that factor's own
//! variables. As in the first pass, only half of the rows are visited, so only real parts count.

use super::contract::{Contraction, RowLogs, Workspace};
use super::quadratic::Quadratic;
use super::table::{lane, Nodes, Odometer, Partial, Table};
use crate::numeric::vector::{dispatch, Kernel, Pack, Vector, LANES};
use crate::Interrupted;
use num_complex::Complex64;
use std::ops::Range;

/// The messages of one stretch of buckets have about this many entries. The second pass needs them
/// all, so those of each stretch but the last are found again when their turn comes.
const STRETCH: f64 = 1e7;
/// A row whose sum is smaller than this has no weight to speak of, and cannot be divided by.
const NEGLIGIBLE: f64 = 1e-150;
/// Rows between two checks for an interrupt.
const CHECK_EVERY: usize = 4096;

/// The weighted means of log q and of its derivatives, for one quadratic q.
pub struct Means {
    pub ln: f64,
    /// In each of [`Quadratic::coefficients`].
    pub slopes: Vec<Complex64>,
}

/// The means for each quadratic of each bucket.
pub fn means(contraction: Contraction) -> Result<Vec<Vec<Means>>, Interrupted> {
    means_by_stretches(contraction, STRETCH)
}

pub fn means_by_stretches(
    contraction: Contraction,
    entries: f64,
) -> Result<Vec<Vec<Means>>, Interrupted> {
    let count = contraction.buckets.buckets.len();
    let (mut starts, mut held) = (vec![0], 0.0);
    for variable in 0..count {
        if held > entries {
            starts.push(variable);
            held = 0.0;
        }
        held += contraction.rows(variable);
    }
    let stretch = |variable: usize| starts.partition_point(|&start| start <= variable);
    let mut space = Workspace::new(count);
    contraction.sum_out(0..count, &mut space, &|child, parent| {
        stretch(child) != stretch(parent) || stretch(parent) == starts.len()
    })?;
    let mut weights: Vec<Option<Table>> = (0..count).map(|_| None).collect();
    let (mut all, mut end) = (Vec::with_capacity(count), count);
    for &start in starts.iter().rev() {
        if end < count {
            contraction.sum_out(start..end, &mut space, &|_, _| true)?;
        }
        all.extend(dispatch(Backward {
            contraction,
            variables: start..end,
            space: &mut space,
            weights: &mut weights,
        })?);
        end = start;
    }
    all.reverse();
    Ok(all)
}

struct Backward<'a, 'b> {
    contraction: Contraction<'a>,
    variables: Range<usize>,
    space: &'b mut Workspace<'a>,
    /// By bucket, the weight of each of its rows.
    weights: &'b mut [Option<Table<'a>>],
}

impl Kernel for Backward<'_, '_> {
    type Output = Result<Vec<Vec<Means>>, Interrupted>;

    /// It takes every integrand as complex: the real ones are cheap in any case.
    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let Self {
            contraction,
            space,
            weights,
            ..
        } = self;
        let (buckets, mut all) = (contraction.buckets, Vec::new());
        for variable in self.variables.rev() {
            let (bucket, quadratics) = (
                &buckets.buckets[variable],
                &contraction.quadratics[variable],
            );
            let mut tables = contraction.tables::<V, false>(variable, space);
            tables
                .iter_mut()
                .for_each(|table| table.im.resize(table.re.len(), Pack::default()));
            let (scope, nodes) = (&bucket.scope[..], &space.nodes[..]);
            let mut shares: Vec<Table> = tables
                .iter()
                .map(|t| Table::zeros(t.variables, nodes, false))
                .collect();
            let mut logs = RowLogs::new(scope, quadratics, &tables, nodes, 0);
            let mut whole: Vec<Adjoint> = logs
                .partials
                .iter()
                .map(|p| Adjoint::new(p.quadratic))
                .collect();
            let from_parent = weights[variable].take();
            for row in 0..contraction.visited_rows(variable) {
                if row % CHECK_EVERY == 0 {
                    contraction.executor.check()?;
                }
                let weight = from_parent.as_ref().map_or(Complex64::ONE, |table| {
                    row_weight(table, nodes, row, buckets.folded)
                });
                logs.fill::<V, false>();
                let (re, im) = (&mut logs.re[..], &mut logs.im[..]);
                normalise::<V>(re, im, weight, buckets.folded);
                for (share, (_, strides)) in shares.iter_mut().zip(&logs.tables) {
                    let start = logs.place.offset(strides, scope.len());
                    add_to_table::<V>(&mut share.re, re, start, strides[0] == 1);
                    add_to_table::<V>(&mut share.im, im, start, strides[0] == 1);
                }
                for (adjoint, partial) in whole.iter_mut().zip(&logs.partials) {
                    adjoint.add_row::<V>(partial, &logs.place, nodes, re, im);
                }
                logs.place.advance();
            }
            let mut shares = shares.into_iter();
            for &child in &bucket.children {
                weights[child] = shares.next();
            }
            let (mut whole, mut means) = (whole.into_iter(), Vec::new());
            for quadratic in quadratics {
                if quadratic.variables.len() == scope.len() {
                    means.extend(whole.next().map(Adjoint::finish));
                } else if let Some(share) = shares.next() {
                    means.push(over_table::<V>(quadratic, &share, nodes));
                }
            }
            all.push(means);
        }
        Ok(all)
    }
}

/// The weight of a row, with that of its mirror image unless the sums are `folded`.
#[inline(always)]
fn row_weight(table: &Table, nodes: &[Nodes], row: usize, folded: bool) -> Complex64 {
    let first = &nodes[table.variables[0]];
    let at = |row: usize| {
        let index = row / first.count * first.points.len() * LANES + row % first.count;
        Complex64::new(lane(&table.re, index), lane(&table.im, index))
    };
    if folded {
        return at(row).re.into();
    }
    let rows = table.re.len() / first.points.len() * first.count;
    at(row) + at(rows - 1 - row).conj()
}

/// From the logarithms of a row's terms to their shares of `weight`.
#[inline(always)]
fn normalise<V: Vector>(re: &mut [Pack], im: &mut [Pack], weight: Complex64, folded: bool) {
    let (mut real, mut imaginary) = (V::splat(0.0), V::splat(0.0));
    for (re, im) in re.iter_mut().zip(im.iter_mut()) {
        let (modulus, (sin, cos)) = (re.load::<V>().exp(), im.load::<V>().sin_cos());
        (real, imaginary) = (modulus.mul_add(cos, real), modulus.mul_add(sin, imaginary));
        (*re, *im) = ((modulus * cos).pack(), (modulus * sin).pack());
    }
    let sum = Complex64::new(real.sum(), if folded { 0.0 } else { imaginary.sum() });
    let factor = if sum.l1_norm() > NEGLIGIBLE {
        weight / sum
    } else {
        Complex64::ZERO
    };
    let (a, b) = (V::splat(factor.re), V::splat(factor.im));
    for (re, im) in re.iter_mut().zip(im) {
        let (x, y): (V, V) = (re.load(), im.load());
        (*re, *im) = (b.neg_mul_add(y, a * x).pack(), b.mul_add(x, a * y).pack());
    }
}

/// Adds `row` to `values` from `start`, or its sum to the one value there if they do not vary `along` it.
#[inline(always)]
fn add_to_table<V: Vector>(values: &mut [Pack], row: &[Pack], start: usize, along: bool) {
    if along {
        for (sum, term) in values[start / LANES..].iter_mut().zip(row) {
            *sum = (sum.load::<V>() + term.load()).pack();
        }
    } else {
        let mut sum = V::splat(0.0);
        for term in row {
            sum = sum + term.load();
        }
        values[start / LANES].0[start % LANES] += sum.sum();
    }
}

/// The means for a quadratic, given the `weights` of the nodes of its own variables.
#[inline(always)]
fn over_table<V: Vector>(quadratic: &Quadratic, weights: &Table, nodes: &[Nodes]) -> Means {
    let (mut partial, mut adjoint) = (Partial::new(quadratic), Adjoint::new(quadratic));
    let mut place = Odometer::new(&quadratic.variables, nodes, 0);
    let length = nodes[quadratic.variables[0]].points.len();
    for (re, im) in weights
        .re
        .chunks_exact(length)
        .zip(weights.im.chunks_exact(length))
    {
        partial.substitute(&place, nodes);
        adjoint.add_row::<V>(&partial, &place, nodes, re, im);
        place.advance();
    }
    adjoint.finish()
}

/// [`Partial`] in reverse: the weighted sums of the derivatives of log q in its levels.
struct Adjoint<'a> {
    quadratic: &'a Quadratic,
    levels: Vec<Complex64>,
    /// The sums of the weights, and of the weights times log q.
    mass: Complex64,
    ln: f64,
}

impl<'a> Adjoint<'a> {
    fn new(quadratic: &'a Quadratic) -> Self {
        Self {
            quadratic,
            levels: vec![Complex64::ZERO; 2 * quadratic.coefficients.len()],
            mass: Complex64::ZERO,
            ln: 0.0,
        }
    }

    /// Takes a row with the weights `re` + i `im`, at which `partial` stands.
    #[inline(always)]
    fn add_row<V: Vector>(
        &mut self,
        partial: &Partial,
        place: &Odometer,
        nodes: &[Nodes],
        re: &[Pack],
        im: &[Pack],
    ) {
        let (variables, q) = (&self.quadratic.variables, partial.row());
        let zero = V::splat(0.0);
        // The sums of w, and of w t^j / q for each j, by real and imaginary part.
        let (mut mass, mut sums, mut ln) = ([zero; 2], [[zero; 2]; 3], zero);
        for ((re, im), t) in re.iter().zip(im).zip(&nodes[variables[0]].points) {
            let (re, im, t): (V, V, V) = (re.load(), im.load(), t.load());
            let [x, y] = q.at(t);
            let square = x.mul_add(x, y * y);
            ln = im.neg_mul_add(y.atan2(x), (re * V::splat(0.5)).mul_add(square.ln(), ln));
            mass = [mass[0] + re, mass[1] + im];
            let inverse = V::splat(1.0) / square;
            let (x, y) = (x * inverse, y * inverse);
            let mut term = [re.mul_add(x, im * y), re.neg_mul_add(y, im * x)];
            for sum in &mut sums {
                *sum = [sum[0] + term[0], sum[1] + term[1]];
                term = [term[0] * t, term[1] * t];
            }
        }
        for (level, [re, im]) in self.levels[3..6].iter_mut().zip(sums) {
            *level += Complex64::new(re.sum(), im.sum()) * q.unit;
        }
        let mass = Complex64::new(mass[0].sum(), mass[1].sum());
        self.levels[5] -= mass * q.unit / q.square;
        self.mass += mass;
        self.ln += ln.sum();
        // Horner's rule backwards, for each variable that is about to move on.
        for k in 1..variables.len() {
            let t = lane(&nodes[variables[k]].points, place.digits[k]);
            let size = 3usize.pow(k as u32);
            let (low, high) = self.levels[size..6 * size].split_at_mut(2 * size);
            for i in 0..size {
                let sum = std::mem::take(&mut low[i]);
                high[i] += sum;
                high[size + i] += sum * t;
                high[2 * size + i] += sum * (t * t);
            }
            if place.digits[k] + 1 < nodes[variables[k]].count {
                break;
            }
        }
    }

    fn finish(mut self) -> Means {
        let coefficients = &self.quadratic.coefficients;
        let mut slopes = self.levels.split_off(coefficients.len());
        slopes[2] += self.mass / coefficients[2].re;
        Means {
            ln: self.ln,
            slopes,
        }
    }
}
