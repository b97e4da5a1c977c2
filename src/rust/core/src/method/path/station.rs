//! The chains at one node of a rule, and what they show.

use super::controls::{Controls, EdgeEntries, Measure, States, Statistics, STATISTICS};
use super::engine::{Engine, Pairs, PAIRS};
use crate::chain::windowed::Window;
use crate::chain::{Ensemble, Mode, Summand, Timetable, LEAST_CHI_SQUARED};
use crate::diagnostics::average::Average;
use crate::diagnostics::mixing::mean;
use crate::error::{refuse, Attempt};
use crate::method::segment::Step;
use crate::method::{Diagnostics, Estimate};
use crate::model::Piece;
use crate::numeric::random::Stream;
use crate::numeric::regression::controlled;
use crate::numeric::special::Sum;
use crate::numeric::vector::{dispatch, Pack, LANES};
use crate::reduce::completion_within;
use crate::{limits, Executor};
use std::ops::Range;

/// The work of the smallest run above which it is refused.
pub(super) const MOST_WORK: f64 = 3e11;
/// Below this δ, a run is doubted if raised χ² draws count for more than sampling, or than this.
const TINY_DELTA: f64 = 0.5;
const NOTABLE_FLOOR: f64 = 0.1;
/// The work of finding the cliques and the window, for each vertex and edge.
const SET_UP: f64 = 3000.0;
/// A completion that only starts the chains stops at this tolerance, or after this much work.
const START_TOLERANCE: f64 = 1e-5;
const START_WORK: f64 = 1e9;
/// A replica keeps about this many means of single entries, for their errors.
const MOST_MEANS: f64 = 4e6;
/// The work of [`EdgeEntries`] and of adding them up, for one edge of one state.
const ENTRY_WORK: f64 = 1.5;

pub(super) fn require_affordable(least_work: f64) -> Attempt<()> {
    if least_work > MOST_WORK {
        return refuse("its Gibbs sampler is too slow on so large a piece");
    }
    Ok(())
}

/// All that the chains of one graph and one D need, at any δ.
pub(super) struct Gibbs {
    mode: Mode,
    /// Its work counts that of measuring.
    pub engine: Engine,
    controls: Controls,
    /// The work that making it took.
    pub set_up: f64,
}

impl Gibbs {
    pub fn with_engine(
        piece: &Piece,
        mode: Mode,
        mut engine: Engine,
        executor: &Executor,
    ) -> Attempt<Self> {
        require_affordable(Timetable::least_steps(1, 0.0) * engine.step_work)?;
        let controls = Controls::new(piece, &mode, executor)?;
        engine.step_work += LANES as f64 * controls.work();
        Ok(Self {
            mode,
            engine,
            controls,
            set_up: SET_UP * (piece.graph().order() + piece.graph().size()) as f64,
        })
    }

    /// For a subject that has entries of K. No other sampler gives those, so the window may be large.
    pub fn for_entries(piece: &Piece, executor: &Executor) -> Attempt<Self> {
        let (mut mode, mut work) = (Mode::identity(piece), 0.0);
        if !piece.is_identity() {
            let found = completion_within(piece, START_TOLERANCE, START_WORK, executor)?;
            (mode, work) = (Mode::new(piece, &found.matrix, executor)?, found.work);
        }
        let window = Window::within(piece, limits::FACTOR_ENTRIES, executor);
        let engine = Engine::best(piece, &mode, window)?;
        let mut gibbs = Self::with_engine(piece, mode, engine, executor)?;
        gibbs.engine.step_work += ENTRY_WORK * (LANES * piece.graph().size()) as f64;
        gibbs.set_up += work;
        Ok(gibbs)
    }
}

/// The statistic whose mean is wanted.
#[derive(Clone, Copy)]
pub(super) enum Subject<'a> {
    LnDeterminant,
    /// That, and beside it K on each edge.
    Entries,
    /// ½ Δδ log |K| - Σ_e ΔD_e K_e, whose mean is the slope of log C along the step.
    Slope(&'a Step),
}

