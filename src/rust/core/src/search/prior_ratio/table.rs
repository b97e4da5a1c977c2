//! The prior constants of all graphs on a few vertices, where no stand-in is needed.

use crate::graph::Graph;
use crate::plan::{evaluate_many, Options, Term};
use crate::search::model::Prior;
use crate::search::pairs;
use crate::{Error, Executor, Interrupted};
use serde::{Deserialize, Serialize};

/// Six vertices have 32,768 graphs, which take about a second.
const MOST_VERTICES: usize = 6;
/// The work of one of them.
pub const WORK: f64 = 3e4;
/// The error of each constant, far below that of any search.
const TOL: f64 = 1e-4;

/// log C_G(δ, D), by the number whose bits say which pairs are edges of G.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Constants(pub Vec<f64>);

impl Constants {
    /// `None` if there are too many vertices, or some constant cannot be had to [`TOL`].
    pub fn new(prior: &Prior, executor: &Executor) -> Result<Option<Self>, Interrupted> {
        let order = prior.order;
        if order > MOST_VERTICES {
            return Ok(None);
        }
        let graph = |code: usize| {
            let edges = pairs::all(order).filter(|&(u, v)| code & bit(u, v) != 0);
            Graph::from_edges(order, &edges.collect::<Vec<_>>())
        };
        let graphs: Vec<Graph> = (0..1 << pairs::count(order)).map(graph).collect();
        let sum = |graph| {
            vec![Term {
                sign: 1.0,
                graph,
                delta: prior.law.delta,
                scale: &prior.scale,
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

    /// log C with the edge (u, v), less log C without it, the rest of the graph `code` being as it is.
    pub fn log_ratio(&self, code: usize, u: usize, v: usize) -> f64 {
        self.0[code | bit(u, v)] - self.0[code & !bit(u, v)]
    }
}

/// That of the pair, in the number of a graph.
pub fn bit(u: usize, v: usize) -> usize {
    1 << pairs::index(u, v)
}
