//! The covariates X on which every column's mean depends, and regressions on some of their rows.
//!
//! X is the indicators of one factor, which are never written out, and a few dense columns. A vector
//! with an entry for each *term* has the factor's levels first. Every sum over rows is weighted.

use super::weights::Weights;
use crate::numeric::random::Scalar;
use crate::Error;
use fixedbitset::FixedBitSet;
use nalgebra::{DMatrix, DVectorView, DVectorViewMut};
use rand::Rng;
use rand_distr::StandardNormal;

/// Rows say nothing of a combination of the dense columns if they hold less than this share of it.
const LEAST_SHARE: f64 = 1e-10;

/// The design X.
#[derive(Debug, Clone)]
pub struct Design {
    rows: usize,
    /// The level of each row. It is empty if the mean is known to be zero.
    levels: Vec<u32>,
    /// The dense columns, by row.
    basis: Vec<f64>,
    weights: Weights,
    whole: Gram,
}

/// XᵀX over some rows.
#[derive(Debug, Clone)]
pub struct Gram {
    /// The weight of each level.
    pub counts: Vec<f64>,
    /// The sums of the dense columns, with a column for each level.
    pub sums: DMatrix<f64>,
    /// The products of the dense columns.
    pub products: DMatrix<f64>,
}

impl Gram {
    fn zeros(count: usize, width: usize) -> Self {
        Self {
            counts: vec![0.0; count],
            sums: DMatrix::zeros(width, count),
            products: DMatrix::zeros(width, width),
        }
    }

    /// Adds this matrix times the `coefficients` to `totals`.
    fn add_product(&self, coefficients: &[f64], totals: &mut [f64]) {
        let (count, width) = (self.counts.len(), self.products.nrows());
        let levels = DVectorView::from_slice(&coefficients[..count], count);
        let dense = DVectorView::from_slice(&coefficients[count..], width);
        let mut of_levels = self.sums.tr_mul(&dense);
        (0..count).for_each(|level| of_levels[level] += self.counts[level] * levels[level]);
        let of_dense = &self.sums * levels + &self.products * dense;
        (totals.iter_mut().zip(of_levels.iter().chain(&of_dense))).for_each(|(sum, x)| *sum += x);
    }

    fn add(&mut self, level: usize, dense: &[f64], weight: f64) {
        self.counts[level] += weight;
        let dense = DVectorView::from_slice(dense, dense.len());
        self.sums.column_mut(level).axpy(weight, &dense, 1.0);
        self.products.ger(weight, &dense, &dense, 1.0);
    }
}

impl Design {
    /// `levels` has the level of each row, counted from zero. `basis` has columns of that length, end
    /// to end, which should be orthonormal and have a mean of zero in each level, under any weights.
    pub fn new(levels: Vec<u32>, basis: &[f64]) -> Result<Self, Error> {
        let rows = levels.len();
        let count = levels.iter().max().map_or(0, |&last| last as usize + 1);
        if rows == 0 || basis.len() % rows != 0 || !basis.iter().all(|x| x.is_finite()) {
            let cause = "must have a finite value in each row";
            return Err(Error::invalid("covariates", cause));
        }
        let width = basis.len() / rows;
        if count + width >= rows {
            return Err(Error::invalid("covariates", "leave no degrees of freedom"));
        }
        let by_row = (0..basis.len()).map(|at| basis[at % width * rows + at / width]);
        let design = Self::assemble(rows, levels, by_row.collect(), count);
        if Regression::new(design.whole.clone()).rank() < design.terms() {
            let cause = "have a term that the others determine";
            return Err(Error::invalid("covariates", cause));
        }
        Ok(design)
    }

    /// An intercept alone if the mean is unknown, and otherwise no term at all.
    pub(super) fn plain(rows: usize, unknown_mean: bool) -> Self {
        let count = usize::from(unknown_mean);
        Self::assemble(rows, vec![0; count * rows], Vec::new(), count)
    }

    fn assemble(rows: usize, levels: Vec<u32>, basis: Vec<f64>, count: usize) -> Self {
        let mut design = Self {
            rows,
            levels,
            whole: Gram::zeros(count, basis.len() / rows),
            basis,
            weights: Weights::default(),
        };
        design.whole = design.gram(1, |_| true);
        design
    }

