//! When the cluster expansion is tried, how much work it gets, and when it beats the samplers.

use super::job::Owner;
use super::ledger::Ledger;
use super::pair::{Gap, Pair};
use super::task::{Answer, Task};
use super::{allowance, Choice, Options};
use crate::error::{Attempt, Failure};
use crate::method::clusters::{Clusters, Goal, SLOPE_WORK};
use crate::method::{path, Method};
use crate::model::{Inexact, Piece};
use crate::{limits, Executor, Graph, Interrupted, Reason, Scale};
use std::cell::Cell;
use std::sync::Arc;

/// Unless it is forced, it is not tried on fewer edges, or above this mean degree; nor below the
/// third number of edges for a target above the fourth, which any sampler soon reaches.
const FEWEST_EDGES: usize = 20;
const MEAN_DEGREE: usize = 10;
const FEWEST_EDGES_WHEN_LOOSE: usize = 300;
const LOOSE: f64 = 0.005;
/// From so many edges, it may run before any sampler has had a pilot.
const LARGE: usize = 1_000;
/// Its shortest run takes at least this for each edge, up to the second number of them.
const WORK_PER_EDGE: f64 = 1e5;
const EDGES_OF_A_BALL: usize = 100;

/// Without a `tol`, it goes on to this share of the target while that is cheap: within so many of
/// its shortest runs, and this share of the cap.
const POLISH: f64 = 1e-3;
const POLISH_RUNS: f64 = 10.0;
const POLISH_CAP_SHARE: f64 = 0.1;
/// For the target itself it takes this share of the cap, and for this error its allowance.
const CAP_SHARE: f64 = 0.5;
const HARD: f64 = 0.04;
/// For moments, the constant aims at this share of their target.
const SLOPE_SHARE: f64 = 0.2;
/// While it is behind a sampler, it takes at most this share of the work that the sampler would.
const PATIENCE: f64 = 0.4;
/// At the cap, no sampler's error is much below this for each edge, on a graph of up to the second
/// number of vertices across. It grows in proportion to that number.
const BEST_SAMPLER: f64 = 5e-7;
const NARROW: f64 = 10.0;
/// It needs no pilots against it if it is this many times better than path sampling should be.
const CLEARLY_BETTER: f64 = 5.0;

/// Whether the options allow it on this `graph`, for this `target`.
pub(super) fn applies(graph: &Graph, target: f64, options: &Options) -> bool {
    let fewest = if target > LOOSE {
        FEWEST_EDGES_WHEN_LOOSE
    } else {
        FEWEST_EDGES
    };
    let suits = graph.size() >= fewest && 2 * graph.size() <= MEAN_DEGREE * graph.order();
    options.choice == Choice::Clusters || options.choice == Choice::Auto && suits
}

/// Whether it runs before the samplers: if it is forced, or on a large graph that is regular or past
/// their reach.
pub(super) fn leads(clusters: &Clusters, graph: &Graph, options: &Options) -> bool {
    let is_clear = clusters.is_regular() || graph.order() > limits::DENSE_PIECE;
    options.choice == Choice::Clusters || graph.size() >= LARGE && is_clear
}

/// The part of a sum that one expansion is to give.
#[derive(Clone, Copy)]
pub(super) struct Part {
    /// The error that is wanted of it, and the work that it may take: as a rule, and if it is hard.
    pub target: f64,
    pub cap: f64,
    pub allowance: f64,
}

impl Part {
    /// For a `graph` that counts so many `times`, among graphs with so many `edges` in all.
    pub fn new(graph: &Graph, times: f64, edges: usize, target: f64, options: &Options) -> Self {
        let share = (graph.size() as f64 / edges as f64).min(1.0);
        let cap = share * options.cap();
        Self {
            target: share * target / times.abs(),
            cap,
            allowance: cap.max(options.effort * allowance::of_piece(graph)),
        }
    }

