//! From terms to distinct pieces, and from their values back to a report.

use super::task::Task;
use super::{Choice, Report, Role, Row};
use crate::graph::{decompose, Decomposition};
use crate::method::{Diagnostics, Method};
use crate::model::Piece;
use crate::numeric::special::Sum;
use crate::reduce::{require_definite, Leftover, Reduction};
use crate::{limits, Error, Executor, Graph, Scale};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// `sign` × log C_graph(`delta`, `scale`).
#[derive(Debug, Clone, Copy)]
pub struct Term<'a> {
    pub sign: f64,
    pub graph: &'a Graph,
    pub delta: f64,
    pub scale: &'a Scale,
}

/// The rows of a report, before the pieces that need a method have values.
pub(super) struct Ledger {
    rows: Vec<Row>,
    /// For each such piece: its row, its task, and the names of its vertices.
    open: Vec<(usize, usize, Vec<usize>)>,
}

/// A prime piece or separator of one term.
struct Entry {
    term: usize,
    role: Role,
    vertices: Vec<usize>,
    /// `None` if complete.
    graph: Option<Graph>,
    multiplicity: f64,
}

impl Ledger {
    pub(super) fn open(
        terms: &[Term],
        choice: Choice,
        executor: &Executor,
    ) -> Result<(Self, Vec<Task>), Error> {
        terms.iter().try_for_each(validate)?;
        let entries = entries(terms, executor)?;
        let mut ledger = Self {
            rows: Vec::with_capacity(entries.len()),
            open: Vec::new(),
        };
        let mut tasks: Vec<Task> = Vec::new();
        #[allow(
            clippy::mutable_key_type,
            reason = "a piece's cached completion is not hashed"
        )]
        let mut known: FxHashMap<Arc<Piece>, usize> = FxHashMap::default();
        for (count, entry) in entries.into_iter().enumerate() {
            let Entry {
                term,
                role,
                vertices,
                graph,
                multiplicity,
            } = entry;
            let Term { delta, scale, .. } = terms[term];
            if count % 1024 == 1023 {
                executor.check()?;
            }
            if multiplicity == 0.0 {
                require_definite(scale, &vertices, executor)?;
                continue;
            }
            let whole = matches!(choice, Choice::Forced(_));
            let (method, reduction) = match &graph {
                None => (
                    Method::Complete,
                    Reduction::complete(&vertices, delta, scale, executor)?,
                ),
                Some(graph) => (
                    Method::ClosedForm,
                    Reduction::prime(graph, &vertices, delta, scale, whole, executor)?,
                ),
            };
            for Leftover {
                piece,
                vertices: names,
            } in reduction.leftovers
            {
                let piece = Arc::new(piece);
                let task = *known.entry(piece.clone()).or_insert_with(|| {
                    tasks.push(Task {
                        piece,
                        coefficient: 0.0,
                        vertices: vertices.clone(),
                        result: None,
                        refusals: Vec::new(),
                    });
                    tasks.len() - 1
                });
                tasks[task].coefficient += multiplicity;
                ledger.open.push((ledger.rows.len(), task, names));
            }
            ledger.rows.push(Row {
                term,
                role,
                vertices,
                multiplicity,
                method,
                value: reduction.value,
                error: Some(reduction.rounding),
                diagnostics: Diagnostics::default(),
            });
        }
        Ok((ledger, tasks))
    }

    /// The error of the closed forms.
    pub(super) fn rounding(&self) -> f64 {
        self.rows
            .iter()
            .map(|row| row.multiplicity.abs() * row.error.unwrap_or(0.0))
            .sum()
    }

    /// Every task must have its result. A row with several takes the method and diagnostics of the
    /// least exact, and the fill edges of all.
    pub(super) fn close(mut self, tasks: &[Task]) -> Report {
        let results = || {
            tasks
                .iter()
                .filter_map(|task| Some((task.coefficient, task.result.as_ref()?)))
        };
        let (mut bound, mut variance) = (self.rounding(), 0.0);
        for (coefficient, (method, estimate)) in results() {
            match method.is_sampled() {
                true => variance += (coefficient * estimate.error).powi(2),
                false => bound += coefficient.abs() * estimate.error,
            }
        }
        for (row, task, names) in &self.open {
            let (row, Some((method, estimate))) = (&mut self.rows[*row], &tasks[*task].result)
            else {
                continue;
            };
            row.value += estimate.value;
            row.error = row
                .error
                .filter(|_| *method != Method::Laplace)
                .map(|e| e + estimate.error);
            let mut fill_edges = std::mem::take(&mut row.diagnostics.fill_edges);
            fill_edges.extend(
                estimate
                    .diagnostics
                    .fill_edges
                    .iter()
                    .map(|&(u, v)| (names[u], names[v])),
            );
            let doubt = row
                .diagnostics
                .doubt
                .take()
                .or_else(|| estimate.diagnostics.doubt.clone());
            if *method > row.method {
                (row.method, row.diagnostics) = (*method, estimate.diagnostics.clone());
            }
            (row.diagnostics.fill_edges, row.diagnostics.doubt) = (fill_edges, doubt);
        }
        let total: Sum = self
            .rows
            .iter()
            .map(|row| row.multiplicity * row.value)
            .collect();
        let estimated = self.rows.iter().all(|row| row.error.is_some());
        Report {
            value: total.value(),
            error: estimated.then(|| bound + f64::sqrt(variance)),
            exact: self.rows.iter().all(|row| row.method.is_exact()),
            reliable: self.rows.iter().all(|row| row.diagnostics.doubt.is_none()),
            rows: self.rows,
        }
    }
}

