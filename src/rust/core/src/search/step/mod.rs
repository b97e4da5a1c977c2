//! One update of the graph and K, for data and a prior that may change at every call.
//! docs/methods/step.md explains it.
//!
//! Given its stand-in, each move keeps the posterior of the present call. So nothing that depends on
//! the data lasts from one call to the next, but the graph and K.

mod audit;
mod constants;
mod laws;
mod layout;
mod learner;
mod memory;
mod position;
mod sparse;
#[cfg(test)]
mod tests;

pub use laws::StepPrior;
pub use layout::Memory;
pub use memory::{Doubt, RatioSource, StepReport};
pub use sparse::{FixedGraph, Step};

use super::model::Prior;
use super::moves::{Lean, Mover, Odds, Site, SwapRates};
use super::prior_ratio::{PriorRatio, Ratios};
use crate::chain::schur::NEARLY_SINGULAR;
use crate::chain::{Chain, DrivenChain, Fresh, Precision, Sweeper};
use crate::graph::FlipGraph;
use crate::numeric::random::Stream;
use crate::{Error, Executor, Graph};
use constants::OnDemand;
use laws::{map_entries, Laws};

/// A fixed graph on up to this many vertices is swept so quickly by the vertex chain that the route
/// of the Schur chain would not repay its making.
const SMALL_GRAPH: usize = 100;

/// All that lasts between steps.
#[derive(Debug)]
pub struct State {
    /// K, in the caller's units. Its edges are the graph.
    pub precision: Precision,
    pub memory: Memory,
}

/// The children of a step's stream.
enum Use {
    Noise,
    Edges,
    Learning,
}

impl State {
    /// On `graph`, as far as the prior allows, with K_vv = (δ + degree) / D_vv: its prior mean if D
    /// is diagonal.
    pub fn new(graph: &Graph, given: StepPrior, executor: &Executor) -> Result<Self, Error> {
        let laws = Laws::of_prior(given, graph, executor)?;
        let graph = laws.allowed(graph);
        let mean = |v: usize| laws.posterior.delta + graph.degree(v) as f64;
        let precision = Precision {
            diagonal: (0..graph.order()).map(mean).collect(),
            edges: graph.edges().map(|(u, v)| (u, v, 0.0)).collect(),
        };
        Ok(Self {
            precision: laws.in_given_units(precision)?,
            memory: Memory::new(graph.order()),
        })
    }

    pub fn step(self, given: StepPrior, step: &Step, executor: &Executor) -> Result<Self, Error> {
        let edges: Vec<_> = self
            .precision
            .edges
            .iter()
            .map(|&(u, v, _)| (u, v))
            .collect();
        let edges = if given.edges.is_none() {
            &edges[..]
        } else {
            &[]
        };
        let graph = Graph::from_edges(self.precision.diagonal.len(), edges);
        let laws = Laws::of_prior(given, &graph, executor)?.with_data(step, &graph, executor)?;
        let is_singular = laws.posterior.delta < NEARLY_SINGULAR;
        if laws.prior.is_none() && (is_singular || graph.order() > SMALL_GRAPH) {
            let fixed = FixedGraph::new(&graph, executor);
            let is_better = |fixed: &FixedGraph| fixed.0.work < DrivenChain::sweep_work(&graph);
            if let Some(fixed) = fixed.ok().filter(|fixed| is_singular || is_better(fixed)) {
                return self.step_by_schur(&fixed, &laws, step, executor);
            }
        }
        let (mut memory, stream) = (self.memory, Stream::new(step.seed));
        let mut noise = Fresh(stream.child(Use::Noise as u64).scalar());
        let last = laws.in_own_units(self.precision);
        let chain = position::resume(&last, &laws.posterior, &mut memory, &mut noise, executor)?;
        let mut stepper = Stepper {
            laws: &laws,
            memory,
            chain,
            noise,
            stream,
            executor,
        };
        match &laws.prior {
            None => stepper.sweep_fixed_graph(step.sweeps)?,
            Some(prior) if constants::suffice(prior.order) => {
                stepper.sweep_by_constants(prior, step.sweeps)?;
            }
            Some(prior) => stepper.sweep_by_stand_in(prior, step.sweeps)?,
        }
        stepper.finish()
    }

