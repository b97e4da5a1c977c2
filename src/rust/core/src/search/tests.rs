use super::exact::Constants;
use super::probe::Prober;
use super::stand_in::StandIn;
use super::triangles::Triangles;
use super::*;
use crate::graph::{FlipGraph, Graph};
use crate::model::{EdgePrior, Scale};
use crate::numeric::random::Stream;
use crate::numeric::special::ln_gamma;
use crate::testing::{coded_graph, evaluate_one, graph_where, random_correlation, random_graph};
use crate::{Executor, Options};
use rand::Rng;

const ROWS: f64 = 25.0;

fn entries(scale: &Scale, factor: f64) -> Vec<f64> {
    let order = scale.order();
    (0..order * order)
        .map(|i| factor * scale.get(i / order, i % order))
        .collect()
}

fn sums(order: usize) -> Vec<f64> {
    entries(&random_correlation(order, ROWS as usize, 0.5, 7), ROWS)
}

fn problem(delta: f64, scale: &Scale, edge_prior: EdgePrior) -> Problem {
    let data = Data::scatter(scale.order(), &sums(scale.order()), ROWS).unwrap();
    Problem::new(data, delta, scale, edge_prior).unwrap()
}

fn search(problem: &Problem, tol: f64, iter: Option<usize>, seed: u64) -> Run {
    let (settings, executor) = (
        Settings::new(4, Some(tol), 1.0, iter, seed),
        Executor::unmonitored(1),
    );
    let mut run = Run::new(problem, settings.unwrap(), None, &executor).unwrap();
    run.finish(problem, &executor).unwrap();
    run
}

fn ln_constant(graph: &Graph, delta: f64, scale: &Scale) -> f64 {
    evaluate_one(graph, delta, scale, &Options::default())
        .unwrap()
        .value
}

/// The edge probabilities, from the evidence of every graph.
fn enumerate(problem: &Problem) -> Vec<f64> {
    let (order, delta, count) = (
        problem.order,
        problem.prior.delta,
        pairs::count(problem.order),
    );
    let both = sums(order).into_iter().zip(entries(&problem.scale, 1.0));
    let posterior = Scale::dense(order, &both.map(|(s, d)| s + d).collect::<Vec<_>>()).unwrap();
    let (mut sums, mut total) = (vec![0.0; count], 0.0);
    let empty = ln_constant(&coded_graph(order, 0), delta + ROWS, &posterior);
    for code in 0..1 << count {
        let graph = coded_graph(order, code);
        let chance = |q: f64, (u, v)| if graph.has_edge(u, v) { q } else { 1.0 - q };
        let size = graph.size() as f64;
        let prior: f64 = match &problem.edge_prior {
            EdgePrior::Common(q) => pairs::all(order).map(|pair| chance(*q, pair)).product(),
            EdgePrior::Each(q) => pairs::all(order)
                .map(|(u, v)| chance(q[u * order + v], (u, v)))
                .product(),
            EdgePrior::Beta { a, b } => {
                (ln_gamma(a + size) + ln_gamma(b + count as f64 - size)).exp()
            }
        };
        let evidence = ln_constant(&graph, delta + ROWS, &posterior)
            - ln_constant(&graph, delta, &problem.scale);
        let weight = prior * (evidence - empty).exp();
        total += weight;
        graph
            .edges()
            .for_each(|(u, v)| sums[pairs::index(u, v)] += weight);
    }
    sums.into_iter().map(|sum| sum / total).collect()
}

