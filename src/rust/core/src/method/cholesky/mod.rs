//! The cholesky sampler.

use super::{refuse, Prepared};
use crate::{Executor, Piece};

pub fn prepare<'a>(_piece: &'a Piece, _tuning: f64, _executor: &Executor) -> Prepared<'a> {
    refuse("it is not built yet")
}
