//! Covers in which no triangle has two fill edges.

use super::order::Elimination;
use super::{Cover, Graph};
use crate::Executor;

/// Denser graphs with such a cover are, as a rule, joins.
const MAX_DEGREE: usize = 40;

/// A cover whose fill edges are disjoint within each clique, if greedy elimination finds one.
pub fn matching_cover(graph: &Graph, executor: &Executor) -> Option<Cover> {
    let order = Elimination::new(graph).greedy(MAX_DEGREE, executor, |state, v| {
        let clique = || state.around(v).iter().copied().chain([v]);
        let strangers = |u: usize| clique().filter(move |&w| w != u && !graph.has_edge(u, w));
        let matching = clique().all(|u| strangers(u).nth(1).is_none());
        Some(matching.then(|| state.missing_pairs(v, usize::MAX))??.1)
    });
    (order.len() == graph.order()).then(|| Cover::new(graph, order))
}
