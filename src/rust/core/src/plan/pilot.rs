//! Short runs that rank the samplers of one piece. Their values are thrown away.

use super::allowance;
use super::pair::{Gap, Pair};
use super::task::Answer;
use crate::error::{Attempt, Failure};
use crate::method::{cholesky, clique_removal, flip, growth, path};
use crate::method::{Contrast, Estimate, Method, Prepared, Sampler, Sampling};
use crate::model::Piece;
use crate::numeric::random::Stream;
use crate::{Executor, Interrupted, Reason};

/// The work of the first tuning, for each vertex and edge.
const FIRST_WORK: f64 = 1_000.0;
/// A pilot run takes this many times the work of the tuning before it.
const PILOT_LENGTH: f64 = 0.5;
/// A later tuning takes this share of the work that lies ahead.
const TUNING_SHARE: f64 = 0.08;
/// The share while the best pilot distrusts itself. Tuning then decides whether a run is of any use.
const DOUBTED_TUNING_SHARE: f64 = 0.22;
/// Tuning starts afresh each time, so it is repeated only with this many times the work. It grows
/// by at most the second factor, as a first pilot can be far too gloomy.
const LEAST_STAGE: f64 = 2.5;
const MOST_STAGE: f64 = 30.0;
/// A trusted sampler is not tuned for a run of fewer than this many times its shortest.
const SHORT_RUN: f64 = 4.0;
/// A pilot that distrusts itself is taken to understate its variance by this factor.
const DOUBT_PENALTY: f64 = 30.0;
/// A sampler this many times worse than the best is not tuned further.
const HOPELESS: f64 = 8.0;
/// The last resort is not tried where less work than this lies ahead: the target is then loose.
const LAST_RESORT_WORK: f64 = 2e7;
/// A sampler is piloted only if its shortest run fits in this share of the work ahead, so that a
/// kept run can follow: as a rival, and in place of one that failed.
const RIVAL_ROOM: f64 = 0.25;
const STAND_IN_ROOM: f64 = 0.5;
/// A sampler that can forecast its difficulty is ranked by that, with no pilot, if the pilot would
/// take more than this share of the work ahead, or if the forecast is this many times better or worse
/// than the best sampler.
const DEAR_PILOT: f64 = 0.08;
const CLEAR_FORECAST: f64 = 30.0;

fn prepare<'a>(
    method: Sampling,
    piece: &'a Piece,
    tuning: f64,
    executor: &Executor,
) -> Prepared<'a> {
    match method {
        Sampling::Cholesky => cholesky::prepare(piece, tuning, executor),
        Sampling::Growth => growth::prepare(piece, tuning, executor),
        Sampling::Path => path::prepare(piece, tuning, executor),
        Sampling::CliqueRemoval => clique_removal::prepare(piece, tuning, executor),
    }
}

/// Whether it runs Markov chains. Even its shortest run is then long, so it is no rival while another
/// sampler does well. It has nothing to tune.
fn is_last_resort(method: Sampling) -> bool {
    match method {
        Sampling::Path => true,
        Sampling::Cholesky | Sampling::Growth | Sampling::CliqueRemoval => false,
    }
}

/// error² × work, which does not depend on the length of a run.
pub(super) fn difficulty(estimate: &Estimate) -> f64 {
    estimate.error.powi(2) * estimate.work
}

/// A sampler with what its last run showed.
struct Candidate<'a> {
    method: Method,
    sampler: Box<dyn Sampler + 'a>,
    difficulty: f64,
    doubtful: bool,
}

impl<'a> Candidate<'a> {
    fn new(method: Method, sampler: Box<dyn Sampler + 'a>, last_run: &Estimate) -> Self {
        Self {
            method,
            sampler,
            difficulty: difficulty(last_run),
            doubtful: last_run.diagnostics.doubt.is_some(),
        }
    }

    /// Its method, if that can be tuned.
    fn tunable(&self) -> Option<Sampling> {
        match self.method {
            Method::Sampled(method) if !is_last_resort(method) => Some(method),
            _ => None,
        }
    }

