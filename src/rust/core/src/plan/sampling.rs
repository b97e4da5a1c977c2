//! Shares the work between the sampled pieces, and runs them.
//!
//! A piece of difficulty a_i = error² × work, counted c_i times, adds c_i² a_i / w_i to the variance
//! for work w_i. The sum is least with w_i in proportion to |c_i| √a_i. The size of a run is fixed
//! by earlier runs on other streams, so a run never stops on what it has seen.

use super::job::Job;
use super::pilot::Field;
use super::task::Task;
use super::Options;
use crate::method::Method;
use crate::numeric::random::Stream;
use crate::{Executor, Interrupted};
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;
use std::sync::{Mutex, PoisonError};

/// The standard error of a sum, without a `tol`.
const DEFAULT_TARGET: f64 = 1e-3;
/// Whatever the deterministic pieces have used, this share of the target and of the cap is left.
const LEAST_SHARE: f64 = 0.5;
/// Runs aim this far below the target, so that few of them miss it.
const AIM: f64 = 0.85;
/// How often runs that miss the target are followed by more, while this share of the budget is left.
const MOST_EXTENSIONS: usize = 4;
const WORTH_EXTENDING: f64 = 0.1;
/// A doubted run is followed by one at least this many times as long, if the budget allows.
const DOUBTED_EXTENSION: f64 = 3.0;
/// The work that a second sampler may take when the first fails, as a share of the first's.
const HANDOVER: f64 = 0.4;
/// The least work of a pilot, for each edge. It only decides whether threads are worth starting.
const PILOT_WORK_PER_EDGE: f64 = 5_000.0;

/// What the deterministic pieces have taken of the target, and of the cap.
pub(super) struct Used {
    pub error: f64,
    pub work: f64,
}

/// Samples the tasks that have no result, if the options allow, to the target for their sum.
pub(super) fn solve(
    tasks: &mut [Task],
    used: Used,
    options: &Options,
    executor: &Executor,
) -> Result<(), Interrupted> {
    let left = |whole: f64, used: f64| (whole - used).max(LEAST_SHARE * whole);
    let target = left(options.tol.unwrap_or(DEFAULT_TARGET), used.error);
    let budget = left(options.cap(), used.work);
    let open: Vec<&Task> = tasks.iter().filter(|task| task.is_open()).collect();

    let mut jobs = pilot(&open, budget, options, executor)?;
    let mut phases = Phases {
        jobs: &mut jobs,
        target,
        budget,
        executor,
    };
    phases.tune()?;
    phases.run()?;
    phases.extend()?;
    phases.hand_over()?;

    let outcome = |job: Job| (job.result, job.field.refusals);
    let outcomes: Vec<_> = jobs.into_iter().map(outcome).collect();
    let open = tasks.iter_mut().filter(|task| task.is_open());
    for (task, (result, refusals)) in open.zip(outcomes) {
        task.result = result.map(|(method, estimate)| (Method::Sampled(method), estimate));
        task.refusals.extend(refusals);
    }
    Ok(())
}

/// Measures the difficulty of each piece. Until it is known, the budget is shared by edges.
fn pilot<'a>(
    tasks: &[&'a Task],
    budget: f64,
    options: &Options,
    executor: &Executor,
) -> Result<Vec<Job<'a>>, Interrupted> {
    let edges = |task: &Task| task.piece.graph().size() as f64;
    let total: f64 = tasks.iter().map(|task| edges(task)).sum();
    executor.expect(budget);
    let start = |i: usize| {
        let (piece, share) = (&tasks[i].piece, budget * edges(tasks[i]) / total);
        let samplers = options.choice.samplers(piece.is_identity());
        let stream = Stream::new(options.seed).child(FxBuildHasher.hash_one(piece));
        Ok(Job {
            field: Field::new(piece, &samplers, share, stream.child(i as u64), executor)?,
            weight: tasks[i].coefficient.abs(),
            result: None,
        })
    };
    let jobs = executor.map(tasks.len(), PILOT_WORK_PER_EDGE * total, start)?;
    jobs.into_iter().collect()
}

