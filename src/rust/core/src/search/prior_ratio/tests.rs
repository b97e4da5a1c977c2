use super::*;
use crate::graph::{FlipGraph, Graph};
use crate::model::{EdgePrior, Scale};
use crate::numeric::random::Stream;
use crate::search::pairs;
use crate::testing::{coded_graph, evaluate_one, graph_where, random_correlation, random_graph};
use crate::Options;
use rand::Rng;

fn prior(delta: f64, scale: &Scale) -> Prior {
    Prior::new(delta, scale, EdgePrior::Common(0.5)).unwrap()
}

fn ln_constant(graph: &Graph, prior: &Prior) -> f64 {
    let report = evaluate_one(graph, prior.law.delta, &prior.scale, &Options::default());
    report.unwrap().value
}

fn true_ratio(graph: &FlipGraph, (u, v): (usize, usize), prior: &Prior) -> f64 {
    let mut other = graph.clone();
    other.flip(u, v);
    let change = ln_constant(&Graph::from(&other), prior) - ln_constant(&Graph::from(graph), prior);
    if graph.has_edge(u, v) {
        -change
    } else {
        change
    }
}

/// The bounds are those that docs/methods/stand-in.md states.
#[test]
fn probes_give_the_true_ratios() {
    let executor = Executor::unmonitored(1);
    let (identity, general) = (Scale::identity(5), random_correlation(5, 30, 0.4, 2));
    for (delta, scale, allowed) in [
        (0.3, &identity, 0.25),
        (0.7, &identity, 0.1),
        (3.0, &identity, 0.015),
        (500.0, &identity, 0.001),
        (3.0, &general, 0.03),
    ] {
        let prior = prior(delta, scale);
        let mut prober = Prober::new(&prior, Stream::new(1));
        for seed in 0..3 {
            let (graph, mut means) = (FlipGraph::from(&random_graph(5, 0.6, seed)), [0.0; 10]);
            for _ in 0..1500 {
                let ratios = prober.probe(&graph, &executor).unwrap().log_ratios;
                for (mean, x) in means.iter_mut().zip(ratios) {
                    *mean += f64::from(x) / 1500.0;
                }
            }
            for (pair, mean) in pairs::all(5).zip(means) {
                let miss = mean - true_ratio(&graph, pair, &prior);
                assert!(miss.abs() < allowed, "{delta} {seed} {pair:?}: {miss}");
            }
        }
    }
}

/// The sum of the ratios along a random route from the empty graph to the complete one.
fn climb(prior: &Prior, source: &PriorRatio, seed: u64) -> f64 {
    let (count, mut random) = (pairs::count(prior.order), Stream::new(seed).scalar());
    let (mut ratios, mut height) = (source.follow(prior, &FlipGraph::empty(prior.order)), 0.0);
    while ratios.graph().size() < count {
        let (u, v) = pairs::at(random.random_range(0..count));
        let present = ratios.graph().has_edge(u, v);
        if !present || random.random_bool(0.05) {
            height += if present { -1.0 } else { 1.0 } * ratios.of_pair(u, v);
            ratios.flip(u, v);
        }
    }
    height
}

fn true_height(prior: &Prior) -> f64 {
    let complete = graph_where(prior.order, |_, _| true);
    ln_constant(&complete, prior) - ln_constant(&coded_graph(prior.order, 0), prior)
}

/// Its ratios add up to the same by any route, or the chain would have no stationary law.
#[test]
fn the_stand_in_is_a_function_of_the_graph_and_exact_on_a_clique() {
    let plain = prior(2.5, &Scale::identity(9));
    let initial = PriorRatio::StandIn(StandIn::initial(&plain));
    assert!((climb(&plain, &initial, 1) - true_height(&plain)).abs() < 1e-9);

    let general = prior(2.5, &random_correlation(9, 20, 0.5, 1));
    let mut learned = StandIn::initial(&general);
    (learned.near, learned.by_size) = ([0.6, 0.3, 0.02], [0.1, -0.2, 0.05]);
    learned.sizes.spread = 30.0;
    let learned = PriorRatio::StandIn(learned);
    assert!((climb(&general, &learned, 1) - climb(&general, &learned, 2)).abs() < 1e-9);
}

#[test]
fn a_prior_with_correlations_gets_a_table_of_the_true_constants() {
    let prior = prior(4.0, &random_correlation(5, 12, 0.6, 2));
    let table = PriorRatio::new(&prior, false, &Executor::unmonitored(1)).unwrap();
    assert!(table.is_exact());
    assert!((climb(&prior, &table, 1) - true_height(&prior)).abs() < 1e-9);
    let graph = FlipGraph::from(&random_graph(5, 0.5, 3));
    for (u, v) in pairs::all(5) {
        let miss = table.follow(&prior, &graph).of_pair(u, v) - true_ratio(&graph, (u, v), &prior);
        assert!(miss.abs() < 2e-4);
    }
}
