//! The stand-in of a chain, against exact constants. The R tests hold whole steps to their laws.

use super::*;
use crate::search::pairs;
use crate::testing::{exact, prior};
use crate::{EdgePrior, Scale};

const ORDER: usize = 8;

fn given(delta: f64, correlation: f64) -> StepPrior {
    let entry = |k: usize| {
        if k % (ORDER + 1) == 0 {
            1.0
        } else {
            correlation
        }
    };
    let entries: Vec<f64> = (0..ORDER * ORDER).map(entry).collect();
    StepPrior {
        delta,
        scale: Scale::dense(ORDER, &entries).unwrap(),
        edges: Some(EdgePrior::Common(0.5)),
    }
}

fn first_state() -> State {
    let graph = Graph::from_edges(ORDER, &[]);
    State::new(&graph, given(3.0, 0.0), &Executor::unmonitored(1)).unwrap()
}

/// A step without data, through the bytes.
fn advance(mut state: State, given: StepPrior, sweeps: usize) -> State {
    state.memory = Memory::restore(&state.memory.save(), ORDER).unwrap();
    let step = Step {
        scatter: &[0.0; ORDER * ORDER],
        rows: 0.0,
        sweeps,
        seed: state.memory.sweeps,
    };
    state.step(given, &step, &Executor::unmonitored(1)).unwrap()
}

#[test]
fn the_correction_follows_delta_between_its_knots() {
    let (executor, mut state) = (Executor::unmonitored(1), first_state());
    state = advance(state, given(3.0, 0.0), 1024);
    for delta in [1.2, 3.7, 12.0] {
        let own = Prior::new(delta, &Scale::identity(ORDER), EdgePrior::Common(0.5)).unwrap();
        let stand_in = (state.memory.learner).stand_in(&own, Stream::new(1), &executor);
        let fitted = PriorRatio::StandIn(stand_in.unwrap());
        let log_const = |graph: &FlipGraph| exact(&prior(graph.into(), delta), 1e-4);
        let mut misses = Vec::new();
        for (seed, (u, v)) in (0..).zip(pairs::all(ORDER).chain(pairs::all(ORDER))) {
            let graph = FlipGraph::from(&crate::testing::random_graph(ORDER, 0.5, seed));
            let mut flipped = graph.clone();
            flipped.flip(u, v);
            let sign = if graph.has_edge(u, v) { -1.0 } else { 1.0 };
            let truth = sign * (log_const(&flipped) - log_const(&graph));
            misses.push(truth - fitted.follow(&own, &graph).of_pair(u, v));
        }
        let bias = crate::diagnostics::mixing::mean(&misses);
        assert!(bias.abs() < 0.04 / delta.sqrt(), "{delta}: {bias}");
    }
    assert_eq!(state.memory.learner.knots.len(), 6);
}

#[test]
fn fits_grow_rarer_however_the_sweeps_are_cut_into_steps() {
    let whole = advance(first_state(), given(3.0, 0.0), 300);
    let cut = (0..100).fold(first_state(), |state, _| advance(state, given(3.0, 0.0), 3));
    for state in [whole, cut] {
        let report = state.memory.report(true);
        assert_eq!((report.fits, report.audited), (5, Some([129, 256])));
    }
}

#[test]
fn new_correlations_start_the_learning_again_only_if_they_last() {
    let settled = || advance(first_state(), given(3.0, 0.0), 100);
    let lasting = advance(settled(), given(3.0, 0.3), 8 + 32);
    assert_eq!(lasting.memory.report(true).audited, Some([125, 140]));
    let changing = (1..=40).fold(settled(), |state, i| {
        advance(state, given(3.0, 0.01 * f64::from(i)), 1)
    });
    assert_eq!(changing.memory.report(true).audited, Some([65, 128]));
}