    /// For a constant whose slopes are wanted, which take more work and have a larger error.
    pub fn of_slopes(self) -> Self {
        Self {
            target: SLOPE_SHARE * self.target,
            allowance: (self.allowance / SLOPE_WORK).max(self.cap),
            ..self
        }
    }

    /// The `rival` is the error that a sampler is expected to reach, and its work.
    pub fn goal(&self, clusters: &Clusters, rival: (f64, f64), options: &Options) -> Goal {
        let polish =
            (POLISH_RUNS * options.effort * clusters.least_work()).min(POLISH_CAP_SHARE * self.cap);
        let tiers = match options.tol {
            Some(_) => vec![(self.target, self.allowance)],
            None => vec![
                (POLISH * self.target, polish),
                (self.target, CAP_SHARE * self.cap),
                (HARD / options.effort.sqrt(), self.allowance),
            ],
        };
        Goal {
            tiers,
            rival: (rival.0, PATIENCE * rival.1),
            effort: options.effort,
        }
    }
}

/// No sampler is known to compete.
pub(super) const UNRIVALLED: (f64, f64) = (f64::INFINITY, f64::INFINITY);

/// The expansion of a piece, or of the difference of a pair, as a rival of its samplers.
pub(super) struct Rival {
    pub owner: Owner,
    /// The piece; or for a pair, the graph and prior of one side, which say what sampling would cost.
    piece: Arc<Piece>,
    /// If the pair is of two graphs: the other, and the correlations on the edges of both.
    other: Option<(Graph, Scale)>,
    /// What the diagonal of D adds to a difference.
    units: Inexact,
    times: f64,
    part: Part,
    prepared: Option<Clusters>,
    /// `None` until it has run.
    outcome: Option<Result<Answer, Reason>>,
    /// Whether its samplers have been retired.
    pub has_won: bool,
}

impl Rival {
    fn prepare(&mut self, pair: Option<&Pair>, executor: &Executor) -> Attempt<&Clusters> {
        let (piece, mut graphs) = (&self.piece, vec![(1.0, self.piece.graph())]);
        let clusters = match (self.prepared.take(), pair.and_then(Pair::segment)) {
            (Some(clusters), _) => clusters,
            (None, Some(segment)) => {
                self.units = segment.units(executor)?;
                let [from, to] = segment.ends();
                Clusters::new(&graphs, &[(1.0, to), (-1.0, from)], executor)?
            }
            (None, None) => {
                let other = self.other.as_ref();
                graphs.extend(other.map(|other| (-1.0, &other.0)));
                let scale = other.map_or(piece.correlation(), |other| &other.1);
                Clusters::new(&graphs, &[(1.0, (piece.delta(), scale))], executor)?
            }
        };
        Ok(self.prepared.insert(clusters))
    }

    /// Runs it against `rival`, unless it has run, or is not `worth` it once it is prepared.
    fn run(
        &mut self,
        pair: Option<&Pair>,
        rival: (f64, f64),
        worth: &dyn Fn(&Clusters) -> bool,
        options: &Options,
        executor: &Executor,
    ) -> Result<(), Interrupted> {
        if self.outcome.is_some() {
            return Ok(());
        }
        let attempt = match self.prepare(pair, executor).map(worth) {
            Ok(false) => return Ok(()),
            Ok(true) => {
                let clusters = self.prepared.take().expect("it has just been prepared");
                let goal = self.part.goal(&clusters, rival, options);
                clusters.sum(&goal, executor)
            }
            Err(failure) => Err(failure),
        };
        self.outcome = Some(match attempt {
            Ok(mut found) => {
                found.value += self.units.value;
                found.error += self.units.error;
                let method = Method::Clusters;
                Ok(Answer { method, found })
            }
            Err(Failure::Refused(reason)) => Err(reason),
            Err(Failure::Interrupted) => return Err(Interrupted),
        });
        Ok(())
    }

    /// Infinite if it has no answer.
    fn error(&self) -> f64 {
        let answer = self.outcome.iter().flatten().next();
        answer.map_or(f64::INFINITY, |answer| answer.found.error)
    }

