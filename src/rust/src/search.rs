//! The search over graphs: whole, or a round at a time for chains that run on other workers.
//!
//! R/search-run.R describes the lists that are read here. States cross as bytes.

use extendr_api::prelude::*;
use gwishart_core::search::{check_memory, Placement};
use gwishart_core::search::{from_bytes, to_bytes, Prior, Problem, Round, Run, Settings};
use gwishart_core::search::{Comparison, DifferencePrior};
use gwishart_core::{limits, EdgePrior, Executor};

use crate::convert::{self, fields};
use crate::failure::{Failure, Outcome};
use crate::fingerprint::fingerprint;
use crate::search_data;
use crate::search_result::findings;
use crate::session::{guard, with_executor};

pub fn edge_prior(prior: &Robj) -> Outcome<EdgePrior> {
    if prior.is_list() {
        let [a, b] = fields(prior, ["a", "b"])?;
        let (a, b) = (f64::try_from(&a)?, f64::try_from(&b)?);
        return Ok(EdgePrior::Beta { a, b });
    }
    Ok(if prior.is_matrix() {
        EdgePrior::Each(<&[f64]>::try_from(prior)?.to_vec())
    } else {
        EdgePrior::Common(f64::try_from(prior)?)
    })
}

pub fn problem(model: &Robj) -> Outcome<Problem> {
    let [data, delta, scale, edges] = fields(model, ["data", "delta", "scale", "edge_prior"])?;
    search_data::check_matrices(&scale)?;
    let (scale, delta) = (convert::scale(&scale)?, f64::try_from(&delta)?);
    let prior = Prior::new(delta, &scale, edge_prior(&edges)?)?;
    let of_groups = ["groups", "spread", "multiple", "difference_prior"];
    if let Ok([groups, spread, multiple, differs]) = fields(&data, of_groups) {
        let groups = List::try_from(&groups)?;
        let samples = groups
            .values()
            .map(|one| search_data::data(&one, scale.order()));
        let comparison = Comparison {
            spread: f64::try_from(&spread)?,
            multiple: f64::try_from(&multiple)?,
            prior: DifferencePrior::new(edge_prior(&differs)?)?,
        };
        return Ok(Problem::of_groups(
            samples.collect::<Outcome<_>>()?,
            comparison,
            prior,
        )?);
    }
    Ok(Problem::new(
        search_data::data(&data, scale.order())?,
        prior,
    )?)
}

/// The random streams are named by the seed and the data of the `model` together.
pub fn read_settings(settings: &Robj, model: &Robj) -> Outcome<Settings> {
    let [chains, tol, effort, iter, seed] =
        fields(settings, ["chains", "tol", "effort", "iter", "seed"])?;
    let [data] = fields(model, ["data"])?;
    Ok(Settings {
        chains: f64::try_from(&chains)? as usize,
        tol: Option::<f64>::try_from(&tol)?,
        effort: f64::try_from(&effort)?,
        iter: Option::<f64>::try_from(&iter)?.map(|iter| iter as usize),
        seed: f64::try_from(&seed)? as i64 as u64 ^ fingerprint(&data),
    })
}

/// `start` is `NULL`, a graph, or the state of a search that has ended.
fn begin(
    problem: &Problem,
    model: &Robj,
    settings: &Robj,
    start: &Robj,
    executor: &Executor,
) -> Outcome<Run> {
    let settings = read_settings(settings, model)?;
    if let Some(bytes) = start.as_raw_slice() {
        return Ok(Run::restore(
            bytes,
            fingerprint(model),
            problem,
            settings,
            executor,
        )?);
    }
    let graph = (!start.is_null()).then(|| convert::graph(start));
    Ok(Run::new(
        problem,
        settings,
        graph.transpose()?.as_ref(),
        executor,
    )?)
}

