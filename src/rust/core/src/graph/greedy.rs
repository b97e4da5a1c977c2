//! A chordal cover with little fill, for any graph.

use super::{min_degree_order, min_fill_order, perfect_cover, Cover, Graph};

/// Above this degree, counting a vertex's fill costs too much; and above the second, eliminating it.
const FILL_DEGREE: usize = 24;
const MOST_DEGREE: usize = 100;

/// A cover with at most `most_fill` fill edges, if a greedy order finds one. A chordal graph is
/// its own.
pub fn greedy_cover(graph: &Graph, most_fill: usize) -> Option<Cover> {
    let perfect = perfect_cover(graph);
    if perfect.is_some() || most_fill == 0 {
        return perfect;
    }
    let mut order = min_fill_order(graph, FILL_DEGREE);
    if order.len() < graph.order() {
        order = min_degree_order(graph, MOST_DEGREE);
    }
    let mut left = vec![true; graph.order()];
    order.iter().for_each(|&v| left[v] = false);
    order.extend((0..graph.order()).filter(|&v| left[v]));
    Cover::bounded(graph, order, graph.size() + most_fill)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{cycle, random_graph};

    #[test]
    fn the_fill_is_least_on_a_cycle_and_within_its_bound() {
        assert_eq!(greedy_cover(&cycle(9), 6).unwrap().size(), 9 + 6);
        assert!(greedy_cover(&cycle(9), 5).is_none());
    }

    #[test]
    fn a_dense_graph_gets_a_chordal_cover() {
        let cover = greedy_cover(&random_graph(150, 0.8, 1), 10_000).unwrap();
        let filled = Graph::from_edges(150, &cover.edges().collect::<Vec<_>>());
        assert!(perfect_cover(&filled).is_some());
    }
}
