//! The pieces that need no sampling, and how much work they may take.

use super::task::{Answer, Task};
use super::{Choice, Options};
use crate::error::{refuse, Attempt, Failure};
use crate::method::quadrature::{self, Goal};
use crate::method::{laplace, series, Estimate, Method, Solver};
use crate::model::Piece;
use crate::{Executor, Interrupted};
use rustc_hash::FxHashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The error aimed at without a `tol`. At most this many pieces share it, as each then comes near
/// to its own rounding.
const DEFAULT_TARGET: f64 = 1e-9;
const MOST_SHARERS: f64 = 100.0;
/// The part of `tol` that goes to these pieces. The rest is for any that are sampled.
const TOL_SHARE: f64 = 0.5;
/// However loose `tol` is, rules coarser than this cannot judge their own error.
const LOOSEST_TARGET: f64 = 0.01;
/// The series converges geometrically, so it can afford to aim this far below quadrature.
const SERIES_AIM: f64 = 0.1;

/// The error that a piece settles for when its budget ends: without a `tol`; with one, where it is
/// still better than a sampler would reach; and with one where no sampler may step in.
const ACCEPTABLE: f64 = 1e-6;
const ACCEPTABLE_WITH_TOL: f64 = 1e-4;
const ACCEPTABLE_WITHOUT_SAMPLER: f64 = 1e-3;

/// The parts of the cap that quadrature may take, without and with a `tol`. A piece on which it
/// fails must leave a sampler enough.
const CAP_SHARE: f64 = 0.5;
const CAP_SHARE_WITH_TOL: f64 = 0.7;
/// The same on a wide cover (see [`Goal::wide_budget`]), where a sampler is as a rule quicker.
const WIDE_CAP_SHARE: f64 = 0.08;
const WIDE_CAP_SHARE_WITH_TOL: f64 = 0.5;
/// Below this `tol`, a sampler would spend the whole cap and still miss it. So quadrature may take as
/// much as a failure of its own and that sampler would have taken together.
const TIGHT: f64 = ACCEPTABLE_WITH_TOL;
const CAP_SHARE_WHEN_TIGHT: f64 = 2.0;
/// The most rows in a table at an `effort` of up to 1, some 300 MB. It grows in proportion.
const MOST_ROWS: f64 = 1e7;
/// When no sampler may step in, the cap is this many times higher.
const WITHOUT_SAMPLER: f64 = 20.0;
/// Every piece may take this much for each vertex, so that long narrow graphs stay exact.
const WORK_PER_VERTEX: f64 = 1.0e6;
/// About what a sampler takes for one draw, for each vertex and edge; and to get started.
const DRAW_WORK: f64 = 10.0;
const SAMPLER_START: f64 = 2e5;
/// The least work of a piece, for each edge. It only decides whether threads are worth starting.
const PIECE_WORK_PER_EDGE: usize = 10_000;

/// Most pieces need far less than an equal share of the cap, so each may take this many shares.
const OVERBOOKING: f64 = 2.0;
/// Those that were refused try again, if their share has grown by this factor.
const ROUNDS: usize = 2;
const WORTH_A_ROUND: f64 = 1.5;

/// The memo keeps this many pieces, of up to this many vertices: larger ones seldom recur.
const MEMO_PIECES: usize = 100_000;
const MEMO_ORDER: usize = 12;

type Key = (Arc<Piece>, [u64; 5]);

/// Results of quadrature within one batch. The key holds all that a result depends on.
#[derive(Default)]
pub(super) struct Memo(Mutex<FxHashMap<Key, Attempt<Estimate>>>);

impl Memo {
    fn lock(&self) -> MutexGuard<'_, FxHashMap<Key, Attempt<Estimate>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Two threads may compute the same piece at once: waiting could deadlock the pool.
    fn integrate(&self, piece: &Arc<Piece>, goal: Goal, executor: &Executor) -> Attempt<Estimate> {
        let Goal {
            target,
            acceptable,
            budget,
            wide_budget,
            most_rows,
        } = goal;
        let key = (
            piece.clone(),
            [target, acceptable, budget, wide_budget, most_rows].map(f64::to_bits),
        );
        if let Some(result) = self.lock().get(&key) {
            return result.clone();
        }
        let result = quadrature::integrate(piece, goal, executor);
        let mut results = self.lock();
        if results.len() < MEMO_PIECES && piece.graph().order() <= MEMO_ORDER {
            results.insert(key, result.clone());
        }
        result
    }
}