fn check_room(problem: &Problem, model: &Robj, settings: &Robj, on_workers: bool) -> Outcome<()> {
    let [threads] = fields(settings, ["threads"])?;
    let threads = f64::try_from(&threads)? as usize;
    let place = Placement {
        threads,
        on_workers,
    };
    Ok(check_memory(
        problem,
        &read_settings(settings, model)?,
        place,
    )?)
}

fn raw(bytes: Vec<u8>) -> Robj {
    Raw::from_bytes(&bytes).into()
}

/// The next `round`, its `work`, the `positions` that the chains begin it from, and the `state` that
/// awaits them; or, once the search has ended, what `rs_search` gives.
fn next_stage(problem: &Problem, model: &Robj, mut run: Run) -> List {
    let Some(round) = run.next_round(problem) else {
        return findings(problem, run, fingerprint(model));
    };
    let positions = run
        .positions()
        .iter()
        .map(|position| raw(to_bytes(position)));
    list!(
        round = raw(to_bytes(&round)),
        work = round.work,
        positions = List::from_values(positions),
        state = raw(to_bytes(&run))
    )
}

pub fn bytes(raw: &Robj) -> Outcome<&[u8]> {
    let bytes = raw.as_raw_slice();
    bytes.ok_or_else(|| Failure::internal("a state is not a raw vector"))
}

/// A whole search, in this process.
#[extendr]
fn rs_search(model: Robj, settings: Robj, start: Robj, threads: f64) -> Robj {
    guard(|| {
        let problem = problem(&model)?;
        check_room(&problem, &model, &settings, false)?;
        let run = with_executor(threads as usize, |executor| {
            let mut run = begin(&problem, &model, &settings, &start, executor)?;
            run.finish(&problem, executor)?;
            Ok(run)
        })?;
        Ok(findings(&problem, run, fingerprint(&model)))
    })
}

/// The first stage of a search.
#[extendr]
fn rs_search_begin(model: Robj, settings: Robj, start: Robj) -> Robj {
    guard(|| {
        let (problem, [threads]) = (problem(&model)?, fields(&settings, ["threads"])?);
        check_room(&problem, &model, &settings, true)?;
        let run = with_executor(f64::try_from(&threads)? as usize, |executor| {
            begin(&problem, &model, &settings, &start, executor)
        })?;
        Ok(next_stage(&problem, &model, run))
    })
}

/// The harvests of one round, from some `positions`.
#[extendr]
fn rs_search_round(model: Robj, round: Robj, positions: List, threads: f64) -> Robj {
    guard(|| {
        let (problem, round): (_, Round) = (problem(&model)?, from_bytes(bytes(&round)?)?);
        let positions = positions.values().map(|raw| Ok(from_bytes(bytes(&raw)?)?));
        let positions: Vec<_> = positions.collect::<Outcome<_>>()?;
        let harvests = with_executor(threads as usize, |executor| {
            Ok(round.run(&problem, &positions, executor)?)
        })?;
        Ok(List::from_values(
            harvests.iter().map(|harvest| raw(to_bytes(harvest))),
        ))
    })
}

/// The stage that follows the `harvests` of all chains.
#[extendr]
fn rs_search_absorb(model: Robj, state: Robj, harvests: List) -> Robj {
    guard(|| {
        let (problem, mut run): (_, Run) = (problem(&model)?, from_bytes(bytes(&state)?)?);
        let harvests = harvests.values().map(|raw| Ok(from_bytes(bytes(&raw)?)?));
        let harvests = harvests.collect::<Outcome<_>>()?;
        with_executor(1, |executor| Ok(run.absorb(&problem, harvests, executor)?))?;
        Ok(next_stage(&problem, &model, run))
    })
}

/// The most variables that a search takes.
#[extendr]
fn rs_search_limit() -> i32 {
    limits::SEARCH_VARIABLES as i32
}

extendr_module! {
    mod search;
    fn rs_search;
    fn rs_search_begin;
    fn rs_search_round;
    fn rs_search_absorb;
    fn rs_search_limit;
}
