//! The ratio of the constants of two graphs that differ in a few edges, without either constant.
//!
//! The vertex chain gives the log odds ℓ of an edge, given K without one of its ends. For any c,
//! and σ the logistic function, Bennett's identity is
//!
//! C_with / C_without = exp(c) E_without σ(ℓ - c) / E_with σ(c - ℓ).
//!
//! Both means are of bounded numbers. See docs/methods/ratios.md.

mod edit;
mod leg;
mod route;
#[cfg(test)]
mod tests;

pub use edit::Difference;

use super::{Diagnostics, Estimate, Prepared, Sampler};
use crate::chain::{advance_all, Law, Timetable, SMALL_DELTA};
use crate::diagnostics::average::Average;
use crate::error::{refuse, Attempt};
use crate::numeric::random::Stream;
use crate::Executor;
use edit::Edit;
use leg::{Leg, Reading, Tour};
use route::Route;

/// The variance of the log ratio from one reading of a typical edge, and what each sweep of the
/// relaxation time adds. It only steers the planner.
const READING_VARIANCE: (f64, f64) = (2.0, 0.35);
/// c is fitted to at most so many readings of each chain, by so many bisections.
const MOST_READINGS: usize = 4096;
const BISECTIONS: usize = 30;
/// With a larger relative error, a mean of σ rests on too few readings in which the laws overlap.
const POOR_OVERLAP: f64 = 0.35;

pub fn prepare<'a>(difference: &Difference, executor: &Executor) -> Prepared<'a> {
    if difference.delta < SMALL_DELTA {
        return refuse("at so small a `delta`, its chains come too near to singular matrices");
    }
    let flip = |edit: Edit| {
        let (route, tour) = (
            Route::new(&edit, executor)?,
            Tour::new(edit.piece.graph(), edit.ends),
        );
        Ok(Flip { edit, route, tour })
    };
    let flips: Attempt<_> = difference.edits(executor)?.into_iter().map(flip).collect();
    Ok(Box::new(Flips(flips?)))
}

struct Flips(Vec<Flip>);

struct Flip {
    edit: Edit,
    route: Route,
    tour: Tour,
}

fn logistic(x: f64) -> f64 {
    (1.0 + (-x).exp()).recip()
}

/// The c at which the two means of σ agree, which is near to the best.
fn balance(without: &[f64], with: &[f64]) -> f64 {
    let all = || without.iter().chain(with).copied();
    let mut range = (
        all().fold(f64::INFINITY, f64::min),
        all().fold(f64::NEG_INFINITY, f64::max),
    );
    for _ in 0..BISECTIONS {
        let c = 0.5 * (range.0 + range.1);
        let surplus = without
            .iter()
            .zip(with)
            .map(|(a, b)| logistic(a - c) - logistic(c - b));
        range = if surplus.sum::<f64>() > 0.0 {
            (c, range.1)
        } else {
            (range.0, c)
        };
    }
    range.0
}

/// A leg, with its first readings and then with the mean of each batch.
struct Replica {
    leg: Leg,
    values: Vec<f64>,
}

impl Flip {
    /// A step of a node updates two chains, but reads no gains.
    fn step_work(&self) -> f64 {
        let legs = self.route.stops.len() as f64;
        self.tour.work * (1.0 + 0.6 * (legs - 2.0) / legs)
    }

    /// In steps, each of which is at least a sweep.
    fn relaxation(&self) -> f64 {
        let each = self.route.stops.iter().map(|stop| stop.mode.relaxation());
        each.fold(0.0, f64::max)
    }

    fn least_work(&self) -> f64 {
        Timetable::least_steps(self.route.stops.len(), self.relaxation()) * self.step_work()
    }

    /// The root of error² × work.
    fn price(&self) -> f64 {
        let each = READING_VARIANCE.0 + READING_VARIANCE.1 * self.relaxation();
        let variance = each * self.route.stops.len() as f64;
        (variance * self.step_work() / self.tour.readings as f64).sqrt()
    }

    fn start(&self, stop: usize, stream: Stream, executor: &Executor) -> Attempt<Replica> {
        // The chain without the edge reads its gains at the D_uv of the chain with it.
        let piece = &self.route.stops[stop.max(1)].piece;
        let reading = if stop < 2 {
            Reading::Gain
        } else {
            Reading::Entry
        };
        let law = Law::new(piece.delta(), piece.correlation());
        let leg = Leg::new(&self.route.stops[stop], law, reading, stream, executor)?;
        Ok(Replica {
            leg,
            values: Vec::new(),
        })
    }