#[test]
fn five_variables_agree_with_enumeration_under_every_prior() {
    let each = |i: usize| match (i / 5 + i % 5, (i / 5) * (i % 5)) {
        (1, _) => 0.0,
        (4, 0) => 1.0,
        (sum, _) => 0.1 * sum as f64,
    };
    let (identity, general) = (Scale::identity(5), random_correlation(5, 12, 0.6, 2));
    let cases = [
        problem(3.0, &identity, EdgePrior::Common(0.5)),
        problem(0.7, &identity, EdgePrior::Each((0..25).map(each).collect())),
        problem(3.0, &identity, EdgePrior::Beta { a: 1.0, b: 2.0 }),
        problem(20.0, &general, EdgePrior::Common(0.3)),
    ];
    for problem in &cases {
        let run = search(problem, 0.005, None, 1);
        let summary = run.summary(problem);
        assert!(!summary.chains_disagree && !summary.stand_in_doubted);
        for (e, truth) in enumerate(problem).into_iter().enumerate() {
            let miss = (summary.probabilities[e] - truth).abs();
            assert!(summary.errors[e] <= 0.005 && summary.log_bayes_factors[e].is_finite());
            assert!(
                miss <= 4.0 * summary.errors[e] + summary.shift + 1e-12,
                "{problem:?} {e}"
            );
        }
    }
}

#[test]
fn errors_match_the_spread_over_seeds() {
    let problem = problem(3.0, &Scale::identity(5), EdgePrior::Common(0.5));
    let (truth, mut squares) = (enumerate(&problem), 0.0);
    for seed in 0..40 {
        let run = search(&problem, 0.02, None, seed);
        let summary = run.summary(&problem);
        let z = |e: usize| (summary.probabilities[e] - truth[e]) / summary.errors[e];
        squares += (0..10).map(|e| z(e).powi(2)).sum::<f64>();
    }
    let spread = (squares / 400.0).sqrt();
    assert!((0.7..1.25).contains(&spread), "{spread}");
}

#[test]
fn without_data_the_prior_comes_back() {
    let (order, q) = (16, 0.3);
    let data = Data::scatter(order, &[0.0; 256], 0.0).unwrap();
    let problem = Problem::new(data, 3.0, &Scale::identity(order), EdgePrior::Common(q)).unwrap();
    let run = search(&problem, 0.02, Some(1500), 1);
    let summary = run.summary(&problem);
    let sizes: Vec<f64> = summary.sizes.concat().into_iter().map(f64::from).collect();
    let sd = crate::diagnostics::mixing::variance(&sizes).sqrt();
    assert!((summary.probabilities.iter().sum::<f64>() / 120.0 - q).abs() < 0.003);
    assert!(
        (sd / (120.0 * q * (1.0 - q)).sqrt() - 1.0).abs() < 0.05,
        "{sd}"
    );
    assert!(summary.log_bayes_factors.iter().all(|x| x.abs() < 0.1));
}

#[test]
fn probes_give_the_true_ratios() {
    let executor = Executor::unmonitored(1);
    let (identity, general) = (Scale::identity(5), random_correlation(5, 30, 0.4, 2));
    for (delta, scale, allowed) in [
        (0.3, &identity, probe::bias(0.3)),
        (0.7, &identity, probe::bias(0.7)),
        (3.0, &identity, 0.015),
        (500.0, &identity, 0.001),
        (3.0, &general, 0.03),
    ] {
        let problem = problem(delta, scale, EdgePrior::Common(0.5));
        let constants = Constants::new(&problem, &executor).unwrap().unwrap();
        let mut prober = Prober::new(&problem, Stream::new(1));
        for seed in 0..3 {
            let (graph, mut means) = (FlipGraph::from(&random_graph(5, 0.6, seed)), [0.0; 10]);
            for _ in 0..1500 {
                let ratios = prober.probe(&graph, &executor).unwrap().log_ratios;
                means
                    .iter_mut()
                    .zip(ratios)
                    .for_each(|(mean, x)| *mean += f64::from(x) / 1500.0);
            }
            for ((u, v), mean) in pairs::all(5).zip(means) {
                let miss = mean - constants.log_ratio(&graph, u, v);
                assert!(miss.abs() < allowed, "{delta} {seed} ({u}, {v}): {miss}");
            }
        }
    }
}

