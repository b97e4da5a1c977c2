//! Over the whole range of inputs, equal constants agree within their errors, or say that they may not.
//!
//! Set GWISHART_CASES to try more cases than the quick default.

use crate::numeric::random::Stream;
use crate::testing::{evaluate_one, graph_where, random_graph};
use crate::{Error, Graph, Options, Report, Scale};
use nalgebra::{DMatrix, DVector};
use rand::{seq::SliceRandom, Rng};
use rand_distr::StandardNormal;

/// Above this error, R warns.
const NOTABLE: f64 = 0.05;

/// Random axes, with eigenvalues from 1 down to 1/`condition`: evenly on a logarithmic scale, all
/// but one at the bottom, or all but one at the top.
fn conditioned(order: usize, condition: f64, random: &mut impl Rng) -> DMatrix<f64> {
    let axes = DMatrix::<f64>::from_fn(order, order, |_, _| random.sample(StandardNormal))
        .qr()
        .q();
    let kind = random.random_range(0..3);
    let depth = |k: usize| {
        [
            k as f64 / (order - 1) as f64,
            f64::from(k > 0),
            f64::from(k == 0),
        ][kind]
    };
    let values = DVector::from_fn(order, |k, _| condition.powf(-depth(k)));
    let matrix = &axes * DMatrix::from_diagonal(&values) * axes.transpose();
    (&matrix + matrix.transpose()) / 2.0
}

fn constant(
    graph: &Graph,
    delta: f64,
    matrix: &DMatrix<f64>,
    method: &str,
    seed: u64,
) -> Option<Report> {
    let scale = &Scale::dense(graph.order(), matrix.as_slice()).unwrap();
    let tol = (seed % 2 == 0).then_some(2e-3);
    let options = Options::new(tol, method.parse().unwrap(), 0.004, seed).unwrap();
    match evaluate_one(graph, delta, scale, &options) {
        Ok(report) => {
            assert!(
                report.value.is_finite() && report.error.unwrap().is_finite(),
                "seed {seed}: {report:?}"
            );
            Some(report).filter(|report| report.reliable && report.error.unwrap() <= NOTABLE)
        }
        Err(Error::Refused { .. }) => None,
        Err(error) => panic!("seed {seed}: {error}"),
    }
}

/// A bound for a deterministic value, and six standard errors for a sampled one.
fn allowance(report: &Report) -> f64 {
    report.error.unwrap() * if report.exact { 1.0 } else { 6.0 }
}

#[test]
fn labels_units_and_methods_change_no_trusted_value() {
    let cases = std::env::var("GWISHART_CASES").map_or(400, |n| n.parse().unwrap());
    let (mut compared, mut failures) = (0, Vec::new());
    for seed in 0..cases {
        let mut random = Stream::new(seed).child(9).scalar();
        let order = random.random_range(2..=12);
        let graph = random_graph(order, random.random_range(0.15..0.85), seed);
        let delta = 0.05 * 2e8f64.powf(random.random::<f64>().powi(2));
        let condition = 1e12f64.powf(random.random::<f64>().powi(2));
        let matrix = match seed % 5 {
            0 => DMatrix::identity(order, order),
            _ => conditioned(order, condition, &mut random),
        };
        let mut name: Vec<usize> = (0..order).collect();
        name.shuffle(&mut random);
        let units: Vec<f64> = (0..order)
            .map(|_| 10f64.powf(random.random_range(-100.0..100.0)))
            .collect();
        let entry =
            |i: usize, j: usize| matrix[(name[i], name[j])] * (units[name[i]] * units[name[j]]);
        let relabelled = graph_where(order, |i, j| graph.has_edge(name[i], name[j]));
        let shift: f64 = (0..order)
            .map(|v| -(delta + graph.degree(v) as f64) * units[v].ln())
            .sum();
        let method = [
            "auto",
            "auto",
            "quadrature",
            "cholesky",
            "growth",
            "path",
            "series",
            "clique_removal",
        ][random.random_range(0..8)];

        let first = constant(&graph, delta, &matrix, "auto", seed);
        let second = constant(
            &relabelled,
            delta,
            &DMatrix::from_fn(order, order, entry),
            method,
            seed + 2,
        );
        if let (Some(first), Some(second)) = (first, second) {
            let (gap, allowed) = (
                first.value + shift - second.value,
                allowance(&first) + allowance(&second),
            );
            compared += 1;
            if gap.abs() > allowed {
                let methods: Vec<_> = first.rows.iter().map(|row| row.method.name()).collect();
                failures.push(format!("seed {seed}, {methods:?} and {method}, δ {delta:.2}, condition {condition:.0e}: {gap:.1e} is beyond {allowed:.1e}"));
            }
        }
    }
    println!("{compared} of {cases} cases gave two trusted values");
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    assert!(compared > cases / 2);
}
