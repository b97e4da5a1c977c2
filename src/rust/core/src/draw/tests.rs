use super::*;
use crate::testing::{cycle, graph_where, grid, random_correlation, random_graph};
use crate::{evaluate, Options, Term};
use nalgebra::DMatrix;

/// Correlations of about `rho`, on scales that differ.
fn scale(p: usize, rho: f64) -> Scale {
    let r = random_correlation(p, 60, rho, 1);
    let unit = |v: usize| 1.0 + (v % 3) as f64;
    Scale::from_matrix(DMatrix::from_fn(p, p, |u, v| {
        r.get(u, v) * unit(u) * unit(v)
    }))
}

fn draws(
    graph: &Graph,
    delta: f64,
    d: &Scale,
    n: usize,
    threads: usize,
) -> (Vec<f64>, Vec<Chained>) {
    let mut out = vec![f64::NAN; n * graph.order().pow(2)];
    let chained = draw(
        graph,
        delta,
        d,
        5,
        (&mut out, None),
        &Executor::unmonitored(threads),
    )
    .unwrap();
    (out, chained)
}

/// The mean and variance of χ² draws are within four and a half errors of their values.
fn assert_chi_squared(values: &[f64], freedom: f64) {
    let n = values.len() as f64;
    let mean = values.iter().sum::<f64>() / n;
    let variance = values.iter().map(|x| (x - freedom).powi(2)).sum::<f64>() / n;
    assert!(
        (mean - freedom).abs() < 4.5 * (2.0 * freedom / n).sqrt(),
        "{mean} {freedom}"
    );
    assert!((variance / (2.0 * freedom) - 1.0).abs() < 4.5 * ((2.0 + 12.0 / freedom) / n).sqrt());
}

/// tr(KD) is χ²; ((K⁻¹)_QQ)⁻¹ is Wishart on each edge Q; and K is zero off the edges. Gives log |K|.
fn assert_laws(graph: &Graph, delta: f64, d: &Scale, out: &[f64]) -> Vec<f64> {
    let p = graph.order();
    let dense = d.block(&(0..p).collect::<Vec<_>>());
    let (mut traces, mut edges, mut ln_dets) = (vec![], vec![vec![]; graph.size()], vec![]);
    for k in out
        .chunks(p * p)
        .map(|k| DMatrix::from_column_slice(p, p, k))
    {
        assert_eq!(k, k.transpose());
        assert_eq!(
            k.iter().filter(|&&x| x != 0.0).count(),
            p + 2 * graph.size()
        );
        traces.push(k.dot(&dense));
        let factor = k.cholesky().unwrap();
        ln_dets.push(factor.ln_determinant());
        let s = factor.inverse();
        for ((u, v), traces) in graph.edges().zip(&mut edges) {
            let across = s[(u, u)] * dense[(v, v)] + s[(v, v)] * dense[(u, u)];
            let determinant = s[(u, u)] * s[(v, v)] - s[(u, v)].powi(2);
            traces.push((across - 2.0 * s[(u, v)] * dense[(u, v)]) / determinant);
        }
    }
    assert_chi_squared(&traces, p as f64 * delta + 2.0 * graph.size() as f64);
    edges
        .iter()
        .for_each(|traces| assert_chi_squared(traces, 2.0 * (delta + 1.0)));
    ln_dets
}

/// Two cycles and a clique that share edges, a pendant vertex, and an isolated one.
fn several_pieces() -> Graph {
    let square = [(0, 1), (1, 2), (2, 3), (3, 0)];
    let pentagon = [(2, 4), (4, 5), (5, 6), (6, 3)];
    let rest = [(0, 7), (1, 7), (0, 8), (1, 8), (7, 8), (5, 9)];
    Graph::from_edges(11, &[&square[..], &pentagon, &rest].concat())
}