/// The goal for one of pieces that count `weight` times in all, with `share` of the cap.
fn goal(piece: &Piece, options: &Options, weight: f64, share: f64) -> Goal {
    let (graph, cap) = (piece.graph(), share * options.cap());
    let target = match options.tol {
        None => DEFAULT_TARGET / weight.min(MOST_SHARERS),
        Some(tol) => (TOL_SHARE * tol / weight).min(LOOSEST_TARGET),
    };
    let (acceptable, budget, wide_budget) = match (options.choice, options.tol) {
        (Choice::Auto, None) => (ACCEPTABLE, CAP_SHARE * cap, WIDE_CAP_SHARE * cap),
        (Choice::Auto, Some(tol)) if tol < TIGHT => {
            let budget = CAP_SHARE_WHEN_TIGHT * cap;
            (ACCEPTABLE_WITH_TOL, budget, budget)
        }
        (Choice::Auto, Some(tol)) => {
            // At a relative variance of one, sampling to the same error takes 1/tol² draws.
            let sampling = DRAW_WORK * (graph.order() + graph.size()) as f64 / (tol * tol);
            let wide_budget = (WIDE_CAP_SHARE_WITH_TOL * cap).min(sampling + SAMPLER_START);
            (ACCEPTABLE_WITH_TOL, CAP_SHARE_WITH_TOL * cap, wide_budget)
        }
        (Choice::Exact | Choice::Solver(_) | Choice::Sampler(_) | Choice::Clusters, tol) => {
            let acceptable = tol.map_or(ACCEPTABLE, |_| ACCEPTABLE_WITHOUT_SAMPLER);
            (acceptable, WITHOUT_SAMPLER * cap, WITHOUT_SAMPLER * cap)
        }
    };
    Goal {
        target,
        acceptable: target.max(acceptable),
        budget: budget.max(WORK_PER_VERTEX * options.effort * graph.order() as f64),
        wide_budget,
        most_rows: MOST_ROWS * options.effort.max(1.0),
    }
}

fn attempt(
    solver: Solver,
    piece: &Arc<Piece>,
    goal: Goal,
    memo: Option<&Memo>,
    executor: &Executor,
) -> Attempt<Estimate> {
    match (solver, memo) {
        (Solver::Quadrature, Some(memo)) => memo.integrate(piece, goal, executor),
        (Solver::Quadrature, None) => quadrature::integrate(piece, goal, executor),
        (Solver::Series, _) => {
            let budget = goal.budget / WITHOUT_SAMPLER;
            series::sum(piece, SERIES_AIM * goal.target, budget, executor)
        }
        (Solver::Laplace, _) => laplace::approximate(piece, executor),
    }
}

/// Whether the shortest run of the growth sampler meets `tol`, in less time than quadrature takes to
/// look for a cover. Smaller pieces recur in lists, where the memo serves them.
fn suits_growth(piece: &Piece, options: &Options) -> bool {
    let is_loose = options.choice == Choice::Auto && options.tol >= Some(0.03);
    let (order, size) = (piece.graph().order(), piece.graph().size());
    is_loose
        && piece.is_identity()
        && piece.delta() >= 2.0
        && (7..=64).contains(&order)
        && size > order
}

/// Gives a constant or a refusal to each task, unless a sampler is forced. Returns the work spent.
pub(super) fn solve(
    tasks: &mut [Task],
    options: &Options,
    memo: Option<&Memo>,
    executor: &Executor,
) -> Result<f64, Interrupted> {
    offer(tasks, options, 1.0, executor, &|solver, piece, goal| {
        if suits_growth(piece, options) {
            return refuse("sampling is quicker at so loose a `tol`");
        }
        attempt(solver, piece, goal, memo, executor)
    })?;
    let answers = tasks.iter().filter_map(|task| task.answer.as_ref());
    Ok(answers.map(|answer| answer.found.work).sum())
}

/// Gives each task what `attempt` finds with its share of the target and of the work, or its refusal.
/// Its error is `amplification` times that of the constant.
pub(super) fn offer<T: Send + Sync>(
    tasks: &mut [Task<T>],
    options: &Options,
    amplification: f64,
    executor: &Executor,
    attempt: &(impl Fn(Solver, &Arc<Piece>, Goal) -> Attempt<T> + Sync),
) -> Result<(), Interrupted> {
    let Some(solver) = options.choice.solver() else {
        return Ok(());
    };
    let method = Method::Solved(solver);
    let weight: f64 = tasks
        .iter()
        .map(|task| task.coefficient.abs().max(1.0))
        .sum();
    let weight = weight * options.tol.map_or(1.0, |_| amplification);
    let mut last_share = 0.0;
    for _ in 0..ROUNDS {
        let mut open: Vec<&mut Task<T>> = tasks.iter_mut().filter(|task| task.is_open()).collect();
        let share = (OVERBOOKING / open.len() as f64).min(1.0);
        if open.is_empty() || share < WORTH_A_ROUND * last_share {
            break;
        }
        let edges: usize = open.iter().map(|task| task.piece.graph().size()).sum();
        let attempts = executor.map(open.len(), (PIECE_WORK_PER_EDGE * edges) as f64, |i| {
            let goal = goal(&open[i].piece, options, weight, share);
            attempt(solver, &open[i].piece, goal)
        })?;
        for (task, attempt) in open.iter_mut().zip(attempts) {
            match attempt {
                Ok(found) => task.answer = Some(Answer { method, found }),
                Err(Failure::Refused(reason)) => task.refusals = vec![(method, reason)],
                Err(Failure::Interrupted) => return Err(Interrupted),
            }
        }
        last_share = share;
    }
    Ok(())
}
