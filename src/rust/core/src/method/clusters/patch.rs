//! A ball as sets of bits: its prime pieces, its holes, and the regions that they span.
//!
//! A *hole* is a cycle without a chord. [`decompose`](crate::graph::decompose) finds the same prime
//! pieces, but takes ten times as long on graphs this small, which would double the whole method.

use super::subgraph::{Edge, Subgraph};

/// The vertices of a patch, one to a bit.
pub type Set = u64;

/// The search for the holes of one length takes at most so many steps, and keeps so many holes.
const MOST_STEPS: usize = 20_000;
const MOST_HOLES: usize = 100;

pub fn members(mut set: Set) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let v = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        v
    })
}

/// Adds `count` to that of `key` in a short list, which keeps no zeros.
pub fn tally<K: PartialEq>(counts: &mut Vec<(K, i32)>, key: K, count: i32) {
    match counts.iter().position(|entry| entry.0 == key) {
        Some(i) if counts[i].1 == -count => drop(counts.swap_remove(i)),
        Some(i) => counts[i].1 += count,
        None => counts.push((key, count)),
    }
}

/// The length of the longest cycle that vertex 0 closes, where its neighbours fall into several
/// groups and each is linked to another by a shortest path. It is 0 if there is one group, and may
/// be too long for the patch.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Closure {
    Seen(usize),
    AtLeast(usize),
}

pub struct Patch {
    edges: Vec<Edge>,
    adjacent: Vec<Set>,
}

impl Patch {
    /// For up to 64 vertices.
    pub fn new(ball: Subgraph) -> Self {
        let mut adjacent = vec![0; ball.order];
        for (u, v) in ball.edges.iter().map(|edge| edge.pair()) {
            adjacent[u] |= 1 << v;
            adjacent[v] |= 1 << u;
        }
        Self {
            edges: ball.edges,
            adjacent,
        }
    }

    /// Vertex 0 and its neighbours.
    pub fn star(&self) -> Set {
        self.adjacent[0] | 1
    }

    /// The subgraph on `set`, whose vertices keep their order.
    pub fn induced(&self, set: Set) -> Subgraph {
        let place = |v: usize| (set & ((1 << v) - 1)).count_ones() as usize;
        let inside = |edge: &Edge| {
            let (u, v) = edge.pair();
            (set >> u & set >> v & 1 == 1).then(|| Edge::new(place(u), place(v), edge.colour))
        };
        Subgraph {
            order: set.count_ones() as usize,
            edges: self.edges.iter().filter_map(inside).collect(),
        }
    }

    fn around(&self, set: Set) -> Set {
        members(set).fold(0, |all, v| all | self.adjacent[v])
    }

    fn is_clique(&self, set: Set) -> bool {
        members(set).all(|v| set & !self.adjacent[v] == 1 << v)
    }

    /// The component of the first vertex of `set`.
    fn component(&self, set: Set) -> Set {
        let (mut reached, mut front) = (0, set & set.wrapping_neg());
        while front != 0 {
            reached |= front;
            front = self.around(front) & set & !reached;
        }
        reached
    }

    pub fn closure(&self) -> Closure {
        let (star, mut longest) = (self.adjacent[0], Closure::Seen(0));
        let mut left = star;
        while left != 0 {
            let group = self.component(left);
            let (mut reached, mut front, mut depth) = (1, group, 0);
            while front != 0 && front & star & !group == 0 {
                reached |= front;
                (front, depth) = (self.around(front) & !reached, depth + 1);
            }
            longest = longest.max(match front {
                _ if group == star => Closure::Seen(0),
                0 => Closure::AtLeast(2 * depth),
                _ => Closure::Seen(depth + 2),
            });
            left &= !group;
        }
        longest
    }

    /// A part of `set` whose neighbours there are a clique that cuts it off, and that clique.
    fn cut(&self, set: Set) -> Option<(Set, Set)> {
        let simplicial = |&v: &usize| self.is_clique(self.adjacent[v] & set);
        if let Some(v) = members(set).find(simplicial) {
            return Some((1 << v, self.adjacent[v] & set));
        }
        let edges = self.edges.iter().map(|edge| edge.pair());
        let mut edges = edges.filter(|&(u, v)| set >> u & set >> v & 1 == 1);
        edges.find_map(|(u, v)| {
            let (mut clique, mut common) = (1 << u | 1 << v, self.adjacent[u] & self.adjacent[v]);
            while let Some(w) = members(common & set).next() {
                (clique, common) = (clique | 1 << w, common & self.adjacent[w]);
            }
            let part = self.component(set & !clique);
            let separator = self.around(part) & clique;
            (part | separator != set).then_some((part, separator))
        })
    }

