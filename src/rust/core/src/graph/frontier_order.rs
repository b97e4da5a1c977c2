//! Greedy orders in which to add the vertices, which keep the *frontier* small: the vertices that
//! have been added, and have a neighbour still to come.

use super::Graph;
use rand::Rng;
use std::collections::BinaryHeap;

/// More neighbours to come than this count as this many, so that a hub is not put off for ever.
const MANY: usize = 12;

/// The next vertex has a neighbour among those added, and the highest score: one point for each
/// such neighbour, and the terms below.
#[derive(Debug, Clone)]
pub struct Rule {
    start: usize,
    /// For each vertex by which the frontier shrinks.
    closing: f64,
    /// For each neighbour still to come.
    opening: f64,
    /// For each step that the vertex has been waiting.
    waiting: f64,
    /// For the vertex itself.
    bonus: Vec<f32>,
}

impl Rule {
    /// Nearly maximum cardinality search, from a far end of the graph.
    pub fn plain(graph: &Graph) -> Self {
        Self {
            start: graph.breadth_first(0).last().unwrap_or(0),
            closing: 0.7,
            opening: -0.1,
            waiting: 1e-4,
            bonus: vec![0.0; graph.order()],
        }
    }

    /// From a vertex of the highest degree, with the high degrees first. On a graph with no narrow
    /// order, the last vertices then have few neighbours.
    pub fn core_first(graph: &Graph) -> Self {
        let vertices = 0..graph.order();
        Self {
            start: vertices.max_by_key(|&v| graph.degree(v)).unwrap_or(0),
            closing: 0.5,
            opening: 0.1,
            waiting: 1e-4,
            bonus: vec![0.0; graph.order()],
        }
    }

    /// The same rule with ties going to the newest vertex, which keeps a tree's frontier small.
    pub fn depth_first(mut self) -> Self {
        self.waiting = -self.waiting;
        self
    }

    /// Any start and any terms.
    pub fn shuffled(&self, random: &mut impl Rng) -> Self {
        Self {
            start: random.random_range(0..self.bonus.len()),
            closing: random.random_range(0.0..2.0),
            opening: random.random_range(-0.6..0.3),
            waiting: random.random_range(-1e-3..1e-3),
            bonus: self.bonus.clone(),
        }
    }

    /// The same rule with a few vertices sooner or later.
    pub fn nudged(&self, random: &mut impl Rng) -> Self {
        let (mut rule, p) = (self.clone(), self.bonus.len());
        for _ in 0..random.random_range(1..=2 + p / 16) {
            rule.bonus[random.random_range(0..p)] = random.random_range(-1.5..1.5);
        }
        rule
    }

    /// `None` if the frontier outgrows `most_width`.
    pub fn order(&self, graph: &Graph, most_width: usize) -> Option<Vec<usize>> {
        let p = graph.order();
        let mut to_come: Vec<usize> = (0..p).map(|v| graph.degree(v)).collect();
        let mut points: Vec<f64> = self.bonus.iter().map(|&bonus| bonus.into()).collect();
        let score = |v: usize, points: &[f64], to_come: &[usize]| {
            let opens = match to_come[v] {
                0 => self.closing,
                count => self.opening * count.min(MANY) as f64,
            };
            (((points[v] + opens) * 1e9) as i64, v)
        };
        let (mut added, mut order) = (vec![false; p], Vec::with_capacity(p));
        let (mut heap, mut width) = (BinaryHeap::new(), 0);
        let mut starts = [self.start].into_iter().chain(0..p);
        for step in 0..p {
            let current = |&(s, v): &(i64, usize)| !added[v] && s == score(v, &points, &to_come).0;
            let best = std::iter::from_fn(|| heap.pop()).find(current);
            let v = (best.map(|(_, v)| v)).or_else(|| starts.find(|&v| !added[v]))?;
            added[v] = true;
            order.push(v);
            width += usize::from(to_come[v] > 0);
            for &u in graph.neighbours(v) {
                if to_come[u] == graph.degree(u) {
                    points[u] -= self.waiting * step as f64;
                }
                to_come[u] -= 1;
                points[u] += 1.0;
                if added[u] {
                    width -= usize::from(to_come[u] == 0)
                } else {
                    heap.push(score(u, &points, &to_come))
                }
            }
            for &u in graph.neighbours(v).iter().chain([&v]) {
                if added[u] && to_come[u] == 1 {
                    let &last = graph.neighbours(u).iter().find(|&&w| !added[w])?;
                    points[last] += self.closing;
                    heap.push(score(last, &points, &to_come));
                }
            }
            if width > most_width {
                return None;
            }
        }
        Some(order)
    }
}
