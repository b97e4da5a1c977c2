//! The degrees of freedom δ.

use crate::limits::{DELTA, LEAST_DELTA};
use crate::{Error, Reason};

/// The one check of δ, for the core and for R.
pub fn check_delta(delta: f64) -> Result<(), Error> {
    if (LEAST_DELTA..=DELTA).contains(&delta) {
        return Ok(());
    }
    let cause = if delta > 0.0 {
        Reason::past_limit(format!(
            "must be between the limits of {LEAST_DELTA:e} and {DELTA:e}, not {delta:e}"
        ))
    } else {
        format!("must be above 0, not {delta}").into()
    };
    Err(Error::invalid("delta", cause))
}
