//! Traversal and components, by petgraph.
//!
//! [`Graph`] keeps its own sorted rows, which hash, compare and give induced subgraphs cheaply. It
//! has petgraph's traits, so that petgraph's walks run on it without a copy.

use super::Graph;
use fixedbitset::FixedBitSet;
use petgraph::unionfind::UnionFind;
use petgraph::visit::{Bfs, GraphBase, IntoNeighbors, Visitable, Walker};

impl GraphBase for Graph {
    type NodeId = usize;
    type EdgeId = (usize, usize);
}

impl<'a> IntoNeighbors for &'a Graph {
    type Neighbors = std::iter::Copied<std::slice::Iter<'a, usize>>;

    fn neighbors(self, v: usize) -> Self::Neighbors {
        self.neighbours(v).iter().copied()
    }
}

impl Visitable for Graph {
    type Map = FixedBitSet;

    fn visit_map(&self) -> FixedBitSet {
        FixedBitSet::with_capacity(self.order())
    }

    fn reset_map(&self, map: &mut FixedBitSet) {
        map.clear();
        map.grow(self.order());
    }
}

impl Graph {
    /// The vertices reached from `start`, nearest first.
    pub fn breadth_first(&self, start: usize) -> impl Iterator<Item = usize> + '_ {
        Bfs::new(self, start).iter(self)
    }

    /// See [`components`].
    pub fn components(&self) -> Vec<Vec<usize>> {
        components(self.order(), self.edges())
    }
}

/// The connected components of some edges on `0..order`. Each is in increasing order, and so is the
/// list.
pub fn components(
    order: usize,
    edges: impl IntoIterator<Item = (usize, usize)>,
) -> Vec<Vec<usize>> {
    let mut sets = UnionFind::new(order);
    for (u, v) in edges {
        sets.union(u, v);
    }
    let (mut components, mut place) = (Vec::<Vec<usize>>::new(), vec![None; order]);
    for (v, root) in sets.into_labeling().into_iter().enumerate() {
        let i = *place[root].get_or_insert_with(|| {
            components.push(Vec::new());
            components.len() - 1
        });
        components[i].push(v);
    }
    components
}
