//! Joins: vertex sets with every edge between them.

use super::Graph;

/// The finest split of the vertices into parts that are completely joined to each other: the
/// components of the complement, found in linear time. Each part is in increasing order.
pub fn join_parts(graph: &Graph) -> Vec<Vec<usize>> {
    let mut left: Vec<usize> = (0..graph.order()).rev().collect();
    let mut parts = Vec::new();
    while let Some(first) = left.pop() {
        let mut part = vec![first];
        let mut next = 0;
        while let Some(&v) = part.get(next) {
            left.retain(|&u| {
                let joined = graph.has_edge(v, u);
                part.extend((!joined).then_some(u));
                joined
            });
            next += 1;
        }
        part.sort_unstable();
        parts.push(part);
    }
    parts
}
