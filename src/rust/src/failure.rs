//! Why an entry point gives no value, as data for R to word and signal.

use extendr_api::prelude::*;
use gwishart_core::{Error as CoreError, Interrupted};

pub type Outcome<T> = std::result::Result<T, Failure>;

/// In R, a list of class `gwish_failure`, with indices that count from one.
#[derive(Debug, Default)]
pub struct Failure {
    kind: &'static str,
    /// The argument at fault, or the method that refused.
    subject: &'static str,
    cause: String,
    vertices: Box<[usize]>,
    value: f64,
    /// Which of many graphs or sums failed.
    index: Option<usize>,
}

impl Failure {
    pub fn of(kind: &'static str) -> Self {
        Self {
            kind,
            ..Self::default()
        }
    }

    /// A fault of the package's own, not of its input.
    pub fn internal(cause: impl Into<String>) -> Self {
        Self::of("internal").because("", cause)
    }

    pub fn because(self, subject: &'static str, cause: impl Into<String>) -> Self {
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
}

impl From<CoreError> for Failure {
    fn from(error: CoreError) -> Self {
        match error {
            CoreError::Invalid { argument, cause } => Self::of("invalid").because(argument, cause),
            CoreError::NotPositiveDefinite { vertices } => Self::of("indefinite").at(vertices),
            CoreError::Refused {
                method,
                vertices,
                reason,
            } => Self::of("refused")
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

impl From<Interrupted> for Failure {
    fn from(_: Interrupted) -> Self {
        Self::of("interrupted")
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
            kind = failure.kind,
            subject = failure.subject,
            cause = failure.cause,
            vertices = vertices,
            value = failure.value,
            index = failure.index.map(|index| index as i32 + 1)
        );
        list.set_class(["gwish_failure"])
            .expect("a list takes any class");
        list.into()
    }
}
