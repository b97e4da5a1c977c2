//! The far end of the path, where the Cholesky sampler gives log C.
//!
//! Call error × √work the *price* of an estimate. With the work well shared, the prices of the
//! anchor and of the path add up. The first falls with the anchor's δ, and the second rises.

use crate::error::{Attempt, Failure};
use crate::method::{cholesky, Estimate};
use crate::model::Piece;
use crate::numeric::random::Stream;
use crate::Executor;

/// The shares of the work for tuning the sampler at one δ, and for trying it.
const TUNING: f64 = 0.01;
const TRIAL: f64 = 0.004;
/// The least and the most share for the anchor's own run.
const RUN: (f64, f64) = (0.05, 0.35);
/// The factors by which δ moves in the search, and the most moves.
const UP: f64 = 4.0;
const DOWN: f64 = 0.6;
const MOVES: u64 = 5;
/// A trial with a smaller effective size says too little of the tail of its weights.
const FEW_DRAWS: f64 = 200.0;
/// Prices from trials count this many times, as a heavy tail makes them look low.
const CAUTION: f64 = 1.5;
/// The variance from one sweep, for each edge and each squared unit of log δ: at D = I, and typical
/// of other D. It steers the choice only.
const SWEEP_VARIANCE: (f64, f64) = (0.015, 0.08);

/// The Cholesky sampler's variance falls with δ and grows with the edges.
pub(super) fn first_delta(piece: &Piece) -> f64 {
    (2.0 * piece.delta()).max(10.0 + 0.25 * piece.graph().size() as f64)
}

/// The anchor's δ, and an estimate there that the search has not seen. Its work includes the search.
pub(super) fn find(
    piece: &Piece,
    sweep_work: f64,
    work: f64,
    stream: Stream,
    executor: &Executor,
) -> Attempt<(f64, Estimate)> {
    let low = piece.delta();
    let each_edge = match piece.is_identity() {
        true => SWEEP_VARIANCE.0,
        false => SWEEP_VARIANCE.1,
    };
    let slope = (each_edge * piece.graph().size() as f64 * sweep_work).sqrt();
    let path_price = |delta: f64| slope * (delta / low).ln();
    let (mut spent, mut trials) = (0.0, 0);
    // The anchor's price at a δ, infinite where it is not to be trusted; and the work so far.
    let mut price_at = |delta: f64| -> Attempt<(f64, f64)> {
        let piece = piece.with_delta(delta);
        let sampler = cholesky::prepare(&piece, TUNING * work, executor)?;
        (spent, trials) = (spent + sampler.tuning_work(), trials + 1);
        let trial = match sampler.run(TRIAL * work, stream.child(trials), executor) {
            Err(Failure::Refused(_)) => return Ok((f64::INFINITY, spent)),
            other => other?,
        };
        spent += trial.work;
        let enough = trial.diagnostics.ess.is_none_or(|ess| ess >= FEW_DRAWS);
        Ok(match enough && trial.diagnostics.doubt.is_none() {
            true => (CAUTION * trial.error * trial.work.sqrt(), spent),
            false => (f64::INFINITY, spent),
        })
    };
    let mut delta = first_delta(piece);
    let (mut price, mut searched) = price_at(delta)?;
    let factor = if price < slope { DOWN } else { UP };
    for _ in 0..MOVES {
        let next = delta * factor;
        let dear = searched > 0.15 * work && price.is_finite();
        if dear || next < 1.5 * low || (factor > 1.0 && price < slope) {
            break;
        }
        let next_price;
        (next_price, searched) = price_at(next)?;
        if next_price + path_price(next) > price + path_price(delta) {
            break;
        }
        (delta, price) = (next, next_price);
    }
    let share = (1.0 / (1.0 + path_price(delta) / price)).clamp(RUN.0, RUN.1);
    let piece = piece.with_delta(delta);
    let sampler = cholesky::prepare(&piece, TUNING * work, executor)?;
    let mut estimate = sampler.run(share * work, stream.child(0), executor)?;
    estimate.work += searched + sampler.tuning_work();
    Ok((delta, estimate))
}