#[test]
fn exact_draws_follow_the_laws() {
    let complete = graph_where(4, |_, _| true);
    let cases = [
        (cycle(5), 3.0),
        (grid(3, 4), 20.5),
        (several_pieces(), 1.5),
        (complete, 3.0),
    ];
    for (graph, delta) in cases {
        let (d, n) = (scale(graph.order(), 0.6), 30_000);
        let (out, chained) = draws(&graph, delta, &d, n, 1);
        assert_eq!(chained, []);
        let ln_dets = assert_laws(&graph, delta, &d, &out);
        // E log |K| = 2 ∂ log C/∂δ.
        let terms = [1.0, -1.0].map(|sign| Term {
            sign,
            graph: &graph,
            delta: delta + 0.01 * sign,
            scale: &d,
        });
        let report = evaluate(&terms, &Options::default(), &Executor::unmonitored(1)).unwrap();
        let gaps = ln_dets.iter().map(|x| x - report.value / 0.01);
        assert!(gaps.clone().sum::<f64>().abs() < 4.0 * gaps.map(|x| x * x).sum::<f64>().sqrt());
    }
}

#[test]
fn chains_take_over_where_acceptance_is_rare_and_follow_the_laws() {
    // A dense piece, which a longer cycle precedes in the sequence through the edge 0-1.
    let dense = random_graph(36, 0.3, 2);
    let graph = graph_where(74, |u, v| match v {
        ..36 => dense.has_edge(u, v) || v == 1,
        36 => u == 0,
        _ => u + 1 == v || (u, v) == (1, 73),
    });
    let d = scale(74, 0.3);
    let (out, chained) = draws(&graph, 3.0, &d, 1500, 1);
    assert!(chained.len() == 1 && chained[0].mixed && chained[0].vertices.len() <= 36);
    assert_laws(&graph, 3.0, &d, &out);
    let (d, alone) = (scale(36, 0.3), graph.induced(&(0..36).collect::<Vec<_>>()));
    let (out, chained) = draws(&alone, 3.0, &d, 1500, 1);
    assert_eq!(chained.len(), 1);
    assert_laws(&alone, 3.0, &d, &out);
}

#[test]
fn threads_change_no_bit() {
    let (graph, d) = (several_pieces(), scale(11, 0.5));
    assert_eq!(
        draws(&graph, 3.0, &d, 5000, 1),
        draws(&graph, 3.0, &d, 5000, 3)
    );
}

#[test]
fn an_indefinite_scale_is_refused() {
    let d = Scale::from_matrix(DMatrix::from_fn(4, 4, |u, v| {
        if u == v {
            1.0
        } else if u + v == 1 {
            -0.9
        } else {
            0.9
        }
    }));
    let result = draw(
        &cycle(4),
        3.0,
        &d,
        1,
        (&mut [0.0; 16], None),
        &Executor::unmonitored(1),
    );
    assert!(matches!(result, Err(Error::NotPositiveDefinite { .. })));
}

#[test]
fn single_draws_by_the_chain_follow_the_laws() {
    let (graph, executor) = (random_graph(24, 0.5, 1), Executor::unmonitored(1));
    for (delta, rho) in [(3.0, 0.2), (30.0, 0.85)] {
        let (d, mut out, mut chained) = (scale(24, rho), vec![0.0; 400 * 24 * 24], 0);
        for (seed, k) in (0..).zip(out.chunks_mut(24 * 24)) {
            chained += draw(&graph, delta, &d, seed, (k, None), &executor)
                .unwrap()
                .len();
        }
        assert!(delta > 3.0 || chained == 400);
        assert_laws(&graph, delta, &d, &out);
    }
}

#[test]
fn the_windowed_chain_draws_by_the_laws() {
    let (graph, executor, d) = (grid(4, 5), Executor::unmonitored(1), scale(20, 0.6));
    let vertices: Vec<usize> = (0..20).collect();
    let piece = Piece::new(graph.clone(), 3.0, d.correlation(&vertices));
    let window = crate::chain::windowed::Window::new(&piece, &executor).unwrap();
    let source = windowed::Windowed::new(&piece, &[], window, &executor).unwrap();
    let mut out = vec![0.0; 2000 * 400];
    let to = Matrices {
        values: &mut out,
        order: 20,
        layout: None,
        vertices: &vertices,
    };
    source::Source::add(&source, to, Stream::new(1), &executor).unwrap();
    let roots: Vec<f64> = (0..20).map(|v| d.get(v, v).sqrt()).collect();
    assert!(source.mixed && out.chunks_mut(400).all(|k| rescale(k, &graph, &roots)));
    assert_laws(&graph, 3.0, &d, &out);
}
