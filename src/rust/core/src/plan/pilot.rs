//! Short runs that rank the samplers of one piece. Their values are thrown away.

use super::Choice;
use crate::error::{Attempt, Failure};
use crate::method::{cholesky, clique_removal, growth, path};
use crate::method::{Estimate, Method, Prepared, Sampler};
use crate::model::Piece;
use crate::numeric::random::Stream;
use crate::{Executor, Interrupted};

/// The work of the first tuning and pilot, for each vertex and edge.
const FIRST_WORK: f64 = 1_000.0;
/// A later tuning takes this share of the work that lies ahead, and its pilot half as much.
const TUNING_SHARE: f64 = 0.08;
/// The share while the best pilot distrusts itself. Tuning then decides whether a run is of any use.
const DOUBTED_TUNING_SHARE: f64 = 0.22;
/// Tuning grows by stages of at most this factor, as a first pilot can be far too gloomy.
const STAGE: f64 = 30.0;
/// A pilot that distrusts itself is taken to understate its variance by this factor.
const DOUBT_PENALTY: f64 = 30.0;
/// A sampler this many times worse than the best is not tuned further.
const HOPELESS: f64 = 8.0;
/// Path sampling is tried once the others, fully tuned, are not expected to get below this error
/// with more than this work.
const PATH_ERROR: f64 = 0.03;
const PATH_WORK: f64 = 2e7;

/// A prepared sampler, and the outcome of its pilot if it had one.
type Trial<'a> = (Box<dyn Sampler + 'a>, Option<Attempt<Estimate>>);

/// A sampler with what its last run showed.
pub(super) struct Candidate<'a> {
    pub method: Method,
    pub sampler: Box<dyn Sampler + 'a>,
    /// error² × work, which does not depend on the length of a run.
    pub difficulty: f64,
    doubtful: bool,
}

impl Candidate<'_> {
    pub fn learn(&mut self, estimate: &Estimate) {
        self.difficulty = estimate.error.powi(2) * estimate.work;
        self.doubtful = estimate.diagnostics.doubt.is_some();
    }

    fn rank(&self) -> f64 {
        self.difficulty * if self.doubtful { DOUBT_PENALTY } else { 1.0 }
    }
}

/// The samplers of one piece, best first.
pub(super) struct Field<'a> {
    pub piece: &'a Piece,
    pub candidates: Vec<Candidate<'a>>,
    pub refusals: Vec<(Method, String)>,
    pub spent: f64,
    stream: Stream,
    tuning: f64,
    /// Samplers that are still to be tried, the likeliest last.
    reserve: Vec<Method>,
}

fn prepare<'a>(method: Method, piece: &'a Piece, tuning: f64, executor: &Executor) -> Prepared<'a> {
    match method {
        Method::Growth => growth::prepare(piece, tuning, executor),
        Method::Path => path::prepare(piece, tuning, executor),
        Method::CliqueRemoval => clique_removal::prepare(piece, tuning, executor),
        _ => cholesky::prepare(piece, tuning, executor),
    }
}

impl<'a> Field<'a> {
    /// Pilots the likeliest sampler, briefly. If its run gives no estimate, it is tuned further,
    /// within a share of `budget`, before a slower one takes over.
    pub fn new(
        piece: &'a Piece,
        choice: Choice,
        budget: f64,
        stream: Stream,
        executor: &Executor,
    ) -> Result<Self, Interrupted> {
        let graph = piece.graph();

        let (first, reserve) = match choice {
            Choice::Forced(method) => (method, vec![]),
            _ if piece.is_identity() => (Method::Growth, vec![Method::Path, Method::Cholesky]),
            _ => (Method::Cholesky, vec![Method::Path]),
        };
        let mut field = Self {
            piece,
            candidates: Vec::new(),
            refusals: Vec::new(),
            spent: 0.0,
            stream,
            tuning: FIRST_WORK * (graph.order() + graph.size()) as f64,
            reserve,
        };
        field.pilot(&[first], f64::INFINITY, executor)?;
        // Only a sampler that could be prepared has spent anything.
        while field.candidates.is_empty() && field.spent > 0.0 {
            let tuning = (DOUBTED_TUNING_SHARE * budget).min(STAGE * field.tuning);
            if tuning < 2.5 * field.tuning {
                break;
            }
            field.tuning = tuning;
            field.refusals.clear();
            field.pilot(&[first], f64::INFINITY, executor)?;
        }
        field.call_reserve(executor)?;
        Ok(field)
    }

