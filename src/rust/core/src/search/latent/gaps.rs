//! Gaussian rows with values missing at random.
//!
//! Z holds only the rows that have a gap, one to a row, and ZᵀZ is found from what the gaps add to
//! that of the known values. So a pass costs O(p) for each gap, however many rows are complete.

use super::product::add_products;
use crate::chain::Chain;
use crate::error::Interrupted;
use crate::executor::Executor;
use crate::numeric::random::Stream;
use crate::numeric::rows::{add_multiples, dot, scalars, scalars_mut, Multiple, Rows};
use crate::numeric::vector::{dispatch, Kernel, Vector};
use rand::Rng;
use rand_distr::StandardNormal;
use std::ops::Range;

/// Z is taken this many rows at a time, so that they stay in the cache from column to column.
const SLAB: usize = 512;

/// Nanoseconds for each gap, for each gap and variable, and for each entry of ZᵀZ.
const GAP_WORK: f64 = 12.0;
const GAP_VARIABLE_WORK: f64 = 0.5;
const ENTRY_WORK: f64 = 3.0;

#[derive(Debug, Clone)]
pub struct Gaps {
    rows: usize,
    unknown_mean: bool,
    /// Taken from each column, to keep the digits of a scatter about an unknown mean.
    origins: Vec<f64>,
    /// The incomplete rows, with zeros in their gaps.
    known: Rows,
    /// For each column, the rows of `known` that lack it.
    lacking: Vec<Vec<usize>>,
    /// Slab by slab, each column with gaps there and their range in `lacking`.
    runs: Vec<(usize, Range<usize>)>,
    /// The column sums and the products of all rows, with zeros in their gaps.
    sums: Rows,
    products: Rows,
}

impl Gaps {
    pub fn new(
        columns: &[Vec<f64>],
        unknown_mean: bool,
        executor: &Executor,
    ) -> Result<Self, Interrupted> {
        let (order, rows) = (columns.len(), columns[0].len());
        let origin = |column: &Vec<f64>| {
            let seen = || column.iter().filter(|x| unknown_mean && !x.is_nan());
            seen().sum::<f64>() / seen().count().max(1) as f64
        };
        let origins: Vec<f64> = columns.iter().map(origin).collect();
        let is_gap = |v: usize, i: usize| columns[v][i].is_nan();
        let filled = Rows::from_fn(order, rows, |v, i| match is_gap(v, i) {
            true => 0.0,
            false => columns[v][i] - origins[v],
        });
        let mut products = Rows::zeros(order, order);
        add_products(&filled, order, &mut products, executor)?;
        let has_gap = |&i: &usize| (0..order).any(|v| is_gap(v, i));
        let incomplete: Vec<usize> = (0..rows).filter(has_gap).collect();
        let lacking = |v| {
            let places = 0..incomplete.len();
            places.filter(|&j| is_gap(v, incomplete[j])).collect()
        };
        let lacking: Vec<Vec<usize>> = (0..order).map(lacking).collect();
        let mut runs = Vec::new();
        for top in (0..incomplete.len()).step_by(SLAB) {
            let before = |v: usize, row: usize| lacking[v].partition_point(|&j| j < row);
            let all = (0..order).map(|v| (v, before(v, top)..before(v, top + SLAB)));
            runs.extend(all.filter(|run| !run.1.is_empty()));
        }
        Ok(Self {
            rows,
            unknown_mean,
            known: Rows::from_fn(incomplete.len(), order, |j, v| filled[(v, incomplete[j])]),
            lacking,
            runs,
            sums: Rows::from_fn(1, order, |_, v| filled.values(v).iter().sum()),
            products,
            origins,
        })
    }

    pub fn order(&self) -> usize {
        self.origins.len()
    }

    pub fn freedom(&self) -> f64 {
        self.rows as f64 - f64::from(self.unknown_mean)
    }

    pub fn pass_work(&self) -> f64 {
        let (order, gaps) = (self.order() as f64, self.count() as f64);
        gaps * (GAP_WORK + GAP_VARIABLE_WORK * order) + ENTRY_WORK * order * order
    }

    fn count(&self) -> usize {
        self.lacking.iter().map(Vec::len).sum()
    }

    fn runs(&self) -> impl Iterator<Item = (usize, &[usize])> {
        (self.runs.iter()).map(|(v, run)| (*v, &self.lacking[*v][run.clone()]))
    }

    /// The place of each gap in Z, column by column.
    fn places(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        let columns = self.lacking.iter().enumerate();
        columns.flat_map(|(v, rows)| rows.iter().map(move |&i| (i, v)))
    }

    /// Fills each column's gaps with noise of a random centre and spread, near those of its values.
    pub fn start(&self, stream: Stream) -> Rows {
        let (mut z, mut random) = (self.known.clone(), stream.scalar());
        for (v, rows) in self.lacking.iter().enumerate() {
            let size = (self.products[(v, v)] / (self.rows - rows.len()) as f64).sqrt();
            let (centre, spread) = (
                random.random_range(-0.5..0.5),
                random.random_range(0.0..1.5),
            );
            for &i in rows {
                z[(i, v)] = size * (centre + spread * random.sample::<f64, _>(StandardNormal));
            }
        }
        z
    }

