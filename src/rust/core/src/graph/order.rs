//! Greedy elimination orders.

use super::{Cover, Graph};
use crate::Executor;
use rustc_hash::FxHashSet;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Greedy elimination stops once it has added this much fill.
const MOST_FILL: usize = 3_000_000;

/// Maximum cardinality search (Tarjan and Yannakakis): next comes a vertex with the most neighbours
/// already visited. Backwards, this order eliminates a chordal graph without fill.
pub fn max_cardinality_order(graph: &Graph) -> Vec<usize> {
    const VISITED: usize = usize::MAX;
    let p = graph.order();
    let mut count = vec![0; p];
    let mut buckets: Vec<Vec<usize>> = vec![(0..p).rev().collect()];
    let mut order = Vec::with_capacity(p);
    while let Some(bucket) = buckets.last_mut() {
        let Some(v) = bucket.pop() else {
            buckets.pop();
            continue;
        };
        if count[v] != buckets.len() - 1 {
            continue;
        }
        count[v] = VISITED;
        order.push(v);
        for &u in graph.neighbours(v) {
            if count[u] != VISITED {
                count[u] += 1;
                if count[u] == buckets.len() {
                    buckets.push(Vec::new());
                }
                buckets[count[u]].push(u);
            }
        }
    }
    order
}

/// The cover without fill, if the graph is chordal.
pub fn perfect_cover(graph: &Graph) -> Option<Cover> {
    let mut order = max_cardinality_order(graph);
    order.reverse();
    Cover::bounded(graph, order, graph.size())
}

/// Eliminates a vertex of least degree while one has at most `max_degree` neighbours. Those that
/// are left then follow by their numbers.
pub fn min_degree_order(graph: &Graph, max_degree: usize, executor: &Executor) -> Vec<usize> {
    let start = Elimination::new(graph).greedy(max_degree, executor, |_, _| Some(0));
    completed(start, graph.order())
}

/// The vertices of `start`, then all others.
pub(super) fn completed(mut start: Vec<usize>, order: usize) -> Vec<usize> {
    let mut left = vec![true; order];
    start.iter().for_each(|&v| left[v] = false);
    start.extend((0..order).filter(|&v| left[v]));
    start
}

/// As [`min_degree_order`], for a vertex that adds the least fill. A step costs about
/// `max_degree³`. Vertices two steps from new fill keep their old count until they are next seen.
pub fn min_fill_order(graph: &Graph, max_degree: usize, executor: &Executor) -> Vec<usize> {
    let least_fill = |state: &Elimination, v| Some(state.missing_pairs(v, usize::MAX)?.1);
    completed(
        Elimination::new(graph).greedy(max_degree, executor, least_fill),
        graph.order(),
    )
}

/// A graph from which vertices are being eliminated. A hub costs nothing until its own turn.
pub(super) struct Elimination<'a> {
    graph: &'a Graph,
    /// May still list eliminated vertices.
    neighbours: Vec<Vec<usize>>,
    fill: FxHashSet<(usize, usize)>,
    degree: Vec<usize>,
    gone: Vec<bool>,
    steps: usize,
    /// When a neighbour last went; zero if none has.
    touched: Vec<usize>,
}

impl<'a> Elimination<'a> {
    pub(super) fn new(graph: &'a Graph) -> Self {
        let p = graph.order();
        Self {
            graph,
            neighbours: (0..p).map(|v| graph.neighbours(v).to_vec()).collect(),
            fill: FxHashSet::default(),
            degree: (0..p).map(|v| graph.degree(v)).collect(),
            gone: vec![false; p],
            steps: 0,
            touched: vec![0; p],
        }
    }

    /// The neighbours of a vertex that is being scored.
    pub(super) fn around(&self, v: usize) -> &[usize] {
        &self.neighbours[v]
    }

    pub(super) fn touched(&self, v: usize) -> usize {
        self.touched[v]
    }

    /// Among `v` and its neighbours: the pairs that are not edges of the graph, and those of them
    /// that are not yet fill either. `None` as soon as there are more than `most` of the first.
    pub(super) fn missing_pairs(&self, v: usize, most: usize) -> Option<(usize, usize)> {
        let around = &self.neighbours[v];
        let (mut missing, mut new) = (0, 0);
        for (i, &u) in around.iter().enumerate() {
            missing += usize::from(!self.graph.has_edge(u, v));
            for &w in around[..i].iter().filter(|&&w| !self.graph.has_edge(u, w)) {
                missing += 1;
                new += usize::from(!self.fill.contains(&(u.min(w), u.max(w))));
            }
            if missing > most {
                return None;
            }
        }
        Some((missing, new))
    }

    /// Eliminates by least `score`, then least degree, while some vertex has a score. An interrupt ends
    /// it early, and is reported by the executor's next check.
    pub(super) fn greedy<S: Ord + Copy>(
        mut self,
        max_degree: usize,
        executor: &Executor,
        score: impl Fn(&Self, usize) -> Option<S>,
    ) -> Vec<usize> {
        let p = self.graph.order();
        let mut heap = BinaryHeap::with_capacity(2 * p);
        let mut order = Vec::with_capacity(p);
        let mut changed: Vec<usize> = (0..p).collect();
        let mut scored = 0usize;
        loop {
            for v in changed.drain(..) {
                scored += 1;
                if scored % 256 == 0 && (self.fill.len() > MOST_FILL || executor.check().is_err()) {
                    return order;
                }
                if self.degree[v] <= max_degree {
                    self.neighbours[v].retain(|&u| !self.gone[u]);
                    let entry = |score| Reverse((score, self.degree[v], v, self.touched[v]));
                    heap.extend(score(&self, v).map(entry));
                }
            }
            let Some(Reverse((_, _, v, touched))) = heap.pop() else {
                return order;
            };
            if touched == self.touched[v] {
                order.push(v);
                changed = self.eliminate(v);
            }
        }
    }

    /// Joins the neighbours of `v` to each other, and returns them.
    fn eliminate(&mut self, v: usize) -> Vec<usize> {
        let around = std::mem::take(&mut self.neighbours[v]);
        self.gone[v] = true;
        self.steps += 1;
        for (i, &u) in around.iter().enumerate() {
            self.degree[u] -= 1;
            self.touched[u] = self.steps;
            for &w in &around[..i] {
                if !self.graph.has_edge(u, w) && self.fill.insert((u.min(w), u.max(w))) {
                    for (a, b) in [(u, w), (w, u)] {
                        self.neighbours[a].push(b);
                        self.degree[a] += 1;
                    }
                }
            }
        }
        around
    }
}
