//! Shares the work between the sampled pieces, and runs them.
//!
//! A piece of difficulty a_i = error² × work, counted c_i times, adds c_i² a_i / w_i to the variance
//! for work w_i. The sum is least with w_i in proportion to |c_i| √a_i. The size of a run is fixed
//! by earlier runs on other streams, so a run never stops on what it has seen.

use super::pilot::Field;
use super::task::Task;
use super::Options;
use crate::error::Failure;
use crate::method::{Estimate, Method};
use crate::model::Piece;
use crate::numeric::random::Stream;
use crate::{Executor, Interrupted};
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;
use std::sync::{Mutex, PoisonError};

/// Runs aim this far below the target, so that few of them miss it.
const AIM: f64 = 0.85;
/// The work that a second sampler may take when the first fails, as a share of the first's.
const HANDOVER: f64 = 0.4;
/// How often runs that miss the target are followed by more.
const MOST_EXTENSIONS: usize = 4;

struct Job<'a> {
    field: Field<'a>,
    weight: f64,
    result: Option<(Method, Estimate)>,
}

/// The work for each job that reaches `target` soonest, or does best within `budget`.
fn allocate(jobs: &[Job], target: f64, budget: f64) -> Vec<f64> {
    let roots = || jobs.iter().map(|job| job.weight * job.difficulty().sqrt());
    let total: f64 = roots().sum();
    let scale = (total / (target * target)).min(budget.max(0.0) / total);
    roots()
        .map(|root| if root > 0.0 { root * scale } else { 0.0 })
        .collect()
}

/// The work that each job should add to what it has done, with `left` to spend.
fn extensions(jobs: &[Job], target: f64, left: f64) -> Vec<f64> {
    let done: f64 = jobs.iter().map(Job::done).sum();
    let more = |(job, total): (&Job, f64)| match job.result.as_ref().is_some_and(is_doubted) {
        true => total.max(3.0 * job.done()),
        false => (total - job.done()).max(0.0),
    };
    let wanted: Vec<f64> = jobs
        .iter()
        .zip(allocate(jobs, target, left + done))
        .map(more)
        .collect();
    let share = (left / wanted.iter().sum::<f64>()).clamp(0.0, 1.0);
    wanted.into_iter().map(|work| work * share).collect()
}

/// Calls `step` on each job with its work, over the threads.
fn each<T: Send>(
    jobs: &mut [Job],
    work: &[f64],
    executor: &Executor,
    step: impl Fn(&mut Job, f64) -> Result<T, Interrupted> + Sync,
) -> Result<Vec<T>, Interrupted> {
    let cells: Vec<Mutex<&mut Job>> = jobs.iter_mut().map(Mutex::new).collect();
    let one = |i: usize| {
        step(
            &mut cells[i].lock().unwrap_or_else(PoisonError::into_inner),
            work[i],
        )
    };
    executor
        .map(work.len(), work.iter().sum(), one)?
        .into_iter()
        .collect()
}

/// Samples the tasks that have no result, to a standard error of `target` for their sum.
pub(super) fn solve(
    tasks: &mut [Task],
    target: f64,
    budget: f64,
    options: &Options,
    executor: &Executor,
) -> Result<(), Interrupted> {
    let mut open: Vec<&mut Task> = tasks
        .iter_mut()
        .filter(|task| task.result.is_none())
        .collect();
    let pieces: Vec<_> = open.iter().map(|task| task.piece.clone()).collect();
    let size = |piece: &Piece| piece.graph().size() as f64;
    let sizes: f64 = pieces.iter().map(|piece| size(piece)).sum();
    executor.expect(budget);
    let start = |i: usize| {
        let stream = Stream::new(options.seed).child(FxBuildHasher.hash_one(&pieces[i]));
        Ok(Job {
            field: Field::new(
                &pieces[i],
                options.choice,
                budget * size(&pieces[i]) / sizes,
                stream.child(i as u64),
                executor,
            )?,
            weight: open[i].coefficient.abs(),
            result: None,
        })
    };
    let jobs = executor.map(pieces.len(), 5_000.0 * sizes, start)?;
    let mut jobs = jobs
        .into_iter()
        .collect::<Result<Vec<Job>, Interrupted>>()?;
    let left = |jobs: &[Job]| budget - jobs.iter().map(|job| job.field.spent).sum::<f64>();

    let mut work = allocate(&jobs, AIM * target, left(&jobs));
    while each(&mut jobs, &work, executor, |job, ahead| {
        job.field.improve(ahead, executor)
    })?
    .contains(&true)
    {
        work = allocate(&jobs, AIM * target, left(&jobs));
    }
    each(&mut jobs, &work, executor, |job, work| {
        job.run(work, executor)
    })?;

    // A pilot that was too hopeful leaves work to spare, for a further run.
    for _ in 0..MOST_EXTENSIONS {
        let variance: f64 = jobs.iter().map(Job::variance).sum();
        let doubted = jobs
            .iter()
            .any(|job| job.result.as_ref().is_some_and(is_doubted));
        if (variance <= target * target && !doubted) || left(&jobs) < 0.1 * budget {
            break;
        }
        work = extensions(&jobs, AIM * target, left(&jobs));
        each(&mut jobs, &work, executor, |job, ahead| {
            job.field.improve(ahead, executor)
        })?;
        work = extensions(&jobs, AIM * target, left(&jobs));
        each(&mut jobs, &work, executor, |job, work| {
            job.extend(work, executor)
        })?;
    }
    let work: Vec<f64> = jobs.iter().map(Job::done).collect();
    let spare = left(&jobs).max(0.0) / jobs.len() as f64;
    each(&mut jobs, &work, executor, |job, work| {
        job.hand_over(spare + HANDOVER * work, executor)
    })?;

    for (task, job) in open.iter_mut().zip(jobs) {
        task.result = job.result;
        task.refusals.extend(job.field.refusals);
    }
    Ok(())
}

