use super::{prepare, program::Program, sample::sample};
use crate::error::Failure;
use crate::graph::Rule;
use crate::method::Estimate;
use crate::model::Piece;
use crate::numeric::random::Stream;
use crate::testing::{
    complete_bipartite, cycle, exact, graph_where, grid, petersen, prior, prism,
    random_correlation, random_graph,
};
use crate::{Executor, Graph};

fn runs(graph: &Graph, delta: f64, work: f64, seeds: u64) -> Vec<Estimate> {
    let (piece, executor) = (prior(graph.clone(), delta), Executor::unmonitored(1));
    let sampler = prepare(&piece, 0.1 * work, &executor).unwrap();
    let run = |seed| sampler.run(work, Stream::new(seed), &executor).unwrap();
    (0..seeds).map(run).collect()
}

/// The root mean square of the errors, in units of the stated ones, and the largest.
fn scores(estimates: &[Estimate], truth: f64) -> (f64, f64) {
    let scores = || estimates.iter().map(|e| (e.value - truth).abs() / e.error);
    let square = scores().map(|z| z * z).sum::<f64>() / estimates.len() as f64;
    (square.sqrt(), scores().fold(0.0, f64::max))
}

#[test]
fn it_agrees_with_closed_forms_at_every_delta() {
    let octahedron = graph_where(6, |u, v| u / 2 != v / 2);
    let dense = graph_where(12, |u, v| u / 3 != v / 3);
    for graph in [cycle(4), complete_bipartite(4, 5), octahedron, dense] {
        for delta in [0.05, 0.8, 3.0, 47.5, 1e7] {
            let estimate = &runs(&graph, delta, 4e6, 1)[0];
            let miss = (estimate.value - exact(&prior(graph.clone(), delta), 1e-5)).abs();
            assert!(miss < 4.0 * estimate.error + 1e-5, "{delta} {estimate:?}");
            assert!(estimate.error < 0.1 && estimate.diagnostics.doubt.is_none());
        }
    }
}

#[test]
fn it_agrees_with_quadrature() {
    let wheel = graph_where(8, |u, v| u == 0 || v == u + 1 || (u, v) == (1, 7));
    let random = (0..6).map(|seed| random_graph(7, 0.55, seed));
    for graph in [prism(), grid(3, 6), wheel].into_iter().chain(random) {
        let (_, worst) = scores(
            &runs(&graph, 3.0, 4e6, 1),
            exact(&prior(graph.clone(), 3.0), 1e-5),
        );
        assert!(worst < 4.0, "{graph:?}");
    }
}

#[test]
fn errors_cover_in_the_smallest_runs() {
    for (graph, delta) in [(grid(3, 4), 3.0), (complete_bipartite(5, 6), 1.0)] {
        let mut estimates = runs(&graph, delta, 0.0, 150);
        estimates.retain(|e| e.diagnostics.doubt.is_none());
        assert!(estimates.len() > 75);
        let (spread, worst) = scores(&estimates, exact(&prior(graph.clone(), delta), 1e-5));
        assert!(
            (0.8..1.25).contains(&spread) && worst < 4.5,
            "{spread} {worst}"
        );
    }
}

#[test]
fn errors_cover_on_a_long_graph() {
    let ladder = grid(2, 600);
    let estimates = runs(&ladder, 1.0, 0.0, 30);
    let (spread, worst) = scores(&estimates, exact(&prior(ladder.clone(), 1.0), 1e-5));
    assert!(
        (0.6..1.4).contains(&spread) && worst < 4.0,
        "{spread} {worst}"
    );
    assert!(estimates.iter().all(|e| e.diagnostics.doubt.is_none()));
}

