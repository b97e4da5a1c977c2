//! Covariates under the copula: Z = XB + E, where E is the zero-mean matrix that K speaks of.
//!
//! A flat prior on B will not do here. It is improper if a level's answers are all the lowest; and as
//! ranks leave the scale of Z open, its volume would bias K where the levels are many. So the level
//! means are random effects, and so are the dense terms' coefficients. For each of these two *sets*,
//!
//! the rows of B are N(0, Λ⁻¹),   Λ is Wishart(p + 1, diag(c w²)⁻¹),   w is N(0, K⁻¹).
//!
//! Λ learns how the effects go together across columns, so that none of that passes into K. The row w
//! gives the prior the units of E (as in Huang and Wand, Bayesian Analysis 8, 2013), and counts as one
//! more row of it. The state has a row for each column of Z: its coefficients, and its w in each set.
//!
//! With sampling weights, a level's mean is drawn about its weighted mean, which is as precise as
//! Kish's number of the level's rows makes it. So a person's mean does not depend on the person's weight.

use super::design::{Design, Gram};
use super::power_normal;
use crate::numeric::random::Scalar;
use crate::numeric::rows::Rows;
use nalgebra::DMatrix;
use rand::Rng;
use rand_distr::{ChiSquared, Distribution, StandardNormal};
use std::ops::Range;

/// c is p + 1 times this: given the other columns, an effect is expected to be some 5 residual sds.
const BREADTH: f64 = 25.0;

/// Nanoseconds for each entry, each entry and dense term, each coefficient, each coefficient and
/// variable, and each p³ of a set.
const ENTRY_WORK: f64 = 8.0;
const ENTRY_TERM_WORK: f64 = 3.0;
const COEFFICIENT_WORK: f64 = 20.0;
const COEFFICIENT_VARIABLE_WORK: f64 = 0.8;
const CUBE_WORK: f64 = 0.5;

#[derive(Debug, Clone)]
pub struct Effects {
    design: Design,
    sets: Vec<Set>,
    /// For each column, over the rows that have it.
    grams: Vec<Gram>,
    /// With weights: the sums of their squares in each level, likewise.
    squares: Option<Vec<Vec<f64>>>,
}

/// Terms whose coefficients share a prior.
#[derive(Debug, Clone)]
struct Set {
    terms: Range<usize>,
    /// Whether they are level means. Their average is then integrated out, and they are kept centred.
    centred: bool,
    /// The c of the prior.
    breadth: f64,
}

impl Set {
    fn freedom(&self) -> f64 {
        self.terms.len() as f64 - f64::from(self.centred)
    }
}

/// The law of a column's coefficients in one set, given those of the other columns.
struct Prior {
    precision: f64,
    means: Vec<f64>,
}

/// A column of E, and what K says of it given the others.
pub struct Residuals<'a> {
    pub vertex: usize,
    pub values: &'a mut [f64],
    pub means: &'a mut [f64],
    pub precision: f64,
    pub missing: &'a [u32],
}

fn normal(random: &mut Scalar) -> f64 {
    random.sample(StandardNormal)
}

impl Effects {
    pub fn new(columns: &[Vec<f64>], design: Design) -> Self {
        let (levels, breadth) = (design.level_count(), BREADTH * (columns.len() + 1) as f64);
        let sets = [
            Set {
                terms: 0..levels,
                centred: true,
                breadth,
            },
            // The dense columns have unit length, and not unit variance.
            Set {
                terms: levels..design.terms(),
                centred: false,
                breadth: breadth * design.weights().sums(0..design.rows())[0],
            },
        ];
        let gram = |x: &Vec<f64>| design.gram_without((0..x.len()).filter(|&i| x[i].is_nan()));
        let squares = |x: &Vec<f64>| design.gram(2, |i| !x[i].is_nan()).counts;
        Self {
            squares: (design.weights().are_given()).then(|| columns.iter().map(squares).collect()),
            sets: sets.into_iter().filter(|set| set.freedom() > 0.0).collect(),
            grams: columns.iter().map(gram).collect(),
            design,
        }
    }

