use super::*;
use crate::graph::Graph;
use crate::model::{EdgePrior, Scale};
use crate::numeric::special::ln_gamma;
use crate::testing::{coded_graph, evaluate_one, random_correlation};
use crate::{Executor, Options};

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
    Problem::new(data, Prior::new(delta, scale, edge_prior).unwrap()).unwrap()
}

fn settings(tol: f64, iter: Option<usize>, seed: u64) -> Settings {
    Settings {
        chains: 4,
        tol: Some(tol),
        effort: 1.0,
        iter,
        seed,
    }
}

fn search(problem: &Problem, tol: f64, iter: Option<usize>, seed: u64) -> Run {
    let executor = Executor::unmonitored(1);
    let mut run = Run::new(problem, settings(tol, iter, seed), None, &executor).unwrap();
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
        problem.prior.order,
        problem.prior.law.delta,
        pairs::count(problem.prior.order),
    );
    let both = sums(order)
        .into_iter()
        .zip(entries(&problem.prior.scale, 1.0));
    let posterior = Scale::dense(order, &both.map(|(s, d)| s + d).collect::<Vec<_>>()).unwrap();
    let (mut sums, mut total) = (vec![0.0; count], 0.0);
    let empty = ln_constant(&coded_graph(order, 0), delta + ROWS, &posterior);
    for code in 0..1 << count {
        let graph = coded_graph(order, code);
        let chance = |q: f64, (u, v)| if graph.has_edge(u, v) { q } else { 1.0 - q };
        let size = graph.size() as f64;
        let prior: f64 = match &problem.prior.edges {
            EdgePrior::Common(q) => pairs::all(order).map(|pair| chance(*q, pair)).product(),
            EdgePrior::Each(q) => pairs::all(order)
                .map(|(u, v)| chance(q[u * order + v], (u, v)))
                .product(),
            EdgePrior::Beta { a, b } => {
                (ln_gamma(a + size) + ln_gamma(b + count as f64 - size)).exp()
            }
        };
        let evidence = ln_constant(&graph, delta + ROWS, &posterior)
            - ln_constant(&graph, delta, &problem.prior.scale);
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
            let miss = (summary.indicators[0].probabilities[e] - truth).abs();
            assert!(
                summary.indicators[0].errors[e] <= 0.005
                    && summary.indicators[0].evidence[e].is_finite()
            );
            // Three times the error that was asked for.
            assert!(miss <= 0.015, "{problem:?} {e}");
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
        let z = |e: usize| {
            (summary.indicators[0].probabilities[e] - truth[e]) / summary.indicators[0].errors[e]
        };
        squares += (0..10).map(|e| z(e).powi(2)).sum::<f64>();
    }
    let spread = (squares / 400.0).sqrt();
    assert!((0.7..1.25).contains(&spread), "{spread}");
}

#[test]
fn without_data_the_prior_comes_back() {
    let (order, q) = (16, 0.3);
    let data = Data::scatter(order, &[0.0; 256], 0.0).unwrap();
    let prior = Prior::new(3.0, &Scale::identity(order), EdgePrior::Common(q));
    let problem = Problem::new(data, prior.unwrap()).unwrap();
    let run = search(&problem, 0.02, Some(1500), 1);
    let summary = run.summary(&problem);
    let sizes = summary.chains.iter().flat_map(|chain| &chain.trace.sizes);
    let sizes: Vec<f64> = sizes.map(|&size| size.into()).collect();
    let sd = crate::diagnostics::mixing::variance(&sizes).sqrt();
    assert!((summary.indicators[0].probabilities.iter().sum::<f64>() / 120.0 - q).abs() < 0.003);
    assert!(
        (sd / (120.0 * q * (1.0 - q)).sqrt() - 1.0).abs() < 0.05,
        "{sd}"
    );
    assert!(summary.indicators[0].evidence.iter().all(|x| x.abs() < 0.1));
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
    let executor = Executor::unmonitored(2);
    let mut run = Run::new(&problem, settings(0.05, None, 3), None, &executor).unwrap();
    while let Some(round) = run.next_round(&problem) {
        let round: Round = from_bytes(&to_bytes(&round)).unwrap();
        let alone = |position| {
            let position = from_bytes(&to_bytes(position)).unwrap();
            let harvests = round.run(&problem, &[position], &executor).unwrap();
            from_bytes(&to_bytes(&harvests[0])).unwrap()
        };
        let harvests = run.positions().iter().map(alone).collect();
        run = from_bytes(&to_bytes(&run)).unwrap();
        run.absorb(&problem, harvests, &executor).unwrap();
    }
    assert!(to_bytes(&run) == to_bytes(&search(&problem, 0.05, None, 3)));
}

#[test]
fn a_saved_state_comes_back_whole_and_shows_any_flipped_bit() {
    let problem = problem(3.0, &Scale::identity(4), EdgePrior::Beta { a: 1.0, b: 2.0 });
    let bytes = search(&problem, 0.05, Some(20), 1).save(7);
    let restore = |bytes: &[u8], fingerprint| {
        let settings = Settings {
            tol: None,
            ..settings(0.05, Some(20), 1)
        };
        Run::restore(
            bytes,
            fingerprint,
            &problem,
            settings,
            &Executor::unmonitored(1),
        )
    };
    assert!(restore(&bytes, 7).unwrap().save(7) == bytes);
    assert!(restore(&bytes, 8).is_err() && restore(&bytes[..bytes.len() / 2], 7).is_err());
    for bit in 0..8 * bytes.len() {
        let mut damaged = bytes.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        assert!(restore(&damaged, 7).is_err(), "{bit}");
    }
}

#[test]
fn a_stuck_chain_gives_a_large_error() {
    let problem = problem(3.0, &Scale::identity(4), EdgePrior::Common(0.5));
    let mut run = search(&problem, 0.02, Some(400), 1);
    for (chain, share) in run
        .progress
        .record
        .chains
        .iter_mut()
        .zip([0.0, 0.0, 0.0, 1.0])
    {
        chain.present[0][2] = 400.0 * share;
    }
    let summary = run.summary(&problem);
    assert!(summary.chains_disagree && summary.indicators[0].errors[2] > 0.24);
    assert_eq!(summary.indicators[0].unsettled[0], (1, 2));
}
