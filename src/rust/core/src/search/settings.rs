//! What the caller asks of a search.

use crate::limits::NOTABLE_ERROR;
use crate::Error;
use serde::{Deserialize, Serialize};

/// The standard error that a search aims at, unless it is given one.
pub const DEFAULT_TOL: f64 = 0.02;
/// No chain keeps more sweeps than this, as their trace must be stored.
pub const MOST_SWEEPS: usize = 10_000_000;
const MOST_CHAINS: usize = 64;
/// The stand-in is doubted if it can shift a probability by more than this many times `tol`,
const SHIFT_PER_TOL: f64 = 2.5;
/// or by this if that is more; and in any case by more than a notable error.
const LEAST_SHIFT: f64 = 0.01;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Settings {
    pub chains: usize,
    /// The standard error to stop at.
    pub tol: Option<f64>,
    /// Multiplies the cap on work.
    pub effort: f64,
    /// The sweeps that each chain keeps, whatever `tol` and the cap.
    pub iter: Option<usize>,
    pub seed: u64,
}

impl Settings {
    pub(super) fn check(&self) -> Result<(), Error> {
        let check = |argument, count: usize, most: usize| {
            let refusal = || Error::invalid(argument, format!("must be from 1 to {most}"));
            (1..=most)
                .contains(&count)
                .then_some(())
                .ok_or_else(refusal)
        };
        check("chains", self.chains, MOST_CHAINS)?;
        check("iter", self.iter.unwrap_or(1), MOST_SWEEPS)
    }

    /// The standard error that is aimed at.
    pub(super) fn aim(&self) -> f64 {
        self.tol.unwrap_or(DEFAULT_TOL)
    }

    /// The largest standard error of a result that has converged.
    pub(super) fn allowed_error(&self) -> f64 {
        self.tol.unwrap_or(NOTABLE_ERROR)
    }

    /// The most that the stand-in may shift one of its probabilities by.
    pub(super) fn allowed_shift(&self) -> f64 {
        (SHIFT_PER_TOL * self.aim()).clamp(LEAST_SHIFT, NOTABLE_ERROR)
    }
}
