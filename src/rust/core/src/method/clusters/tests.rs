use super::patch::Patch;
use super::proxies::Law;
use super::subgraph::{Edge, Subgraph};
use super::*;
use crate::error::Failure;
use crate::graph::decompose;
use crate::numeric::special::ln_complete_constant;
use crate::plan::Choice;
use crate::testing::{correlated, cycle, exact, graph_where, grid, prior, random_graph};
use crate::{moments, Options};
use nalgebra::DMatrix;

/// Its first round, or what a few hundredths of a second allow.
const FIRST_ROUND: f64 = 0.0;
const SHORT: f64 = 1e8;

fn goal(work: f64) -> Goal {
    Goal {
        tiers: vec![(1e-7, work)],
        rival: (f64::INFINITY, 0.0),
        effort: 1.0,
    }
}

fn expand_on(piece: &Piece, work: f64, threads: usize) -> Attempt<Estimate> {
    let executor = Executor::unmonitored(threads);
    Clusters::of_piece(piece, &executor)?.sum(&goal(work), &executor)
}

fn expand(piece: &Piece, work: f64) -> Estimate {
    expand_on(piece, work, 1).unwrap()
}

/// With a unit diagonal, `r` on the edges, and zero elsewhere: as a rule not positive definite.
fn on_edges(graph: &Graph, r: f64) -> Scale {
    let edges = graph.edges().flat_map(|(u, v)| [(u, v, r), (v, u, r)]);
    let entries: Vec<_> = edges
        .chain((0..graph.order()).map(|v| (v, v, 1.0)))
        .collect();
    Scale::sparse(graph.order(), &entries).unwrap()
}

fn subgraph(graph: &Graph) -> Subgraph {
    let edges = graph.edges().enumerate();
    Subgraph {
        order: graph.order(),
        edges: edges.map(|(e, (u, v))| Edge::new(u, v, e as u32)).collect(),
    }
}

fn renumbered(graph: &Graph, factor: usize) -> Graph {
    let p = graph.order();
    let edges = graph.edges().map(|(u, v)| (u * factor % p, v * factor % p));
    Graph::from_edges(p, &edges.collect::<Vec<_>>())
}

/// Three rows of triangles.
fn triangles(columns: usize) -> Graph {
    graph_where(3 * columns, |u, v| {
        v - u == 3 || u % 3 != 2 && matches!(v - u, 1 | 4)
    })
}

#[test]
fn it_meets_quadrature_within_an_error_that_is_small() {
    let pieces = [
        prior(grid(3, 20), 1.0),
        prior(grid(3, 20), 3.0),
        prior(triangles(16), 2.0),
        correlated(grid(3, 15), 3.0, 0.7, 1),
        correlated(triangles(15), 5.0, 0.8, 2),
        correlated(cycle(9), 3.0, 0.8, 3),
    ];
    for piece in pieces {
        let truth = exact(&piece, 1e-8);
        for work in [FIRST_ROUND, SHORT] {
            let Estimate { value, error, .. } = expand(&piece, work);
            assert!(
                (value - truth).abs() < 2.0 * error,
                "{value} {truth} {error}"
            );
            assert!(error < 3e-3, "{error}");
        }
    }
}

#[test]
fn a_cycle_that_no_ball_holds_is_in_the_error() {
    let entry = |k: usize| {
        (0.95f64.powi(k as i32) + 0.95f64.powi(60 - k as i32)) / (1.0 + 0.95f64.powi(60))
    };
    let around = Scale::from_matrix(DMatrix::from_fn(60, 60, |u, v| entry(u.abs_diff(v))));
    let of_ring = exact(&Piece::new(cycle(60), 3.0, around), 1e-5);
    // A tail makes the graph too large to be taken whole.
    let edges: Vec<_> = (1..1600).map(|v| (v - 1, v)).chain([(0, 59)]).collect();
    let (graph, r) = (Graph::from_edges(1600, &edges), entry(1));
    let of_edge =
        ln_complete_constant(2, 3.0, (1.0 - r * r).ln()) - ln_complete_constant(1, 3.0, 0.0);
    let scale = on_edges(&graph, r);
    let Estimate { value, error, .. } = expand(&Piece::new(graph, 3.0, scale), FIRST_ROUND);
    let miss = (value - of_ring - 1540.0 * of_edge).abs();
    assert!(miss > 1e-3 && miss < error, "{miss} {error}");
}

#[test]
fn a_lattice_needs_few_integrals_however_it_is_numbered() {
    let lattice = grid(24, 25);
    let [plain, shuffled] = [1, 77].map(|factor| {
        let graph = renumbered(&lattice, factor);
        let scale = on_edges(&graph, 0.3);
        expand(&Piece::new(graph, 3.0, scale), FIRST_ROUND)
    });
    assert!((plain.value - shuffled.value).abs() < 0.2 * plain.error);
    assert!(plain.error < 2e-3 && shuffled.diagnostics.nodes < Some(20));
}

#[test]
fn threads_change_no_bit() {
    let piece = correlated(grid(5, 6), 3.0, 0.5, 4);
    assert_eq!(expand_on(&piece, SHORT, 1), expand_on(&piece, SHORT, 3));
}

