//! What the caller asks of a computation.

use crate::method::{Method, Sampling, Solver};
use crate::Error;
use std::str::FromStr;

/// The work of a call at `effort = 1`: a little over a second of one core.
pub(super) const CAP: f64 = 1.3e9;

/// The standard error of a sum, without a `tol`.
const SAMPLED_TARGET: f64 = 1e-3;

/// Which methods may take the non-complete prime pieces.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Choice {
    /// Whatever reaches the target soonest.
    Auto,
    /// Closed forms and quadrature only.
    Exact,
    /// This method alone, with no closed form taken first.
    Solver(Solver),
    /// Likewise.
    Sampler(Sampling),
    /// Likewise.
    Clusters,
}

impl Choice {
    /// Those that a caller can ask for.
    const ALL: [Self; 10] = [
        Self::Auto,
        Self::Exact,
        Self::Solver(Solver::Quadrature),
        Self::Clusters,
        Self::Sampler(Sampling::Cholesky),
        Self::Sampler(Sampling::Growth),
        Self::Sampler(Sampling::Path),
        Self::Solver(Solver::Laplace),
        Self::Solver(Solver::Series),
        Self::Sampler(Sampling::CliqueRemoval),
    ];

    fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Exact => "exact",
            Self::Clusters => Method::Clusters.name(),
            Self::Solver(solver) => Method::Solved(solver).name(),
            Self::Sampler(sampling) => Method::Sampled(sampling).name(),
        }
    }

    /// Whether the caller named one method.
    pub(super) fn is_forced(self) -> bool {
        match self {
            Self::Auto | Self::Exact => false,
            Self::Solver(_) | Self::Sampler(_) | Self::Clusters => true,
        }
    }

    /// Whether it allows a method that gives moments, and so slopes.
    pub(super) fn gives_moments(self) -> bool {
        self.solver() == Some(Solver::Quadrature) || self == Self::Clusters || self.runs_chains()
    }

    /// Whether it allows Gibbs samplers.
    pub(super) fn runs_chains(self) -> bool {
        matches!(self, Self::Auto | Self::Sampler(Sampling::Path))
    }

    /// The deterministic method that each piece is offered first, if any.
    pub(super) fn solver(self) -> Option<Solver> {
        match self {
            Self::Auto | Self::Exact => Some(Solver::Quadrature),
            Self::Solver(solver) => Some(solver),
            Self::Sampler(_) | Self::Clusters => None,
        }
    }

    /// The samplers that may take a piece which is left over, the likeliest first.
    pub(super) fn samplers(self, identity: bool) -> Vec<Sampling> {
        match self {
            Self::Auto if identity => vec![Sampling::Growth, Sampling::Cholesky, Sampling::Path],
            Self::Auto => vec![Sampling::Cholesky, Sampling::Path],
            Self::Exact | Self::Solver(_) | Self::Clusters => Vec::new(),
            Self::Sampler(sampling) => vec![sampling],
        }
    }
}

impl FromStr for Choice {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        if let Some(&choice) = Self::ALL.iter().find(|choice| choice.name() == name) {
            return Ok(choice);
        }
        let names = Self::ALL.map(|choice| format!("\"{}\"", choice.name()));
        let cause = format!("must be one of {}, not \"{name}\"", names.join(", "));
        Err(Error::invalid("method", cause))
    }
}

/// Accuracy, method, work and seed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Options {
    pub(crate) tol: Option<f64>,
    pub(crate) choice: Choice,
    pub(crate) effort: f64,
    pub(crate) seed: u64,
    /// See [`Self::between_priors`].
    pub(crate) between_priors: bool,
}

impl Options {
    /// `tol` is an absolute target for the error of the logarithm; `effort` multiplies the work cap.
    pub fn new(tol: Option<f64>, choice: Choice, effort: f64, seed: u64) -> Result<Self, Error> {
        for (argument, value) in [("tol", tol.unwrap_or(1.0)), ("effort", effort)] {
            if !(value > 0.0 && value.is_finite()) {
                let cause = format!("must be a finite number above 0, not {value}");
                return Err(Error::invalid(argument, cause));
            }
        }
        Ok(Self {
            tol,
            choice,
            effort,
            seed,
            between_priors: false,
        })
    }

    /// The work that one sum may take.
    pub(super) fn cap(&self) -> f64 {
        CAP * self.effort
    }

    pub(super) fn sampled_target(&self) -> f64 {
        self.tol.unwrap_or(SAMPLED_TARGET)
    }

    /// For one of two sums whose errors will be added.
    pub(super) fn halved(&self) -> Self {
        Self {
            tol: self.tol.map(|tol| 0.5 * tol),
            effort: 0.5 * self.effort,
            ..*self
        }
    }

    /// For ratios of two terms whose δ or D differ: where the step between the priors is short, the
    /// error is to be small in proportion.
    #[must_use]
    pub fn between_priors(self) -> Self {
        Self {
            between_priors: true,
            ..self
        }
    }
    /// Closed forms and quadrature only, to `tol`.
    pub(crate) fn exact(tol: f64) -> Self {
        Self {
            tol: Some(tol),
            choice: Choice::Exact,
            ..Self::default()
        }
    }
}

impl Default for Options {
    fn default() -> Self {
        Self {
            tol: None,
            choice: Choice::Auto,
            effort: 1.0,
            seed: 1,
            between_priors: false,
        }
    }
}
