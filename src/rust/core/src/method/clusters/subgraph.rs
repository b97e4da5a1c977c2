//! Small graphs whose edges carry colours. Edges of one colour have the same correlation, so equal
//! subgraphs have equal constants.

use crate::Graph;

/// An edge, with the smaller end first, and the number of its correlation.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Edge {
    pub ends: [u16; 2],
    pub colour: u32,
}

impl Edge {
    pub fn new(u: usize, v: usize, colour: u32) -> Self {
        Self {
            ends: [u.min(v) as u16, u.max(v) as u16],
            colour,
        }
    }

    pub fn pair(self) -> (usize, usize) {
        (self.ends[0].into(), self.ends[1].into())
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Subgraph {
    pub order: usize,
    pub edges: Vec<Edge>,
}

impl Subgraph {
    pub fn graph(&self) -> Graph {
        let pairs: Vec<_> = self.edges.iter().map(|edge| edge.pair()).collect();
        Graph::from_edges(self.order, &pairs)
    }

    /// With one colour on all edges.
    pub fn plain(&self) -> Self {
        let edges = self.edges.iter().map(|&edge| Edge { colour: 0, ..edge });
        Self {
            order: self.order,
            edges: edges.collect(),
        }
    }

    /// On its first vertices, if its edges are sorted by their later ends.
    pub fn start(&self, order: usize) -> Self {
        let edges = self.edges.iter().take_while(|edge| edge.pair().1 < order);
        Self {
            order: order.min(self.order),
            edges: edges.copied().collect(),
        }
    }

    /// Without vertex 0. The others move down by one, and the edges keep their order.
    pub fn without_first(&self) -> Self {
        let kept = self.edges.iter().filter(|edge| edge.ends[0] > 0);
        let shifted = |edge: &Edge| Edge {
            ends: edge.ends.map(|end| end - 1),
            ..*edge
        };
        Self {
            order: self.order - 1,
            edges: kept.map(shifted).collect(),
        }
    }

    /// The same subgraph with its vertices in an order that follows from its structure, and its
    /// edges sorted; and the old number of each vertex. Isomorphic subgraphs nearly always come out
    /// equal. Where they do not, one integral is computed twice.
    ///
    /// This is colour refinement: each vertex gets a hash of its surroundings, and a tie that
    /// remains is broken by marking one of the tied vertices.
    pub fn canonical(&self) -> (Self, Vec<usize>) {
        let mut marks = vec![0; self.order];
        let mut ranked: Vec<usize> = (0..self.order).collect();
        let mut distinct = 1;
        for _ in 0..4 * self.order {
            let mut next: Vec<u64> = marks.iter().map(|&mark| mix(mark, u32::MAX)).collect();
            for edge in &self.edges {
                let (u, v) = edge.pair();
                next[u] = next[u].wrapping_add(mix(marks[v], edge.colour));
                next[v] = next[v].wrapping_add(mix(marks[u], edge.colour));
            }
            marks = next;
            ranked.sort_unstable_by_key(|&v| (marks[v], v));
            let ties = || ranked.windows(2).filter(|w| marks[w[0]] == marks[w[1]]);
            let (count, Some(tie)) = (self.order - ties().count(), ties().next()) else {
                break;
            };
            if count == distinct {
                marks[tie[0]] ^= 1;
            }
            distinct = count;
        }
        let mut places = vec![0; self.order];
        ranked.iter().enumerate().for_each(|(i, &v)| places[v] = i);
        let moved = |edge: &Edge| {
            let (u, v) = edge.pair();
            Edge::new(places[u], places[v], edge.colour)
        };
        let mut edges: Vec<Edge> = self.edges.iter().map(moved).collect();
        edges.sort_unstable();
        let order = self.order;
        (Self { order, edges }, ranked)
    }
}

/// A hash whose sums over different neighbours seldom agree, which those of a linear one would.
fn mix(mark: u64, colour: u32) -> u64 {
    const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
    let x = (mark ^ (u64::from(colour) + 1).wrapping_mul(ODD)).wrapping_mul(ODD);
    (x ^ (x >> 29)).wrapping_mul(ODD).rotate_left(32)
}
