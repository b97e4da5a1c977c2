//! Sums of terms, the sharing of work, and repeatability.

use crate::method::{Contrast, Method, Sampling};
use crate::plan::Choice;
use crate::testing::{cycle, evaluate_one, grid, petersen, random_correlation, random_graph};
use crate::{evaluate, evaluate_many, Error, Executor, Graph, Options, Report, Scale, Term};

fn term<'a>(sign: f64, graph: &'a Graph, delta: f64, scale: &'a Scale) -> Term<'a> {
    Term {
        sign,
        graph,
        delta,
        scale,
    }
}

fn within(tol: f64, seed: u64, threads: usize, terms: &[Term]) -> Report {
    let options = Options::new(Some(tol), Choice::Auto, 0.1, seed).unwrap();
    evaluate(terms, &options, &Executor::unmonitored(threads)).unwrap()
}

fn side_by_side(graphs: &[Graph]) -> Graph {
    let (mut order, mut edges) = (0, Vec::new());
    for graph in graphs {
        edges.extend(graph.edges().map(|(u, v)| (order + u, order + v)));
        order += graph.order();
    }
    Graph::from_edges(order, &edges)
}

#[test]
fn a_shared_piece_cancels_uncomputed() {
    let with = |small: Graph| side_by_side(&[grid(12, 12), small]);
    let (a, b, scale) = (with(cycle(5)), with(grid(1, 5)), Scale::identity(149));
    let ratio = within(
        1e-8,
        1,
        1,
        &[term(1.0, &a, 3.0, &scale), term(-1.0, &b, 3.0, &scale)],
    );
    let alone =
        |graph: Graph| within(1e-9, 1, 1, &[term(1.0, &graph, 3.0, &Scale::identity(5))]).value;
    assert!(ratio.exact && (ratio.value - alone(cycle(5)) + alone(grid(1, 5))).abs() < 1e-8);
}

#[test]
fn copies_of_a_sampled_piece_add_their_errors_in_full() {
    let graph = side_by_side(&[grid(5, 5), grid(5, 5), grid(5, 5)]);
    let report = within(0.01, 1, 1, &[term(1.0, &graph, 3.0, &Scale::identity(75))]);
    let added: f64 = report.rows.iter().map(|row| row.error.unwrap()).sum();
    assert!(!report.exact && added <= 0.01 && (report.error.unwrap() - added).abs() < 1e-12);
}

#[test]
fn threads_and_batches_change_no_bits() {
    let graphs: Vec<Graph> = (0..12)
        .map(|seed| random_graph(24, 0.05 + 0.02 * seed as f64, seed))
        .collect();
    let (identity, scale) = (Scale::identity(24), random_correlation(24, 50, 0.4, 1));
    let evidence = |graph| {
        vec![
            term(1.0, graph, 53.0, &scale),
            term(-1.0, graph, 3.0, &identity),
        ]
    };
    let sums: Vec<Vec<Term>> = graphs.iter().chain(&graphs[..4]).map(evidence).collect();
    let options = Options::new(None, Choice::Auto, 0.01, 5).unwrap();
    let batch = evaluate_many(&sums, &options, &Executor::unmonitored(2), |report| report).unwrap();
    assert!(batch.iter().any(|report| report.exact) && batch.iter().any(|report| !report.exact));
    for (terms, report) in sums.iter().zip(batch) {
        for threads in [1, 3] {
            assert_eq!(
                evaluate(terms, &options, &Executor::unmonitored(threads)).unwrap(),
                report
            );
        }
    }
}

#[test]
fn a_batch_names_its_first_failure() {
    let (graph, right, wrong) = (cycle(6), Scale::identity(6), Scale::identity(5));
    let sums: Vec<_> = (0..200)
        .map(|i| {
            vec![term(
                1.0,
                &graph,
                3.0,
                if i % 70 == 69 { &wrong } else { &right },
            )]
        })
        .collect();
    let failure = evaluate_many(&sums, &Options::default(), &Executor::unmonitored(2), drop);
    assert!(matches!(
        failure,
        Err((69, Error::Invalid { argument: "D", .. }))
    ));
}

#[test]
fn a_looser_target_takes_fewer_draws() {
    let (graph, scale) = (random_graph(24, 0.5, 1), Scale::identity(24));
    let draws = |tol| {
        within(tol, 1, 1, &[term(1.0, &graph, 3.0, &scale)]).rows[0]
            .diagnostics
            .draws
            .unwrap()
    };
    assert!(draws(0.05) < 0.1 * draws(0.005));
}