    pub fn design(&self) -> &Design {
        &self.design
    }

    /// The numbers that the state holds for each column.
    pub fn state_width(&self) -> usize {
        self.design.terms() + self.sets.len()
    }

    /// The number of rows w.
    pub fn extra_rows(&self) -> usize {
        self.sets.len()
    }

    pub fn pass_work(&self) -> f64 {
        let (order, design) = (self.grams.len() as f64, &self.design);
        let entry = ENTRY_WORK + ENTRY_TERM_WORK * design.width() as f64;
        let coefficient = COEFFICIENT_WORK + COEFFICIENT_VARIABLE_WORK * order;
        let column = design.rows() as f64 * entry + design.terms() as f64 * coefficient;
        order * column + self.sets.len() as f64 * CUBE_WORK * order.powi(3)
    }

    /// Splits a centred `column` of Z into its coefficients, which go to `state`, and its residuals.
    /// Only `share` of the least-squares fit is taken, so that the residuals are never all zero.
    pub fn start(&self, column: &mut [f64], state: &mut [f64], random: &mut Scalar) {
        let (design, share) = (&self.design, random.random_range(0.7..0.95));
        let whole = design.gram_without([]);
        (column.iter().enumerate()).for_each(|(i, z)| design.add(i, share * z, state));
        (state.iter_mut().zip(&whole.counts)).for_each(|(total, count)| *total /= count);
        centre(&mut state[..design.level_count()]);
        (column.iter_mut().enumerate()).for_each(|(i, z)| *z -= design.fitted(i, state));
        design.weights().centre(column);
        state[design.terms()..self.state_width()].fill(0.2);
    }

    /// Adds wwᵀ of each set to `sum`.
    pub fn add_scatter(&self, state: &Rows, sum: &mut Rows) {
        let order = self.grams.len();
        for at in self.design.terms()..self.state_width() {
            for u in 0..order {
                (0..order).for_each(|v| sum[(u, v)] += state[(u, at)] * state[(v, at)]);
            }
        }
    }

    /// Draws Λ for each set, and then w. Given B, Λ is Wishart(p + 1 + rows, (diag(c w²) + BᵀB)⁻¹).
    /// There is none if rounding has left that matrix singular.
    pub fn draw_priors(
        &self,
        state: &mut Rows,
        precision: &Rows,
        random: &mut Scalar,
    ) -> Option<Vec<DMatrix<f64>>> {
        let order = self.grams.len();
        let draw = |(set, at): (&Set, usize)| {
            let first = set.terms.start;
            let b = DMatrix::from_fn(set.terms.len(), order, |j, v| state[(v, first + j)]);
            let mut scale = b.tr_mul(&b);
            (0..order).for_each(|v| scale[(v, v)] += set.breadth * state[(v, at)].powi(2));
            let lambda = wishart((order + 1) as f64 + set.freedom(), scale, random)?;
            for v in 0..order {
                // w_v has density ∝ |w|^(p+1) exp(-(cΛ_vv + K_vv) w²/2 - w Σ_u K_vu w_u).
                let others = (0..order).filter(|&u| u != v);
                let linear: f64 = others.map(|u| precision[(v, u)] * state[(u, at)]).sum();
                let (w, square) = (
                    state[(v, at)],
                    set.breadth * lambda[(v, v)] + precision[(v, v)],
                );
                let factor = power_normal::draw_signed(
                    (order + 2) as f64,
                    square * w * w,
                    linear * w,
                    random,
                );
                state[(v, at)] *= factor.unwrap_or(1.0);
            }
            Some(lambda)
        };
        let sets = self.sets.iter().zip(self.design.terms()..);
        sets.map(draw).collect()
    }

    fn prior(&self, set: &Set, lambda: &DMatrix<f64>, state: &Rows, v: usize) -> Prior {
        let (precision, mut means) = (lambda[(v, v)], vec![0.0; set.terms.len()]);
        for u in (0..self.grams.len()).filter(|&u| u != v) {
            let (slope, other) = (
                lambda[(u, v)] / precision,
                &state.values(u)[set.terms.clone()],
            );
            (means.iter_mut().zip(other)).for_each(|(mean, b)| *mean -= slope * b);
        }
        Prior { precision, means }
    }

