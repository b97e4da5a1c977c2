//! Where chains start. Chains that start in one basin agree, and can be wrong together, so they take
//! turns among four starts.
//!
//! An edge is judged given the rest of K, which was drawn with it or without it. So a chain that lacks
//! a strong edge underrates it, and one that has it overrates it. Starts on both sides show that.

use super::model::Prior;
use super::moves::Lean;
use crate::chain::{Chain, Law, Noise, Sweeper};
use crate::graph::FlipGraph;
use crate::{Executor, Interrupted};

/// In a dense start each vertex is joined to this many others, those most correlated with it.
const DENSE_DEGREE: usize = 8;
/// A generous prior expects at least this many edges at a vertex.
const GENEROUS_DEGREE: f64 = 4.0;
/// Before a graph may change, K has this many sweeps to fit it.
pub const FITTING_SWEEPS: usize = 20;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Start {
    /// The empty graph.
    Empty,
    /// A graph with every edge that a correlation suggests.
    Dense,
    /// The empty graph, and a first round in which only strong edges enter.
    Strict,
    /// The empty graph, and a first round in which edges enter however small their prior.
    Generous,
}

impl Start {
    /// That of the chain with this `number`.
    pub fn of(number: usize) -> Self {
        [Self::Empty, Self::Dense, Self::Strict, Self::Generous][number % 4]
    }

    /// Whether gaps that hold most of the information start at a guess, and not as noise.
    pub fn guesses_gaps(self) -> bool {
        matches!(self, Self::Dense | Self::Generous)
    }

    /// For the first round.
    pub fn lean(self, order: usize) -> Lean {
        let share = (GENEROUS_DEGREE / order as f64).min(0.5);
        match self {
            Self::Empty | Self::Dense => Lean::NONE,
            Self::Strict => Lean {
                shift: -4.0,
                ..Lean::NONE
            },
            Self::Generous => Lean {
                floor: (share / (1.0 - share)).ln(),
                shift: 0.75,
            },
        }
    }

    /// The `given` edges, or else its own for the posterior `law`.
    pub fn graph(self, given: Option<&[(usize, usize)]>, prior: &Prior, law: &Law) -> FlipGraph {
        let order = prior.order;
        let mut graph = FlipGraph::with_edges(order, given.unwrap_or_default().iter().copied());
        if given.is_some() || self != Self::Dense {
            return graph;
        }
        for v in 0..order {
            let allowed = |&u: &usize| u != v && prior.edges.pinned(order, u, v) != Some(0.0);
            let mut others: Vec<usize> = (0..order).filter(allowed).collect();
            let strength = |u: usize| law.scale[(v, u)].powi(2) / law.scale[(u, u)];
            others.sort_by(|&a, &b| strength(b).total_cmp(&strength(a)));
            for u in others.into_iter().take(DENSE_DEGREE) {
                if !graph.has_edge(v, u) {
                    graph.flip(u, v);
                }
            }
        }
        graph
    }
}

/// A chain on `graph`, whose K has had time to fit it.
pub fn fitted_chain(
    graph: FlipGraph,
    law: &Law,
    noise: &mut dyn Noise,
    executor: &Executor,
) -> Result<Chain, Interrupted> {
    let sweeps = if graph.size() == 0 { 0 } else { FITTING_SWEEPS };
    let (mut chain, mut sweeper) = (Chain::diagonal(graph, law), Sweeper::default());
    for _ in 0..sweeps {
        sweeper.sweep(&mut chain, law, noise, executor)?;
    }
    Ok(chain)
}