#[test]
fn errors_of_a_sum_of_sampled_pieces_match_its_spread() {
    let graph = side_by_side(&[petersen(), grid(5, 5), random_graph(12, 0.5, 3)]);
    for (delta, scale) in [
        (3.0, Scale::identity(47)),
        (40.0, random_correlation(47, 40, 0.9, 2)),
    ] {
        let terms = [term(1.0, &graph, delta, &scale)];
        let tight = Options::new(Some(6e-4), Choice::Auto, 2.0, 0).unwrap();
        let truth = evaluate(&terms, &tight, &Executor::unmonitored(2)).unwrap();
        assert!(truth.error.unwrap() <= 6e-4);
        let score = |seed| {
            let report = within(0.01, seed, 1, &terms);
            assert!(
                report.reliable && report.error.unwrap() <= 0.01,
                "{report:?}"
            );
            (report.value - truth.value) / report.error.unwrap()
        };
        let scores: Vec<f64> = (1..=100).map(score).collect();
        let spread = (scores.iter().map(|z| z * z).sum::<f64>() / 100.0).sqrt();
        let mean = scores.iter().sum::<f64>() / 100.0;
        assert!(
            spread < 1.25 && mean.abs() < 0.4 && scores.iter().all(|z| z.abs() < 4.5),
            "{spread} {mean}"
        );
    }
}

#[test]
fn degenerate_weights_show_in_the_error_and_lose_to_another_sampler() {
    let mut far_off = 0;
    for seed in 0..6 {
        let graph = random_graph(72 + 3 * seed as usize, 0.5, seed);
        let by = |method: &str| {
            let options = Options::new(None, method.parse().unwrap(), 0.1, seed).unwrap();
            evaluate_one(&graph, 3.0, &Scale::identity(graph.order()), &options)
        };
        let (auto, growth) = (by("auto").unwrap(), by("growth").unwrap());
        assert_ne!(auto.rows[0].method, Method::Sampled(Sampling::Cholesky));
        if let Ok(cholesky) = by("cholesky") {
            let gap = (cholesky.value - growth.value).abs();
            assert!(gap < 4.0 * cholesky.error.unwrap().hypot(growth.error.unwrap()));
            far_off += usize::from(gap > 10.0);
        }
    }
    assert!(far_off > 0);
}

#[test]
fn a_first_pilot_with_no_estimate_is_tuned_again() {
    let (graph, scale) = (grid(15, 15), random_correlation(225, 500, 0.5, 1));
    let by = |choice, effort| {
        evaluate_one(
            &graph,
            3.0,
            &scale,
            &Options::new(None, choice, effort, 1).unwrap(),
        )
    };
    let cholesky = Choice::Sampler(Sampling::Cholesky);
    assert!(matches!(by(cholesky, 1e-3), Err(Error::Refused { .. })));
    let (tuned, path) = (
        by(cholesky, 0.5).unwrap(),
        by(Choice::Sampler(Sampling::Path), 0.5).unwrap(),
    );
    assert!(
        (tuned.value - path.value).abs() < 4.0 * tuned.error.unwrap().hypot(path.error.unwrap())
    );
}

/// log C of `first` less that of `second`, at δ = 3 and D = I.
fn ratio(first: &Graph, second: &Graph, options: &Options) -> crate::Report {
    let scale = &Scale::identity(first.order());
    let term = |(graph, sign)| crate::Term {
        sign,
        graph,
        delta: 3.0,
        scale,
    };
    let terms = [(first, 1.0), (second, -1.0)].map(term);
    crate::evaluate(&terms, options, &crate::Executor::unmonitored(1)).unwrap()
}

#[test]
fn a_hard_piece_goes_to_the_path_and_a_hard_ratio_to_flips() {
    let options = Options::new(None, Choice::Auto, 0.1, 1).unwrap();
    let graph = random_graph(80, 0.2, 1);
    let alone = evaluate_one(&graph, 3.0, &Scale::identity(80), &options).unwrap();
    assert_eq!(alone.rows[0].method, Method::Sampled(Sampling::Path));
    assert!(alone.reliable && alone.error.unwrap() < 0.4);
    let fewer = Graph::from_edges(80, &graph.edges().skip(2).collect::<Vec<_>>());
    let (there, back) = (
        ratio(&graph, &fewer, &options),
        ratio(&fewer, &graph, &options),
    );
    assert_eq!(there.rows.len(), 1);
    assert_eq!(there.rows[0].method, Method::Direct(Contrast::Flip));
    assert_eq!(
        (there.value, there.error),
        (there.rows[0].value, there.rows[0].error)
    );
    assert!(there.error.unwrap() < 0.02 && !there.exact && there.value > 0.0);
    assert!((there.value + back.value).abs() < 6.0 * there.error.unwrap());
}