impl Subject<'_> {
    /// The coefficient of log |K|.
    pub fn ln_det_share(self) -> f64 {
        match self {
            Self::LnDeterminant | Self::Entries => 1.0,
            Self::Slope(step) => 0.5 * step.delta,
        }
    }
}

/// One set of chains at a node. A *batch* of steps leaves a mean for each of its four pairs.
pub(super) struct Replica<'a> {
    pairs: Pairs<'a>,
    /// By batch: the subject and the controls, each less its centre.
    rows: Vec<[Statistics; PAIRS]>,
    /// By batch and edge, for [`Subject::Entries`].
    entries: Vec<Vec<[f64; PAIRS]>>,
}

/// A node: a law, and what its chains measure.
pub(super) struct Station<'a> {
    /// It has the graph and D, and the least δ that the node stands for.
    pub piece: &'a Piece,
    pub gibbs: &'a Gibbs,
    pub delta: f64,
    pub subject: Subject<'a>,
    /// log |K| is measured from this.
    pub level: f64,
    /// The coefficient of the subject's mean in the estimate.
    pub weight: f64,
}

/// The mean of each antithetic pair of lanes, times `factor`.
fn by_pair(lanes: &Pack, centre: f64, factor: f64) -> [f64; PAIRS] {
    let lanes = lanes.0.map(|value| value - centre);
    std::array::from_fn(|pair| 0.5 * factor * (lanes[2 * pair] + lanes[2 * pair + 1]))
}

fn add_multiple(sum: &mut Pack, factor: f64, term: &Pack) {
    sum.0
        .iter_mut()
        .zip(term.0)
        .for_each(|(sum, term)| *sum += factor * term);
}

impl<'a> Station<'a> {
    /// The known means of the controls, after the subject at the level.
    fn centre(&self) -> Statistics {
        let mut centre = self.gibbs.controls.means(self.delta);
        centre[0] = self.subject.ln_det_share() * self.level;
        centre
    }

    fn start(&self, stream: Stream, executor: &Executor) -> Attempt<Replica<'a>> {
        let Gibbs { mode, engine, .. } = self.gibbs;
        Ok(Replica {
            pairs: engine.start(self.piece, mode, self.delta, stream, executor)?,
            rows: Vec::new(),
            entries: Vec::new(),
        })
    }

    /// The subject and the controls. Fills `entries`, unless that is empty.
    fn measure(&self, states: &States, entries: &mut [Pack]) -> [Pack; STATISTICS] {
        let (controls, delta) = (&self.gibbs.controls, self.delta);
        let mut values = dispatch(Measure {
            controls,
            states,
            delta,
        });
        if !entries.is_empty() {
            dispatch(EdgeEntries {
                controls,
                states,
                delta,
                entries,
            });
        }
        if let Subject::Slope(step) = self.subject {
            values[0].0 = values[0]
                .0
                .map(|ln_det| self.subject.ln_det_share() * ln_det);
            for (entry, change) in entries.iter().zip(&step.edges) {
                add_multiple(&mut values[0], -change, entry);
            }
        }
        values
    }

    /// Runs a replica on by `batches` of `length` steps.
    fn advance(
        &self,
        replica: &mut Replica,
        centre: &Statistics,
        batches: usize,
        length: usize,
        executor: &Executor,
    ) -> Attempt<()> {
        let size = self.piece.graph().size();
        let (measured, summed) = match self.subject {
            Subject::Entries if !self.piece.is_identity() => (size, size),
            Subject::Slope(step) if step.moves_scale() => (size, 0),
            _ => (0, 0),
        };
        let mut entries = vec![Pack::default(); measured];
        let mut sums = vec![Pack::default(); summed];
        let (share, mut step) = (1.0 / length as f64, 0);
        let mut batch = [[0.0; STATISTICS]; PAIRS];
        replica
            .pairs
            .advance(batches * length, executor, &mut |states| {
                let values = self.measure(states, &mut entries);
                for (k, value) in values.iter().enumerate() {
                    for (row, mean) in batch.iter_mut().zip(by_pair(value, centre[k], share)) {
                        row[k] += mean;
                    }
                }
                for (sum, entry) in sums.iter_mut().zip(&entries) {
                    add_multiple(sum, share, entry);
                }
                step += 1;
                if step % length == 0 {
                    replica.rows.push(std::mem::take(&mut batch));
                    let mean = |sum: &mut Pack| by_pair(&std::mem::take(sum), 0.0, 1.0);
                    replica.entries.push(sums.iter_mut().map(mean).collect());
                }
                executor.advance(self.gibbs.engine.step_work)
            })
    }
}

