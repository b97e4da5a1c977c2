//! Runs of the sampler: independent draws, or islands where their weights would spread too far.

use super::proposal::Proposal;
use super::resample::{Checkpoint, Island};
use super::sweep::Draws;
use crate::diagnostics::weights::Weights;
use crate::error::{refuse, Attempt};
use crate::factor::panels::TWIN;
use crate::factor::Factor;
use crate::method::{Diagnostics, Estimate, Sampler};
use crate::numeric::random::Stream;
use crate::numeric::vector::{dispatch, Kernel, Pack, Vector, LANES};
use crate::{Executor, Interrupted};

/// Fewer draws than this give no honest error, as weights are skewed.
pub(super) const LEAST_DRAWS: f64 = 512.0;
/// Nor is a run shorter than this: the weights of the smallest pieces have the longest tails.
const LEAST_WORK: f64 = 4e4;
/// With fewer effective pairs, or islands, than this, their spread is not known.
const LEAST_EFFECTIVE_PAIRS: f64 = 50.0;
const LEAST_EFFECTIVE_ISLANDS: f64 = 32.0;
/// A value that may be too low by more than this is not worth giving.
const MOST_SHORTFALL: f64 = 1e4;
/// Resampling pays once the effective size is below this share of the pairs.
const RESAMPLING_SHARE: f64 = 0.3;
const LEAST_ISLANDS: usize = 64;
/// The fewest and the most twins on an island.
const FEWEST_TWINS: usize = 4;
const MOST_TWINS: usize = 32;
/// The work of one batch of draws.
const BATCH_WORK: f64 = 1e6;
const MOST_JOBS: usize = 1024;

pub(super) struct Cholesky {
    pub factor: Factor,
    pub proposal: Proposal,
    /// Empty if runs do not resample.
    pub checkpoints: Vec<Checkpoint>,
    pub delta: f64,
    pub fill_edges: Vec<(usize, usize)>,
    pub tuning_work: f64,
}

impl Cholesky {
    /// Drops the checkpoints unless a short trial finds the weights far apart.
    pub fn try_without_resampling(&mut self, executor: &Executor) -> Result<(), Interrupted> {
        if !self.checkpoints.is_empty() {
            let count = 2 * LEAST_DRAWS as usize / TWIN;
            let moments = self
                .draws(count, Stream::new(1).child(u64::MAX), executor)?
                .moments;
            self.tuning_work += 2.0 * LEAST_DRAWS * self.proposal.work;
            if moments.effective_size() >= RESAMPLING_SHARE * moments.count() {
                self.checkpoints.clear();
            }
        }
        Ok(())
    }

    /// The weights of `count` twins of draws.
    fn draws(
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

    /// The estimates of `count` islands, a multiple of [`LANES`], that take `work` each.
    fn islands(
        &self,
        (count, twins): (usize, usize),
        work: f64,
        stream: Stream,
        executor: &Executor,
    ) -> Result<Weights, Interrupted> {
        let logs = executor.map(count, count as f64 * work, |i| {
            let _ = executor.advance(work);
            dispatch(Island {
                factor: &self.factor,
                proposal: &self.proposal,
                checkpoints: &self.checkpoints,
                freedom: 10.0 * self.delta.max(1.0),
                twins,
                stream: stream.child(i as u64),
            })
        })?;
        let pack = |logs: &[f64]| Pack(std::array::from_fn(|lane| logs[lane]));
        Ok(dispatch(Summary(
            logs.chunks_exact(LANES).map(pack).collect(),
        )))
    }
}

struct Summary(Vec<Pack>);

impl Kernel for Summary {
    type Output = Weights;

    #[inline(always)]
    fn run<V: Vector>(self) -> Weights {
        Weights::from_logs::<V>(&self.0, self.0.len().clamp(16, 100))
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
        let work = work.max(self.least_work());
        let forecasts: f64 = self.checkpoints.iter().map(Checkpoint::work).sum();
        let resampled = TWIN as f64 * (1.2 * self.proposal.work + forecasts);
        let twins = ((work / resampled) as usize / LEAST_ISLANDS).min(MOST_TWINS);
        let resampling = !self.checkpoints.is_empty() && twins >= FEWEST_TWINS;
        let (weights, count, each, least) = if resampling {
            let each = twins as f64 * resampled;
            let islands = (work / each) as usize / LANES * LANES;
            let weights = self.islands((islands, twins), each, stream, executor)?;
            (weights, islands * twins, resampled, LEAST_EFFECTIVE_ISLANDS)
        } else {
            let each = TWIN as f64 * self.proposal.work;
            let count = (work / each).round() as usize;
            (
                self.draws(count, stream, executor)?,
                count,
                each,
                LEAST_EFFECTIVE_PAIRS,
            )
        };
        let (moments, factor, draws) = (weights.moments, &self.factor, (count * TWIN) as f64);
        let value = factor.bound.value() + self.proposal.ln_constant + moments.log_mean();
        let doubt = moments.effective_size() < least;
        let shortfall = if doubt { weights.shortfall() } else { 0.0 };
        if !(value + weights.error()).is_finite() || shortfall > MOST_SHORTFALL {
            return refuse("its weights are too uneven for any estimate at this `effort`");
        }
        let rounding = factor.rounding + factor.bound.rounding();
        Ok(Estimate {
            value,
            error: weights.error().hypot(rounding) + shortfall,
            work: count as f64 * each,
            diagnostics: Diagnostics {
                draws: Some(draws),
                // That of independent draws with the same error.
                ess: Some(draws / (1.0 + draws * moments.error().powi(2))),
                pareto_k: weights.pareto_k(),
                fill_edges: self.fill_edges.clone(),
                doubt: doubt.then(|| "a few draws carry most of the weight".into()),
                ..Diagnostics::default()
            },
        })
    }
}