#[test]
fn it_refuses_where_its_terms_do_not_fall_off_or_d_has_no_completion() {
    let lattice = grid(5, 5);
    // Three strong correlations round a square leave no room for a negative fourth.
    let r = |u: usize, v: usize| if (u, v) == (0, 1) { -0.9 } else { 0.9 };
    let edges = lattice
        .edges()
        .flat_map(|(u, v)| [(u, v, r(u, v)), (v, u, r(u, v))]);
    let entries: Vec<_> = edges.chain((0..25).map(|v| (v, v, 1.0))).collect();
    let frustrated = Piece::new(lattice, 3.0, Scale::sparse(25, &entries).unwrap());
    for (piece, cause) in [
        (prior(random_graph(40, 0.2, 1), 1.0), "does not converge"),
        (prior(random_graph(40, 0.8, 1), 3.0), "not sparse enough"),
        (frustrated, "no positive definite completion"),
    ] {
        let Err(Failure::Refused(reason)) = expand_on(&piece, FIRST_ROUND, 1) else {
            panic!("it should refuse: {cause}");
        };
        assert!(reason.text.contains(cause), "{reason}");
    }
}

#[test]
fn differences_have_errors_in_proportion() {
    let (executor, piece) = (
        Executor::unmonitored(1),
        correlated(grid(3, 15), 3.0, 0.7, 5),
    );
    let (graph, scale, truth) = (piece.graph(), piece.correlation(), exact(&piece, 1e-10));
    let sum = |graphs: &[Signed<&Graph>], priors: &[Signed<(f64, &Scale)>]| {
        let clusters = Clusters::new(graphs, priors, &executor).unwrap();
        clusters.sum(&goal(FIRST_ROUND), &executor).unwrap()
    };
    let alone = sum(&[(1.0, graph)], &[(1.0, (3.0, scale))]);

    let nearby = scale.towards(&Scale::identity(45), 1e-3);
    let step = sum(
        &[(1.0, graph)],
        &[(1.0, (3.0, scale)), (-1.0, (3.001, &nearby))],
    );
    let miss = step.value - truth + exact(&Piece::new(graph.clone(), 3.001, nearby), 1e-10);
    assert!(miss.abs() < 2.0 * step.error, "{miss} {step:?}");
    assert!(step.error < 0.3 * alone.error, "{step:?} {alone:?}");

    let kept: Vec<_> = graph.edges().filter(|&edge| edge != (19, 22)).collect();
    let fewer = Graph::from_edges(45, &kept);
    let flip = sum(&[(1.0, graph), (-1.0, &fewer)], &[(1.0, (3.0, scale))]);
    let miss = flip.value - truth + exact(&Piece::new(fewer, 3.0, scale.clone()), 1e-10);
    assert!(miss.abs() < 2.0 * flip.error && flip.error < 1e-4);
}

#[test]
fn moments_meet_those_of_quadrature() {
    let executor = Executor::unmonitored(1);
    for piece in [
        correlated(grid(3, 15), 3.0, 0.7, 6),
        correlated(triangles(8), 2.0, 0.8, 7),
        prior(grid(3, 15), 1.0),
    ] {
        let options = Options::new(Some(1e-7), Choice::Exact, 1.0, 1).unwrap();
        let (graph, scale) = (piece.graph(), piece.correlation());
        let truth = moments(graph, piece.delta(), scale, &options, &executor).unwrap();
        let clusters = Clusters::of_piece(&piece, &executor).unwrap();
        let found = clusters
            .moments(&piece, &goal(FIRST_ROUND), &executor)
            .unwrap();
        let all = |of: &crate::Moments| [&[of.ln_det], &of.diagonal[..], &of.edges[..]].concat();
        for (found, truth) in all(&found.moments).into_iter().zip(all(&truth.moments)) {
            let miss = (found.value - truth.value).abs();
            assert!(
                miss <= 2.0 * found.error + truth.error,
                "{found:?} {truth:?}"
            );
            assert!(found.error < 0.03, "{found:?}");
        }
    }
}

#[test]
fn the_slopes_of_the_proxies_are_their_derivatives() {
    let (shape, executor) = (subgraph(&grid(3, 3)), Executor::unmonitored(1));
    let law = |moved: usize, step: f64| {
        let at = |e: usize, x: f64| if e == moved { x + step } else { x };
        let correlations: Vec<f64> = (0..12).map(|e| at(e, 0.6 - 0.07 * e as f64)).collect();
        Law::new(1.0, at(12, 2.5), &correlations, 0.1)
    };
    let slopes = law(0, 0.0).slopes(&shape, &executor).unwrap();
    for (e, slope) in slopes.iter().enumerate() {
        let [up, down] = [1e-4, -1e-4].map(|h| law(e, h).proxies(&shape, &executor).unwrap().0);
        assert!(((up - down) / 2e-4 - slope).amax() < 1e-5);
    }
}

#[test]
fn bits_give_the_prime_pieces_and_the_rectangles_of_a_lattice() {
    for seed in 0..50 {
        let (graph, mut counts) = (random_graph(16, 0.2, seed), Vec::new());
        Patch::new(subgraph(&graph)).split(0xffff, 1, &mut counts);
        let pieces = decompose(&graph, &Executor::unmonitored(1)).unwrap();
        let set = |vertices: &[usize]| vertices.iter().map(|v| 1u64 << v).sum::<u64>();
        let primes = pieces.primes.iter().map(|prime| (set(prime), 1));
        let separators = pieces
            .separators
            .iter()
            .map(|(s, n)| (set(s), -(*n as i32)));
        let mut expected: Vec<_> = primes.chain(separators).collect();
        expected.sort_unstable();
        counts.sort_unstable();
        assert_eq!(counts, expected);
    }
    let corner = Patch::new(subgraph(&grid(6, 6)));
    let sizes = |length| Vec::from_iter(corner.regions(length).iter().map(|s| s.count_ones()));
    assert_eq!([4, 6, 8, 10].map(sizes), [&[4][..], &[], &[9], &[12, 12]]);
}
