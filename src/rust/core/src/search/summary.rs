//! What a search has found.

use super::model::Problem;
use super::moves::tallied;
use super::pairs;
use super::run::Run;

use crate::chain::Precision;
use crate::diagnostics::mixing::MOST_RHAT;

/// The stand-in is doubted if it can shift a probability by more than this many times `tol`, or by
/// the least of these if that is more, or by the most.
const SHIFT_PER_TOL: f64 = 2.5;
const ALLOWED_SHIFT: (f64, f64) = (0.01, 0.05);
/// With a smaller effective size, the diagnostics themselves are mostly noise.
const LEAST_ESS: f64 = 20.0;

/// Values by pair run through the upper triangle, column by column.
#[derive(Debug)]
pub struct Summary<'a> {
    pub probabilities: Vec<f64>,
    pub errors: Vec<f64>,
    pub log_bayes_factors: Vec<f64>,
    /// Posterior means: of K by pair, of its diagonal, and of the partial correlations.
    pub precision: Vec<f64>,
    pub diagonal: Vec<f64>,
    pub partial: Vec<f64>,
    /// For latent data: see [`Table::margins`](super::Table::margins).
    pub margins: Vec<f64>,
    /// By chain: the number of edges after each sweep, and draws with the numbers of their sweeps.
    pub sizes: Vec<&'a [u32]>,
    pub draws: Vec<&'a [(usize, Precision)]>,
    pub burn_in: usize,
    pub tol: f64,
    pub rhat: f64,
    pub size_ess: f64,
    pub edge_ess: f64,
    /// The most that the stand-in shifts an edge probability by, as the audit has it.
    pub shift: f64,
    pub chains_disagree: bool,
    pub too_short: bool,
    pub stand_in_doubted: bool,
}

impl Run {
    /// For a search that has ended.
    pub fn summary(&self, problem: &Problem) -> Summary<'_> {
        let (record, estimates) = (&self.record, self.estimates(problem));
        let count = (record.chains.len() * record.sweeps()) as f64;
        let log_bayes_factor = |(e, (u, v)): (usize, (usize, usize))| {
            let present: f64 = record.chains.iter().map(|chain| chain.present[e]).sum();
            let prior = tallied(problem.edge_prior.log_odds(problem.order, u, v));
            record.pairs[e].log_bayes_factor(present, count, prior)
        };
        let shift = self.audit.largest_shift(
            &estimates.probabilities,
            estimates.size_variance,
            problem.prior.delta,
        );
        let allowed = (SHIFT_PER_TOL * self.tol()).clamp(ALLOWED_SHIFT.0, ALLOWED_SHIFT.1);
        Summary {
            log_bayes_factors: pairs::all(problem.order)
                .enumerate()
                .map(log_bayes_factor)
                .collect(),
            precision: record
                .pairs
                .iter()
                .map(|sums| sums.precision / count)
                .collect(),
            diagonal: record.diagonal.iter().map(|sum| sum / count).collect(),
            partial: record
                .pairs
                .iter()
                .map(|sums| sums.partial / count)
                .collect(),
            sizes: record
                .chains
                .iter()
                .map(|c| c.trace.sizes.as_slice())
                .collect(),
            draws: record.chains.iter().map(|c| c.draws.as_slice()).collect(),
            margins: problem
                .data
                .margins(self.walkers().iter().map(|w| w.latent())),
            burn_in: self.burn_in,
            tol: self.tol(),
            rhat: estimates.rhat,
            size_ess: estimates.size_ess,
            edge_ess: estimates.edge_ess,
            shift,
            chains_disagree: estimates.rhat > MOST_RHAT,
            too_short: estimates.size_ess < LEAST_ESS,
            stand_in_doubted: shift > allowed,
            probabilities: estimates.probabilities,
            errors: estimates.errors,
        }
    }
}
