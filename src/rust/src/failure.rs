//! Why an entry point gives no value, as data for R to word and signal.

use std::fmt;

use extendr_api::prelude::*;
use gwishart_core::{Error as CoreError, Interrupted, Reason};

pub type Outcome<T> = std::result::Result<T, Failure>;

/// What R decides on. `raise()` there has a case for each; the two about adjacency matrices are
/// worded by `refuse_adjacency()`.
#[derive(Debug, Clone, Copy)]
pub enum Kind {
    /// The argument `subject` is outside its domain.
    Invalid,
    /// D is not positive definite on `vertices`.
    Indefinite,
    /// The method `subject`, or every one if that is empty, cannot do the piece on `vertices`.
    Refused,
    /// An adjacency matrix has `value` in the row and column `vertices`.
    NotBinary,
    /// The arc between the two `vertices` lacks its reverse.
    OneWay,
    /// R stopped the work, and must resume the jump that entrypoint.c holds.
    Unwinding,
    /// A fault of the package's own, not of its input.
    Internal,
}

impl Kind {
    fn name(self) -> &'static str {
        match self {
            Self::Invalid => "invalid",
            Self::Indefinite => "indefinite",
            Self::Refused => "refused",
            Self::NotBinary => "not_binary",
            Self::OneWay => "one_way",
            Self::Unwinding => "unwinding",
            Self::Internal => "internal",
        }
    }
}

/// In R, a list of class `gwish_failure`, with indices that count from one.
#[derive(Debug)]
pub struct Failure {
    kind: Kind,
    /// The argument at fault, or the method that refused.
    subject: &'static str,
    cause: Reason,
    vertices: Box<[usize]>,
    value: f64,
    /// Which of many graphs, sums or values failed.
    index: Option<usize>,
}

impl Failure {
    pub fn of(kind: Kind) -> Self {
        Self {
            kind,
            subject: "",
            cause: Reason::default(),
            vertices: Box::default(),
            value: 0.0,
            index: None,
        }
    }

    pub fn internal(cause: impl Into<Reason>) -> Self {
        Self::of(Kind::Internal).because("", cause)
    }

    pub fn because(self, subject: &'static str, cause: impl Into<Reason>) -> Self {
        let cause = cause.into();
        Self {
            subject,
            cause,
            ..self
        }
    }

    pub fn at(self, vertices: impl IntoIterator<Item = usize>) -> Self {
        let vertices = vertices.into_iter().collect();
        Self { vertices, ..self }
    }

    pub fn value(self, value: f64) -> Self {
        Self { value, ..self }
    }

    pub fn index(self, index: usize) -> Self {
        let index = Some(index);
        Self { index, ..self }
    }

    pub fn is_stop(&self) -> bool {
        matches!(self.kind, Kind::Unwinding)
    }
}

/// For callers in C, who get no R condition. Vertices count from one, as they do in a `cause`.
impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        const SHOWN: usize = 8;
        let numbers = self.vertices.iter().map(|v| (v + 1).to_string());
        let more = (self.vertices.len() > SHOWN).then(|| "...".to_owned());
        let at: Vec<String> = numbers.take(SHOWN).chain(more).collect();
        let (at, cause) = (at.join(", "), &self.cause);
        match self.kind {
            Kind::Invalid if self.subject == "g" => write!(f, "`adj` {cause}."),
            Kind::Invalid => write!(f, "`{}` {cause}.", self.subject),
            Kind::Indefinite => write!(f, "`D` is not positive definite on the vertices {at}."),
            Kind::Refused => write!(f, "No method can do the piece with vertices {at}: {cause}."),
            Kind::NotBinary => write!(f, "`adj` must hold only 0 and 1, but [{at}] does not."),
            Kind::OneWay => write!(f, "`adj` is not symmetric at [{at}]."),
            Kind::Unwinding => write!(f, "The call was interrupted, or reached a time limit."),
            Kind::Internal => write!(f, "Internal error in gwishart: {cause}."),
        }
    }
}

impl From<CoreError> for Failure {
    fn from(error: CoreError) -> Self {
        match error {
            CoreError::Invalid { argument, cause } => {
                Self::of(Kind::Invalid).because(argument, cause)
            }
            CoreError::NotPositiveDefinite { vertices } => Self::of(Kind::Indefinite).at(vertices),
            CoreError::Refused {
                method,
                vertices,
                reason,
            } => Self::of(Kind::Refused)
                .because(method.unwrap_or_default(), reason)
                .at(vertices),
            CoreError::Interrupted => Interrupted.into(),
        }
    }
}

/// The error of `evaluate_many`.
impl From<(usize, CoreError)> for Failure {
    fn from((index, error): (usize, CoreError)) -> Self {
        Self::from(error).index(index)
    }
}

/// Only R stops an executor, and `with_executor` then gives [`Kind::Unwinding`] in place of this.
impl From<Interrupted> for Failure {
    fn from(_: Interrupted) -> Self {
        Self::internal("the work stopped unasked")
    }
}

/// R checks its arguments first, so a failed conversion is the package's fault.
impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::internal(error.to_string())
    }
}

impl From<Failure> for Robj {
    fn from(failure: Failure) -> Self {
        let vertices: Vec<i32> = failure.vertices.iter().map(|&v| v as i32 + 1).collect();
        let mut list = list!(
            kind = failure.kind.name(),
            subject = failure.subject,
            cause = failure.cause.text,
            past_limit = failure.cause.past_limit,
            vertices = vertices,
            value = failure.value,
            index = failure.index.map(|index| index as i32 + 1)
        );
        list.set_class(["gwish_failure"])
            .expect("a list takes any class");
        list.into()
    }
}
