//! The completion of some correlations on a small graph, and the limit L that goes with it.

use super::subgraph::Subgraph;
use crate::error::{refuse, Attempt};
use crate::numeric::tiles;
use crate::Executor;
use nalgebra::{DMatrix, DVector};
use std::f64::consts::LN_2;

/// Each column moves this many times as far as its best place. Any number below 2 raises log |R|.
const OVER_RELAXATION: f64 = 1.25;
const MOST_SWEEPS: usize = 3000;
/// See [`Columns::margin`]. It falls with each sweep, or strong correlations would never be reached.
const FIRST_MARGIN: f64 = 0.1;
/// The sweeps that are usual, for forecasts of the work.
const USUAL_SWEEPS: f64 = 25.0;

/// The work of [`Completion::new`].
pub fn completion_work(order: usize, size: usize) -> f64 {
    let (p, m) = (order as f64, size as f64);
    USUAL_SWEEPS * (0.8 * p * (m + p) + 40.0 * m) + tiles::work(order)
}

/// The positive definite matrix R of largest determinant with a unit diagonal and given entries on
/// the edges.
pub struct Completion {
    pub matrix: DMatrix<f64>,
    pub ln_determinant: f64,
}

impl Completion {
    /// Sweeps over the columns until no entry moves by `tolerance`, relative to the variance that
    /// the neighbours leave. The error of log |R| is of the order of its square.
    pub fn new(
        subgraph: &Subgraph,
        entries: &[f64],
        tolerance: f64,
        executor: &Executor,
    ) -> Attempt<Self> {
        let p = subgraph.order;
        let mut matrix = DMatrix::identity(p, p);
        if entries.iter().all(|&entry| entry == 0.0) {
            let ln_determinant = 0.0;
            return Ok(Self {
                matrix,
                ln_determinant,
            });
        }
        let mut rows = vec![Vec::new(); p];
        for (edge, &entry) in subgraph.edges.iter().zip(entries) {
            let (u, v) = edge.pair();
            rows[u].push((v, entry));
            rows[v].push((u, entry));
        }
        let mut columns = Columns::default();
        let mut relaxation = 1.0;
        for sweep in 0..MOST_SWEEPS {
            executor.check()?;
            let r = matrix.as_mut_slice();
            columns.margin = FIRST_MARGIN / (1.0 + 0.5 * sweep as f64).powi(2);
            let update = |v: usize| columns.update(r, p, v, &rows[v], relaxation);
            let moved = (0..p).map(update).fold(0.0, f64::max);
            if moved < tolerance {
                let ln_determinant = ln_determinant(p, &|u, v| matrix[(u, v)], executor)?;
                return Ok(Self {
                    matrix,
                    ln_determinant,
                });
            }
            relaxation = if moved < 1e3 { OVER_RELAXATION } else { 1.0 };
        }
        refuse(SINGULAR)
    }

    /// L = log |R| - ½ (log |M| - p log 2), where M_(ij),(kl) = R_ik R_jl + R_il R_jk has a row for
    /// each vertex and each edge.
    pub fn limit(&self, subgraph: &Subgraph, executor: &Executor) -> Attempt<f64> {
        if self.ln_determinant == 0.0 {
            return Ok(0.0);
        }
        let pairs = free_pairs(subgraph);
        let entry = |a: usize, b: usize| self.covariance(pairs[a], pairs[b]);
        let ln_m = ln_determinant(pairs.len(), &entry, executor)?;
        Ok(self.ln_determinant - 0.5 * (ln_m - subgraph.order as f64 * LN_2))
    }

    /// The slope of log |R| in the entry of each edge, which is twice that entry of R⁻¹.
    pub fn slopes(&self, subgraph: &Subgraph) -> Attempt<Vec<f64>> {
        let inverse = inverse(self.matrix.clone())?;
        let edges = subgraph.edges.iter();
        Ok(edges.map(|edge| 2.0 * inverse[edge.pair()]).collect())
    }

    /// The same for L. If G is the gradient of log |M| in all of R, then a change d on the edges
    /// moves R by R X R, where X has the entries M⁻¹d, and so moves log |M| by tr(R G R X).
    pub fn limit_slopes(&self, subgraph: &Subgraph) -> Attempt<Vec<f64>> {
        let (r, pairs) = (&self.matrix, free_pairs(subgraph));
        if self.ln_determinant == 0.0 {
            return Ok(vec![0.0; subgraph.edges.len()]);
        }
        let entry = |a: usize, b: usize| self.covariance(pairs[a], pairs[b]);
        let inverse = inverse(DMatrix::from_fn(pairs.len(), pairs.len(), entry))?;
        let mut gradient = DMatrix::zeros(subgraph.order, subgraph.order);
        for (&(k, l), column) in pairs.iter().zip(inverse.column_iter()) {
            for (&(i, j), &weight) in pairs.iter().zip(&column) {
                gradient[(i, k)] += weight * r[(j, l)];
                gradient[(j, l)] += weight * r[(i, k)];
                gradient[(i, l)] += weight * r[(j, k)];
                gradient[(j, k)] += weight * r[(i, l)];
            }
        }
        let pulled = r * gradient * r;
        let both = pairs.iter().map(|&(k, l)| pulled[(k, l)] + pulled[(l, k)]);
        let of_m = inverse * DVector::from_iterator(pairs.len(), both);
        let of_r = self.slopes(subgraph)?.into_iter();
        Ok(of_r.zip(&of_m).map(|(r, m)| r - 0.5 * m).collect())
    }

