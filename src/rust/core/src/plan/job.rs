//! The runs that are kept for one sampled piece.

use super::pilot::{difficulty, Field};
use crate::method::{Estimate, Sampling};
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
    /// How often the piece counts in the sum, without the sign.
    pub weight: f64,
    pub result: Option<(Sampling, Estimate)>,
}

impl Job<'_> {
    /// What it adds to the variance of the sum.
    pub fn variance(&self) -> f64 {
        let error = self.estimate().map_or(0.0, |estimate| estimate.error);
        (self.weight * error).powi(2)
    }

    /// From the result if there is one to trust, and otherwise from the pilots.
    pub fn difficulty(&self) -> f64 {
        let trusted = self.estimate().filter(|estimate| !is_doubted(estimate));
        trusted.map_or_else(|| self.field.difficulty(), difficulty)
    }

    /// The error that it adds to the sum for a unit of work. With the work well shared, prices add up.
    pub fn price(&self) -> f64 {
        self.weight * self.difficulty().sqrt()
    }

    /// The work behind the result.
    pub fn done(&self) -> f64 {
        self.estimate().map_or(0.0, |estimate| estimate.work)
    }

    /// Whether its result failed its diagnostics.
    pub fn is_doubted(&self) -> bool {
        self.estimate().is_some_and(is_doubted)
    }

    pub fn run(&mut self, work: f64, executor: &Executor) -> Result<(), Interrupted> {
        self.result = self.field.run(work, executor)?;
        Ok(())
    }

    /// Adds a run. Two trusted runs of one method are pooled, and otherwise the better one stands.
    pub fn extend(&mut self, work: f64, executor: &Executor) -> Result<(), Interrupted> {
        let share = match self.is_doubted() {
            true => LEAST_REPLACEMENT,
            false => LEAST_EXTENSION,
        };
        let worthwhile = work > share * self.done();
        let Some((method, old)) = self.result.as_mut().filter(|_| worthwhile) else {
            return Ok(());
        };
        let Some((new_method, new)) = self.field.run(work, executor)? else {
            return Ok(());
        };
        match (is_doubted(old), is_doubted(&new)) {
            (true, _) => (*method, *old) = (new_method, new),
            (false, true) => {}
            (false, false) if new_method == *method => *old = pool(new, old),
            (false, false) if new.error < old.error => (*method, *old) = (new_method, new),
            (false, false) => {}
        }
        Ok(())
    }

    /// Gives a piece whose run failed its diagnostics to the next sampler. If that fails too, the
    /// first result stands, with its doubt.
    pub fn hand_over(&mut self, work: f64, executor: &Executor) -> Result<(), Interrupted> {
        let Some(&(failed, _)) = self.result.as_ref().filter(|_| self.is_doubted()) else {
            return Ok(());
        };
        self.field.set_aside(failed, work, executor)?;
        let second = self.field.run(work, executor)?;
        if second.as_ref().is_some_and(|(_, run)| !is_doubted(run)) {
            self.result = second;
        }
        Ok(())
    }

    fn estimate(&self) -> Option<&Estimate> {
        self.result.as_ref().map(|(_, estimate)| estimate)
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
