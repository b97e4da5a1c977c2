//! Gaussian rows with values missing at random.
//!
//! The state is the values in the gaps, column by column, and ZᵀZ is found from what they add to
//! that of the known values. So a pass costs O(p) for each gap, however many rows are complete.

use super::product::add_products;
use crate::error::Interrupted;
use crate::executor::Executor;
use crate::numeric::random::{Scalar, Stream};
use crate::numeric::rows::{add_multiples, dot, Multiple, Rows};
use crate::numeric::vector::{dispatch, Kernel, Vector};
use rand::Rng;
use rand_distr::StandardNormal;
use std::ops::Range;

/// Incomplete rows are filled in this many at a time, so that they stay in the cache.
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
    /// The row of each gap within its slab, and the range of each column's gaps.
    lacking: Vec<u32>,
    columns: Vec<Range<usize>>,
    /// For each slab, the columns that have gaps in it, with the range of those.
    runs: Vec<Vec<(usize, Range<usize>)>>,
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
        let filled = Rows::from_fn(order, rows, |v, i| {
            if is_gap(v, i) {
                0.0
            } else {
                columns[v][i] - origins[v]
            }
        });
        let mut products = Rows::zeros(order, order);
        add_products(&filled, order, &mut products, executor)?;
        let has_gap = |&i: &usize| (0..order).any(|v| is_gap(v, i));
        let incomplete: Vec<usize> = (0..rows).filter(has_gap).collect();
        let (mut lacking, mut ranges) = (Vec::new(), Vec::new());
        let mut runs = vec![Vec::new(); incomplete.len().div_ceil(SLAB)];
        for v in 0..order {
            let first = lacking.len();
            for (slab, rows) in incomplete.chunks(SLAB).enumerate() {
                let start = lacking.len();
                let gaps = (0..rows.len()).filter(|&j| is_gap(v, rows[j]));
                lacking.extend(gaps.map(|j| j as u32));
                if lacking.len() > start {
                    runs[slab].push((v, start..lacking.len()));
                }
            }
            ranges.push(first..lacking.len());
        }
        Ok(Self {
            rows,
            unknown_mean,
            known: Rows::from_fn(incomplete.len(), order, |j, v| filled[(v, incomplete[j])]),
            lacking,
            columns: ranges,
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

    pub fn gap_count(&self) -> usize {
        self.lacking.len()
    }

    pub fn pass_work(&self) -> f64 {
        let (order, gaps) = (self.order() as f64, self.lacking.len() as f64);
        gaps * (GAP_WORK + GAP_VARIABLE_WORK * order) + ENTRY_WORK * order * order
    }

    /// Fills each column's gaps with noise.
    pub fn start(&self, stream: Stream) -> Rows {
        let (mut gaps, mut random) = (Rows::zeros(1, self.lacking.len()), stream.scalar());
        for (v, range) in self.columns.iter().enumerate() {
            let size = (self.products[(v, v)] / (self.rows - range.len()) as f64).sqrt();
            gaps.values_mut(0)[range.clone()].fill_with(first_noise(size, &mut random));
        }
        gaps
    }

    pub fn save(&self, gaps: &Rows, saved: &mut Vec<f64>) {
        saved.extend(&gaps.values(0)[..self.lacking.len()]);
    }

    pub fn resume(&self, saved: &[f64]) -> Option<Rows> {
        (saved.len() == self.lacking.len()).then(|| Rows::from_fn(1, saved.len(), |_, j| saved[j]))
    }

    /// The column sums of all rows, as one row.
    fn totals(&self, gaps: &[f64]) -> Rows {
        let total = |v: usize| gaps[self.columns[v].clone()].iter().sum::<f64>();
        Rows::from_fn(1, self.order(), |_, v| self.sums[(0, v)] + total(v))
    }

    /// Redraws the gaps, if it is given a K and a stream, and adds ZᵀZ to `sum`: both in one reading
    /// of the rows. Returns the expected mean of each column, given Z.
    pub fn visit(
        &self,
        gaps: &mut Rows,
        redraw: Option<(&Rows, Stream)>,
        sum: &mut Rows,
        executor: &Executor,
    ) -> Result<Vec<f64>, Interrupted> {
        let added = dispatch(Visit(self, gaps.values_mut(0), redraw, executor))?;
        let totals = self.totals(gaps.values(0));
        let (totals, share) = (
            totals.values(0),
            f64::from(self.unknown_mean) / self.rows as f64,
        );
        for u in 0..self.order() {
            for v in 0..=u {
                let products = self.products[(u, v)] + (added[(u, v)] + added[(v, u)]);
                sum[(u, v)] += products - share * totals[u] * totals[v];
                sum[(v, u)] = sum[(u, v)];
            }
        }
        let means = self.origins.iter().zip(totals);
        Ok(means.map(|(origin, sum)| origin + share * sum).collect())
    }

    /// Redraws one run of gaps, in `values` and in the slab `z`. The residual of entry (i, v) is
    /// (Kz_i)_v / K_vv, and those outside the run give the law of an unknown intercept.
    #[inline(always)]
    fn redraw<V: Vector>(
        &self,
        (v, rows, values): (usize, &[u32], &mut [f64]),
        (z, totals): (&mut Rows, &mut Rows),
        precision: &Rows,
        random: &mut Scalar,
    ) {
        let (slopes, variance) = (precision.row(v), precision[(v, v)].recip());
        let (mut outside, mut total) = (variance * dot::<V>(slopes, totals.row(0)), totals[(0, v)]);
        for (value, &i) in values.iter_mut().zip(rows) {
            let residual = variance * dot::<V>(slopes, z.row(i as usize));
            (outside, total) = (outside - residual, total - *value);
            *value -= residual;
        }
        let (sd, others) = (variance.sqrt(), (self.rows - rows.len()) as f64);
        let mut normal = || sd * random.sample::<f64, _>(StandardNormal);
        let intercept = if self.unknown_mean {
            outside / others + normal() / others.sqrt()
        } else {
            0.0
        };
        for (value, &i) in values.iter_mut().zip(rows) {
            *value += intercept + normal();
            z[(i as usize, v)] = *value;
            total += *value;
        }
        totals[(0, v)] = total;
    }
}

/// Noise of a random centre and spread, near those of values of this root mean square.
pub fn first_noise(size: f64, random: &mut Scalar) -> impl FnMut() -> f64 + '_ {
    let centre: f64 = random.random_range(-0.5..0.5);
    let spread: f64 = random.random_range(0.0..1.5);
    move || size * (centre + spread * random.sample::<f64, _>(StandardNormal))
}

