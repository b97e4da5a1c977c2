//! Rows of a sum whose difference can be found directly, without the constant of either side.

use super::ledger::{Ledger, Term};
use super::task::Answer;
use super::{Choice, Options, Role, Row};
use crate::method::flip::Difference;
use crate::method::segment::{Prior, Segment};
use crate::{Executor, Interrupted};
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};

/// Errors grow in proportion to the edges that are flipped. Past this many, the constants are as good.
pub(super) const MOST_EDITS: usize = 16;

/// How the two sides differ.
pub(super) enum Gap<'a> {
    /// Two whole terms, in so many edges.
    Edges {
        difference: Difference<'a>,
        edits: usize,
    },
    /// One piece or separator, in δ or D.
    Priors(Box<Segment>),
}

pub(super) struct Pair<'a> {
    pub gap: Gap<'a>,
    /// The rows of the ledger that it would replace.
    rows: Vec<usize>,
    /// The term, the vertices and the multiplicity of the row that it would add.
    term: usize,
    vertices: Vec<usize>,
    pub multiplicity: f64,
    /// The tasks that its rows need otherwise, and how often they count them.
    pub tasks: BTreeMap<usize, f64>,
}

impl<'a> Pair<'a> {
    /// The pairs of opposite terms that are alone in having their δ and D, and differ in few edges.
    pub fn of_graphs(terms: &[Term<'a>], ledger: &Ledger, choice: Choice) -> Vec<Self> {
        let pair = |(plus, term): (usize, &Term<'a>)| {
            let mut alike = (0..terms.len()).filter(|&t| t != plus && terms[t].has_law_of(term));
            let minus = alike.next().filter(|_| alike.next().is_none())?;
            let is_allowed = matches!(choice, Choice::Auto | Choice::Clusters);
            if !is_allowed || (term.sign, terms[minus].sign) != (1.0, -1.0) {
                return None;
            }
            let difference = Difference {
                graphs: [term.graph, terms[minus].graph],
                delta: term.delta,
                scale: term.scale,
            };
            let edges: Vec<_> = difference
                .own_edges(0)
                .chain(difference.own_edges(1))
                .collect();
            let is_theirs = |&row: &usize| [plus, minus].contains(&ledger.rows()[row].term);
            let rows: Vec<usize> = (0..ledger.rows().len()).filter(is_theirs).collect();
            let tasks = ledger.counts(&rows);
            let alone = tasks
                .iter()
                .all(|(&task, &count)| ledger.tasks[task].coefficient == count);
            let ends: BTreeSet<usize> = edges.iter().flat_map(|&(u, v)| [u, v]).collect();
            (alone && (1..=MOST_EDITS).contains(&edges.len())).then_some(Self {
                gap: Gap::Edges {
                    difference,
                    edits: edges.len(),
                },
                rows,
                term: plus,
                vertices: ends.into_iter().collect(),
                multiplicity: 1.0,
                tasks,
            })
        };
        terms.iter().enumerate().filter_map(pair).collect()
    }

    /// If the options ask for them: the pieces and separators that two terms with different priors
    /// have in common, with opposite multiplicities.
    pub fn of_priors(
        terms: &[Term<'a>],
        ledger: &Ledger,
        options: &Options,
        executor: &Executor,
    ) -> Result<Vec<Self>, Interrupted> {
        let (mut pairs, rows) = (Vec::new(), ledger.rows());
        let asked = options.between_priors && options.choice.gives_moments();
        let ([first, second], true) = (terms, asked) else {
            return Ok(pairs);
        };
        let of_term = |term: usize| {
            rows.iter()
                .enumerate()
                .filter(move |(_, row)| row.term == term)
        };
        let seconds: FxHashMap<_, _> = of_term(1).map(|(i, row)| (&row.vertices, i)).collect();
        let prior = |term: &Term<'a>| Prior {
            delta: term.delta,
            scale: term.scale,
        };
        for (
            i,
            Row {
                vertices,
                multiplicity,
                ..
            },
        ) in of_term(0)
        {
            executor.check()?;
            let Some(&j) = seconds
                .get(vertices)
                .filter(|&&j| rows[j].multiplicity == -multiplicity)
            else {
                continue;
            };
            let graph = first.graph.induced(vertices);
            if graph == second.graph.induced(vertices) {
                let segment = Segment::new(graph, vertices, [second, first].map(prior), executor)?;
                pairs.push(Self {
                    gap: Gap::Priors(Box::new(segment)),
                    rows: vec![i, j],
                    term: 0,
                    vertices: vertices.clone(),
                    multiplicity: *multiplicity,
                    tasks: ledger.counts(&[i, j]),
                });
            }
        }
        Ok(pairs)
    }

    pub fn segment(&self) -> Option<&Segment> {
        match &self.gap {
            Gap::Priors(segment) => Some(segment),
            Gap::Edges { .. } => None,
        }
    }

    /// The vertices of its rows, in increasing order.
    pub fn support(&self, ledger: &Ledger) -> Vec<usize> {
        let rows = self.rows.iter().map(|&row| &ledger.rows()[row]);
        let mut vertices: Vec<usize> = rows.flat_map(|row| row.vertices.clone()).collect();
        vertices.sort_unstable();
        vertices.dedup();
        vertices
    }

    /// The error of the difference, by the exact results that its rows have.
    pub fn error(&self, ledger: &Ledger) -> f64 {
        let rounding: f64 = self
            .rows
            .iter()
            .filter_map(|&row| ledger.rows()[row].error)
            .sum();
        let of_task = |(&task, count): (&usize, &f64)| {
            let answer = ledger.tasks[task].answer.as_ref();
            answer.map_or(0.0, |answer| {
                (count / self.multiplicity).abs() * answer.found.error
            })
        };
        rounding + self.tasks.iter().map(of_task).sum::<f64>()
    }

    /// Enters the difference in place of its rows.
    pub fn settle(&self, Answer { method, found }: Answer, ledger: &mut Ledger) {
        let row = Row {
            term: self.term,
            role: Role::Difference,
            vertices: self.vertices.clone(),
            multiplicity: self.multiplicity,
            method,
            value: found.value,
            error: Some(found.error),
            diagnostics: found.diagnostics,
        };
        ledger.replace(&self.rows, row);
    }
}
