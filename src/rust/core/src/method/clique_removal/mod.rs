//! Theorem 3.3 and Corollary 3.4 of Uhler, Lenkoski and Richards: removal of cliques.
//!
//! The theorem's differential operators act on a Laplace transform as multiplication. So for a
//! clique B, the other vertices A, the edges J between them and the entries d of D on J, it says
//!
//! C_G(δ, D) = (2π)^(|J|/2) C_B(δ, D_BB) C_GA(δ, D_AA) E[|Λ|^(1/2) exp(dᵀΛd/2)],
//!
//! where (Λ⁻¹)_rs = D_B(r),B(s) (K_AA⁻¹)_A(r),A(s) and K_AA is G_A-Wishart. [`removal`] takes
//! cliques away until a chordal graph is left, and [`draw`] samples that graph exactly and puts the
//! cliques back. The estimate is unbiased for C, and its error is one standard error.

mod draw;
mod layout;
mod removal;
mod tables;
#[cfg(test)]
mod tests;

use super::{Diagnostics, Estimate, Prepared, Sampler};
use crate::diagnostics::weights::{pareto_k, LogMoments};
use crate::error::{refuse, Attempt};
use crate::model::Piece;
use crate::numeric::random::Stream;
use crate::numeric::vector::{dispatch, LANES};
use crate::reduce::completion;
use crate::Executor;
use draw::Draws;
use tables::Tables;

/// Below this, nearly every K is singular to rounding.
const LEAST_DELTA: f64 = 0.01;
/// Fewer draws than this say too little about the tail of the weights.
const LEAST_DRAWS: f64 = 16_384.0;
/// The smallest run aims at this effective sample size, with up to this many draws for each.
const AIMED_ESS: f64 = 2_000.0;
const MOST_WASTE: f64 = 100.0;
/// The most of the largest weights that the tail is fitted to.
const MOST_TAIL: usize = 2_000;
/// One job makes at most this many draws, and does about this much work at most.
const JOB_DRAWS: f64 = 8_192.0;
const JOB_WORK: f64 = 2e7;
/// Jobs between two merges, which bounds the memory.
const ROUND: usize = 64;

struct CliqueRemoval {
    tables: Tables,
    least_draws: f64,
    tuning_work: f64,
}

/// Chooses the cliques and sizes the smallest run, from trials whose draws are not used again.
pub fn prepare<'a>(piece: &'a Piece, tuning: f64, executor: &Executor) -> Prepared<'a> {
    if piece.delta() < LEAST_DELTA {
        return refuse(format!(
            "its weights are too heavy-tailed for a `delta` below {LEAST_DELTA}"
        ));
    }
    completion(piece, executor)?;
    let mut tuning_work = 0.0;
    let mut best: Attempt<(f64, Tables)> = refuse("it found no cliques to remove");
    for blocks in removal::candidates(piece.graph()) {
        let tables = match Tables::new(piece, blocks, executor) {
            Ok(tables) => tables,
            Err(failure) => {
                best = best.or(Err(failure));
                continue;
            }
        };
        let draws = (0.5 * tuning / tables.draw_work).clamp(1_024.0, 8_192.0);
        let (trial, _) = weights(&tables, draws, Stream::new(0).child(u64::MAX), executor)?;
        tuning_work += tables.setup_work + trial.count() * tables.draw_work;
        let waste = trial.count() / trial.effective_size().max(1.0);
        if !best.as_ref().is_ok_and(|best| best.0 <= waste) {
            best = Ok((waste, tables));
        }
    }
    executor.check()?;
    let (waste, tables) = best?;
    Ok(Box::new(CliqueRemoval {
        least_draws: LEAST_DRAWS.max(AIMED_ESS * waste.min(MOST_WASTE)),
        tuning_work,
        tables,
    }))
}

impl Sampler for CliqueRemoval {
    fn tuning_work(&self) -> f64 {
        self.tuning_work
    }

    fn least_work(&self) -> f64 {
        self.least_draws * self.tables.draw_work
    }

    fn run(&self, work: f64, stream: Stream, executor: &Executor) -> Attempt<Estimate> {
        let draws = self.least_draws.max(work / self.tables.draw_work);
        let (moments, tail) = weights(&self.tables, draws, stream, executor)?;
        let (ess, shape) = (moments.effective_size(), pareto_k(&tail));
        if ess < least_effective_size(shape.unwrap_or(0.0)) {
            let shape = shape.map_or(String::new(), |k| format!(", Pareto k {k:.2}"));
            return refuse(format!(
                "its weights are too heavy-tailed for an honest error (effective sample size \
                 {ess:.0} of {:.0} draws{shape}); use method \"auto\"",
                moments.count()
            ));
        }
        Ok(Estimate {
            value: self.tables.ln_constant + moments.log_mean(),
            error: moments.error() + self.tables.rounding,
            work: moments.count() * self.tables.draw_work,
            diagnostics: Diagnostics {
                draws: Some(moments.count()),
                ess: Some(ess),
                pareto_k: shape,
                ..Diagnostics::default()
            },
        })
    }
}

/// What a run needs for its standard error to be trusted, given the tail shape of its weights.
fn least_effective_size(pareto_k: f64) -> f64 {
    match pareto_k {
        k if k <= 0.5 => 200.0,
        k if k <= 0.7 => 1_000.0,
        _ => f64::INFINITY,
    }
}

/// The moments of about `draws` weights, and the logarithms of the largest 3√`draws`.
fn weights(
    tables: &Tables,
    draws: f64,
    stream: Stream,
    executor: &Executor,
) -> Attempt<(LogMoments, Vec<f64>)> {
    let jobs = (draws / JOB_DRAWS.min(JOB_WORK / tables.draw_work)).ceil() as usize;
    let vectors = (draws / (jobs * LANES) as f64).ceil() as usize;
    let job_work = (vectors * LANES) as f64 * tables.draw_work;
    let tail_size = MOST_TAIL.min((3.0 * draws.sqrt()) as usize);
    let (mut moments, mut tail) = (LogMoments::default(), Vec::new());
    for first in (0..jobs).step_by(ROUND) {
        let count = ROUND.min(jobs - first);
        let job = |i: usize| {
            let stream = stream.child((first + i) as u64);
            let (moments, mut logs) = dispatch(Draws {
                tables,
                vectors,
                stream,
            });
            keep_largest(&mut logs, tail_size);
            executor.advance(job_work).map(|()| (moments, logs))
        };
        for result in executor.map(count, count as f64 * job_work, job)? {
            let (more, logs) = result?;
            moments.merge(&more);
            tail.extend(logs);
        }
        keep_largest(&mut tail, tail_size);
    }
    Ok((moments, tail))
}

fn keep_largest(values: &mut Vec<f64>, count: usize) {
    if values.len() > count {
        values.select_nth_unstable_by(count, |a, b| b.total_cmp(a));
        values.truncate(count);
    }
}
