//! Chooses a method for each piece, and shares out the work. See docs/methods/planner.md.

mod allowance;
mod around;
mod clusters;
mod completing;
mod deterministic;
mod job;
mod ledger;
mod moments;
mod options;
mod pair;
mod pilot;
mod priors;
mod ratio;
mod report;
mod sampling;
mod sum;
mod task;

pub use around::{differing_pair, evaluate_around, least_neighbours};
pub use ledger::Term;
pub use moments::{moments, MomentReport};
pub use options::{Choice, Options};
pub use report::{Report, Role, Row};

use crate::{Error, Executor};
use deterministic::Memo;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The least work of a term, for each edge. It only decides whether threads are worth starting.
const TERM_WORK_PER_EDGE: usize = 5_000;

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
        .map(|term| TERM_WORK_PER_EDGE * term.graph.size())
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
    completing::solve(terms, executor, &|terms| {
        if options.between_priors {
            ratio::solve(terms, options, memo, executor)
        } else {
            sum::solve(terms, options, memo, executor)
        }
    })
}
