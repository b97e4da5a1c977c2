//! The memory that a search will need, which is asked for before it begins.

use super::model::{ask_for, Problem};
use super::settings::Settings;
use crate::{limits, Error, Reason};

/// Matrices of p × p numbers: for the whole search, for each chain, and for each thread that runs one.
const SHARED_MATRICES: f64 = 50.0;
const CHAIN_MATRICES: f64 = 6.0;
const THREAD_MATRICES: f64 = 20.0;
/// Each chain holds a quarter of a matrix for each graph that it probes: so many for each unit of
/// effort, up to the most.
const PROBES_PER_EFFORT: f64 = 8.0;
const MOST_PROBES: f64 = 256.0;
/// Copies of each chain's latent values: before and after a round, and as bytes here and in R.
const LATENT_COPIES: f64 = 5.0;
/// Copies of all that, where chains cross to other processes as bytes.
const CROSSING_COPIES: f64 = 2.0;
/// Bytes for each kept sweep of each chain; for the draws, at most; and for a thread's stack and heap.
const SWEEP_BYTES: f64 = 80.0;
const DRAW_BYTES: f64 = 1.5e8;
const THREAD_BYTES: f64 = 7e7;

/// Where a search's chains run.
#[derive(Debug, Clone, Copy)]
pub struct Placement {
    pub threads: usize,
    pub on_workers: bool,
}

/// Refuses a search that is past the limit on latent values, or whose memory cannot be had.
pub fn check_memory(problem: &Problem, settings: &Settings, place: Placement) -> Result<(), Error> {
    settings.check()?;
    let (shape, chains) = (problem.shape(), settings.chains as f64);
    let (latent, most) = (problem.data.latent_size(), limits::LATENT_VALUES);
    if latent.saved * chains > most as f64 {
        let cause = format!(
            "has {} latent values for each of {chains} chains, above the limit of {most} in all. \
             Lower `chains`, or use fewer rows or columns",
            latent.saved
        );
        return Err(Error::invalid("data", Reason::past_limit(cause)));
    }
    let matrix = 8.0 * (shape.order.pow(2) * shape.groups) as f64;
    let copies = if place.on_workers {
        CROSSING_COPIES
    } else {
        1.0
    };
    let sweeps = settings.iter.unwrap_or(0) as f64;
    let matrices = CHAIN_MATRICES + 0.25 * MOST_PROBES.min(PROBES_PER_EFFORT * settings.effort);
    let chain = matrices * matrix + LATENT_COPIES * 8.0 * latent.saved + SWEEP_BYTES * sweeps;
    let threads = chains.min(place.threads as f64);
    let thread = THREAD_MATRICES * matrix + 8.0 * latent.working;
    let bytes = SHARED_MATRICES * matrix + chains * copies * chain + threads * thread;
    let advice = if SWEEP_BYTES * sweeps > 0.5 * chain {
        "Lower `iter` or `chains`"
    } else {
        "Lower `chains` or `threads`, or use fewer rows or columns"
    };
    // The allowances must not make a small search look large.
    ask_for(
        bytes + bytes.min(DRAW_BYTES + threads * THREAD_BYTES),
        advice,
    )
}
