//! A piece that needs a method.

use super::Choice;
use crate::method::{Estimate, Method};
use crate::model::Piece;
use crate::Error;
use std::sync::Arc;

/// A distinct piece of a sum, and what is known of it so far.
pub(super) struct Task {
    pub piece: Arc<Piece>,
    /// How often it counts in the sum.
    pub coefficient: f64,
    /// Where it first stands, for messages.
    pub vertices: Vec<usize>,
    pub result: Option<(Method, Estimate)>,
    /// Why each method that was tried refused.
    pub refusals: Vec<(Method, String)>,
}

impl Task {
    pub fn refusal(&self, choice: Choice) -> Error {
        let (method, reason) = match (choice, self.refusals.last()) {
            (Choice::Forced(method), Some((_, reason))) => (Some(method.name()), reason.clone()),
            _ => {
                let each = self
                    .refusals
                    .iter()
                    .map(|(m, why)| format!("{}: {why}", m.name()));
                (None, each.collect::<Vec<_>>().join("; "))
            }
        };
        Error::Refused {
            method,
            vertices: self.vertices.clone(),
            reason,
        }
    }
}