    pub fn save(&self, z: &Rows, saved: &mut Vec<f64>) {
        saved.extend(self.places().map(|place| z[place]));
    }

    pub fn resume(&self, saved: &[f64]) -> Option<Rows> {
        let mut z = self.known.clone();
        for (place, &x) in self.places().zip(saved) {
            z[place] = x;
        }
        (saved.len() == self.count()).then_some(z)
    }

    /// The column sums of all rows, as one row.
    fn totals(&self, z: &Rows) -> Rows {
        let mut totals = self.sums.clone();
        for (v, rows) in self.runs() {
            totals[(0, v)] += rows.iter().map(|&i| z[(i, v)]).sum::<f64>();
        }
        totals
    }

    /// A row z = x + g, with known part x and gaps g, has zzᵀ = xxᵀ + A + Aᵀ for A = g(x + z)ᵀ/2.
    pub fn add_scatter(
        &self,
        z: &Rows,
        sum: &mut Rows,
        executor: &Executor,
    ) -> Result<(), Interrupted> {
        let order = self.order();
        let mut added = Rows::zeros(order, order);
        let mut totals = self.sums.values(0).to_vec();
        for (v, rows) in self.runs() {
            executor.check()?;
            totals[v] += dispatch(Added([z, &self.known], v, rows, &mut added));
        }
        let share = f64::from(self.unknown_mean) / self.rows as f64;
        for u in 0..order {
            for v in 0..=u {
                let products = self.products[(u, v)] + (added[(u, v)] + added[(v, u)]);
                sum[(u, v)] += products - share * totals[u] * totals[v];
                sum[(v, u)] = sum[(u, v)];
            }
        }
        Ok(())
    }

    /// Redraws the gaps. Returns the expected mean of each column, given Z.
    pub fn pass(
        &self,
        z: &mut Rows,
        chain: &Chain,
        stream: Stream,
        executor: &Executor,
    ) -> Result<Vec<f64>, Interrupted> {
        let mut totals = self.totals(z);
        dispatch(Pass {
            gaps: self,
            z,
            totals: &mut totals,
            precision: chain.precision(),
            stream,
            executor,
        })?;
        let share = f64::from(self.unknown_mean) / self.rows as f64;
        let means = self.origins.iter().zip(totals.values(0));
        Ok(means.map(|(origin, sum)| origin + share * sum).collect())
    }
}

/// Given Z and the known values, adds a run of one column's gaps to A. Returns their sum.
struct Added<'a>([&'a Rows; 2], usize, &'a [usize], &'a mut Rows);

impl Kernel for Added<'_> {
    type Output = f64;

    #[inline(always)]
    fn run<V: Vector>(self) -> f64 {
        let Self([z, known], v, rows, added) = self;
        let (mut multiples, mut total) = ([Multiple::default(); 32], 0.0);
        for rows in rows.chunks(multiples.len()) {
            for (multiple, &i) in multiples.iter_mut().zip(rows) {
                (multiple.start, multiple.factor) = (i * z.width(), 0.5 * z[(i, v)]);
                total += z[(i, v)];
            }
            for source in [z, known] {
                add_multiples::<V>(added.row_mut(v), source.packs(), &multiples[..rows.len()]);
            }
        }
        total
    }
}

struct Pass<'a> {
    gaps: &'a Gaps,
    z: &'a mut Rows,
    totals: &'a mut Rows,
    precision: &'a Rows,
    stream: Stream,
    executor: &'a Executor<'a>,
}

impl Kernel for Pass<'_> {
    type Output = Result<(), Interrupted>;

    /// The residual of entry (i, v) is (Kz_i)_v / K_vv. With an unknown mean, the residuals of the
    /// entries outside a run give the law of its intercept.
    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let (z, mut random) = (self.z, self.stream.scalar());
        let mut residuals = Vec::new();
        for (v, rows) in self.gaps.runs() {
            self.executor.check()?;
            let slopes = self.precision.row(v);
            let variance = scalars(slopes)[v].recip();
            let mut of_known = variance * dot::<V>(slopes, self.totals.row(0));
            residuals.clear();
            for &i in rows {
                let residual = variance * dot::<V>(slopes, z.row(i));
                of_known -= residual;
                residuals.push(residual);
            }
            let (sd, known) = (variance.sqrt(), (self.gaps.rows - rows.len()) as f64);
            let mut normal = || sd * random.sample::<f64, _>(StandardNormal);
            let intercept = match self.gaps.unknown_mean {
                true => of_known / known + normal() / known.sqrt(),
                false => 0.0,
            };
            let mut total = 0.0;
            for (&i, residual) in rows.iter().zip(&residuals) {
                let change = intercept + normal() - residual;
                z[(i, v)] += change;
                total += change;
            }
            scalars_mut(self.totals.row_mut(0))[v] += total;
        }
        Ok(())
    }
}
