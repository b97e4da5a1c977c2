//! Shares the work between the sampled pieces, and runs them.
//!
//! A piece of difficulty a_i = error² × work, counted c_i times, adds c_i² a_i / w_i to the variance
//! for work w_i. The sum is least with w_i in proportion to |c_i| √a_i. The size of a run is fixed
//! by earlier runs on other streams, so a run never stops on what it has seen.

use super::allowance::{self, STRUGGLING};
use super::clusters::Rival;
use super::job::{Job, Owner};
use super::pair::{Gap, Pair};
use super::pilot::Field;
use super::task::{Answer, Task};
use super::Options;
use crate::method::path;
use crate::numeric::random::Stream;
use crate::{Executor, Interrupted};
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

/// Whatever the deterministic pieces have used, this share of the target and of the cap is left.
const LEAST_SHARE: f64 = 0.5;
/// Until it is known that a difference will not replace them, samplers are tuned as if for this share
/// of the budget. They are not tuned at all against one whose error is smaller by this factor.
const BEFORE_DIFFERENCES: f64 = 0.25;
const CLEARLY_BETTER: f64 = 10.0;
/// The rest of their tuning can lower their error by this factor.
const NEAR_RIVAL: f64 = 3.0;
/// Tuning may lower the error that a first pilot foretells by this factor.
const BEFORE_TUNING: f64 = 4.0;
/// No flip has a difficulty much below this, so constants that are easier are left alone.
const LEAST_FLIP_DIFFICULTY: f64 = 1e3;
/// Constants that take the place of a refused difference get at least this share of the budget.
const AFTER_REFUSAL: f64 = 0.25;
/// Runs aim this far below the target, so that few of them miss it.
pub(super) const AIM: f64 = 0.85;
/// How often runs that miss the target are followed by more, while this share of the budget is left.
const MOST_EXTENSIONS: usize = 4;
const WORTH_EXTENDING: f64 = 0.1;
/// A doubted run is followed by one at least this many times as long, if the budget allows.
const DOUBTED_EXTENSION: f64 = 3.0;
/// The work that a second sampler may take when the first fails, as a share of the first's.
const HANDOVER: f64 = 0.4;
/// The least work of a pilot, for each edge. It only decides whether threads are worth starting.
const PILOT_WORK_PER_EDGE: f64 = 5_000.0;

/// The standard error that is wanted of all that is sampled, and the work that it may take.
#[derive(Clone, Copy)]
pub(super) struct Aim {
    pub target: f64,
    pub budget: f64,
}

impl Aim {
    /// What is left of `target` and of the cap, after exact pieces with this `error` and `work`.
    pub fn after(target: f64, error: f64, work: f64, options: &Options) -> Self {
        let left = |whole: f64, used: f64| (whole - used).max(LEAST_SHARE * whole);
        Self {
            target: left(target, error),
            budget: left(options.cap(), work),
        }
    }
}

/// Samples the open tasks, if the options allow and their `rivals` do no better. Gives the difference
/// of each of the `pairs` that was found in place of its tasks.
pub(super) fn solve(
    tasks: &mut [Task],
    pairs: &[Pair],
    mut rivals: Vec<Rival>,
    aim: Aim,
    options: &Options,
    executor: &Executor,
) -> Result<Vec<Option<Answer>>, Interrupted> {
    let open: Vec<_> = tasks.iter().enumerate().filter(|t| t.1.is_open()).collect();
    let mut phases = Phases::start(&open, pairs, aim, options, executor)?;
    phases.contest(&mut rivals, BEFORE_TUNING, options)?;
    if !rivals.is_empty() {
        phases.tune(1.0)?;
        phases.contest(&mut rivals, 1.0, options)?;
    }
    phases.finish(options.effort)?;

    let outcome = |job: Job| (job.owner, job.answer, job.field.refusals);
    let outcomes: Vec<_> = phases.into_jobs().map(outcome).collect();
    let mut differences: Vec<_> = pairs.iter().map(|_| None).collect();
    for (owner, answer, refusals) in outcomes {
        match owner {
            Owner::Task(task) => {
                tasks[task].answer = answer;
                tasks[task].refusals.extend(refusals);
            }
            Owner::Pair(pair) => {
                differences[pair] = answer;
                for &task in pairs[pair].tasks.keys() {
                    tasks[task].refusals.extend_from_slice(&refusals);
                }
            }
        }
    }
    for rival in rivals {
        rival.conclude(tasks, pairs, &mut differences);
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
            coefficient: task.coefficient,
            answer: None,
        })
    };
    let jobs = executor.map(tasks.len(), PILOT_WORK_PER_EDGE * total, start)?;
    jobs.into_iter().collect()
}

/// The root of a job's difficulty, by its pilots or by path sampling.
fn least_price(job: &Job) -> f64 {
    let by_path = job.field.piece().map_or(f64::INFINITY, path::forecast);
    let own = if job.field.is_empty() {
        f64::INFINITY
    } else {
        job.difficulty()
    };
    own.min(by_path).sqrt()
}

