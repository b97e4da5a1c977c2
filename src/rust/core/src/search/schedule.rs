//! How long each round is, and when a search stops. All of it follows from counted work.
//!
//! 1. **Burn-in.** After each round the stand-in is fitted to true ratios. Rounds double in length
//!    until the chains agree, and the fit no longer moves them.
//! 2. **Keep.** Sweeps count, and the stand-in is frozen and audited, until the error is small.

use super::model::Problem;
use super::moves::update_work;
use super::pairs;
use super::probe;
use super::record::Estimates;
use super::size_term::SizeRange;
use crate::diagnostics::mixing::MOST_RHAT;
use crate::{EdgePrior, Error};
use serde::{Deserialize, Serialize};

/// The standard error that a search aims at, unless it is given one.
const DEFAULT_TOL: f64 = 0.02;
/// The cap on work at `effort = 1` is the lesser of a p^b and c p, for (a, b, c), or the least.
const CAP: (f64, f64, f64) = (2.3e7, 1.45, 1.3e8);
const LEAST_CAP: f64 = 1.5e9;
/// Latent data add the work of this many passes over them, up to the most.
const LATENT_CAP: (f64, f64) = (4e4, 3.5e10);
/// The shares of the cap that burn-in may take (twice that if the size roams), and the graphs measured
/// in one round.
const BURN_IN_SHARE: f64 = 0.2;
const PROBE_SHARE: f64 = 0.06;
/// The size *roams* under a beta prior if its variance is this many times that of independent edges.
/// Graphs are then measured to this many standard deviations from its mean.
const ROAMING: (f64, f64) = (2.0, 4.0);
/// Sweeps in the first round, and in the second if the cap allows.
const FIRST_SWEEPS: usize = 8;
const SECOND_SWEEPS: usize = 16;
/// Burn-in ends after no fewer rounds than this, the first apart.
const LEAST_ROUNDS: usize = 2;
/// A fit has moved the chains if the mean size changes by this many standard deviations.
const MOVED: f64 = 1.5;
/// Each chain measures one graph for this many sweeps that it expects to keep, within bounds.
const SWEEPS_A_PROBE: f64 = 80.0;
const PROBES: (usize, usize) = (2, 256);
/// A fit has at least this many graphs, from all chains.
const LEAST_FITTED: usize = 4;
/// The least number of sweeps between two graphs that are measured.
const PROBE_GAP: usize = 4;
/// An edge that mixes well has a variance of about this, over the number of sweeps.
const TYPICAL_VARIANCE: f64 = 0.4;
/// The first round that counts has this many sweeps if the cap allows, and otherwise the second.
const KEEP_SWEEPS: (usize, usize) = (192, 16);
/// Unless `tol` is loose, it has this many over all chains: the tails of a 95% interval need them.
const INTERVAL_SWEEPS: usize = 2_000;
/// A search goes on until R-hat is below this, and the size has this effective size.
const GOOD_MIXING: (f64, f64) = (1.05, 100.0);
/// No chain keeps more sweeps than this, as the trace of the size must be stored.
const MOST_SWEEPS: usize = 10_000_000;
const MOST_CHAINS: usize = 64;

/// What the caller asks of a search.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Settings {
    pub(super) chains: usize,
    tol: Option<f64>,
    effort: f64,
    iter: Option<usize>,
    pub(super) seed: u64,
}

impl Settings {
    /// With `iter`, each chain keeps that many sweeps, whatever `tol` and the cap.
    pub fn new(
        chains: usize,
        tol: Option<f64>,
        effort: f64,
        iter: Option<usize>,
        seed: u64,
    ) -> Result<Self, Error> {
        let counts = [
            ("chains", chains, MOST_CHAINS),
            ("iter", iter.unwrap_or(1), MOST_SWEEPS),
        ];
        for (argument, count, most) in counts {
            if !(1..=most).contains(&count) {
                return Err(Error::invalid(
                    argument,
                    format!("must be from 1 to {most}"),
                ));
            }
        }
        Ok(Self {
            chains,
            tol,
            effort,
            iter,
            seed,
        })
    }

    pub(super) fn tol(&self) -> f64 {
        self.tol.unwrap_or(DEFAULT_TOL)
    }