/// What follows the pilots, for the sampled pieces of one sum.
struct Phases<'a, 'b> {
    jobs: &'b mut [Job<'a>],
    /// The standard error wanted of their sum.
    target: f64,
    budget: f64,
    executor: &'b Executor<'b>,
}

impl<'a> Phases<'a, '_> {
    /// Tunes the samplers by stages, for as long as the work ahead repays it.
    fn tune(&mut self) -> Result<(), Interrupted> {
        while self.improve(&self.shares(self.left()))? {}
        Ok(())
    }

    fn run(&mut self) -> Result<(), Interrupted> {
        self.each(&self.shares(self.left()), Job::run).map(drop)
    }

    /// A pilot that was too hopeful leaves work to spare, for further runs.
    fn extend(&mut self) -> Result<(), Interrupted> {
        for _ in 0..MOST_EXTENSIONS {
            if self.is_on_target() || self.left() < WORTH_EXTENDING * self.budget {
                break;
            }
            self.improve(&self.extensions())?;
            self.each(&self.extensions(), Job::extend)?;
        }
        Ok(())
    }

    /// Offers each piece that is still doubted to another sampler.
    fn hand_over(&mut self) -> Result<(), Interrupted> {
        let spare = self.left().max(0.0) / self.jobs.len() as f64;
        let done: Vec<f64> = self.jobs.iter().map(Job::done).collect();
        self.each(&done, |job, done, executor| {
            job.hand_over(spare + HANDOVER * done, executor)
        })?;
        Ok(())
    }

    /// One stage of tuning. Says whether any job took it.
    fn improve(&mut self, ahead: &[f64]) -> Result<bool, Interrupted> {
        let improved = self.each(ahead, |job, ahead, executor| {
            job.field.improve(ahead, executor)
        })?;
        Ok(improved.contains(&true))
    }

    fn is_on_target(&self) -> bool {
        let variance: f64 = self.jobs.iter().map(Job::variance).sum();
        variance <= self.target * self.target && !self.jobs.iter().any(Job::is_doubted)
    }

    /// What is left of the budget. The shortest honest runs can take it below zero.
    fn left(&self) -> f64 {
        self.budget - self.jobs.iter().map(|job| job.field.spent).sum::<f64>()
    }

    /// The work for each job that reaches the aim soonest, or does best within `available`.
    fn shares(&self, available: f64) -> Vec<f64> {
        let roots = || {
            self.jobs
                .iter()
                .map(|job| job.weight * job.difficulty().sqrt())
        };
        let (total, aim) = (roots().sum::<f64>(), AIM * self.target);
        let scale = (total / (aim * aim)).min(available.max(0.0) / total);
        let share = |root: f64| if root > 0.0 { root * scale } else { 0.0 };
        roots().map(share).collect()
    }

    /// The work that each job should add to what it has done.
    fn extensions(&self) -> Vec<f64> {
        let (left, done) = (self.left(), self.jobs.iter().map(Job::done).sum::<f64>());
        let more = |(job, total): (&Job, f64)| match job.is_doubted() {
            true => total.max(DOUBTED_EXTENSION * job.done()),
            false => (total - job.done()).max(0.0),
        };
        let wanted: Vec<f64> = self
            .jobs
            .iter()
            .zip(self.shares(left + done))
            .map(more)
            .collect();
        let granted = (left / wanted.iter().sum::<f64>()).clamp(0.0, 1.0);
        wanted.into_iter().map(|work| work * granted).collect()
    }

    /// Calls `step` on each job with its work, over the threads.
    fn each<T: Send>(
        &mut self,
        work: &[f64],
        step: impl Fn(&mut Job<'a>, f64, &Executor) -> Result<T, Interrupted> + Sync,
    ) -> Result<Vec<T>, Interrupted> {
        let executor = self.executor;
        let cells: Vec<Mutex<&mut Job>> = self.jobs.iter_mut().map(Mutex::new).collect();
        let results = executor.map(work.len(), work.iter().sum(), |i| {
            let mut job = cells[i].lock().unwrap_or_else(PoisonError::into_inner);
            step(&mut job, work[i], executor)
        })?;
        results.into_iter().collect()
    }
}
