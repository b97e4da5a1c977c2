//! E K and E log |K| of a graph: closed forms, then quadrature, then chains. See
//! docs/methods/moments.md.

use super::ledger::validate;
use super::sampling::{Aim, AIM};
use super::task::{Answer, Task, TaskList};
use super::{allowance, deterministic, Options};
use crate::error::{Attempt, Failure};
use crate::method::path::moments::MomentSampler;
use crate::method::quadrature::{self, MOMENT_AMPLIFICATION};
use crate::method::{Accuracy, Method, PieceMoments, Sampling};
use crate::model::Moments;
use crate::numeric::random::Stream;
use crate::reduce::{with_completion, Tape, Taped};
use crate::{Error, Executor, Graph, Interrupted, Scale};

const CHAINS: Method = Method::Sampled(Sampling::Path);
/// How often a piece is run again after its pilot.
const MOST_RUNS: u64 = 3;
/// A run is replaced only by one so many times as long. A doubted run asks for the second.
const WORTH_A_RUN: f64 = 1.5;
const DOUBTED_RUN: f64 = 4.0;
/// A pilot that takes more than this share of the work may itself be kept.
const DEAR_PILOT: f64 = 0.08;
/// The least work of starting chains, for each edge. It only decides whether threads are worth starting.
const START_WORK_PER_EDGE: f64 = 5_000.0;

/// The moments of a graph, and how far they can be trusted.
#[derive(Debug, Clone, PartialEq)]
pub struct MomentReport {
    pub moments: Moments,
    /// Nothing was sampled.
    pub exact: bool,
    /// Why the errors are not to be trusted; `None` if they are.
    pub doubt: Option<String>,
}

/// The target is for the error of E log |K|, and for [`Moments::relative_error`].
pub fn moments(
    graph: &Graph,
    delta: f64,
    scale: &Scale,
    options: &Options,
    executor: &Executor,
) -> Result<MomentReport, Error> {
    let reduce = |scale: &Scale| Reduced::new(graph, delta, scale, options, executor);
    let mut reduced = with_completion(graph, scale, executor, reduce)?;
    if options.choice.runs_chains() {
        let exact = reduced.tasks.iter().filter_map(counted_error).sum();
        let aim = Aim::after(options.sampled_target(), exact, reduced.work, options);
        sample(&mut reduced.tasks, aim, options, executor)?;
    }
    reduced.finish(options)
}

/// The same, or a refusal where it would sample.
pub(super) fn exact(
    graph: &Graph,
    delta: f64,
    scale: &Scale,
    options: &Options,
    executor: &Executor,
) -> Result<Moments, Error> {
    Ok(Reduced::new(graph, delta, scale, options, executor)?
        .finish(options)?
        .moments)
}

/// What a task adds to the error of E log |K|, once it has an answer.
fn counted_error(task: &Task<PieceMoments>) -> Option<f64> {
    let answer = task.answer.as_ref()?;
    Some(task.coefficient * answer.found.moments.ln_det.error)
}

/// A graph after its closed forms and quadrature.
struct Reduced {
    tape: Tape,
    tasks: Vec<Task<PieceMoments>>,
    /// The task of each leftover of the tape.
    places: Vec<usize>,
    work: f64,
}

impl Reduced {
    fn new(
        graph: &Graph,
        delta: f64,
        scale: &Scale,
        options: &Options,
        executor: &Executor,
    ) -> Result<Self, Error> {
        validate(graph, delta, scale)?;
        if !options.choice.gives_moments() {
            let cause =
                "must be \"auto\", \"exact\", \"quadrature\" or \"path\": no other gives moments";
            return Err(Error::invalid("method", cause));
        }
        let Taped { tape, leftovers } =
            Taped::new(graph, delta, scale, options.choice.is_forced(), executor)?;
        let mut list = TaskList::default();
        let places = leftovers
            .into_iter()
            .map(|left| list.count(left.piece, 1.0, &left.vertices))
            .collect();
        let mut tasks = list.tasks;
        deterministic::offer(
            &mut tasks,
            options,
            MOMENT_AMPLIFICATION,
            executor,
            &|_, piece, goal| quadrature::moments(piece, goal, executor),
        )?;
        let answers = tasks.iter().filter_map(|task| task.answer.as_ref());
        let work = answers.map(|answer| answer.found.work).sum();
        Ok(Self {
            tape,
            tasks,
            places,
            work,
        })
    }

    fn finish(self, options: &Options) -> Result<MomentReport, Error> {
        let (mut found, mut bound, mut sampled) = (Vec::new(), 0.0, None::<f64>);
        for task in &self.tasks {
            let (Some(answer), Some(error)) = (&task.answer, counted_error(task)) else {
                return Err(task.refusal(options.choice));
            };
            if answer.method.accuracy() == Accuracy::Exact {
                bound += error;
            } else {
                sampled = Some(error.hypot(sampled.unwrap_or(0.0)));
            }
            found.push(&answer.found);
        }
        let mut moments = self
            .tape
            .finish(self.places.iter().map(|&task| &found[task].moments));
        moments.ln_det.error += bound + sampled.unwrap_or(0.0);
        if !moments.is_finite() {
            return Err(Error::invalid(
                "D",
                "is so small that the mean of K overflows",
            ));
        }
        Ok(MomentReport {
            moments,
            exact: sampled.is_none(),
            doubt: found.iter().find_map(|piece| piece.doubt.clone()),
        })
    }
}

