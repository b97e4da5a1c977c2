//! The twist: a proposal for each row that looks ahead to the weights of the rows after it.
//!
//! Drawing the rows is a control problem. The state is the open sums s, the control is z, and the
//! cost is ½|z|² + ½|ψ_M|². Linearised at the saddle, its cost-to-go is a quadratic ½ dᵀHd + gᵀd in
//! d = s - s*, which a Riccati recursion carries from the last row to the first. That gives each
//! row a Gaussian law given s. On the linearised problem these multiply to the Laplace
//! approximation; in a draw, each row reacts to the sums as they really are.

use super::proposal::{Policy, Watched};
use super::resample::Checkpoint;
use super::saddle::{saddle, Point};
use crate::factor::panels::Panels;
use crate::factor::{Factor, Row};
use crate::numeric::vector::{dispatch, Kernel, Vector, LANES};
use crate::{limits, Executor, Interrupted};
use nalgebra::{DMatrix, DVector};

/// The place of a sum that the recursion holds constant.
const IGNORED: usize = usize::MAX;

/// A forecast from more sums than this would cost more than it gains.
const MOST_FORECAST: usize = 600;
/// A forecast leaves out the terms that are usually smaller than this.
const NEGLIGIBLE: f64 = 1e-3;

/// The policies that are best for the linearised problem, and the work that they took. Sums of
/// little influence are held constant, as many as it takes to keep to `budget`. `None` if that is
/// nearly all of them, or if rounding spoils the recursion. It fills in the `checkpoints`.
pub(super) fn policies(
    factor: &Factor,
    budget: f64,
    checkpoints: &mut [Checkpoint],
    executor: &Executor,
) -> Result<(Option<Vec<Policy>>, f64), Interrupted> {
    if plan(factor, |_, _| false).0 > budget {
        return Ok((None, 0.0));
    }
    let points = saddle(factor);
    let fitting = (0..40).find_map(|step| {
        let least = if step == 0 {
            0.0
        } else {
            1e-9 * 2f64.powi(step)
        };
        let (work, most_open) = plan(factor, |i, m| points[i].influence[m] >= least);
        (work <= budget).then_some((least, work, most_open))
    });
    let Some((least, mut work, most_open)) = fitting else {
        return Ok((None, 0.0));
    };
    let mut future = CostToGo::new(factor, most_open, least);
    let mut policies = Vec::with_capacity(factor.rows.len());
    for (i, (row, point)) in factor.rows.iter().zip(&points).enumerate().rev() {
        if future.open.len() > 32 {
            executor.check()?;
        }
        match dispatch(Backward(&mut future, row, point)) {
            Some(policy) => policies.push(policy),
            None => return Ok((None, work)),
        }
        let due = checkpoints.binary_search_by_key(&i, |checkpoint| checkpoint.row);
        if let Some(due) = due.ok().filter(|_| future.open.len() <= MOST_FORECAST) {
            checkpoints[due] = future.checkpoint(i);
            work += 2.5 * future.open.len().pow(2) as f64;
        }
    }
    policies.reverse();
    Ok((Some(policies), work))
}

/// The work of a recursion over the sums that are `followed(row, bound entry)`, and the most that
/// it holds at once. The work is infinite if they would take too much memory.
pub(super) fn plan(factor: &Factor, followed: impl Fn(usize, usize) -> bool) -> (f64, usize) {
    let mut held = vec![false; factor.slots];
    let (mut open, mut most, mut work, mut gains) = (0, 0, 0.0, 0);
    for (i, row) in factor.rows.iter().enumerate().rev() {
        let (mut pairs, after) = (0, open);
        row.for_each_pair(|_, _, slot| pairs += usize::from(held[slot]));
        let closed = row.opened.iter().filter(|&&slot| held[slot]).count();
        for (m, &slot) in row.bound.iter().enumerate() {
            held[slot] = followed(i, m);
            open += usize::from(held[slot]);
        }
        open -= closed;
        let (width, drawn) = (row.vertices.len(), row.drawn());
        let streamed = after * (2 * pairs + (drawn + 3) * width) + drawn * open * open;
        let strided = open * (8 * drawn + 3 * closed + 2 * row.bound.len()) + 3 * width * pairs;
        work += 1400.0 + (0.2 + 1e-4 * open as f64) * streamed as f64 + 1.5 * strided as f64;
        work += (width * width) as f64 * (20.0 + 0.7 * width as f64);
        (most, gains) = (most.max(open), gains + open * (drawn + 3));
    }
    if gains.max(2 * most * most) <= limits::FACTOR_ENTRIES / 2 {
        (work, most)
    } else {
        (f64::INFINITY, most)
    }
}

