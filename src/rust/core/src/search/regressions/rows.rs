//! A Gaussian law fitted to weighted rows, which may have gaps, and each row's residuals under it.
//!
//! The law is a sequence of regressions, each of one variable on a few selected earlier ones. So it
//! is proper with any number of rows, and does not fit each row as closely as a full matrix would.

use super::selection::{select, selection_work, standardised};
use crate::error::Interrupted;
use crate::executor::Executor;
use nalgebra::{Cholesky, DMatrix, DVector, Dyn};

/// With gaps, the fit is repeated until no regression's variance moves by the first share, and no
/// standardised covariance by the second or by half its standard error...
const SETTLED: f64 = 0.02;
const SETTLED_COVARIANCE: f64 = 0.005;
/// ...or this many times.
const MOST_PASSES: usize = 20;
/// Rows are summed in blocks of this many, between which an interrupt is heard.
const BLOCK: usize = 256;

/// A table to fit.
pub struct WeightedRows<'a> {
    /// By columns, with NaN in the gaps.
    pub values: &'a [f64],
    /// One for each row.
    pub weights: &'a [f64],
    /// The degrees of freedom that the rows are worth.
    pub df: f64,
    /// For each variable, whether distances are to be taken given it.
    pub given: &'a [bool],
    /// Whether the mean is unknown, and not zero.
    pub centre: bool,
}

/// The fitted law, and the rows under it. Matrices are by columns.
pub struct RowFit {
    pub mean: Vec<f64>,
    /// Of the weighted rows, with their gaps integrated out. It may be singular.
    pub covariance: Vec<f64>,
    /// Of each value given the others that its row has, at a variance of 1; NaN in the gaps.
    pub residuals: Vec<f64>,
    /// The squared Mahalanobis distance of each row's values, given those that are `given`.
    pub distances: Vec<f64>,
}

/// One regression of the sequence: the `terms` add up to an innovation of variance 1. The first is
/// that of the variable itself.
struct Innovation {
    terms: Vec<(usize, f64)>,
}

/// The variables that are `given` come first, and then those that correlate most with the others.
/// That order does not depend on the order of the columns.
fn fit_law(
    covariance: &DMatrix<f64>,
    rows: &WeightedRows,
    executor: &Executor,
) -> Result<Vec<Innovation>, Interrupted> {
    let (correlation, spreads) = standardised(covariance);
    let strengths = correlation.column_iter().map(|x| x.norm_squared());
    let strengths: Vec<f64> = strengths.collect();
    let mut sequence: Vec<usize> = (0..spreads.len()).collect();
    sequence.sort_by(|&u, &v| {
        (rows.given[v].cmp(&rows.given[u])).then(strengths[v].total_cmp(&strengths[u]))
    });
    let work = selection_work(spreads.len()) / 2.0;
    let mut law = executor.map(spreads.len(), work, |place| {
        let v = sequence[place];
        let found = select(&correlation, rows.df, v, &sequence[..place]);
        let variance = found.share / (1.0 - found.predictors.len() as f64 / rows.df);
        let slopes = (found.predictors.iter().zip(&found.slopes)).map(|(&u, &slope)| (u, -slope));
        let terms = [(v, 1.0)].into_iter().chain(slopes);
        let scaled = terms.map(|(u, x)| (u, x / spreads[u] / variance.sqrt()));
        Innovation {
            terms: scaled.collect(),
        }
    })?;
    law.sort_by_key(|innovation| innovation.terms[0].0);
    Ok(law)
}

fn precision_of(law: &[Innovation]) -> DMatrix<f64> {
    let mut precision = DMatrix::zeros(law.len(), law.len());
    for Innovation { terms } in law {
        for &(v, y) in terms {
            terms.iter().for_each(|&(u, x)| precision[(u, v)] += x * y);
        }
    }
    precision
}

/// A row, and the variables M that it lacks.
struct Gaps {
    row: usize,
    missing: Vec<usize>,
}