    /// The sweeps that each chain should keep for the sake of intervals.
    fn for_intervals(&self) -> usize {
        match self.tol() <= DEFAULT_TOL {
            true => INTERVAL_SWEEPS / self.chains,
            false => 0,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Phase {
    Start,
    /// With the rounds of it that are done.
    BurnIn(usize),
    Keep,
    Done,
}

/// What the last round showed.
pub struct Findings<'a> {
    /// Of the traces of that round alone.
    pub rhat: f64,
    /// The mean number of edges in it, and their standard deviation.
    pub size: (f64, f64),
    /// The work of one sweep of one chain.
    pub sweep_work: f64,
    /// Of all sweeps that count, if there are any.
    pub estimates: Option<&'a Estimates>,
}

/// The next round, and what is known of those before.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Schedule {
    pub settings: Settings,
    pub phase: Phase,
    /// For each chain in the next round, as in an [`Order`](super::Order).
    pub lead_in: usize,
    pub sweeps: usize,
    pub probes: usize,
    pub range: Option<SizeRange>,
    /// The sweeps kept so far are to be thrown away before it.
    pub restart: bool,
    /// In the last round: the mean number of edges, and the work of a sweep of all chains.
    pub size: f64,
    sweep_work: f64,
    /// The work of this call so far.
    spent: f64,
    resumed: bool,
    /// Whether there is a stand-in to learn and audit.
    stands_in: bool,
}

impl Schedule {
    pub fn new(settings: Settings, stands_in: bool) -> Self {
        Self {
            settings,
            phase: Phase::Start,
            lead_in: 0,
            sweeps: FIRST_SWEEPS,
            probes: 0,
            range: None,
            restart: false,
            size: 0.0,
            sweep_work: 0.0,
            spent: 0.0,
            resumed: false,
            stands_in,
        }
    }

    /// Goes on from `kept` sweeps with a new cap, for at least a quarter as many again.
    pub fn resume(&mut self, problem: &Problem, settings: Settings, kept: usize) {
        (self.settings, self.spent, self.resumed) = (settings, 0.0, true);
        let more = (kept / 4)
            .min(self.affordable(self.cap(problem)))
            .max(KEEP_SWEEPS.1);
        self.keep(problem, settings.iter.unwrap_or(more), kept);
    }

    fn cap(&self, problem: &Problem) -> f64 {
        let order = problem.order as f64;
        let chains = (CAP.0 * order.powf(CAP.1))
            .min(CAP.2 * order)
            .max(LEAST_CAP);
        let latent = (LATENT_CAP.0 * problem.data.pass_work()).min(LATENT_CAP.1);
        (chains + latent) * self.settings.effort
    }

    /// The most work that is still to come, as far as is known.
    pub fn work_ahead(&self, problem: &Problem) -> f64 {
        let round = (self.lead_in + self.sweeps) as f64 * self.sweep_work;
        match (self.phase, self.settings.iter) {
            (Phase::Keep, _) => round,
            (_, Some(iter)) => round + iter as f64 * self.sweep_work,
            (_, None) => self.cap(problem) - self.spent,
        }
    }

    /// The sweeps of each chain that `work` pays for.
    fn affordable(&self, work: f64) -> usize {
        (work / self.sweep_work) as usize
    }

    /// The work of measuring one graph in each chain.
    fn probe_work(&self, problem: &Problem) -> f64 {
        let (order, (burn_in, measured)) = (
            problem.order as f64,
            probe::sweeps(problem, self.size as usize),
        );
        let sweep = order * update_work(order, 2.0 * self.size / order, 0.0);
        // A sweep on a fixed graph takes about half of one in a search.
        self.settings.chains as f64 * sweep * (0.5 * burn_in as f64 + measured as f64)
    }

    /// The graphs that each chain should measure for a fit, or for the audit.
    fn wanted_probes(&self, problem: &Problem) -> usize {
        let (settings, chains) = (&self.settings, self.settings.chains as f64);
        let for_tol = TYPICAL_VARIANCE / settings.tol().powi(2) / chains;
        let for_tol = for_tol.max(settings.for_intervals() as f64);
        let kept = settings
            .iter
            .map_or(for_tol, |iter| for_tol.max(iter as f64));
        let each = self.probe_work(problem) + PROBE_GAP as f64 * self.sweep_work;
        let useful = self.range.map_or(kept / SWEEPS_A_PROBE, |_| f64::INFINITY);
        let count = useful.min(PROBE_SHARE * self.cap(problem) / each);
        (count.ceil() as usize).clamp(PROBES.0, PROBES.1)
    }

