//! What to tell the user when a chain refuses, which it does only when rounding has spoilt it.

use crate::error::Failure;
use crate::Error;

const CAUSE: &str =
    "leads the search to a matrix that is singular at double precision. That comes \
    of collinear columns on a scale that dwarfs `D`, of a `D` that is nearly singular, or of a \
    `delta` near 0";

pub fn blame(argument: &'static str) -> impl Fn(Failure) -> Error {
    move |failure| match failure {
        Failure::Interrupted => Error::Interrupted,
        Failure::Refused(_) => Error::invalid(argument, CAUSE),
    }
}