/// The reference is from 300,000 draws of the scalar recursion that a cycle allows, in which no
/// subtraction occurs: log C less the constant is 0.8062 ± 0.001.
#[test]
fn rounding_on_a_long_cycle_at_a_tiny_delta_is_covered() {
    let (piece, executor) = (prior(cycle(40), 0.05), Executor::unmonitored(1));
    let plain = Rule::plain(piece.graph());
    for rule in [plain.clone(), plain.depth_first()] {
        let order = rule.order(piece.graph(), 10).unwrap();
        let program = Program::new(piece.graph(), &order, 0.05, 1e9).unwrap();
        let estimate = sample(&program, 2e4, Stream::new(1), &executor).unwrap();
        let miss = estimate.value - program.constant.value() - 0.8062;
        assert!(miss.abs() < 2.0 * estimate.error, "{miss} {estimate:?}");
        assert!(estimate.error < 0.5, "{estimate:?}");
    }
}

#[test]
fn tilts_lower_the_variance_and_keep_the_value() {
    let (piece, executor) = (prior(grid(3, 12), 3.0), Executor::unmonitored(1));
    let order = Rule::plain(piece.graph()).order(piece.graph(), 40).unwrap();
    let plain = Program::new(piece.graph(), &order, 3.0, 1e9).unwrap();
    let plain = sample(&plain, 3e7 / plain.cost, Stream::new(1), &executor).unwrap();
    let sampler = prepare(&piece, 2e7, &executor).unwrap();
    let tilted = sampler.run(3e7, Stream::new(1), &executor).unwrap();
    assert!((tilted.value - exact(&piece, 1e-5)).abs() < 4.0 * tilted.error);
    assert!(tilted.error < 0.85 * plain.error);
}

#[test]
fn degenerate_weights_are_doubted() {
    let estimate = &runs(&random_graph(60, 0.3, 1), 1.0, 0.0, 1)[0];
    assert!(estimate.diagnostics.doubt.is_some(), "{estimate:?}");
}

#[test]
fn threads_leave_the_bits_alone_and_tuning_keeps_to_its_budget() {
    let piece = prior(petersen(), 3.0);
    let [one, two] = [1, 2].map(|threads| {
        let executor = Executor::unmonitored(threads);
        let sampler = prepare(&piece, 8e6, &executor).unwrap();
        assert!(sampler.tuning_work() < 8.4e6);
        sampler.run(4e6, Stream::new(1), &executor).unwrap()
    });
    assert_eq!(one, two);
}

#[test]
fn a_wide_frontier_and_a_general_scale_are_refused() {
    let wide = prior(random_graph(1200, 0.01, 1), 3.0);
    let general = Piece::new(cycle(5), 3.0, random_correlation(5, 20, 0.5, 1));
    for piece in [wide, general] {
        let prepared = prepare(&piece, 1e6, &Executor::unmonitored(1));
        assert!(matches!(prepared, Err(Failure::Refused(_))));
    }
}

#[test]
fn the_least_survey_foretells_the_variance_and_its_tilts_keep_the_value() {
    let executor = Executor::unmonitored(1);
    for graph in [random_graph(20, 0.4, 1), random_graph(30, 0.2, 2)] {
        let piece = prior(graph, 3.0);
        let sampler = prepare(&piece, 0.0, &executor).unwrap();
        let pilot = sampler.pilot(0.0, Stream::new(1), &executor).unwrap();
        assert!(pilot.work + sampler.tuning_work() < 0.5 * sampler.least_work());
        let run = sampler.run(2e7, Stream::new(1), &executor).unwrap();
        let ratio = pilot.error.powi(2) * pilot.work / (run.error.powi(2) * run.work);
        assert!((0.4..2.5).contains(&ratio), "{ratio}");

        let order = Rule::plain(piece.graph()).order(piece.graph(), 40).unwrap();
        let plain = Program::new(piece.graph(), &order, 3.0, 1e9).unwrap();
        let plain = sample(&plain, 2e7 / plain.cost, Stream::new(2), &executor).unwrap();
        assert!((run.value - plain.value).abs() < 4.0 * run.error.hypot(plain.error));
        assert!(run.error < plain.error);
    }
}
