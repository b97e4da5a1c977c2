//! Lengthens the reach, then shortens the step, until the rules agree.

use super::buckets::Buckets;
use super::contract;
use super::quadratic::Quadratic;
use super::rule::{Axis, Shape};
use crate::{Executor, Interrupted};

/// The level of the coarse step at which the tails are weighed.
const PROBE_LEVEL: f64 = 4.0;
/// Divided by the width, the largest |u| at which the polynomials still fit in a double.
const MOST_REACH: f64 = 150.0;

/// The best rule that was reached.
pub struct Refined {
    pub ln_sum: f64,
    pub error: f64,
    pub nodes: usize,
}

/// The rules for one integrand.
pub struct Rules<'a> {
    pub buckets: &'a Buckets,
    pub shapes: Vec<Shape>,
}

/// Values of rules, while the budget lasts.
pub struct Trials<'a> {
    pub quadratics: &'a [Vec<Quadratic>],
    pub budget: f64,
    pub executor: &'a Executor<'a>,
}

/// The levels of the step, without end: one below `level`, `level` itself, and finer ones.
fn step_levels(level: f64) -> impl Iterator<Item = f64> {
    let finer = std::iter::successors(Some(level), |l| Some((1.2 * l).max(l + 4.0)));
    [(0.6 * level).min(level - 3.0)].into_iter().chain(finer)
}

impl Rules<'_> {
    /// The errors of the variables add up.
    fn level(&self, target: f64) -> f64 {
        ((self.shapes.len() as f64 / target).ln() + 1.5).max(6.0)
    }

    /// Each variable gets more nodes than in `coarser`, so that no two rules share an error.
    fn rule(&self, step_level: f64, reach_level: f64, coarser: &[Axis]) -> Vec<Axis> {
        let axis = |(e, shape): (usize, &Shape)| {
            let reach = shape.reach(reach_level);
            let least = coarser.get(e).map_or(1, |axis| axis.half + 1);
            let half = (reach / shape.step(step_level)).ceil().max(least as f64);
            shape.axis(reach / half, half)
        };
        self.shapes.iter().enumerate().map(axis).collect()
    }

    /// The work of reaching `target`, if the first guess at the rules is right.
    pub fn least_work(&self, target: f64) -> f64 {
        let level = self.level(target);
        let steps = step_levels(level)
            .take(3)
            .chain([PROBE_LEVEL, 2.0 * PROBE_LEVEL]);
        steps
            .map(|step| contract::work(self.buckets, &self.rule(step, level, &[])))
            .sum()
    }

    fn value(&self, axes: &[Axis], trials: &mut Trials) -> Result<Option<f64>, Interrupted> {
        let work = contract::work(self.buckets, axes);
        if work > trials.budget {
            return Ok(None);
        }
        trials.budget -= work;
        contract::ln_sum(self.buckets, trials.quadratics, axes, trials.executor).map(Some)
    }

    /// A level of reach, and a bound on what it leaves out: twice the change from a coarse rule
    /// whose first missing node is at the reach, to one that goes half as far again.
    fn reach(&self, target: f64, trials: &mut Trials) -> Result<Option<(f64, f64)>, Interrupted> {
        let most = MOST_REACH / self.buckets.width() as f64;
        let (mut level, mut step_level) = (self.level(target), PROBE_LEVEL);
        let mut found = None;
        while self
            .shapes
            .iter()
            .all(|shape| shape.reach(1.5 * level) <= most)
        {
            let probe = |shape: &Shape| {
                let reach = shape.reach(level);
                let half = (reach / shape.step(step_level) - 0.5).ceil().max(1.0);
                let inner = shape.axis(reach / (half + 0.5), half);
                (inner, inner.extended(shape.reach(1.5 * level)))
            };
            let (inner, outer): (Vec<Axis>, Vec<Axis>) = self.shapes.iter().map(probe).unzip();
            let (Some(far), Some(near)) =
                (self.value(&outer, trials)?, self.value(&inner, trials)?)
            else {
                break;
            };
            let tail = 2.0 * (far - near).abs();
            if tail.is_nan() {
                step_level *= 2.0;
                continue;
            }
            found = Some((level, tail));
            if tail <= 0.4 * target {
                break;
            }
            // The tail falls about geometrically in the level, from τ at level zero.
            let fall = |to: f64| (self.shapes.len() as f64 / to).ln().max(1.0);
            level *= (fall(0.1 * target) / fall(tail)).clamp(1.05, 2.0);
        }
        Ok(found)
    }

    /// Refines until the error is below `target` or the budget ends. `noise` is what rounding does
    /// to a rule. `None` if too few rules were affordable to compare.
    pub fn refine(
        &self,
        target: f64,
        noise: f64,
        trials: &mut Trials,
    ) -> Result<Option<Refined>, Interrupted> {
        let Some((reach_level, tail)) = self.reach(target, trials)? else {
            return Ok(None);
        };
        let mut best = None;
        let mut axes = Vec::new();
        let mut history: Vec<(f64, f64)> = Vec::new();
        for level in step_levels(self.level(target)) {
            axes = self.rule(level, reach_level, &axes);
            let Some(ln_sum) = self.value(&axes, trials)? else {
                break;
            };
            history.push((level, ln_sum));
            let Some(&last) = history.last_chunk() else {
                continue;
            };
            let step = step_error(last, self.shapes.len() as f64, noise + tail);
            let nodes = axes.iter().map(|axis| 2 * axis.half).max().unwrap_or(0);
            let error = step + tail + noise;
            best = error.is_finite().then_some(Refined {
                ln_sum,
                error,
                nodes,
            });
            if step <= (target - tail).max(tail).max(noise) {
                break;
            }
        }
        Ok(best)
    }
}

/// A bound on the error of the last of three rules, each given as (level, value).
///
/// The last change is about the error of the middle rule, and so far above that of the last. It is
/// raised where the changes shrink slowly, unless they are down to `floor`; and by what the first
/// rule predicts, in case the last two agree by chance.
fn step_error(rules: [(f64, f64); 3], variables: f64, floor: f64) -> f64 {
    let [(first_level, first), (_, middle), (last_level, last)] = rules;
    let (before, change) = ((last - first).abs(), (last - middle).abs());
    let ratio = (change / before).min(0.9);
    let slow = if change > floor {
        (3.0 * ratio / (1.0 - ratio)).max(1.0)
    } else {
        1.0
    };
    let predicted = variables * (before / variables).powf(last_level / first_level);
    change * slow + predicted
}
