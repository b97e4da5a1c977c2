//! Shares the work between the sampled pieces, and runs them.
//!
//! A piece of difficulty a_i = error² × work, counted c_i times, adds c_i² a_i / w_i to the variance
//! for work w_i. The sum is least with w_i in proportion to |c_i| √a_i. The size of a run is fixed
//! by earlier runs on other streams, so a run never stops on what it has seen.

use super::allowance::{self, STRUGGLING};
use super::job::{Job, Owner};
use super::pair::Pair;
use super::pilot::Field;
use super::task::Task;
use super::Options;
use crate::method::{path, Estimate, Method};
use crate::numeric::random::Stream;
use crate::{Executor, Interrupted};
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

/// The standard error of a sum, without a `tol`.
const DEFAULT_TARGET: f64 = 1e-3;
/// Whatever the deterministic pieces have used, this share of the target and of the cap is left.
const LEAST_SHARE: f64 = 0.5;
/// Until it is known that flips will not replace them, samplers are tuned as if for this share of
/// the budget.
const BEFORE_FLIPS: f64 = 0.25;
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
#[derive(Clone, Copy)]
pub(super) struct Used {
    pub error: f64,
    pub work: f64,
}

/// Samples the tasks that have no result, if the options allow, to the target for their sum. Gives
/// the differences of those `pairs` that were sampled in place of their tasks.
pub(super) fn solve(
    tasks: &mut [Task],
    pairs: &[Pair],
    used: Used,
    options: &Options,
    executor: &Executor,
) -> Result<Vec<(usize, Estimate)>, Interrupted> {
    let left = |whole: f64, used: f64| (whole - used).max(LEAST_SHARE * whole);
    let budget = left(options.cap(), used.work);
    let open: Vec<_> = tasks.iter().enumerate().filter(|t| t.1.is_open()).collect();
    let mut phases = Phases {
        jobs: pilot(&open, budget, options, executor)?,
        target: left(options.tol.unwrap_or(DEFAULT_TARGET), used.error),
        budget,
        executor,
    };
    for (index, pair) in pairs.iter().enumerate() {
        phases.tune(BEFORE_FLIPS)?;
        phases.try_flips(index, pair, options)?;
    }
    phases.tune(1.0)?;
    phases.escalate(options)?;
    phases.run()?;
    phases.grant(options.effort);
    phases.extend()?;
    phases.hand_over()?;

    let outcome = |job: Job| (job.owner, job.result, job.field.refusals);
    let outcomes: Vec<_> = phases.into_jobs().into_iter().map(outcome).collect();
    let mut differences = Vec::new();
    for (owner, result, refusals) in outcomes {
        let concerned = match owner {
            Owner::Task(task) => {
                tasks[task].result = result.map(|(method, run)| (Method::Sampled(method), run));
                vec![task]
            }
            Owner::Pair(pair) => {
                differences.extend(result.map(|(_, run)| (pair, run)));
                pairs[pair].tasks.iter().copied().collect()
            }
        };
        (concerned.into_iter()).for_each(|task| tasks[task].refusals.extend_from_slice(&refusals));
    }
    Ok(differences)
}

/// Measures the difficulty of each piece. Until it is known, the budget is shared by edges.
fn pilot<'a>(
    tasks: &[(usize, &'a Task)],
    budget: f64,
    options: &Options,
    executor: &Executor,
) -> Result<Vec<Job<'a>>, Interrupted> {
    let edges = |task: &Task| task.piece.graph().size() as f64;
    let total: f64 = tasks.iter().map(|task| edges(task.1)).sum();
    executor.expect(budget);
    let start = |i: usize| {
        let (index, task) = tasks[i];
        let (piece, share) = (&task.piece, budget * edges(task) / total);
        let samplers = options.choice.samplers(piece.is_identity());
        let stream = Stream::new(options.seed).child(FxBuildHasher.hash_one(piece));
        Ok(Job {
            field: Field::new(piece, &samplers, share, stream.child(i as u64), executor)?,
            owner: Owner::Task(index),
            weight: task.coefficient.abs(),
            result: None,
        })
    };
    let jobs = executor.map(tasks.len(), PILOT_WORK_PER_EDGE * total, start)?;
    jobs.into_iter().collect()
}

