//! The prior constants of all graphs on a few vertices, where no stand-in is needed.

use super::model::Problem;
use super::pairs;
use crate::graph::{FlipGraph, Graph};
use crate::plan::{evaluate_many, Options, Term};
use crate::{Error, Executor, Interrupted};
use serde::{Deserialize, Serialize};

/// Six vertices have 32,768 graphs, which take about a second.
pub const MOST_VERTICES: usize = 6;
/// The error of each constant, far below that of any search.
const TOL: f64 = 1e-4;

/// log C_G(δ, D), by the number whose bits say which pairs are edges of G.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Constants(Vec<f64>);

impl Constants {
    /// `None` if some constant cannot be had to [`TOL`].
    pub fn new(problem: &Problem, executor: &Executor) -> Result<Option<Self>, Interrupted> {
        let (order, prior) = (problem.order, &problem.prior);
        let graph = |code: usize| {
            let edges = pairs::all(order).filter(|&(u, v)| (code >> pairs::index(u, v)) & 1 == 1);
            Graph::from_edges(order, &edges.collect::<Vec<_>>())
        };
        let graphs: Vec<Graph> = (0..1 << pairs::count(order)).map(graph).collect();
        let sum = |graph| {
            vec![Term {
                sign: 1.0,
                graph,
                delta: prior.delta,
                scale: &problem.scale,
            }]
        };
        let sums: Vec<Vec<Term>> = graphs.iter().map(sum).collect();
        let values = evaluate_many(&sums, &Options::exact(TOL), executor, |report| {
            report
                .error
                .filter(|&error| error <= TOL)
                .map(|_| report.value)
        });
        executor.end_batch();
        match values {
            Ok(values) => Ok(values.into_iter().collect::<Option<_>>().map(Self)),
            Err((_, Error::Interrupted)) => Err(Interrupted),
            Err(_) => Ok(None),
        }
    }

    /// log C with the edge (u, v), less log C without it, the rest of `graph` being as it is.
    pub fn log_ratio(&self, graph: &FlipGraph, u: usize, v: usize) -> f64 {
        let bit = |(u, v): (usize, usize)| 1 << pairs::index(u, v);
        let code: usize = graph.edges().map(bit).sum();
        self.0[code | bit((u, v))] - self.0[code & !bit((u, v))]
    }
}
