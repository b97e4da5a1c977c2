//! A piece that needs a method.

use super::Choice;
use crate::method::{Estimate, Method};
use crate::model::Piece;
use crate::{Error, Reason};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// What a method found.
pub(super) struct Answer<T = Estimate> {
    pub method: Method,
    pub found: T,
}

/// A distinct piece of a sum, and what is known of it so far.
pub(super) struct Task<T = Estimate> {
    pub piece: Arc<Piece>,
    /// How often it counts in the sum.
    pub coefficient: f64,
    /// Where it first stands, for messages.
    pub vertices: Vec<usize>,
    pub answer: Option<Answer<T>>,
    /// Why each method that was tried refused.
    pub refusals: Vec<(Method, Reason)>,
}

/// Tasks that are being gathered. Equal pieces share one.
pub(super) struct TaskList<T> {
    pub tasks: Vec<Task<T>>,
    /// A piece's cached completion is not hashed.
    known: FxHashMap<Arc<Piece>, usize>,
}

impl<T> Default for TaskList<T> {
    fn default() -> Self {
        Self {
            tasks: Vec::new(),
            known: FxHashMap::default(),
        }
    }
}

impl<T> TaskList<T> {
    /// Counts a piece on these `vertices` so many more `times`, and gives its task.
    pub fn count(&mut self, piece: Piece, times: f64, vertices: &[usize]) -> usize {
        let (piece, tasks) = (Arc::new(piece), &mut self.tasks);
        let task = *self.known.entry(piece.clone()).or_insert_with(|| {
            tasks.push(Task {
                piece,
                coefficient: 0.0,
                vertices: vertices.to_vec(),
                answer: None,
                refusals: Vec::new(),
            });
            tasks.len() - 1
        });
        tasks[task].coefficient += times;
        task
    }
}

impl<T> Task<T> {
    /// Whether it still needs an answer.
    pub fn is_open(&self) -> bool {
        self.answer.is_none() && self.coefficient != 0.0
    }

    /// Why it has no answer: the last word of a method that was forced, or else that of each.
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
