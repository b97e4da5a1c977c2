use super::terms::Terms;
use super::*;
use crate::error::Failure;
use crate::graph::{perfect_cover, Cover};
use crate::numeric::special::{ln_complete_constant, ln_constant_over_integral};
use crate::reduce::completion;
use crate::testing::{complete_bipartite, cycle, graph_where, prior, random_correlation};
use crate::testing::{random_graph, seeded};
use crate::{Graph, Scale};
use nalgebra::DMatrix;
use num_complex::Complex64;
use proptest::prelude::*;

fn attempt(piece: &Piece) -> Attempt<Estimate> {
    sum(piece, 1e-10, 1.4e9, &Executor::unmonitored(1))
}

fn with_entries(graph: Graph, delta: f64, entries: &[(usize, usize, f64)]) -> Piece {
    let mut d = DMatrix::identity(graph.order(), graph.order());
    for &(u, v, value) in entries {
        (d[(u, v)], d[(v, u)]) = (value, value);
    }
    Piece::new(graph, delta, Scale::from_matrix(d))
}

fn ln_integral(piece: &Piece) -> f64 {
    let graph = piece.graph();
    let shift = ln_constant_over_integral(graph.order(), graph.size(), piece.delta());
    attempt(piece).unwrap().value - shift
}

fn square(fill: f64) -> Piece {
    let edges = [(0, 2, 0.2), (0, 3, -0.15), (1, 2, 0.1), (1, 3, 0.25)];
    let entries = [&edges[..], &[(0, 1, fill), (2, 3, -fill)]].concat();
    with_entries(complete_bipartite(2, 2), 3.0, &entries)
}

/// Vertices 0 and 1 joined to a random chordal graph that is not complete.
fn fill_in_one(m: usize, density: f64, seed: u64) -> Graph {
    let cover = Cover::new(&random_graph(m - 1, density, seed), (0..m - 1).collect());
    let inner = |u: usize, v: usize| v < m - 1 && cover.slot(u, v).is_some();
    graph_where(m + 2, |u, v| v > 1 && (u < 2 || inner(u - 2, v - 2)))
}

/// An unrelated route: Fourier inversion of K_01 = 0, by the trapezoid rule.
fn by_fourier_inversion(piece: &Piece) -> f64 {
    let (p, delta) = (piece.graph().order(), piece.delta());
    let executor = Executor::unmonitored(1);
    let r = completion(piece, &executor).unwrap();
    let filled = graph_where(p, |u, v| v == 1 || piece.graph().has_edge(u, v));
    let cliques = perfect_cover(&filled).unwrap().cliques();
    let complete = |vertices: &[usize], t: f64| {
        let k = vertices.len();
        let mut block = DMatrix::from_fn(k, k, |i, j| {
            let (u, v) = (vertices[i], vertices[j]);
            Complex64::new(r[(u, v)], if u + v == 1 { t } else { 0.0 })
        });
        let mut ln_det = Complex64::ZERO;
        for i in 0..k {
            let column = block.column(i).into_owned();
            ln_det += column[i].ln();
            block -= &column * column.transpose() / column[i];
        }
        ln_complete_constant(k, delta, 0.0) - ln_det * 0.5 * (delta + k as f64 - 1.0)
    };
    let ln_at = |t: f64| -> Complex64 {
        let each = cliques.iter();
        each.map(|q| complete(&q.vertices, t) - complete(q.separator(), t))
            .sum()
    };
    let (top, step, width) = (ln_at(0.0), 0.04, 1e-4);
    let node = |i: u32| {
        let u = (f64::from(i) + 0.5) * step;
        (ln_at(width * u.sinh()) - top).exp().re * u.cosh()
    };
    top.re + ((0..560).map(node).sum::<f64>() * step * width / PI).ln()
}

#[test]
fn the_check_values_come_out() {
    let flat = ln_integral(&prior(complete_bipartite(2, 2), 3.0));
    assert!(((ln_integral(&square(0.1)) - flat).exp() - 1.338_043_644_027).abs() < 1e-11);
    let edges = [(0, 1), (1, 2), (0, 3), (0, 4), (2, 3), (2, 4), (3, 4)];
    let values = [0.3, -0.25, 0.2, 0.1, -0.15, 0.2, 0.3];
    let entries: Vec<_> = (0..7)
        .map(|e| (edges[e].0, edges[e].1, values[e]))
        .collect();
    let g5 = with_entries(Graph::from_edges(5, &edges), 3.0, &entries);
    assert!((ln_integral(&g5) - 5.613_773_829_772).abs() < 1e-11);
}

