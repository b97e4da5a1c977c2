//! Gaussian rows with gaps, whose means are a regression on a design X.
//!
//! The coefficients have a flat prior and are integrated out, so ZᵀZ is that of the least-squares
//! residuals. Each column draws them from the rows where it is seen, for its own use. That takes a
//! whole column at a time, so the state is the incomplete rows, filled in. Weighted rows are held so
//! too, and so are tables with rarely seen columns, for the moves that work on whole rows.

use super::design::{Design, Regression};
use super::gaps::first_noise;
use super::product::{add_products, add_weighted_products};
use crate::error::Interrupted;
use crate::executor::Executor;
use crate::numeric::random::{Scalar, Stream};
use crate::numeric::rows::{add_multiple, dot, scalars_mut, Rows};
use crate::numeric::vector::{dispatch, Kernel, Vector, LANES};
use rand::Rng;
use rand_distr::StandardNormal;

/// Nanoseconds for each gap; each gap and variable; each gap and dense term; each column, and each
/// column and term; and each entry of ZᵀZ, alone and for each term.
const GAP_WORK: f64 = 25.0;
const GAP_VARIABLE_WORK: f64 = 0.6;
const GAP_TERM_WORK: f64 = 3.0;
const COLUMN_WORK: f64 = 500.0;
const COLUMN_TERM_WORK: f64 = 15.0;
const ENTRY_WORK: f64 = 3.0;
const ENTRY_TERM_WORK: f64 = 0.1;

#[derive(Debug, Clone)]
pub struct Filled {
    design: Design,
    /// On all rows.
    regression: Regression,
    freedom: f64,
    columns: Vec<Column>,
    /// The row of the table for each row of the state.
    held: Vec<u32>,
    /// The gaps, in the order in which they lie in the state.
    by_row: Vec<Gap>,
    /// The rows of the state, with zeros in their gaps.
    known: Rows,
    /// ZᵀX and ZᵀZ over all rows, with zeros in their gaps.
    totals: Rows,
    products: Rows,
}

#[derive(Debug, Clone, Copy)]
struct Gap {
    row: u32,
    column: u32,
}

#[derive(Debug, Clone)]
struct Column {
    /// The rows of the state that lack it.
    gaps: Vec<u32>,
    /// On the rows that have it.
    regression: Regression,
    /// The levels in which it has no value.
    lacking: Vec<usize>,
    /// The coefficients of its observed values. Their fit is taken from the column, to keep digits.
    origin: Vec<f64>,
}

impl Filled {
    /// With `all_rows`, the state has the complete ones too.
    pub fn new(
        columns: &[Vec<f64>],
        design: Design,
        all_rows: bool,
        executor: &Executor,
    ) -> Result<Self, Interrupted> {
        let (order, rows, terms) = (columns.len(), design.rows(), design.terms());
        let is_held = |&i: &u32| all_rows || columns.iter().any(|x| x[i as usize].is_nan());
        let held: Vec<u32> = (0..rows as u32).filter(is_held).collect();
        let (mut about, mut totals) = (Rows::zeros(order, rows), Rows::zeros(order, terms));
        let mut described = Vec::new();
        for (v, values) in columns.iter().enumerate() {
            executor.check()?;
            let column = Column::new(values, &held, &design);
            for (i, x) in values.iter().enumerate().filter(|(_, x)| !x.is_nan()) {
                about[(v, i)] = x - design.fitted(i, &column.origin);
                design.add(i, about[(v, i)], totals.values_mut(v));
            }
            described.push(column);
        }
        let mut products = Rows::zeros(order, order);
        add_weighted_products(
            &about,
            (order, rows),
            design.weights(),
            &mut products,
            executor,
        )?;
        let cells = (0..held.len() as u32)
            .flat_map(|row| (0..order as u32).map(move |column| Gap { row, column }));
        let is_gap =
            |gap: &Gap| columns[gap.column as usize][held[gap.row as usize] as usize].is_nan();
        let regression = design.regression_without([]);
        Ok(Self {
            by_row: cells.filter(is_gap).collect(),
            freedom: design.freedom(&regression, 0..rows),
            regression,
            design,
            columns: described,
            known: Rows::from_fn(held.len(), order, |j, v| about[(v, held[j] as usize)]),
            held,
            totals,
            products,
        })
    }

    pub fn order(&self) -> usize {
        self.columns.len()
    }

    pub fn freedom(&self) -> f64 {
        self.freedom
    }

