//! From terms to distinct pieces, and from their values back to a report.

use super::task::{Answer, Task, TaskList};
use super::{Choice, Report, Role, Row};
use crate::graph::{decompose, Decomposition};
use crate::method::{Accuracy, Contrast, Diagnostics, Method, Sampling, Solver};
use crate::model::check_delta;
use crate::numeric::special::Sum;
use crate::reduce::{require_definite, Leftover, Reduction};
use crate::{Error, Executor, Graph, Scale};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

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
    pub tasks: Vec<Task>,
    /// By increasing row.
    uses: Vec<Use>,
}

/// A row's need of a task.
struct Use {
    row: usize,
    task: usize,
    /// What the vertices of the piece are called.
    names: Vec<usize>,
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
    pub(super) fn open(terms: &[Term], choice: Choice, executor: &Executor) -> Result<Self, Error> {
        for term in terms {
            validate(term.graph, term.delta, term.scale)?;
        }
        let entries = entries(terms, executor)?;
        let mut rows = Vec::with_capacity(entries.len());
        let (mut list, mut uses) = (TaskList::default(), Vec::new());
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
                let task = list.count(piece, multiplicity, &vertices);
                uses.push(Use {
                    row: rows.len(),
                    task,
                    names,
                });
            }
            rows.push(Row {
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
        Ok(Self {
            rows,
            tasks: list.tasks,
            uses,
        })
    }

    pub(super) fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// The tasks of these rows, and how often they count each.
    pub(super) fn counts(&self, rows: &[usize]) -> BTreeMap<usize, f64> {
        let mut counts = BTreeMap::new();
        for &row in rows {
            let later = &self.uses[self.uses.partition_point(|need| need.row < row)..];
            for need in later.iter().take_while(|need| need.row == row) {
                *counts.entry(need.task).or_default() += self.rows[row].multiplicity;
            }
        }
        counts
    }

    /// Puts `row` in place of some `rows`.
    pub(super) fn replace(&mut self, rows: &[usize], row: Row) {
        for (task, count) in self.counts(rows) {
            self.tasks[task].coefficient -= count;
        }
        rows.iter()
            .for_each(|&row| self.rows[row].multiplicity = 0.0);
        self.rows.push(row);
    }

    /// What each row and each answer of this accuracy adds to the error of the sum.
    fn errors(&self, accuracy: Accuracy) -> impl Iterator<Item = f64> + '_ {
        let rows = self
            .rows
            .iter()
            .filter(move |row| row.method.accuracy() == accuracy);
        let tasks = self.tasks.iter().filter_map(move |task| {
            let Answer { method, found } = task.answer.as_ref()?;
            (method.accuracy() == accuracy).then(|| task.coefficient.abs() * found.error)
        });
        rows.map(|row| row.multiplicity.abs() * row.error.unwrap_or(0.0))
            .chain(tasks)
    }

    /// The errors that add in full: of the closed forms, and of the deterministic answers so far.
    pub(super) fn error_bound(&self) -> f64 {
        self.errors(Accuracy::Exact)
            .chain(self.errors(Accuracy::Truncated))
            .fold(0.0, |sum, error| sum + error)
    }

    /// No task may be open.
    pub(super) fn close(mut self) -> Report {
        let bound = self.error_bound();
        let sampled = self.errors(Accuracy::Sampled).any(|error| error > 0.0);
        let variance: f64 = self.errors(Accuracy::Sampled).map(|e| e.powi(2)).sum();
        for need in &self.uses {
            if let Some(answer) = &self.tasks[need.task].answer {
                enter(&mut self.rows[need.row], answer, &need.names);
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
            sampled,
            reliable: rows.iter().all(|row| row.diagnostics.doubt.is_none()),
            rows,
        }
    }
}

/// Adds the result of a piece, whose vertices are `names`, to its row. A row with several pieces
/// shows the method and diagnostics of the roughest, the first doubt, and the fill edges of all.
fn enter(row: &mut Row, answer: &Answer, names: &[usize]) {
    let (method, estimate) = (answer.method, &answer.found);
    row.value += estimate.value;
    row.error = match method.accuracy() {
        Accuracy::Unknown => None,
        _ => row.error.map(|error| error + estimate.error),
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
fn roughness(method: Method) -> u8 {
    match method {
        Method::Complete => 0,
        Method::ClosedForm => 1,
        Method::Solved(Solver::Quadrature) => 2,
        Method::Solved(Solver::Series) => 3,
        Method::Direct(Contrast::ExactSlope) => 4,
        Method::Clusters => 5,
        Method::Solved(Solver::Laplace) => 6,
        Method::Sampled(Sampling::Cholesky) => 7,
        Method::Sampled(Sampling::Growth) => 8,
        Method::Sampled(Sampling::Path) => 9,
        Method::Sampled(Sampling::CliqueRemoval) => 10,
        Method::Direct(Contrast::Flip | Contrast::SampledSlope) => 11,
    }
}

pub(super) fn validate(graph: &Graph, delta: f64, scale: &Scale) -> Result<(), Error> {
    let (order, size) = (graph.order(), scale.order());
    check_delta(delta)?;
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
