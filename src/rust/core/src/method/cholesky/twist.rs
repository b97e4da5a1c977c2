//! The twist: a proposal for each row that looks ahead to the weights of the rows after it.
//!
//! Drawing the rows is a control problem. The state is the open sums s, the control is z, and the
//! cost is ½|z|² + ½|ψ_M|². Linearised about a path, its cost-to-go is a quadratic ½ dᵀHd + gᵀd in
//! d = s - s*, which a Riccati recursion carries from the last row to the first. That gives each
//! row a Gaussian law given s. On the linearised problem these multiply to the Laplace
//! approximation; in a draw, each row reacts to the sums as they really are.

use super::factor::{Factor, Row};
use super::proposal::{Cube, Policy, Watched};
use crate::numeric::vector::{dispatch, Kernel, Vector, LANES};
use crate::{Executor, Interrupted};
use nalgebra::{DMatrix, DVector};

/// One row of a path without noise.
struct Point {
    z: DVector<f64>,
    /// The row of Φ.
    entries: Vec<f64>,
    /// ψ_M.
    residuals: Vec<f64>,
    /// dφ_vv/dz₀.
    slope: f64,
    /// The derivative of the cost of z₀.
    pull: f64,
    /// The sums of `Row::bound`, then those of the pairs before this row adds to them, each with a
    /// rough variance.
    before: Vec<(f64, f64)>,
}

/// The rows that a rule for z leads to.
pub(super) struct Path {
    points: Vec<Point>,
    /// Minus the log density, up to a constant.
    pub cost: f64,
}

impl Path {
    /// Every ψ_v² the same, and ψ_F = 0. Then K ∝ R⁻¹, and every residual is zero.
    pub fn saddle(factor: &Factor) -> Self {
        let squares = factor
            .rows
            .iter()
            .map(|row| row.freedom.max(1.0) - 2.0 / 3.0);
        let square = squares.sum::<f64>() / factor.rows.len() as f64;
        Self::follow(factor, square, |i, _| {
            let row = &factor.rows[i];
            let mut z = DVector::zeros(row.drawn());
            z[0] = Cube::new(row).map_or(0.0, |c| ((0.5 * square / c.d).cbrt() - 1.0) / c.slope);
            z
        })
    }

    /// Follows `policies`, which were found about this path, going `step` of the way to their
    /// centres.
    pub fn step(&self, factor: &Factor, policies: &[Policy], step: f64) -> Self {
        Self::follow(factor, 1.0, |i, sums| {
            let policy = &policies[i];
            let mut z = self.points[i].z.lerp(&policy.centre, step);
            for (watched, gain) in policy.watched.iter().zip(policy.gain.column_iter()) {
                z.axpy(sums[watched.slot].0 - watched.usual, &gain, 1.0);
            }
            z
        })
    }

