//! Joins: vertex sets with every edge between them.

use super::{components, Graph};

/// The finest split of the vertices into parts that are completely joined to each other: the
/// components of the complement. Each part is in increasing order.
pub fn join_parts(graph: &Graph) -> Vec<Vec<usize>> {
    // All that a vertex is not joined to lie in its part, so only the pairs that hold it or one of
    // its neighbours matter. At the least degree, those are no more than p + 2|E|.
    let p = graph.order();
    let Some(least) = (0..p).min_by_key(|&v| graph.degree(v)) else {
        return Vec::new();
    };
    let strangers = |&u: &usize| {
        let mut around = graph.neighbours(u).iter().peekable();
        (0..p).filter_map(move |v| around.next_if_eq(&&v).is_none().then_some((u, v)))
    };
    let near = graph.neighbours(least).iter().chain([&least]);
    components(p, near.flat_map(strangers))
}
