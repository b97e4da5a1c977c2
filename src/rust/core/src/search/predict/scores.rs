//! The expectation of a Gaussian row, given that each entry lies in an interval.
//!
//! Expectation propagation (Minka, Uncertainty in Artificial Intelligence 17, 2001) stands a
//! Gaussian factor in for each interval, and adjusts each in turn until the entry has the mean and
//! variance that the interval itself would give it. It is exact for one interval, and for points.

use crate::error::{Error, Interrupted};
use crate::executor::Executor;
use crate::numeric::rows::{add_multiple, scalars, Rows};
use crate::numeric::vector::{dispatch, Kernel, Pack, Vector, LANES};
use std::f64::consts::TAU;

const ROWS_A_JOB: usize = 64;
const MOST_SWEEPS: usize = 30;
/// The sweeps stop when no mean moves by more. The approximation itself is no finer.
const SETTLED: f64 = 1e-3;
/// A point is given this share of its variance, so that its factor can be divided out again.
const LEAST_SHARE: f64 = 1e-6;
/// An interval is cut off where the log density has fallen by this much.
const REACH: f64 = 16.0;

/// `lower` and `upper` have a column for each variable, end to end, and so has the result. An entry
/// whose bounds are NaN is left out, and stays NaN. `covariance` is positive definite.
pub fn expected_scores(
    covariance: &[f64],
    lower: &[f64],
    upper: &[f64],
    executor: &Executor,
) -> Result<Vec<f64>, Error> {
    let order = covariance.len().isqrt();
    let square = order > 0 && order * order == covariance.len();
    if !square || lower.len() % order != 0 || lower.len() != upper.len() {
        return Err(Error::invalid("object", "is not the result of a search"));
    }
    let (height, rule) = (lower.len() / order, Rule::new());
    let work = (lower.len() * (400 + order * order / 2)) as f64;
    let jobs = executor.map(height.div_ceil(ROWS_A_JOB), work, |job| {
        let row = |i: usize| {
            let bounds = (0..order).map(|v| (v, lower[v * height + i], upper[v * height + i]));
            let intervals: Vec<_> = bounds.filter(|x| !x.1.is_nan()).collect();
            let entry = |a: usize, b: usize| covariance[intervals[a].0 * order + intervals[b].0];
            let covariance = Rows::from_fn(intervals.len(), intervals.len(), entry);
            let means = dispatch(Propagate(covariance, &intervals, &rule, executor))?;
            let places = intervals.iter().map(|x| x.0 * height + i);
            Ok(places.zip(scalars(&means).to_vec()).collect::<Vec<_>>())
        };
        let rows = job * ROWS_A_JOB..height.min((job + 1) * ROWS_A_JOB);
        rows.map(row).collect::<Result<Vec<_>, Interrupted>>()
    })?;
    let mut scores = vec![f64::NAN; lower.len()];
    for job in jobs {
        for (place, score) in job?.into_iter().flatten() {
            scores[place] = score;
        }
    }
    Ok(scores)
}

/// Nodes and weights on (0, 1): the midpoint rule in u, after t = u - sin(2πu)/2π has flattened
/// the integrand at both ends.
struct Rule([(Pack, Pack); 4]);

impl Rule {
    fn new() -> Self {
        Self(std::array::from_fn(|i| {
            let u: [f64; LANES] =
                std::array::from_fn(|lane| ((i * LANES + lane) as f64 + 0.5) / (4 * LANES) as f64);
            let nodes = Pack(u.map(|u| u - (TAU * u).sin() / TAU));
            (nodes, Pack(u.map(|u| 1.0 - (TAU * u).cos())))
        }))
    }

    /// The mean and variance of a standard normal between two bounds. Unlike their formulas, this
    /// keeps its digits in far tails and on narrow intervals.
    #[inline(always)]
    fn moments<V: Vector>(&self, lower: f64, upper: f64) -> (f64, f64) {
        let mode = lower.max(0.0).min(upper);
        let reach = (mode * mode + 2.0 * REACH).sqrt();
        let (from, to) = (lower.max(-reach) - mode, upper.min(reach) - mode);
        let [mut mass, mut first, mut second] = [V::splat(0.0); 3];
        for (node, weight) in &self.0 {
            let d = node
                .load::<V>()
                .mul_add(V::splat(to - from), V::splat(from));
            let density = (d * d.mul_add(V::splat(-0.5), V::splat(-mode))).exp() * weight.load();
            mass = mass + density;
            first = density.mul_add(d, first);
            second = (density * d).mul_add(d, second);
        }
        let mean = first.sum() / mass.sum();
        (mode + mean, second.sum() / mass.sum() - mean * mean)
    }
}

struct Propagate<'a>(Rows, &'a [(usize, f64, f64)], &'a Rule, &'a Executor<'a>);

impl Kernel for Propagate<'_> {
    type Output = Result<Vec<Pack>, Interrupted>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let Self(mut covariance, intervals, rule, executor) = self;
        let mut means = vec![Pack::default(); covariance.width()];
        let mut column = means.clone();
        // Each factor is exp(-τz²/2 + νz).
        let mut factors = vec![(0.0, 0.0); intervals.len()];
        for _ in 0..MOST_SWEEPS {
            let mut largest_move: f64 = 0.0;
            for (v, (&(_, lower, upper), (tau, nu))) in
                intervals.iter().zip(&mut factors).enumerate()
            {
                executor.check()?;
                let (mean, variance) = (scalars(&means)[v], covariance[(v, v)]);
                let free_variance = (variance.recip() - *tau).recip();
                let (free_mean, sd) = (
                    free_variance * (mean / variance - *nu),
                    free_variance.sqrt(),
                );
                if !(sd > 0.0 && sd.is_finite()) {
                    continue;
                }
                let (shift, share) =
                    rule.moments::<V>((lower - free_mean) / sd, (upper - free_mean) / sd);
                let new_mean = free_mean + sd * shift;
                let new_variance = free_variance * share.clamp(LEAST_SHARE, 1.0);
                *tau = new_variance.recip() - free_variance.recip();
                *nu = new_mean / new_variance - free_mean / free_variance;
                largest_move = largest_move.max((new_mean - mean).abs());

                column.copy_from_slice(covariance.row(v));
                add_multiple::<V>(&mut means, &column, (new_mean - mean) / variance);
                let change = (new_variance - variance) / (variance * variance);
                for u in 0..intervals.len() {
                    add_multiple::<V>(covariance.row_mut(u), &column, change * scalars(&column)[u]);
                }
            }
            if largest_move < SETTLED {
                break;
            }
        }
        Ok(means)
    }
}
