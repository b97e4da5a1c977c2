//! A chordal cover with little fill, for any graph.

use super::{min_fill_order, perfect_cover, Cover, Graph};
use crate::Executor;

/// Above this degree, counting a vertex's fill costs too much.
const FILL_DEGREE: usize = 32;

/// A cover with at most `most_fill` fill edges, if a greedy order finds one. A chordal graph is
/// its own.
pub fn greedy_cover(graph: &Graph, most_fill: usize, executor: &Executor) -> Option<Cover> {
    let perfect = perfect_cover(graph);
    if perfect.is_some() || most_fill == 0 {
        return perfect;
    }
    let order = min_fill_order(graph, FILL_DEGREE, executor);
    Cover::bounded(graph, order, graph.size() + most_fill)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{cycle, random_graph};

    #[test]
    fn the_fill_is_least_on_a_cycle_and_within_its_bound() {
        assert_eq!(
            greedy_cover(&cycle(9), 6, &Executor::unmonitored(1))
                .unwrap()
                .size(),
            9 + 6
        );
        assert!(greedy_cover(&cycle(9), 5, &Executor::unmonitored(1)).is_none());
    }

    #[test]
    fn a_dense_graph_gets_a_chordal_cover() {
        let cover = greedy_cover(
            &random_graph(150, 0.8, 1),
            10_000,
            &Executor::unmonitored(1),
        )
        .unwrap();
        let filled = Graph::from_edges(150, &cover.edges().collect::<Vec<_>>());
        assert!(perfect_cover(&filled).is_some());
    }
}
