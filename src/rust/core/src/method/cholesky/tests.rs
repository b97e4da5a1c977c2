use super::*;
use crate::error::Failure;
use crate::factor::Search;
use crate::graph::Cover;
use crate::method::Estimate;
use crate::numeric::random::Stream;
use crate::reduce::completion;
use crate::testing::{complete_bipartite, cycle, graph_where, grid, prior, prism};
use crate::testing::{correlated, exact, random_graph, seeded};
use crate::Graph;
use proptest::prelude::*;

fn estimate(piece: &Piece, tuning: f64, work: f64, threads: usize) -> Estimate {
    let executor = Executor::unmonitored(threads);
    let sampler = prepare(piece, tuning, &executor).unwrap();
    sampler.run(work, Stream::new(3), &executor).unwrap()
}

fn small_graphs() -> [Graph; 4] {
    [cycle(9), prism(), grid(3, 3), complete_bipartite(2, 4)]
}

#[test]
fn it_agrees_with_quadrature_at_any_delta_and_tuning() {
    for (seed, graph) in (0..).zip(small_graphs()) {
        for delta in [1.5, 3.0, 60.0, 1e7] {
            let pieces = [
                prior(graph.clone(), delta),
                correlated(graph.clone(), delta, 0.7, seed),
            ];
            for (piece, tuning) in pieces.iter().flat_map(|piece| [(piece, 0.0), (piece, 2e6)]) {
                let found = estimate(piece, tuning, 2e6, 1);
                let gap = (found.value - exact(piece, 1e-7)).abs();
                assert!(
                    gap < 4.0 * found.error + 1e-7,
                    "{seed} {delta}: {gap} {found:?}"
                );
                assert!(found.error < 0.01 && found.diagnostics.doubt.is_none());
            }
        }
    }
}

#[test]
fn it_agrees_with_the_bipartite_formula_at_tiny_delta() {
    for delta in [0.05, 0.5] {
        let piece = prior(complete_bipartite(3, 4), delta);
        let found = estimate(&piece, 1e6, 1e7, 1);
        assert!((found.value - exact(&piece, 1e-7)).abs() < 4.0 * found.error);
        assert!(found.error < 0.02);
    }
}

#[test]
fn the_shortest_runs_have_honest_errors_on_collinear_scales() {
    let executor = Executor::unmonitored(1);
    let mut scores = Vec::new();
    for (seed, graph) in (0..).zip(small_graphs()) {
        for delta in [3.0, 30.0] {
            let piece = correlated(graph.clone(), delta, 0.97, seed);
            let (sampler, truth) = (
                prepare(&piece, 0.0, &executor).unwrap(),
                exact(&piece, 1e-7),
            );
            for run in 0..100 {
                let found = sampler.run(0.0, Stream::new(run), &executor).unwrap();
                scores.push((found.value - truth).abs() / found.error);
            }
        }
    }
    let spread = (scores.iter().map(|z| z * z).sum::<f64>() / 800.0).sqrt();
    assert!((0.8..1.2).contains(&spread), "{spread}");
    assert!(scores.iter().filter(|&&z| z > 3.0).count() <= 12);
    assert!(scores.iter().all(|&z| z < 6.0));
}

/// An error in the recursion would leave a variance that does not fall with δ.
#[test]
fn the_twist_is_exact_in_the_limit() {
    let found = estimate(
        &correlated(random_graph(25, 0.25, 1), 1e6, 0.9, 1),
        1e7,
        1e6,
        1,
    );
    assert!(found.error.powi(2) * found.diagnostics.draws.unwrap() < 1e-7);
}

#[test]
fn tuning_keeps_to_its_budget_and_lowers_the_variance() {
    let (piece, executor) = (
        correlated(grid(7, 7), 40.0, 0.8, 2),
        Executor::unmonitored(1),
    );
    let variance = |tuning: f64| {
        let sampler = prepare(&piece, tuning, &executor).unwrap();
        assert!(sampler.tuning_work() <= (1.1 * tuning).max(4.0 * sampler.least_work()));
        let found = sampler.run(1e7, Stream::new(1), &executor).unwrap();
        assert!((found.work / 1e7 - 1.0).abs() < 0.01);
        found.error.powi(2)
    };
    assert!(variance(2e7) < 0.6 * variance(0.0));
}

#[test]
fn threads_change_no_bit() {
    let piece = correlated(grid(5, 6), 20.0, 0.6, 3);
    assert_eq!(estimate(&piece, 2e7, 1e7, 1), estimate(&piece, 2e7, 1e7, 3));
}

#[test]
fn resampling_keeps_a_long_strip_accurate() {
    let piece = correlated(grid(3, 60), 3.0, 0.6, 6);
    let found = estimate(&piece, 4e7, 6e7, 1);
    assert!((found.value - exact(&piece, 1e-7)).abs() < 4.0 * found.error);
    assert!(
        found.error < 0.04 && found.diagnostics.doubt.is_none(),
        "{found:?}"
    );
    assert_eq!(found, estimate(&piece, 4e7, 6e7, 2));
}

#[test]
fn degenerate_weights_are_doubted() {
    let piece = correlated(random_graph(60, 0.25, 4), 3.0, 0.5, 4);
    assert!(estimate(&piece, 0.0, 1e7, 1).diagnostics.doubt.is_some());
}

#[test]
fn hopeless_fill_is_refused() {
    let piece = prior(random_graph(1500, 0.02, 5), 3.0);
    let failure = prepare(&piece, 1e6, &Executor::unmonitored(1)).err();
    let reason = "its Cholesky factor has too much fill".into();
    assert_eq!(failure, Some(Failure::Refused(reason)));
}

#[test]
fn the_identity_needs_no_dense_matrix() {
    let piece = prior(cycle(2500), 50.0);
    let found = estimate(&piece, 0.0, 0.0, 1);
    assert!((found.value - exact(&piece, 1e-7)).abs() < 4.0 * found.error + 1e-6);
}

proptest! {
    #![proptest_config(seeded!(40))]

    #[test]
    fn the_search_knows_what_it_gains(p in 5..16usize, seed: u64, rho in 0.0..0.9, delta in 0.5..50.0) {
        let (executor, extra) = (Executor::unmonitored(1), random_graph(p, 0.3, seed));
        let graph = graph_where(p, |u, v| u + 1 == v || extra.has_edge(u, v));
        let piece = correlated(graph, delta, rho, seed);
        let (graph, r) = (piece.graph(), completion(&piece, &executor).ok());
        let bound = |order: Vec<usize>| {
            let cover = Cover::new(graph, order);
            Factor::new(graph, &cover, delta, r, Keep::Weighted, &executor).unwrap().bound.value()
        };
        let start: Vec<usize> = (0..p).collect();
        let mut search = Search::new(graph, delta, r, &start, &executor).unwrap().unwrap();
        search.improve(1e-3, 0, 1e9, &executor).unwrap();
        prop_assert!((bound(start) - bound(search.order()) - search.gain).abs() < 1e-4);
    }
}
