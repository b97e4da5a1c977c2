//! Simple undirected graphs, stored sparsely.

use crate::{limits, Error, Reason};

/// A simple graph on the vertices `0..order`.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Graph {
    starts: Vec<usize>,
    neighbours: Vec<usize>,
}

impl Graph {
    /// The simple graph of an edge list: directions, loops and repeats are dropped.
    pub fn new(
        order: usize,
        edges: impl IntoIterator<Item = (usize, usize)>,
    ) -> Result<Self, Error> {
        let past = |what: &str, limit: usize| {
            let cause = format!("has more than the limit of {limit} {what}");
            Error::invalid("g", Reason::past_limit(cause))
        };
        if order == 0 {
            return Err(Error::invalid("g", "must have at least one vertex"));
        }
        if order > limits::VERTICES {
            return Err(past("vertices", limits::VERTICES));
        }
        // An edge may come once in each direction.
        let most = 2 * limits::EDGES + order;
        let edges: Vec<(usize, usize)> = edges.into_iter().take(most + 1).collect();
        if edges.iter().any(|&(u, v)| u.max(v) >= order) {
            return Err(Error::invalid("g", "has an edge to a vertex that it lacks"));
        }
        (edges.len() <= most)
            .then(|| Self::from_edges(order, &edges))
            .filter(|graph| graph.size() <= limits::EDGES)
            .ok_or_else(|| past("edges", limits::EDGES))
    }

    /// From a symmetric matrix whose nonzero entries off the diagonal are the edges. With nothing
    /// to sort, it is far quicker than [`Self::new`], which matters for the smallest graphs.
    pub fn from_symmetric(order: usize, entries: &[i32]) -> Option<Self> {
        let count = entries.iter().filter(|&&x| x != 0).count();
        if order == 0 || entries.len() != order * order || count > 2 * limits::EDGES {
            return None;
        }
        let (mut starts, mut neighbours) =
            (Vec::with_capacity(order + 1), Vec::with_capacity(count));
        for (v, column) in entries.chunks_exact(order).enumerate() {
            starts.push(neighbours.len());
            for (u, _) in column
                .iter()
                .enumerate()
                .filter(|&(u, &x)| x != 0 && u != v)
            {
                if entries[u * order + v] == 0 {
                    return None;
                }
                neighbours.push(u);
            }
        }
        starts.push(neighbours.len());
        Some(Self { starts, neighbours })
    }

    /// As [`Self::new`], for edges that are known to be valid.
    pub fn from_edges(order: usize, edges: &[(usize, usize)]) -> Self {
        let proper = || edges.iter().filter(|(u, v)| u != v);
        let mut starts = vec![0; order + 1];
        for &(u, v) in proper() {
            starts[u] += 1;
            starts[v] += 1;
        }
        for v in 0..order {
            starts[v + 1] += starts[v];
        }
        let mut neighbours = vec![0; starts[order]];
        for (u, v) in proper().flat_map(|&(u, v)| [(u, v), (v, u)]) {
            starts[u] -= 1;
            neighbours[starts[u]] = v;
        }
        let mut kept = 0;
        for v in 0..order {
            let row = std::mem::replace(&mut starts[v], kept)..starts[v + 1];
            neighbours[row.clone()].sort_unstable();
            for i in row {
                if kept == starts[v] || neighbours[kept - 1] != neighbours[i] {
                    neighbours[kept] = neighbours[i];
                    kept += 1;
                }
            }
        }
        starts[order] = kept;
        neighbours.truncate(kept);
        Self { starts, neighbours }
    }

    /// The number of vertices.
    pub fn order(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of edges.
    pub fn size(&self) -> usize {
        self.neighbours.len() / 2
    }

    /// In increasing order.
    #[inline]
    pub fn neighbours(&self, v: usize) -> &[usize] {
        &self.neighbours[self.starts[v]..self.starts[v + 1]]
    }

    #[inline]
    pub fn degree(&self, v: usize) -> usize {
        self.starts[v + 1] - self.starts[v]
    }

    /// The place of (u, v) among the `2 * size` ordered pairs of neighbours.
    #[inline]
    pub fn slot(&self, u: usize, v: usize) -> Option<usize> {
        let found = self.neighbours(u).binary_search(&v);
        found.ok().map(|i| self.starts[u] + i)
    }

    #[inline]
    pub fn has_edge(&self, u: usize, v: usize) -> bool {
        self.slot(u, v).is_some()
    }

    /// Each edge once, as (u, v) with u < v, in increasing order.
    pub fn edges(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        (0..self.order()).flat_map(move |u| {
            let later = self.neighbours(u).iter().filter(move |&&v| u < v);
            later.map(move |&v| (u, v))
        })
    }

    pub fn is_complete(&self) -> bool {
        self.neighbours.len() == self.order() * self.order().saturating_sub(1)
    }

    /// Takes each candidate that is joined to all those taken.
    pub fn greedy_clique(&self, candidates: &[usize]) -> Vec<usize> {
        let mut clique: Vec<usize> = Vec::new();
        for &w in candidates {
            if clique.iter().all(|&u| self.has_edge(u, w)) {
                clique.push(w);
            }
        }
        clique
    }

    pub fn is_clique(&self, vertices: &[usize]) -> bool {
        let joined = |(i, &u): (usize, &usize)| vertices[..i].iter().all(|&v| self.has_edge(u, v));
        vertices.iter().enumerate().all(joined)
    }

    /// The neighbours that `u` and `v` share, in increasing order.
    pub fn common_neighbours(&self, u: usize, v: usize) -> impl Iterator<Item = usize> + '_ {
        let (few, many) = if self.degree(u) <= self.degree(v) {
            (u, v)
        } else {
            (v, u)
        };
        let candidates = self.neighbours(few).iter().copied();
        candidates.filter(move |&w| self.has_edge(many, w))
    }

    /// The subgraph on the increasing `vertices`, which become `0..vertices.len()`.
    pub fn induced(&self, vertices: &[usize]) -> Self {
        debug_assert!(vertices.is_sorted());
        if vertices.len() == self.order() {
            return self.clone();
        }
        let mut starts = Vec::with_capacity(vertices.len() + 1);
        let mut neighbours = Vec::with_capacity(4 * vertices.len());
        for &v in vertices {
            starts.push(neighbours.len());
            // The shorter list is the one walked, so that a hub costs no more than its piece.
            if self.degree(v) <= vertices.len() {
                let inside = self.neighbours(v).iter();
                neighbours.extend(inside.filter_map(|u| vertices.binary_search(u).ok()));
            } else {
                neighbours.extend((0..vertices.len()).filter(|&i| self.has_edge(v, vertices[i])));
            }
        }
        starts.push(neighbours.len());
        Self { starts, neighbours }
    }
}
