//! The pieces that need no sampling, and how much work they may take.

use super::options::{CAP, DETERMINISTIC_TARGET};
use super::task::Task;
use super::{Choice, Options};
use crate::error::{Attempt, Failure};
use crate::method::quadrature::{self, Goal};
use crate::method::{laplace, series, Estimate, Method};
use crate::model::Piece;
use crate::{Executor, Interrupted};
use rustc_hash::FxHashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Every piece may take this much for each vertex, so that long narrow graphs stay exact.
const WORK_PER_VERTEX: f64 = 1.0e6;
/// When no sampler may step in, the cap is this many times higher.
const WITHOUT_SAMPLER: f64 = 20.0;
/// The memo keeps this many pieces, of up to this many vertices.
const MEMO_LIMITS: (usize, usize) = (100_000, 12);

type Key = (Arc<Piece>, [u64; 4]);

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
        } = goal;
        let key = (
            piece.clone(),
            [target, acceptable, budget, wide_budget].map(f64::to_bits),
        );
        if let Some(result) = self.lock().get(&key) {
            return result.clone();
        }
        let result = quadrature::integrate(piece, goal, executor);
        let mut results = self.lock();
        if results.len() < MEMO_LIMITS.0 && piece.graph().order() <= MEMO_LIMITS.1 {
            results.insert(key, result.clone());
        }
        result
    }
}

/// The goal for one of pieces that count `weight` times in all, with `share` of the cap.
fn goal(piece: &Piece, options: &Options, weight: f64, share: f64) -> Goal {
    let graph = piece.graph();
    let cap = share * CAP * options.effort;
    let least = WORK_PER_VERTEX * options.effort * graph.order() as f64;
    let default = DETERMINISTIC_TARGET / weight.min(100.0);
    let target = options.tol.map_or(default, |tol| 0.5 * tol / weight);
    let (acceptable, budget, wide_budget) = match (options.choice, options.tol) {
        (Choice::Auto, None) => (1e-6, 0.5 * cap, 0.08 * cap),
        (Choice::Auto, Some(tol)) => {
            // About what sampling would take to the same error, at a relative variance of one.
            let sampling = 10.0 * (graph.order() + graph.size()) as f64 / (tol * tol);
            (1e-4, 0.7 * cap, (0.5 * cap).min(sampling + 2e5))
        }
        (_, tol) => (
            tol.map_or(1e-6, |_| 1e-3),
            WITHOUT_SAMPLER * cap,
            WITHOUT_SAMPLER * cap,
        ),
    };
    Goal {
        target: target.min(0.01),
        acceptable: target.min(0.01).max(acceptable),
        budget: budget.max(least),
        wide_budget,
    }
}

/// Gives a result or a refusal to each task, unless a sampler is forced. Returns the work spent.
pub(super) fn solve(
    tasks: &mut [Task],
    options: &Options,
    memo: Option<&Memo>,
    executor: &Executor,
) -> Result<f64, Interrupted> {
    let method = match options.choice {
        Choice::Forced(method) if method.is_sampled() => return Ok(0.0),
        Choice::Forced(method) => method,
        _ => Method::Quadrature,
    };
    let weight: f64 = tasks
        .iter()
        .map(|task| task.coefficient.abs().max(1.0))
        .sum();
    let (mut spent, mut last_share) = (0.0, 0.0);
    // Most pieces need far less than an equal share. The few that need more get a second round.
    for _ in 0..2 {
        let mut open: Vec<&mut Task> = tasks
            .iter_mut()
            .filter(|task| task.result.is_none())
            .collect();
        let share = (2.0 / open.len() as f64).min(1.0);
        if open.is_empty() || share < 1.5 * last_share {
            break;
        }
        let attempt = |i: usize| {
            let piece = &open[i].piece;
            let goal = goal(piece, options, weight, share);
            match (method, memo) {
                (Method::Laplace, _) => laplace::approximate(piece, executor),
                (Method::Series, _) => series::sum(
                    piece,
                    0.1 * goal.target,
                    goal.budget / WITHOUT_SAMPLER,
                    executor,
                ),
                (_, Some(memo)) => memo.integrate(piece, goal, executor),
                (_, None) => quadrature::integrate(piece, goal, executor),
            }
        };
        let work: usize = open
            .iter()
            .map(|task| 10_000 * task.piece.graph().size())
            .sum();
        let attempts = executor.map(open.len(), work as f64, attempt)?;
        for (task, attempt) in open.iter_mut().zip(attempts) {
            match attempt {
                Ok(estimate) => {
                    spent += estimate.work;
                    task.result = Some((method, estimate));
                }
                Err(Failure::Refused(reason)) => task.refusals = vec![(method, reason)],
                Err(Failure::Interrupted) => return Err(Interrupted),
            }
        }
        last_share = share;
    }
    Ok(spent)
}