impl Gaps {
    /// The factor of K_MM, which is the precision of the gaps given the rest.
    fn factor(&self, precision: &DMatrix<f64>) -> Cholesky<f64, Dyn> {
        let count = self.missing.len();
        let entry = |a: usize, b: usize| precision[(self.missing[a], self.missing[b])];
        let mut block = DMatrix::from_fn(count, count, entry);
        // Nearly determined variables can round the block to one that has no factor.
        let mut ridge = 1e-12;
        loop {
            if let Some(factor) = block.clone().cholesky() {
                return factor;
            }
            (0..count).for_each(|a| block[(a, a)] *= 1.0 + ridge);
            ridge *= 100.0;
            assert!(ridge.is_finite(), "the rows have finite squares");
        }
    }

    /// Puts the conditional means into the `table`, and adds the conditional covariance to `sums`.
    fn fill(
        &self,
        precision: &DMatrix<f64>,
        table: &mut DMatrix<f64>,
        weight: f64,
        sums: &mut DMatrix<f64>,
    ) {
        let mut row = table.row(self.row).transpose();
        self.missing.iter().for_each(|&v| row[v] = 0.0);
        let pull = |a: usize, _| -precision.column(self.missing[a]).dot(&row);
        let covariance = self.factor(precision).inverse();
        let means = &covariance * DVector::from_fn(self.missing.len(), pull);
        for (b, &v) in self.missing.iter().enumerate() {
            table[(self.row, v)] = means[b];
            for (a, &u) in self.missing.iter().enumerate() {
                sums[(u, v)] += weight * covariance[(a, b)];
            }
        }
    }

    /// Given only the values that the row has, variable v has the precision K_vv - K_vM K_MM⁻¹ K_Mv.
    fn rescale(&self, precision: &DMatrix<f64>, residuals: &mut DMatrix<f64>) {
        let mut rows = precision.select_rows(&self.missing);
        let factor = self.factor(precision);
        factor.l_dirty().solve_lower_triangular_mut(&mut rows);
        for (v, column) in rows.column_iter().enumerate() {
            let share = 1.0 - column.norm_squared() / precision[(v, v)];
            residuals[(self.row, v)] /= share.max(f64::EPSILON).sqrt();
        }
        (self.missing.iter()).for_each(|&v| residuals[(self.row, v)] = f64::NAN);
    }
}

/// Takes the weighted mean of what is not NaN out of each column of the `table`, and adds it to `mean`.
fn recentre(table: &mut DMatrix<f64>, weights: &[f64], mean: &mut [f64]) {
    for (mut column, mean) in table.column_iter_mut().zip(mean) {
        let seen = column.iter().zip(weights).filter(|(x, _)| !x.is_nan());
        let (sum, total) = seen.fold((0.0, 0.0), |(sum, total), (x, w)| (sum + w * x, total + w));
        let shift = if total > 0.0 { sum / total } else { 0.0 };
        column.add_scalar_mut(-shift);
        *mean += shift;
    }
}

/// Adds the weighted sums of products of the rows of the `table` to `sums`.
fn add_products(
    table: &DMatrix<f64>,
    weights: &[f64],
    sums: &mut DMatrix<f64>,
    executor: &Executor,
) -> Result<(), Interrupted> {
    for (k, weights) in weights.chunks(BLOCK).enumerate() {
        executor.check()?;
        let block = table.rows(k * BLOCK, weights.len());
        let weighted = |v: usize, i: usize| weights[i] * block[(i, v)];
        let weighted = DMatrix::from_fn(table.ncols(), weights.len(), weighted);
        sums.gemm(1.0, &weighted, &block, 1.0);
    }
    Ok(())
}

/// The largest change of a covariance, in the standard deviations that its variables have `now`.
fn largest_move(before: &DMatrix<f64>, now: &DMatrix<f64>) -> f64 {
    let spreads = now.diagonal().map(f64::sqrt);
    let moves = (now - before).component_div(&(&spreads * spreads.transpose()));
    moves.iter().map(|x| x.abs()).fold(0.0, f64::max)
}

