//! Importance sampling on the Cholesky factor of K, for any graph, δ and D.

pub(crate) mod factor;
mod panels;
mod proposal;
mod sweep;
mod twist;

use super::{refuse, Attempt, Diagnostics, Estimate, Prepared, Sampler};
use crate::graph::{min_fill_order, Cover};
use crate::numeric::random::Stream;
use crate::numeric::vector::dispatch;
use crate::numeric::weights::Weights;
use crate::{Executor, Piece};
use factor::{Factor, Keep};
use proposal::{Policy, Proposal};
use sweep::{Draws, TWINS};

const LEAST_DRAWS: f64 = 512.0;
/// The work of one job of a run.
const JOB_WORK: f64 = 4e5;

pub fn prepare<'a>(piece: &'a Piece, tuning: f64, executor: &Executor) -> Prepared<'a> {
    let graph = piece.graph();
    let r = (!piece.is_identity())
        .then(|| piece.completion(executor))
        .transpose()?;
    let order = min_fill_order(graph, 300);
    let cover = (order.len() == graph.order()).then(|| Cover::new(graph, order));
    let Some(cover) = cover.filter(|cover| Factor::is_feasible(cover, r.is_none())) else {
        return refuse("its Cholesky factor has too much fill");
    };
    let factor = Factor::new(graph, &cover, piece.delta(), r, Keep::Weighted, executor)?;
    let mut policies: Vec<Policy> = factor.rows.iter().map(Policy::plain).collect();
    let mut tuning_work = factor.work;
    if r.is_some() && twist::work(&factor) <= tuning {
        tuning_work += twist::work(&factor);
        let path = twist::Path::saddle(&factor);
        policies = twist::policies(&factor, &path, executor)?.unwrap_or(policies);
        let _ = path.step(&factor, &policies, 1.0).cost;
    }
    Ok(Box::new(Cholesky {
        proposal: Proposal::new(&factor, &policies, 1e-5),
        fill_edges: cover.fill_edges(graph),
        factor,
        tuning_work,
    }))
}

struct Cholesky {
    factor: Factor,
    proposal: Proposal,
    fill_edges: Vec<(usize, usize)>,
    tuning_work: f64,
}

impl Sampler for Cholesky {
    fn tuning_work(&self) -> f64 {
        self.tuning_work
    }

    fn least_work(&self) -> f64 {
        LEAST_DRAWS * self.proposal.work
    }

    fn run(&self, work: f64, stream: Stream, executor: &Executor) -> Attempt<Estimate> {
        let each = TWINS as f64 * self.proposal.work;
        let count = (work.max(self.least_work()) / each).ceil() as usize;
        let work = count as f64 * each;
        let jobs = ((work / JOB_WORK).ceil() as usize).min(count);
        let parts = executor.map(jobs, work, |job| {
            let count = (count + job) / jobs;
            let _ = executor.advance(count as f64 * each);
            dispatch(Draws {
                factor: &self.factor,
                proposal: &self.proposal,
                count,
                tail: 64,
                stream: stream.child(job as u64),
            })
        })?;
        let mut weights = Weights::new(64);
        parts.iter().for_each(|part| weights.merge(part));
        let moments = weights.moments;
        let value = self.factor.bound.value() + self.proposal.ln_constant + moments.log_mean();
        if !(value + moments.error()).is_finite() {
            return refuse("every draw had a weight of zero");
        }
        let ess = moments.effective_size();
        Ok(Estimate {
            value,
            error: moments
                .error()
                .hypot(self.factor.rounding + self.factor.bound.rounding()),
            work,
            diagnostics: Diagnostics {
                draws: Some((count * TWINS) as f64),
                ess: Some(2.0 * ess),
                pareto_k: weights.pareto_k(),
                fill_edges: self.fill_edges.clone(),
                doubt: (ess < 100.0).then(|| "a few draws carry most of the weight".into()),
                ..Diagnostics::default()
            },
        })
    }
}
