//! The growth sampler, for D = I: sequential Monte Carlo that adds one vertex at a time.
//!
//! By Theorem 3.3 of Uhler, Lenkoski and Richards, a vertex with earlier neighbours N multiplies C
//! by 2^(δ/2) Γ(δ/2) (2π)^(|N|/2) E |Σ_NN|^(-1/2), with Σ = K⁻¹ on the graph so far. Most of that
//! expectation is known, and a particle's weight is what is left. See docs/methods/growth.md.

mod cost;
mod joining;
mod population;
mod program;
mod sample;
mod search;
mod slots;
mod step;
mod survey;
#[cfg(test)]
mod tests;
mod tilt;
mod weight;

use super::{Diagnostics, Estimate, Prepared, Sampler};
use crate::error::{refuse, Attempt};
use crate::model::Piece;
use crate::numeric::random::Stream;
use crate::Executor;
use program::Program;
use sample::sample;
use survey::Findings;

/// Weights are skewed, and the variance of fewer than this is too often too low.
const FEW_PARTICLES: f64 = 512.0;
/// Costly particles have many links, whose product is not so skewed, and this many will do.
const FEWEST_PARTICLES: f64 = 128.0;
/// Up to this variance of the log weight, a survey foretells the variance of a run.
const MOST_FORETOLD: f64 = 6.0;
/// Weights are skewed: on random graphs their relative variance is about this many times that of
/// their logarithm.
const SKEW: f64 = 2.4;

pub fn prepare<'a>(piece: &'a Piece, tuning: f64, executor: &Executor) -> Prepared<'a> {
    if !piece.is_identity() {
        return refuse("it needs a `D` that is zero on the edges");
    }
    let search::Searched {
        best: mut program,
        work: ordering,
    } = search::best_program(piece, tuning, executor)?;
    let survey = survey::tune(&mut program, tuning - ordering, executor)?;
    Ok(Box::new(Growth {
        program,
        tuning_work: ordering + survey.as_ref().map_or(0.0, |survey| survey.work),
        survey,
    }))
}

struct Growth {
    program: Program,
    tuning_work: f64,
    survey: Option<Findings>,
}

impl Sampler for Growth {
    fn tuning_work(&self) -> f64 {
        self.tuning_work
    }

    fn least_work(&self) -> f64 {
        let cost = self.program.cost;
        cost * (1e8 / cost).clamp(FEWEST_PARTICLES, FEW_PARTICLES)
    }

    fn run(&self, work: f64, stream: Stream, executor: &Executor) -> Attempt<Estimate> {
        let particles = work.max(self.least_work()) / self.program.cost;
        sample(&self.program, particles, stream, executor)
    }

    /// In place of a pilot that would be longer than was asked for, the survey foretells the error
    /// of a single particle.
    fn pilot(&self, work: f64, stream: Stream, executor: &Executor) -> Attempt<Estimate> {
        match self.survey.as_ref().filter(|_| work < self.least_work()) {
            Some(survey) if survey.variance <= MOST_FORETOLD => Ok(Estimate {
                value: self.program.constant.value(),
                error: (SKEW * survey.variance).sqrt(),
                work: self.program.cost,
                diagnostics: Diagnostics::default(),
            }),
            _ => self.run(work, stream, executor),
        }
    }
}
