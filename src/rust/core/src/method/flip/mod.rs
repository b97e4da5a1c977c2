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
use crate::chain::{Ensemble, Law, Summand, Timetable, SMALL_DELTA};
use crate::diagnostics::average::Average;
use crate::error::{refuse, Attempt};
use crate::numeric::random::Stream;
use crate::Executor;
use edit::Edit;
use leg::{Leg, Reading, Tour};
use route::Route;

/// The variance of the log ratio from one reading of a typical edge, and what each sweep of the
/// relaxation time adds. It only steers the planner.
const READING_VARIANCE: f64 = 2.0;
const VARIANCE_A_SWEEP: f64 = 0.35;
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
    let mut low = all().fold(f64::INFINITY, f64::min);
    let mut high = all().fold(f64::NEG_INFINITY, f64::max);
    for _ in 0..BISECTIONS {
        let c = 0.5 * (low + high);
        let surplus = without
            .iter()
            .zip(with)
            .map(|(a, b)| logistic(a - c) - logistic(c - b));
        if surplus.sum::<f64>() > 0.0 {
            low = c;
        } else {
            high = c;
        }
    }
    low
}

/// The stops without the edge and with it. The nodes of the rule follow them.
const WITHOUT: usize = 0;
const WITH: usize = 1;
const FIRST_NODE: usize = 2;

struct Replica {
    leg: Leg,
    /// The last of those that choose c.
    readings: Vec<f64>,
    /// The mean of each later batch.
    means: Vec<f64>,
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
        let each = READING_VARIANCE + VARIANCE_A_SWEEP * self.relaxation();
        let variance = each * self.route.stops.len() as f64;
        (variance * self.step_work() / self.tour.readings as f64).sqrt()
    }

    fn start(&self, stop: usize, stream: Stream, executor: &Executor) -> Attempt<Replica> {
        // The chain without the edge reads its gains at the D_uv of the chain with it.
        let piece = &self.route.stops[stop.max(WITH)].piece;
        let reading = if stop < FIRST_NODE {
            Reading::Gain
        } else {
            Reading::Entry
        };
        let law = Law::new(piece.delta(), piece.correlation());
        let leg = Leg::new(&self.route.stops[stop], law, reading, stream, executor)?;
        Ok(Replica {
            leg,
            readings: Vec::new(),
            means: Vec::new(),
        })
    }

    /// The average at a stop, after `burn_in` batches, and the slope of the log ratio in it.
    fn read(&self, stop: usize, replicas: &[Replica], burn_in: usize, relaxation: f64) -> Summand {
        let halves = replicas
            .iter()
            .map(|replica| replica.means.split_at(burn_in));
        let (early, kept): (Vec<_>, Vec<_>) = halves.unzip();
        let average = Average::new(&kept.concat(), &early.concat(), replicas.len(), relaxation);
        let slope = match stop {
            WITHOUT => average.mean.recip(),
            WITH => -average.mean.recip(),
            _ => self.route.weights[stop - FIRST_NODE],
        };
        Summand { average, slope }
    }

    fn run(&self, work: f64, stream: Stream, executor: &Executor) -> Attempt<Estimate> {
        let step_work = self.step_work();
        let timetable = Timetable::new(work / step_work, self.route.stops.len(), self.relaxation());
        let start = |stop, stream| self.start(stop, stream, executor);
        let mut ensemble = Ensemble::start(timetable, step_work, stream, executor, start)?;

        // The first half of the burn-in chooses c.
        let choosing = timetable.burn_in / 2;
        ensemble.warm_up(choosing, |_, Replica { leg, readings, .. }, batches| {
            for _ in 0..batches * timetable.length {
                readings.drain(..readings.len().saturating_sub(MOST_READINGS));
                leg.step(&self.tour, executor, |reading| readings.push(reading))?;
            }
            Ok(())
        })?;
        let readings = |stop| &ensemble.replicas(stop)[0].readings;
        let c = balance(readings(WITHOUT), readings(WITH));

        let advance = |stop, replica: &mut Replica, batches| {
            let of = |x: f64| match stop {
                WITHOUT => logistic(x - c),
                WITH => logistic(c - x),
                _ => x,
            };
            for _ in 0..batches {
                let (mut sum, mut count) = (0.0, 0.0);
                for _ in 0..timetable.length {
                    replica.leg.step(&self.tour, executor, |x| {
                        sum += of(x);
                        count += 1.0;
                    })?;
                    executor.advance(step_work)?;
                }
                replica.means.push(sum / count);
            }
            Ok(())
        };
        let rounds = ensemble.run(advance, |stop, replicas| {
            self.read(
                stop,
                replicas,
                timetable.burn_in - choosing,
                timetable.relaxation(),
            )
        })?;

        let (ends, nodes) = rounds.summands.split_at(FIRST_NODE);
        let odds = ends[WITHOUT].average.mean / ends[WITH].average.mean;
        let integral: f64 = nodes
            .iter()
            .map(|node| node.average.mean * node.slope)
            .sum();
        let value = c + odds.ln() + integral + self.edit.units;
        let error = (rounds.sampling_error().hypot(rounds.bias())).hypot(self.route.rule_error);
        if !(value + error).is_finite() {
            return refuse("its chains lost all accuracy to rounding");
        }
        let apart = ends
            .iter()
            .any(|end| end.average.error > POOR_OVERLAP * end.average.mean);
        let apart = apart.then_some("the laws with and without an edge overlap too little");
        Ok(Estimate {
            value: self.edit.sign * value,
            error,
            work: rounds.steps * step_work,
            diagnostics: Diagnostics {
                draws: Some(rounds.kept * self.tour.readings as f64),
                doubt: rounds.doubt.or(apart).map(Into::into),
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