/// What follows the pilots, for the sampled pieces of one sum.
struct Phases<'a, 'b> {
    jobs: Vec<Job<'a>>,
    /// Those that count for nothing: constants that differences replace, and differences that lost.
    idle: Vec<Job<'a>>,
    pairs: &'a [Pair<'a>],
    /// The standard error wanted of their sum.
    target: f64,
    budget: f64,
    executor: &'b Executor<'b>,
}

impl<'a, 'b> Phases<'a, 'b> {
    /// Pilots the `open` tasks, and puts differences in their place where those are cheaper.
    fn start(
        open: &[(usize, &'a Task)],
        pairs: &'a [Pair],
        aim: Aim,
        options: &Options,
        executor: &'b Executor,
    ) -> Result<Self, Interrupted> {
        let mut phases = Self {
            jobs: pilot(open, aim.budget, options, executor)?,
            idle: Vec::new(),
            pairs,
            target: aim.target,
            budget: aim.budget,
            executor,
        };
        for index in (0..pairs.len()).filter(|_| options.choice.runs_chains()) {
            phases.try_difference(index, options)?;
        }
        Ok(phases)
    }

    fn finish(&mut self, effort: f64) -> Result<(), Interrupted> {
        self.tune(1.0)?;
        self.offer_path(effort)?;
        self.grant(effort);
        self.run()?;
        if self.recall_constants() {
            self.tune(1.0)?;
            self.offer_path(0.0)?;
            self.run()?;
        } else {
            self.grant(effort);
        }
        self.extend()?;
        self.hand_over()
    }

    /// Tunes the samplers by stages, for as long as this `share` of the work ahead repays it.
    fn tune(&mut self, share: f64) -> Result<(), Interrupted> {
        while self.improve(&self.shares(share * self.left()))? {}
        Ok(())
    }

    /// Retires the jobs whose `rivals` beat them, even if their errors fall by a factor of `margin`.
    fn contest(
        &mut self,
        rivals: &mut [Rival],
        margin: f64,
        options: &Options,
    ) -> Result<(), Interrupted> {
        for rival in rivals {
            let own = self.jobs.iter().position(|job| job.owner == rival.owner);
            let price = match (own, rival.owner) {
                (Some(job), _) => self.jobs[job].coefficient.abs() * least_price(&self.jobs[job]),
                (None, Owner::Pair(pair)) => self.price_of_constants(&self.pairs[pair]),
                (None, Owner::Task(_)) => 0.0,
            };
            if rival.has_won || !rival.beats(price, margin, self.pairs, options, self.executor)? {
                continue;
            }
            rival.has_won = true;
            self.target = (self.target - rival.counted_error()).max(LEAST_SHARE * self.target);
            match (own, rival.owner) {
                (Some(job), _) => {
                    self.jobs[job].coefficient = 0.0;
                    self.idle.push(self.jobs.remove(job));
                }
                (None, Owner::Pair(pair)) => self.recount(&self.pairs[pair], -1.0),
                (None, Owner::Task(_)) => {}
            }
        }
        Ok(())
    }

    /// The jobs of the constants of a pair, each with how often the pair counts it.
    fn constants<'p>(&'p self, pair: &'p Pair) -> impl Iterator<Item = (&'p Job<'a>, f64)> {
        self.jobs.iter().filter_map(|job| match job.owner {
            Owner::Task(task) => pair.tasks.get(&task).map(|count| (job, count.abs())),
            Owner::Pair(_) => None,
        })
    }

    /// The price of those constants, by their pilots or by path sampling.
    fn price_of_constants(&self, pair: &Pair) -> f64 {
        let price = |(job, count): (&Job, f64)| count * least_price(job);
        self.constants(pair).map(price).sum()
    }

    /// Puts the difference of a pair in place of its constants, if it is cheaper. Edges are flipped
    /// only where the constants will miss the target.
    fn try_difference(&mut self, index: usize, options: &Options) -> Result<(), Interrupted> {
        let pair = &self.pairs[index];
        if let Gap::Edges { edits, .. } = pair.gap {
            self.tune(BEFORE_DIFFERENCES)?;
            let price = self.price_of_constants(pair);
            let hopeful = price * price > LEAST_FLIP_DIFFICULTY * edits.pow(2) as f64;
            if !(hopeful && price > self.target * self.left().max(0.0).sqrt()) {
                return Ok(());
            }
        }
        let allowed: f64 = self
            .constants(pair)
            .map(|(job, _)| job.field.allowance)
            .sum();
        let room = self.left().max(options.effort * allowed);
        let stream = Stream::new(options.seed).child(index as u64);
        let target = self.target / self.pairs.len() as f64;
        let mut job = Job {
            owner: Owner::Pair(index),
            field: Field::of_pair(pair, allowed, target, room, stream, self.executor)?,
            coefficient: pair.multiplicity,
            answer: None,
        };
        if pair.segment().is_some() && CLEARLY_BETTER * job.price() > self.price_of_constants(pair)
        {
            self.tune(BEFORE_DIFFERENCES)?;
            // Constants gain far more from tuning than the difference does. If it will miss the
            // target, and they are near it already, they get all their tuning before the choice.
            let falls_short = job.price() > self.target * self.left().max(0.0).sqrt();
            if falls_short && NEAR_RIVAL * job.price() > self.price_of_constants(pair) {
                self.tune(1.0)?;
            }
        }
        if job.field.is_empty() || job.price() >= self.price_of_constants(pair) {
            job.coefficient = 0.0;
            self.idle.push(job);
        } else {
            self.jobs.push(job);
            self.recount(pair, -1.0);
        }
        Ok(())
    }

    /// Adds `sign` × the counts of a pair to the jobs of its constants.
    fn recount(&mut self, pair: &Pair, sign: f64) {
        let mut all: Vec<Job> = self.jobs.drain(..).chain(self.idle.drain(..)).collect();
        for job in &mut all {
            if let Owner::Task(task) = job.owner {
                job.coefficient += sign * pair.tasks.get(&task).unwrap_or(&0.0);
            }
        }
        (self.idle, self.jobs) = all.into_iter().partition(|job| job.coefficient == 0.0);
    }

    /// Brings back the constants of each difference whose run refused. They go on from their pilots,
    /// within the same budget. Says whether there were any.
    fn recall_constants(&mut self) -> bool {
        let mut refused = Vec::new();
        for job in self.jobs.iter_mut().filter(|job| job.answer.is_none()) {
            if let Owner::Pair(pair) = job.owner {
                job.coefficient = 0.0;
                refused.push(&self.pairs[pair]);
            }
        }
        for pair in &refused {
            self.recount(pair, 1.0);
        }
        if !refused.is_empty() {
            self.budget += (AFTER_REFUSAL * self.budget - self.left()).max(0.0);
        }
        !refused.is_empty()
    }

    /// Offers path sampling the pieces on which the others struggle. Its shortest run must fit in
    /// a piece's share of the work, or in so many `allowances`.
    fn offer_path(&mut self, allowances: f64) -> Result<(), Interrupted> {
        self.each(&self.shares(self.left()), |job, share, executor| {
            if job.difficulty() > STRUGGLING {
                let room = share.max(allowances * job.field.allowance);
                job.field.try_last_resort(share, room, executor)?;
            }
            Ok(())
        })?;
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
        let shares = self.shares(self.left());
        self.executor.expect(shares.iter().sum());
        self.each(&shares, Job::run).map(drop)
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

    fn into_jobs(self) -> impl Iterator<Item = Job<'a>> {
        self.jobs.into_iter().chain(self.idle)
    }

    fn is_on_target(&self) -> bool {
        let variance: f64 = self.jobs.iter().map(Job::variance).sum();
        variance <= self.target * self.target && !self.jobs.iter().any(Job::is_doubted)
    }

    /// What is left of the budget. The shortest honest runs can take it below zero.
    fn left(&self) -> f64 {
        let all = self.jobs.iter().chain(&self.idle);
        self.budget - all.map(|job| job.field.spent).sum::<f64>()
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
        let more = |(job, total): (&Job, f64)| {
            if job.is_doubted() {
                total.max(DOUBTED_EXTENSION * job.done())
            } else {
                (total - job.done()).max(0.0)
            }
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::method::{Contrast, Method};
    use crate::plan::ledger::{Ledger, Term};
    use crate::plan::Choice;
    use crate::testing::random_graph;
    use crate::{Graph, Scale};

    #[test]
    fn constants_take_over_from_a_refused_flip_within_the_same_budget() {
        let (graph, scale) = (random_graph(50, 0.25, 1), &Scale::identity(50));
        let fewer = Graph::from_edges(50, &graph.edges().skip(1).collect::<Vec<_>>());
        let term = |(graph, sign)| Term {
            sign,
            graph,
            delta: 3.0,
            scale,
        };
        let (terms, executor) = (
            [(&graph, 1.0), (&fewer, -1.0)].map(term),
            Executor::unmonitored(1),
        );
        let options = Options::new(None, Choice::Auto, 0.1, 1).unwrap();
        let ledger = Ledger::open(&terms, options.choice, &executor).unwrap();
        let pairs = Pair::of_graphs(&terms, &ledger, options.choice);
        let open: Vec<_> = ledger.tasks.iter().enumerate().collect();
        let aim = Aim::after(1e-3, 0.0, 0.0, &options);
        let mut phases = Phases::start(&open, &pairs, aim, &options, &executor).unwrap();
        let [flips] = &mut phases.jobs[..] else {
            panic!("flips replace both constants");
        };
        // As if its run had spent the whole budget, and then refused.
        flips.field.spent += aim.budget;
        (flips
            .field
            .set_aside(Method::Direct(Contrast::Flip), 0.0, &executor))
        .unwrap();
        phases.finish(options.effort).unwrap();
        assert!(phases.jobs.len() == 2 && phases.jobs.iter().all(|job| job.answer.is_some()));
        let kept: f64 = phases.jobs.iter().map(Job::done).sum();
        assert!((0.05..0.4).contains(&(kept / aim.budget)), "{kept}");
    }
}
