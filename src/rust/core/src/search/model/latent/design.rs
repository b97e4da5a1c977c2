//! The covariates X on which every column's mean depends, and regressions on some of their rows.
//!
//! X is the indicators of one factor, which are never written out, and a few dense columns. A vector
//! with an entry for each *term* has the factor's levels first.

use crate::numeric::random::Scalar;
use crate::Error;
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
    whole: Gram,
}

/// XᵀX over some rows.
#[derive(Debug, Clone)]
pub struct Gram {
    /// The rows in each level.
    pub counts: Vec<f64>,
    /// The sums of the dense columns, with a column for each level.
    pub sums: DMatrix<f64>,
    /// The products of the dense columns.
    pub products: DMatrix<f64>,
}

impl Gram {
    fn add(&mut self, level: usize, dense: &[f64], weight: f64) {
        self.counts[level] += weight;
        let dense = DVectorView::from_slice(dense, dense.len());
        self.sums.column_mut(level).axpy(weight, &dense, 1.0);
        self.products.ger(weight, &dense, &dense, 1.0);
    }
}

impl Design {
    /// `levels` has the level of each row, counted from zero. `basis` has columns of that length, end
    /// to end, which should be orthonormal and have a mean of zero in each level.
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
        let width = basis.len() / rows;
        let mut whole = Gram {
            counts: vec![0.0; count],
            sums: DMatrix::zeros(width, count),
            products: DMatrix::zeros(width, width),
        };
        for (i, &level) in levels.iter().enumerate() {
            whole.add(level as usize, &basis[i * width..][..width], 1.0);
        }
        Self {
            rows,
            levels,
            basis,
            whole,
        }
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

    /// Adds `value` times a row of X to `totals`.
    #[inline(always)]
    pub(super) fn add(&self, row: usize, value: f64, totals: &mut [f64]) {
        if let Some(level) = self.level(row) {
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

    /// XᵀX over all but these rows.
    pub(super) fn gram_without(&self, rows: impl IntoIterator<Item = usize>) -> Gram {
        let mut gram = self.whole.clone();
        for row in rows {
            if let Some(level) = self.level(row) {
                gram.add(level, self.dense(row), -1.0);
            }
        }
        gram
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
}

impl Regression {
    pub fn new(gram: Gram) -> Self {
        let root_of = |x: f64, least: f64| if x > least { x.sqrt().recip() } else { 0.0 };
        let roots: Vec<f64> = gram.counts.iter().map(|&n| root_of(n, 0.5)).collect();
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

    /// Turns Xᵀy into a draw of the coefficients, under a flat prior and errors of this `sd`.
    pub fn draw(&self, totals: &mut [f64], sd: f64, random: &mut Scalar) {
        self.project(totals);
        for x in &mut totals[..self.roots.len() + self.root.nrows()] {
            *x += sd * random.sample::<f64, _>(StandardNormal);
        }
        self.back(totals);
    }
}
