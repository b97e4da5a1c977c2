//! One signed sum of log constants, from its terms to its report.
//!
//! [`Ledger::open`] cancels what the terms share and takes out the closed forms. [`deterministic`]
//! offers each piece that is left to a solver. [`sampling`] takes those that were refused, or the
//! difference of a [`Pair`] in their place, unless [`clusters`] does better. [`Ledger::close`] adds up.

use super::deterministic::{self, Memo};
use super::ledger::{Ledger, Term};
use super::pair::Pair;
use super::sampling::{self, Aim};
use super::task::Task;
use super::{clusters, priors, Options, Report};
use crate::{Error, Executor};

pub(super) fn solve(
    terms: &[Term],
    options: &Options,
    memo: Option<&Memo>,
    executor: &Executor,
) -> Result<Report, Error> {
    let mut ledger = Ledger::open(terms, options.choice, executor)?;
    let pairs = Pair::of_priors(terms, &ledger, options, executor)?;
    let pairs = priors::settle_rescalings(pairs, &mut ledger, executor)?;
    let work = deterministic::solve(&mut ledger.tasks, options, memo, executor)?;
    let mut pairs = priors::settle_exact(pairs, &mut ledger, options, executor)?;
    if ledger.tasks.iter().any(Task::is_open) {
        let target = priors::sampled_target(&pairs, &ledger, options);
        pairs.extend(Pair::of_graphs(terms, &ledger, options.choice));
        let left = Aim::after(target, ledger.error_bound(), work, options).target;
        let (pairs, rivals) = clusters::lead(pairs, &mut ledger, left, options, executor)?;
        let aim = Aim::after(target, ledger.error_bound(), work, options);
        let tasks = &mut ledger.tasks;
        let differences = sampling::solve(tasks, &pairs, rivals, aim, options, executor)?;
        for (pair, difference) in pairs.iter().zip(differences) {
            if let Some(difference) = difference {
                pair.settle(difference, &mut ledger);
            }
        }
    }
    executor.check()?;
    match ledger.tasks.iter().find(|task| task.is_open()) {
        Some(task) => Err(task.refusal(options.choice)),
        None => Ok(ledger.close()),
    }
}