    fn step_by_schur(
        mut self,
        fixed: &FixedGraph,
        laws: &Laws,
        step: &Step,
        executor: &Executor,
    ) -> Result<Self, Error> {
        let (layout, law) = (fixed.layout(), &laws.posterior);
        let place = |u, v| layout.place(u, v).expect("the layout is that of K");
        let mut k = vec![0.0; layout.rows.len()];
        let last = map_entries(laws.in_own_units(self.precision), |u, v, x| {
            k[place(u, v)] = x;
            x
        });
        let scale: Vec<f64> = layout.pairs().map(|pair| law.scale[pair]).collect();
        let k = fixed.sweep(k, &mut self.memory, (law.delta, &scale), step, executor)?;
        self.precision = laws.in_given_units(map_entries(last, |u, v, _| k[place(u, v)]))?;
        Ok(self)
    }
}

/// A step in progress.
struct Stepper<'a> {
    laws: &'a Laws,
    memory: Memory,
    chain: Chain,
    /// Over-relaxation would keep the law too, but would take some twenty sweeps to follow a jump.
    noise: Fresh,
    stream: Stream,
    executor: &'a Executor<'a>,
}

impl Stepper<'_> {
    fn sweep_fixed_graph(&mut self, sweeps: usize) -> Result<(), Error> {
        let (law, mut sweeper) = (&self.laws.posterior, Sweeper::default());
        for _ in 0..sweeps {
            sweeper.sweep(&mut self.chain, law, &mut self.noise, self.executor)?;
            self.end_sweep(&self.chain.graph().clone())?;
        }
        Ok(())
    }

    fn sweep_by_constants(&mut self, prior: &Prior, sweeps: usize) -> Result<(), Error> {
        let constants = OnDemand::new(prior, self.executor);
        let log_const = |code| constants.log_const(code);
        for _ in 0..sweeps {
            self.sweep_edges(prior, Ratios::computed(&log_const, self.chain.graph()))?;
            constants.check()?;
        }
        Ok(())
    }

    fn sweep_by_stand_in(&mut self, prior: &Prior, sweeps: usize) -> Result<(), Error> {
        self.memory.learner.watch(prior);
        for _ in 0..sweeps {
            let sweep = self.memory.sweeps + 1;
            let stream = self.stream.child(Use::Learning as u64).child(sweep);
            let stand_in = self.memory.learner.stand_in(prior, stream, self.executor)?;
            let ratio = PriorRatio::StandIn(stand_in);
            self.sweep_edges(prior, ratio.follow(prior, self.chain.graph()))?;
            let visit = learner::Visit {
                graph: self.chain.graph(),
                sweep,
                prior,
                ratio: &ratio,
            };
            self.memory.learner.note(&visit, stream, self.executor)?;
        }
        Ok(())
    }

    fn sweep_edges<'b>(&mut self, prior: &'b Prior, ratios: Ratios<'b>) -> Result<(), Error> {
        let before = self.chain.graph().clone();
        let mut site = Site {
            chain: &mut self.chain,
            law: &self.laws.posterior,
            noise: &mut self.noise,
            odds: &mut Odds::with_ratios(prior, ratios, Lean::NONE),
            block: None,
        };
        let (order, stream) = (prior.order, self.stream.child(Use::Edges as u64));
        let (rates, vertices) = (SwapRates::new(order), Vec::from_iter(0..order));
        let stream = stream.child(self.memory.sweeps);
        Mover::new(order, &rates).sweep(&mut site, &vertices, stream, None, self.executor)?;
        self.end_sweep(&before)
    }

    /// A sweep that rounding has spoilt is given up, for a new K on the graph from `before` it.
    fn end_sweep(&mut self, before: &FlipGraph) -> Result<(), Error> {
        self.memory.sweeps += 1;
        if self.chain.check().is_err() {
            self.restart(before)?;
        }
        Ok(())
    }

    fn restart(&mut self, graph: &FlipGraph) -> Result<(), Error> {
        self.memory.restarts += 1;
        self.chain = position::afresh(graph, &self.laws.posterior, &mut self.noise, self.executor)?;
        Ok(())
    }

    fn finish(mut self) -> Result<State, Error> {
        if !position::is_definite(&self.chain.sparse_precision(), self.executor)? {
            self.restart(&self.chain.graph().clone())?;
        }
        self.memory.steps += 1;
        Ok(State {
            precision: self.laws.in_given_units(self.chain.sparse_precision())?,
            memory: self.memory,
        })
    }
}
