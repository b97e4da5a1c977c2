use super::*;
use crate::chain::Fresh;
use crate::numeric::random::Stream;
use crate::testing::{grid, random_correlation, random_graph};
use crate::{moments, Executor, Graph, Options, Scale};

/// The mean of K over a run, in errors from what quadrature gives.
fn largest_miss(graph: &Graph, delta: f64, scale: &Scale) -> f64 {
    const BATCHES: usize = 40;
    const SWEEPS: usize = 100;
    let executor = Executor::unmonitored(1);
    let route = Route::new(graph, &executor).unwrap();
    let d: Vec<f64> = route.layout.pairs().map(|(u, v)| scale.get(u, v)).collect();
    let mut chain = SchurChain::new(&route, SchurChain::start(&route, delta, &d));
    let mut noise = Fresh(Stream::new(1).scalar());
    let mut batch = || {
        let mut mean = vec![0.0; d.len()];
        for _ in 0..SWEEPS {
            chain.sweep((delta, &d), &mut noise, &executor).unwrap();
            mean.iter_mut()
                .zip(&chain.k)
                .for_each(|(m, k)| *m += k / SWEEPS as f64);
        }
        mean
    };
    batch();
    let batches: Vec<Vec<f64>> = (0..BATCHES).map(|_| batch()).collect();
    let options = Options::exact(1e-3);
    let exact = moments(graph, delta, scale, &options, &executor)
        .unwrap()
        .moments;
    let pairs = (0..graph.order()).map(|v| (v, v)).chain(graph.edges());
    let misses = pairs
        .zip(exact.diagonal.iter().chain(&exact.edges))
        .map(|((u, v), mean)| {
            let place = route.layout.place(u, v).unwrap();
            let gaps = batches.iter().map(|batch| batch[place] - mean.value);
            gaps.clone().sum::<f64>().abs() / gaps.map(|x| x * x).sum::<f64>().sqrt()
        });
    misses.fold(0.0, f64::max)
}

#[test]
fn its_means_are_those_of_quadrature() {
    let scale = random_correlation(12, 30, 0.8, 1);
    for graph in [
        grid(2, 6),
        random_graph(12, 0.25, 3),
        random_graph(12, 0.1, 1),
    ] {
        assert!(largest_miss(&graph, 4.0, &scale) < 3.8);
    }
}

#[test]
fn it_keeps_them_where_k_is_mostly_singular() {
    for (graph, delta) in [(grid(4, 30), 0.05), (random_graph(20, 0.7, 2), 0.01)] {
        let route = Route::new(&graph, &Executor::unmonitored(1)).unwrap();
        let d: Vec<f64> = route
            .layout
            .pairs()
            .map(|(u, v)| f64::from(u == v))
            .collect();
        let mut chain = SchurChain::new(&route, SchurChain::start(&route, delta, &d));
        let (mut noise, mut total) = (Fresh(Stream::new(2).scalar()), 0.0);
        for _ in 0..1000 {
            chain
                .sweep((delta, &d), &mut noise, &Executor::unmonitored(1))
                .unwrap();
            total += route.layout.trace(&chain.k, &d);
        }
        // The trace is χ², and successive ones are allowed an autocorrelation time of two.
        let freedom = graph.order() as f64 * delta + 2.0 * graph.size() as f64;
        assert!((total / 1000.0 - freedom).abs() < 4.0 * (4.0 * freedom / 1000.0).sqrt());
    }
}
