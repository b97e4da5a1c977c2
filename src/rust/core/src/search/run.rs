//! A whole search: gives out orders, and pools what comes back.

use super::audit::Audit;
use super::exact::{Constants, MOST_VERTICES};
use super::learn::fit;
use super::model::Problem;
use super::probe::Probe;
use super::record::{judge_traces, Estimates, Record};
use super::round::{advance, Keep, Order, Outcome, Trace, Walker};
use super::schedule::{Findings, Phase, Schedule, Settings};
use super::stand_in::StandIn;
use crate::chain::SMALL_DELTA;
use crate::{Error, Executor, Graph};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// Saved results hold a [`Run`] as bytes, behind this number. A change to any type within it needs
/// a new number, and a way to read the old.
const LAYOUT: u8 = 1;

/// On a few variables the stand-in gives way to a table of the true constants, if D has
/// correlations, δ is small, or `tol` is below this. Otherwise it is close enough, and far quicker.
const TABULATED_TOL: f64 = 0.005;

/// The state of a search between rounds.
#[derive(Debug, Serialize, Deserialize)]
pub struct Run {
    schedule: Schedule,
    round: u64,
    walkers: Vec<Walker>,
    stand_in: StandIn,
    pub(super) record: Record,
    pub(super) audit: Audit,
    /// The sweeps of each chain that were thrown away.
    pub(super) burn_in: usize,
}

impl Run {
    /// Chains begin at `start`, or at the empty graph.
    pub fn new(
        problem: &Problem,
        settings: Settings,
        start: Option<&Graph>,
        executor: &Executor,
    ) -> Result<Self, Error> {
        if start.is_some_and(|graph| graph.order() != problem.order) {
            return Err(Error::invalid(
                "start",
                "must have a vertex for each variable",
            ));
        }
        let edges: Vec<(usize, usize)> = start.into_iter().flat_map(Graph::edges).collect();
        let walker = |number: usize| Walker::new(number, edges.clone());
        let worth_tabulating = problem.correlated
            || problem.prior.delta < SMALL_DELTA
            || settings.tol() < TABULATED_TOL;
        let constants = match problem.order <= MOST_VERTICES && worth_tabulating {
            true => Constants::new(problem, executor)?,
            false => None,
        };
        Ok(Self {
            schedule: Schedule::new(settings, constants.is_none()),
            round: 0,
            walkers: (0..settings.chains).map(walker).collect(),
            stand_in: constants.map_or_else(
                || StandIn::initial(problem),
                |all| StandIn::exact(problem, all),
            ),
            record: Record::new(problem.order, settings.chains),
            audit: Audit::default(),
            burn_in: 0,
        })
    }

    /// Lets a search that has ended go on. It must be of the same problem.
    pub fn resume(&mut self, problem: &Problem, settings: Settings) -> Result<(), Error> {
        if self.record.diagonal.len() != problem.order || self.walkers.len() != settings.chains {
            return Err(Error::invalid(
                "start",
                "has other variables, or other chains",
            ));
        }
        self.schedule
            .resume(problem, settings, self.record.sweeps());
        Ok(())
    }

    pub fn walkers(&self) -> &[Walker] {
        &self.walkers
    }

    pub(super) fn tol(&self) -> f64 {
        self.schedule.settings.tol()
    }

    /// The order for the next round; `None` once the search has ended.
    pub fn order(&mut self, problem: &Problem) -> Option<Order> {
        let schedule = &mut self.schedule;
        if std::mem::take(&mut schedule.restart) {
            self.burn_in += self.record.sweeps();
            self.record = Record::new(problem.order, self.walkers.len());
        }
        let keep = (schedule.phase == Phase::Keep).then(|| Keep {
            before: self.record.sweeps(),
            thinning: self
                .record
                .make_room(schedule.sweeps, schedule.size as usize),
        });
        (schedule.phase != Phase::Done).then(|| Order {
            seed: schedule.settings.seed,
            round: self.round,
            stand_in: self.stand_in.clone(),
            lead_in: schedule.lead_in,
            sweeps: schedule.sweeps,
            probes: schedule.probes,
            range: schedule.range,
            chains: self.walkers.len(),
            keep,
            work_ahead: schedule.work_ahead(problem) / self.walkers.len() as f64,
        })
    }

    /// Takes in the `outcomes` of the last order, in the order of the walkers.
    pub fn absorb(
        &mut self,
        problem: &Problem,
        mut outcomes: Vec<Outcome>,
        executor: &Executor,
    ) -> Result<(), Error> {
        let schedule = &self.schedule;
        let probes: Vec<Probe> = outcomes
            .iter_mut()
            .flat_map(|o| o.probes.drain(..))
            .collect();
        self.burn_in += schedule.lead_in;
        let mut estimates = None;
        if schedule.phase == Phase::Keep {
            for (number, outcome) in outcomes.iter_mut().enumerate() {
                self.record.add(number, outcome);
            }
            for probe in &probes {
                let residuals = probe.residuals(problem, &self.stand_in, executor)?;
                self.audit.add(&residuals);
            }
            estimates = Some(self.estimates(problem));
        } else {
            self.burn_in += schedule.sweeps;
            if !probes.is_empty() {
                self.stand_in = fit(problem, &probes, schedule.range, executor)?;
            }
        }
        let traces: Vec<&Trace> = outcomes.iter().map(|outcome| &outcome.trace).collect();
        let (rhat, _, size_variance) = judge_traces(&traces);
        let sizes: f64 = traces
            .iter()
            .flat_map(|t| &t.sizes)
            .map(|&x| f64::from(x))
            .sum();
        let work: f64 = outcomes.iter().map(|outcome| outcome.work).sum();
        let count = |sweeps: usize| (outcomes.len() * sweeps) as f64;
        let findings = Findings {
            rhat,
            size: (sizes / count(schedule.sweeps), size_variance.sqrt()),
            sweep_work: work / count(schedule.lead_in + schedule.sweeps),
            estimates: estimates.as_ref(),
        };
        self.schedule
            .advance(problem, &findings, self.record.sweeps());
        self.walkers = outcomes.into_iter().map(|outcome| outcome.walker).collect();
        self.round += 1;
        Ok(())
    }

    /// Runs all rounds here, with the chains over the threads.
    pub fn finish(&mut self, problem: &Problem, executor: &Executor) -> Result<(), Error> {
        while let Some(order) = self.order(problem) {
            let outcomes = advance(problem, &order, &self.walkers, executor)?;
            self.absorb(problem, outcomes, executor)?;
        }
        Ok(())
    }

    pub(super) fn estimates(&self, problem: &Problem) -> Estimates {
        self.record
            .estimates(|u, v| problem.edge_prior.pinned(problem.order, u, v))
    }
}

/// For a [`Run`], an [`Order`], a [`Walker`] or an [`Outcome`].
pub fn to_bytes(value: &impl Serialize) -> Vec<u8> {
    postcard::to_extend(value, vec![LAYOUT]).expect("a vector has room")
}

pub fn from_bytes<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Error> {
    let value = match bytes.split_first() {
        Some((&LAYOUT, rest)) => postcard::from_bytes(rest).ok(),
        _ => None,
    };
    let cause = "is damaged, or comes from a later version of gwishart";
    value.ok_or_else(|| Error::invalid("start", cause))
}