/// Its ratios add up to the same by any route, or the chain would have no stationary law.
#[test]
fn the_stand_in_is_a_function_of_the_graph_and_exact_on_a_clique() {
    let (order, mut random) = (9, Stream::new(1).scalar());
    let complete = graph_where(order, |_, _| true);
    let mut climb = |problem: &Problem, stand_in: &StandIn| {
        let mut graph = FlipGraph::empty(order);
        let (mut triangles, mut height) = (Triangles::new(&graph, &problem.prior, true), 0.0);
        while graph.size() < complete.size() {
            let (u, v) = pairs::all(order).nth(random.random_range(0..36)).unwrap();
            if !graph.has_edge(u, v) || random.random_bool(0.05) {
                let ratio = stand_in.log_ratio(&graph, &triangles, (u, v));
                height += if graph.has_edge(u, v) { -ratio } else { ratio };
                graph.flip(u, v);
                triangles.flipped(&graph, u, v);
            }
        }
        height
    };
    let identity = Scale::identity(order);
    let plain = problem(2.5, &identity, EdgePrior::Common(0.5));
    let truth = ln_constant(&complete, 2.5, &identity)
        - ln_constant(&coded_graph(order, 0), 2.5, &identity);
    assert!((climb(&plain, &StandIn::initial(&plain)) - truth).abs() < 1e-9);

    let general = problem(
        2.5,
        &random_correlation(order, 20, 0.5, 1),
        EdgePrior::Common(0.5),
    );
    let mut learned = StandIn::initial(&general);
    (learned.near, learned.by_size, learned.sizes.spread) =
        ([0.6, 0.3, 0.02], [0.1, -0.2, 0.05], 30.0);
    assert!((climb(&general, &learned) - climb(&general, &learned)).abs() < 1e-9);
}

#[test]
fn the_audit_shows_a_stand_in_that_cannot_fit() {
    let scale = random_correlation(8, 30, 0.8, 1);
    let problem = problem(30.0, &scale, EdgePrior::Common(0.5));
    assert!(
        search(&problem, 0.05, Some(100), 1)
            .summary(&problem)
            .stand_in_doubted
    );
}

#[test]
fn rounds_passed_as_bytes_give_the_same_bits() {
    let problem = problem(3.0, &Scale::identity(11), EdgePrior::Common(0.3));
    let (settings, executor) = (
        Settings::new(4, Some(0.05), 1.0, None, 3),
        Executor::unmonitored(2),
    );
    let mut run = Run::new(&problem, settings.unwrap(), None, &executor).unwrap();
    while let Some(order) = run.order(&problem) {
        let order = from_bytes(&to_bytes(&order)).unwrap();
        let alone = |walker: &Walker| {
            let walker = from_bytes(&to_bytes(walker)).unwrap();
            let outcomes = advance(&problem, &order, &[walker], &executor).unwrap();
            from_bytes(&to_bytes(&outcomes[0])).unwrap()
        };
        let outcomes = run.walkers().iter().map(alone).collect();
        run = from_bytes(&to_bytes(&run)).unwrap();
        run.absorb(&problem, outcomes, &executor).unwrap();
    }
    let bytes = to_bytes(&run);
    assert!(bytes == to_bytes(&search(&problem, 0.05, None, 3)));
    assert!(from_bytes::<Run>(&bytes[..bytes.len() / 2]).is_err());
}

#[test]
fn a_stuck_chain_gives_a_large_error() {
    let problem = problem(3.0, &Scale::identity(4), EdgePrior::Common(0.5));
    let mut run = search(&problem, 0.02, Some(400), 1);
    for (chain, share) in run.record.chains.iter_mut().zip([0.0, 0.0, 0.0, 1.0]) {
        chain.present[2] = 400.0 * share;
    }
    let summary = run.summary(&problem);
    assert!(summary.chains_disagree && summary.errors[2] > 0.24);
}
