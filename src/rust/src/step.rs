//! A sampler's state, between R's list (R/state.R) and the core's.

use extendr_api::prelude::*;
use gwishart_core::search::{Doubt, Memory, Precision, RatioSource, State, Step, StepPrior};

use crate::convert::{self, fields};
use crate::failure::{Failure, Kind, Outcome};
use crate::search::edge_prior;
use crate::session::{guard, with_executor};

/// The largest partial correlation off the edges, and the largest asymmetry, that count as rounding.
const ROUNDING: f64 = 1e-6;

/// From the result of `state_prior()`.
fn prior(prior: &Robj) -> Outcome<StepPrior> {
    let [delta, scale, edges] = fields(prior, ["delta", "scale", "edge_prior"])?;
    Ok(StepPrior {
        delta: f64::try_from(&delta)?,
        scale: convert::scale(&scale)?,
        edges: (!edges.is_null()).then(|| edge_prior(&edges)).transpose()?,
    })
}

pub fn damaged(fault: &str) -> Failure {
    Failure::of(Kind::Invalid).because("state", format!("is damaged: {fault}"))
}

/// The entries of a double, integer or logical matrix. An integer `NA` is far below zero.
fn entries(x: &Robj) -> Option<Vec<f64>> {
    let doubles = || x.as_real_slice().map(<[f64]>::to_vec);
    let integers = || Some(x.as_integer_slice()?.iter().map(|&n| n.into()).collect());
    let flags = || Some(x.as_logical_slice()?.iter().map(|b| b.0.into()).collect());
    doubles().or_else(integers).or_else(flags)
}

/// From two square matrices of one size, which the user may have edited.
fn precision(graph: &Robj, k: &Robj) -> Outcome<Precision> {
    let order = k.nrows();
    let graph = entries(graph).filter(|graph| graph.iter().all(|&x| x == 0.0 || x == 1.0));
    let graph = graph.ok_or_else(|| damaged("its `graph` must hold only 0 and 1"))?;
    let k = entries(k).filter(|k| k.iter().all(|x| x.is_finite()));
    let k = k.ok_or_else(|| damaged("its `precision` is not finite"))?;
    let diagonal: Vec<f64> = k.iter().step_by(order + 1).copied().collect();
    let roots: Vec<f64> = diagonal.iter().map(|x| x.abs().sqrt()).collect();
    let mut edges = Vec::new();
    for (u, v) in (0..order).flat_map(|v| (0..v).map(move |u| (u, v))) {
        let (upper, lower) = (v * order + u, u * order + v);
        let slack = ROUNDING * roots[u] * roots[v];
        let at = |fault: &str| damaged(&format!("at [{}, {}], {fault}", u + 1, v + 1));
        if graph[upper] != graph[lower] {
            return Err(at("its `graph` is not symmetric"));
        } else if (k[upper] - k[lower]).abs() > slack {
            return Err(at("its `precision` is not symmetric"));
        } else if graph[upper] == 1.0 {
            edges.push((u, v, k[upper]));
        } else if k[upper].abs() > slack {
            return Err(at(
                "its `graph` has no edge, but its `precision` is not zero",
            ));
        }
    }
    Ok(Precision { diagonal, edges })
}

fn read(state: &Robj) -> Outcome<State> {
    let [graph, k, memory] = fields(state, ["graph", "precision", "memory"])?;
    Ok(State {
        memory: Memory::restore(memory.as_raw_slice().unwrap_or_default(), k.nrows())?,
        precision: precision(&graph, &k)?,
    })
}

/// The names that `state_problems()` gives them.
pub fn doubt_names(doubts: &[Doubt]) -> Vec<&'static str> {
    let name = |doubt: &Doubt| match doubt {
        Doubt::StandIn => "stand_in",
        Doubt::Restarts => "restarts",
    };
    doubts.iter().map(name).collect()
}

/// The parts of R's state that move, and the doubts to warn of as `alarms`.
fn write(mut state: State) -> List {
    let Precision { diagonal, edges } = &state.precision;
    let order = diagonal.len();
    let mut graph = RMatrix::new_matrix(order, order, |_, _| 0);
    let mut k = RMatrix::new_matrix(order, order, |u, v| if u == v { diagonal[v] } else { 0.0 });
    let (is_edge, values) = (graph.data_mut(), k.data_mut());
    for &(u, v, value) in edges {
        for cell in [v * order + u, u * order + v] {
            (is_edge[cell], values[cell]) = (1, value);
        }
    }
    let alarms = doubt_names(&state.memory.new_doubts());
    let memory = Raw::from_bytes(&state.memory.save());
    list!(
        graph = graph,
        precision = k,
        memory = memory,
        alarms = alarms
    )
}

#[extendr]
fn rs_state(graph: Robj, given: Robj) -> Robj {
    guard(|| {
        let (graph, given) = (convert::graph(&graph)?, prior(&given)?);
        with_executor(1, |executor| Ok(State::new(&graph, given, executor)?)).map(write)
    })
}

/// `seed` is from `random_bits()`.
#[extendr]
fn rs_step(state: Robj, given: Robj, scatter: &[f64], rows: f64, sweeps: f64, seed: Robj) -> Robj {
    guard(|| {
        let (state, given) = (read(&state)?, prior(&given)?);
        let step = Step {
            scatter,
            rows,
            sweeps: sweeps as usize,
            seed: convert::random_bits(&seed)?,
        };
        with_executor(1, |executor| Ok(state.step(given, &step, executor)?)).map(write)
    })
}

/// `summary.gwish_state()` describes it.
#[extendr]
fn rs_state_report(state: Robj, is_free: bool) -> Robj {
    guard(|| {
        let state = read(&state)?;
        describe(&state.memory, state.precision.edges.len(), is_free)
    })
}

/// That report, for a graph with `size` edges.
pub fn describe(memory: &Memory, size: usize, is_free: bool) -> Outcome<List> {
    let report = memory.report(is_free);
    let (constants, shift) = match report.source {
        RatioSource::None => ("none", Some(0.0)),
        RatioSource::Constants => ("true", Some(0.0)),
        RatioSource::StandIn => ("stand-in", report.shift),
    };
    let audited = report.audited.into_iter().flatten().map(|n| n as f64);
    Ok(list!(
        size = size as f64,
        steps = report.steps as f64,
        sweeps = report.sweeps as f64,
        constants = constants,
        fits = report.fits as f64,
        stand_in = shift,
        audited = audited.collect::<Vec<f64>>(),
        restarts = report.restarts as f64,
        doubts = doubt_names(&report.doubts)
    ))
}

extendr_module! {
    mod step;
    fn rs_state;
    fn rs_step;
    fn rs_state_report;
}