    /// For each row, its number of gaps, times the share of it that the means leave.
    pub fn latent_amounts(&self) -> Vec<f64> {
        let mut amounts = vec![0.0; self.design.rows()];
        for gaps in self.by_row.chunk_by(|a, b| a.row == b.row) {
            let i = self.held[gaps[0].row as usize] as usize;
            amounts[i] = gaps.len() as f64 * (1.0 - self.design.leverage(&self.regression, i));
        }
        amounts
    }

    /// The numbers in a column's mean: one even if it is known to be zero.
    pub fn margin_count(&self) -> usize {
        self.design.terms().max(1)
    }

    /// Each gap, as its row of the state and its column, in the order in which they are saved.
    fn gaps(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        let columns = self.columns.iter().enumerate();
        columns.flat_map(|(v, column)| column.gaps.iter().map(move |&j| (j as usize, v)))
    }

    pub fn state_size(&self) -> usize {
        self.known.packs().len() * LANES
    }

    pub fn gap_count(&self) -> usize {
        self.by_row.len()
    }

    pub fn pass_work(&self) -> f64 {
        let (order, terms) = (self.order() as f64, self.design.terms() as f64);
        let gap = GAP_WORK + GAP_VARIABLE_WORK * order + GAP_TERM_WORK * self.design.width() as f64;
        let entry = ENTRY_WORK + ENTRY_TERM_WORK * terms;
        self.gap_count() as f64 * gap
            + order * (COLUMN_WORK + COLUMN_TERM_WORK * terms + order * entry)
    }

    /// Fills each column's gaps with noise.
    pub fn start(&self, stream: Stream) -> Rows {
        let (mut z, mut random) = (self.known.clone(), stream.scalar());
        let weights = self.design.weights();
        let [all, _] = weights.sums(0..self.design.rows());
        for (v, column) in self.columns.iter().enumerate() {
            let [lacking, _] =
                weights.sums(column.gaps.iter().map(|&j| self.held[j as usize] as usize));
            let size = (self.products[(v, v)] / (all - lacking).max(f64::EPSILON * all)).sqrt();
            let mut noise = first_noise(size, &mut random);
            (column.gaps.iter()).for_each(|&j| z[(j as usize, v)] = noise());
        }
        z
    }

    pub fn save(&self, z: &Rows, saved: &mut Vec<f64>) {
        saved.extend(self.gaps().map(|at| z[at]));
    }

    pub fn resume(&self, saved: &[f64]) -> Option<Rows> {
        let mut z = (saved.len() == self.gap_count()).then(|| self.known.clone())?;
        self.gaps().zip(saved).for_each(|(at, &x)| z[at] = x);
        Some(z)
    }

    /// ZᵀX.
    fn totals(&self, z: &Rows) -> Rows {
        let mut totals = self.totals.clone();
        for gap in &self.by_row {
            let (j, v) = (gap.row as usize, gap.column as usize);
            self.design
                .add(self.held[j] as usize, z[(j, v)], totals.values_mut(v));
        }
        totals
    }

    /// Brings one row of ZᵀX up to date.
    #[inline(always)]
    fn total(&self, z: &Rows, v: usize, totals: &mut Rows) {
        totals.row_mut(v).copy_from_slice(self.totals.row(v));
        let totals = totals.values_mut(v);
        for &j in &self.columns[v].gaps {
            let j = j as usize;
            self.design.add(self.held[j] as usize, z[(j, v)], totals);
        }
    }

    /// Redraws the gaps, given K.
    pub fn redraw(
        &self,
        z: &mut Rows,
        precision: &Rows,
        stream: Stream,
        executor: &Executor,
    ) -> Result<(), Interrupted> {
        let (mut totals, mut random) = (self.totals(z), stream.scalar());
        for vertex in (0..self.order()).filter(|&v| !self.columns[v].gaps.is_empty()) {
            executor.check()?;
            dispatch(Redraw {
                table: self,
                vertex,
                z,
                totals: &mut totals,
                precision,
                random: &mut random,
            });
        }
        Ok(())
    }