/// A row z = x + g, with known part x and gaps g, has zzᵀ = xxᵀ + A + Aᵀ for A = g(x + g/2)ᵀ. This
/// gives the sum of the A.
struct Visit<'a>(
    &'a Gaps,
    &'a mut [f64],
    Option<(&'a Rows, Stream)>,
    &'a Executor<'a>,
);

impl Kernel for Visit<'_> {
    type Output = Result<Rows, Interrupted>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let Self(table, gaps, redraw, executor) = self;
        let (order, width, known) = (table.order(), table.known.width(), table.known.packs());
        let mut redraw = redraw.map(|(precision, stream)| (precision, stream.scalar()));
        let (mut added, mut totals) = (Rows::zeros(order, order), table.totals(gaps));
        let mut z = Rows::zeros(SLAB.min(known.len() / width), order);
        let mut multiples = Vec::new();
        for (known, runs) in known.chunks(SLAB * width).zip(&table.runs) {
            executor.check()?;
            z.packs_mut()[..known.len()].copy_from_slice(known);
            let fill = |z: &mut Rows, gaps: &[f64], share: f64| {
                for (v, run) in runs {
                    for (&i, gap) in table.lacking[run.clone()].iter().zip(&gaps[run.clone()]) {
                        z[(i as usize, *v)] = share * gap;
                    }
                }
            };
            if let Some((precision, random)) = &mut redraw {
                fill(&mut z, gaps, 1.0);
                for (v, run) in runs {
                    let run = (*v, &table.lacking[run.clone()], &mut gaps[run.clone()]);
                    table.redraw::<V>(run, (&mut z, &mut totals), precision, random);
                }
            }
            fill(&mut z, gaps, 0.5);
            for (v, run) in runs {
                let entries = table.lacking[run.clone()].iter().zip(&gaps[run.clone()]);
                multiples.clear();
                multiples.extend(entries.map(|(&i, &factor)| Multiple {
                    start: i as usize * width,
                    factor,
                }));
                add_multiples::<V>(added.row_mut(*v), z.packs(), &multiples);
            }
        }
        Ok(added)
    }
}
