//! A chordal cover for factoring a large sparse matrix.

use super::{perfect_cover, Cover, Graph};
use crate::limits;

/// A cover with little fill, however the vertices are numbered: by the approximate minimum degree
/// of Amestoy, Davis and Duff. `None` if it has more edges than a factor may have entries.
pub fn sparse_cover(graph: &Graph) -> Option<Cover> {
    if let Some(cover) = perfect_cover(graph) {
        return Some(cover);
    }
    let (mut starts, mut rows) = (vec![0], Vec::with_capacity(2 * graph.size()));
    for v in 0..graph.order() {
        // The crate expects the diagonal among the entries of each column.
        let (before, after) =
            (graph.neighbours(v)).split_at(graph.neighbours(v).partition_point(|&u| u < v));
        rows.extend(before.iter().chain([&v]).chain(after));
        starts.push(rows.len());
    }
    let (order, _, _) = amd::order(graph.order(), &starts, &rows, &amd::Control::default())
        .expect("the columns of a graph are sorted and in range");
    Cover::bounded(graph, order, limits::FACTOR_ENTRIES)
}