    /// Adds the scatter of the residuals to `sum`. Returns the expected coefficients of each column
    /// given Z, end to end.
    pub fn add_scatter(
        &self,
        z: &Rows,
        sum: &mut Rows,
        executor: &Executor,
    ) -> Result<Vec<f64>, Interrupted> {
        let (order, terms) = (self.order(), self.design.terms());
        let (mut totals, mut means) = (self.totals(z), vec![0.0; order * self.margin_count()]);
        for (v, column) in self.columns.iter().enumerate() {
            self.regression.project(totals.values_mut(v));
            let mean = &mut means[v * self.margin_count()..][..terms];
            mean.copy_from_slice(&totals.values(v)[..terms]);
            self.regression.back(mean);
            (mean.iter_mut().zip(&column.origin)).for_each(|(x, origin)| *x += origin);
            (column.lacking.iter()).for_each(|&level| mean[level] = column.origin[level]);
        }
        let mut explained = Rows::zeros(order, order);
        add_products(&totals, order, &mut explained, executor)?;
        let added = dispatch(Added(self, z, executor))?;
        for u in 0..order {
            for v in 0..=u {
                let products = self.products[(u, v)] + (added[(u, v)] + added[(v, u)]);
                sum[(u, v)] += products - explained[(u, v)];
                sum[(v, u)] = sum[(u, v)];
            }
        }
        Ok(means)
    }
}

impl Column {
    fn new(values: &[f64], held: &[u32], design: &Design) -> Self {
        let is_gap = |&j: &u32| values[held[j as usize] as usize].is_nan();
        let gaps: Vec<u32> = (0..held.len() as u32).filter(is_gap).collect();
        let lacking = gaps.iter().map(|&j| held[j as usize] as usize);
        let regression = design.regression_without(lacking);
        let seen = || values.iter().enumerate().filter(|(_, x)| !x.is_nan());
        let mean = seen().map(|(_, x)| x).sum::<f64>() / seen().count() as f64;
        let mut origin = vec![0.0; design.terms()];
        seen().for_each(|(i, x)| design.add(i, x - mean, &mut origin));
        regression.solve(&mut origin);
        (origin[..design.level_count()].iter_mut()).for_each(|x| *x += mean);
        Self {
            gaps,
            lacking: regression.empty_levels().collect(),
            regression,
            origin,
        }
    }
}

/// Redraws the gaps of one column. The residual of entry (i, v) is (Kz_i)_v / K_vv, and those outside
/// the gaps give the law of the coefficients.
struct Redraw<'a> {
    table: &'a Filled,
    vertex: usize,
    z: &'a mut Rows,
    totals: &'a mut Rows,
    precision: &'a Rows,
    random: &'a mut Scalar,
}

impl Kernel for Redraw<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let (table, v, z) = (self.table, self.vertex, self.z);
        let (column, variance) = (&table.columns[v], self.precision[(v, v)].recip());
        let mut terms = Rows::zeros(1, table.design.terms());
        for u in (0..table.order()).filter(|&u| self.precision[(v, u)] != 0.0) {
            let slope = variance * self.precision[(v, u)];
            add_multiple::<V>(terms.row_mut(0), self.totals.row(u), slope);
        }
        let terms = scalars_mut(terms.row_mut(0));
        let gaps = || column.gaps.iter().map(|&j| j as usize);
        for j in gaps() {
            let residual = variance * dot::<V>(self.precision.row(v), z.row(j));
            table.design.add(table.held[j] as usize, -residual, terms);
            z[(j, v)] -= residual;
        }
        let sd = variance.sqrt();
        column.regression.draw(terms, sd, self.random);
        for j in gaps() {
            let noise = sd * self.random.sample::<f64, _>(StandardNormal);
            z[(j, v)] += table.design.fitted(table.held[j] as usize, terms) + noise;
        }
        table.total(z, v, self.totals);
    }
}

/// A row z = x + g, with known part x and gaps g, has zzᵀ = xxᵀ + A + Aᵀ for A = g(x + g/2)ᵀ. This
/// gives the sum of the A.
struct Added<'a>(&'a Filled, &'a Rows, &'a Executor<'a>);

/// It looks for an interrupt after this many rows.
const CHECKED_ROWS: usize = 4096;

impl Kernel for Added<'_> {
    type Output = Result<Rows, Interrupted>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let Self(table, z, executor) = self;
        let mut added = Rows::zeros(table.order(), table.order());
        let mut halfway = Rows::zeros(1, table.order());
        for (done, gaps) in table.by_row.chunk_by(|a, b| a.row == b.row).enumerate() {
            if done % CHECKED_ROWS == 0 {
                executor.check()?;
            }
            let j = gaps[0].row as usize;
            let parts = z.row(j).iter().zip(table.known.row(j));
            for (pack, (z, x)) in halfway.row_mut(0).iter_mut().zip(parts) {
                *pack = ((z.load::<V>() + x.load()) * V::splat(0.5)).pack();
            }
            let weight = table.design.weights().of(table.held[j] as usize);
            for v in gaps.iter().map(|gap| gap.column as usize) {
                add_multiple::<V>(added.row_mut(v), halfway.row(0), weight * z[(j, v)]);
            }
        }
        Ok(added)
    }
}