    fn rank(&self) -> f64 {
        self.difficulty * if self.doubtful { DOUBT_PENALTY } else { 1.0 }
    }
}

/// The samplers of one piece, or of the difference of a [`Pair`].
pub(super) struct Field<'a> {
    piece: Option<&'a Piece>,
    /// The work that it may be granted at `effort = 1`, if it proves hard.
    pub allowance: f64,
    /// The work that it had ahead at first.
    budget: f64,
    /// Those that have had a pilot, the best first.
    candidates: Vec<Candidate<'a>>,
    /// Those that are still to be tried, the likeliest last.
    reserve: Vec<Sampling>,
    pub refusals: Vec<(Method, Reason)>,
    /// All the work so far: tuning, pilots and runs.
    pub spent: f64,
    stream: Stream,
    /// The work of the latest tuning.
    tuning: f64,
}

impl<'a> Field<'a> {
    /// Pilots the first of `samplers`, briefly. If its run gives no estimate, it is tuned further,
    /// within a share of `budget`, before the next takes over.
    pub fn new(
        piece: &'a Piece,
        samplers: &[Sampling],
        budget: f64,
        stream: Stream,
        executor: &Executor,
    ) -> Result<Self, Interrupted> {
        let graph = piece.graph();
        let chained = samplers.iter().any(|&method| is_last_resort(method));
        let allowance = f64::from(chained) * allowance::of_piece(graph);
        let mut field = Self {
            piece: Some(piece),
            reserve: samplers.iter().rev().copied().collect(),
            tuning: FIRST_WORK * (graph.order() + graph.size()) as f64,
            ..Self::empty(allowance, budget, stream)
        };
        let Some(first) = field.reserve.pop() else {
            return Ok(field);
        };
        field.pilot(&[first], f64::INFINITY, executor)?;
        // Only a sampler that could be prepared has spent anything.
        while field.candidates.is_empty() && field.spent > 0.0 && !is_last_resort(first) {
            let Some(tuning) = field.next_stage(DOUBTED_TUNING_SHARE * budget) else {
                break;
            };
            field.tuning = tuning;
            field.refusals.clear();
            field.pilot(&[first], f64::INFINITY, executor)?;
        }
        field.call_reserve(executor)?;
        Ok(field)
    }

    /// The difference of a `pair`, in place of constants with the allowance `of_constants`, for the
    /// standard error `target`. The field is empty if that is refused, or if its shortest run takes
    /// more than `room`.
    pub fn of_pair(
        pair: &'a Pair,
        of_constants: f64,
        target: f64,
        room: f64,
        stream: Stream,
        executor: &Executor,
    ) -> Result<Self, Interrupted> {
        let mut field = Self::empty(of_constants, room, stream);
        match &pair.gap {
            Gap::Edges { difference, edits } => {
                field.allowance = allowance::of_flips(*edits, of_constants);
                let prepared = flip::prepare(difference, executor);
                field.admit(Method::Direct(Contrast::Flip), prepared, room, executor)?;
            }
            Gap::Priors(segment) => {
                let prepared = path::between::prepare(segment, target, executor);
                field.admit(
                    Method::Direct(Contrast::SampledSlope),
                    prepared,
                    room,
                    executor,
                )?;
            }
        }
        Ok(field)
    }

    fn empty(allowance: f64, budget: f64, stream: Stream) -> Self {
        Self {
            piece: None,
            allowance,
            budget,
            candidates: Vec::new(),
            reserve: Vec::new(),
            refusals: Vec::new(),
            spent: 0.0,
            stream,
            tuning: 0.0,
        }
    }

    pub fn piece(&self) -> Option<&Piece> {
        self.piece
    }

    /// Whether it has no sampler.
    pub fn is_empty(&self) -> bool {
        self.candidates.is_empty()
    }

    /// Whether its best sampler passed its diagnostics.
    pub fn is_trusted(&self) -> bool {
        self.candidates.first().is_some_and(|best| !best.doubtful)
    }