    /// What it adds to the error of the sum.
    pub fn counted_error(&self) -> f64 {
        self.times.abs() * self.error()
    }

    /// Runs it before any pilot, if it [`leads`]. Says whether no sampler could do better.
    fn lead(
        &mut self,
        pair: Option<&Pair>,
        options: &Options,
        executor: &Executor,
    ) -> Result<bool, Interrupted> {
        let (piece, breadth) = (self.piece.clone(), Cell::new(0));
        if options.choice == Choice::Clusters || piece.graph().size() >= LARGE {
            let worth = |clusters: &Clusters| {
                breadth.set(clusters.breadth());
                leads(clusters, piece.graph(), options)
            };
            self.run(pair, UNRIVALLED, &worth, options, executor)?;
        }
        let by_path = (path::forecast(&piece) / self.part.allowance).sqrt() / CLEARLY_BETTER;
        let edges = piece.graph().size() as f64;
        let by_any = BEST_SAMPLER * edges * (breadth.get() as f64 / NARROW).max(1.0);
        let is_huge = piece.require_dense().is_err();
        let unbeaten = match pair.map(Pair::segment) {
            _ if options.choice == Choice::Clusters => f64::MAX,
            None if piece.is_identity() => by_any,
            _ if is_huge => f64::MAX,
            None => by_any.max(by_path),
            Some(None) => 0.0,
            Some(Some(segment)) => by_path * (segment.length() / edges.sqrt()).min(1.0),
        };
        Ok(self.error() <= unbeaten.max(self.part.target))
    }

    /// Whether it beats samplers whose error in the sum is `price` over the root of their work, even
    /// if that is too high by a factor of `margin`. It runs if they would take longer than it.
    pub fn beats(
        &mut self,
        price: f64,
        margin: f64,
        pairs: &[Pair],
        options: &Options,
        executor: &Executor,
    ) -> Result<bool, Interrupted> {
        let (price, part) = (price / self.times.abs() / margin, self.part);
        let is_hard = allowance::granted(price, part.allowance) > 0.0;
        let most = if is_hard { part.allowance } else { part.cap };
        let work = (price / part.target).powi(2).min(most);
        let error = (price / most.sqrt()).max(part.target);
        let edges = self.piece.graph().size().min(EDGES_OF_A_BALL);
        if WORK_PER_EDGE * edges as f64 <= work {
            let pair = match self.owner {
                Owner::Pair(index) => Some(&pairs[index]),
                Owner::Task(_) => None,
            };
            let worth = |clusters: &Clusters| price.is_infinite() || clusters.least_work() <= work;
            self.run(pair, (error, work), &worth, options, executor)?;
        }
        Ok(self.error() <= error.min(f64::MAX))
    }

    fn into_answer(self) -> Option<Answer> {
        self.outcome?.ok()
    }

    /// After the samplers have run: puts its answer in place of theirs if that is worse, doubted or
    /// missing, or else notes its refusal.
    pub fn conclude(self, tasks: &mut [Task], pairs: &[Pair], differences: &mut [Option<Answer>]) {
        let error = |answer: &Option<Answer>| match answer {
            Some(Answer { found, .. }) if found.diagnostics.doubt.is_none() => found.error,
            _ => f64::INFINITY,
        };
        let (own, sampled): (Vec<usize>, f64) = match self.owner {
            Owner::Task(task) => (vec![task], error(&tasks[task].answer)),
            Owner::Pair(pair) => {
                let own = pairs[pair].tasks.keys();
                let apart = own.clone().map(|&task| error(&tasks[task].answer));
                let apart = apart.fold(0.0, f64::hypot);
                (own.copied().collect(), apart.min(error(&differences[pair])))
            }
        };
        if let Some(Err(reason)) = &self.outcome {
            let refusal = (Method::Clusters, reason.clone());
            own.iter()
                .for_each(|&task| tasks[task].refusals.push(refusal.clone()));
        } else if self.has_won || self.error() < sampled {
            let place = match self.owner {
                Owner::Task(task) => &mut tasks[task].answer,
                Owner::Pair(pair) => &mut differences[pair],
            };
            *place = self.into_answer();
        }
    }
}

