//! What a comparison of groups needs beyond the rounds of a search.

use extendr_api::prelude::*;
use gwishart_core::search::{differences, Run};

use crate::failure::{Failure, Outcome};
use crate::fingerprint::fingerprint;
use crate::search::{bytes, problem, read_settings};
use crate::session::{guard, with_executor};

/// From the `state` of a comparison that has ended: the `log_bf` that some edge differs, its
/// `error`, what it is at `least`, and the `counts` of the edges that differ.
#[extendr]
fn rs_compare_difference(model: Robj, settings: Robj, state: Robj, threads: f64) -> Robj {
    guard(|| {
        let (problem, mut settings) = (problem(&model)?, read_settings(&settings, &model)?);
        // With a `tol`, a restored run may plan to refit its stand-in.
        settings.tol = None;
        let (run, found) = with_executor(threads as usize, |executor| {
            let run = Run::restore(
                bytes(&state)?,
                fingerprint(&model),
                &problem,
                settings,
                executor,
            )?;
            let found = run.difference(&problem, executor)?;
            Ok((run, found))
        })?;
        let found = found.ok_or_else(|| Failure::internal("a search has no groups"))?;
        let counts: Vec<i32> = run.difference_counts().map(|count| count as i32).collect();
        Ok(list!(
            log_bf = found.estimate.value,
            error = found.estimate.error,
            least = found.least,
            counts = counts
        ))
    })
}

/// That log Bayes factor for each of the `models`, from a run of its own.
#[extendr]
fn rs_compare_many(models: List, settings: Robj, threads: f64) -> Robj {
    guard(|| {
        let read = |model: Robj| Ok((problem(&model)?, read_settings(&settings, &model)?));
        let problems: Vec<_> = models.values().map(read).collect::<Outcome<_>>()?;
        with_executor(threads as usize, |executor| {
            Ok(differences(&problems, executor)?)
        })
    })
}

extendr_module! {
    mod compare;
    fn rs_compare_difference;
    fn rs_compare_many;
}
