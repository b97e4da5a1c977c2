//! The state of a chain, and the two steps that every update shares.

use super::covariance::Covariance;
use super::noise::Noise;
use crate::error::{refuse, Attempt};
use crate::executor::Executor;
use crate::graph::FlipGraph;
use crate::model::Scale;
use crate::numeric::rows::{dot, scalars, Rows};
use crate::numeric::vector::{dispatch, Kernel, Pack, Vector};

/// χ² draws are raised to this, to keep Σ within double precision. The Schur chain needs no floor.
pub const LEAST_CHI_SQUARED: f64 = 1e-7;
/// A conditional variance below this share of the variance it came from is mostly rounding.
const LEAST_PIVOT: f64 = 1e-14;

/// δ and D. They may differ from one update to the next.
#[derive(Debug, Clone)]
pub struct Law {
    pub delta: f64,
    pub scale: Rows,
}

impl Law {
    pub fn new(delta: f64, scale: &Scale) -> Self {
        let scale = Rows::from_fn(scale.order(), scale.order(), |u, v| scale.get(u, v));
        Self { delta, scale }
    }
}

/// A K, stored sparsely.
#[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Precision {
    pub diagonal: Vec<f64>,
    /// (u, v, K_uv) for each edge, once.
    pub edges: Vec<(usize, usize, f64)>,
}

/// A graph, a K with its zeros, and Σ = K⁻¹.
#[derive(Debug, Clone)]
pub struct Chain {
    pub(super) graph: FlipGraph,
    pub(super) precision: Rows,
    pub(super) covariance: Covariance,
    pub(super) offset: Option<Offset>,
    pub(super) ln_determinant: f64,
    /// No step has lost all its digits.
    pub(super) sound: bool,
}

/// The B of a [`Block`](super::Block). With b its column of the open vertex, the column of A is k - b.
#[derive(Debug, Clone)]
pub(super) struct Offset {
    /// With zeros on its diagonal.
    matrix: Rows,
    /// Σ′b.
    pub shift: Vec<Pack>,
}

impl Offset {
    pub fn new(matrix: Rows) -> Self {
        let shift = vec![Pack::default(); matrix.width()];
        Self { matrix, shift }
    }
}

impl Chain {
    /// Starts at a diagonal K, on the scale of the law.
    pub fn diagonal(graph: FlipGraph, law: &Law) -> Self {
        let order = graph.order();
        let variance = |v: usize| law.scale[(v, v)] / law.delta.max(1.0);
        let variances: Vec<f64> = (0..order).map(variance).collect();
        let mut precision = Rows::zeros(order, order);
        (0..order).for_each(|v| precision[(v, v)] = variances[v].recip());
        Self {
            graph,
            precision,
            covariance: Covariance::from_diagonal(&variances),
            ln_determinant: -variances.iter().map(|x| x.ln()).sum::<f64>(),
            offset: None,
            sound: true,
        }
    }

    /// Starts at `start`, on the graph of its edges. It costs half a sweep, and refuses a K that is
    /// not positive definite.
    pub fn at(start: &Precision, executor: &Executor) -> Attempt<Self> {
        let order = start.diagonal.len();
        let mut chain = Self {
            graph: FlipGraph::empty(order),
            precision: Rows::zeros(order, order),
            covariance: Covariance::from_diagonal(&vec![0.0; order]),
            ln_determinant: 0.0,
            offset: None,
            sound: true,
        };
        for &(u, v, value) in &start.edges {
            chain.graph.flip(u, v);
            (chain.precision[(u, v)], chain.precision[(v, u)]) = (value, value);
        }
        for (v, &value) in start.diagonal.iter().enumerate() {
            executor.check()?;
            chain.precision[(v, v)] = value;
            dispatch(Border(&mut chain, v));
        }
        chain.covariance.settle();
        chain.check().map(|()| chain)
    }

    #[inline(always)]
    pub fn graph(&self) -> &FlipGraph {
        &self.graph
    }

    /// K, with zeros off the edges.
    #[inline(always)]
    pub fn precision(&self) -> &Rows {
        &self.precision
    }

    pub fn sparse_precision(&self) -> Precision {
        let k = &self.precision;
        Precision {
            diagonal: (0..self.graph.order()).map(|v| k[(v, v)]).collect(),
            edges: self.graph.edges().map(|(u, v)| (u, v, k[(u, v)])).collect(),
        }
    }

    /// Σ, brought up to date.
    pub fn covariance(&mut self) -> &Rows {
        self.covariance.settle();
        self.covariance.settled()
    }

    /// The diagonal of Σ, which is always up to date. Zeros pad it to whole vectors.
    #[inline(always)]
    pub fn variances(&self) -> &[f64] {
        scalars(self.covariance.diagonal())
    }

    /// log |K|.
    pub fn ln_determinant(&self) -> f64 {
        self.ln_determinant
    }

    /// Refuses if rounding has spoilt the state at any time. Call it before using a run.
    pub fn check(&self) -> Attempt<()> {
        if self.sound && self.ln_determinant.is_finite() {
            return Ok(());
        }
        refuse("its chain met a matrix that is singular at double precision")
    }