fn is_doubted(result: &(Method, Estimate)) -> bool {
    result.1.diagnostics.doubt.is_some()
}

fn pool(run: &mut Estimate, other: &Estimate) {
    run.work += other.work;
    let share = other.work / run.work;
    run.value += share * (other.value - run.value);
    run.error = ((1.0 - share) * run.error).hypot(share * other.error);
    let (ours, theirs) = (&mut run.diagnostics, &other.diagnostics);
    for (count, more) in [(&mut ours.draws, theirs.draws), (&mut ours.ess, theirs.ess)] {
        *count = count.map(|count| count + more.unwrap_or(0.0));
    }
}

impl Job<'_> {
    fn variance(&self) -> f64 {
        self.result
            .as_ref()
            .map_or(0.0, |result| (self.weight * result.1.error).powi(2))
    }

    /// error² × work, from the result if there is one to trust, and otherwise from the pilots.
    fn difficulty(&self) -> f64 {
        match self.result.as_ref().filter(|result| !is_doubted(result)) {
            Some((_, estimate)) => estimate.error.powi(2) * estimate.work,
            None => self.field.difficulty(),
        }
    }

    /// The work behind the result.
    fn done(&self) -> f64 {
        self.result.as_ref().map_or(0.0, |result| result.1.work)
    }

    /// Adds a run. Two trusted runs of one method are averaged by their work, and never by their
    /// errors, which rise with their values. Otherwise the better one stands.
    fn extend(&mut self, work: f64, executor: &Executor) -> Result<(), Interrupted> {
        let least = if self.result.as_ref().is_some_and(is_doubted) {
            1.0
        } else {
            0.1
        } * self.done();
        let Some(old) = self.result.take_if(|_| work > least) else {
            return Ok(());
        };
        self.run(work, executor)?;
        match &mut self.result {
            Some(_) if is_doubted(&old) => {}
            Some(new) if !is_doubted(new) && new.0 == old.0 => pool(&mut new.1, &old.1),
            Some(new) if !is_doubted(new) && new.1.error < old.1.error => {}
            _ => self.result = Some(old),
        }
        Ok(())
    }

    /// Replaces the result by a new run of the best sampler that does not refuse.
    fn run(&mut self, work: f64, executor: &Executor) -> Result<(), Interrupted> {
        loop {
            self.field.call_reserve(executor)?;
            let stream = self.field.fresh_stream();
            let Some(best) = self.field.candidates.first_mut() else {
                return Ok(());
            };
            match best.sampler.run(work, stream, executor) {
                Ok(estimate) => {
                    best.learn(&estimate);
                    self.field.spent += estimate.work;
                    self.result = Some((best.method, estimate));
                    return Ok(());
                }
                Err(Failure::Refused(reason)) => {
                    let method = self.field.candidates.remove(0).method;
                    self.field.refusals.push((method, reason));
                }
                Err(Failure::Interrupted) => return Err(Interrupted),
            }
        }
    }

    /// Gives a piece whose run failed its diagnostics to the next sampler. If that fails too, the
    /// first result stands, with its doubt.
    fn hand_over(&mut self, work: f64, executor: &Executor) -> Result<(), Interrupted> {
        let Some(first) = self.result.take_if(|result| is_doubted(result)) else {
            return Ok(());
        };
        self.field.set_aside(first.0, work, executor)?;
        self.run(work, executor)?;
        self.result = self
            .result
            .take()
            .filter(|second| !is_doubted(second))
            .or(Some(first));
        Ok(())
    }
}