/// ½ dᵀHd + gᵀd over the open sums.
struct CostToGo {
    /// (slot, s*, rough variance).
    open: Vec<(usize, f64, f64)>,
    /// The place of each slot in `open`.
    place: Vec<usize>,
    /// Sums of less influence than this are ignored.
    least: f64,
    stride: usize,
    hessian: Vec<f64>,
    gradient: Vec<f64>,
    /// HB, a line for each entry of the row, where B = ∂s/∂(row).
    by_entry: Vec<f64>,
    /// The second derivatives across u = (z, sums read) and the open sums, a line for each u.
    by_input: Vec<f64>,
}

struct Backward<'a>(&'a mut CostToGo, &'a Row, &'a Point);

impl Kernel for Backward<'_> {
    type Output = Option<Policy>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Option<Policy> {
        let Self(future, row, point) = self;
        let (hessian, gradient) = future.pull_back::<V>(row, point);
        future.rewind(row, point, &hessian, &gradient);
        future.minimise::<V>(row.drawn(), point, &hessian, &gradient)
    }
}

impl CostToGo {
    fn new(factor: &Factor, most_open: usize, least: f64) -> Self {
        // An odd number of vectors, so that columns do not crowd into a few lines of the cache.
        let stride = (most_open.div_ceil(LANES) | 1) * LANES;
        Self {
            open: Vec::with_capacity(stride),
            place: vec![IGNORED; factor.slots],
            least,
            stride,
            hessian: vec![0.0; stride * stride],
            gradient: vec![0.0; stride],
            by_entry: vec![0.0; stride * factor.width()],
            by_input: vec![0.0; stride * factor.width()],
        }
    }

    fn checkpoint(&self, row: usize) -> Checkpoint {
        let entry = |e: usize, column: usize| {
            let Some(f) = column.checked_sub(1) else {
                return self.gradient[e];
            };
            let value = self.hessian[e * self.stride + f];
            let size = value * value * self.open[e].2 * self.open[f].2;
            let kept = f <= e && size > NEGLIGIBLE * NEGLIGIBLE;
            f64::from(kept) * if f == e { 0.5 * value } else { value }
        };
        Checkpoint {
            row,
            sums: self.open.iter().map(|sum| (sum.0, sum.1)).collect(),
            form: Panels::new((self.open.len(), self.open.len() + 1), |j| j, entry),
        }
    }

    /// The second and first derivatives in u of the cost of this row and all later ones. Also
    /// fills `by_input`.
    #[inline(always)]
    fn pull_back<V: Vector>(&mut self, row: &Row, point: &Point) -> (DMatrix<f64>, DVector<f64>) {
        let (width, stride, x) = (row.vertices.len(), self.stride, &point.entries);
        let (length, bound) = (self.open.len().next_multiple_of(LANES), row.bound.len());
        for a in 0..width {
            self.by_entry[a * stride..][..length].fill(0.0);
            self.by_input[a * stride..][..length].fill(0.0);
        }
        let mut pairs = Vec::with_capacity(row.pair_count());
        row.for_each_pair(|a, b, slot| pairs.push((a, b, self.place[slot])));
        pairs.retain(|pair| pair.2 != IGNORED);
        for &(a, b, e) in &pairs {
            let line = &self.hessian[e * stride..][..length];
            add_multiple::<V>(&mut self.by_entry[a * stride..], x[b], line);
            add_multiple::<V>(&mut self.by_entry[b * stride..], x[a], line);
        }
        let (entries, residuals) = point.jacobians(row);
        for a in 1..width {
            let line = &self.by_entry[a * stride..][..length];
            for u in (0..width).filter(|&u| entries[(u, a)] != 0.0) {
                add_multiple::<V>(&mut self.by_input[u * stride..], entries[(u, a)], line);
            }
        }
        // Column u is (∂s/∂u)ᵀ times line u of `by_input`; the last is that times the gradient.
        let mut pulled = DMatrix::zeros(width, width + 1);
        let mut by_row = vec![0.0; width];
        for (u, column) in pulled.as_mut_slice().chunks_exact_mut(width).enumerate() {
            let line = if u < width {
                &self.by_input[u * stride..]
            } else {
                &self.gradient[..]
            };
            by_row.fill(0.0);
            for &(a, b, e) in &pairs {
                by_row[a] += x[b] * line[e];
                by_row[b] += x[a] * line[e];
            }
            for (a, jacobian) in entries.as_slice().chunks_exact(width).enumerate().skip(1) {
                column
                    .iter_mut()
                    .zip(jacobian)
                    .for_each(|(y, j)| *y += by_row[a] * j);
            }
            for (m, jacobian) in residuals.as_slice().chunks_exact(width).enumerate() {
                let factor = *jacobian.get(u).unwrap_or(&point.residuals[m]);
                column
                    .iter_mut()
                    .zip(jacobian)
                    .for_each(|(y, j)| *y += factor * j);
            }
        }
        let mut gradient = pulled.column(width).into_owned();
        gradient[0] += point.pull;
        (0..width - bound).for_each(|i| pulled[(i, i)] += 1.0);
        (pulled, gradient)
    }

