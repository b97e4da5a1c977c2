//! Why a call gives no value.

/// The monitor asked to stop.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Interrupted;

/// A clause for the user that says why, such as "it needs a diagonal `D`". Nothing reads its words:
/// what a caller may act on is a field.
#[derive(Debug, Clone, Default, PartialEq, thiserror::Error)]
#[error("{text}")]
pub struct Reason {
    pub text: String,
    /// The input makes sense, but is past one of the [`limits`](crate::limits).
    pub past_limit: bool,
}

impl Reason {
    pub fn past_limit(text: String) -> Self {
        Self {
            text,
            past_limit: true,
        }
    }
}

impl From<String> for Reason {
    fn from(text: String) -> Self {
        Self {
            text,
            past_limit: false,
        }
    }
}

impl From<&str> for Reason {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

/// Vertices, rows and columns count from zero in the fields, and from one in the messages.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Error {
    /// An argument is outside its domain, or past a limit.
    #[error("`{argument}` {cause}")]
    Invalid {
        argument: &'static str,
        cause: Reason,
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
        reason: Reason,
    },
    /// The monitor asked to stop.
    #[error("interrupted")]
    Interrupted,
}

impl Error {
    pub(crate) fn invalid(argument: &'static str, cause: impl Into<Reason>) -> Self {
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
    Refused(Reason),
    Interrupted,
}

impl From<Interrupted> for Failure {
    fn from(_: Interrupted) -> Self {
        Self::Interrupted
    }
}

pub type Attempt<T> = Result<T, Failure>;

/// Refuses with a reason.
pub fn refuse<T>(reason: impl Into<Reason>) -> Attempt<T> {
    Err(Failure::Refused(reason.into()))
}
