//! The Fourier integrand replaced by its Gaussian at the saddle point. The error is O(1/δ) for
//! each fill edge, and is not estimated.

use super::fourier::Integrand;
use super::{Diagnostics, Estimate};
use crate::error::{refuse, Attempt};
use crate::graph::{min_fill_order, Cover};
use crate::model::Piece;
use crate::{limits, Executor};
use std::f64::consts::TAU;

/// log C ≈ log peak + (τ/2) log 2π - ½ log |H|.
pub fn approximate(piece: &Piece, executor: &Executor) -> Attempt<Estimate> {
    let graph = piece.graph();
    let cover = Cover::bounded(
        graph,
        min_fill_order(graph, 48, executor),
        limits::FACTOR_ENTRIES / 4,
    );
    // A vertex's fill edges each meet, at most, all pairs of its later neighbours.
    let entries = |cover: &Cover| {
        let rows = cover
            .fill_edges(graph)
            .into_iter()
            .map(|(v, _)| cover.later(v).len().pow(2) / 2);
        let fill = cover.size() - graph.size();
        rows.sum::<usize>().min(fill.saturating_mul(fill) / 2)
    };
    let Some(cover) = cover.filter(|cover| entries(cover) <= limits::FACTOR_ENTRIES / 4) else {
        return refuse("its cover has too many fill edges for their Hessian to be factored");
    };
    let integrand = Integrand::new(piece, &cover);
    let saddle = integrand.saddle(executor)?;
    let gaussian = 0.5 * (integrand.fill_edges.len() as f64 * TAU.ln() - saddle.ln_determinant);
    Ok(Estimate {
        value: saddle.peak.value() + gaussian,
        error: 0.0,
        work: saddle.work,
        diagnostics: Diagnostics {
            fill_edges: integrand.fill_edges,
            ..Diagnostics::default()
        },
    })
}