    /// Goes back to the sums that are open before the row.
    #[inline(always)]
    fn rewind(
        &mut self,
        row: &Row,
        point: &Point,
        hessian: &DMatrix<f64>,
        gradient: &DVector<f64>,
    ) {
        let (width, drawn, stride) = (row.vertices.len(), row.drawn(), self.stride);
        let mut before = point.sums[row.bound.len()..].iter();
        row.for_each_pair(|_, _, slot| {
            let &(sum, variance) = before.next().expect("one for each pair");
            if let Some(open) = self.open.get_mut(self.place[slot]) {
                *open = (slot, sum, variance);
            }
        });
        for &slot in &row.opened {
            let (e, last) = (self.place[slot], self.open.len().saturating_sub(1));
            if e == IGNORED {
                continue;
            }
            self.place[self.open[last].0] = e;
            self.open.swap_remove(e);
            self.gradient[e] = self.gradient[last];
            self.hessian
                .copy_within(last * stride..last * stride + last + 1, e * stride);
            let lines = self.hessian.chunks_exact_mut(stride).take(last);
            for line in lines.chain(self.by_input.chunks_exact_mut(stride).take(width)) {
                line[e] = line[last];
            }
        }
        let kept = self.open.len();
        row.bound
            .iter()
            .for_each(|&slot| self.place[slot] = IGNORED);
        let least = self.least;
        let followed = || (0..row.bound.len()).filter(|&m| point.influence[m] >= least);
        for (e, m) in (kept..).zip(followed()) {
            self.place[row.bound[m]] = e;
            self.open
                .push((row.bound[m], point.sums[m].0, point.sums[m].1));
            self.gradient[e] = gradient[drawn + m];
            for u in 0..width {
                self.by_input[u * stride + e] = hessian[(u, drawn + m)];
            }
        }
        for (e, m) in (kept..).zip(followed()) {
            let line = &self.by_input[(drawn + m) * stride..][..self.open.len()];
            self.hessian[e * stride..][..line.len()].copy_from_slice(line);
            for (other, &value) in line[..kept].iter().enumerate() {
                self.hessian[other * stride + e] = value;
            }
        }
    }

    /// Takes the minimum over z: with LLᵀ its Hessian and W = L⁻¹ `by_input`, H loses WᵀW.
    #[inline(always)]
    fn minimise<V: Vector>(
        &mut self,
        drawn: usize,
        point: &Point,
        hessian: &DMatrix<f64>,
        gradient: &DVector<f64>,
    ) -> Option<Policy> {
        let (stride, open) = (self.stride, self.open.len());
        let length = open.next_multiple_of(LANES);
        let lower = hessian
            .view((0, 0), (drawn, drawn))
            .into_owned()
            .cholesky()?
            .unpack();
        let mut root = DMatrix::identity(drawn, drawn);
        lower.tr_solve_lower_triangular_mut(&mut root);
        let shift = root.tr_mul(&gradient.rows(0, drawn));
        let whitened = &mut self.by_entry;
        for i in 0..drawn {
            whitened[i * stride..][..length].fill(0.0);
            for j in 0..=i {
                let line = &self.by_input[j * stride..][..length];
                add_multiple::<V>(&mut whitened[i * stride..], root[(j, i)], line);
            }
            whitened[i * stride + open..i * stride + length].fill(0.0);
            add_multiple::<V>(
                &mut self.gradient,
                -shift[i],
                &whitened[i * stride..][..length],
            );
        }
        let mut gain = DMatrix::zeros(drawn, open);
        let mut watched = Vec::with_capacity(open);
        for (e, gain) in gain.as_mut_slice().chunks_exact_mut(drawn).enumerate() {
            let mut squares = 0.0;
            for (i, root) in root.as_slice().chunks_exact(drawn).enumerate() {
                let line = &whitened[i * stride..][..length];
                add_multiple::<V>(&mut self.hessian[e * stride..], -line[e], line);
                gain.iter_mut()
                    .zip(root)
                    .for_each(|(g, r)| *g -= line[e] * r);
                squares += line[e] * line[e];
            }
            let (slot, usual, variance) = self.open[e];
            let worth = squares * variance;
            watched.push(Watched { slot, usual, worth });
        }
        let mut centre: DVector<f64> = &root * -shift;
        centre[0] += point.z0;
        let finite = f64::is_finite(centre.sum() + gain.sum());
        finite.then_some(Policy {
            centre,
            root,
            gain,
            watched,
        })
    }
}

/// y += factor · x, over the whole vectors of x.
#[inline(always)]
fn add_multiple<V: Vector>(y: &mut [f64], factor: f64, x: &[f64]) {
    let factor = V::splat(factor);
    for (y, x) in y.chunks_exact_mut(LANES).zip(x.chunks_exact(LANES)) {
        factor.mul_add(V::load(x), V::load(y)).store(y);
    }
}
