//! E K and E log |K| of a graph: closed forms, then quadrature, then clusters or chains. See
//! docs/methods/moments.md.

use super::clusters::{self, Part};
use super::ledger::validate;
use super::sampling::{Aim, AIM};
use super::task::{Answer, Task, TaskList};
use super::{allowance, deterministic, Options};
use crate::error::{Attempt, Failure};
use crate::method::clusters::{Clusters, SLOPE_WORK};
use crate::method::path::{self, moments::MomentSampler};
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
    /// Nothing was sampled or cut off.
    pub exact: bool,
    pub sampled: bool,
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
    let fallbacks = expand(&mut reduced.tasks, options, executor)?;
    if options.choice.runs_chains() {
        let exact = reduced.tasks.iter().filter_map(counted_error).sum();
        let aim = Aim::after(options.sampled_target(), exact, reduced.work, options);
        sample(&mut reduced.tasks, aim, options, executor)?;
    }
    for (task, found) in fallbacks {
        let Task { piece, answer, .. } = &mut reduced.tasks[task];
        let error = |of: &PieceMoments| worst_error(of, piece.graph());
        let trusted = answer.as_ref().filter(|run| run.found.doubt.is_none());
        if trusted.is_none_or(|run| error(&found) < error(&run.found)) {
            let method = Method::Clusters;
            *answer = Some(Answer { method, found });
        }
    }
    reduced.finish(options)
}

/// The larger of the two errors that the target is for.
fn worst_error(found: &PieceMoments, graph: &Graph) -> f64 {
    let moments = &found.moments;
    moments.ln_det.error.max(moments.relative_error(graph))
}

/// Offers the cluster expansion the open tasks on which it leads, or is cheaper than chains would be.
/// It answers those on which chains could not do better, and gives what it found for the others.
fn expand(
    tasks: &mut [Task<PieceMoments>],
    options: &Options,
    executor: &Executor,
) -> Result<Vec<(usize, PieceMoments)>, Interrupted> {
    let open = tasks.iter().filter(|task| task.is_open());
    let edges: usize = open.map(|task| task.piece.graph().size()).sum();
    let (target, mut fallbacks) = (options.sampled_target(), Vec::new());
    for (index, task) in tasks.iter_mut().enumerate() {
        let (piece, graph) = (&task.piece, task.piece.graph());
        if !(task.is_open() && clusters::applies(graph, target, options)) {
            continue;
        }
        let part = Part::new(graph, task.coefficient, edges, target, options);
        // The variance of log |K| in a sweep is about that of the path's whole integral.
        let difficulty = path::forecast(piece);
        let by_chains = (difficulty / part.allowance).sqrt().max(part.target);
        let work = (difficulty / part.target.powi(2)).min(part.allowance);
        let attempt = Clusters::of_piece(piece, executor).and_then(|expansion| {
            let rival = if clusters::leads(&expansion, graph, options) {
                clusters::UNRIVALLED
            } else {
                (by_chains, work / SLOPE_WORK)
            };
            if expansion.least_work() > rival.1 {
                return Ok(None);
            }
            let goal = part.of_slopes().goal(&expansion, rival, options);
            expansion.moments(piece, &goal, executor).map(Some)
        });
        let method = Method::Clusters;
        match attempt {
            Ok(Some(found))
                if options.choice.is_forced() || worst_error(&found, graph) <= by_chains =>
            {
                task.answer = Some(Answer { method, found });
            }
            Ok(found) => fallbacks.extend(found.map(|found| (index, found))),
            Err(Failure::Refused(reason)) => task.refusals.push((method, reason)),
            Err(Failure::Interrupted) => return Err(Interrupted),
        }
    }
    Ok(fallbacks)
}

/// [`moments`], or a refusal where it would sample.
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
                "must be \"auto\", \"exact\", \"quadrature\", \"clusters\" or \"path\": no other gives moments";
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
            if answer.method.accuracy() != Accuracy::Sampled {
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
        let mut answers = self.tasks.iter().flat_map(|task| &task.answer);
        Ok(MomentReport {
            moments,
            exact: answers.all(|answer| answer.method.accuracy() == Accuracy::Exact),
            sampled: sampled.is_some(),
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
