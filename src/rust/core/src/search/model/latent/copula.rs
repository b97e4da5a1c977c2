//! The Gaussian copula, by the rank likelihood (Hoff, Annals of Applied Statistics 1, 2007): all
//! that the data say is that each column of Z is ordered as they are.
//!
//! Z is stored by columns. Ranks say nothing of a column's location, so its mean is integrated
//! out, as an unknown mean would be, and each column is kept centred. With covariates, what is stored
//! is Z less their [`effects`](super::effects).

use super::design::Design;
use super::effects::{Effects, Residuals};
use super::levels::Levels;
use super::power_normal;
use super::product::add_weighted_products;
use super::state::State;
use super::stretch::{Ranked, Stretch};
use super::truncated::Bounded;
use super::weights::Weights;
use crate::chain::{Chain, Law};
use crate::error::Interrupted;
use crate::executor::Executor;
use crate::numeric::random::{Lanes, Scalar, Stream};
use crate::numeric::rows::{add_multiples, scalars, scalars_mut, Multiple, Rows};
use crate::numeric::vector::{dispatch, Kernel, Pack, Vector, LANES};
use nalgebra::DMatrix;
use rand::seq::SliceRandom;
use rand::Rng;
use rand_distr::StandardNormal;

/// Nanoseconds for each column, level and entry; for an entry's weight; and for each entry and variable.
const COLUMN_WORK: f64 = 1000.0;
const LEVEL_WORK: f64 = 10.0;
const ENTRY_WORK: f64 = 6.0;
const WEIGHT_WORK: f64 = 4.0;
const ENTRY_VARIABLE_WORK: f64 = 0.08;

/// K_vv stays above this, to keep ZᵀZ within double precision. It matters below δ = 0.2.
const LEAST_DIAGONAL: f64 = 1e-60;

/// Adding the effects back rounds Z by less than this share of its largest entry.
const ROUNDING: f64 = 1e-10;

#[derive(Debug, Clone)]
pub struct Ranks {
    rows: usize,
    columns: Vec<Levels>,
    pub weights: Weights,
    /// For each column, Kish's number of the rows that have it.
    observed: Vec<f64>,
    pub effects: Option<Effects>,
}

impl Ranks {
    pub fn new(
        columns: &[Vec<f64>],
        design: Option<Design>,
        weights: &Weights,
        executor: &Executor,
    ) -> Result<Self, Interrupted> {
        let levels = |column: &Vec<f64>| executor.check().map(|()| Levels::new(column));
        let observed = |x: &Vec<f64>| {
            let [sum, squares] = weights.sums((0..x.len()).filter(|&i| !x[i].is_nan()));
            sum * (sum / squares)
        };
        Ok(Self {
            rows: columns[0].len(),
            weights: weights.clone(),
            observed: columns.iter().map(observed).collect(),
            columns: columns.iter().map(levels).collect::<Result<_, _>>()?,
            effects: design.map(|design| Effects::new(columns, design)),
        })
    }

    pub fn order(&self) -> usize {
        self.columns.len()
    }

    pub fn freedom(&self) -> f64 {
        let extra = self.effects.as_ref().map_or(0, Effects::extra_rows);
        self.weights.freedom(0..self.rows) + extra as f64
    }

    /// The thresholds of all columns, and then their coefficients.
    pub fn margin_count(&self) -> usize {
        let terms = self.effects.as_ref().map_or(0, |e| e.design().terms());
        self.threshold_count() + self.order() * terms
    }

    fn threshold_count(&self) -> usize {
        self.columns.iter().map(|levels| levels.count() - 1).sum()
    }

    pub fn pass_work(&self) -> f64 {
        let order = self.columns.len() as f64;
        let entry = ENTRY_WORK + f64::from(self.weights.are_given()) * WEIGHT_WORK;
        let column = COLUMN_WORK + self.rows as f64 * (entry + ENTRY_VARIABLE_WORK * order);
        order * column
            + LEVEL_WORK * self.threshold_count() as f64
            + self.effects.as_ref().map_or(0.0, Effects::pass_work)
    }

    /// Each column has one more entry than the data have rows: a zero, for the padding of layouts.
    fn zeros(&self) -> Rows {
        Rows::zeros(self.columns.len(), self.rows + 1)
    }

    pub fn state_size(&self) -> usize {
        self.order() * (self.rows + self.effects_width())
    }

    /// The numbers in a [`Room`], in the scores of a start and in a weighted copy of Z, at most.
    pub fn room_size(&self) -> usize {
        (10 + usize::from(self.weights.are_given()) * self.order()) * self.rows
    }

