//! A whole search: it gives out rounds, and pools what comes back.

use super::collect::{Estimates, Mixing, ProbePlan, Record, Trace};
use super::model::Problem;
use super::moves::{Tuning, Usage};
use super::prior_ratio::{Audit, PriorRatio, Probe};
use super::round::{Harvest, Round};
use super::schedule::{Findings, Phase, Schedule};
use super::settings::Settings;
use super::walk::{Place, Position};
use crate::{Error, Executor, Graph};
use serde::{Deserialize, Serialize};

/// Below this `tol`, the stand-in gives way to a table of the true constants where one can be had.
const TABULATED_TOL: f64 = 0.005;

/// What a search has got to, apart from its plans. It is all that is saved.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Progress {
    pub rounds: u64,
    pub positions: Vec<Position>,
    pub ratio: PriorRatio,
    pub audit: Audit,
    pub record: Record,
    /// The sweeps of each chain that were thrown away.
    pub burn_in: usize,
}

/// The state of a search between rounds.
#[derive(Debug, Serialize, Deserialize)]
pub struct Run {
    pub(super) progress: Progress,
    pub(super) schedule: Schedule,
    pub(super) tuning: Tuning,
    /// Whether the sweeps of an earlier call still count.
    pub(super) pooled: bool,
}

impl Run {
    /// Chains begin at the graph `start`, or each where it chooses.
    pub fn new(
        problem: &Problem,
        settings: Settings,
        start: Option<&Graph>,
        executor: &Executor,
    ) -> Result<Self, Error> {
        settings.check()?;
        if start.is_some_and(|graph| graph.order() != problem.prior.order) {
            return Err(Error::invalid(
                "start",
                "must have a vertex for each variable",
            ));
        }
        let position = |number: usize| Position {
            number,
            place: Place::Start(start.map(|graph| graph.edges().collect())),
        };
        let progress = Progress {
            rounds: 0,
            positions: (0..settings.chains).map(position).collect(),
            ratio: PriorRatio::new(&problem.prior, settings.aim() < TABULATED_TOL, executor)?,
            audit: Audit::default(),
            record: Record::new(problem.shape(), settings.chains),
            burn_in: 0,
        };
        Ok(Self::at(progress, problem, settings))
    }

    fn at(progress: Progress, problem: &Problem, settings: Settings) -> Self {
        Self {
            schedule: Schedule::new(settings, !progress.ratio.is_exact()),
            tuning: Tuning::new(problem.prior.order),
            pooled: progress.record.sweeps() > 0,
            progress,
        }
    }

    /// Goes on with a search of the same problem that has ended.
    pub(super) fn resume(
        progress: Progress,
        problem: &Problem,
        settings: Settings,
        executor: &Executor,
    ) -> Result<Self, Error> {
        settings.check()?;
        if progress.positions.len() != settings.chains {
            return Err(Error::invalid("start", "has another number of chains"));
        }
        let mut run = Self::at(progress, problem, settings);
        let (estimates, kept) = (run.estimates(problem), run.progress.record.sweeps());
        let size = estimates.mixing.size_mean;
        let usage = Usage::expected(problem.prior.order, size);
        run.schedule.resume(problem, size, usage.sweep_work, kept);
        let (aim, record) = (run.schedule.aim(problem), &run.progress.record);
        run.tuning.tune(aim, &[usage], record, &estimates);
        if settings.tol.is_some() {
            run.mend_stand_in(problem, &estimates, executor)?;
        }
        Ok(run)
    }

    /// If the stand-in is not good enough for `tol`, tabulates or refits where that can help. The
    /// sweeps so far are then of another law, and become burn-in.
    fn mend_stand_in(
        &mut self,
        problem: &Problem,
        estimates: &Estimates,
        executor: &Executor,
    ) -> Result<(), Error> {
        let (settings, PriorRatio::StandIn(stand_in)) =
            (self.schedule.settings, &self.progress.ratio)
        else {
            return Ok(());
        };
        let doubted = self.shift(problem, estimates) > settings.allowed_shift();
        if !doubted && settings.aim() >= TABULATED_TOL {
            return Ok(());
        }
        let refit = doubted && self.schedule.would_refit(problem, stand_in.graphs);
        let fresh = PriorRatio::new(&problem.prior, true, executor)?;
        if fresh.is_exact() || refit {
            self.schedule.start_over(problem, !fresh.is_exact());
            self.progress.audit = Audit::default();
        }
        if fresh.is_exact() {
            self.progress.ratio = fresh;
        }
        Ok(())
    }