/// The batches of the replicas of one node, as chains. Each independent pair counts as one, so a
/// part of K that hardly moves within a run still shows in the error.
struct Batches<'a> {
    replicas: &'a [Replica<'a>],
    independent: usize,
    timetable: &'a Timetable,
}

impl Batches<'_> {
    /// `value(replica, batch, pair)` for these `batches`, chain after chain.
    fn gather<T>(
        &self,
        batches: Range<usize>,
        value: impl Fn(&Replica, usize, usize) -> T,
    ) -> Vec<T> {
        let mut values = Vec::new();
        for first in 0..self.independent {
            for replica in self.replicas {
                for batch in batches.clone() {
                    let pairs = (first..PAIRS).step_by(self.independent);
                    values.extend(pairs.map(|pair| value(replica, batch, pair)));
                }
            }
        }
        values
    }

    fn kept(&self) -> Range<usize> {
        self.timetable.burn_in..self.replicas[0].rows.len()
    }

    /// The second half of the burn-in.
    fn early(&self) -> Range<usize> {
        self.timetable.burn_in / 2..self.timetable.burn_in
    }

    fn average(&self, kept: &[f64], early: &[f64]) -> Average {
        let by_batch = |values: &[f64]| -> Vec<f64> {
            values
                .chunks_exact(PAIRS / self.independent)
                .map(mean)
                .collect()
        };
        let chains = self.independent * self.replicas.len();
        Average::new(
            &by_batch(kept),
            &by_batch(early),
            chains,
            self.timetable.relaxation(),
        )
    }

    /// The subject above its centre. The controls of each chain are fitted on the others.
    fn subject(&self, centre: &Statistics) -> Average {
        let rows = |batches| self.gather(batches, |replica, batch, pair| replica.rows[batch][pair]);
        let (kept, early) = controlled(&rows(self.kept()), &rows(self.early()), centre);
        self.average(&kept, &early)
    }
}

/// The chains of some stations, after their run.
pub(super) struct Walk<'a> {
    /// Of Σ weight × the mean of the subject, with log |K| measured from the level.
    pub estimate: Estimate,
    ensemble: Ensemble<'a, Replica<'a>>,
    timetable: Timetable,
    independent: usize,
}

impl Walk<'_> {
    /// The average of Σ c K_e at the first station, over the `terms` (e, c).
    pub fn combination(&self, terms: &[(usize, f64)]) -> Average {
        let batches = Batches {
            replicas: self.ensemble.replicas(0),
            independent: self.independent,
            timetable: &self.timetable,
        };
        let value = |replica: &Replica, batch: usize, pair: usize| -> f64 {
            let entries = &replica.entries[batch];
            terms.iter().map(|&(e, c)| c * entries[e][pair]).sum()
        };
        let [kept, early] =
            [batches.kept(), batches.early()].map(|range| batches.gather(range, value));
        batches.average(&kept, &early)
    }
}

/// The work of a step, on average over some chains, and the longest of their relaxation times.
pub(super) struct Pace {
    pub step_work: f64,
    pub relaxation: f64,
    nodes: usize,
}

