//! A first K for filling the gaps, from the correlations of the values that are seen together.
//!
//! Gaps that are filled with noise say that rarely seen columns are independent, and a chain is slow to
//! doubt them. So some chains start from the other side: each column in turn is regressed on the few
//! before it that seem to matter. Where a pair is never seen together, the guess is random.

use super::cells::Cells;
use super::product::add_products;
use crate::chain::Precision;
use crate::numeric::random::Scalar;
use crate::numeric::rows::Rows;
use crate::{Executor, Interrupted};
use fixedbitset::FixedBitSet;
use nalgebra::{DMatrix, DVector};
use rand::seq::IteratorRandom;
use rand::Rng;

/// A column has up to this many regressors, each with a squared z score above the least.
const MOST_REGRESSORS: usize = 6;
const LEAST_SCORE: f64 = 4.0;
/// Correlations over different rows need not fit together, so a partial one is held within this.
const MOST_PARTIAL: f64 = 0.95;
/// A pair counts as never seen together below this many rows.
const LEAST_ROWS: f64 = 5.0;
/// Above this many variables the inverse takes too long.
const MOST_VARIABLES: usize = 500;
/// A smaller partial correlation in the guess is a rounded zero.
const ROUNDING: f64 = 1e-9;

/// The columns of `z` must be centred on their `seen` rows, roughly.
pub fn guess(
    z: &Cells,
    seen: &[FixedBitSet],
    random: &mut Scalar,
    executor: &Executor,
) -> Result<Option<Precision>, Interrupted> {
    let order = seen.len();
    if order > MOST_VARIABLES {
        return Ok(None);
    }
    let known = |v: usize, i: usize| if seen[v][i] { z[(i, v)] } else { 0.0 };
    let mut sums = Rows::zeros(order, order);
    add_products(
        &Rows::from_fn(order, seen[0].len(), known),
        order,
        &mut sums,
        executor,
    )?;
    let counts = DMatrix::from_fn(order, order, |u, v| {
        seen[u].intersection_count(&seen[v]) as f64
    });
    let sd = |v: usize| (sums[(v, v)] / counts[(v, v)]).sqrt();
    let mut columns: Vec<usize> = (0..order).collect();
    columns.sort_by(|&u, &v| counts[(v, v)].total_cmp(&counts[(u, u)]));
    let mut implied = DMatrix::identity(order, order);
    for (place, &v) in columns.iter().enumerate() {
        let correlation = |u: usize| sums[(u, v)] / (counts[(u, v)].max(1.0) * sd(u) * sd(v));
        let mut fit = Stepwise::new(&implied, DVector::from_fn(order, |u, _| correlation(u)));
        let earlier = || columns[..place].iter().copied();
        for _ in 0..MOST_REGRESSORS {
            let score = |u: usize| (fit.partial(u).powi(2) * counts[(u, v)], u);
            let scores = earlier()
                .map(score)
                .filter(|(score, _)| *score > LEAST_SCORE);
            let Some((_, best)) = scores.max_by(|a, b| a.0.total_cmp(&b.0)) else {
                break;
            };
            fit.add(best, fit.partial(best));
        }
        if let Some(u) = earlier()
            .filter(|&u| counts[(u, v)] < LEAST_ROWS)
            .choose(random)
        {
            fit.add(u, random.random_range(-MOST_PARTIAL..MOST_PARTIAL));
        }
        let fitted = fit.fitted;
        earlier().for_each(|u| (implied[(u, v)], implied[(v, u)]) = (fitted[u], fitted[u]));
    }
    let usable = (0..order).all(|v| sd(v).is_normal());
    Ok(implied.cholesky().filter(|_| usable).map(|factor| {
        let k = factor.inverse();
        let pairs = (0..order).flat_map(|v| (0..v).map(move |u| (u, v)));
        let edges = pairs.filter(|&pair| k[pair].abs() > ROUNDING);
        Precision {
            diagonal: (0..order).map(|v| k[(v, v)] / sd(v).powi(2)).collect(),
            edges: edges
                .map(|(u, v)| (u, v, k[(u, v)] / (sd(u) * sd(v))))
                .collect(),
        }
    }))
}

/// A regression of one column of unit variance, built up by Gram-Schmidt.
struct Stepwise<'a> {
    /// The correlations of the other columns.
    others: &'a DMatrix<f64>,
    /// Their covariances with each regressor, once those are made orthonormal.
    regressors: Vec<DVector<f64>>,
    /// Their covariances with the column: those seen, and those that the fit gives.
    wanted: DVector<f64>,
    fitted: DVector<f64>,
    /// The variance that is left to the column.
    left: f64,
}

impl<'a> Stepwise<'a> {
    fn new(others: &'a DMatrix<f64>, wanted: DVector<f64>) -> Self {
        Self {
            others,
            regressors: Vec::new(),
            fitted: DVector::zeros(wanted.len()),
            wanted,
            left: 1.0,
        }
    }

    /// The sd of `u` given the regressors, or infinity if they leave it next to none.
    fn sd(&self, u: usize) -> f64 {
        let variance = 1.0 - self.regressors.iter().map(|x| x[u] * x[u]).sum::<f64>();
        if variance > 1e-6 {
            variance.sqrt()
        } else {
            f64::INFINITY
        }
    }

    fn partial(&self, u: usize) -> f64 {
        let partial = (self.wanted[u] - self.fitted[u]) / (self.sd(u) * self.left.sqrt());
        partial.clamp(-MOST_PARTIAL, MOST_PARTIAL)
    }

    fn add(&mut self, u: usize, partial: f64) {
        let mut regressor = self.others.column(u).into_owned();
        (self.regressors.iter()).for_each(|x| regressor.axpy(-x[u], x, 1.0));
        regressor /= self.sd(u);
        self.fitted
            .axpy(partial * self.left.sqrt(), &regressor, 1.0);
        self.left *= 1.0 - partial * partial;
        self.regressors.push(regressor);
    }
}
