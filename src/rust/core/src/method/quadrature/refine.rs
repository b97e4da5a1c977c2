//! Lengthens the reach, then shortens the step, until the rules agree.

use super::buckets::Buckets;
use super::contract::{Contraction, Cost};
use super::goal::{Aim, Allowance};
use super::quadratic::Quadratic;
use super::rule::{Axis, Shape};
use crate::error::{refuse, Attempt, Failure};
use crate::Executor;

/// The level of the coarse step at which the tails are weighed.
const PROBE_LEVEL: f64 = 4.0;
/// How much further the outer probe goes, in levels.
const PROBE_REACH: f64 = 1.4;
/// Divided by the width, the largest |u| at which the polynomials still fit in a double.
const MOST_REACH: f64 = 150.0;
/// A target whose rules prove too dear, once the reach is known, is raised by this factor at a time.
const RETREAT: f64 = 2.0;

/// The best rule that was reached.
pub struct Refined {
    pub ln_sum: f64,
    pub error: f64,
    /// That rule, and the one before it.
    pub axes: Vec<Axis>,
    pub coarser: Vec<Axis>,
}

/// A level of reach, and a bound on what it leaves out.
struct Reach {
    level: f64,
    tail: f64,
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
    pub allowance: &'a Allowance,
    pub budget: f64,
    pub executor: &'a Executor<'a>,
}

impl Trials<'_> {
    fn require(&self, cost: Cost) -> Attempt<()> {
        self.allowance.require_room(cost)?;
        if cost.work > self.budget {
            return refuse("its rules did not converge within the work that `effort` allows");
        }
        Ok(())
    }
}

/// The `best` so far, where the next rule was refused; or else that `failure`.
fn settle<T>(best: Option<T>, failure: Failure) -> Attempt<T> {
    best.filter(|_| failure != Failure::Interrupted)
        .ok_or(failure)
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

    /// The cost of reaching `target`, if the first guess at the rules is right.
    pub fn least_cost(&self, target: f64) -> Cost {
        let level = self.level(target);
        let steps = step_levels(level)
            .take(3)
            .chain([PROBE_LEVEL, 2.0 * PROBE_LEVEL]);
        steps
            .map(|step| Cost::of(self.buckets, &self.rule(step, level, &[])))
            .sum()
    }

    /// That of the first three rules for `target`, which are the fewest that give an error.
    fn first_cost(&self, target: f64, reach_level: f64) -> Cost {
        let mut axes = Vec::new();
        let cost = |level: f64| {
            axes = self.rule(level, reach_level, &axes);
            Cost::of(self.buckets, &axes)
        };
        step_levels(self.level(target)).take(3).map(cost).sum()
    }

    fn value(&self, axes: &[Axis], trials: &mut Trials) -> Attempt<f64> {
        let cost = Cost::of(self.buckets, axes);
        trials.require(cost)?;
        trials.budget -= cost.work;
        let Trials {
            quadratics,
            executor,
            ..
        } = *trials;
        let rule = Contraction {
            buckets: self.buckets,
            quadratics,
            axes,
            executor,
        };
        Ok(rule.ln_sum()?)
    }

    /// The tail is taken as twice the change from a coarse rule
    /// whose first missing node is at the reach, to one that goes well beyond it.
    fn reach(&self, aim: &Aim, trials: &mut Trials) -> Attempt<Reach> {
        let target = aim.target;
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
            let (inner, outer): (Vec<Axis>, Vec<Axis>) = self
                .shapes
                .iter()
                .map(probe)
                .map(|p| (p.inner, p.outer))
                .unzip();
            let change = self
                .value(&outer, trials)
                .and_then(|far| Ok(far - self.value(&inner, trials)?));
            let tail = match change {
                Ok(change) => 2.0 * change.abs(),
                Err(failure) => return settle(found, failure),
            };
            if tail.is_nan() {
                step_level *= 2.0;
                continue;
            }
            found = (tail <= aim.acceptable).then_some(Reach { level, tail });
            if tail <= 0.4 * target || level == most {
                let cause =
                    "at so small a `delta`, its tails reach past the range of double precision";
                return settle(found, Failure::Refused(cause.into()));
            }
            // The tail falls about geometrically in the level, from τ at level zero.
            let fall = |to: f64| (self.shapes.len() as f64 / to).ln().max(1.0);
            level *= (fall(0.1 * target) / fall(tail)).clamp(1.05, 2.0);
        }
    }

    /// Refines until the error is below the target or the budget ends. `noise` is what rounding does
    /// to a rule. It refuses if it does not get down to what is acceptable.
    pub fn refine(&self, aim: &Aim, noise: f64, trials: &mut Trials) -> Attempt<Refined> {
        let Reach {
            level: reach_level,
            tail,
        } = self.reach(aim, trials)?;
        let mut target = aim.target;
        while trials
            .require(self.first_cost(target, reach_level))
            .is_err()
            && RETREAT * target <= aim.acceptable
        {
            target *= RETREAT;
        }
        trials.require(self.first_cost(target, reach_level))?;
        let mut best = None;
        let mut axes = Vec::new();
        let mut history: Vec<f64> = Vec::new();
        let variables = self.shapes.len() as f64;
        let mut as_modelled = !self.collinear;
        for level in step_levels(self.level(target)) {
            let finer = self.rule(level, reach_level, &axes);
            let coarser = std::mem::replace(&mut axes, finer);
            let ln_sum = match self.value(&axes, trials) {
                Ok(ln_sum) => ln_sum,
                Err(failure) => return settle(best, failure),
            };
            history.push(ln_sum);
            let Some(&[first, middle, _]) = history.last_chunk() else {
                continue;
            };
            let (before, change) = ((ln_sum - first).abs(), (ln_sum - middle).abs());
            let expected = 3.0 * variables * (-0.55 * self.level(target)).exp();
            as_modelled &= history.len() == 3 && before <= expected;
            let step = step_error(before, change, as_modelled, noise + tail);

            // Rules can agree far better than they were made to, by chance.
            let error = (step + tail).max(0.5 * target) + noise;
            best = (step.is_finite() && error <= aim.acceptable).then(|| Refined {
                ln_sum,
                error,
                axes: axes.clone(),
                coarser,
            });
            if step <= (target - tail).max(2.0 * tail).max(4.0 * noise) {
                break;
            }
        }
        let cause = "its heavy tails, or rounding, keep its error too large";
        settle(best, Failure::Refused(cause.into()))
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
