//! The work beyond the usual cap that a hard sum may take.
//!
//! The cap suits calls in loops, and leaves a piece of a thousand edges with an error of no use to
//! anyone. Whether a sum is hard does not depend on `effort`, which multiplies what it is granted,
//! so the error still falls as the square root of `effort`.

use super::options::CAP;
use crate::Graph;

/// A piece is offered to path sampling above this difficulty: an error of about 0.015 at the cap.
pub(super) const STRUGGLING: f64 = 3e5;
/// A sum is hard if the cap leaves its error above the first of these. It then aims at the second.
const HARD: f64 = 0.03;
const ENOUGH: f64 = 0.02;
/// The allowance of a piece, for each edge and in all: 5 s for a thousand edges, and at most 40 s.
const FOR_EACH_EDGE: f64 = 5e6;
const MOST: f64 = 4e10;
/// Each edge that is flipped gets this share of what the constants would have got.
const FOR_EACH_FLIP: f64 = 0.1;

pub(super) fn of_piece(graph: &Graph) -> f64 {
    (FOR_EACH_EDGE * graph.size() as f64).min(MOST)
}

pub(super) fn of_flips(edits: usize, of_constants: f64) -> f64 {
    (FOR_EACH_FLIP * edits as f64).min(1.0) * of_constants
}

/// The work for a sum whose error is `price` over the root of its work, and whose parts have this
/// allowance; zero if it is not hard.
pub(super) fn granted(price: f64, allowance: f64) -> f64 {
    if price > HARD * CAP.sqrt() {
        (price / ENOUGH).powi(2).min(allowance)
    } else {
        0.0
    }
}
