//! Chooses a method for each piece, and shares out the work.

mod deterministic;
mod ledger;
mod options;
mod pilot;
mod report;
mod sampling;
mod task;

pub use ledger::Term;
pub use options::{Choice, Options};
pub use report::{Report, Role, Row};

use crate::{Error, Executor};
use deterministic::Memo;
use ledger::Ledger;
use options::{CAP, SAMPLED_TARGET};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use task::Task;

/// The sum of the terms. Pieces that they share cancel uncomputed, and the target for the error
/// is that of the whole sum.
pub fn evaluate(terms: &[Term], options: &Options, executor: &Executor) -> Result<Report, Error> {
    evaluate_with(terms, options, None, executor)
}

/// [`evaluate`] for each sum, with the same bits, spread over the threads. A small deterministic
/// piece that several sums share is computed once. `finish` keeps what is wanted of each report.
/// An error comes with the index of the first sum that fails.
pub fn evaluate_many<T: Send>(
    sums: &[Vec<Term>],
    options: &Options,
    executor: &Executor,
    finish: impl Fn(Report) -> T + Sync,
) -> Result<Vec<T>, (usize, Error)> {
    let memo = (sums.len() > 1).then(Memo::default);
    let first_failure = AtomicUsize::new(usize::MAX);
    let one = |i: usize| {
        (i < first_failure.load(Relaxed)).then(|| {
            let report = evaluate_with(&sums[i], options, memo.as_ref(), executor);
            executor.finish_sum();
            report.map(&finish).map_err(|error| {
                first_failure.fetch_min(i, Relaxed);
                Box::new((i, error))
            })
        })
    };
    let work: usize = sums
        .iter()
        .flatten()
        .map(|term| 5_000 * term.graph.size())
        .sum();
    executor.start_batch(sums.len());
    let results = executor
        .map(sums.len(), work as f64, one)
        .map_err(|stop| (0, stop.into()))?;
    results
        .into_iter()
        .flatten()
        .collect::<Result<_, _>>()
        .map_err(|failure| *failure)
}

fn evaluate_with(
    terms: &[Term],
    options: &Options,
    memo: Option<&Memo>,
    executor: &Executor,
) -> Result<Report, Error> {
    let (ledger, mut tasks) = Ledger::open(terms, options.choice, executor)?;
    let spent = deterministic::solve(&mut tasks, options, memo, executor)?;
    let may_sample = match options.choice {
        Choice::Auto => true,
        Choice::Exact => false,
        Choice::Forced(method) => method.is_sampled(),
    };
    if may_sample && tasks.iter().any(|task| task.result.is_none()) {
        let bound = |task: &Task| {
            task.result
                .as_ref()
                .map_or(0.0, |r| task.coefficient.abs() * r.1.error)
        };
        let used = ledger.rounding() + tasks.iter().map(bound).sum::<f64>();
        let target = options.tol.unwrap_or(SAMPLED_TARGET);
        let cap = CAP * options.effort;
        let budget = (cap - spent).max(0.5 * cap);
        sampling::solve(
            &mut tasks,
            (target - used).max(0.5 * target),
            budget,
            options,
            executor,
        )?;
    }
    executor.check()?;
    match tasks.iter().find(|task| task.result.is_none()) {
        Some(task) => Err(task.refusal(options.choice)),
        None => Ok(ledger.close(&tasks)),
    }
}