    /// The difficulty to plan with; zero if there is no sampler.
    pub fn difficulty(&self) -> f64 {
        self.candidates.first().map_or(0.0, Candidate::rank)
    }

    /// Tunes again, and brings in rivals, if the work `ahead` repays it. Says whether it did.
    pub fn improve(&mut self, ahead: f64, executor: &Executor) -> Result<bool, Interrupted> {
        let Some(best) = self.candidates.first().filter(|c| c.tunable().is_some()) else {
            return Ok(false);
        };
        let stage = if best.doubtful {
            self.next_stage(DOUBTED_TUNING_SHARE * ahead)
        } else if ahead < SHORT_RUN * best.sampler.least_work() {
            None
        } else {
            self.next_stage(TUNING_SHARE * ahead)
        };
        let Some(tuning) = stage else {
            return Ok(false);
        };
        let hopeful = self
            .candidates
            .iter()
            .filter(|c| c.rank() <= HOPELESS * best.rank());
        let hopeful = hopeful.filter_map(Candidate::tunable);
        let rivals = self.reserve.iter().copied().filter(|&m| !is_last_resort(m));
        let methods: Vec<Sampling> = hopeful.chain(rivals).collect();
        self.reserve.retain(|&method| is_last_resort(method));
        self.tuning = tuning;
        self.pilot(&methods, RIVAL_ROOM * ahead, executor)?;
        Ok(true)
    }

    /// A run to be kept, by the best sampler that does not refuse.
    pub fn run(&mut self, work: f64, executor: &Executor) -> Result<Option<Answer>, Interrupted> {
        loop {
            self.call_reserve(executor)?;
            let stream = self.fresh_stream();
            if self.candidates.is_empty() {
                return Ok(None);
            }
            let Candidate {
                method, sampler, ..
            } = self.candidates.remove(0);
            match sampler.run(work, stream, executor) {
                Ok(estimate) => {
                    self.spent += estimate.work;
                    self.candidates
                        .insert(0, Candidate::new(method, sampler, &estimate));
                    return Ok(Some(Answer {
                        method,
                        found: estimate,
                    }));
                }
                Err(failure) => {
                    // The work of a difference is charged in full, as its constants come next.
                    self.spent += if self.piece.is_none() { work } else { 0.0 };
                    self.note(method, failure)?;
                }
            }
        }
    }

    /// Drops a sampler that failed. Those in reserve take part if their shortest run fits in `work`.
    pub fn set_aside(
        &mut self,
        failed: Method,
        work: f64,
        executor: &Executor,
    ) -> Result<(), Interrupted> {
        self.candidates
            .retain(|c| c.method != failed && c.sampler.least_work() <= work);
        let reserve = std::mem::take(&mut self.reserve);
        self.pilot(&reserve, STAND_IN_ROOM * work, executor)
    }

    /// The work of the next tuning, if `affordable` is enough for one.
    fn next_stage(&self, affordable: f64) -> Option<f64> {
        let tuning = affordable.min(MOST_STAGE * self.tuning);
        (tuning >= LEAST_STAGE * self.tuning).then_some(tuning)
    }

    /// Brings in the last resort, if its shortest run fits in `room`. Without it, the work `ahead`
    /// would be spent.
    pub fn try_last_resort(
        &mut self,
        ahead: f64,
        room: f64,
        executor: &Executor,
    ) -> Result<(), Interrupted> {
        let is_due = |method: &Sampling| is_last_resort(*method) && ahead > LAST_RESORT_WORK;
        let due: Vec<Sampling> = self.reserve.iter().copied().filter(is_due).collect();
        self.reserve.retain(|method| !is_due(method));
        self.pilot(&due, room, executor)
    }