    /// Redraws a column's scale and its coefficients, from the rows that have it. Its `values` become
    /// those of Z, and its `means` gain XB, which is also written to `fitted`. The missing entries are
    /// integrated out, and must be drawn afresh.
    #[inline(always)]
    pub fn redraw(
        &self,
        column: Residuals,
        lambdas: Option<&[DMatrix<f64>]>,
        state: &mut Rows,
        fitted: &mut Vec<f64>,
        random: &mut Scalar,
    ) {
        let (design, v) = (&self.design, column.vertex);
        let priors: Vec<Prior> = (self.sets.iter().zip(lambdas.unwrap_or_default()))
            .map(|(set, lambda)| self.prior(set, lambda, state, v))
            .collect();
        let coefficients = &mut state.values_mut(v)[..design.terms()];
        // A residual of zero takes a row out of every sum.
        let missing = || column.missing.iter().map(|&i| i as usize);
        missing().for_each(|i| column.values[i] = column.means[i]);
        let factor = lambdas.map_or(1.0, |_| {
            self.draw_scale(&column, &priors, coefficients, random)
        });
        coefficients.iter_mut().for_each(|b| *b *= factor);
        column.values.iter_mut().for_each(|e| *e *= factor);
        missing().for_each(|i| column.values[i] = column.means[i]);
        let mut totals = vec![0.0; design.terms()];
        for (i, (e, mean)) in column.values.iter_mut().zip(&*column.means).enumerate() {
            design.add(i, *e - mean, &mut totals);
            *e += design.fitted(i, coefficients);
        }
        let mut fit = Fit {
            gram: &self.grams[v],
            squares: self.level_squares(v),
            totals,
            precision: column.precision,
        };
        if lambdas.is_some() {
            fit.draw_intercept(random);
            for (set, prior) in self.sets.iter().zip(&priors) {
                fit.draw_set(set, prior, coefficients, random);
            }
        }
        fitted.clear();
        fitted.extend((0..design.rows()).map(|i| design.fitted(i, coefficients)));
        (column.means.iter_mut().zip(&*fitted)).for_each(|(mean, x)| *mean += x);
        // Z is placed so that the intercept is about zero, and the thresholds can be averaged.
        missing().for_each(|i| column.values[i] = column.means[i]);
        let residuals = column.values.iter().zip(&*column.means).enumerate();
        let residuals = residuals.map(|(i, (z, m))| design.weights().of(i) * (z - m));
        let shift = residuals.sum::<f64>() / self.grams[v].counts.iter().sum::<f64>();
        column.values.iter_mut().for_each(|z| *z -= shift);
    }

    /// Σw² in each level, over the rows that have column `v`.
    fn level_squares(&self, v: usize) -> &[f64] {
        (self.squares.as_ref()).map_or(&self.grams[v].counts, |squares| &squares[v])
    }

    /// The factor for a column's observed residuals and its coefficients together, which keeps the
    /// ranks. Without it a strong covariate would pin the scale of Z.
    fn draw_scale(
        &self,
        column: &Residuals,
        priors: &[Prior],
        coefficients: &[f64],
        random: &mut Scalar,
    ) -> f64 {
        let add = |[a, b, c, d]: [f64; 4], i: usize| {
            let (e, m, w) = (
                column.values[i],
                column.means[i],
                self.design.weights().of(i),
            );
            [a + w * e, b + w * m, c + w * e * e, d + w * e * m]
        };
        let all = (0..column.values.len()).fold([0.0; 4], add);
        let lacking = column
            .missing
            .iter()
            .map(|&i| i as usize)
            .fold([0.0; 4], add);
        let [values, means, squares, products] = std::array::from_fn(|k| all[k] - lacking[k]);
        let seen: f64 = self.grams[column.vertex].counts.iter().sum();
        let mut freedom = seen - self.level_squares(column.vertex).iter().sum::<f64>() / seen;
        let mut square = column.precision * (squares - values * values / seen);
        let mut linear = -column.precision * (products - values * means / seen);
        for (set, prior) in self.sets.iter().zip(priors) {
            freedom += set.freedom();
            for (b, mean) in coefficients[set.terms.clone()].iter().zip(&prior.means) {
                square += prior.precision * b * b;
                linear -= prior.precision * b * mean;
            }
        }
        power_normal::draw(freedom, square, linear, random).unwrap_or(1.0)
    }
}