    /// Counts each prime piece of `set` so many `times`, and each separator minus that.
    pub fn split(&self, mut set: Set, times: i32, counts: &mut Vec<(Set, i32)>) {
        while !self.is_clique(set) {
            let Some((part, separator)) = self.cut(set) else {
                break;
            };
            self.split(part | separator, times, counts);
            self.split(separator, -times, counts);
            set &= !part;
        }
        if set != 0 {
            tally(counts, set, times);
        }
    }

    /// The union of the prime pieces of `set` that hold vertex 0.
    pub fn core(&self, set: Set) -> Set {
        let mut counts = Vec::new();
        self.split(set, 1, &mut counts);
        let pieces = counts.iter().map(|entry| entry.0);
        pieces.filter(|set| set & 1 == 1).fold(0, |a, b| a | b)
    }

    /// The regions of this `length`: each hole through vertex 0 that has so many vertices, with
    /// what it encloses; and each that has two fewer, with the vertices that it has on its sides too.
    pub fn regions(&self, length: usize) -> Vec<Set> {
        if self.is_clique(self.adjacent[0]) {
            return Vec::new();
        }
        let distances: Vec<_> = (0..self.adjacent.len())
            .map(|v| self.distances(v))
            .collect();
        let filled = |length: usize| {
            let holes = self.holes(length, &distances[0]).into_iter();
            holes.map(|hole| self.filled(&hole, &distances))
        };
        let widened = filled(length - 2).filter_map(|set| {
            let beside = members(self.around(set) & !set);
            let beside = beside.filter(|&w| !self.is_clique(self.adjacent[w] & set));
            Some(beside.fold(set, |all, w| all | 1 << w)).filter(|&all| all != set)
        });
        let mut regions: Vec<Set> = filled(length).chain(widened).collect();
        regions.sort_unstable();
        regions.dedup();
        regions
    }

    fn distances(&self, from: usize) -> Vec<usize> {
        let mut distances = vec![Set::BITS as usize; self.adjacent.len()];
        let (mut reached, mut front, mut distance) = (0, 1 << from, 0);
        while front != 0 {
            members(front).for_each(|v| distances[v] = distance);
            reached |= front;
            (front, distance) = (self.around(front) & !reached, distance + 1);
        }
        distances
    }

    /// The holes of this `length` through vertex 0, by a depth-first search over chordless paths.
    fn holes(&self, length: usize, from_root: &[usize]) -> Vec<Vec<usize>> {
        let (mut holes, mut path) = (Vec::new(), vec![0]);
        // For each vertex of the path: those that may still follow it, and those that would make
        // a chord further on.
        let mut stack: Vec<(Set, Set)> = vec![(self.adjacent[0], 1)];
        for _ in 0..MOST_STEPS * usize::from(length > 3) {
            let Some((open, barred)) = stack.last_mut().filter(|_| holes.len() < MOST_HOLES) else {
                break;
            };
            let Some(v) = members(*open).next() else {
                stack.pop();
                path.pop();
                continue;
            };
            *open &= *open - 1;
            if path.len() + 1 == length {
                holes.extend((v > path[1]).then(|| [&path[..], &[v]].concat()));
            } else if path.len() + from_root[v] <= length {
                path.push(v);
                let closing = path.len() + 1 == length;
                let allowed = self.adjacent[0] ^ if closing { 0 } else { Set::MAX };
                let next = self.adjacent[v] & !*barred & allowed;
                let barred = *barred | self.adjacent[v] | 1 << v;
                stack.push((next, barred));
            }
        }
        holes
    }

    /// A hole with the vertices that it encloses: those on a short cut across it, and those that
    /// are then tied to it all round. Their weights largely cancel that of the bare hole.
    fn filled(&self, hole: &[usize], distances: &[Vec<usize>]) -> Set {
        let n = hole.len();
        let cuts_across = |w: &usize| {
            let far = |i: usize| distances[*w][hole[i]];
            (0..n).any(|j| (0..j).any(|i| far(i) + far(j) < (j - i).min(n + i - j)))
        };
        let short_cuts = (0..self.adjacent.len()).filter(cuts_across);
        let vertices = short_cuts.chain(hole.iter().copied());
        let mut set = vertices.fold(0, |set: Set, v| set | 1 << v);
        loop {
            let is_tied = |&w: &usize| {
                let ties = self.adjacent[w] & set;
                let linked = ties & self.around(ties);
                match ties.count_ones() {
                    0..=2 => false,
                    3 => linked != ties,
                    _ => !self.is_clique(ties),
                }
            };
            match members(self.around(set) & !set).find(is_tied) {
                Some(w) => set |= 1 << w,
                None => return set,
            }
        }
    }
}