fn validate(term: &Term) -> Result<(), Error> {
    let (order, size, delta) = (term.graph.order(), term.scale.order(), term.delta);
    if !(limits::LEAST_DELTA..=limits::DELTA).contains(&delta) {
        let (least, most) = (limits::LEAST_DELTA, limits::DELTA);
        let cause = match delta > 0.0 {
            true => format!("must be between the limits of {least:e} and {most:e}, not {delta:e}"),
            false => format!("must be above 0, not {delta}"),
        };
        return Err(Error::invalid("delta", cause));
    }
    if size != order {
        let cause = format!("is {size} x {size}, but the graph has {order} vertices");
        return Err(Error::invalid("D", cause));
    }
    Ok(())
}

/// The pieces and separators of all terms. Those with the same vertices, edges, δ and D are counted
/// together under the first, and the others are dropped.
fn entries(terms: &[Term], executor: &Executor) -> Result<Vec<Entry>, Error> {
    let mut entries = Vec::new();
    let mut decompositions: Vec<Decomposition> = Vec::with_capacity(terms.len());
    for (t, term) in terms.iter().enumerate() {
        decompositions.push(
            match terms[..t]
                .iter()
                .position(|other| other.graph == term.graph)
            {
                Some(earlier) => decompositions[earlier].clone(),
                None => decompose(term.graph, executor)?,
            },
        );
    }
    for (t, (term, pieces)) in terms.iter().zip(decompositions).enumerate() {
        let entry = |role, vertices: Vec<usize>, count: f64| Entry {
            term: t,
            role,
            graph: (!term.graph.is_clique(&vertices)).then(|| term.graph.induced(&vertices)),
            vertices,
            multiplicity: term.sign * count,
        };
        entries.extend(
            pieces
                .primes
                .into_iter()
                .map(|set| entry(Role::Prime, set, 1.0)),
        );
        let separators = pieces.separators.into_iter();
        entries.extend(separators.map(|(set, n)| entry(Role::Separator, set, -(n as f64))));
    }
    if terms.len() > 1 {
        let alike = |a: &Term, b: &Term| {
            a.delta == b.delta && (std::ptr::eq(a.scale, b.scale) || a.scale == b.scale)
        };
        let kinds: Vec<_> = terms
            .iter()
            .map(|a| terms.iter().position(|b| alike(a, b)))
            .collect();
        let mut first = FxHashMap::default();
        let mut totals: Vec<Option<f64>> = vec![None; entries.len()];
        for (i, entry) in entries.iter().enumerate() {
            let home = *first
                .entry((kinds[entry.term], &entry.vertices, &entry.graph))
                .or_insert(i);
            *totals[home].get_or_insert(0.0) += entry.multiplicity;
        }
        let total = |(entry, total): (Entry, Option<f64>)| {
            total.map(|multiplicity| Entry {
                multiplicity,
                ..entry
            })
        };
        entries = entries.into_iter().zip(totals).filter_map(total).collect();
    }
    Ok(entries)
}
