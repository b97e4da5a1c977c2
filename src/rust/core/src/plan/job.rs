//! The runs that are kept for one sampled piece.

use super::pilot::{difficulty, Field};
use super::task::Answer;
use crate::method::Estimate;
use crate::{Executor, Interrupted};

/// A further run is made only if it is longer than this share of the work behind the result: much
/// less would hardly lower the error. A doubted result is replaced, so the run must outdo it.
const LEAST_EXTENSION: f64 = 0.1;
const LEAST_REPLACEMENT: f64 = 1.0;

/// What a job is for, by its index.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Owner {
    Task(usize),
    Pair(usize),
}

pub(super) struct Job<'a> {
    pub owner: Owner,
    pub field: Field<'a>,
    /// How often it counts in the sum.
    pub coefficient: f64,
    pub answer: Option<Answer>,
}

impl Job<'_> {
    /// What it adds to the variance of the sum.
    pub fn variance(&self) -> f64 {
        let error = self.estimate().map_or(0.0, |estimate| estimate.error);
        (self.coefficient * error).powi(2)
    }

    /// From the result if there is one to trust, and otherwise from the pilots.
    pub fn difficulty(&self) -> f64 {
        let trusted = self.estimate().filter(|estimate| !is_doubted(estimate));
        trusted.map_or_else(|| self.field.difficulty(), difficulty)
    }

    /// The error that it adds to the sum for a unit of work. With the work well shared, prices add up.
    pub fn price(&self) -> f64 {
        self.coefficient.abs() * self.difficulty().sqrt()
    }

    /// The work behind the result.
    pub fn done(&self) -> f64 {
        self.estimate().map_or(0.0, |estimate| estimate.work)
    }

    /// Whether its result failed its diagnostics.
    pub fn is_doubted(&self) -> bool {
        self.estimate().is_some_and(is_doubted)
    }

    /// Its first run, unless it has had one.
    pub fn run(&mut self, work: f64, executor: &Executor) -> Result<(), Interrupted> {
        if self.answer.is_none() {
            self.answer = self.field.run(work, executor)?;
        }
        Ok(())
    }

    /// Adds a run. Two trusted runs of one method are pooled, and otherwise the better one stands.
    pub fn extend(&mut self, work: f64, executor: &Executor) -> Result<(), Interrupted> {
        let share = if self.is_doubted() {
            LEAST_REPLACEMENT
        } else {
            LEAST_EXTENSION
        };
        let worthwhile = work > share * self.done();
        let Some(old) = self.answer.as_mut().filter(|_| worthwhile) else {
            return Ok(());
        };
        let Some(new) = self.field.run(work, executor)? else {
            return Ok(());
        };
        if is_doubted(&old.found) {
            *old = new;
        } else if !is_doubted(&new.found) {
            if new.method == old.method {
                old.found = pool(new.found, &old.found);
            } else if new.found.error < old.found.error {
                *old = new;
            }
        }
        Ok(())
    }

    /// Gives a piece whose run failed its diagnostics to the next sampler. If that fails too, the
    /// first result stands, with its doubt.
    pub fn hand_over(&mut self, work: f64, executor: &Executor) -> Result<(), Interrupted> {
        let Some(failed) = self.answer.as_ref().filter(|_| self.is_doubted()) else {
            return Ok(());
        };
        self.field.set_aside(failed.method, work, executor)?;
        let second = self.field.run(work, executor)?;
        if second.as_ref().is_some_and(|run| !is_doubted(&run.found)) {
            self.answer = second;
        }
        Ok(())
    }

    fn estimate(&self) -> Option<&Estimate> {
        self.answer.as_ref().map(|answer| &answer.found)
    }
}

fn is_doubted(estimate: &Estimate) -> bool {
    estimate.diagnostics.doubt.is_some()
}

/// Averages two runs by their work, and never by their errors, which rise with their values.
fn pool(mut run: Estimate, other: &Estimate) -> Estimate {
    run.work += other.work;
    let share = other.work / run.work;
    run.value += share * (other.value - run.value);
    run.error = ((1.0 - share) * run.error).hypot(share * other.error);
    let (ours, theirs) = (&mut run.diagnostics, &other.diagnostics);
    for (count, more) in [(&mut ours.draws, theirs.draws), (&mut ours.ess, theirs.ess)] {
        *count = count.map(|count| count + more.unwrap_or(0.0));
    }
    run
}
