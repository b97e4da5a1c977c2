//! Closed forms and quadrature, against each other and against identities.

use crate::method::Method;
use crate::numeric::special::ln_constant_over_integral;
use crate::testing::{self, coded_graph, cycle, grid, random_correlation, random_graph};
use crate::{Error, Graph, Options, Report, Scale};
use proptest::prelude::*;

fn attempt(
    graph: &Graph,
    delta: f64,
    scale: &Scale,
    method: &str,
    tol: Option<f64>,
) -> Result<Report, Error> {
    let options = Options::new(tol, method.parse().unwrap(), 1.0, 1).unwrap();
    testing::evaluate_one(graph, delta, scale, &options)
}

fn constant(graph: &Graph, delta: f64, scale: &Scale, method: &str) -> Report {
    attempt(graph, delta, scale, method, None).unwrap()
}

fn assert_agree(a: &Report, b: &Report, shift: f64) {
    let (gap, allowed) = (
        a.value + shift - b.value,
        a.error.unwrap() + b.error.unwrap(),
    );
    assert!(
        a.exact && b.exact && gap.abs() <= allowed,
        "{gap:e} is beyond {allowed:e}"
    );
}

fn matrix(order: usize, entry: impl Fn(usize, usize) -> f64) -> Scale {
    let entries: Vec<f64> = (0..order * order)
        .map(|k| entry(k % order, k / order))
        .collect();
    Scale::dense(order, &entries).unwrap()
}

/// The value is from a NumPy prototype that shares no code with this crate.
#[test]
fn the_graph_g5_of_the_paper() {
    let edges = [
        (0, 1, 0.3),
        (1, 2, -0.25),
        (0, 3, 0.2),
        (0, 4, 0.1),
        (2, 3, -0.15),
        (2, 4, 0.2),
        (3, 4, 0.3),
    ];
    let graph = Graph::new(5, edges.map(|e| (e.0, e.1))).unwrap();
    let entries = edges.iter().flat_map(|&(u, v, x)| [(u, v, x), (v, u, x)]);
    let entries: Vec<_> = entries.chain((0..5).map(|v| (v, v, 1.0))).collect();
    let report = constant(&graph, 3.0, &Scale::sparse(5, &entries).unwrap(), "auto");
    assert!((report.value - ln_constant_over_integral(5, 7, 3.0) - 5.613773829772).abs() < 1e-10);
}

#[test]
fn reductions_agree_with_plain_quadrature() {
    for code in (0..1 << 15).step_by(37) {
        let (graph, delta) = (coded_graph(6, code), [0.7, 3.0, 40.0][code as usize % 3]);
        let general = random_correlation(6, 30, 0.4, code);
        let blocks = matrix(6, |u, v| {
            if u / 3 == v / 3 {
                general.get(u, v)
            } else {
                0.0
            }
        });
        for scale in [Scale::identity(6), blocks, general] {
            let plain = constant(&graph, delta, &scale, "quadrature");
            assert_agree(&constant(&graph, delta, &scale, "auto"), &plain, 0.0);
            assert!(plain.error.unwrap() < 1e-8);
        }
    }
}

#[test]
fn the_symmetries_of_the_identity_agree_with_the_general_sum() {
    for graph in [
        cycle(9),
        grid(3, 4),
        testing::prism(),
        random_graph(8, 0.5, 4),
    ] {
        let p = graph.order();
        let nearly = matrix(p, |u, v| if u == v { 1.0 } else { 1e-9 });
        let general = constant(&graph, 5.0, &nearly, "quadrature");
        assert_agree(
            &constant(&graph, 5.0, &Scale::identity(p), "quadrature"),
            &general,
            0.0,
        );
    }
}

#[test]
fn long_cycles_gain_the_same_for_each_vertex() {
    let value = |n: usize| constant(&cycle(n), 3.0, &Scale::identity(n), "auto");
    let (short, long) = (value(60), value(3000));
    assert!(long.exact && (long.value - 50.0 * short.value).abs() < 1e-7);
}

#[test]
fn the_slow_tails_of_a_long_cycle_at_small_delta_are_counted() {
    let (graph, scale) = (cycle(200), Scale::identity(200));
    let loose = attempt(&graph, 0.3, &scale, "exact", Some(0.01)).unwrap();
    assert_agree(&loose, &constant(&graph, 0.3, &scale, "auto"), 0.0);
}

#[test]
fn the_error_of_laplace_falls_like_one_over_delta() {
    let (graph, scale) = (grid(3, 3), random_correlation(9, 40, 0.5, 1));
    let miss = |delta: f64| {
        let laplace = constant(&graph, delta, &scale, "laplace");
        assert!(!laplace.exact && laplace.error.is_none());
        laplace.value - constant(&graph, delta, &scale, "exact").value
    };
    assert!((miss(1e3) / miss(1e4) - 10.0).abs() < 0.2);
}

#[test]
fn exact_refuses_a_wide_piece_and_names_it() {
    let refusal = attempt(&grid(8, 8), 3.0, &Scale::identity(64), "exact", None);
    assert!(matches!(refusal, Err(Error::Refused { vertices, .. }) if vertices.len() == 64));
}

#[test]
fn d_need_only_be_positive_definite_on_each_prime_piece() {
    let scale = matrix(4, |u, v| [1.0, 0.9, -0.9, 0.0][u.abs_diff(v)]);
    let path = constant(&grid(1, 4), 3.0, &scale, "auto");
    assert!(path.rows.iter().all(|row| row.method == Method::Complete));
    let vertices = vec![0, 1, 2, 3];
    assert_eq!(
        attempt(&cycle(4), 3.0, &scale, "auto", None),
        Err(Error::NotPositiveDefinite { vertices })
    );
}

proptest! {
    #![proptest_config(testing::seeded!(150))]

    #[test]
    fn labels_units_and_entries_off_the_edges_act_as_they_should(
        seed in 0..10_000u64,
        ln_delta in -1.0..16.0f64,
        order in Just((0..7).collect::<Vec<usize>>()).prop_shuffle(),
        ln_units in prop::array::uniform7(-200.0..200.0f64),
    ) {
        let (graph, delta) = (random_graph(7, 0.4, seed), ln_delta.exp());
        let scale = random_correlation(7, 40, 0.5, seed);
        let moved = matrix(7, |i, j| {
            let (u, v) = (order[i], order[j]);
            let nudge = if u == v || graph.has_edge(u, v) { 0.0 } else { 0.003 };
            (scale.get(u, v) + nudge) * ln_units[u].exp() * ln_units[v].exp()
        });
        let relabelled = testing::graph_where(7, |i, j| graph.has_edge(order[i], order[j]));
        let shift: f64 = (0..7).map(|v| -(delta + graph.degree(v) as f64) * ln_units[v]).sum();
        assert_agree(&constant(&graph, delta, &scale, "exact"), &constant(&relabelled, delta, &moved, "exact"), shift);
    }

    #[test]
    fn a_loose_rule_is_within_its_error_of_a_tight_one(
        seed in 0..10_000u64, order in 4..9usize, ln_delta in -3.0..6.0f64, rho in -0.99..0.99, digits in 1..8,
    ) {
        let (graph, scale) = (cycle(order), random_correlation(order, 100, rho, seed));
        let at = |tol: f64| attempt(&graph, ln_delta.exp(), &scale, "quadrature", Some(tol)).unwrap();
        let loose = at(0.1f64.powi(digits));
        prop_assert!(loose.error.unwrap() <= 0.1f64.powi(digits));
        assert_agree(&loose, &at(1e-11), 0.0);
    }
}
