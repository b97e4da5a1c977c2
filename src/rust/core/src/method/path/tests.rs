use super::engine::Engine;
use super::limit::Centre;
use super::rule::Rule;
use super::{prepare, Path};
use crate::chain::windowed::Window;
use crate::error::refuse;
use crate::method::{Estimate, Sampler};
use crate::model::Piece;
use crate::numeric::random::Stream;
use crate::testing::{
    collinear_block, correlated, cycle, exact, graph_where, grid, prior, prism, random_graph,
};
use crate::Executor;

fn runs(piece: &Piece, work: f64, seeds: u64) -> Vec<Estimate> {
    let executor = Executor::unmonitored(1);
    let sampler = prepare(piece, 0.0, &executor).unwrap();
    let run = |seed| sampler.run(work, Stream::new(seed), &executor).unwrap();
    (0..seeds).map(run).collect()
}

/// The sampler on the vertex chain, and on the windowed one.
fn both<'a>(piece: &'a Piece, executor: &Executor) -> [Path<'a>; 2] {
    [false, true].map(|windowed| {
        let centre = Centre::new(piece, executor).unwrap();
        let engine = if windowed {
            Engine::windowed(Window::new(piece, executor).unwrap(), &centre.mode)
        } else {
            Engine::vertex(piece, &centre.mode).unwrap()
        };
        Path::new(piece, centre, 0.0, engine, executor).unwrap()
    })
}

#[test]
fn both_chains_agree_with_quadrature() {
    let (octahedron, executor) = (
        graph_where(6, |u, v| u / 2 != v / 2),
        Executor::unmonitored(1),
    );
    for graph in [cycle(4), prism(), grid(3, 4), octahedron] {
        for (delta, rho) in [(1.0, 0.3), (3.0, 0.8), (60.0, 0.5), (1e7, 0.5)] {
            let piece = correlated(graph.clone(), delta, rho, 1);
            let truth = exact(&piece, 1e-5);
            for sampler in both(&piece, &executor) {
                let run = sampler.run(1e7, Stream::new(1), &executor).unwrap();
                let miss = (run.value - truth).abs();
                assert!(miss < 4.0 * run.error + 1e-5, "{delta} {miss} {run:?}");
                assert!(run.error < 0.15, "{delta} {run:?}");
            }
        }
    }
}

#[test]
fn errors_cover_in_the_smallest_runs() {
    let multipartite = prior(graph_where(18, |u, v| u / 6 != v / 6), 3.0);
    let executor = Executor::unmonitored(1);
    for piece in [correlated(grid(3, 3), 3.0, 0.6, 1), multipartite] {
        let truth = exact(&piece, 1e-5);
        for sampler in both(&piece, &executor) {
            let run = |seed| sampler.run(0.0, Stream::new(seed), &executor).unwrap();
            let estimates: Vec<Estimate> = (0..30).map(run).collect();
            let square = |e: &Estimate| ((e.value - truth) / e.error).powi(2);
            let spread = (estimates.iter().map(square).sum::<f64>() / 30.0).sqrt();
            assert!((0.55..1.35).contains(&spread), "{spread}");
            let doubted = estimates.iter().filter(|e| e.diagnostics.doubt.is_some());
            assert!(doubted.count() <= 2);
        }
    }
}

#[test]
fn the_limit_is_the_same_over_edges_and_over_other_pairs() {
    let executor = Executor::unmonitored(1);
    for density in [0.2, 0.5, 0.9] {
        let piece = correlated(random_graph(24, density, 1), 3.0, 0.8, 1);
        let centre = Centre::new(&piece, &executor).unwrap();
        let [primal, dual] =
            [false, true].map(|dual| centre.limit_by(piece.graph(), dual, &executor).unwrap());
        assert!(
            (primal.value - dual.value).abs() < primal.error + dual.error,
            "{primal:?} {dual:?}"
        );
        assert!(primal.error < 1e-4 && primal.value > 1.0);
    }
}

/// On a complete graph at D = I the integrand and its integral are known.
#[test]
fn the_rule_keeps_within_its_error() {
    use super::rule::{baseline, baseline_ln_determinant};
    use crate::numeric::special::ln_complete_constant;
    use statrs::function::gamma::digamma;
    let graph = graph_where(120, |_, _| true);
    for (delta, target) in [(0.5, 0.1), (3.0, 1.0), (3.0, 1e-4), (80.0, 1e-3)] {
        let rule = Rule::within(&graph, delta, target);
        let mut value = baseline(&graph, delta).value();
        for node in &rule.nodes {
            let row = |j: i32| digamma(0.5 * (node.delta + f64::from(j))) + 2f64.ln();
            let mean: f64 = (0..120).map(row).sum();
            value -= 0.5 * node.weight * (mean - baseline_ln_determinant(&graph, node.delta));
        }
        let miss = (value - ln_complete_constant(120, delta, 0.0)).abs();
        assert!(
            miss < 1.1 * rule.error && rule.error <= target,
            "{delta} {miss}"
        );
    }
}

