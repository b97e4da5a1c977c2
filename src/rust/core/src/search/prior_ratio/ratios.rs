//! The one interface to the prior's ratios.

use super::stand_in::{StandIn, Terms};
use super::table::{self, Constants};
use crate::chain::SMALL_DELTA;
use crate::graph::FlipGraph;
use crate::numeric::vector::Vector;
use crate::search::model::Prior;
use crate::{Executor, Interrupted};
use serde::{Deserialize, Serialize};

/// Where the ratios come from.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum PriorRatio {
    Table(Constants),
    StandIn(StandIn),
}

impl PriorRatio {
    /// A table where one can be had, if it is `wanted` or the stand-in is known to fit poorly: with
    /// correlations in D, or a small δ. Otherwise a stand-in is close enough, and far quicker.
    pub fn new(prior: &Prior, wanted: bool, executor: &Executor) -> Result<Self, Interrupted> {
        let needed = prior.correlated || prior.law.delta < SMALL_DELTA;
        let table = if wanted || needed {
            Constants::new(prior, executor)?
        } else {
            None
        };
        Ok(table.map_or_else(|| Self::StandIn(StandIn::initial(prior)), Self::Table))
    }

    /// Whether it needs neither fit nor audit.
    pub fn is_exact(&self) -> bool {
        matches!(self, Self::Table(_))
    }

    /// About the work of making its table, if it is one.
    pub fn table_work(&self) -> f64 {
        match self {
            Self::Table(constants) => constants.0.len() as f64 * table::WORK,
            Self::StandIn(_) => 0.0,
        }
    }

    /// The ratios at `graph`, and at the graphs that flips lead to.
    pub fn follow<'a>(&'a self, prior: &'a Prior, graph: &FlipGraph) -> Ratios<'a> {
        let source = match self {
            Self::Table(constants) => Source::Table {
                constants,
                code: graph.edges().map(|(u, v)| table::bit(u, v)).sum(),
            },
            Self::StandIn(stand_in) => Source::StandIn(Terms::new(stand_in, prior, graph)),
        };
        Ratios {
            graph: graph.clone(),
            source,
        }
    }
}

/// A graph, and for each pair log C with that edge less log C without it.
pub struct Ratios<'a> {
    graph: FlipGraph,
    source: Source<'a>,
}

enum Source<'a> {
    Table {
        constants: &'a Constants,
        code: usize,
    },
    Computed {
        log_const: &'a dyn Fn(usize) -> f64,
        code: usize,
    },
    StandIn(Terms<'a>),
}

impl<'a> Ratios<'a> {
    /// From `log_const`, which takes the number of a graph as a table does.
    pub fn computed(log_const: &'a dyn Fn(usize) -> f64, graph: &FlipGraph) -> Self {
        let code = graph.edges().map(|(u, v)| table::bit(u, v)).sum();
        Self {
            graph: graph.clone(),
            source: Source::Computed { log_const, code },
        }
    }

    #[inline(always)]
    pub fn graph(&self) -> &FlipGraph {
        &self.graph
    }

    #[inline(always)]
    pub fn flip(&mut self, u: usize, v: usize) {
        self.graph.flip(u, v);
        match &mut self.source {
            Source::Table { code, .. } | Source::Computed { code, .. } => *code ^= table::bit(u, v),
            Source::StandIn(terms) => terms.flipped(&self.graph, u, v),
        }
    }

    /// Whether or not the pair is now an edge.
    #[inline(always)]
    pub fn of_pair(&self, u: usize, v: usize) -> f64 {
        match &self.source {
            Source::Table { constants, code } => constants.log_ratio(*code, u, v),
            Source::Computed { log_const, code } => {
                log_const(code | table::bit(u, v)) - log_const(code & !table::bit(u, v))
            }
            Source::StandIn(terms) => terms.of_pair(&self.graph, u, v),
        }
    }

    /// For `v` and the vertices of vector number `pack`; lanes of its neighbours mean nothing.
    /// `None` if they must be had one by one.
    #[inline(always)]
    pub fn of_absent<V: Vector>(&self, v: usize, pack: usize) -> Option<V> {
        match &self.source {
            Source::Table { .. } | Source::Computed { .. } => None,
            Source::StandIn(terms) => terms.of_absent(&self.graph, v, pack),
        }
    }
}
