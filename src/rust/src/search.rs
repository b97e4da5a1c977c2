//! The search over graphs: whole, or a round at a time for chains that run on other workers.
//!
//! R/search-run.R describes the lists that are read here. States cross as bytes.

use extendr_api::prelude::*;
use gwishart_core::search::{advance, from_bytes, to_bytes, Problem, Run, Settings, Summary};
use gwishart_core::{limits, EdgePrior};

use crate::convert::{self, fields};
use crate::failure::{Failure, Outcome};
use crate::search_data;
use crate::session::{guard, with_executor};

fn edge_prior(prior: &Robj) -> Outcome<EdgePrior> {
    if prior.is_list() {
        let [a, b] = fields(prior, ["a", "b"])?;
        let (a, b) = (f64::try_from(&a)?, f64::try_from(&b)?);
        return Ok(EdgePrior::Beta { a, b });
    }
    Ok(match prior.is_matrix() {
        true => EdgePrior::Each(<&[f64]>::try_from(prior)?.to_vec()),
        false => EdgePrior::Common(f64::try_from(prior)?),
    })
}

fn problem(problem: &Robj) -> Outcome<Problem> {
    let [data, delta, scale, prior] = fields(problem, ["data", "delta", "scale", "edge_prior"])?;
    let (scale, delta) = (convert::scale(&scale)?, f64::try_from(&delta)?);
    let data = search_data::data(&data, scale.order())?;
    Ok(Problem::new(data, delta, &scale, edge_prior(&prior)?)?)
}

/// `start` is `NULL`, a graph, or the state of a search that has ended.
fn begin(problem: &Problem, settings: &Robj, start: &Robj) -> Outcome<Run> {
    let [chains, tol, effort, iter, seed, threads] = fields(
        settings,
        ["chains", "tol", "effort", "iter", "seed", "threads"],
    )?;
    let settings = Settings::new(
        f64::try_from(&chains)? as usize,
        Option::<f64>::try_from(&tol)?,
        f64::try_from(&effort)?,
        Option::<f64>::try_from(&iter)?.map(|iter| iter as usize),
        f64::try_from(&seed)? as i64 as u64,
    )?;
    if let Some(bytes) = start.as_raw_slice() {
        let mut run: Run = from_bytes(bytes)?;
        run.resume(problem, settings)?;
        return Ok(run);
    }
    let graph = (!start.is_null()).then(|| convert::graph(start));
    let graph = graph.transpose()?;
    with_executor(f64::try_from(&threads)? as usize, |executor| {
        Ok(Run::new(problem, settings, graph.as_ref(), executor)?)
    })
}

fn raw(bytes: &[u8]) -> Robj {
    Raw::from_bytes(bytes).into()
}

fn draws(summary: &Summary) -> List {
    let numbered = || {
        let chains = summary.draws.iter().enumerate();
        chains.flat_map(|(chain, draws)| draws.iter().map(move |draw| (chain, draw.0, &draw.1)))
    };
    let edges = || numbered().flat_map(|draw| &draw.2.edges);
    let integers = |values: &mut dyn Iterator<Item = usize>| -> Vec<i32> {
        values.map(|value| value as i32).collect()
    };
    let diagonal = numbered().flat_map(|draw| draw.2.diagonal.iter().copied());
    list!(
        chain = integers(&mut numbered().map(|draw| draw.0 + 1)),
        sweep = integers(&mut numbered().map(|draw| draw.1)),
        count = integers(&mut numbered().map(|draw| draw.2.edges.len())),
        diagonal = diagonal.collect::<Vec<f64>>(),
        from = integers(&mut edges().map(|edge| edge.0 + 1)),
        to = integers(&mut edges().map(|edge| edge.1 + 1)),
        value = edges().map(|edge| edge.2).collect::<Vec<f64>>()
    )
}

fn findings(problem: &Problem, run: &Run) -> List {
    let summary = run.summary(problem);
    let sizes = summary.sizes.iter().flat_map(|sizes| sizes.iter());
    list!(
        size = sizes.map(|&size| size as i32).collect::<Vec<i32>>(),
        draws = draws(&summary),
        probabilities = summary.probabilities,
        errors = summary.errors,
        log_bayes_factors = summary.log_bayes_factors,
        precision = summary.precision,
        diagonal = summary.diagonal,
        partial = summary.partial,
        margins = summary.margins,
        burn_in = summary.burn_in as f64,
        tol = summary.tol,
        rhat = summary.rhat,
        size_ess = summary.size_ess,
        edge_ess = summary.edge_ess,
        shift = summary.shift,
        chains_disagree = summary.chains_disagree,
        too_short = summary.too_short,
        stand_in_doubted = summary.stand_in_doubted,
        state = raw(&to_bytes(run))
    )
}

/// The `order` for the next round, the `walkers` to carry it out and the `state` that awaits them;
/// or, once the search has ended, what `rs_search` gives.
fn next_round(problem: &Problem, mut run: Run) -> List {
    let Some(order) = run.order(problem) else {
        return findings(problem, &run);
    };
    let walkers = run.walkers().iter().map(|walker| raw(&to_bytes(walker)));
    list!(
        order = raw(&to_bytes(&order)),
        walkers = List::from_values(walkers),
        state = raw(&to_bytes(&run))
    )
}

fn bytes(raw: &Robj) -> Outcome<&[u8]> {
    let bytes = raw.as_raw_slice();
    bytes.ok_or_else(|| Failure::internal("a state is not a raw vector"))
}

/// A whole search, in this process.
#[extendr]
fn rs_search(model: Robj, settings: Robj, start: Robj, threads: f64) -> Robj {
    guard(|| {
        let problem = problem(&model)?;
        let mut run = begin(&problem, &settings, &start)?;
        with_executor(threads as usize, |executor| {
            Ok(run.finish(&problem, executor)?)
        })?;
        Ok(findings(&problem, &run))
    })
}

/// The first round of a search.
#[extendr]
fn rs_search_begin(model: Robj, settings: Robj, start: Robj) -> Robj {
    guard(|| {
        let problem = problem(&model)?;
        Ok(next_round(&problem, begin(&problem, &settings, &start)?))
    })
}

/// The outcomes of one round for some `walkers`.
#[extendr]
fn rs_search_round(model: Robj, order: Robj, walkers: List, threads: f64) -> Robj {
    guard(|| {
        let (problem, order) = (problem(&model)?, from_bytes(bytes(&order)?)?);
        let walkers = walkers.values().map(|raw| Ok(from_bytes(bytes(&raw)?)?));
        let walkers: Vec<_> = walkers.collect::<Outcome<_>>()?;
        let outcomes = with_executor(threads as usize, |executor| {
            Ok(advance(&problem, &order, &walkers, executor)?)
        })?;
        Ok(List::from_values(
            outcomes.iter().map(|outcome| raw(&to_bytes(outcome))),
        ))
    })
}

/// The round that follows the `outcomes` of all walkers.
#[extendr]
fn rs_search_absorb(model: Robj, state: Robj, outcomes: List) -> Robj {
    guard(|| {
        let (problem, mut run): (_, Run) = (problem(&model)?, from_bytes(bytes(&state)?)?);
        let outcomes = outcomes.values().map(|raw| Ok(from_bytes(bytes(&raw)?)?));
        let outcomes = outcomes.collect::<Outcome<_>>()?;
        with_executor(1, |executor| Ok(run.absorb(&problem, outcomes, executor)?))?;
        Ok(next_round(&problem, run))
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