    pub(super) fn weighted(mut self, weights: &Weights) -> Self {
        self.weights = weights.clone();
        self.whole = self.gram(1, |_| true);
        self
    }

    #[inline(always)]
    pub(super) fn weights(&self) -> &Weights {
        &self.weights
    }

    pub(super) fn rows(&self) -> usize {
        self.rows
    }

    #[inline(always)]
    pub(super) fn level_count(&self) -> usize {
        self.whole.counts.len()
    }

    /// The number of dense columns.
    #[inline(always)]
    pub(super) fn width(&self) -> usize {
        self.whole.products.nrows()
    }

    pub(super) fn terms(&self) -> usize {
        self.level_count() + self.width()
    }

    #[inline(always)]
    pub(super) fn level(&self, row: usize) -> Option<usize> {
        self.levels.get(row).map(|&level| level as usize)
    }

    #[inline(always)]
    fn dense(&self, row: usize) -> &[f64] {
        &self.basis[row * self.width()..][..self.width()]
    }

    /// Adds `value` times a row of X, and times its weight, to `totals`.
    #[inline(always)]
    pub(super) fn add(&self, row: usize, value: f64, totals: &mut [f64]) {
        if let Some(level) = self.level(row) {
            let value = value * self.weights.of(row);
            totals[level] += value;
            for (total, x) in totals[self.level_count()..].iter_mut().zip(self.dense(row)) {
                *total += value * x;
            }
        }
    }

    /// A row of X times the `coefficients`.
    #[inline(always)]
    pub(super) fn fitted(&self, row: usize, coefficients: &[f64]) -> f64 {
        self.level(row).map_or(0.0, |level| {
            let terms = coefficients[self.level_count()..]
                .iter()
                .zip(self.dense(row));
            terms.fold(coefficients[level], |sum, (b, x)| sum + b * x)
        })
    }

    /// XᵀX over the rows that are `kept`, with this `power` of their weights.
    pub(super) fn gram(&self, power: i32, kept: impl Fn(usize) -> bool) -> Gram {
        let mut gram = Gram::zeros(self.level_count(), self.width());
        for (i, &level) in self.levels.iter().enumerate().filter(|(i, _)| kept(*i)) {
            let weight = self.weights.of(i).powi(power);
            gram.add(level as usize, self.dense(i), weight);
        }
        gram
    }

    /// XᵀX over all but these rows.
    pub(super) fn gram_without(&self, rows: impl IntoIterator<Item = usize>) -> Gram {
        if self.weights.are_given() {
            // Subtracting weights would leave rounding in a level that has lost all its rows.
            let left_out: FixedBitSet = rows.into_iter().collect();
            return self.gram(1, |i| !left_out.contains(i));
        }
        let mut gram = self.whole.clone();
        for row in rows {
            if let Some(level) = self.level(row) {
                gram.add(level, self.dense(row), -1.0);
            }
        }
        gram
    }

    /// Least squares on all but these rows.
    pub(super) fn regression_without(&self, rows: impl IntoIterator<Item = usize>) -> Regression {
        let left_out: FixedBitSet = rows.into_iter().collect();
        let mut regression = Regression::new(self.gram_without(left_out.ones()));
        if self.weights.are_given() {
            let squares = self.gram(2, |i| !left_out.contains(i));
            regression.squares = Some(Box::new((Regression::new(squares.clone()), squares)));
        }
        regression
    }

    /// The share of a row's own value in its fitted value.
    pub(super) fn leverage(&self, regression: &Regression, row: usize) -> f64 {
        self.level(row).map_or(0.0, |level| {
            let dense = DVectorView::from_slice(self.dense(row), self.width());
            let within = dense - regression.means.row(level).transpose();
            let of_dense = regression.root.tr_mul(&within).norm_squared();
            self.weights.of(row) * (regression.roots[level].powi(2) + of_dense)
        })
    }

    /// The degrees of freedom that a `regression` on these `rows` leaves: Σw(1 - leverage).
    pub(super) fn freedom(
        &self,
        regression: &Regression,
        rows: impl Iterator<Item = usize>,
    ) -> f64 {
        if !self.weights.are_given() {
            return (rows.count() - regression.rank()) as f64;
        }
        let left = |i| self.weights.of(i) * (1.0 - self.leverage(regression, i));
        rows.map(left).sum()
    }
}