/// Below δ = 0.2 rounding spoils some runs, about half at 0.05, and those must say so.
#[test]
fn a_tiny_delta_is_covered_and_doubted() {
    let executor = Executor::unmonitored(1);
    for (delta, seeds, most_refusals, most_error) in [(0.05, 40, 26, 20.0), (0.2, 8, 0, 1.0)] {
        let piece = correlated(cycle(5), delta, 0.3, 1);
        let (sampler, truth) = (
            prepare(&piece, 0.0, &executor).unwrap(),
            exact(&piece, 1e-5),
        );
        let mut errors = Vec::new();
        for seed in 0..seeds {
            match sampler.run(1e7, Stream::new(seed), &executor) {
                Ok(run) => {
                    assert!((run.value - truth).abs() < 3.0 * run.error, "{run:?}");
                    assert!(run.diagnostics.doubt.is_some());
                    errors.push(run.error);
                }
                Err(failure) => assert_eq!(
                    Err::<(), _>(failure),
                    refuse("its chains lost all accuracy to rounding")
                ),
            }
        }
        assert!(
            errors.len() as u64 >= seeds - most_refusals,
            "{delta} {errors:?}"
        );
        // An error that covers anything is no error.
        errors.sort_by(f64::total_cmp);
        assert!(errors[errors.len() / 2] < most_error, "{delta} {errors:?}");
    }
}

#[test]
fn from_half_a_degree_of_freedom_every_run_is_trusted_and_right() {
    let piece = correlated(cycle(5), 0.6, 0.3, 1);
    let truth = exact(&piece, 1e-5);
    for run in runs(&piece, 1e7, 8) {
        assert!(
            run.diagnostics.doubt.is_none() && run.error < 0.05,
            "{run:?}"
        );
        assert!((run.value - truth).abs() < 4.0 * run.error, "{run:?}");
    }
}

#[test]
fn threads_leave_the_bits_alone() {
    let piece = correlated(grid(3, 3), 3.0, 0.5, 1);
    let [one, two] = [1, 2].map(|threads| {
        let executor = Executor::unmonitored(threads);
        both(&piece, &executor).map(|sampler| sampler.run(1e7, Stream::new(0), &executor))
    });
    assert_eq!(one, two);
}

/// Four directions in a plane: no edge is collinear, yet D is close to having no completion.
#[test]
fn collinearity_that_no_clique_shows_is_outlasted_or_doubted() {
    for gap in [0.3, 0.1, 0.03, 1e-3] {
        let angle = |u: usize, v: usize| std::f64::consts::FRAC_PI_4 * u.abs_diff(v) as f64;
        let entry = |u, v| {
            if u == v {
                1.0
            } else {
                (1.0 - gap) * angle(u, v).cos()
            }
        };
        let scale = crate::Scale::from_matrix(nalgebra::DMatrix::from_fn(4, 4, entry));
        let piece = Piece::new(cycle(4), 2.0, scale);
        let (truth, mut all) = (exact(&piece, 1e-5), runs(&piece, 0.0, 10));
        all.extend(runs(&piece, 1e7, 5));
        let misses = |run: &Estimate| (run.value - truth).abs() >= 4.0 * run.error;
        let (doubted, trusted): (Vec<_>, Vec<_>) =
            all.iter().partition(|run| run.diagnostics.doubt.is_some());
        assert!(!trusted.iter().any(|run| misses(run)), "{gap}");
        // Only the smallest gap is past the patience of every run, and their errors must still hold.
        let covered = gap < 0.01 && !doubted.iter().any(|run| misses(run));
        assert!(!trusted.is_empty() || covered, "{gap}");
    }
}

/// The chains start at the scale of the mean degree, and a dense collinear block leaves it slowly.
#[test]
fn a_collinear_block_in_a_sparse_graph_is_outlasted_or_doubted() {
    let piece = collinear_block(3.0);
    let executor = Executor::unmonitored(2);
    let rival = crate::method::cholesky::prepare(&piece, 1e8, &executor).unwrap();
    let truth = rival.run(3e8, Stream::new(1), &executor).unwrap();
    assert!(truth.diagnostics.doubt.is_none() && truth.error < 0.03);
    let mut all = runs(&piece, 0.0, 6);
    all.retain(|run| run.diagnostics.doubt.is_none());
    let score = |run: &Estimate| (run.value - truth.value) / run.error.hypot(truth.error);
    let total: f64 = all.iter().map(score).sum();
    assert!(
        all.len() >= 3 && total.abs() < 3.0 * (all.len() as f64).sqrt(),
        "{all:?} {truth:?}"
    );
}