/// What follows the pilots, for the sampled pieces of one sum.
struct Phases<'a, 'b> {
    jobs: Vec<Job<'a>>,
    /// The standard error wanted of their sum.
    target: f64,
    budget: f64,
    executor: &'b Executor<'b>,
}

impl<'a> Phases<'a, '_> {
    /// Tunes the samplers by stages, for as long as this `share` of the work ahead repays it.
    fn tune(&mut self, share: f64) -> Result<(), Interrupted> {
        while self.improve(&self.shares(share * self.left()))? {}
        Ok(())
    }

    /// Puts the flipping of edges in place of the jobs of a pair of terms, if they will miss the
    /// target and it is cheaper.
    fn try_flips(
        &mut self,
        index: usize,
        pair: &Pair,
        options: &Options,
    ) -> Result<(), Interrupted> {
        let is_its = |job: &Job| matches!(job.owner, Owner::Task(t) if pair.tasks.contains(&t));
        let (mut price, mut allowed) = (0.0, 0.0);
        for job in self.jobs.iter().filter(|job| is_its(job)) {
            let by_path = job.field.piece().map_or(f64::INFINITY, path::forecast);
            let own = if job.field.is_empty() {
                f64::INFINITY
            } else {
                job.difficulty()
            };
            price += job.weight * own.min(by_path).sqrt();
            allowed += job.field.allowance;
        }
        let hopeful = price * price > pair.least_difficulty();
        if !(hopeful && price > self.target * self.left().max(0.0).sqrt()) {
            return Ok(());
        }
        let stream = Stream::new(options.seed).child(index as u64);
        let room = self.left().max(options.effort * allowed);
        let field = Field::of_flips(pair, allowed, room, stream, self.executor)?;
        if field.is_empty() || field.difficulty() >= price * price {
            self.budget -= field.spent;
            return Ok(());
        }
        self.budget -= (self.jobs.iter().filter(|job| is_its(job)))
            .map(|job| job.field.spent)
            .sum::<f64>();
        self.jobs.retain(|job| !is_its(job));
        self.jobs.push(Job {
            owner: Owner::Pair(index),
            field,
            weight: 1.0,
            result: None,
        });
        Ok(())
    }

    /// Offers path sampling the pieces on which the others struggle, and raises the budget for a sum
    /// that is still hard.
    fn escalate(&mut self, options: &Options) -> Result<(), Interrupted> {
        let (effort, wanted) = (options.effort, self.shares(f64::INFINITY));
        self.each(&self.shares(self.left()), |job, share, executor| {
            let room = share.max(effort * job.field.allowance);
            match job.difficulty() > STRUGGLING {
                true => job.field.try_last_resort(share, room, executor),
                false => Ok(()),
            }
        })?;
        self.grant(effort);
        self.executor.expect(self.left().min(wanted.iter().sum()));
        Ok(())
    }

    /// Raises the budget if the sum is hard, by the pilots or by the runs so far.
    fn grant(&mut self, effort: f64) {
        let price: f64 = self.jobs.iter().map(Job::price).sum();
        let trusted = self.jobs.iter().filter(|job| job.field.is_trusted());
        let allowed = trusted.map(|job| job.field.allowance).sum();
        let done: f64 = self.jobs.iter().map(Job::done).sum();
        let granted = effort * allowance::granted(price, allowed);
        self.budget += (granted - done - self.left()).max(0.0);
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

    fn into_jobs(self) -> Vec<Job<'a>> {
        self.jobs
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
        let roots = || self.jobs.iter().map(Job::price);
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
        let with_work = |i: usize, job: &mut Job<'a>| step(job, work[i], executor);
        let results = executor.map_mut(&mut self.jobs, work.iter().sum(), with_work)?;
        results.into_iter().collect()
    }
}
