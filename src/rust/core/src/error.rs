//! Why a call gives no value.

use crate::{Interrupted, Method};

/// Vertices, rows and columns count from zero in the fields, and from one in the messages.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Error {
    /// An argument is outside its domain, or past a limit.
    #[error("`{argument}` {cause}")]
    Invalid {
        argument: &'static str,
        cause: String,
    },
    /// D has no Cholesky factor on a prime piece, at double precision.
    #[error("`D` is not positive definite on a prime piece")]
    NotPositiveDefinite { vertices: Vec<usize> },
    /// The method asked for (`None`: every method allowed) cannot do a prime piece.
    #[error("{reason}")]
    Refused {
        method: Option<Method>,
        vertices: Vec<usize>,
        reason: String,
    },
    /// The monitor asked to stop.
    #[error("interrupted")]
    Interrupted,
}

impl Error {
    pub(crate) fn invalid(argument: &'static str, cause: impl Into<String>) -> Self {
        let cause = cause.into();
        Self::Invalid { argument, cause }
    }
}

impl From<Interrupted> for Error {
    fn from(_: Interrupted) -> Self {
        Self::Interrupted
    }
}
