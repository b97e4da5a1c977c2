//! Lengthens the reach, then shortens the step, until the rules agree.

use super::buckets::Buckets;
use super::contract;
use super::quadratic::Quadratic;
use super::rule::{Axis, Shape};
use crate::{Executor, Interrupted};

/// The level of the coarse step at which the tails are weighed.
const PROBE_LEVEL: f64 = 4.0;
/// How much further the outer probe goes, in levels.
const PROBE_REACH: f64 = 1.4;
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
    /// Ridges may run far into the tails, where the shapes do not see them.
    pub collinear: bool,
}

/// Values of rules, while the budget lasts.
pub struct Trials<'a> {
    pub quadratics: &'a [Vec<Quadratic>],
    pub budget: f64,
    pub executor: &'a Executor<'a>,
}

/// The levels of the step, without end: one below `level`, `level` itself, and one above. Later
/// ones, for integrands that the model misjudges, are further apart.
fn step_levels(level: f64) -> impl Iterator<Item = f64> {
    let finer = std::iter::successors(Some((1.17 * level).max(level + 3.5)), |l| Some(1.3 * l));
    [(0.55 * level).min(level - 3.0), level]
        .into_iter()
        .chain(finer)
}

impl Rules<'_> {
    /// The errors of the variables add up.
    fn level(&self, target: f64) -> f64 {
        ((self.shapes.len() as f64 / target).ln() + 0.5).max(6.0)
    }

    /// Each variable gets more nodes than in `coarser`, so that no two rules share an error.
    fn rule(&self, step_level: f64, reach_level: f64, coarser: &[Axis]) -> Vec<Axis> {
        let axis = |(e, shape): (usize, &Shape)| {
            let fewest = coarser.get(e).map_or(1, |axis| axis.half + 1);
            shape.axis(step_level, reach_level, fewest)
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
    /// whose first missing node is at the reach, to one that goes well beyond it.
    fn reach(&self, target: f64, trials: &mut Trials) -> Result<Option<(f64, f64)>, Interrupted> {
        let most = MOST_REACH / self.buckets.width() as f64;
        let most = self
            .shapes
            .iter()
            .fold(f64::INFINITY, |m, shape| m.min(shape.level_at(most)))
            / PROBE_REACH;
        let (mut level, mut step_level) = (self.level(target) + 1.0, PROBE_LEVEL);
        let mut found = None;
        loop {
            level = level.min(most);
            let probe =
                |s: &Shape| s.probes(step_level, s.reach(level), s.reach(PROBE_REACH * level));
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
            if tail <= 0.4 * target || level == most {
                break;
            }
            // The tail falls about geometrically in the level, from τ at level zero.
            let fall = |to: f64| (self.shapes.len() as f64 / to).ln().max(1.0);
            level *= (fall(0.1 * target) / fall(tail)).clamp(1.05, 2.0);
        }
        Ok(found)
    }

    /// Refines until the error is below `target` or the budget ends. `noise` is what rounding does
    /// to a rule. `None` if it does not get down to `acceptable`.
    pub fn refine(
        &self,
        (target, acceptable): (f64, f64),
        noise: f64,
        trials: &mut Trials,
    ) -> Result<Option<Refined>, Interrupted> {
        let Some((reach_level, tail)) = self.reach(target, trials)? else {
            return Ok(None);
        };
        if tail > acceptable {
            return Ok(None);
        }
        let mut best = None;
        let mut axes = Vec::new();
        let mut history: Vec<f64> = Vec::new();
        let variables = self.shapes.len() as f64;
        let mut as_modelled = !self.collinear;
        for level in step_levels(self.level(target)) {
            axes = self.rule(level, reach_level, &axes);
            let Some(ln_sum) = self.value(&axes, trials)? else {
                break;
            };
            history.push(ln_sum);
            let Some(&[first, middle, _]) = history.last_chunk() else {
                continue;
            };
            let (before, change) = ((ln_sum - first).abs(), (ln_sum - middle).abs());
            let expected = 3.0 * variables * (-0.55 * self.level(target)).exp();
            as_modelled &= history.len() == 3 && before <= expected;
            let step = step_error(before, change, as_modelled, noise + tail);
            let nodes = axes.iter().map(|axis| 2 * axis.half).max().unwrap_or(0);
            // Rules can agree far better than they were made to, by chance.
            let error = (step + tail).max(0.5 * target) + noise;
            best = step.is_finite().then_some(Refined {
                ln_sum,
                error,
                nodes,
            });
            if step <= (target - tail).max(2.0 * tail).max(4.0 * noise) {
                break;
            }
        }
        Ok(best.filter(|best| best.error <= acceptable))
    }
}

/// A bound on the error of a rule that differs by `change` from the last and by `before` from the
/// one before that.
///
/// `change` is about the error of the last rule, and so as a rule far above that of this one. It is
/// doubled, or more where the changes shrink slowly and are not yet down to `floor`. Unless the
/// coarser rules were as good as modelled, convergence may be slow and two rules may agree by
/// chance, so `before` counts too.
fn step_error(before: f64, change: f64, as_modelled: bool, floor: f64) -> f64 {
    let ratio = (change / before).min(0.9);
    let slow = if change > floor {
        3.0 * ratio / (1.0 - ratio)
    } else {
        0.0
    };
    change * slow.max(2.0) + if as_modelled { 0.0 } else { 0.5 * before }
}
