//! Which cliques to remove from a graph so that a chordal one is left.

use crate::graph::max_cardinality_order;
use crate::Graph;

/// A clique grows only while it has at most this many edges to the rest: Λ costs their cube.
const MOST_CROSSING: usize = 24;

/// Up to two choices of [`blocks`]. One closes short cycles first, and one keeps a hub's star whole.
pub(super) fn candidates(graph: &Graph) -> Vec<Vec<Vec<usize>>> {
    let hub = (0..graph.order()).max_by_key(|&v| graph.degree(v));
    let from_hub = graph.breadth_first(hub.unwrap_or(0)).collect();
    let orders = [max_cardinality_order(graph), from_hub];
    let whole = orders.iter().filter(|order| order.len() == graph.order());
    let mut candidates: Vec<_> = whole.map(|order| blocks(graph, order)).collect();
    candidates.dedup();
    candidates
}

/// The vertices in the order in which they are drawn: the chordal graph first, each of its
/// vertices seeing a clique of earlier ones, and then the cliques, the last removed first. Each
/// block takes what vertices it can, trying them in `order`.
fn blocks(graph: &Graph, order: &[usize]) -> Vec<Vec<usize>> {
    let mut placed = vec![false; graph.order()];
    let earlier = |v: usize, placed: &[bool]| -> Vec<usize> {
        let around = graph.neighbours(v).iter().copied();
        around.filter(|&u| placed[u]).collect()
    };
    let mut chordal = Vec::new();
    for &v in order {
        if graph.is_clique(&earlier(v, &placed)) {
            placed[v] = true;
            chordal.push(v);
        }
    }
    let mut blocks = vec![chordal];
    for &v in order {
        if placed[v] {
            continue;
        }
        let (mut clique, mut crossing) = (vec![v], earlier(v, &placed).len());
        for &u in graph.neighbours(v).iter().filter(|&&u| !placed[u]) {
            let more = earlier(u, &placed).len();
            if crossing + more <= MOST_CROSSING && clique.iter().all(|&w| graph.has_edge(u, w)) {
                clique.push(u);
                crossing += more;
            }
        }
        clique.iter().for_each(|&u| placed[u] = true);
        blocks.push(clique);
    }
    blocks
}