#[test]
fn entries_off_the_edges_change_no_bit() {
    assert_eq!(attempt(&square(0.0)), attempt(&square(0.4)));
}

/// Proposition 3.1 for m = 2, corrected, with its multi-indices written out.
#[test]
fn each_term_is_that_of_proposition_3_1() {
    let rising = |a: f64, n: usize| (0..n).map(|i| a + i as f64).product::<f64>();
    let (beta, c) = (0.5, [0.2_f64, -0.15, 0.1, 0.25]);
    let minor = c[0] * c[3] - c[1] * c[2];
    let term = |q: usize, l: [usize; 4]| {
        let power = |e: usize| c[e].powi(2 * l[e] as i32) / rising(1.0, l[e]);
        let row = |n: usize| rising(beta + q as f64 + 2.0, n);
        let column = |n: usize| rising(beta + 2.0, n + q);
        let margins = row(l[0] + l[1]) * row(l[2] + l[3]);
        let margins = margins * column(l[0] + l[2]) * column(l[1] + l[3]);
        let outer = rising(beta + 2.0, q) * minor.powi(2 * q as i32) / rising(1.0, q);
        outer * (0..4).map(power).product::<f64>() * margins
    };
    let piece = square(0.0);
    let split = &splits(piece.graph())[0];
    let generating = Generating::new(&piece, split, 1e9, &Executor::unmonitored(1)).unwrap();
    let mut terms = Terms::new(&generating, 0.4);
    for n in 1..=10_usize {
        let indices =
            (0..(n + 1).pow(4)).map(|i| [0, 1, 2, 3].map(|e| i / (n + 1).pow(e) % (n + 1)));
        let of_degree = indices.filter_map(|l| {
            let twice_q = n.checked_sub(l.iter().sum())?;
            (twice_q % 2 == 0).then(|| term(twice_q / 2, l))
        });
        let expected = of_degree.sum::<f64>() / rising(beta + 2.5, n);
        let (ln_size, found) = terms.next_term();
        assert!(
            (found * ln_size.exp() / expected - 1.0).abs() < 1e-13,
            "{n}"
        );
    }
}

#[test]
fn more_fill_and_slow_convergence_are_refused() {
    let reason = |piece: &Piece| match attempt(piece) {
        Err(Failure::Refused(reason)) => reason.text,
        other => panic!("{other:?}"),
    };
    let octahedron = graph_where(6, |u, v| u / 2 != v / 2);
    for graph in [cycle(5), complete_bipartite(3, 3), octahedron] {
        assert!(reason(&prior(graph, 3.0)).contains("fill-in of 1"));
    }
    let strong = Piece::new(cycle(4), 1e7, random_correlation(4, 50, 0.9, 1));
    assert!(reason(&strong).contains("does not converge"));
}

#[test]
fn a_loose_target_takes_fewer_terms_and_bounds_its_error() {
    let piece = Piece::new(
        fill_in_one(5, 0.5, 2),
        4.0,
        random_correlation(7, 40, 0.8, 3),
    );
    let tight = attempt(&piece).unwrap();
    let loose = sum(&piece, 1e-2, 1e9, &Executor::unmonitored(1)).unwrap();
    assert!(loose.diagnostics.nodes < tight.diagnostics.nodes);
    assert!((loose.value - tight.value).abs() <= loose.error && loose.error < 1e-2);
}

proptest! {
    #![proptest_config(seeded!(60))]

    #[test]
    fn it_agrees_with_fourier_inversion(
        m in 2..12_usize,
        density in 0.0..0.7,
        ln_delta in -3.0..6.0_f64,
        rho in 0.0..0.9,
        seed in 0..1000_u64,
    ) {
        let scale = random_correlation(m + 2, 30, rho, seed);
        let piece = Piece::new(fill_in_one(m, density, seed), ln_delta.exp(), scale);
        let found = attempt(&piece).unwrap();
        let gap = (found.value - by_fourier_inversion(&piece)).abs();
        prop_assert!(gap < found.error + 1e-11 && found.error < 1e-9, "{gap} {found:?}");
    }
}