    /// Moves to another graph. K is in order again after a whole sweep with [`super::Fresh`] noise.
    pub fn set_graph(&mut self, graph: &FlipGraph) {
        for (u, v) in self.graph.edges().filter(|&(u, v)| !graph.has_edge(u, v)) {
            (self.precision[(u, v)], self.precision[(v, u)]) = (0.0, 0.0);
        }
        self.graph.clone_from(graph);
    }

    /// K_uv → K_uv s_u s_v, for the positive `factors` s.
    pub fn rescale(&mut self, factors: &[f64]) {
        for (u, s) in factors.iter().enumerate() {
            let row = self.precision.values_mut(u).iter_mut();
            row.zip(factors).for_each(|(k, t)| *k *= s * t);
            self.ln_determinant += 2.0 * s.ln();
        }
        self.covariance.divide(factors);
    }

    /// Makes (u, v) an edge with this `entry` of K, or no edge. Σ is the caller's to mend.
    pub(super) fn set_pair(&mut self, u: usize, v: usize, entry: Option<f64>) {
        if self.graph.has_edge(v, u) != entry.is_some() {
            self.graph.flip(u, v);
        }
        let entry = entry.unwrap_or_default();
        (self.precision[(u, v)], self.precision[(v, u)]) = (entry, entry);
    }

    /// Opens `v`, and returns the χ² that yields its present γ.
    #[inline(always)]
    pub(super) fn open<V: Vector>(&mut self, v: usize, law: &Law) -> f64 {
        let variance = self.covariance.open::<V>(v);
        if let Some(Offset { matrix, shift }) = &mut self.offset {
            self.covariance.times::<V>(matrix.row(v), shift);
        }
        self.ln_determinant += variance.ln();
        law.scale[(v, v)] / variance
    }

    /// 1/√`pivot`, for a conditional variance that came from the variance of `u`.
    #[inline(always)]
    pub(super) fn inverse_root(&mut self, pivot: f64, u: usize) -> f64 {
        self.sound &= pivot > LEAST_PIVOT * self.variances()[u].abs();
        pivot.sqrt().recip()
    }

    /// Closes `v` with the new `column`, and a γ drawn in place of the χ² `present`.
    #[inline(always)]
    pub(super) fn close<V: Vector>(
        &mut self,
        column: &NewColumn,
        present: f64,
        law: &Law,
        noise: &mut dyn Noise,
    ) {
        let v = column.vertex;
        let chi_squared = noise.chi_squared(law.delta, present);
        let gamma = chi_squared.max(LEAST_CHI_SQUARED) / law.scale[(v, v)];
        for (&u, &slope) in column.neighbours.iter().zip(column.slopes) {
            (self.precision[(u, v)], self.precision[(v, u)]) = (slope, slope);
        }
        self.precision[(v, v)] = gamma + column.square;
        self.covariance
            .combine::<V>(column.neighbours, column.slopes);
        if let Some(Offset { matrix, shift }) = &self.offset {
            let terms = column.neighbours.iter().zip(column.slopes);
            let cross: f64 = terms.map(|(&u, k)| k * scalars(shift)[u]).sum();
            self.precision[(v, v)] += dot::<V>(shift, matrix.row(v)) - 2.0 * cross;
            self.covariance.subtract::<V>(shift);
        }
        self.finish::<V>(v, gamma);
    }

    #[inline(always)]
    pub(super) fn finish<V: Vector>(&mut self, v: usize, gamma: f64) {
        // Applying the updates costs about p² whatever their number, and reading a column through
        // them costs p for each: the sum is least near this many.
        let order = self.graph.order() as f64;
        let columns_read = 2.0 + 2.0 * self.graph.size() as f64 / order;
        let patience = (8.0 * order / columns_read).sqrt() as usize;
        self.covariance.close::<V>(v, gamma, patience);
        self.ln_determinant += gamma.ln();
    }
}

/// The entries of K beside the diagonal in one column.
pub(super) struct NewColumn<'a> {
    pub vertex: usize,
    pub neighbours: &'a [usize],
    /// k, in the order of `neighbours`.
    pub slopes: &'a [f64],
    /// kᵀΣ′_NN k.
    pub square: f64,
}

/// Extends Σ from the inverse of K on the vertices before v to that on those up to v.
struct Border<'a>(&'a mut Chain, usize);

impl Kernel for Border<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let Self(chain, v) = self;
        let earlier: Vec<usize> = chain.graph.neighbours(v).take_while(|&u| u < v).collect();
        let slopes: Vec<f64> = earlier.iter().map(|&u| chain.precision[(v, u)]).collect();
        let w = chain.covariance.combine::<V>(&earlier, &slopes);
        let square: f64 = earlier.iter().zip(&slopes).map(|(&u, k)| w[u] * k).sum();
        chain.finish::<V>(v, chain.precision[(v, v)] - square);
    }
}