/// Gibbs steps for one column's coefficients, which need only Xᵀr for its observed residuals r.
struct Fit<'a> {
    gram: &'a Gram,
    /// Σw² in each level.
    squares: &'a [f64],
    totals: Vec<f64>,
    precision: f64,
}

impl Fit<'_> {
    fn raise_level(&mut self, level: usize, step: f64) {
        let (levels, dense) = self.totals.split_at_mut(self.gram.counts.len());
        levels[level] -= step * self.gram.counts[level];
        for (total, sum) in dense.iter_mut().zip(self.gram.sums.column(level).iter()) {
            *total -= step * sum;
        }
    }

    fn draw_intercept(&mut self, random: &mut Scalar) {
        let (count, seen) = (self.gram.counts.len(), self.gram.counts.iter().sum::<f64>());
        let mean = self.totals[..count].iter().sum::<f64>() / seen;
        let rows = seen * (seen / self.squares.iter().sum::<f64>());
        let intercept = mean + normal(random) / (self.precision * rows).sqrt();
        (0..count).for_each(|level| self.raise_level(level, intercept));
    }

    /// The level means come first, so a dense term need not bring their totals up to date.
    fn draw_set(
        &mut self,
        set: &Set,
        prior: &Prior,
        coefficients: &mut [f64],
        random: &mut Scalar,
    ) {
        let (gram, levels) = (self.gram, self.gram.counts.len());
        let average =
            f64::from(set.centred) * normal(random) / (prior.precision * levels as f64).sqrt();
        for (term, mean) in set.terms.clone().zip(&prior.means) {
            let dense = term.checked_sub(levels);
            let square =
                dense.map_or_else(|| gram.counts[term], |j| gram.products[(j, j)].max(0.0));
            let of_rows = match self.squares.get(term) {
                Some(&squares) if squares > 0.0 => self.precision * (square / squares),
                _ => self.precision,
            };
            let precision = of_rows * square + prior.precision;
            let pull = of_rows * self.totals[term]
                + prior.precision * (average + mean - coefficients[term]);
            let step = pull / precision + normal(random) / precision.sqrt();
            coefficients[term] += step;
            if let Some(j) = dense {
                let products = gram.products.column(j);
                (self.totals[levels..].iter_mut().zip(products.iter()))
                    .for_each(|(total, product)| *total -= step * product);
            } else {
                self.raise_level(term, step);
            }
        }
        if set.centred {
            centre(&mut coefficients[set.terms.clone()]);
        }
    }
}

fn centre(values: &mut [f64]) {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    values.iter_mut().for_each(|x| *x -= mean);
}

/// A draw from Wishart(`freedom`, `scale`⁻¹), by Bartlett's decomposition.
pub fn wishart(freedom: f64, scale: DMatrix<f64>, random: &mut Scalar) -> Option<DMatrix<f64>> {
    let order = scale.nrows();
    let mut root = DMatrix::zeros(order, order);
    for v in 0..order {
        let square: f64 = ChiSquared::new(freedom - v as f64).ok()?.sample(random);
        root[(v, v)] = square.sqrt();
        (v + 1..order).for_each(|u| root[(u, v)] = normal(random));
    }
    let factor = scale.cholesky()?;
    factor.l_dirty().tr_solve_lower_triangular_mut(&mut root);
    Some(&root * root.transpose())
}

#[cfg(test)]
impl Effects {
    /// Narrows the prior to this many residual variances, so that a test's ranks still tell something.
    pub fn narrow(&mut self, breadth: f64) {
        let scale = breadth / (BREADTH * (self.grams.len() + 1) as f64);
        self.sets.iter_mut().for_each(|set| set.breadth *= scale);
    }
}