    pub fn positions(&self) -> &[Position] {
        &self.progress.positions
    }

    /// `None` once the search has ended.
    pub fn next_round(&mut self, problem: &Problem) -> Option<Round> {
        let (schedule, progress) = (&mut self.schedule, &mut self.progress);
        let chains = progress.positions.len();
        if std::mem::take(&mut schedule.discard) {
            progress.burn_in += progress.record.sweeps();
            (progress.record, self.pooled) = (Record::new(problem.shape(), chains), false);
        }
        let (keeping, room) = (
            schedule.phase == Phase::Keep,
            Record::room(problem.shape(), schedule.size),
        );
        (schedule.phase != Phase::Done).then(|| Round {
            seed: schedule.settings.seed,
            number: progress.rounds,
            ratio: progress.ratio.clone(),
            tuning: self.tuning.clone(),
            lead_in: schedule.lead_in,
            sweeps: schedule.sweeps,
            probes: ProbePlan {
                count: schedule.probes,
                range: schedule.range,
                chains,
            },
            thinning: keeping.then(|| progress.record.make_room(schedule.sweeps, room)),
            work: schedule.round_work(problem),
            work_ahead: schedule.work_ahead(problem) / chains as f64,
        })
    }

    /// Takes in the `harvests` of the last round, in the order of the chains.
    pub fn absorb(
        &mut self,
        problem: &Problem,
        harvests: Vec<Harvest>,
        executor: &Executor,
    ) -> Result<(), Error> {
        let (schedule, progress, prior) = (&self.schedule, &mut self.progress, &problem.prior);
        let traces: Vec<&Trace> = harvests.iter().map(|harvest| &harvest.trace).collect();
        let mixing = Mixing::of(&traces);
        let (mut probes, mut usage, mut work) = (Vec::<Probe>::new(), Vec::<Usage>::new(), 0.0);
        for (number, harvest) in harvests.into_iter().enumerate() {
            progress
                .record
                .add(number, &harvest.tally, &harvest.trace, harvest.draws);
            progress.positions[number] = harvest.position;
            probes.extend(harvest.probes);
            usage.push(harvest.usage);
            work += harvest.work;
        }
        progress.rounds += 1;
        progress.burn_in += schedule.lead_in;
        let keeping = schedule.phase == Phase::Keep;
        if keeping {
            progress
                .audit
                .add_round(prior, &progress.ratio, &probes, executor)?;
        } else if !probes.is_empty() {
            progress
                .ratio
                .learn(prior, &probes, schedule.range, executor)?;
        }
        let estimates = Estimates::new(&progress.record, prior);
        let findings = Findings {
            mixing,
            sweep_work: work / (schedule.lead_in + schedule.sweeps) as f64,
            estimates: &estimates,
            kept: progress.record.sweeps(),
        };
        self.schedule.advance(problem, &findings);
        if self.schedule.phase != Phase::Done {
            let aim = self.schedule.aim(problem);
            self.tuning.tune(aim, &usage, &progress.record, &estimates);
        } else if self.schedule.settings.iter.is_none() {
            self.mend_stand_in(problem, &estimates, executor)?;
        }
        Ok(())
    }

    /// Runs all rounds here, with the chains over the threads.
    pub fn finish(&mut self, problem: &Problem, executor: &Executor) -> Result<(), Error> {
        while let Some(round) = self.next_round(problem) {
            let harvests = round.run(problem, self.positions(), executor)?;
            self.absorb(problem, harvests, executor)?;
        }
        Ok(())
    }

    pub(super) fn estimates(&self, problem: &Problem) -> Estimates {
        Estimates::new(&self.progress.record, &problem.prior)
    }

    /// The most that the stand-in shifts an edge probability by, as the audit has it.
    pub(super) fn shift(&self, problem: &Problem, estimates: &Estimates) -> f64 {
        let (edges, delta) = (&estimates.edges().probabilities, problem.prior.law.delta);
        self.progress
            .audit
            .largest_shift(edges, estimates.mixing.size_variance, delta)
    }
}