/// Least squares on some rows of X. Coefficients of which those rows say nothing are held at zero.
#[derive(Debug, Clone)]
pub struct Regression {
    /// 1/√count for each level, and 0 for one with no row.
    roots: Vec<f64>,
    /// The means of the dense columns, with a row for each level.
    means: DMatrix<f64>,
    /// R, with RRᵀ the pseudo-inverse of the products of the dense columns about those means.
    root: DMatrix<f64>,
    /// With weights: XᵀW²X, which is the variance of XᵀWy, and the regression that it belongs to.
    squares: Option<Box<(Regression, Gram)>>,
}

impl Regression {
    fn new(gram: Gram) -> Self {
        let root_of = |x: f64, least: f64| if x > least { x.sqrt().recip() } else { 0.0 };
        let roots: Vec<f64> = gram.counts.iter().map(|&n| root_of(n, 0.0)).collect();
        let mut means = gram.sums.clone();
        for (mut column, root) in means.column_iter_mut().zip(&roots) {
            column *= root * root;
        }
        let mut root = gram.products - &means * gram.sums.transpose();
        if !root.is_empty() {
            let eigen = root.symmetric_eigen();
            let scales = eigen.eigenvalues.map(|x| root_of(x, LEAST_SHARE));
            root = eigen.eigenvectors * DMatrix::from_diagonal(&scales);
        }
        Self {
            roots,
            means: means.transpose(),
            root,
            squares: None,
        }
    }

    /// The number of coefficients that the rows determine.
    pub fn rank(&self) -> usize {
        let dense = self.root.column_iter().filter(|r| r.norm_squared() > 0.0);
        self.roots.iter().filter(|&&root| root > 0.0).count() + dense.count()
    }

    pub fn empty_levels(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.roots.len()).filter(|&level| self.roots[level] == 0.0)
    }

    /// Turns Xᵀy into the coordinates of y's projection, in an orthonormal basis.
    pub fn project(&self, totals: &mut [f64]) {
        let (levels, mut dense) = self.split(totals);
        if !dense.is_empty() {
            let within = &dense - self.means.tr_mul(&levels);
            dense.copy_from(&self.root.tr_mul(&within));
        }
        self.scale_levels(totals);
    }

    /// Turns such coordinates into coefficients.
    pub fn back(&self, coordinates: &mut [f64]) {
        self.scale_levels(coordinates);
        let (mut levels, mut dense) = self.split(coordinates);
        if !dense.is_empty() {
            dense.copy_from(&(&self.root * &dense));
            levels.gemv(-1.0, &self.means, &dense, 1.0);
        }
    }

    fn scale_levels(&self, terms: &mut [f64]) {
        (terms.iter_mut().zip(&self.roots)).for_each(|(x, root)| *x *= root);
    }

    /// The levels, and the dense columns.
    fn split<'a>(
        &self,
        terms: &'a mut [f64],
    ) -> (DVectorViewMut<'a, f64>, DVectorViewMut<'a, f64>) {
        let (levels, dense) = terms.split_at_mut(self.roots.len());
        (
            DVectorViewMut::from_slice(levels, self.roots.len()),
            DVectorViewMut::from_slice(dense, self.root.nrows()),
        )
    }

    /// Turns Xᵀy into the least-squares coefficients.
    pub fn solve(&self, totals: &mut [f64]) {
        self.project(totals);
        self.back(totals);
    }

    /// Turns Xᵀy into a draw of the coefficients, under a flat prior and errors of this `sd`. With
    /// weights it varies as the estimate does, so that a light level's gaps get no more noise than others.
    pub fn draw(&self, totals: &mut [f64], sd: f64, random: &mut Scalar) {
        if let Some((regression, gram)) = self.squares.as_deref() {
            let mut noise = vec![0.0; self.roots.len() + self.root.nrows()];
            regression.draw(&mut noise, sd, random);
            gram.add_product(&noise, totals);
            return self.solve(totals);
        }
        self.project(totals);
        for x in &mut totals[..self.roots.len() + self.root.nrows()] {
            *x += sd * random.sample::<f64, _>(StandardNormal);
        }
        self.back(totals);
    }
}