    /// The numbers that the state of the effects holds for each column.
    fn effects_width(&self) -> usize {
        self.effects.as_ref().map_or(0, Effects::state_width)
    }

    /// Sorted normals, with ties broken at random, and a random skew.
    pub fn start(&self, stream: Stream, executor: &Executor) -> Result<State, Interrupted> {
        let (mut z, mut random) = (self.zeros(), stream.scalar());
        let mut state = Rows::zeros(self.order(), self.effects_width());
        for (v, levels) in self.columns.iter().enumerate() {
            executor.check()?;
            let skew: f64 = random.random_range(-0.3..0.3);
            let normals = (&mut random).sample_iter::<f64, _>(StandardNormal);
            let mut scores: Vec<f64> = normals.take(self.rows).collect();
            scores.iter_mut().for_each(|x| *x += skew * x.abs());
            scores[..self.rows - levels.missing.len()].sort_by(f64::total_cmp);
            let mean = scores.iter().sum::<f64>() / self.rows as f64;
            let groups = (0..levels.count()).map(|level| levels.places(level));
            let mut rest = &mut scores[..];
            for places in groups.chain([levels.missing.clone()]) {
                let (group, later) = rest.split_at_mut(places.len());
                group.shuffle(&mut random);
                for (&i, score) in levels.rows[places].iter().zip(group) {
                    z[(v, i as usize)] = *score - mean;
                }
                rest = later;
            }
            let column = &mut z.values_mut(v)[..self.rows];
            if self.weights.are_given() {
                self.weights.centre(column);
            }
            if let Some(effects) = &self.effects {
                effects.start(column, state.values_mut(v), &mut random);
            }
        }
        Ok(State { z, effects: state })
    }

    pub fn save(&self, state: &State, saved: &mut Vec<f64>) {
        for v in 0..self.order() {
            saved.extend(&state.z.values(v)[..self.rows]);
            saved.extend(&state.effects.values(v)[..self.effects_width()]);
        }
    }

    pub fn resume(&self, saved: &[f64]) -> Option<State> {
        let width = self.effects_width();
        let mut z = (saved.len() == self.state_size()).then(|| self.zeros())?;
        let mut effects = Rows::zeros(self.order(), width);
        for (v, saved) in saved.chunks(self.rows + width).enumerate() {
            let (column, own) = saved.split_at(self.rows);
            self.agrees(v, column, own).then_some(())?;
            z.values_mut(v)[..self.rows].copy_from_slice(column);
            effects.values_mut(v)[..width].copy_from_slice(own);
        }
        Some(State { z, effects })
    }

    /// Whether a stored `column`, with these `coefficients`, has the order of the data.
    fn agrees(&self, v: usize, column: &[f64], coefficients: &[f64]) -> bool {
        let Some(effects) = &self.effects else {
            return self.columns[v].agree_with(column, 0.0);
        };
        let whole = |(i, e): (usize, &f64)| e + effects.design().fitted(i, coefficients);
        let column: Vec<f64> = column.iter().enumerate().map(whole).collect();
        let size = column.iter().fold(0.0, |size, z| z.abs().max(size));
        self.columns[v].agree_with(&column, ROUNDING * size)
    }

    pub fn add_scatter(
        &self,
        state: &State,
        sum: &mut Rows,
        executor: &Executor,
    ) -> Result<(), Interrupted> {
        if let Some(effects) = &self.effects {
            effects.add_scatter(&state.effects, sum);
        }
        add_weighted_products(
            &state.z,
            (self.order(), self.rows),
            &self.weights,
            sum,
            executor,
        )
    }

    /// Adds to `law` the rows that the prior on any effects stands for.
    pub fn add_extra_rows(&self, state: &State, law: &mut Law) {
        if let Some(effects) = &self.effects {
            law.delta += effects.extra_rows() as f64;
            effects.add_scatter(&state.effects, &mut law.scale);
        }
    }

