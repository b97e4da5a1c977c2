//! The Fourier integral by quadrature along the junction tree: deterministic, for any D.
//!
//! Each determinant holds only its own fill edges, so with N nodes on each the sum is done by
//! variable elimination, at a cost of Σ N^w(Q) for w(Q) fill edges in clique Q.

mod backward;
mod buckets;
mod contract;
mod converged;
mod goal;
mod moments;
mod quadratic;
mod refine;
mod rule;
mod table;
#[cfg(test)]
mod tests;

pub use goal::Goal;

pub use moments::{moments, MOMENT_AMPLIFICATION};

use super::{Diagnostics, Estimate};
use crate::error::Attempt;
use crate::model::Piece;
use crate::Executor;

pub fn integrate(piece: &Piece, goal: Goal, executor: &Executor) -> Attempt<Estimate> {
    converged::converge(piece, goal, executor, |found| {
        let peak = &found.saddle.peak;
        Ok(Estimate {
            value: peak.value() + found.ln_sum,
            error: found.error + peak.rounding(),
            work: found.work,
            diagnostics: Diagnostics {
                nodes: found
                    .finest
                    .axes
                    .iter()
                    .map(|axis| 2 * axis.half)
                    .max()
                    .or(Some(0)),
                fill_width: Some(found.finest.buckets.width()),
                fill_edges: found.integrand.fill_edges.clone(),
                ..Diagnostics::default()
            },
        })
    })
}
