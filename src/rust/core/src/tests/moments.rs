//! Moments against differences of constants and known identities, and ratios between priors.

use crate::testing::{
    cycle, evaluate_one, graph_where, grid, petersen, random_correlation, random_graph,
};
use crate::{evaluate, moments, Executor, Graph, Moments, Options, Report, Scale, Term};
use nalgebra::DMatrix;

fn options(tol: Option<f64>, method: &str, seed: u64) -> Options {
    Options::new(tol, method.parse().unwrap(), 1.0, seed).unwrap()
}

fn moments_of(graph: &Graph, delta: f64, d: &DMatrix<f64>, options: &Options) -> Moments {
    let scale = Scale::from_matrix(d.clone());
    let report = moments(graph, delta, &scale, options, &Executor::unmonitored(1)).unwrap();
    assert_eq!(report.doubt, None);
    report.moments
}

/// Correlations of about `rho`, on variables of different units.
fn scale_matrix(order: usize, rho: f64, seed: u64) -> DMatrix<f64> {
    let r = random_correlation(order, 40, rho, seed);
    DMatrix::from_fn(order, order, |u, v| {
        r.get(u, v) * ((1 + u) * (1 + v)) as f64
    })
}

/// tr(E K × `matrix`).
fn trace(graph: &Graph, moments: &Moments, matrix: &DMatrix<f64>) -> f64 {
    let diagonal = moments
        .diagonal
        .iter()
        .enumerate()
        .map(|(v, k)| k.value * matrix[(v, v)]);
    let edges = graph
        .edges()
        .zip(&moments.edges)
        .map(|(e, k)| 2.0 * k.value * matrix[e]);
    diagonal.chain(edges).sum()
}

fn derivative(step: f64, f: impl Fn(f64) -> f64) -> f64 {
    (8.0 * (f(step) - f(-step)) - f(2.0 * step) + f(-2.0 * step)) / (12.0 * step)
}

/// Small random graphs have separators, joins, closed forms and quadrature of every narrow width.
#[test]
fn exact_moments_are_the_gradient_of_the_constant() {
    let exact = options(None, "exact", 1);
    for seed in 0..40 {
        let graph = random_graph(6, 0.45 + 0.01 * seed as f64, seed);
        let delta = [0.7, 3.0, 40.0][seed as usize % 3];
        let mut d = scale_matrix(6, 0.5, seed);
        if seed % 4 == 0 {
            d = DMatrix::from_diagonal(&d.diagonal());
        }
        let ln_c = |delta: f64, d: DMatrix<f64>| {
            evaluate_one(&graph, delta, &Scale::from_matrix(d), &exact)
                .unwrap()
                .value
        };
        let found = moments_of(&graph, delta, &d, &exact);
        let in_delta = derivative(5e-3 * delta, |h| ln_c(delta + h, d.clone()));
        assert!((0.5 * found.ln_det.value - in_delta).abs() < 1e-6, "{seed}");
        let direction = scale_matrix(6, -0.7, seed + 100);
        let in_scale = derivative(2e-4, |h| ln_c(delta, &d + &direction * h));
        assert!(
            (0.5 * trace(&graph, &found, &direction) / in_scale + 1.0).abs() < 1e-6,
            "{seed}"
        );
        let freedom = 6.0 * delta + 2.0 * graph.size() as f64;
        assert!(
            (trace(&graph, &found, &d) / freedom - 1.0).abs() < 1e-8,
            "{seed}"
        );
        assert!(found.ln_det.error < 1e-6 && found.relative_error(&graph) < 1e-6);
    }
}

/// The errors of `found`, in units of its own.
fn scores(found: &Moments, truth: &Moments) -> Vec<f64> {
    let all = |m: &Moments| [&[m.ln_det][..], &m.diagonal, &m.edges].concat();
    let pairs = all(found).into_iter().zip(all(truth));
    pairs
        .map(|(x, y)| (x.value - y.value) / x.error.hypot(y.error).max(1e-300))
        .collect()
}

