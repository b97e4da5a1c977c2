//! A piece that needs a method.

use super::Choice;
use crate::method::{Estimate, Method};
use crate::model::Piece;
use crate::{Error, Reason};
use std::sync::Arc;

/// A distinct piece of a sum, and what is known of it so far.
pub(super) struct Task {
    pub piece: Arc<Piece>,
    /// How often it counts in the sum.
    pub coefficient: f64,
    /// Where it first stands, for messages.
    pub vertices: Vec<usize>,
    pub result: Option<(Method, Estimate)>,
    /// Whether the terms that have it were done without it.
    pub replaced: bool,
    /// Why each method that was tried refused.
    pub refusals: Vec<(Method, Reason)>,
}

impl Task {
    /// Whether it still needs a result.
    pub fn is_open(&self) -> bool {
        self.result.is_none() && !self.replaced
    }

    /// Why it has no result: the last word of a method that was forced, or else that of each.
    pub fn refusal(&self, choice: Choice) -> Error {
        let (method, reason) = match self.refusals.last().filter(|_| choice.is_forced()) {
            Some((method, reason)) => (Some(method.name()), reason.clone()),
            None => {
                let each = self.refusals.iter();
                let each = each.map(|(method, why)| format!("{}: {why}", method.name()));
                let reason = Reason {
                    text: each.collect::<Vec<_>>().join("; "),
                    past_limit: self.refusals.iter().any(|(_, why)| why.past_limit),
                };
                (None, reason)
            }
        };
        Error::Refused {
            method,
            vertices: self.vertices.clone(),
            reason,
        }
    }
}