    /// A stream that no earlier run of this piece has used.
    pub fn fresh_stream(&mut self) -> Stream {
        self.stream = self.stream.child(0);
        self.stream.child(1)
    }

    /// The difficulty to plan with; zero if there is no sampler.
    pub fn difficulty(&self) -> f64 {
        self.candidates.first().map_or(0.0, Candidate::rank)
    }

    /// Pilots the samplers in reserve until there is a candidate.
    pub fn call_reserve(&mut self, executor: &Executor) -> Result<(), Interrupted> {
        while self.candidates.is_empty() {
            let Some(method) = self.reserve.pop() else {
                break;
            };
            self.pilot(&[method], f64::INFINITY, executor)?;
        }
        Ok(())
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
        self.pilot(&reserve, 0.5 * work, executor)
    }

    /// Tunes again, and brings in rivals, if the work `ahead` repays it. Says whether it did.
    pub fn improve(&mut self, ahead: f64, executor: &Executor) -> Result<bool, Interrupted> {
        let Some(best) = self.candidates.first() else {
            return Ok(false);
        };
        let share = if best.doubtful {
            DOUBTED_TUNING_SHARE
        } else {
            TUNING_SHARE
        };
        let tuning = (share * ahead).min(STAGE * self.tuning);
        let short = ahead < 4.0 * best.sampler.least_work() && !best.doubtful;
        if tuning < 2.5 * self.tuning || short {
            let struggling = ahead > PATH_WORK && (best.rank() / ahead).sqrt() > PATH_ERROR;
            if !(struggling && self.reserve == [Method::Path]) {
                return Ok(false);
            }
            self.reserve.clear();
            self.pilot(&[Method::Path], 0.45 * ahead, executor)?;
            return Ok(true);
        }
        let hopeful = |c: &&Candidate| c.rank() <= HOPELESS * best.rank();
        let mut methods: Vec<Method> = self
            .candidates
            .iter()
            .filter(hopeful)
            .map(|c| c.method)
            .collect();
        methods.extend(
            self.reserve
                .iter()
                .filter(|&&method| method != Method::Path),
        );
        self.reserve.retain(|&method| method == Method::Path);
        self.tuning = tuning;
        self.pilot(&methods, 0.25 * ahead, executor)?;
        Ok(true)
    }

    /// Prepares and runs each method, unless its shortest run takes more than `longest`.
    fn pilot(
        &mut self,
        methods: &[Method],
        longest: f64,
        executor: &Executor,
    ) -> Result<(), Interrupted> {
        let (piece, stream) = (self.piece, self.fresh_stream());
        let tuning = self.tuning / (methods.len() as f64).sqrt();
        let attempt = |i: usize| -> Attempt<Trial> {
            let sampler = prepare(methods[i], piece, tuning, executor)?;
            let shortest = methods[i] == Method::Path;
            let work = if shortest { 0.0 } else { 0.5 * tuning };
            let run = || sampler.run(work, stream.child(i as u64), executor);
            let estimate = (sampler.least_work() <= longest).then(run);
            Ok((sampler, estimate))
        };
        let attempts = executor.map(methods.len(), 1.5 * self.tuning, attempt)?;
        for (&method, attempt) in methods.iter().zip(attempts) {
            if let Ok((sampler, _)) = &attempt {
                self.spent += sampler.tuning_work();
            }
            match attempt {
                Ok((sampler, Some(Ok(estimate)))) => {
                    self.spent += estimate.work;
                    let mut candidate = Candidate {
                        method,
                        sampler,
                        difficulty: 0.0,
                        doubtful: false,
                    };
                    candidate.learn(&estimate);
                    self.candidates.retain(|other| other.method != method);
                    self.candidates.push(candidate);
                }
                Ok((_, None)) => {}
                Ok((_, Some(Err(Failure::Refused(reason))))) => {
                    self.spent += 0.5 * tuning;
                    self.refusals.push((method, reason));
                }
                Err(Failure::Refused(reason)) => self.refusals.push((method, reason)),
                Ok((_, Some(Err(Failure::Interrupted)))) | Err(Failure::Interrupted) => {
                    return Err(Interrupted)
                }
            }
        }
        self.candidates
            .sort_by(|a, b| a.rank().total_cmp(&b.rank()));
        Ok(())
    }
}
