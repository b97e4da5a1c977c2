//! The far end of the path: log C - B tends to a constant L, by Laplace's method.
//!
//! L = log |R| - ½ (log |M| - p log 2), where M_(ij),(kl) = R_ik R_jl + R_il R_jk over the diagonal
//! and the edges. Over all pairs this matrix has determinant 2^p |R|^(p+1), and its inverse is the
//! like matrix of R⁻¹. So by Jacobi's identity log |M| = p log 2 + (p + 1) log |R| + log |N|, where
//! N is that of R⁻¹ over the pairs that are *not* edges. The smaller of M and N is factored.

use crate::chain::Mode;
use crate::error::{refuse, Attempt};
use crate::graph::Graph;
use crate::model::Piece;
use crate::numeric::tiles::{self, ln_determinant, LnDeterminant};
use crate::reduce::completion_within;
use crate::{limits, Executor, Reason};
use nalgebra::DMatrix;
use std::f64::consts::LN_2;

/// The completion stops at this tolerance, or after this many multiplications. What it then lacks
/// is counted in the error.
const TOLERANCE: f64 = 1e-9;
const MOST_WORK: f64 = 4e9;

/// L and log |R|, which are both zero at D = I.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Limit {
    pub value: f64,
    pub error: f64,
    pub ln_det: f64,
    pub ln_det_error: f64,
}

/// The completion R, unless D = I, and its inverse.
pub(super) struct Centre {
    completion: Option<DMatrix<f64>>,
    pub mode: Mode,
    pub work: f64,
}

/// The rows of M.
fn primal_rows(graph: &Graph) -> usize {
    graph.order() + graph.size()
}

/// The rows of N.
fn dual_rows(graph: &Graph) -> usize {
    graph.order() * (graph.order() - 1) / 2 - graph.size()
}

/// The work of [`Centre::limit`], or why it is out of reach.
pub(super) fn work(piece: &Piece) -> Attempt<f64> {
    if piece.is_identity() {
        return Ok(0.0);
    }
    piece.require_dense()?;
    let rows = primal_rows(piece.graph()).min(dual_rows(piece.graph()));
    let most = limits::PATH_PAIRS;
    if rows > most {
        let reason = format!("both its edges and its other pairs are past the limit of {most}");
        return refuse(Reason::past_limit(reason));
    }
    Ok(tiles::work(rows) + 2.0 * tiles::work(piece.graph().order()))
}

impl Centre {
    pub fn new(piece: &Piece, executor: &Executor) -> Attempt<Self> {
        if piece.is_identity() {
            return Ok(Self {
                completion: None,
                mode: Mode::identity(piece),
                work: 0.0,
            });
        }
        let found = completion_within(piece, TOLERANCE, MOST_WORK, executor)?;
        Ok(Self {
            mode: Mode::new(piece, &found.matrix, executor)?,
            completion: Some(found.matrix),
            work: found.work,
        })
    }

    pub fn limit(&self, graph: &Graph, executor: &Executor) -> Attempt<Limit> {
        self.limit_by(graph, dual_rows(graph) < primal_rows(graph), executor)
    }

    /// By N if `dual`, and otherwise by M.
    pub fn limit_by(&self, graph: &Graph, dual: bool, executor: &Executor) -> Attempt<Limit> {
        let (Some(r), p) = (&self.completion, graph.order()) else {
            return Ok(Limit::default());
        };
        let mut k = DMatrix::from_diagonal(&self.mode.precision.diagonal.clone().into());
        for &(u, v, value) in &self.mode.precision.edges {
            (k[(u, v)], k[(v, u)]) = (value, value);
        }
        let of_r = definite(p, |u, v| r[(u, v)], executor)?;
        let of_k = definite(p, |u, v| k[(u, v)], executor)?;
        // The true log |R| lies between that of this R and this much more, by duality. The gap is
        // the squared distance to the true R, in the metric in which L has a slope of about √(p + m).
        let gap = (k.dot(r) - p as f64 - of_k.value - of_r.value).abs() + of_r.rounding;
        let pairs = (0..p).flat_map(|v| (0..=v).map(move |u| (u, v)));
        let free = |&(u, v): &(usize, usize)| u == v || graph.has_edge(u, v);
        let pairs: Vec<(usize, usize)> = pairs.filter(|pair| free(pair) != dual).collect();
        let a = if dual { &k } else { r };
        let entry = |row: usize, column: usize| {
            let ((i, j), (k, l)) = (pairs[row], pairs[column]);
            a[(i, k)] * a[(j, l)] + a[(i, l)] * a[(j, k)]
        };
        let factored = definite(pairs.len(), entry, executor)?;
        let rest = if dual {
            (p + 1) as f64 * of_r.value
        } else {
            -(p as f64) * LN_2
        };
        let rounding = factored.rounding + p as f64 * of_r.rounding;
        Ok(Limit {
            value: of_r.value - 0.5 * (factored.value + rest),
            error: rounding + (gap * primal_rows(graph) as f64).sqrt(),
            ln_det: of_r.value,
            ln_det_error: gap,
        })
    }
}

fn definite(
    order: usize,
    entry: impl Fn(usize, usize) -> f64 + Sync,
    executor: &Executor,
) -> Attempt<LnDeterminant> {
    let found = ln_determinant(order, entry, executor)?;
    found.map_or_else(|| refuse("`D` is too nearly singular"), Ok)
}