    /// Ranks a sampler that runs chains, unless its shortest run takes more than `room`. That run
    /// is its pilot, if it needs one.
    fn admit(
        &mut self,
        method: Method,
        prepared: Prepared<'a>,
        room: f64,
        executor: &Executor,
    ) -> Result<(), Interrupted> {
        let sampler = match prepared {
            Ok(sampler) => sampler,
            Err(failure) => return self.note(method, failure),
        };
        self.spent += sampler.tuning_work();
        if sampler.least_work() > room {
            return Ok(());
        }
        let dear = sampler.least_work() > DEAR_PILOT * room.min(self.budget.max(self.allowance));
        let is_clear = |forecast: f64| {
            let odds = |best: &Candidate| (best.rank() / forecast).ln().abs();
            self.candidates
                .first()
                .is_some_and(|best| odds(best) > CLEAR_FORECAST.ln())
        };
        let candidate = match sampler
            .forecast()
            .filter(|&forecast| dear || is_clear(forecast))
        {
            Some(difficulty) => Candidate {
                method,
                sampler,
                difficulty,
                doubtful: false,
            },
            None => match sampler.run(0.0, self.fresh_stream(), executor) {
                Ok(run) => {
                    self.spent += run.work;
                    Candidate::new(method, sampler, &run)
                }
                Err(failure) => return self.note(method, failure),
            },
        };
        self.candidates.push(candidate);
        self.rank();
        Ok(())
    }

    fn rank(&mut self) {
        self.candidates
            .sort_by(|a, b| a.rank().total_cmp(&b.rank()));
    }

    /// Pilots the samplers in reserve until there is a candidate.
    fn call_reserve(&mut self, executor: &Executor) -> Result<(), Interrupted> {
        while self.candidates.is_empty() {
            let Some(method) = self.reserve.pop() else {
                break;
            };
            self.pilot(&[method], f64::INFINITY, executor)?;
        }
        Ok(())
    }

    /// A stream that no earlier run of this piece has used.
    fn fresh_stream(&mut self) -> Stream {
        self.stream = self.stream.child(0);
        self.stream.child(1)
    }

    /// Keeps a refusal for the message, and passes an interrupt on.
    fn note(&mut self, method: Method, failure: Failure) -> Result<(), Interrupted> {
        match failure {
            Failure::Refused(reason) => self.refusals.push((method, reason)),
            Failure::Interrupted => return Err(Interrupted),
        }
        Ok(())
    }

    /// Prepares and runs each method, unless its shortest run takes more than `longest`.
    fn pilot(
        &mut self,
        methods: &[Sampling],
        longest: f64,
        executor: &Executor,
    ) -> Result<(), Interrupted> {
        let Some(piece) = self.piece else {
            return Ok(());
        };
        let (chained, methods): (Vec<_>, Vec<_>) =
            methods.iter().partition(|&&m| is_last_resort(m));
        for method in chained {
            self.admit(
                Method::Sampled(method),
                prepare(method, piece, 0.0, executor),
                longest,
                executor,
            )?;
        }
        let stream = self.fresh_stream();
        // Rivals neither split the tuning, which would leave each too little, nor each take it all.
        let tuning = self.tuning / (methods.len() as f64).sqrt();
        let length = PILOT_LENGTH * tuning;
        let attempt = |i: usize| -> Attempt<_> {
            let sampler = prepare(methods[i], piece, tuning, executor)?;
            let run = || sampler.pilot(length, stream.child(i as u64), executor);
            let run = (sampler.least_work() <= longest).then(run);
            Ok((sampler, run))
        };
        let work = (1.0 + PILOT_LENGTH) * self.tuning;
        for (&method, attempt) in methods
            .iter()
            .zip(executor.map(methods.len(), work, attempt)?)
        {
            let method = Method::Sampled(method);
            let (sampler, run) = match attempt {
                Ok(prepared) => prepared,
                Err(failure) => {
                    self.note(method, failure)?;
                    continue;
                }
            };
            self.spent += sampler.tuning_work();
            match run {
                None => {}
                Some(Ok(estimate)) => {
                    self.spent += estimate.work;
                    self.candidates.retain(|other| other.method != method);
                    self.candidates
                        .push(Candidate::new(method, sampler, &estimate));
                }
                Some(Err(failure)) => {
                    self.spent += length;
                    self.note(method, failure)?;
                }
            }
        }
        self.rank();
        Ok(())
    }
}