    /// An entry of M.
    fn covariance(&self, (i, j): (usize, usize), (k, l): (usize, usize)) -> f64 {
        let r = &self.matrix;
        r[(i, k)] * r[(j, l)] + r[(i, l)] * r[(j, k)]
    }
}

const SINGULAR: &str =
    "on some region `D` has no positive definite completion, or is too nearly singular";

fn ln_determinant(
    order: usize,
    entry: &(dyn Fn(usize, usize) -> f64 + Sync),
    executor: &Executor,
) -> Attempt<f64> {
    let found = tiles::ln_determinant(order, entry, executor)?;
    found.map_or_else(|| refuse(SINGULAR), |found| Ok(found.value))
}

fn inverse(matrix: DMatrix<f64>) -> Attempt<DMatrix<f64>> {
    let factor = matrix.cholesky();
    factor.map_or_else(|| refuse(SINGULAR), |factor| Ok(factor.inverse()))
}

/// The edges, and then the diagonal.
fn free_pairs(subgraph: &Subgraph) -> Vec<(usize, usize)> {
    let edges = subgraph.edges.iter().map(|edge| edge.pair());
    edges.chain((0..subgraph.order).map(|v| (v, v))).collect()
}

/// Room for the update of one column, which is too small a job to allocate for.
#[derive(Default)]
struct Columns {
    system: Vec<f64>,
    column: Vec<f64>,
    /// The variance that a vertex keeps, given its neighbours, while its entries are not in place.
    margin: f64,
}

impl Columns {
    /// Given the rest of R, the best column v is R_·N R_NN⁻¹ d, for the neighbours N and their
    /// entries d. If that would not be positive definite, as at first it may not, d is shrunk for
    /// the time being. Gives how far the column moved, or infinity in that case.
    fn update(
        &mut self,
        r: &mut [f64],
        p: usize,
        v: usize,
        row: &[(usize, f64)],
        relaxation: f64,
    ) -> f64 {
        let (k, a) = (row.len(), &mut self.system);
        a.clear();
        for &(u, entry) in row {
            a.extend(row.iter().map(|&(w, _)| r[u * p + w]));
            a.push(entry);
        }
        // Gauss-Jordan elimination, whose last column ends as the pivots times the slopes.
        for i in 0..k {
            let inverse = a[i * (k + 1) + i].recip();
            for j in (0..k).filter(|&j| j != i) {
                let times = a[j * (k + 1) + i] * inverse;
                (i + 1..=k).for_each(|c| a[j * (k + 1) + c] -= times * a[i * (k + 1) + c]);
            }
        }
        let slope = |i: usize| a[i * (k + 1) + k] / a[i * (k + 1) + i];
        let explained: f64 = (0..k).map(|i| slope(i) * row[i].1).sum();
        let in_place = row.iter().all(|&(u, entry)| r[v * p + u] == entry);
        let feasible = explained < 1.0 && (in_place || explained < 1.0 - self.margin);
        let shrink = if feasible {
            1.0
        } else {
            ((1.0 - self.margin) / explained).sqrt()
        };
        let relaxation = if in_place { relaxation } else { 1.0 };
        self.column.clear();
        let old = &r[v * p..][..p];
        self.column.extend(old.iter().map(|x| -relaxation * x));
        for (i, &(u, _)) in row.iter().enumerate() {
            let times = relaxation * shrink * slope(i);
            let pairs = self.column.iter_mut().zip(&r[u * p..][..p]);
            pairs.for_each(|(change, x)| *change += times * x);
        }
        self.column[v] = 0.0;
        let mut squares = 0.0;
        for (u, change) in self.column.iter().enumerate() {
            squares += change * change;
            r[v * p + u] += change;
            r[u * p + v] = r[v * p + u];
        }
        for &(u, entry) in row {
            (r[v * p + u], r[u * p + v]) = (shrink * entry, shrink * entry);
        }
        if feasible {
            squares.sqrt() / (1.0 - explained)
        } else {
            f64::INFINITY
        }
    }
}
