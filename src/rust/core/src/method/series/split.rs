//! The graphs that the series applies to.

use crate::graph::{perfect_cover, Cover};
use crate::Graph;

/// The ends of the fill edge, and their common neighbours B.
pub(super) struct Split {
    pub ends: (usize, usize),
    pub common: Vec<usize>,
    /// Of G_B, without fill; its vertices are places in `common`.
    pub cover: Cover,
}

/// Each way to see the graph as that of Lemma S.2. There are at most two: three pairs that are
/// joined to all else leave a 4-cycle in G_B.
pub(super) fn splits(graph: &Graph) -> Vec<Split> {
    let p = graph.order();
    let lacks_one = |v: &usize| graph.degree(*v) + 2 == p;
    let pairs = (0..p).filter(lacks_one).filter_map(|a| {
        let b = (a + 1..p).find(|&b| !graph.has_edge(a, b));
        b.filter(lacks_one).map(|b| (a, b))
    });
    let split = |ends: (usize, usize)| {
        let common = graph.neighbours(ends.0).to_vec();
        let cover = perfect_cover(&graph.induced(&common))?;
        Some(Split {
            ends,
            common,
            cover,
        })
    };
    pairs.take(2).filter_map(split).collect()
}