    /// Redraws each column of each of the `states`, and its scale. `note` is told the margins of the
    /// first, in units of √Σ_vv.
    pub fn pass(
        &self,
        states: &mut [State],
        (chain, prior): (&mut Chain, &Law),
        stream: Stream,
        note: &mut dyn FnMut(&[f64]),
        executor: &Executor,
    ) -> Result<(), Interrupted> {
        let mut random = stream.child(0).scalar();
        let factors = draw_scales(chain, prior, &mut random);
        let mut room = Room::new(self, states[0].z.width());
        for (copy, state) in states.iter_mut().enumerate() {
            let lambdas = (self.effects.as_ref())
                .and_then(|e| e.draw_priors(&mut state.effects, chain.precision(), &mut random));
            for (v, levels) in self.columns.iter().enumerate() {
                executor.check()?;
                dispatch(Update {
                    room: &mut room,
                    levels,
                    ranks: self,
                    state,
                    lambdas: lambdas.as_deref(),
                    vertex: v,
                    chain,
                    factors: &factors,
                    random: &mut random,
                    stream: stream.child((1 + copy * self.order() + v) as u64),
                });
                if copy == 0 {
                    note(&room.thresholds);
                }
            }
        }
        chain.rescale(&factors);
        if let Some(effects) = &self.effects {
            for (v, factor) in factors.iter().enumerate() {
                for state in states.iter_mut() {
                    (state.effects.values_mut(v).iter_mut()).for_each(|x| *x /= factor);
                }
                let (own, sd) = (states[0].effects.values(v), chain.variances()[v].sqrt());
                let coefficients = own[..effects.design().terms()].iter();
                note(&coefficients.map(|b| b / sd).collect::<Vec<f64>>());
            }
        }
        Ok(())
    }
}

/// The scale move. Multiplying row and column v of K by s, and dividing column v of Z by it, changes
/// only the prior, so s has density ∝ s^(δ + deg v - 1) exp(-D_vv K_vv s²/2 - s Σ_u D_vu K_vu).
fn draw_scales(chain: &Chain, prior: &Law, random: &mut Scalar) -> Vec<f64> {
    let (graph, k, d) = (chain.graph(), chain.precision(), &prior.scale);
    let mut factors = vec![1.0; graph.order()];
    for v in 0..graph.order() {
        let linear = graph
            .neighbours(v)
            .map(|u| d[(v, u)] * k[(v, u)] * factors[u]);
        let freedom = prior.delta + graph.degree(v) as f64;
        factors[v] = power_normal::draw(freedom, d[(v, v)] * k[(v, v)], linear.sum(), random)
            .filter(|s| s * s * k[(v, v)] > LEAST_DIAGONAL)
            .unwrap_or(1.0);
    }
    factors
}

/// Room to work on one column. All but the first three fields are in the layout of its levels.
struct Room {
    multiples: Vec<Multiple>,
    means_by_row: Vec<Pack>,
    /// XB, if there are covariates.
    fitted: Vec<f64>,
    values: Vec<f64>,
    means: Vec<f64>,
    lower: Vec<f64>,
    upper: Vec<f64>,
    /// By level, after one that stands for minus infinity and before one for infinity.
    extremes: Vec<[f64; 2]>,
    stretch: Stretch,
    thresholds: Vec<f64>,
}

impl Room {
    fn new(ranks: &Ranks, width: usize) -> Self {
        let places = ranks.rows + 3 * LANES;
        let levels = ranks.columns.iter().map(Levels::count).max().unwrap_or(0);
        Self {
            multiples: Vec::new(),
            means_by_row: vec![Pack::default(); width],
            fitted: Vec::new(),
            values: vec![0.0; places],
            means: vec![0.0; places],
            lower: vec![0.0; BATCH],
            upper: vec![0.0; BATCH],
            extremes: vec![[f64::NEG_INFINITY; 2]; levels + 2],
            stretch: Stretch::default(),
            thresholds: Vec::new(),
        }
    }

    /// Redraws the levels of one parity, between the extremes of the others.
    #[inline(always)]
    fn redraw<V: Vector>(
        &mut self,
        levels: &Levels,
        parity: usize,
        (intercept, variance): (f64, f64),
        lanes: &mut Lanes<V>,
    ) {
        levels.find_extremes::<V>(1 - parity, &self.values, &mut self.extremes[1..]);
        self.extremes[levels.count() + 1] = [f64::INFINITY; 2];
        let part = levels.places_of(0..levels.count())[parity].clone();
        let (extremes, padded) = (&self.extremes[..], part.end.next_multiple_of(LANES));
        for start in part.clone().step_by(BATCH) {
            let batch = start..padded.min(start + BATCH);
            let bounds =
                (self.lower.chunks_exact_mut(LANES)).zip(self.upper.chunks_exact_mut(LANES));
            for ((lower, upper), of) in bounds.zip(levels.of[batch.clone()].chunks_exact(LANES)) {
                let around =
                    |level: u32| (extremes[level as usize][1], extremes[level as usize + 2][0]);
                if of[0] == of[LANES - 1] {
                    V::splat(around(of[0]).0).store(lower);
                    V::splat(around(of[0]).1).store(upper);
                } else {
                    for lane in 0..LANES {
                        (lower[lane], upper[lane]) = around(of[lane]);
                    }
                }
            }
            let entries = Bounded {
                values: &mut self.values[batch],
                means: &self.means[start..],
                lower: &self.lower,
                upper: &self.upper,
            };
            entries.step(intercept, variance, lanes);
        }
        self.values[part.end..padded].fill(0.0);
    }
}