    /// `idle` is ψ_v² for the rows that have no [`Cube`].
    fn follow(
        factor: &Factor,
        idle: f64,
        rule: impl Fn(usize, &[(f64, f64)]) -> DVector<f64>,
    ) -> Self {
        let mut sums = vec![(0.0, 0.0); factor.slots];
        let (mut cost, mut points) = (0.0, Vec::with_capacity(factor.rows.len()));
        let (mut variances, mut mapped) = (Vec::new(), Vec::new());
        for (i, row) in factor.rows.iter().enumerate() {
            let (z, bound) = (rule(i, &sums), row.bound.len());
            let (diagonal, slope, pull) = match Cube::new(row) {
                Some(cube) => {
                    let y = 1.0 + cube.slope * z[0];
                    cost -= cube.d * (1.0 - y.powi(3) + 3.0 * y.ln());
                    let root = cube.scale * y.sqrt();
                    let pull = 3.0 * cube.d * cube.slope * (y * y - y.recip());
                    (root * y, 1.5 * cube.slope * root, pull)
                }
                None => (idle.sqrt() * row.scale, 0.0, 0.0),
            };
            let mut before = Vec::with_capacity(bound + row.pair_count());
            before.extend(
                row.bound
                    .iter()
                    .map(|&slot| std::mem::take(&mut sums[slot])),
            );
            let mut entries = Vec::with_capacity(row.vertices.len());
            entries.push(diagonal);
            entries.extend(before.iter().map(|sum| -sum.0 / diagonal));
            entries.extend(&z.as_slice()[1..]);
            variances.clear();
            variances.push(slope * slope);
            variances.extend(before.iter().map(|sum| sum.1 / (diagonal * diagonal)));
            variances.resize(entries.len(), 1.0);
            let mut residuals = entries[1..].to_vec();
            if let Some(map) = &row.map {
                residuals.fill(0.0);
                mapped.clear();
                mapped.resize(residuals.len(), 0.0);
                map.for_each(|i, j, value| {
                    residuals[i] += value * entries[j];
                    mapped[i] += value * value * variances[j];
                });
                entries[1 + bound..].copy_from_slice(&residuals[bound..]);
                variances[1 + bound..].copy_from_slice(&mapped[bound..]);
            }
            residuals.truncate(bound);
            let squares = residuals.iter().chain(&z.as_slice()[1..]).map(|x| x * x);
            cost += 0.5 * squares.sum::<f64>();
            row.for_each_pair(|a, b, slot| {
                before.push(sums[slot]);
                let (x, y) = (entries[a], entries[b]);
                sums[slot].0 += x * y;
                sums[slot].1 += (x * x + variances[a]) * variances[b] + y * y * variances[a];
            });
            points.push(Point {
                z,
                entries,
                residuals,
                slope,
                pull,
                before,
            });
        }
        Self { points, cost }
    }
}

/// The work of [`policies`] and of one [`Path`]; infinite if they would take too much memory.
pub(super) fn work(factor: &Factor) -> f64 {
    let (mut open, mut total, mut gains) = (0.0, 0.0, 0.0);
    for row in &factor.rows {
        let (width, drawn) = (row.vertices.len() as f64, row.drawn() as f64);
        gains += open * (drawn + 3.0);
        open += row.opened.len() as f64 - row.bound.len() as f64;
        let pairs = row.pair_count() as f64;
        let vectors = 2.0 * pairs + drawn * (width + open);
        total += 1200.0 + 0.12 * open * vectors + 6.0 * open * drawn + width * (2.0 * pairs + open);
        total += width * width * (8.0 + 0.5 * drawn);
    }
    match gains.max((factor.slots as f64).powi(2)) <= crate::limits::FACTOR_ENTRIES as f64 {
        true => total,
        false => f64::INFINITY,
    }
}

/// The policies that are best for the problem linearised about `path`; `None` if rounding spoils
/// the recursion.
pub(super) fn policies(
    factor: &Factor,
    path: &Path,
    executor: &Executor,
) -> Result<Option<Vec<Policy>>, Interrupted> {
    let mut future = CostToGo::new(factor);
    let mut policies = Vec::with_capacity(factor.rows.len());
    for (row, point) in factor.rows.iter().zip(&path.points).rev() {
        if future.open.len() > 32 {
            executor.check()?;
        }
        match dispatch(Backward(&mut future, row, point)) {
            Some(policy) => policies.push(policy),
            None => return Ok(None),
        }
    }
    policies.reverse();
    Ok(Some(policies))
}

/// ½ dᵀHd + gᵀd over the open sums.
struct CostToGo {
    /// (slot, s*, rough variance).
    open: Vec<(usize, f64, f64)>,
    /// The place of each slot in `open`.
    place: Vec<usize>,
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
        future.minimise::<V>(point, &hessian, &gradient)
    }
}