/// The chains of one piece, and their latest run.
struct Chains<'a> {
    sampler: MomentSampler<'a>,
    task: &'a Task<PieceMoments>,
    stream: Stream,
    latest: PieceMoments,
    spent: f64,
}

impl<'a> Chains<'a> {
    /// With the shortest run, as a pilot.
    fn start(task: &'a Task<PieceMoments>, stream: Stream, executor: &Executor) -> Attempt<Self> {
        let sampler = MomentSampler::new(&task.piece, executor)?;
        let latest = sampler.run(0.0, stream.child(0), executor)?;
        Ok(Self {
            sampler,
            task,
            stream,
            spent: latest.work,
            latest,
        })
    }

    /// The errors of the latest run: what it adds to that of E log |K|, and that of E K.
    fn ln_det_error(&self) -> f64 {
        self.task.coefficient * self.latest.moments.ln_det.error
    }

    fn entry_error(&self) -> f64 {
        self.latest.moments.relative_error(self.task.piece.graph())
    }

    /// An error times the root of the work, which does not depend on the length of the run.
    fn price(&self, error: f64) -> f64 {
        error * self.latest.work.sqrt()
    }

    /// A run that refuses leaves the last one standing.
    fn run(&mut self, number: u64, work: f64, executor: &Executor) -> Result<(), Interrupted> {
        self.spent += work;
        match self.sampler.run(work, self.stream.child(number), executor) {
            Ok(run) => self.latest = run,
            Err(Failure::Refused(_)) => {}
            Err(Failure::Interrupted) => return Err(Interrupted),
        }
        Ok(())
    }
}

/// Gives an answer or a refusal to each open task. The streams do not depend on δ and D, so that
/// nearby priors get nearly the same errors.
fn sample(
    tasks: &mut [Task<PieceMoments>],
    aim: Aim,
    options: &Options,
    executor: &Executor,
) -> Result<(), Interrupted> {
    let open: Vec<usize> = (0..tasks.len()).filter(|&i| tasks[i].is_open()).collect();
    let edges: usize = open.iter().map(|&i| tasks[i].piece.graph().size()).sum();
    let mut started = executor.map(open.len(), START_WORK_PER_EDGE * edges as f64, |i| {
        Chains::start(
            &tasks[open[i]],
            Stream::new(options.seed).child(i as u64),
            executor,
        )
    })?;
    if let Ok(mut all) = started
        .iter_mut()
        .map(Result::as_mut)
        .collect::<Result<Vec<_>, _>>()
    {
        for number in 1..=MOST_RUNS {
            let work = next_runs(&all, number == 1, aim, options.effort);
            executor.expect(work.iter().flatten().sum());
            let runs = executor.map_mut(&mut all, work.iter().flatten().sum(), |i, chains| {
                work[i].map_or(Ok(()), |work| chains.run(number, work, executor))
            })?;
            runs.into_iter().collect::<Result<(), _>>()?;
        }
    }
    let found: Vec<_> = started
        .into_iter()
        .map(|chains| chains.map(|chains| chains.latest))
        .collect();
    for (task, attempt) in open.into_iter().zip(found) {
        match attempt {
            Ok(found) => {
                tasks[task].answer = Some(Answer {
                    method: CHAINS,
                    found,
                })
            }
            Err(Failure::Refused(reason)) => tasks[task].refusals.push((CHAINS, reason)),
            Err(Failure::Interrupted) => return Err(Interrupted),
        }
    }
    Ok(())
}

/// The work of the next run of each piece, if it is to have one. For E log |K| it is shared as for
/// a sum of constants, while each E K must reach the target on its own.
fn next_runs(all: &[&mut Chains], after_pilots: bool, aim: Aim, effort: f64) -> Vec<Option<f64>> {
    let total: f64 = all.iter().map(|c| c.price(c.ln_det_error())).sum();
    let entries = all
        .iter()
        .map(|c| c.price(c.entry_error()))
        .fold(0.0, f64::hypot);
    let allowed = all
        .iter()
        .map(|c| allowance::of_piece(c.task.piece.graph()))
        .sum();
    let budget = aim
        .budget
        .max(effort * allowance::granted(total.max(entries), allowed));
    let left = budget - all.iter().map(|c| c.spent).sum::<f64>();
    let ln_det_missed = all.iter().map(|c| c.ln_det_error()).fold(0.0, f64::hypot) > aim.target;
    let wanted = |c: &Chains| {
        let variance = (total * c.price(c.ln_det_error())).max(c.price(c.entry_error()).powi(2));
        let least = if c.latest.doubt.is_some() {
            DOUBTED_RUN
        } else {
            0.0
        };
        (variance / (AIM * aim.target).powi(2))
            .max(least * c.latest.work)
            .min(budget)
    };
    let share = (left / all.iter().map(|c| wanted(c)).sum::<f64>()).clamp(0.0, 1.0);
    let next = |c: &Chains| {
        // A pilot that stood because its error came out small would understate it.
        let due = after_pilots && c.latest.work < DEAR_PILOT * budget;
        let missed = ln_det_missed || c.entry_error() > aim.target || c.latest.doubt.is_some();
        let work = share * wanted(c);
        let longer = work.max(WORTH_A_RUN * c.latest.work);
        if due {
            Some(work)
        } else {
            (missed && work > c.latest.work && (longer == work || longer < left / all.len() as f64))
                .then_some(longer)
        }
    };
    all.iter().map(|c| next(c)).collect()
}
