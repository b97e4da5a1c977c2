//! The order in which a new vertex is joined to its earlier neighbours N.

use crate::Graph;

/// The earlier neighbours of a vertex, in the order in which it is joined to them.
#[derive(Default)]
pub(super) struct Joining {
    pub members: Vec<usize>,
    /// |S|: the neighbours that each member has among those before it.
    pub shared: Vec<usize>,
    /// Where each member stands in `adjacency`.
    rows: Vec<usize>,
    adjacency: Vec<bool>,
    degree: Vec<usize>,
}

impl Joining {
    /// Maximum cardinality search, with ties to the highest degree within N. It starts with a
    /// maximal clique, and makes each S a clique if N is chordal.
    pub fn arrange<'a>(&mut self, graph: &Graph, earlier: impl Iterator<Item = &'a usize>) {
        self.members.clear();
        self.members.extend(earlier);
        let m = self.members.len();
        for list in [&mut self.shared, &mut self.degree] {
            list.clear();
            list.resize(m, 0);
        }
        self.rows.clear();
        self.rows.extend(0..m);
        self.adjacency.clear();
        self.adjacency.resize(m * m, false);
        for j in 0..m {
            for i in (0..j).filter(|&i| graph.has_edge(self.members[i], self.members[j])) {
                (self.adjacency[i * m + j], self.adjacency[j * m + i]) = (true, true);
                self.degree[i] += 1;
                self.degree[j] += 1;
            }
        }
        for j in 0..m {
            let best = (j..m).max_by_key(|&i| (self.shared[i], self.degree[self.rows[i]]));
            for list in [&mut self.members, &mut self.shared, &mut self.rows] {
                list.swap(j, best.unwrap_or(j));
            }
            for i in j + 1..m {
                self.shared[i] += usize::from(self.adjacent(i, j));
            }
        }
    }

    /// How many of the first members are a clique.
    pub fn clique(&self) -> usize {
        (0..self.members.len())
            .take_while(|&j| self.shared[j] == j)
            .count()
    }

    /// For the member in place j: |S|, then the places 0..=j, with its neighbours S first.
    pub fn link(&self, j: usize) -> impl Iterator<Item = usize> + '_ {
        let places = move |joined| (0..j).filter(move |&i| self.adjacent(i, j) == joined);
        let earlier = places(true).chain(places(false));
        [self.shared[j]].into_iter().chain(earlier).chain([j])
    }

    fn adjacent(&self, i: usize, j: usize) -> bool {
        self.adjacency[self.rows[i] * self.rows.len() + self.rows[j]]
    }
}