/// Fits the law, by the EM algorithm if there are gaps.
pub fn fit_rows(rows: &WeightedRows, executor: &Executor) -> Result<RowFit, Interrupted> {
    let (count, order) = (rows.weights.len(), rows.given.len());
    let total: f64 = rows.weights.iter().sum();
    let weights: Vec<f64> = rows.weights.iter().map(|w| w / total).collect();
    let mut table = DMatrix::from_column_slice(count, order, rows.values);
    let mut mean = vec![0.0; order];
    if rows.centre {
        recentre(&mut table, &weights, &mut mean);
    }
    let mut missing = vec![Vec::new(); count];
    // The gaps start at the mean, with the variance of what is seen.
    let mut sums = DMatrix::zeros(order, order);
    for (v, mut column) in table.column_iter_mut().enumerate() {
        let (mut squares, mut lacking) = (0.0, 0.0);
        for (i, x) in column.iter_mut().enumerate() {
            if x.is_nan() {
                missing[i].push(v);
                lacking += weights[i];
                *x = 0.0;
            }
            squares += weights[i] * *x * *x;
        }
        sums[(v, v)] = lacking * squares / (1.0 - lacking).max(f64::EPSILON);
    }
    let gaps = missing.into_iter().enumerate();
    let gaps =
        gaps.filter_map(|(row, missing)| (!missing.is_empty()).then_some(Gaps { row, missing }));
    let gaps: Vec<Gaps> = gaps.collect();

    let (mut earlier, mut earlier_covariance) = (vec![0.0; order], DMatrix::zeros(order, order));
    let least_move = SETTLED_COVARIANCE.max(0.5 / rows.df.sqrt());
    for pass in 1.. {
        add_products(&table, &weights, &mut sums, executor)?;
        let covariance = std::mem::replace(&mut sums, DMatrix::zeros(order, order));
        let law = fit_law(&covariance, rows, executor)?;
        let precision = precision_of(&law);
        for row in &gaps {
            executor.check()?;
            row.fill(&precision, &mut table, weights[row.row], &mut sums);
        }
        let now: Vec<f64> = precision.diagonal().iter().copied().collect();
        let settled = (earlier.iter().zip(&now)).all(|(a, b)| (a / b - 1.0).abs() < SETTLED)
            && largest_move(&earlier_covariance, &covariance) < least_move;
        if gaps.is_empty() || settled || pass == MOST_PASSES {
            let (mut residuals, distances) = residuals_of(&table, &law, &now, rows.given);
            for row in &gaps {
                executor.check()?;
                row.rescale(&precision, &mut residuals);
            }
            return Ok(RowFit {
                mean,
                covariance: covariance.data.into(),
                residuals: residuals.data.into(),
                distances,
            });
        }
        if rows.centre {
            recentre(&mut table, &weights, &mut mean);
        }
        (earlier, earlier_covariance) = (now, covariance);
    }
    unreachable!("the last pass returns")
}

/// For each row x of the `table`: (Kx)_v / √K_vv, and the sum of the squared innovations of the
/// variables that are not `given`. `diagonal` is that of K.
fn residuals_of(
    table: &DMatrix<f64>,
    law: &[Innovation],
    diagonal: &[f64],
    given: &[bool],
) -> (DMatrix<f64>, Vec<f64>) {
    let mut residuals = DMatrix::zeros(table.nrows(), table.ncols());
    let mut distances = vec![0.0; table.nrows()];
    for (Innovation { terms }, &given) in law.iter().zip(given) {
        let mut innovations = DVector::zeros(table.nrows());
        for &(u, x) in terms {
            innovations.axpy(x, &table.column(u), 1.0);
        }
        for &(u, x) in terms {
            (residuals.column_mut(u)).axpy(x / diagonal[u].sqrt(), &innovations, 1.0);
        }
        if !given {
            (distances.iter_mut().zip(&innovations)).for_each(|(d, z)| *d += z * z);
        }
    }
    (residuals, distances)
}