impl Pace {
    pub fn of<'a>(nodes: impl ExactSizeIterator<Item = &'a Gibbs>) -> Self {
        let mut pace = Self {
            step_work: 0.0,
            relaxation: 0.0,
            nodes: nodes.len(),
        };
        for Gibbs { engine, .. } in nodes {
            pace.step_work += engine.step_work / pace.nodes as f64;
            pace.relaxation = pace.relaxation.max(engine.relaxation);
        }
        pace
    }

    /// The work of their shortest run.
    pub fn least_work(&self) -> f64 {
        (Timetable::least_steps(self.nodes, self.relaxation) * self.step_work).min(MOST_WORK)
    }
}

/// Runs the chains of all `stations`, which share a graph, for about `work`.
pub(super) fn walk<'a>(
    stations: &[Station<'a>],
    work: f64,
    stream: Stream,
    executor: &'a Executor<'a>,
) -> Attempt<Walk<'a>> {
    let (graph, pace) = (
        stations[0].piece.graph(),
        Pace::of(stations.iter().map(|s| s.gibbs)),
    );
    let steps = work / pace.step_work;
    let timetable = if let Subject::Entries = stations[0].subject {
        let batches = MOST_MEANS / (PAIRS * graph.size()) as f64;
        Timetable::in_batches(steps, stations.len(), pace.relaxation, batches)
    } else {
        Timetable::new(steps, stations.len(), pace.relaxation)
    };
    let centres: Vec<Statistics> = stations.iter().map(Station::centre).collect();
    let independent = |node: usize| stations[node].gibbs.engine.independent_pairs();
    let start = |node: usize, stream| stations[node].start(stream, executor);
    let mut ensemble = Ensemble::start(timetable, pace.step_work, stream, executor, start)?;
    let rounds = ensemble.run(
        |node, replica, batches| {
            stations[node].advance(replica, &centres[node], batches, timetable.length, executor)
        },
        |node, replicas| {
            let batches = Batches {
                replicas,
                independent: independent(node),
                timetable: &timetable,
            };
            Summand {
                average: batches.subject(&centres[node]),
                slope: stations[node].weight,
            }
        },
    )?;

    let mut value: Sum = rounds
        .summands
        .iter()
        .map(|s| s.slope * s.average.mean)
        .collect();
    let (mut floor, mut least_delta) = (0.0, f64::INFINITY);
    for station in stations {
        let weight = (station.weight * station.subject.ln_det_share()).abs();
        // Raising a χ²(δ) to the floor adds about (2/δ) floor^(δ/2) to its mean logarithm, and |K| is a
        // product of p pivots that are no smaller.
        let raised = 2.0 / station.delta * LEAST_CHI_SQUARED.powf(0.5 * station.delta);
        floor += weight * graph.order() as f64 * raised;
        // The vertex chain keeps log |K| as a running sum.
        let updates = rounds.steps * graph.order() as f64;
        value.widen(2.0 * weight * station.level * updates.sqrt() / LANES as f64);
        least_delta = least_delta.min(station.piece.delta());
    }
    let sampling = rounds.sampling_error();
    let error = [rounds.bias(), floor, value.rounding()]
        .into_iter()
        .fold(sampling, f64::hypot);
    if !(value.value() + error).is_finite() {
        return refuse("its chains lost all accuracy to rounding");
    }
    let doubt = if least_delta < TINY_DELTA && floor > sampling.min(NOTABLE_FLOOR) {
        Some("at so small a `delta`, its chains come too near to singular matrices")
    } else {
        rounds.doubt
    };
    let sizes = rounds.summands.iter().map(|s| s.average.effective_size);
    let estimate = Estimate {
        value: value.value(),
        error,
        work: rounds.steps * pace.step_work,
        diagnostics: Diagnostics {
            draws: Some(rounds.kept * LANES as f64),
            ess: Some(sizes.sum()),
            nodes: Some(stations.len()),
            doubt: doubt.map(Into::into),
            ..Diagnostics::default()
        },
    };
    Ok(Walk {
        estimate,
        ensemble,
        timetable,
        independent: independent(0),
    })
}
