//! One round of one chain: it sweeps, and its collectors are told of each sweep.

use super::collect::{
    Collector, Draw, Draws, ProbePlan, Probes, RoundTally, Tallier, Thinning, Trace, Visit,
};
use super::group_walker::GroupWalker;
use super::model::Problem;
use super::moves::{Tuning, Usage};
use super::prior_ratio::{PriorRatio, Probe};
use super::walk::{Outset, Place, Position, Walk};
use super::walker::Walker;
use crate::numeric::random::Stream;
use crate::{Error, Executor};
use serde::{Deserialize, Serialize};

/// What every chain is to do next.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Round {
    pub(super) seed: u64,
    pub(super) number: u64,
    pub(super) ratio: PriorRatio,
    pub(super) tuning: Tuning,
    /// Sweeps that are thrown away, and the sweeps that follow them.
    pub(super) lead_in: usize,
    pub(super) sweeps: usize,
    pub(super) probes: ProbePlan,
    /// Which draws to store, if any.
    pub(super) thinning: Option<Thinning>,
    /// That of all chains in this round, as far as it is known.
    pub work: f64,
    /// The work that each chain has before it, in this round and later ones, for the progress bar.
    pub(super) work_ahead: f64,
}

/// What a chain did in a round.
#[derive(Debug, Serialize, Deserialize)]
pub struct Harvest {
    pub(super) position: Position,
    pub(super) usage: Usage,
    pub(super) trace: Trace,
    pub(super) probes: Vec<Probe>,
    pub(super) tally: RoundTally,
    pub(super) draws: Vec<Draw>,
    /// That of its sweeps, without the probes.
    pub(super) work: f64,
}

/// The children of a chain's stream in a round.
enum Use {
    Outset,
    Sweeps,
    Probes,
}

/// The kind of chain that the problem calls for.
fn set_out<'a>(outset: Outset<'a>, executor: &Executor) -> Result<Box<dyn Walk + 'a>, Error> {
    Ok(match outset.problem.groups() {
        Some(groups) => Box::new(GroupWalker::new(outset, groups, executor)?),
        None => Box::new(Walker::new(outset, executor)?),
    })
}

impl Round {
    /// Carries it out from each of the `positions`, over the threads.
    pub fn run(
        &self,
        problem: &Problem,
        positions: &[Position],
        executor: &Executor,
    ) -> Result<Vec<Harvest>, Error> {
        executor.expect(positions.len() as f64 * self.work_ahead);
        let one = |c: usize| self.run_chain(problem, &positions[c], executor);
        let harvests = executor.map(positions.len(), f64::INFINITY, one)?;
        harvests.into_iter().collect()
    }

    fn run_chain(
        &self,
        problem: &Problem,
        position: &Position,
        executor: &Executor,
    ) -> Result<Harvest, Error> {
        let number = position.number;
        let own = Stream::new(self.seed)
            .child(number as u64)
            .child(self.number);
        let stream = |of: Use| own.child(of as u64);
        let outset = Outset {
            problem,
            ratio: &self.ratio,
            tuning: &self.tuning,
            position,
            stream: stream(Use::Outset),
        };
        let mut walker = set_out(outset, executor)?;
        let sweep_stream = |step: usize| stream(Use::Sweeps).child(step as u64);
        let mut work = 0.0;
        for step in 0..self.lead_in {
            work += walker.sweep(sweep_stream(step), &mut [], executor)?;
        }

        let mut trace = Trace::default();
        let mut probes = Probes::new(&problem.prior, self.probes, number, stream(Use::Probes));
        let mut tallier = Tallier::new(problem.shape(), walker.conditionals());
        let mut draws = Draws {
            thinning: self.thinning,
            draws: Vec::new(),
        };
        for sweep in 1..=self.sweeps {
            let stream = sweep_stream(self.lead_in + sweep);
            work += walker.sweep(stream, &mut tallier.conditionals, executor)?;
            let visit = Visit {
                sweep,
                sweeps: self.sweeps,
                chains: walker.chains(),
                scale_free: problem.data.is_scale_free(),
                watched: walker.watched(),
            };
            let collectors: [&mut dyn Collector; 4] =
                [&mut trace, &mut tallier, &mut draws, &mut probes];
            for collector in collectors {
                collector.collect(&visit, executor)?;
            }
        }
        let place = Place::At(walker.point());
        Ok(Harvest {
            position: Position { number, place },
            usage: walker.usage(),
            trace,
            probes: probes.probes,
            tally: tallier.tally,
            draws: draws.draws,
            work,
        })
    }
}
