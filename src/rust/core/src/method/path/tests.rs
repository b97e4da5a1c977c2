use super::prepare;
use crate::gibbs::chains::Chains;
use crate::gibbs::window::Window;
use crate::method::{growth, Estimate};
use crate::model::Piece;
use crate::numeric::random::Stream;
use crate::numeric::vector::{dispatch, Kernel, Vector};
use crate::testing::{correlated, cycle, exact, graph_where, grid, prior, prism, random_graph};
use crate::Executor;

fn runs(piece: &Piece, work: f64, seeds: u64) -> Vec<Estimate> {
    let executor = Executor::unmonitored(1);
    let sampler = prepare(piece, 0.0, &executor).unwrap();
    let run = |seed| sampler.run(work, Stream::new(seed), &executor).unwrap();
    (0..seeds).map(run).collect()
}

/// tr(KD) after each sweep.
struct Traces<'a>(&'a Piece);

impl Kernel for Traces<'_> {
    type Output = Vec<f64>;

    fn run<V: Vector>(self) -> Vec<f64> {
        let (p, d) = (self.0.graph().order(), self.0.correlation());
        let window = Window::new(self.0, &Executor::unmonitored(1)).unwrap();
        let start = [vec![1.0; p], vec![0.0; window.edges.len()]].concat();
        let mut chains = Chains::<V>::new(&window, &start, Stream::new(1));
        let off = window.edges.iter().map(|&(u, v)| 2.0 * d.get(u, v));
        let slopes: Vec<f64> = std::iter::repeat_n(1.0, p).chain(off).collect();
        let trace = |_| {
            chains.factor();
            chains.sweep(self.0.delta());
            let terms = chains.k.iter().zip(&slopes);
            let sum = terms.fold(V::splat(0.0), |sum, (k, &d)| {
                sum + k.load::<V>() * V::splat(d)
            });
            sum.pack().0
        };
        (0..1000).flat_map(trace).collect()
    }
}

#[test]
fn the_trace_of_the_chains_is_chi_squared() {
    let piece = correlated(random_graph(9, 0.6, 2), 2.5, 0.6, 1);
    let freedom = 9.0 * 2.5 + 2.0 * piece.graph().size() as f64;
    let traces = &dispatch(Traces(&piece))[400..];
    let moment = |k| traces.iter().map(|t| (t - freedom).powi(k)).sum::<f64>() / 7600.0;
    assert!(moment(1).abs() < 0.7, "{}", moment(1));
    assert!((moment(2) / (2.0 * freedom) - 1.0).abs() < 0.08);
}

#[test]
fn it_agrees_with_quadrature() {
    let octahedron = graph_where(6, |u, v| u / 2 != v / 2);
    for graph in [cycle(4), prism(), grid(3, 4), octahedron] {
        for (delta, rho) in [(1.0, 0.3), (3.0, 0.8), (60.0, 0.5), (1e7, 0.5)] {
            let piece = correlated(graph.clone(), delta, rho, 1);
            let estimate = &runs(&piece, 1e7, 1)[0];
            let miss = (estimate.value - exact(&piece, 1e-5)).abs();
            assert!(miss < 4.0 * estimate.error, "{delta} {miss} {estimate:?}");
            assert!(estimate.error < 0.15, "{delta} {estimate:?}");
        }
    }
}

#[test]
fn it_agrees_with_growth_on_a_dense_prior() {
    let (piece, executor) = (
        prior(random_graph(16, 0.6, 1), 3.0),
        Executor::unmonitored(1),
    );
    let path = &runs(&piece, 5e7, 1)[0];
    let sampler = growth::prepare(&piece, 0.0, &executor).unwrap();
    let growth = sampler.run(1e7, Stream::new(1), &executor).unwrap();
    assert!((path.value - growth.value).abs() < 4.0 * path.error.hypot(growth.error));
    assert!(path.error < 0.05);
}

#[test]
fn errors_cover_in_the_smallest_runs() {
    let piece = correlated(grid(3, 3), 3.0, 0.6, 1);
    let (estimates, truth) = (runs(&piece, 0.0, 60), exact(&piece, 1e-5));
    let square = |e: &Estimate| ((e.value - truth) / e.error).powi(2);
    let spread = (estimates.iter().map(square).sum::<f64>() / 60.0).sqrt();
    assert!((0.7..1.3).contains(&spread), "{spread}");
    let doubted = estimates.iter().filter(|e| e.diagnostics.doubt.is_some());
    assert!(doubted.count() <= 2);
}

#[test]
fn a_tiny_delta_is_covered_and_doubted() {
    let piece = correlated(cycle(5), 0.05, 0.3, 1);
    let estimate = &runs(&piece, 2e7, 1)[0];
    assert!((estimate.value - exact(&piece, 1e-5)).abs() < 3.0 * estimate.error);
    assert!(estimate.diagnostics.doubt.is_some());
}

#[test]
fn threads_leave_the_bits_alone() {
    let piece = correlated(grid(3, 3), 3.0, 0.5, 1);
    let executor = Executor::unmonitored(2);
    let sampler = prepare(&piece, 0.0, &executor).unwrap();
    let two = sampler.run(1e7, Stream::new(0), &executor).unwrap();
    assert_eq!(runs(&piece, 1e7, 1)[0], two);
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
        // To doubt every run is right only where some of their values are wrong.
        let earned = gap < 0.1 && doubted.iter().any(|run| misses(run));
        assert!(!trusted.is_empty() || earned, "{gap}");
    }
}
