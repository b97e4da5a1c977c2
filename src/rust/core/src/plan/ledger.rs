//! From terms to distinct pieces, and from their values back to a report.

use super::task::Task;
use super::{Choice, Report, Role, Row};
use crate::graph::{decompose, Decomposition};
use crate::method::{Accuracy, Diagnostics, Estimate, Method, Sampling, Solver};
use crate::model::{check_delta, Piece};
use crate::numeric::special::Sum;
use crate::reduce::{require_definite, Leftover, Reduction};
use crate::{Error, Executor, Graph, Scale};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::sync::Arc;

/// `sign` × log C_graph(`delta`, `scale`).
#[derive(Debug, Clone, Copy)]
pub struct Term<'a> {
    pub sign: f64,
    pub graph: &'a Graph,
    pub delta: f64,
    pub scale: &'a Scale,
}

impl Term<'_> {
    /// Whether δ and D are the same.
    pub(super) fn has_law_of(&self, other: &Term) -> bool {
        let (ours, theirs) = (self.scale, other.scale);
        self.delta == other.delta && (std::ptr::eq(ours, theirs) || ours == theirs)
    }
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
            let whole = choice.is_forced();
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
                        replaced: false,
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

    /// The tasks of these terms; `None` if another term needs one of them too.
    pub(super) fn own_tasks(&self, terms: &[usize]) -> Option<BTreeSet<usize>> {
        let tasks = |inside: bool| {
            let open = self.open.iter();
            let open = open.filter(move |open| terms.contains(&self.rows[open.0].term) == inside);
            open.map(|open| open.1).collect::<BTreeSet<_>>()
        };
        Some(tasks(true)).filter(|own| own.is_disjoint(&tasks(false)))
    }

    /// Puts `row` in place of all the rows of these terms.
    pub(super) fn replace(&mut self, terms: &[usize], row: Row) {
        let theirs = self.rows.iter_mut().filter(|row| terms.contains(&row.term));
        theirs.for_each(|row| row.multiplicity = 0.0);
        self.rows.push(row);
    }

    /// The errors that add in full: of the closed forms, and of the exact results so far.
    pub(super) fn error_bound(&self, tasks: &[Task]) -> f64 {
        let rounding = |row: &Row| row.multiplicity.abs() * row.error.unwrap_or(0.0);
        let exact = self.rows.iter().filter(|row| row.role != Role::Difference);
        let closed: f64 = exact.map(rounding).sum();
        errors(tasks, Accuracy::Exact).fold(closed, |sum, error| sum + error)
    }

    /// No task may be open.
    pub(super) fn close(mut self, tasks: &[Task]) -> Report {
        let bound = self.error_bound(tasks);
        let differences = self.rows.iter().filter(|row| row.role == Role::Difference);
        let sampled =
            errors(tasks, Accuracy::Sampled).chain(differences.filter_map(|row| row.error));
        let variance: f64 = sampled.map(|e| e.powi(2)).sum();
        for (row, task, names) in &self.open {
            if let Some((method, estimate)) = &tasks[*task].result {
                enter(&mut self.rows[*row], *method, estimate, names);
            }
        }
        let mut rows = self.rows;
        rows.retain(|row| row.multiplicity != 0.0);
        let total: Sum = rows
            .iter()
            .map(|row| row.multiplicity * row.value)
            .collect();
        let estimated = rows.iter().all(|row| row.error.is_some());
        Report {
            value: total.value(),
            error: estimated.then(|| bound + variance.sqrt()),
            exact: rows
                .iter()
                .all(|row| row.method.accuracy() == Accuracy::Exact),
            reliable: rows.iter().all(|row| row.diagnostics.doubt.is_none()),
            rows,
        }
    }
}

/// What each result of this accuracy adds to the error of the sum.
fn errors(tasks: &[Task], accuracy: Accuracy) -> impl Iterator<Item = f64> + '_ {
    tasks.iter().filter_map(move |task| {
        let (method, estimate) = task.result.as_ref()?;
        (method.accuracy() == accuracy).then(|| task.coefficient.abs() * estimate.error)
    })
}

/// Adds the result of a piece, whose vertices are `names`, to its row. A row with several pieces
/// shows the method and diagnostics of the roughest, the first doubt, and the fill edges of all.
fn enter(row: &mut Row, method: Method, estimate: &Estimate, names: &[usize]) {
    row.value += estimate.value;
    row.error = match method.accuracy() {
        Accuracy::Exact | Accuracy::Sampled => row.error.map(|error| error + estimate.error),
        Accuracy::Unknown => None,
    };
    let theirs = &estimate.diagnostics;
    let mut fill_edges = std::mem::take(&mut row.diagnostics.fill_edges);
    fill_edges.extend(theirs.fill_edges.iter().map(|&(u, v)| (names[u], names[v])));
    let doubt = (row.diagnostics.doubt.take()).or_else(|| theirs.doubt.clone());
    if roughness(method) > roughness(row.method) {
        (row.method, row.diagnostics) = (method, theirs.clone());
    }
    (row.diagnostics.fill_edges, row.diagnostics.doubt) = (fill_edges, doubt);
}

/// Every exact method ranks below every other, so that a row is exact only if all its pieces are.
fn roughness(method: Method) -> (bool, u8) {
    let among_its_kind = match method {
        Method::Complete | Method::Solved(Solver::Laplace) => 0,
        Method::ClosedForm | Method::Sampled(Sampling::Cholesky) => 1,
        Method::Solved(Solver::Quadrature) | Method::Sampled(Sampling::Growth) => 2,
        Method::Solved(Solver::Series) | Method::Sampled(Sampling::Path) => 3,
        Method::Sampled(Sampling::CliqueRemoval) => 4,
        Method::Sampled(Sampling::Flip) => 5,
    };
    (method.accuracy() != Accuracy::Exact, among_its_kind)
}

fn validate(term: &Term) -> Result<(), Error> {
    let (order, size) = (term.graph.order(), term.scale.order());
    check_delta(term.delta)?;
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
        let kinds: Vec<_> = terms
            .iter()
            .map(|a| terms.iter().position(|b| a.has_law_of(b)))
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