/// The entries whose bounds are written out at a time: few enough to stay in the first cache.
const BATCH: usize = 512;

struct Update<'a> {
    room: &'a mut Room,
    levels: &'a Levels,
    ranks: &'a Ranks,
    state: &'a mut State,
    /// The precision of each set of effects.
    lambdas: Option<&'a [DMatrix<f64>]>,
    vertex: usize,
    /// Not yet rescaled by `factors`, as the columns of Z before `vertex` are.
    chain: &'a Chain,
    factors: &'a [f64],
    random: &'a mut Scalar,
    stream: Stream,
}

impl Update<'_> {
    /// Lays out the column and its conditional means, and notes its thresholds.
    #[inline(always)]
    fn gather<V: Vector>(&mut self) {
        let (room, z, v) = (&mut *self.room, &mut self.state.z, self.vertex);
        let k = self.chain.precision().values(v);
        room.multiples.clear();
        for u in self.chain.graph().neighbours(v) {
            let undo = if u < v { self.factors[u] } else { 1.0 };
            let (start, factor) = (u * z.width(), -undo * k[u] / k[v]);
            room.multiples.push(Multiple { start, factor });
        }
        room.means_by_row.fill(Pack::default());
        add_multiples::<V>(&mut room.means_by_row, z.packs(), &room.multiples);
        if let Some(effects) = &self.ranks.effects {
            let column = Residuals {
                vertex: v,
                values: &mut z.values_mut(v)[..self.ranks.rows],
                means: &mut scalars_mut(&mut room.means_by_row)[..self.ranks.rows],
                precision: k[v],
                missing: &self.levels.rows[self.levels.missing.clone()],
            };
            let (state, fitted) = (&mut self.state.effects, &mut room.fitted);
            effects.redraw(column, self.lambdas, state, fitted, self.random);
        }
        let (column, means) = (z.values(v), scalars(&room.means_by_row));
        let laid_out = room.values.iter_mut().zip(&mut room.means);
        for ((value, mean), &i) in laid_out.zip(&self.levels.rows) {
            (*value, *mean) = (column[i as usize], means[i as usize]);
        }
        for parity in 0..2 {
            (self.levels).find_extremes::<V>(parity, &room.values, &mut room.extremes[1..]);
        }
        let half = 0.5 / self.chain.variances()[v].sqrt();
        let pairs = room.extremes[1..=self.levels.count()].windows(2);
        room.thresholds.clear();
        (room.thresholds).extend(pairs.map(|pair| half * (pair[0][1] + pair[1][0])));
    }

    /// Puts the column back, centred and rescaled.
    #[inline(always)]
    fn scatter<V: Vector>(&mut self) {
        let values = &self.room.values[..self.levels.rows.len()];
        let mut total = V::splat(0.0);
        for chunk in values.chunks_exact(LANES) {
            total = total + V::load(chunk);
        }
        let (rows, weights) = (self.ranks.rows, &self.ranks.weights);
        let (mean, factor) = (total.sum() / rows as f64, self.factors[self.vertex]);
        let (column, inverse) = (self.state.z.values_mut(self.vertex), factor.recip());
        for (value, &i) in values.iter().zip(&self.levels.rows) {
            column[i as usize] = (value - mean) * inverse;
        }
        column[rows] = 0.0;
        if weights.are_given() {
            weights.centre(&mut column[..rows]);
        }
        if self.ranks.effects.is_some() {
            weights.centre(&mut self.room.fitted);
            (column.iter_mut().zip(&self.room.fitted)).for_each(|(z, x)| *z -= x * inverse);
        }
    }
}

impl Kernel for Update<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(mut self) {
        self.gather::<V>();
        let (room, levels) = (&mut *self.room, self.levels);
        let precision = self.chain.precision()[(self.vertex, self.vertex)];
        let column = Ranked {
            levels,
            weights: &self.ranks.weights,
            values: &mut room.values,
            means: &room.means,
            extremes: &room.extremes[1..],
        };
        let residual = room.stretch.apply::<V>(column, precision, self.random);
        let (sd, observed) = (precision.sqrt().recip(), self.ranks.observed[self.vertex]);
        let mut normal = || sd * self.random.sample::<f64, _>(StandardNormal);
        let intercept = residual + normal() / observed.sqrt();
        let mut lanes = self.stream.lanes::<V>();
        for parity in 0..2 {
            room.redraw(levels, parity, (intercept, sd * sd), &mut lanes);
        }
        for at in levels.missing.clone() {
            room.values[at] = intercept + room.means[at] + normal();
        }
        self.scatter::<V>();
    }
}