impl CostToGo {
    fn new(factor: &Factor) -> Self {
        let stride = factor.slots.next_multiple_of(LANES);
        Self {
            open: Vec::with_capacity(stride),
            place: vec![0; stride],
            stride,
            hessian: vec![0.0; stride * stride],
            gradient: vec![0.0; stride],
            by_entry: vec![0.0; stride * factor.width()],
            by_input: vec![0.0; stride * factor.width()],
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
        for &(a, b, e) in &pairs {
            let line = &self.hessian[e * stride..][..length];
            add_multiple::<V>(&mut self.by_entry[a * stride..], x[b], line);
            add_multiple::<V>(&mut self.by_entry[b * stride..], x[a], line);
        }
        let (entries, residuals) = jacobians(row, point);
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
            let line = match u < width {
                true => &self.by_input[u * stride..],
                false => &self.gradient[..],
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
        for i in 0..width - bound {
            pulled[(i, i)] += 1.0;
            gradient[i] += if i == 0 { point.pull } else { point.z[i] };
        }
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
        let mut before = point.before[row.bound.len()..].iter();
        row.for_each_pair(|_, _, slot| {
            let &(sum, variance) = before.next().expect("one for each pair");
            self.open[self.place[slot]] = (slot, sum, variance);
        });
        for &slot in &row.opened {
            let (e, last) = (self.place[slot], self.open.len() - 1);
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
        for (m, (&slot, &(sum, variance))) in row.bound.iter().zip(&point.before).enumerate() {
            self.place[slot] = kept + m;
            self.open.push((slot, sum, variance));
            self.gradient[kept + m] = gradient[drawn + m];
            for u in 0..width {
                self.by_input[u * stride + kept + m] = hessian[(u, drawn + m)];
            }
        }
        for m in 0..row.bound.len() {
            let line = &self.by_input[(drawn + m) * stride..][..self.open.len()];
            self.hessian[(kept + m) * stride..][..line.len()].copy_from_slice(line);
            for (e, &value) in line[..kept].iter().enumerate() {
                self.hessian[e * stride + kept + m] = value;
            }
        }
    }

    /// Takes the minimum over z: with LLᵀ its Hessian and W = L⁻¹ `by_input`, H loses WᵀW.
    #[inline(always)]
    fn minimise<V: Vector>(
        &mut self,
        point: &Point,
        hessian: &DMatrix<f64>,
        gradient: &DVector<f64>,
    ) -> Option<Policy> {
        let (drawn, stride, open) = (point.z.len(), self.stride, self.open.len());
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
        let centre = &point.z - &root * shift;
        let finite = f64::is_finite(centre.sum() + gain.sum());
        finite.then_some(Policy {
            centre,
            root,
            gain,
            watched,
        })
    }
}

/// The derivatives of the row's entries and of its residuals, a column each, in u = (z, sums read).
fn jacobians(row: &Row, point: &Point) -> (DMatrix<f64>, DMatrix<f64>) {
    let (width, bound, drawn) = (row.vertices.len(), row.bound.len(), row.drawn());
    let (x, slope) = (&point.entries, point.slope);
    let (mut entries, mut residuals) = (DMatrix::zeros(width, width), DMatrix::zeros(width, bound));
    // Adds a multiple of the derivative of input j of the row's map.
    let add = |column: &mut [f64], j: usize, value: f64| match j {
        0 => column[0] += value * slope,
        _ if j <= bound => {
            column[0] -= value * slope * x[j] / x[0];
            column[drawn + j - 1] -= value / x[0];
        }
        _ => column[j - bound] += value,
    };
    for j in 0..=bound {
        add(&mut entries.as_mut_slice()[j * width..], j, 1.0);
    }
    let mut visit = |i: usize, j: usize, value: f64| match i < bound {
        true => add(&mut residuals.as_mut_slice()[i * width..], j, value),
        false => add(&mut entries.as_mut_slice()[(i + 1) * width..], j, value),
    };
    match &row.map {
        Some(map) => map.for_each(visit),
        None => (1..width).for_each(|j| visit(j - 1, j, 1.0)),
    }
    (entries, residuals)
}

/// y += factor · x, over the whole vectors of x.
#[inline(always)]
fn add_multiple<V: Vector>(y: &mut [f64], factor: f64, x: &[f64]) {
    let factor = V::splat(factor);
    for (y, x) in y.chunks_exact_mut(LANES).zip(x.chunks_exact(LANES)) {
        factor.mul_add(V::load(x), V::load(y)).store(y);
    }
}
