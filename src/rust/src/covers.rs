//! Subgraphs and their chordal covers, for plots.

use extendr_api::prelude::*;
use gwishart_core::greedy_cover;

use crate::convert::{self, edge_matrix, vertex};
use crate::failure::Outcome;
use crate::session::{guard, with_executor};

/// For each increasing set of vertices: the `edges` among them, and the `fill` that makes those
/// chordal, which is `NULL` if it has more than `most` edges.
#[extendr]
fn rs_covers(graph: Robj, sets: List, most: i32) -> Robj {
    guard(|| {
        let graph = convert::graph(&graph)?;
        let read = |set: Robj| -> Outcome<Vec<usize>> {
            let numbers = <&[i32]>::try_from(&set)?.iter();
            numbers.map(|&v| vertex(v, graph.order() as i32)).collect()
        };
        let sets: Vec<Vec<usize>> = sets.values().map(read).collect::<Outcome<_>>()?;
        let covers = with_executor(1, |executor| {
            let cover = |i: usize| {
                let piece = graph.induced(&sets[i]);
                let fill =
                    greedy_cover(&piece, most as usize, executor).map(|c| c.fill_edges(&piece));
                (piece.edges().collect::<Vec<_>>(), fill)
            };
            Ok(executor.map(sets.len(), 0.0, cover)?)
        })?;
        let to_r = sets.iter().zip(covers).map(|(set, (edges, fill))| {
            let matrix = |edges: Vec<(usize, usize)>| {
                edge_matrix(edges.len(), |k| (set[edges[k].0], set[edges[k].1]))
            };
            list!(
                edges = matrix(edges),
                fill = fill.map_or_else(Robj::default, matrix)
            )
        });
        Ok(List::from_values(to_r))
    })
}

extendr_module! {
    mod covers;
    fn rs_covers;
}
