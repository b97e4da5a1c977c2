//! Importance sampling on the Cholesky factor of K, for any graph, δ and D.
//!
//! [`crate::factor`] chooses the elimination order and lays out the rows. [`twist`] and [`adapt`]
//! fit a [`proposal`] to each row, and [`sweep`] draws from it, with [`resample`] where weights
//! spread. No step of the tuning can bias a run: the weights are exact for whatever proposal comes
//! out.

mod adapt;
mod proposal;
mod resample;
mod run;
mod saddle;
mod sweep;
#[cfg(test)]
mod tests;
mod twist;

use super::Prepared;
use crate::error::refuse;
use crate::factor::{Factor, Keep, Orders};
use crate::model::Piece;
use crate::reduce::completion;
use crate::Executor;
use proposal::{widen, Policy, Proposal};
use resample::Checkpoint;
use run::{Cholesky, LEAST_DRAWS};

/// However small `tuning` is, it may spend a few times the work of its shortest run: without the
/// order search and the twist, no run on strongly correlated D is worth its cost.
pub fn prepare<'a>(piece: &'a Piece, tuning: f64, executor: &Executor) -> Prepared<'a> {
    let (graph, delta) = (piece.graph(), piece.delta());
    let mut orders = Orders {
        graph,
        delta,
        r: None,
        last: &[],
        work: 0.0,
    };
    let cover = orders.first(executor)?;
    if !piece.is_identity() {
        orders.r = Some(completion(piece, executor)?);
    }
    let floor = (3.0 * Factor::setup_work(&cover, piece.is_identity())).min(5e6);
    let cover = orders.improve(cover, orders.work + floor.max(0.3 * tuning), executor)?;
    if !Factor::is_feasible(&cover, piece.is_identity()) {
        return refuse("its Cholesky factor has too much fill");
    }
    let factor = Factor::new(graph, &cover, delta, orders.r, Keep::Weighted, executor)?;
    if factor.rows.is_empty() {
        return refuse("the piece is chordal, and has a closed form");
    }
    let mut spent = orders.work + factor.work;

    // Only runs far longer than this tuning are long enough to resample.
    let mut checkpoints = if tuning - spent > 6.0 * LEAST_DRAWS * Proposal::least_work(&factor) {
        Checkpoint::spaced(factor.rows.len())
    } else {
        Vec::new()
    };
    let mut twisted = None;
    if !piece.is_identity() {
        let work;
        let floor = (3.0 * LEAST_DRAWS * Proposal::least_work(&factor)).min(2e7);
        let budget = floor.max(0.7 * (tuning - spent));
        (twisted, work) = twist::policies(&factor, budget, &mut checkpoints, executor)?;
        spent += work;
    }
    let mut policies = twisted.unwrap_or_else(|| factor.rows.iter().map(Policy::plain).collect());
    widen(&mut policies, delta);
    // The twist leaves a variance of about (entries drawn)/δ², and a little more does no harm.
    let slack = 0.1 * ((graph.order() + graph.size()) as f64 / (delta * delta)).min(1.0);
    spent += Proposal::setup_work(&factor, &policies);
    let trial = if checkpoints.is_empty() {
        0.0
    } else {
        3.0 * LEAST_DRAWS
    };
    let left = tuning - spent - trial * Proposal::least_work(&factor);
    let (matched, work) = adapt::match_moments(&factor, &mut policies, slack, left, executor)?;
    if matched {
        widen(&mut policies, delta);
    }
    let mut sampler = Cholesky {
        proposal: Proposal::new(&factor, &policies, slack),
        fill_edges: cover.fill_edges(graph),
        factor,
        checkpoints,
        delta,
        tuning_work: spent + work,
    };
    sampler.try_without_resampling(executor)?;
    Ok(Box::new(sampler))
}
