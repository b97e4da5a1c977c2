//! How long each round is, and when a search stops. All of it follows from counted work.
//!
//! 1. **Burn-in.** After each round the stand-in is fitted to probes. Rounds double in length until
//!    the chains agree, and the fit no longer moves them.
//! 2. **Keep.** Sweeps count, and the stand-in is frozen and audited, until the error is small.

mod options;

use super::collect::{Estimates, Mixing, Record};
use super::model::Problem;
use super::moves::{update_work, Aim};
use super::prior_ratio::{ProbeLength, SizeRange};
use super::settings::{Settings, DEFAULT_TOL, MOST_SWEEPS};
use crate::diagnostics::mixing::MOST_RHAT;
use options::OPTIONS;
use serde::{Deserialize, Serialize};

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
    pub mixing: Mixing,
    /// The work of one sweep of all chains.
    pub sweep_work: f64,
    /// Of all sweeps since the last were thrown away, and their number in each chain.
    pub estimates: &'a Estimates,
    pub kept: usize,
}

/// The next round, and what is known of those before.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Schedule {
    pub settings: Settings,
    pub phase: Phase,
    /// For each chain in the next round, as in a [`Round`](super::Round).
    pub lead_in: usize,
    pub sweeps: usize,
    pub probes: usize,
    pub range: Option<SizeRange>,
    /// The range that a fit and the audit get their full number of graphs for. It is not set while
    /// the chains are still on their way, as their range is then far too wide.
    settled_range: Option<SizeRange>,
    /// The sweeps kept so far are to be thrown away before it.
    pub discard: bool,
    /// In the last round: the mean number of edges, and the work of a sweep of all chains.
    pub size: f64,
    sweep_work: f64,
    /// The work of this call so far.
    pub spent: f64,
    /// Whether sweeps of an earlier call are being added to.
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
            sweeps: OPTIONS.first_sweeps,
            probes: 0,
            range: None,
            settled_range: None,
            discard: false,
            size: 0.0,
            sweep_work: 0.0,
            spent: 0.0,
            resumed: false,
            stands_in,
        }
    }

    /// Goes on from `kept` sweeps on graphs of this `size`, for at least a quarter as many again.
    /// `sweep_work` is about that of one group of one chain.
    pub fn resume(&mut self, problem: &Problem, size: f64, sweep_work: f64, kept: usize) {
        let sweep = problem.shape().groups as f64 * sweep_work + problem.data.pass_work();
        (self.size, self.resumed) = (size, true);
        self.sweep_work = sweep * self.settings.chains as f64;
        let more = (kept / 4).min(self.longest_round(problem));
        let sweeps = self.settings.iter.unwrap_or(more.max(OPTIONS.least_kept));
        self.keep(problem, sweeps, kept);
    }

    /// Goes back to burn-in, as the prior's ratios are about to change. At least half the cap is left
    /// for the sweeps that must replace those so far.
    pub fn start_over(&mut self, problem: &Problem, stands_in: bool) {
        self.spent = self.spent.min(0.5 * self.cap(problem));
        (self.stands_in, self.discard, self.resumed) = (stands_in, true, false);
        self.burn_in(problem, OPTIONS.least_rounds - 1, OPTIONS.second_sweeps);
    }

    /// Whether a stand-in that was fitted to this many `graphs` would now get twice as many, with
    /// work to spare for the sweeps that must follow.
    pub fn would_refit(&self, problem: &Problem, graphs: usize) -> bool {
        let wanted = self.wanted_probes(problem) * self.settings.chains;
        wanted >= 2 * graphs && self.spent < 0.5 * self.cap(problem)
    }

    fn cap(&self, problem: &Problem) -> f64 {
        self.allowance(problem, OPTIONS.cap)
    }

    /// The work at which a search stops if it has converged.
    fn enough(&self, problem: &Problem) -> f64 {
        let aimed = self.settings.tol.is_some();
        self.allowance(
            problem,
            if aimed {
                OPTIONS.cap
            } else {
                OPTIONS.cap_if_converged
            },
        )
    }

    /// For the tuning of the moves.
    pub fn aim(&self, problem: &Problem) -> Aim {
        Aim {
            burn_in: self.phase != Phase::Keep,
            error: self
                .settings
                .tol
                .unwrap_or(OPTIONS.slow_margin * self.settings.allowed_error()),
            work: self.enough(problem),
        }
    }

    fn allowance(&self, problem: &Problem, multiple: f64) -> f64 {
        let order = problem.prior.order as f64;
        let chains = (OPTIONS.cap_factor * order.powf(OPTIONS.cap_power))
            .min(OPTIONS.most_cap_per_variable * order)
            .max(OPTIONS.least_cap);
        let pass = problem.data.pass_work() + problem.data.revisit_work();
        let latent = (OPTIONS.latent_passes * pass).min(OPTIONS.most_latent_cap);
        (multiple * chains * problem.shape().groups as f64 + latent) * self.settings.effort
    }

    /// That of the next round, for all chains.
    pub fn round_work(&self, problem: &Problem) -> f64 {
        (self.lead_in + self.sweeps) as f64 * self.sweep_work
            + self.probes as f64 * self.probe_work(problem)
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

    /// Moves are aimed afresh only between rounds, so a long search has several.
    fn longest_round(&self, problem: &Problem) -> usize {
        self.affordable(OPTIONS.round_share * self.cap(problem))
            .max(OPTIONS.least_kept)
    }

    /// The work of probing one graph in each chain.
    fn probe_work(&self, problem: &Problem) -> f64 {
        let order = problem.prior.order as f64;
        let length = ProbeLength::new(&problem.prior, self.size as usize);
        let sweep = order * update_work(order, 2.0 * self.size / order, 0.0);
        // A sweep on a fixed graph takes about half of one in a search.
        self.settings.chains as f64 * sweep * (0.5 * length.burn_in as f64 + length.measured as f64)
    }

    /// The sweeps that each chain should keep for the tails of a 95% interval: as many as there is
    /// room for draws of, unless `tol` is loose.
    fn for_intervals(&self, problem: &Problem) -> usize {
        if self.settings.aim() > DEFAULT_TOL {
            return 0;
        }
        Record::room(problem.shape(), self.size) / self.settings.chains
    }

    /// The graphs that each chain should probe for a fit, or for the audit.
    fn wanted_probes(&self, problem: &Problem) -> usize {
        let (settings, chains) = (&self.settings, self.settings.chains as f64);
        let for_tol = OPTIONS.typical_variance / settings.aim().powi(2) / chains;
        let kept = for_tol.max(self.for_intervals(problem).max(settings.iter.unwrap_or(0)) as f64);
        let each = self.probe_work(problem) + OPTIONS.probe_gap as f64 * self.sweep_work;
        let graphs = |range: SizeRange| range.useful_graphs(problem.prior.order);
        let for_range = self.settled_range.map_or(0.0, graphs) / chains;
        let useful = for_range.max(kept / OPTIONS.sweeps_a_probe);
        let count = useful.min(OPTIONS.probe_share * self.cap(problem) / each);
        (count.ceil() as usize).clamp(OPTIONS.least_probes, OPTIONS.most_probes)
    }

    /// Plans the round after the one that gave `findings`.
    pub fn advance(&mut self, problem: &Problem, findings: &Findings) {
        let mixing = &findings.mixing;
        let change = (mixing.size_mean - self.size).abs();
        let moved = change > OPTIONS.moved * mixing.size_variance.sqrt().max(1.0);
        (self.size, self.sweep_work) = (mixing.size_mean, findings.sweep_work);
        self.spent += self.round_work(problem);
        let share = OPTIONS.burn_in_share * self.range.map_or(1.0, |_| 2.0);
        let left = self.affordable(share * self.cap(problem) - self.spent);
        self.discard = self.phase != Phase::Keep;
        match self.phase {
            Phase::Start => self.burn_in(problem, 0, OPTIONS.second_sweeps.min(left)),
            Phase::BurnIn(before) => {
                // Chains that have agreed once need not do so again while their range is measured.
                let apart = mixing.rhat > MOST_RHAT && self.settled_range.is_none();
                let unsettled = (moved || apart) && left > self.sweeps;
                let unmeasured = self.follow_range(problem, mixing, unsettled, left > 0);
                if unsettled || before + 1 < OPTIONS.least_rounds {
                    self.burn_in(problem, before + 1, (2 * self.sweeps).min(left));
                } else if unmeasured {
                    self.burn_in(problem, before + 1, self.sweeps.min(left));
                } else {
                    self.begin_keeping(problem);
                }
            }
            Phase::Keep | Phase::Done => self.extend(problem, findings.estimates, findings.kept),
        }
    }

    /// Sets the range of sizes to probe, from the `mixing` of a round of burn-in. Returns whether it
    /// needs another round: always for its first full measure, and for a new one if that `is_affordable`.
    fn follow_range(
        &mut self,
        problem: &Problem,
        mixing: &Mixing,
        unsettled: bool,
        is_affordable: bool,
    ) -> bool {
        let seen = SizeRange::if_wide(&problem.prior, mixing.size_mean, mixing.size_variance)
            .filter(|_| self.stands_in);
        let measured = self.settled_range.zip(seen);
        let served = measured.filter(|(old, new)| old.serves(*new));
        self.range = served.map(|(old, new)| old.with(new)).or(seen);
        self.settled_range = self.range.filter(|_| !unsettled);
        seen.is_some() && served.is_none() && (measured.is_none() || is_affordable)
    }

    /// The first fit only brings the chains near their place, and needs fewer graphs.
    fn burn_in(&mut self, problem: &Problem, done: usize, sweeps: usize) {
        let wanted = self.wanted_probes(problem);
        let probes = if done == 0 {
            wanted.div_ceil(4)
        } else {
            wanted
        };
        let probes = probes.max(OPTIONS.least_fitted.div_ceil(self.settings.chains));
        self.phase = Phase::BurnIn(done);
        self.probes = if self.stands_in { probes } else { 0 };
        self.sweeps = sweeps
            .max(OPTIONS.first_sweeps)
            .max(OPTIONS.probe_gap * self.probes);
        self.lead_in = OPTIONS.probe_gap.max(self.sweeps / 8);
    }

    fn begin_keeping(&mut self, problem: &Problem) {
        let (lead_in, left) = (
            self.lead_in,
            self.affordable(self.cap(problem) - self.spent),
        );
        let first = (OPTIONS.first_kept.max(self.for_intervals(problem)))
            .max(2 * self.sweeps)
            .min(left / 2)
            .min(self.longest_round(problem))
            .max(OPTIONS.least_kept);
        self.keep(problem, self.settings.iter.unwrap_or(first), 0);
        self.lead_in = lead_in;
    }

    /// The first round that counts has the audit. Later ones add to it if that costs little.
    fn keep(&mut self, problem: &Problem, sweeps: usize, kept: usize) {
        self.range = None;
        let wanted = self.wanted_probes(problem);
        let cheap =
            OPTIONS.probe_share * sweeps as f64 * self.sweep_work / self.probe_work(problem);
        let probes = if kept == 0 {
            wanted
        } else {
            wanted.min(cheap as usize)
        };
        (self.phase, self.lead_in, self.sweeps) = (Phase::Keep, 0, sweeps);
        self.probes = if self.stands_in {
            probes.min(sweeps)
        } else {
            0
        };
    }

    /// The sweeps that each chain needs for its gaps, unless that is hopeless.
    fn for_gaps(&self, problem: &Problem, estimates: &Estimates, kept: usize) -> f64 {
        let reach = OPTIONS.hopeless * self.cap(problem) / self.sweep_work;
        let edges = &estimates.indicators[0].probabilities;
        let wanted = problem
            .unexplored(self.settings.chains, kept, edges)
            .map(|gaps| gaps.sweeps);
        wanted.filter(|&sweeps| sweeps < reach).unwrap_or(0.0)
    }

    fn extend(&mut self, problem: &Problem, estimates: &Estimates, kept: usize) {
        let for_gaps = self.for_gaps(problem, estimates, kept) / kept as f64;
        let shortfall = (estimates.largest_error / self.settings.aim())
            .powi(2)
            .max(for_gaps);
        let shortfall = shortfall.max(self.for_intervals(problem) as f64 / kept as f64);
        let judged = estimates.mixing.size_ess >= OPTIONS.good_ess;
        let unmixed = estimates.rhat > OPTIONS.good_rhat || !judged;
        let converged = estimates.largest_error <= OPTIONS.margin * self.settings.allowed_error()
            && estimates.rhat <= MOST_RHAT
            && for_gaps <= 1.0
            && judged;

        // The sweeps that are left, unless they are too few to be worth a round.
        let until = |work: f64| {
            let left = self
                .affordable(work - self.spent)
                .min(MOST_SWEEPS.saturating_sub(kept));
            Some(left).filter(|&left| left >= (kept / 10).max(OPTIONS.least_kept))
        };
        let left = until(self.enough(problem)).or(until(self.cap(problem)).filter(|_| !converged));
        let Some(left) =
            left.filter(|_| self.settings.iter.is_none() && (shortfall > 1.0 || unmixed))
        else {
            self.phase = Phase::Done;
            return;
        };
        // Chains that still disagree may not have settled. If there is work to spare, what they
        // have kept becomes burn-in.
        let spare = self.affordable(self.cap(problem) - self.spent) >= 8 * kept;
        self.discard = estimates.rhat > MOST_RHAT && spare && !self.resumed;
        let is_long = kept as f64 * self.sweep_work > OPTIONS.long_run;
        let (least, most) = (
            if unmixed { 1.0 } else { 0.25 },
            if is_long { 1.0 } else { 3.0 },
        );
        let growth = (1.1 * shortfall - 1.0).clamp(least, most);
        let sweeps = if self.discard {
            3 * kept
        } else {
            (growth * kept as f64) as usize
        };
        let most = left.min(self.longest_round(problem));
        self.keep(problem, sweeps.min(most).max(OPTIONS.least_kept), kept);
    }
}