    fn run(&self, work: f64, stream: Stream, executor: &Executor) -> Attempt<Estimate> {
        let (stops, step_work) = (&self.route.stops, self.step_work());
        let relaxation = self.relaxation();
        let timetable = Timetable::new(work / step_work, stops.len(), relaxation);
        let Timetable {
            copies,
            length,
            burn_in,
            ..
        } = timetable;
        let start = |i: usize| self.start(i / copies, stream.child(i as u64), executor);
        let runs = executor.map(stops.len() * copies, step_work, start)?;
        let mut runs: Vec<Replica> = runs.into_iter().collect::<Attempt<_>>()?;

        // The first half of the burn-in chooses c.
        let (unseen, seen) = (burn_in / 2, burn_in - burn_in / 2);
        advance_all(&mut runs, work, executor, |_, Replica { leg, values }| {
            for _ in 0..unseen * length {
                values.drain(..values.len().saturating_sub(MOST_READINGS));
                leg.step(&self.tour, executor, |reading| values.push(reading))?;
            }
            Ok(())
        })?;
        let c = balance(&runs[0].values, &runs[copies].values);
        runs.iter_mut().for_each(|run| run.values.clear());

        // For each stop: its average, and the slope of the log ratio in it.
        let mut advance = |batches: &[usize]| -> Attempt<Vec<(Average, f64)>> {
            advance_all(&mut runs, work, executor, |i, Replica { leg, values }| {
                let of = |x: f64| match i / copies {
                    0 => logistic(x - c),
                    1 => logistic(c - x),
                    _ => x,
                };
                for _ in 0..batches[i / copies] {
                    let (mut sum, mut count) = (0.0, 0.0);
                    for _ in 0..length {
                        leg.step(&self.tour, executor, |x| {
                            (sum, count) = (sum + of(x), count + 1.0)
                        })?;
                        executor.advance(step_work)?;
                    }
                    values.push(sum / count);
                }
                Ok(())
            })?;
            let summary = |(stop, runs): (usize, &[Replica])| {
                let halves = runs.iter().map(|run| run.values.split_at(seen));
                let (early, kept): (Vec<_>, Vec<_>) = halves.unzip();
                let at = Average::new(
                    &kept.concat(),
                    &early.concat(),
                    copies,
                    relaxation / length as f64,
                );
                let slope = match stop {
                    0 => at.mean.recip(),
                    1 => -at.mean.recip(),
                    _ => self.route.weights[stop - 2],
                };
                (at, slope)
            };
            Ok(runs.chunks(copies).enumerate().map(summary).collect())
        };
        let first = advance(&vec![seen + timetable.first; stops.len()])?;
        let spreads: Vec<f64> = first
            .iter()
            .map(|(at, slope)| at.error * slope.abs())
            .collect();
        let more = timetable.second(&spreads);
        let terms = advance(&more)?;

        let integral: f64 = terms[2..].iter().map(|(at, weight)| at.mean * weight).sum();
        let value = c + (terms[0].0.mean / terms[1].0.mean).ln() + integral + self.edit.units;
        let bias: f64 = terms.iter().map(|(at, slope)| at.bias * slope).sum();
        let errors = terms.iter().map(|(at, slope)| at.error * slope);
        let error = errors.fold(bias.hypot(self.route.rule_error), f64::hypot);
        if !(value + error).is_finite() {
            return refuse("its chains lost all accuracy to rounding");
        }
        let apart = terms[..2]
            .iter()
            .any(|(at, _)| at.error > POOR_OVERLAP * at.mean);
        let doubt = timetable.doubt(terms.iter().map(|term| &term.0));
        let doubt =
            doubt.or(apart.then_some("the laws with and without an edge overlap too little"));
        let (kept, steps) = timetable.steps(&more);
        Ok(Estimate {
            value: self.edit.sign * value,
            error,
            work: steps * step_work,
            diagnostics: Diagnostics {
                draws: Some(kept * self.tour.readings as f64),
                doubt: doubt.map(Into::into),
                ..Diagnostics::default()
            },
        })
    }
}

impl Sampler for Flips {
    fn tuning_work(&self) -> f64 {
        self.0.iter().map(|flip| flip.route.work).sum()
    }

    fn least_work(&self) -> f64 {
        self.0.iter().map(Flip::least_work).sum()
    }

    fn forecast(&self) -> Option<f64> {
        Some(self.0.iter().map(Flip::price).sum::<f64>().powi(2))
    }

    /// One edge after another, so that the chains of only one are held.
    fn run(&self, work: f64, stream: Stream, executor: &Executor) -> Attempt<Estimate> {
        let prices: f64 = self.0.iter().map(Flip::price).sum();
        let mut total = Estimate {
            value: 0.0,
            error: 0.0,
            work: 0.0,
            diagnostics: Diagnostics::default(),
        };
        for (label, flip) in (0..).zip(&self.0) {
            let share = (work * flip.price() / prices).max(flip.least_work());
            let run = flip.run(share, stream.child(label), executor)?;
            total.value += run.value;
            total.error = total.error.hypot(run.error);
            total.work += run.work;
            let (ours, theirs) = (&mut total.diagnostics, run.diagnostics);
            *ours.draws.get_or_insert(0.0) += theirs.draws.unwrap_or(0.0);
            ours.doubt = ours.doubt.take().or(theirs.doubt);
        }
        Ok(total)
    }
}
