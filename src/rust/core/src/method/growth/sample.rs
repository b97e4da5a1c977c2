//! Runs populations of particles on a program, and pools them into one estimate.

use super::population::{Outcome, Population};
use super::program::Program;
use super::weight;
use crate::diagnostics::weights::LogMoments;
use crate::error::{refuse, Attempt};
use crate::method::{Diagnostics, Estimate};
use crate::numeric::random::Stream;
use crate::numeric::vector::{dispatch, LANES};
use crate::Executor;
use std::sync::{Mutex, PoisonError};

/// The particles of a population that fits in the cache, and the most particles and bytes of any.
const SMALL_POPULATION: f64 = 512.0;
const MOST_PARTICLES: f64 = 8192.0;
const MOST_BYTES: f64 = 24e6;
/// A run with fewer effective families than this is doubted; on a long graph, half as many.
const FEW_FAMILIES: f64 = 40.0;
/// A bound on the bias from rounding is doubted once it is above both this and the error.
const TOLERABLE_HARM: f64 = 0.01;

/// Runs an even number of independent populations, with about `particles` between them.
pub(super) fn sample(
    program: &Program,
    particles: f64,
    stream: Stream,
    executor: &Executor,
) -> Attempt<Estimate> {
    // A particle's relative variance grows at worst like (links/δ)², and a population must beat it.
    let wanted = (0.5 * program.links as f64 / program.delta.max(1.0)).powi(2);
    let fitting = MOST_BYTES / (8 * program.entries()) as f64;
    let largest = wanted
        .clamp(SMALL_POPULATION, MOST_PARTICLES)
        .min(fitting.max(64.0));
    let count = 2 * (0.5 * particles / largest).ceil() as usize;
    let packs = (particles / (count * LANES) as f64).round().max(1.0) as usize;
    let draws = (count * packs * LANES) as f64;
    let (work, spare) = (draws * program.cost, Mutex::new(Vec::new()));
    let spare = || spare.lock().unwrap_or_else(PoisonError::into_inner);
    let outcomes = executor.map(count, work, |i| {
        let mut states = spare().pop().unwrap_or_default();
        let outcome = dispatch(Population {
            program,
            packs,
            stream: stream.child(i as u64),
            states: &mut states,
            executor,
        });
        spare().push(states);
        outcome
    })?;
    let outcomes = outcomes.into_iter().collect::<Result<Vec<_>, _>>()?;
    if !outcomes.iter().all(|o| o.ln_mean.is_finite()) {
        return refuse("its weights overflow");
    }
    let Pooled {
        ln_mean,
        variance,
        families,
        enough,
    } = if outcomes.iter().any(|o| o.long) {
        pool_logarithms(&outcomes)
    } else {
        pool_means(&outcomes)
    };
    // One particle with a weight unlike any that was seen would move the mean by about this much.
    let unseen = (2.0 / program.delta).min(1.0) / draws;
    let arithmetic = program.constant.rounding() + weight::ACCURACY * program.links as f64;
    let error = variance.max(0.0).sqrt().hypot(unseen).hypot(arithmetic);
    let harm = outcomes.iter().map(|o| o.harm).sum::<f64>() / count as f64;
    let doubt = if !enough {
        Some(format!(
            "its particles descend from only {families:.0} effective ancestors"
        ))
    } else if harm > error.max(TOLERABLE_HARM) {
        Some("at so small a `delta`, its particles come too near to singular matrices".into())
    } else {
        None
    };
    Ok(Estimate {
        value: program.constant.value() + ln_mean,
        error: error.hypot(harm),
        work,
        diagnostics: Diagnostics {
            draws: Some(draws),
            ess: Some(families),
            doubt,
            ..Diagnostics::default()
        },
    })
}

/// What the populations show together.
struct Pooled {
    /// The logarithm of the mean estimate, and its variance.
    ln_mean: f64,
    variance: f64,
    /// The effective families, and whether they suffice.
    families: f64,
    enough: bool,
}

fn pool_means(outcomes: &[Outcome]) -> Pooled {
    let means: LogMoments = outcomes.iter().map(|o| o.ln_mean).collect();
    let (mut variance, mut concentration) = (0.0, 0.0);
    for outcome in outcomes {
        let share = (outcome.ln_mean - means.log_mean()).exp() / means.count();
        variance -= share * share * (-outcome.variance).exp_m1();
        concentration += share * share * outcome.concentration;
    }
    let families = 1.0 / concentration;
    let value = means.log_mean() + 0.5 * variance;
    // The variance of few and skewed weights is too low just when their mean is.
    let widened = variance * (1.0 + FEW_FAMILIES / families);
    Pooled {
        ln_mean: value,
        variance: widened,
        families,
        enough: families >= FEW_FAMILIES,
    }
}

/// As [`pool_means`], on a long graph. There the logarithm of a population's estimate is a sum of
/// many small terms, so it is normal, and low by half its variance.
fn pool_logarithms(outcomes: &[Outcome]) -> Pooled {
    let mean = |f: fn(&Outcome) -> f64| outcomes.iter().map(f).sum::<f64>() / outcomes.len() as f64;
    let (count, each) = (outcomes.len() as f64, mean(|o| o.variance));
    // That correction is itself good to about a tenth.
    let variance = each / count + (0.05 * each).powi(2);
    let families = count / mean(|o| o.concentration);
    let value = mean(|o| o.ln_mean) + 0.5 * each;
    Pooled {
        ln_mean: value,
        variance,
        families,
        enough: 2.0 * families >= FEW_FAMILIES,
    }
}
