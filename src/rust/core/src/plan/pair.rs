//! Two terms whose difference can be found by flipping edges, without the constant of either.

use super::ledger::{Ledger, Term};
use super::task::Task;
use super::{Choice, Role, Row};
use crate::method::flip::Difference;
use crate::method::{Estimate, Method, Sampling};
use std::collections::BTreeSet;

/// Errors grow in proportion to the edges that are flipped. Past this many, the constants are as good.
const MOST_EDITS: usize = 16;
/// No flip has a difficulty much below this, so constants that are easier are left alone.
const LEAST_DIFFICULTY: f64 = 1e3;

pub(super) struct Pair<'a> {
    /// That which is added, and that which is subtracted.
    terms: [usize; 2],
    pub difference: Difference<'a>,
    /// How many edges differ.
    pub edits: usize,
    /// Those that the terms need otherwise.
    pub tasks: BTreeSet<usize>,
}

impl<'a> Pair<'a> {
    /// The pairs of opposite terms that are alone in having their δ and D, and differ in few edges.
    pub fn all(terms: &[Term<'a>], ledger: &Ledger, choice: Choice) -> Vec<Self> {
        let pair = |(plus, term): (usize, &Term<'a>)| {
            let mut alike = (0..terms.len()).filter(|&t| t != plus && terms[t].has_law_of(term));
            let minus = alike.next().filter(|_| alike.next().is_none())?;
            if choice != Choice::Auto || (term.sign, terms[minus].sign) != (1.0, -1.0) {
                return None;
            }
            let difference = Difference {
                graphs: [term.graph, terms[minus].graph],
                delta: term.delta,
                scale: term.scale,
            };
            let edits = difference
                .own_edges(0)
                .chain(difference.own_edges(1))
                .count();
            let tasks = ledger.own_tasks(&[plus, minus])?;
            (1..=MOST_EDITS).contains(&edits).then_some(Self {
                terms: [plus, minus],
                difference,
                edits,
                tasks,
            })
        };
        terms.iter().enumerate().filter_map(pair).collect()
    }

    pub fn least_difficulty(&self) -> f64 {
        LEAST_DIFFICULTY * self.edits.pow(2) as f64
    }

    /// Enters the difference in place of the two terms.
    pub fn settle(&self, estimate: Estimate, ledger: &mut Ledger, tasks: &mut [Task]) {
        for &task in &self.tasks {
            (tasks[task].result, tasks[task].replaced) = (None, true);
        }
        let edges = self
            .difference
            .own_edges(0)
            .chain(self.difference.own_edges(1));
        let vertices: BTreeSet<usize> = edges.flat_map(|(u, v)| [u, v]).collect();
        let row = Row {
            term: self.terms[0],
            role: Role::Difference,
            vertices: vertices.into_iter().collect(),
            multiplicity: 1.0,
            method: Method::Sampled(Sampling::Flip),
            value: estimate.value,
            error: Some(estimate.error),
            diagnostics: estimate.diagnostics,
        };
        ledger.replace(&self.terms, row);
    }
}
