//! The chordal cover that an elimination order gives, and its junction tree.

use super::Graph;

/// A graph with the fill of an elimination order: the later neighbours of each vertex are a clique.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Cover {
    order: Vec<usize>,
    position: Vec<usize>,
    /// By position.
    starts: Vec<usize>,
    later: Vec<usize>,
}

/// A maximal clique of a cover, as a node of the junction tree.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Clique {
    /// In elimination order: first its own, then those of its separator.
    pub vertices: Vec<usize>,
    /// How many of the vertices are in no later clique.
    pub own: usize,
    /// A later clique that holds the separator; `None` if that is empty.
    pub parent: Option<usize>,
}

impl Clique {
    pub fn separator(&self) -> &[usize] {
        &self.vertices[self.own..]
    }
}

impl Cover {
    /// Eliminates the vertices in `order`, in time linear in the size of the cover.
    pub fn new(graph: &Graph, order: Vec<usize>) -> Self {
        Self::partial(graph, order, graph.order())
    }

    /// As [`Self::new`], but gives up once the cover has more than `most` edges.
    pub fn bounded(graph: &Graph, order: Vec<usize>, most: usize) -> Option<Self> {
        Self::eliminate(graph, order, graph.order(), most)
    }

    /// Eliminates only the first `steps` vertices; the others get no later neighbours.
    pub(super) fn partial(graph: &Graph, order: Vec<usize>, steps: usize) -> Self {
        Self::eliminate(graph, order, steps, usize::MAX).expect("no cover has more edges than that")
    }

    fn eliminate(graph: &Graph, order: Vec<usize>, steps: usize, most: usize) -> Option<Self> {
        const NONE: usize = usize::MAX;
        let p = graph.order();
        let mut position = vec![0; p];
        order.iter().enumerate().for_each(|(i, &v)| position[v] = i);
        let mut starts = Vec::with_capacity(p + 1);
        let mut later: Vec<usize> = Vec::with_capacity(2 * graph.size());
        let (mut child, mut sibling, mut seen) = (vec![NONE; p], vec![NONE; p], vec![NONE; p]);
        for (i, &v) in order[..steps].iter().enumerate() {
            starts.push(later.len());
            let mut fresh = |u: usize| position[u] > i && std::mem::replace(&mut seen[u], i) != i;
            later.extend(graph.neighbours(v).iter().filter(|&&u| fresh(u)));
            let mut c = child[i];
            while c != NONE {
                for k in starts[c]..starts[c + 1] {
                    if fresh(later[k]) {
                        later.push(later[k]);
                    }
                }
                c = sibling[c];
            }
            if later.len() > most {
                return None;
            }
            later[starts[i]..].sort_unstable_by_key(|&u| position[u]);
            if let Some(&parent) = later.get(starts[i]) {
                sibling[i] = std::mem::replace(&mut child[position[parent]], i);
            }
        }
        starts.resize(p + 1, later.len());
        Some(Self {
            order,
            position,
            starts,
            later,
        })
    }

    /// The vertices, first eliminated first.
    pub fn order(&self) -> &[usize] {
        &self.order
    }

    #[inline]
    pub fn position(&self, v: usize) -> usize {
        self.position[v]
    }

    /// The number of edges, fill included.
    pub fn size(&self) -> usize {
        self.later.len()
    }

    /// The neighbours of `v` that are eliminated after it, in elimination order.
    #[inline]
    pub fn later(&self, v: usize) -> &[usize] {
        &self.later[self.slots(v)]
    }

    /// The places of the edges from `v` to [`Self::later`], among all `size` edges.
    #[inline]
    pub fn slots(&self, v: usize) -> std::ops::Range<usize> {
        self.starts[self.position[v]]..self.starts[self.position[v] + 1]
    }

    /// The place of the edge between `u` and `v`, given either way round.
    #[inline]
    pub fn slot(&self, u: usize, v: usize) -> Option<usize> {
        let (i, j) = (self.position[u], self.position[v]);
        let start = self.starts[i.min(j)];
        let row = &self.later[start..self.starts[i.min(j) + 1]];
        let found = row.binary_search_by_key(&i.max(j), |&w| self.position[w]);
        found.ok().map(|k| start + k)
    }

    /// Every edge as (earlier, later), by slot.
    pub fn edges(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        let row = |&v: &usize| self.later(v).iter().map(move |&u| (v, u));
        self.order.iter().flat_map(row)
    }

    /// The edges that `graph` lacks, as (earlier, later), by slot.
    pub fn fill_edges(&self, graph: &Graph) -> Vec<(usize, usize)> {
        self.edges()
            .filter(|&(u, v)| !graph.has_edge(u, v))
            .collect()
    }

    /// The maximal cliques, each before its parent. petgraph's search gives no junction tree, and
    /// takes longer than the whole call for a chordal graph does.
    pub fn cliques(&self) -> Vec<Clique> {
        // From the last vertex back, v extends its parent's clique if it sees all of it so far.
        let mut cliques: Vec<Clique> = Vec::new();
        let mut home = vec![0; self.order.len()];
        for &v in self.order.iter().rev() {
            let later = self.later(v);
            let parent = later.first().map(|&u| home[u]);
            home[v] = match parent {
                Some(q) if cliques[q].vertices.len() == later.len() => q,
                _ => {
                    let mut vertices = Vec::with_capacity(later.len() + 1);
                    vertices.extend(later.iter().rev());
                    cliques.push(Clique {
                        vertices,
                        own: 0,
                        parent,
                    });
                    cliques.len() - 1
                }
            };
            cliques[home[v]].vertices.push(v);
            cliques[home[v]].own += 1;
        }
        let count = cliques.len();
        cliques.reverse();
        for clique in &mut cliques {
            clique.vertices.reverse();
            clique.parent = clique.parent.map(|q| count - 1 - q);
        }
        cliques
    }
}
