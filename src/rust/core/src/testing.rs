//! Families of graphs and scale matrices, and their constants, for tests.

use crate::model::Piece;
use crate::numeric::random::Stream;
use crate::plan::Choice;
use crate::{evaluate, Error, Executor, Graph, Options, Report, Scale, Term};
use nalgebra::DMatrix;
use rand::Rng;
use rand_distr::StandardNormal;

/// A proptest configuration that tries the same cases on every run.
macro_rules! seeded {
    ($cases:expr) => {
        proptest::test_runner::Config {
            cases: $cases,
            failure_persistence: None,
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            ..Default::default()
        }
    };
}
pub(crate) use seeded;

/// The graph of the pairs u < v that `joined` accepts.
pub fn graph_where(order: usize, mut joined: impl FnMut(usize, usize) -> bool) -> Graph {
    let pairs = (0..order).flat_map(|v| (0..v).map(move |u| (u, v)));
    Graph::from_edges(
        order,
        &pairs.filter(|&(u, v)| joined(u, v)).collect::<Vec<_>>(),
    )
}

/// The graph whose edges are the set bits of `code`, in the order 01, 02, 12, 03, ...
pub fn coded_graph(order: usize, code: u64) -> Graph {
    graph_where(order, |u, v| (code >> (v * (v - 1) / 2 + u)) & 1 == 1)
}

pub fn cycle(order: usize) -> Graph {
    Graph::from_edges(
        order,
        &(0..order).map(|v| (v, (v + 1) % order)).collect::<Vec<_>>(),
    )
}

pub fn grid(rows: usize, columns: usize) -> Graph {
    let order = rows * columns;
    let down = (0..order)
        .filter(|v| (v + 1) % rows != 0)
        .map(|v| (v, v + 1));
    let across = (rows..order).map(|v| (v - rows, v));
    Graph::from_edges(order, &down.chain(across).collect::<Vec<_>>())
}

pub fn complete_bipartite(m: usize, n: usize) -> Graph {
    graph_where(m + n, |u, v| u < m && v >= m)
}

pub fn prism() -> Graph {
    graph_where(6, |u, v| u / 3 == v / 3 || v == u + 3)
}

pub fn petersen() -> Graph {
    let around = |v: usize| [(v, (v + 1) % 5), (v, v + 5), (v + 5, (v + 2) % 5 + 5)];
    Graph::from_edges(10, &(0..5).flat_map(around).collect::<Vec<_>>())
}

/// Each edge is present with probability `density`.
pub fn random_graph(order: usize, density: f64, seed: u64) -> Graph {
    let mut random = Stream::new(seed).scalar();
    graph_where(order, |_, _| random.random_bool(density))
}

/// The correlations of I + S, for the scatter S of `rows` draws of an autoregression in which
/// consecutive variables have correlation `rho`.
pub fn random_correlation(order: usize, rows: usize, rho: f64, seed: u64) -> Scale {
    let mut random = Stream::new(seed).child(1).scalar();
    let mut data = DMatrix::<f64>::from_fn(rows, order, |_, _| random.sample(StandardNormal));
    for v in 1..order {
        let next = data.column(v - 1) * rho + data.column(v) * (1.0 - rho * rho).sqrt();
        data.set_column(v, &next);
    }
    let scatter = data.tr_mul(&data) + DMatrix::identity(order, order);
    Scale::from_matrix(scatter).correlation(&(0..order).collect::<Vec<_>>())
}

/// A piece with D = I.
pub fn prior(graph: Graph, delta: f64) -> Piece {
    let identity = Scale::identity(graph.order());
    Piece::new(graph, delta, identity)
}

/// A piece whose D is a [`random_correlation`] from 200 rows.
pub fn correlated(graph: Graph, delta: f64, rho: f64, seed: u64) -> Piece {
    let scale = random_correlation(graph.order(), 200, rho, seed);
    Piece::new(graph, delta, scale)
}

/// A cycle of 40 vertices whose first 16 are nearly all joined, and have correlations of 0.9.
pub fn collinear_block(delta: f64) -> Piece {
    let joined =
        |u: usize, v: usize| matches!(u.abs_diff(v), 1 | 39) || u.max(v) < 16 && (u + v) % 5 != 0;
    let entry = |u: usize, v: usize| {
        if u == v {
            1.0
        } else {
            0.9 * f64::from(u.max(v) < 16)
        }
    };
    let scale = Scale::from_matrix(DMatrix::from_fn(40, 40, entry));
    Piece::new(graph_where(40, joined), delta, scale)
}

/// One log constant, on one thread.
pub fn evaluate_one(
    graph: &Graph,
    delta: f64,
    scale: &Scale,
    options: &Options,
) -> Result<Report, Error> {
    let term = Term {
        sign: 1.0,
        graph,
        delta,
        scale,
    };
    evaluate(&[term], options, &Executor::unmonitored(1))
}

/// log C of a piece by closed forms and quadrature, to hold a sampler against.
pub fn exact(piece: &Piece, tol: f64) -> f64 {
    let options = Options::new(Some(tol), Choice::Exact, 10.0, 1).expect("a valid `tol`");
    let report = evaluate_one(piece.graph(), piece.delta(), piece.correlation(), &options);
    report.expect("a piece that quadrature can do").value
}
