//! Why a call gives no value.

/// The monitor asked to stop.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Interrupted;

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
    /// The name of the method asked for (`None`: every method allowed), which cannot do a
    /// prime piece.
    #[error("{reason}")]
    Refused {
        method: Option<&'static str>,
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

/// Why one way of doing a piece gave nothing. Unlike an [`Error`], it leaves other ways open.
#[derive(Debug, Clone, PartialEq)]
pub enum Failure {
    /// A clause for the user that says why, such as "it needs a diagonal `D`".
    Refused(String),
    Interrupted,
}

impl From<Interrupted> for Failure {
    fn from(_: Interrupted) -> Self {
        Self::Interrupted
    }
}

pub type Attempt<T> = Result<T, Failure>;

/// Refuses with a reason.
pub fn refuse<T>(reason: impl Into<String>) -> Attempt<T> {
    Err(Failure::Refused(reason.into()))
}
