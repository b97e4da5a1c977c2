//! Importance sampling on the Cholesky factor of K, for any graph, δ and D.
//!
//! [`order`] chooses the elimination order and [`factor`] lays out its rows. [`twist`] and
//! [`adapt`] fit a [`proposal`] to each row, and [`sweep`] draws from it. No step of the tuning
//! can bias a run: the weights are exact for whatever proposal comes out.

mod adapt;
pub(crate) mod factor;
mod fill;
pub(crate) mod order;
pub(crate) mod panels;
mod proposal;
mod saddle;
mod search;
mod sweep;
#[cfg(test)]
mod tests;
mod twist;

use super::{refuse, Attempt, Diagnostics, Estimate, Prepared, Sampler};
use crate::numeric::random::Stream;
use crate::numeric::vector::dispatch;
use crate::numeric::weights::Weights;
use crate::{Executor, Interrupted, Piece};
use factor::{Factor, Keep};
use order::Orders;
use panels::TWIN;
use proposal::{widen, Policy, Proposal};
use sweep::Draws;

/// Fewer draws than this give no honest error, as weights are skewed.
const LEAST_DRAWS: f64 = 512.0;
/// Nor is a run shorter than this: the weights of the smallest pieces have the longest tails.
const LEAST_WORK: f64 = 4e4;
/// With fewer effective pairs than this, the spread of the weights is not known.
const LEAST_EFFECTIVE: f64 = 50.0;
/// The work of one batch of draws.
const BATCH_WORK: f64 = 1e6;
const MOST_JOBS: usize = 1024;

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
        orders.r = Some(piece.completion(executor)?);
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

    let mut twisted = None;
    if !piece.is_identity() {
        let work;
        let floor = (3.0 * LEAST_DRAWS * Proposal::least_work(&factor)).min(2e7);
        (twisted, work) = twist::policies(&factor, floor.max(0.8 * (tuning - spent)), executor)?;
        spent += work;
    }
    let mut policies = twisted.unwrap_or_else(|| factor.rows.iter().map(Policy::plain).collect());
    widen(&mut policies, delta);
    // The twist leaves a variance of about (entries drawn)/δ², and a little more does no harm.
    let slack = 0.1 * ((graph.order() + graph.size()) as f64 / (delta * delta)).min(1.0);
    spent += Proposal::setup_work(&factor, &policies);
    let (matched, work) =
        adapt::match_moments(&factor, &mut policies, slack, tuning - spent, executor)?;
    if matched {
        widen(&mut policies, delta);
    }
    Ok(Box::new(Cholesky {
        proposal: Proposal::new(&factor, &policies, slack),
        fill_edges: cover.fill_edges(graph),
        factor,
        tuning_work: spent + work,
    }))
}

struct Cholesky {
    factor: Factor,
    proposal: Proposal,
    fill_edges: Vec<(usize, usize)>,
    tuning_work: f64,
}

impl Cholesky {
    /// The weights of `count` twins of draws.
    fn weights(
        &self,
        count: usize,
        stream: Stream,
        executor: &Executor,
    ) -> Result<Weights, Interrupted> {
        let each = TWIN as f64 * self.proposal.work;
        let tail = (((count * TWIN) as f64).sqrt() as usize).min(100);
        let batches = ((count as f64 * each / BATCH_WORK).ceil() as usize).min(count.div_ceil(8));
        let jobs = batches.min(MOST_JOBS);
        let parts = executor.map(jobs, count as f64 * each, |job| {
            let mut weights = Weights::new(tail);
            for batch in (job..batches).step_by(jobs) {
                let count = (count + batch) / batches;
                let draws = Draws {
                    factor: &self.factor,
                    proposal: &self.proposal,
                    count,
                    tail,
                    stream: stream.child(batch as u64),
                };
                weights.merge(&dispatch(draws).1);
                if executor.advance(count as f64 * each).is_err() {
                    break;
                }
            }
            weights
        })?;
        let mut weights = Weights::new(tail);
        parts.iter().for_each(|part| weights.merge(part));
        Ok(weights)
    }
}

impl Sampler for Cholesky {
    fn tuning_work(&self) -> f64 {
        self.tuning_work
    }

    fn least_work(&self) -> f64 {
        (LEAST_DRAWS * self.proposal.work).max(LEAST_WORK)
    }

    fn run(&self, work: f64, stream: Stream, executor: &Executor) -> Attempt<Estimate> {
        let each = TWIN as f64 * self.proposal.work;
        let count = (work.max(self.least_work()) / each).round() as usize;
        let weights = self.weights(count, stream, executor)?;
        let (moments, factor) = (weights.moments, &self.factor);
        let value = factor.bound.value() + self.proposal.ln_constant + moments.log_mean();
        if !(value + moments.error()).is_finite() {
            return refuse("every draw had a weight of zero");
        }
        let ess = moments.effective_size();
        Ok(Estimate {
            value,
            error: weights
                .error()
                .hypot(factor.rounding + factor.bound.rounding()),
            work: count as f64 * each,
            diagnostics: Diagnostics {
                draws: Some((count * TWIN) as f64),
                ess: Some(2.0 * ess),
                pareto_k: weights.pareto_k(),
                fill_edges: self.fill_edges.clone(),
                doubt: (ess < LEAST_EFFECTIVE)
                    .then(|| "a few draws carry most of the weight".into()),
                ..Diagnostics::default()
            },
        })
    }
}
