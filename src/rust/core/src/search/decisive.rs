//! The odds of a decisive edge, where the graph gives them in closed form.
//!
//! No sweep comes near the absence of such an edge. But if its ends' common neighbours are a clique
//! that separates them, the odds of a clique move are exact. Without the edge, another at one of its
//! ends may take over part of its work, so the odds are taken against the best such rival.

use super::model::{Data, Posterior, Problem};
use super::moves::{CliqueMover, Lean, Odds, Site};
use super::prior_ratio::PriorRatio;
use crate::chain::{Chain, Fresh, Precision};
use crate::graph::{FlipGraph, Graph};
use crate::numeric::random::Stream;
use crate::Executor;
use petgraph::visit::{Bfs, VisitMap, Walker};
use std::collections::BTreeMap;

/// Beyond this many vertices it would take a notable share of a short search.
const MOST_VERTICES: usize = 300;

/// Whether the edge (u, v) is the only path between its ends that avoids their common neighbours.
fn is_separable(graph: &Graph, (u, v): (usize, usize)) -> bool {
    let mut walk = Bfs::new(graph, u);
    walk.stack.clear();
    for &w in graph.neighbours(u).iter().filter(|&&w| w != v) {
        walk.discovered.visit(w);
        if !graph.has_edge(w, v) {
            walk.stack.push_back(w);
        }
    }
    walk.iter(graph).all(|w| w != v)
}

/// The log odds of the edges of `precision` that are `wanted` and separable. Only complete data have
/// any, as latent data would hold an edge in.
pub fn separable_log_odds(
    problem: &Problem,
    ratio: &PriorRatio,
    precision: &Precision,
    wanted: impl Fn(usize, usize) -> bool,
) -> Option<BTreeMap<(usize, usize), f64>> {
    let (prior, executor, stream) = (&problem.prior, Executor::unmonitored(1), Stream::new(0));
    if prior.order > MOST_VERTICES || !matches!(problem.data, Data::Scatter { .. }) {
        return None;
    }
    let flips = FlipGraph::with_edges(
        prior.order,
        precision.edges.iter().map(|edge| (edge.0, edge.1)),
    );
    let graph = Graph::from(&flips);
    let posterior = Posterior::new(&problem.data, &prior.law, None, stream, &executor).ok()?;
    let mut site = Site {
        chain: &mut Chain::at(precision, &executor).ok()?,
        law: &posterior.law,
        noise: &mut Fresh(stream.scalar()),
        odds: &mut Odds::new(prior, ratio, &flips, Lean::NONE),
        block: None,
    };
    let (mut mover, mut noise) = (CliqueMover::default(), Fresh(stream.scalar()));
    let separable = flips
        .edges()
        .filter(|&(u, v)| wanted(u, v) && is_separable(&graph, (u, v)));
    let odds = |(u, v)| {
        Some((
            (u, v),
            mover.log_odds_against_rivals(&mut site, u, v, &mut noise)?,
        ))
    };
    Some(separable.filter_map(odds).collect())
}
