use super::{prepare, Difference};
use crate::method::Estimate;
use crate::numeric::random::Stream;
use crate::testing::{cycle, evaluate_one, graph_where, grid, random_correlation};
use crate::{Executor, Graph, Options, Scale};
use nalgebra::DMatrix;

fn toggled(graph: &Graph, pairs: &[(usize, usize)]) -> Graph {
    graph_where(graph.order(), |u, v| {
        graph.has_edge(u, v) != pairs.contains(&(u, v))
    })
}

/// Runs, and the value by quadrature.
fn runs(difference: &Difference, work: f64, seeds: u64, threads: usize) -> (Vec<Estimate>, f64) {
    let Difference {
        graphs,
        delta,
        scale,
    } = *difference;
    let options = Options::new(Some(1e-5), "exact".parse().unwrap(), 10.0, 1).unwrap();
    let [first, second] = graphs.map(|g| evaluate_one(g, delta, scale, &options).unwrap().value);
    let executor = Executor::unmonitored(threads);
    let sampler = prepare(difference, &executor).unwrap();
    let run = |seed| sampler.run(work, Stream::new(seed), &executor).unwrap();
    ((0..seeds).map(run).collect(), first - second)
}

#[test]
fn it_agrees_with_quadrature_however_the_pieces_change() {
    let two_squares = Graph::from_edges(
        7,
        &[
            (0, 1),
            (1, 2),
            (2, 3),
            (0, 3),
            (3, 4),
            (4, 5),
            (5, 6),
            (3, 6),
        ],
    );
    let cases = [
        // A cycle opens; a chord becomes a separator; two pieces merge; a bridge goes; and several.
        (cycle(6), vec![(0, 1)]),
        (cycle(7), vec![(0, 3)]),
        (two_squares, vec![(2, 4)]),
        (grid(1, 3), vec![(0, 1)]),
        (grid(3, 3), vec![(0, 1), (0, 4), (4, 5), (2, 6)]),
    ];
    for (graph, pairs) in cases {
        let (other, p) = (toggled(&graph, &pairs), graph.order());
        for (delta, rho) in [(1.5, 0.0), (3.0, 0.5), (60.0, 0.3), (2000.0, 0.85)] {
            let r = random_correlation(p, 200, rho, 1);
            let entry =
                |u, v| r.get(u, v) * ((1 + u) * (1 + v)) as f64 * f64::from(u == v || rho > 0.0);
            let scale = &Scale::from_matrix(DMatrix::from_fn(p, p, entry));
            let graphs = [&graph, &other];
            let (runs, truth) = runs(
                &Difference {
                    graphs,
                    delta,
                    scale,
                },
                2e7,
                1,
                1,
            );
            let Estimate { value, error, .. } = runs[0];
            assert!(
                (value - truth).abs() < 4.0 * error + 1e-4,
                "{pairs:?} {delta}: {truth} {runs:?}"
            );
            assert!(error < 0.25, "{pairs:?} {delta}: {truth} {runs:?}");
        }
    }
}

#[test]
fn errors_cover_for_a_weak_and_for_a_strong_edge() {
    let (graph, scale) = (grid(3, 3), &random_correlation(9, 200, 0.6, 1));
    for (pair, least, most) in [((1, 4), 0.0, 4.0), ((3, 4), 15.0, 100.0)] {
        let other = toggled(&graph, &[pair]);
        let difference = Difference {
            graphs: [&graph, &other],
            delta: 100.0,
            scale,
        };
        let (estimates, truth) = runs(&difference, 3e6, 40, 1);
        assert!((least..most).contains(&truth), "{truth}");
        let square = |e: &Estimate| ((e.value - truth) / e.error).powi(2);
        let spread = (estimates.iter().map(square).sum::<f64>() / 40.0).sqrt();
        assert!((0.6..1.35).contains(&spread), "{spread}");
        assert_eq!(runs(&difference, 3e6, 1, 2).0[0], estimates[0]);
    }
}
