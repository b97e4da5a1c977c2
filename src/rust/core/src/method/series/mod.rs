//! The series of Uhler, Lenkoski and Richards.

use super::{refuse, Attempt, Estimate};
use crate::{Executor, Piece};

pub fn sum(_piece: &Piece, _target: f64, _budget: f64, _executor: &Executor) -> Attempt<Estimate> {
    refuse("it is not built yet")
}
