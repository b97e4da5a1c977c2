//! A graph whose edges come and go, as rows of bits.
//!
//! The search intersects two neighbourhoods for every pair that it tries, a word at a time.
//! petgraph's graphs do not show their rows as words.

use super::Graph;

const WORD: usize = u64::BITS as usize;

/// A simple graph on the vertices `0..order`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FlipGraph {
    words: usize,
    bits: Vec<u64>,
    degrees: Vec<usize>,
    size: usize,
}

/// The vertices whose bits are set in `word`, which is word number `index` of a row.
#[inline(always)]
fn members(index: usize, mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (word != 0).then(|| index * WORD + word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        lowest
    })
}

impl FlipGraph {
    pub fn empty(order: usize) -> Self {
        let words = order.div_ceil(WORD);
        Self {
            words,
            bits: vec![0; order * words],
            degrees: vec![0; order],
            size: 0,
        }
    }

    /// Each of the `edges` must come once.
    pub fn with_edges(order: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let mut graph = Self::empty(order);
        edges.into_iter().for_each(|(u, v)| graph.flip(u, v));
        graph
    }

    #[inline(always)]
    pub fn order(&self) -> usize {
        self.degrees.len()
    }

    /// The number of edges.
    #[inline(always)]
    pub fn size(&self) -> usize {
        self.size
    }

    #[inline(always)]
    pub fn degree(&self, v: usize) -> usize {
        self.degrees[v]
    }

    /// The neighbours of `v`, as bits for [`members`].
    #[inline(always)]
    fn row(&self, v: usize) -> &[u64] {
        &self.bits[v * self.words..][..self.words]
    }

    #[inline(always)]
    pub fn has_edge(&self, v: usize, u: usize) -> bool {
        (self.bits[v * self.words + u / WORD] >> (u % WORD)) & 1 == 1
    }

    /// Which of the vertices from 8 `byte` to 8 `byte` + 7 are neighbours of `v`, the first lowest.
    #[inline(always)]
    pub fn neighbour_bits(&self, v: usize, byte: usize) -> u32 {
        u32::from((self.row(v)[byte / 8] >> (8 * (byte % 8))) as u8)
    }

    /// In increasing order.
    #[inline(always)]
    pub fn neighbours(&self, v: usize) -> impl Iterator<Item = usize> + '_ {
        let words = self.row(v).iter().enumerate();
        words.flat_map(|(index, &word)| members(index, word))
    }

    /// The neighbours that `u` and `v` share, in increasing order.
    #[inline(always)]
    pub fn common_neighbours(&self, u: usize, v: usize) -> impl Iterator<Item = usize> + '_ {
        let words = self.row(u).iter().zip(self.row(v)).enumerate();
        words.flat_map(|(index, (a, b))| members(index, a & b))
    }

    /// [`Self::common_neighbours`] as plain loops, which a hot kernel can inline.
    #[inline(always)]
    pub fn for_common_neighbours(&self, u: usize, v: usize, mut visit: impl FnMut(usize)) {
        if self.words == 1 {
            for w in members(0, self.bits[u] & self.bits[v]) {
                visit(w);
            }
            return;
        }
        for (index, (a, b)) in self.row(u).iter().zip(self.row(v)).enumerate() {
            for w in members(index, a & b) {
                visit(w);
            }
        }
    }

    /// Each edge once, as (u, v) with u < v, in increasing order of v and then of u.
    pub fn edges(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        (0..self.order()).flat_map(move |v| {
            let earlier = self.neighbours(v).take_while(move |&u| u < v);
            earlier.map(move |u| (u, v))
        })
    }

    /// Adds the edge if it is absent, and removes it if not. `u` and `v` must differ.
    #[inline(always)]
    pub fn flip(&mut self, u: usize, v: usize) {
        let step = if self.has_edge(u, v) { -1 } else { 1 };
        for (a, b) in [(u, v), (v, u)] {
            self.bits[a * self.words + b / WORD] ^= 1 << (b % WORD);
            self.degrees[a] = self.degrees[a].wrapping_add_signed(step);
        }
        self.size = self.size.wrapping_add_signed(step);
    }
}

impl From<&Graph> for FlipGraph {
    fn from(graph: &Graph) -> Self {
        Self::with_edges(graph.order(), graph.edges())
    }
}

impl From<&FlipGraph> for Graph {
    fn from(graph: &FlipGraph) -> Self {
        Self::from_edges(graph.order(), &graph.edges().collect::<Vec<_>>())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::random_graph;

    #[test]
    fn flips_turn_one_graph_into_another() {
        let (before, after) = (random_graph(150, 0.1, 1), random_graph(150, 0.2, 2));
        let mut graph = FlipGraph::from(&before);
        for (u, v) in before.edges().chain(after.edges()) {
            graph.flip(v, u);
        }
        assert_eq!(Graph::from(&graph), after);
        assert_eq!(graph.size(), after.size());
        for v in 1..150 {
            assert_eq!(graph.degree(v), after.degree(v));
            assert!(graph
                .common_neighbours(0, v)
                .eq(after.common_neighbours(0, v)));
        }
    }
}
