//! The state of a sampler on a large fixed graph, between R's list (R/state-sparse.R) and the core's.

use extendr_api::prelude::*;
use gwishart_core::search::{FixedGraph, Memory, Step};
use gwishart_core::{Layout, Misfit};

use crate::convert::{self, fields};
use crate::failure::{Failure, Kind, Outcome};
use crate::session::{guard, with_executor};
use crate::step::{damaged, describe, doubt_names};

fn restore(route: &Robj) -> Option<FixedGraph> {
    FixedGraph::restore(route.as_raw_slice()?)
}

/// The graph and the entries of D that `prepared_state()` keeps; `None` if they cannot be read.
fn read_prepared(prepared: &Robj) -> Option<(FixedGraph, Vec<f64>)> {
    let [route, scale] = fields(prepared, ["route", "scale"]).ok()?;
    let (fixed, scale) = (restore(&route)?, scale.as_real_vector()?);
    (scale.len() == fixed.layout().rows.len()).then_some((fixed, scale))
}

/// The `route` of a graph, which is made unless it is given, and the entries of a `scale` on it.
#[extendr]
fn rs_prepare(graph: Robj, route: Robj, scale: Robj) -> Robj {
    guard(|| {
        let (graph, scale) = (convert::graph(&graph)?, convert::scale(&scale)?);
        let kept = restore(&route).filter(|fixed| *fixed.layout() == Layout::new(&graph));
        let is_kept = kept.is_some();
        let (fixed, scale) = with_executor(1, |executor| {
            let fixed = kept.map_or_else(|| FixedGraph::new(&graph, executor), Ok)?;
            let scale = fixed.scale(&scale, executor)?;
            Ok((fixed, scale))
        })?;
        let route = if is_kept {
            route
        } else {
            Raw::from_bytes(&fixed.save()).into()
        };
        Ok(list!(
            route = route,
            scale = scale,
            pattern = convert::pattern(fixed.layout())
        ))
    })
}

fn write(k: Vec<f64>, mut memory: Memory) -> Robj {
    let alarms = doubt_names(&memory.new_doubts());
    list!(
        precision = k,
        memory = Raw::from_bytes(&memory.save()),
        alarms = alarms
    )
    .into()
}

#[extendr]
fn rs_sparse_state(prepared: Robj, delta: f64) -> Robj {
    guard(|| {
        let (fixed, scale) =
            read_prepared(&prepared).ok_or_else(|| Failure::internal("no route"))?;
        let (k, memory) = fixed.start(delta, &scale)?;
        Ok(write(k, memory))
    })
}

fn read_precision(layout: &Layout, k: &Robj) -> Outcome<Vec<f64>> {
    let entries = convert::entries(k)?;
    if !entries.iter().all(|entry| entry.2.is_finite()) {
        return Err(damaged("its `precision` is not finite"));
    }
    layout.read(&entries).map_err(|misfit| {
        let (u, v, fault) = match misfit {
            Misfit::Asymmetric(u, v) => (u, v, "its `precision` is not symmetric"),
            Misfit::OffTheEdges(u, v) => (
                u,
                v,
                "its `graph` has no edge, but its `precision` is not zero",
            ),
        };
        damaged(&format!("at [{}, {}], {fault}", u + 1, v + 1))
    })
}

/// From a dense matrix or the result of `sparse_entries()`. What is off the edges does not count.
fn read_scatter(layout: &Layout, s: &Robj) -> Outcome<Vec<f64>> {
    let order = layout.order();
    let mut entries = match s.as_real_slice() {
        None => convert::entries(s)?,
        Some(dense) => (layout.pairs().flat_map(|(u, v)| [(u, v), (v, u)]))
            .map(|(u, v)| (u, v, dense[v * order + u]))
            .collect(),
    };
    entries.retain(|&(u, v, _)| layout.place(u, v).is_some());
    let fault = |u: usize, v: usize, wanted: &str| {
        let cause = format!("must be {wanted}, but is not at [{}, {}]", u + 1, v + 1);
        Failure::of(Kind::Invalid).because("S", cause)
    };
    if let Some(&(u, v, _)) = entries.iter().find(|entry| !entry.2.is_finite()) {
        return Err(fault(u, v, "finite"));
    }
    (layout.read(&entries))
        .map_err(|(Misfit::Asymmetric(u, v) | Misfit::OffTheEdges(u, v))| fault(u, v, "symmetric"))
}

fn read_memory(memory: &Robj, order: usize) -> Outcome<Memory> {
    Ok(Memory::restore(
        memory.as_raw_slice().unwrap_or_default(),
        order,
    )?)
}

/// `NULL` if what was `prepared` cannot be read. `step_sparse_state()` describes what is `given`.
#[extendr]
fn rs_sparse_step(prepared: Robj, given: Robj) -> Robj {
    guard(|| {
        let Some((fixed, scale)) = read_prepared(&prepared) else {
            return Ok(Robj::default());
        };
        let names = ["precision", "memory", "delta", "S", "n", "sweeps", "seed"];
        let [k, memory, delta, scatter, rows, sweeps, seed] = fields(&given, names)?;
        let (layout, delta) = (fixed.layout(), f64::try_from(&delta)?);
        let (k, mut memory) = (
            read_precision(layout, &k)?,
            read_memory(&memory, layout.order())?,
        );
        let step = Step {
            scatter: &read_scatter(layout, &scatter)?,
            rows: f64::try_from(&rows)?,
            sweeps: f64::try_from(&sweeps)? as usize,
            seed: convert::random_bits(&seed)?,
        };
        let k = with_executor(1, |executor| {
            Ok(fixed.step(k, &mut memory, (delta, &scale), &step, executor)?)
        })?;
        Ok(write(k, memory))
    })
}

/// As `rs_state_report`, for a state on this `graph`.
#[extendr]
fn rs_sparse_report(graph: Robj, memory: Robj) -> Robj {
    guard(|| {
        let graph = convert::graph(&graph)?;
        describe(&read_memory(&memory, graph.order())?, graph.size(), false)
    })
}

extendr_module! {
    mod sparse_step;
    fn rs_prepare;
    fn rs_sparse_report;
    fn rs_sparse_state;
    fn rs_sparse_step;
}