    /// Plans the round after the one that gave `findings`, and left `kept` sweeps in each chain.
    pub fn advance(&mut self, problem: &Problem, findings: &Findings, kept: usize) {
        let moved = (findings.size.0 - self.size).abs() > MOVED * findings.size.1.max(1.0);
        self.size = findings.size.0;
        self.sweep_work = findings.sweep_work * self.settings.chains as f64;
        self.spent += (self.lead_in + self.sweeps) as f64 * self.sweep_work
            + self.probes as f64 * self.probe_work(problem);
        self.restart = false;
        let share = self.range.map_or(BURN_IN_SHARE, |_| 2.0 * BURN_IN_SHARE);
        let left = self.affordable(share * self.cap(problem) - self.spent);
        match (self.phase, findings.estimates) {
            (Phase::Start, _) => self.burn_in(problem, 0, SECOND_SWEEPS.min(left)),
            (Phase::BurnIn(before), _) => {
                let unsettled = (moved || findings.rhat > MOST_RHAT) && left > self.sweeps;
                let spanned = self.range;
                let widen = |range: SizeRange| range.with(spanned.unwrap_or(range));
                self.range = roaming(problem, findings.size).map(widen);
                let unmeasured =
                    self.range.is_some() && (spanned.is_none() || before < LEAST_ROUNDS);
                match unsettled || before + 1 < LEAST_ROUNDS || unmeasured && left > 0 {
                    true => self.burn_in(problem, before + 1, (2 * self.sweeps).min(left)),
                    false => self.begin_keeping(problem),
                }
            }
            (Phase::Keep, Some(estimates)) => self.extend(problem, estimates, kept),
            (Phase::Keep | Phase::Done, _) => self.phase = Phase::Done,
        }
    }

    /// The first fit only brings the chains near their place, and needs fewer graphs.
    fn burn_in(&mut self, problem: &Problem, done: usize, sweeps: usize) {
        let wanted = self.wanted_probes(problem);
        let probes = if done == 0 {
            wanted.div_ceil(4)
        } else {
            wanted
        };
        let probes = probes.max(LEAST_FITTED.div_ceil(self.settings.chains));
        self.phase = Phase::BurnIn(done);
        self.probes = if self.stands_in { probes } else { 0 };
        self.sweeps = sweeps.max(FIRST_SWEEPS).max(PROBE_GAP * self.probes);
        self.lead_in = PROBE_GAP.max(self.sweeps / 8);
    }

    fn begin_keeping(&mut self, problem: &Problem) {
        let (lead_in, left) = (
            self.lead_in,
            self.affordable(self.cap(problem) - self.spent),
        );
        let first = (KEEP_SWEEPS.0.max(self.settings.for_intervals()))
            .max(2 * self.sweeps)
            .min(left / 2)
            .max(KEEP_SWEEPS.1);
        self.keep(problem, self.settings.iter.unwrap_or(first), 0);
        self.lead_in = lead_in;
    }

    /// The first round that counts has the audit. Later ones add to it if that costs little.
    fn keep(&mut self, problem: &Problem, sweeps: usize, kept: usize) {
        self.range = None;
        let wanted = self.wanted_probes(problem);
        let cheap = PROBE_SHARE * sweeps as f64 * self.sweep_work / self.probe_work(problem);
        (self.phase, self.lead_in, self.sweeps) = (Phase::Keep, 0, sweeps);
        self.probes = if kept == 0 {
            wanted
        } else {
            wanted.min(cheap as usize)
        };
        self.probes = if self.stands_in {
            self.probes.min(sweeps)
        } else {
            0
        };
    }

    fn extend(&mut self, problem: &Problem, estimates: &Estimates, kept: usize) {
        let shortfall = (estimates.largest_error / self.settings.tol()).powi(2);
        let unmixed = estimates.rhat > GOOD_MIXING.0 || estimates.size_ess < GOOD_MIXING.1;
        let left = self.affordable(self.cap(problem) - self.spent);
        let left = left.min(MOST_SWEEPS.saturating_sub(kept));
        let exhausted = left < (kept / 10).max(KEEP_SWEEPS.1);
        if self.settings.iter.is_some() || exhausted || (shortfall <= 1.0 && !unmixed) {
            self.phase = Phase::Done;
            return;
        }
        // Chains that still disagree may not have settled. If there is work to spare, what they
        // have kept becomes burn-in.
        self.restart = estimates.rhat > MOST_RHAT && left >= 4 * kept && !self.resumed;
        let growth = (1.1 * shortfall - 1.0).clamp(if unmixed { 1.0 } else { 0.25 }, 3.0);
        let sweeps = if self.restart {
            3 * kept
        } else {
            (growth * kept as f64) as usize
        };
        self.keep(problem, sweeps.max(KEEP_SWEEPS.1).min(left), kept);
    }
}

/// The range of a size with this mean and standard deviation, if it roams.
fn roaming(problem: &Problem, (mean, sd): (f64, f64)) -> Option<SizeRange> {
    let (most, reach) = (pairs::count(problem.order) as f64, ROAMING.1 * sd);
    let shared = matches!(problem.edge_prior, EdgePrior::Beta { .. });
    (shared && sd * sd > ROAMING.0 * mean * (1.0 - mean / most))
        .then(|| SizeRange((mean - reach).max(0.0), (mean + reach).min(most)))
}