/// One side of a `pair` as a piece; and for two graphs the other, and what the diagonal of D adds.
/// Two graphs are cut down to the prime pieces that do not cancel.
fn sides(pair: &Pair, ledger: &Ledger) -> (Piece, Option<(Graph, Scale)>, Inexact) {
    let difference = match &pair.gap {
        Gap::Edges { difference, .. } => difference,
        Gap::Priors(segment) => {
            let [from, to] = segment.ends();
            let (delta, scale) = if to.1.is_identity() { from } else { to };
            let piece = Piece::new(segment.graph().clone(), delta, scale.clone());
            return (piece, None, Inexact::default());
        }
    };
    let (vertices, scale) = (pair.support(ledger), difference.scale);
    let [first, second] = difference.graphs.map(|graph| graph.induced(&vertices));
    let of_edges = |side: usize| -> Inexact {
        let ends = difference.own_edges(side).flat_map(|(u, v)| [u, v]);
        ends.map(|v| Inexact::rounded(-0.5 * scale.get(v, v).ln()))
            .sum()
    };
    let mut units = of_edges(0);
    units += of_edges(1) * -1.0;
    let correlation = scale.correlation(&vertices);
    let piece = Piece::new(first, difference.delta, correlation.clone());
    (piece, Some((second, correlation)), units)
}

/// Settles the `pairs` and tasks on which the expansion cannot be beaten, for this `target` of the
/// sum. Gives the other pairs, and the rivals of what is left to sample.
pub(super) fn lead<'a>(
    pairs: Vec<Pair<'a>>,
    ledger: &mut Ledger,
    target: f64,
    options: &Options,
    executor: &Executor,
) -> Result<(Vec<Pair<'a>>, Vec<Rival>), Interrupted> {
    let open = ledger.tasks.iter().filter(|task| task.is_open());
    let all: usize = open.map(|task| task.piece.graph().size()).sum();
    let rival = |owner, piece: Arc<Piece>, times: f64, edges: usize| Rival {
        owner,
        part: Part::new(piece.graph(), times, edges, target, options),
        piece,
        other: None,
        units: Inexact::default(),
        times,
        prepared: None,
        outcome: None,
        has_won: false,
    };
    let (mut left, mut rivals) = (Vec::new(), Vec::new());
    for pair in pairs {
        let tasks = pair.tasks.keys().map(|&task| &ledger.tasks[task]);
        let graphs = tasks.filter(|t| t.is_open()).map(|task| task.piece.graph());
        if graphs.clone().any(|graph| applies(graph, target, options)) {
            let (piece, other, units) = sides(&pair, ledger);
            // It takes the share of both its sides.
            let own: usize = graphs.map(Graph::size).sum();
            let (owner, edges) = (Owner::Pair(left.len()), piece.graph().size() * all / own);
            let mut rival = Rival {
                other,
                units,
                ..rival(owner, Arc::new(piece), pair.multiplicity, edges)
            };
            if rival.lead(Some(&pair), options, executor)? {
                if let Some(answer) = rival.into_answer() {
                    pair.settle(answer, ledger);
                }
                continue;
            }
            rivals.push(rival);
        }
        left.push(pair);
    }
    for (index, task) in ledger.tasks.iter_mut().enumerate() {
        let is_paired = left.iter().any(|pair| pair.tasks.contains_key(&index));
        if task.is_open() && !is_paired && applies(task.piece.graph(), target, options) {
            let mut rival = rival(
                Owner::Task(index),
                task.piece.clone(),
                task.coefficient,
                all,
            );
            if rival.lead(None, options, executor)? {
                task.answer = rival.into_answer();
            } else {
                rivals.push(rival);
            }
        }
    }
    Ok((left, rivals))
}
