//! What the caller asks of a computation.

use crate::method::Method;
use crate::Error;
use std::str::FromStr;

/// The work of a call at `effort = 1`: a little over a second of one core.
pub(super) const CAP: f64 = 1.3e9;
/// The default error of a deterministic piece, and the default standard error of a sampled sum.
pub(super) const DETERMINISTIC_TARGET: f64 = 1e-9;
pub(super) const SAMPLED_TARGET: f64 = 1e-3;

/// Which methods may take the non-complete prime pieces.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Choice {
    /// Whatever reaches the target soonest.
    Auto,
    /// Closed forms and quadrature only.
    Exact,
    /// This method, with no closed form taken first.
    Forced(Method),
}

impl FromStr for Choice {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let forced = Method::FORCIBLE
            .iter()
            .map(|&m| (m.name(), Self::Forced(m)));
        let all = [("auto", Self::Auto), ("exact", Self::Exact)].into_iter();
        let all = all.chain(forced);
        if let Some((_, choice)) = all.clone().find(|c| c.0 == name) {
            return Ok(choice);
        }
        let names: Vec<String> = all.map(|c| format!("\"{}\"", c.0)).collect();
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
        })
    }
}

impl Default for Options {
    fn default() -> Self {
        Self {
            tol: None,
            choice: Choice::Auto,
            effort: 1.0,
            seed: 1,
        }
    }
}