#[test]
fn coarse_rules_keep_within_their_errors() {
    let wheel = graph_where(7, |u, v| v == 6 || matches!(v - u, 1 | 5));
    for (graph, rho) in [
        (cycle(9), 0.9),
        (grid(3, 3), 0.6),
        (wheel, 0.3),
        (petersen(), 0.0),
    ] {
        for delta in [0.5, 3.0, 100.0]
            .into_iter()
            .filter(|&delta| rho > 0.0 || delta > 10.0)
        {
            let p = graph.order();
            let d = if rho > 0.0 {
                scale_matrix(p, rho, 1)
            } else {
                DMatrix::identity(p, p)
            };
            let [coarse, fine] = [0.1, 1e-4]
                .map(|tol| moments_of(&graph, delta, &d, &options(Some(tol), "quadrature", 1)));
            assert!(
                scores(&coarse, &fine).iter().all(|z| z.abs() < 1.0),
                "{p} {delta}"
            );
            assert!(coarse.ln_det.error < 0.1 && coarse.relative_error(&graph) < 0.1);
        }
    }
}

fn root_mean_square(values: &[f64]) -> f64 {
    (values.iter().map(|z| z * z).sum::<f64>() / values.len() as f64).sqrt()
}

#[test]
fn the_errors_of_sampled_moments_match_their_spread() {
    let graph = grid(3, 3);
    for (delta, rho) in [(2.0, 0.4), (30.0, 0.9)] {
        let d = scale_matrix(9, rho, 2);
        let truth = moments_of(&graph, delta, &d, &options(Some(1e-6), "exact", 1));
        let run = |seed| {
            scores(
                &moments_of(&graph, delta, &d, &options(Some(0.02), "path", seed)),
                &truth,
            )
        };
        let runs: Vec<Vec<f64>> = (0..30).map(run).collect();
        let of_ln_det: Vec<f64> = runs.iter().map(|run| run[0]).collect();
        assert!(
            (0.5..1.4).contains(&root_mean_square(&of_ln_det)),
            "{of_ln_det:?}"
        );
        assert!(
            (0.75..1.25).contains(&root_mean_square(&runs.concat())),
            "{delta}"
        );
    }
}

fn ratio(graph: &Graph, priors: [(f64, &DMatrix<f64>); 2], options: Options) -> Report {
    let scales = priors.map(|(_, d)| Scale::from_matrix(d.clone()));
    let term = |i: usize| Term {
        sign: [1.0, -1.0][i],
        graph,
        delta: priors[i].0,
        scale: &scales[i],
    };
    evaluate(
        &[term(0), term(1)],
        &options.between_priors(),
        &Executor::unmonitored(1),
    )
    .unwrap()
}

#[test]
fn the_error_of_a_ratio_between_priors_is_honest_and_shrinks_with_the_step() {
    let (graph, from, to) = (
        grid(3, 3),
        scale_matrix(9, 0.7, 1),
        scale_matrix(9, -0.2, 2),
    );
    for step in [0.2, 1e-3, 1e-8] {
        let d = &from + (&to - &from) * step;
        let priors = [(3.0 + step, &d), (3.0, &from)];
        let truth = ratio(&graph, priors, options(None, "exact", 1));
        assert!(
            truth.exact && truth.error.unwrap() < 1e-4 * step,
            "{truth:?}"
        );
        let score = |seed| {
            let run = ratio(&graph, priors, options(Some(0.01), "path", seed));
            let relative = run.error.unwrap() / truth.value.abs();
            assert!(!run.exact && run.reliable && relative < 0.02, "{run:?}");
            (run.value - truth.value) / run.error.unwrap()
        };
        let spread = root_mean_square(&(0..20).map(score).collect::<Vec<_>>());
        assert!((0.5..1.45).contains(&spread), "{step} {spread}");
    }
}
