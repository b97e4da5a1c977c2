//! Where chains start, and how soon they forget it.
//!
//! As δ grows, K/δ tends to R⁻¹, for the completion R of D.

use super::state::{Chain, Precision};
use crate::error::{refuse, Attempt};
use crate::executor::Executor;
use crate::model::Piece;
use crate::numeric::random::Stream;
use nalgebra::{DMatrix, DVector};
use rand::Rng;

/// Steps of the power method. The result only sets lengths of runs.
const POWER_STEPS: usize = 20;

/// R⁻¹ for a piece, with exact zeros off the edges.
#[derive(Debug, Clone)]
pub struct Mode {
    /// Its edges are in the order of [`crate::Graph::edges`].
    pub precision: Precision,
    relaxation: f64,
    /// How many times longer that is than at a large δ.
    pub slowing: f64,
}

impl Mode {
    pub fn identity(piece: &Piece) -> Self {
        let precision = Precision {
            diagonal: vec![1.0; piece.graph().order()],
            edges: piece.graph().edges().map(|(u, v)| (u, v, 0.0)).collect(),
        };
        Self {
            precision,
            relaxation: 1.0,
            slowing: 1.0,
        }
    }

    /// From the regression of each vertex on its neighbours, under the completion `r`.
    pub fn new(piece: &Piece, r: &DMatrix<f64>, executor: &Executor) -> Attempt<Self> {
        let (graph, mut precision) = (piece.graph(), Self::identity(piece).precision);
        // Row v of R⁻¹, by `Graph::slot`.
        let mut rows = Vec::with_capacity(2 * graph.size());
        for v in 0..graph.order() {
            executor.check()?;
            let (around, degree) = (graph.neighbours(v), graph.degree(v));
            let block = DMatrix::from_fn(degree, degree, |i, j| r[(around[i], around[j])]);
            let Some(factor) = block.cholesky() else {
                return refuse("`D` is too nearly singular");
            };
            let known = DVector::from_fn(degree, |i, _| r[(around[i], v)]);
            let slopes = factor.solve(&known);
            precision.diagonal[v] = 1.0 / (1.0 - slopes.dot(&known)).max(f64::EPSILON);
            rows.extend(slopes.iter().map(|slope| -slope * precision.diagonal[v]));
        }
        for (u, v, value) in &mut precision.edges {
            let slots = graph.slot(*u, *v).into_iter().chain(graph.slot(*v, *u));
            *value = slots.map(|slot| 0.5 * rows[slot]).sum();
        }
        Ok(Self::at(piece, precision))
    }

    /// From R⁻¹, or an estimate of it.
    pub fn at(piece: &Piece, precision: Precision) -> Self {
        let graph = piece.graph();
        let weight = |v: usize| (1.0 + graph.degree(v) as f64 / piece.delta().max(1.0)).sqrt();
        let weights: Vec<f64> = (0..graph.order()).map(weight).collect();
        let [near, far] = [vec![1.0; graph.order()], weights]
            .map(|weights| (0.5 * (1.0 + stiffness(&precision, &weights))).max(1.0));
        Self {
            precision,
            relaxation: far.max(near),
            slowing: (far / near).max(1.0),
        }
    }

    /// The diagonal, and then the edges.
    pub fn entries(&self) -> impl Iterator<Item = f64> + '_ {
        let Precision { diagonal, edges } = &self.precision;
        diagonal.iter().copied().chain(edges.iter().map(|e| e.2))
    }

    /// The multiple of R⁻¹ at which tr(KD) has its mean, pδ + 2|E|.
    pub fn size(&self, delta: f64) -> f64 {
        delta + 2.0 * self.precision.edges.len() as f64 / self.precision.diagonal.len() as f64
    }

    /// A vertex chain at that multiple.
    pub fn start(&self, delta: f64, executor: &Executor) -> Attempt<Chain> {
        let (size, mut start) = (self.size(delta), self.precision.clone());
        start.diagonal.iter_mut().for_each(|k| *k *= size);
        start.edges.iter_mut().for_each(|edge| edge.2 *= size);
        Chain::at(&start, executor)
    }

    /// About the sweeps in which the slowest part of K forgets its past, under plain updates of the
    /// vertex chain. Near the mode of a complete graph, a sweep renews the share 2λ of the part
    /// along an eigenvector of R with eigenvalue λ. At a small δ the chain is far from the mode, and
    /// a collinear block of vertices of degree d is measured to take 1 + d/δ times as long. Without
    /// correlations, successive sweeps are all but independent, however dense the graph.
    pub fn relaxation(&self) -> f64 {
        self.relaxation
    }
}

/// The largest eigenvalue of W (K - I) W in size, for the diagonal W of `weights`. It is 0 at D = I,
/// and large where some variables are nearly collinear.
fn stiffness(k: &Precision, weights: &[f64]) -> f64 {
    let (mut random, order) = (Stream::new(0).scalar(), weights.len());
    let diagonal = DVector::from_fn(order, |v, _| (k.diagonal[v] - 1.0) * weights[v].powi(2));
    let mut x = diagonal.map(|entry| (1.0 + entry) * random.random_range(-1.0..1.0));
    for _ in 0..POWER_STEPS {
        x /= x.norm().max(f64::MIN_POSITIVE);
        let mut product = diagonal.component_mul(&x);
        for &(u, v, value) in &k.edges {
            let value = value * weights[u] * weights[v];
            product[u] += value * x[v];
            product[v] += value * x[u];
        }
        x = product;
    }
    diagonal.max().max(x.norm())
}
