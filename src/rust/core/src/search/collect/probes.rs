//! Measured prior ratios on graphs that a chain passes through, for the stand-in's fit or audit.

use super::collector::{Collector, Visit};
use crate::numeric::random::Stream;
use crate::search::model::Prior;
use crate::search::prior_ratio::{Probe, Prober, SizeRange};
use crate::search::singular::blame;
use crate::{Error, Executor};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct ProbePlan {
    /// The graphs that each chain measures, evenly spaced over the round.
    pub count: usize,
    /// If there is one, the graphs of all `chains` are resized to span it before they are measured.
    pub range: Option<SizeRange>,
    pub chains: usize,
}

pub struct Probes<'a> {
    plan: ProbePlan,
    chain: usize,
    prober: Prober<'a>,
    stream: Stream,
    /// The argument to name if the prior is beyond double precision.
    culprit: &'static str,
    pub probes: Vec<Probe>,
}

impl<'a> Probes<'a> {
    /// For the chain with the number `chain`.
    pub fn new(prior: &'a Prior, plan: ProbePlan, chain: usize, stream: Stream) -> Self {
        Self {
            plan,
            chain,
            prober: Prober::new(prior, stream),
            stream,
            culprit: if prior.correlated { "D" } else { "delta" },
            probes: Vec::new(),
        }
    }
}

impl Collector for Probes<'_> {
    fn collect(&mut self, visit: &Visit, executor: &Executor) -> Result<(), Error> {
        let (plan, graph) = (self.plan, visit.chains[0].graph());
        if visit.ends_part(plan.count) {
            let turn = self.probes.len() * plan.chains + self.chain;
            let place = (turn as f64 + 0.5) / (plan.count * plan.chains) as f64;
            let stream = self.stream.child(turn as u64);
            let resized = plan.range.map(|range| range.resized(graph, place, stream));
            let probe = self
                .prober
                .probe(resized.as_ref().unwrap_or(graph), executor);
            self.probes.push(probe.map_err(blame(self.culprit))?);
        }
        Ok(())
    }
}
