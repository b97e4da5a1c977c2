//! What a search has found. Values by pair run through the upper triangle, column by column.

use super::collect::{log_bayes_factor, tallied, Chances, Kept};
use super::model::{Problem, Unexplored};
use super::pairs;
use super::run::Run;
use super::walk::{Place, Position};
use crate::diagnostics::mixing::MOST_RHAT;

/// With a smaller effective size, the diagnostics themselves are mostly noise.
const LEAST_ESS: f64 = 20.0;

/// By pair, for one indicator.
#[derive(Debug)]
pub struct PairSummary {
    pub probabilities: Vec<f64>,
    pub errors: Vec<f64>,
    /// The log Bayes factors as the sums give them, resolved or not, and their standard errors.
    pub evidence: Vec<f64>,
    pub log_odds_errors: Vec<f64>,
    /// The pairs whose error is too large, or on which the chains disagree; the worst first.
    pub unsettled: Vec<(usize, usize)>,
}

/// Posterior means, for one group.
#[derive(Debug)]
pub struct GroupSummary {
    /// Of K by pair, of its diagonal, and of the partial correlations.
    pub precision: Vec<f64>,
    pub diagonal: Vec<f64>,
    pub partial: Vec<f64>,
    /// For latent data: see [`Table::margins`](super::Table::margins).
    pub margins: Vec<f64>,
}

#[derive(Debug)]
pub struct Summary<'a> {
    pub indicators: Vec<PairSummary>,
    pub groups: Vec<GroupSummary>,
    /// Traces of all kept sweeps, and the draws of this call.
    pub chains: &'a [Kept],
    /// If the draws of an earlier call still count: those whose sweeps are multiples of this.
    pub earlier_thinning: Option<usize>,
    pub burn_in: usize,
    /// That of this call.
    pub work: f64,
    pub tol: f64,
    /// Over all pairs and traces, and over the traces alone.
    pub rhat: f64,
    pub trace_rhat: f64,
    pub size_ess: f64,
    pub edge_ess: f64,
    /// The most that the stand-in shifts an edge probability by, as the audit has it.
    pub shift: f64,
    pub chains_disagree: bool,
    pub too_short: bool,
    pub stand_in_doubted: bool,
    pub unexplored: Option<Unexplored>,
}

impl Run {
    /// For a search that has ended.
    pub fn summary(&self, problem: &Problem) -> Summary<'_> {
        let (settings, record) = (&self.schedule.settings, &self.progress.record);
        let estimates = self.estimates(problem);
        let (shift, mixing) = (self.shift(problem, &estimates), estimates.mixing);
        let edges = &estimates.indicators[0].probabilities;
        let unexplored = problem.unexplored(settings.chains, record.sweeps(), edges);
        let indicators = estimates.indicators.into_iter().enumerate();
        Summary {
            indicators: indicators
                .map(|(k, chances)| self.pair_summary(problem, k, chances))
                .collect(),
            groups: (0..record.tally.groups.len())
                .map(|g| self.group_summary(problem, g))
                .collect(),
            chains: &record.chains,
            earlier_thinning: self.pooled.then_some(record.thinning),
            burn_in: self.progress.burn_in,
            work: self.schedule.spent + self.progress.ratio.table_work(),
            tol: settings.aim(),
            rhat: estimates.rhat,
            trace_rhat: mixing.rhat,
            size_ess: mixing.size_ess,
            edge_ess: estimates.edge_ess,
            shift,
            chains_disagree: estimates.rhat > MOST_RHAT,
            too_short: mixing.size_ess < LEAST_ESS,
            unexplored,
            stand_in_doubted: shift > settings.allowed_shift(),
        }
    }

    fn pair_summary(&self, problem: &Problem, indicator: usize, chances: Chances) -> PairSummary {
        let (prior, errors) = (&problem.prior, &chances.errors);
        let evidence = |(e, (u, v))| {
            let log_odds = tallied(problem.log_odds(indicator, u, v));
            log_bayes_factor(&self.progress.record, indicator, e, log_odds)
        };
        let allowed = self.schedule.settings.allowed_error();
        let is_unsettled = |&e: &usize| errors[e] > allowed || chances.rhats[e] > MOST_RHAT;
        let mut unsettled: Vec<usize> = (0..errors.len()).filter(is_unsettled).collect();
        unsettled.sort_by(|&a, &b| errors[b].total_cmp(&errors[a]));
        PairSummary {
            evidence: pairs::all(prior.order).enumerate().map(evidence).collect(),
            log_odds_errors: chances.log_odds_errors,
            unsettled: unsettled.into_iter().map(pairs::at).collect(),
            probabilities: chances.probabilities,
            errors: chances.errors,
        }
    }

    fn group_summary(&self, problem: &Problem, group: usize) -> GroupSummary {
        let record = &self.progress.record;
        let (sums, count) = (
            &record.tally.groups[group],
            record.chains.len() * record.sweeps(),
        );
        let means = |sums: &[f64]| sums.iter().map(|sum| sum / count as f64).collect();
        let latent = self
            .positions()
            .iter()
            .filter_map(|Position { place, .. }| match place {
                Place::At(point) => Some(&point.latent[group][..]),
                Place::Start(_) => None,
            });
        GroupSummary {
            precision: means(&sums.entries),
            diagonal: means(&sums.diagonal),
            partial: means(&sums.partial),
            margins: problem.data.margins(latent),
        }
    }
}
