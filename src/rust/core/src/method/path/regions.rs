//! Cliques Q and whole numbers c_Q for which Σ c_Q log |Σ_QQ| is close to log |Σ|.
//!
//! For a set function g, and S_w the earlier neighbours of w in N,
//! g(B ∪ N) ≈ g(B) + Σ_w [g(B ∪ S_w ∪ w) - g(B ∪ S_w)]. Applied until every set is a clique, this
//! gives c_Q = Σ (-1)^(|Q'| - |Q|) over the cliques Q' ⊇ Q, which is exact on a chordal graph.
//! Here it stops at a fixed depth, where a set gives way to a clique within it. Any c_Q are valid.

use crate::{Executor, Graph, Interrupted};
use std::collections::BTreeMap;

/// With more triangles than this for each edge, the expansion stops at edges and not at triangles.
const MANY_TRIANGLES: usize = 3;

struct Expansion<'a> {
    graph: &'a Graph,
    counts: BTreeMap<Vec<usize>, i64>,
}

impl Expansion<'_> {
    fn add(&mut self, base: &[usize], set: &[usize], sign: i64, depth: usize) {
        let clique = self.graph.greedy_clique(set);
        if depth == 0 || clique.len() == set.len() {
            let mut region = [base, &clique].concat();
            region.sort_unstable();
            *self.counts.entry(region).or_default() += sign;
            return;
        }
        self.add(base, &[], sign, 0);
        for (i, &w) in set.iter().enumerate() {
            let mut shared = set[..i].to_vec();
            shared.retain(|&u| self.graph.has_edge(u, w));
            self.add(&[base, &[w]].concat(), &shared, sign, depth - 1);
            self.add(base, &shared, -sign, depth - 1);
        }
    }
}

/// The c_Q of each clique, unless it is zero.
pub(super) fn regions(
    graph: &Graph,
    executor: &Executor,
) -> Result<BTreeMap<Vec<usize>, f64>, Interrupted> {
    let corners = (graph.edges()).flat_map(|(u, v)| graph.common_neighbours(u, v));
    let most = 3 * MANY_TRIANGLES * graph.size();
    let depth = if corners.take(most).count() < most {
        2
    } else {
        1
    };
    let counts = BTreeMap::new();
    let mut expansion = Expansion { graph, counts };
    for v in 0..graph.order() {
        executor.check()?;
        let earlier = graph.neighbours(v);
        let earlier = &earlier[..earlier.partition_point(|&u| u < v)];
        expansion.add(&[v], earlier, 1, depth);
        expansion.add(&[], earlier, -1, depth);
    }
    let counts = expansion.counts.into_iter();
    let counts = counts.filter(|(region, count)| !region.is_empty() && *count != 0);
    Ok(counts
        .map(|(region, count)| (region, count as f64))
        .collect())
}
