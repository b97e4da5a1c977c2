use super::*;
use crate::error::Failure;
use crate::graph::perfect_cover;
use crate::method::series;
use crate::testing::*;
use crate::Graph;
use proptest::prelude::*;

fn estimate(piece: &Piece, work: f64, seed: u64, threads: usize) -> Attempt<Estimate> {
    let executor = Executor::unmonitored(threads);
    prepare(piece, 1e6, &executor)?.run(work, Stream::new(seed), &executor)
}

fn general(graph: Graph, delta: f64, rho: f64) -> Piece {
    let scale = random_correlation(graph.order(), 40, rho, 7);
    Piece::new(graph, delta, scale)
}

#[test]
fn it_agrees_with_the_series() {
    for (delta, rho) in [(0.6, 0.0), (1.0, 0.5), (3.0, 0.95), (500.0, 0.3)] {
        let piece = general(complete_bipartite(2, 4), delta, rho);
        let exact = series::sum(&piece, 1e-8, 1e9, &Executor::unmonitored(1)).unwrap();
        let found = estimate(&piece, 2e7, 1, 1).unwrap();
        assert!((found.value - exact.value).abs() < 4.0 * found.error);
        assert!(found.error < 0.02, "{found:?}");
    }
}

#[test]
fn errors_cover_the_quadrature_over_seeds() {
    let pieces = [
        prior(prism(), 3.0),
        prior(grid(3, 3), 3.0),
        general(prism(), 1e6, 0.9),
        general(grid(3, 4), 3.0, 0.5),
        general(complete_bipartite(3, 3), 1.0, 0.9),
        general(cycle(30), 3.0, 0.3),
    ];
    for piece in pieces {
        let exact = exact(&piece, 1e-5);
        let score = |seed| {
            let found = estimate(&piece, 0.0, seed, 1).unwrap();
            (found.value - exact) / found.error
        };
        let scores: Vec<f64> = (0..25).map(score).collect();
        let spread = (scores.iter().map(|z| z * z).sum::<f64>() / 25.0).sqrt();
        let bias = scores.iter().sum::<f64>() / 5.0;
        assert!(
            (0.5..1.5).contains(&spread) && bias.abs() < 4.0,
            "{scores:?}"
        );
    }
}

#[test]
fn heavy_tails_are_refused() {
    for piece in [prior(random_graph(40, 0.3, 1), 1.0), prior(cycle(4), 1e-9)] {
        let refused = estimate(&piece, 0.0, 1, 1);
        assert!(matches!(refused, Err(Failure::Refused(why)) if why.text.contains("heavy-tailed")));
    }
}

#[test]
fn threads_change_no_bit() {
    let piece = general(petersen(), 3.0, 0.4);
    assert_eq!(
        estimate(&piece, 2e7, 3, 1).unwrap(),
        estimate(&piece, 2e7, 3, 2).unwrap()
    );
}

proptest! {
    #![proptest_config(seeded!(50))]

    #[test]
    fn removing_the_cliques_leaves_a_chordal_graph(density in 0.1..0.9, seed in 0..1000_u64) {
        let graph = random_graph(14, density, seed);
        for mut blocks in removal::candidates(&graph) {
            prop_assert_eq!(blocks.concat().len(), 14);
            prop_assert!(blocks[1..].iter().all(|clique| graph.is_clique(clique)));
            blocks[0].sort_unstable();
            prop_assert!(perfect_cover(&graph.induced(&blocks[0])).is_some());
        }
    }
}
