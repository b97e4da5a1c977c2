//! Orders that keep the fill small, and few sums open at once.

use crate::graph::Cover;
use crate::{limits, Executor, Graph, Interrupted};
use petgraph::graph::DiGraph;
use petgraph::visit::{DfsPostOrder, Walker};

/// Greedy minimum fill on a bit matrix, among the orders that eliminate u before v whenever they
/// are neighbours and `before(u, v)`. Adds its work to `work`; `None` if the fill is hopeless.
pub fn least_fill(
    graph: &Graph,
    before: impl Fn(usize, usize) -> bool,
    work: &mut f64,
    executor: &Executor,
) -> Result<Option<Vec<usize>>, Interrupted> {
    const STALE: usize = usize::MAX;
    let (p, words) = (graph.order(), graph.order().div_ceil(64));
    let mut bits = vec![0u64; p * words];
    let mut waiting = vec![0; p];
    for (u, v) in graph.edges().flat_map(|(u, v)| [(u, v), (v, u)]) {
        bits[u * words + v / 64] |= 1 << (v % 64);
        waiting[v] += usize::from(before(u, v));
    }
    let mut ready: Vec<usize> = (0..p).filter(|&v| waiting[v] == 0).collect();
    let (mut order, mut scores) = (Vec::with_capacity(p), vec![STALE; p]);
    let (mut around, mut pairs) = (vec![0; words], 0);
    while !ready.is_empty() {
        for &v in &ready {
            if scores[v] == STALE {
                let (missing, degree) = missing_pairs(&bits, words, v);
                scores[v] = missing * p + degree;
                *work += 15.0 + (degree * (2 + 2 * words)) as f64;
            }
        }
        let best = (0..ready.len()).min_by_key(|&i| (scores[ready[i]], ready[i]));
        let v = ready.swap_remove(best.unwrap_or(0));
        *work += 60.0 + ready.len() as f64;
        order.push(v);
        let degree = scores[v] % p;
        pairs += degree * degree / 2;
        if pairs > limits::FACTOR_ENTRIES {
            return Ok(None);
        }
        if degree > 16 {
            executor.check()?;
        }
        around.copy_from_slice(&bits[v * words..][..words]);
        for_each_member(&around, |u| {
            let line = &mut bits[u * words..][..words];
            line.iter_mut().zip(&around).for_each(|(x, y)| *x |= y);
            line[u / 64] &= !(1 << (u % 64));
            line[v / 64] &= !(1 << (v % 64));
            scores[u] = STALE;
        });
        for &u in graph.neighbours(v).iter().filter(|&&u| before(v, u)) {
            waiting[u] -= 1;
            ready.extend((waiting[u] == 0).then_some(u));
        }
    }
    Ok(Some(order))
}

/// Twice the fill that eliminating `v` adds, and its degree. Past [`WIDE`] neighbours, counting
/// would take longer than it saves, and every pair is taken to be missing.
fn missing_pairs(bits: &[u64], words: usize, v: usize) -> (usize, usize) {
    const WIDE: usize = 100;
    let line = &bits[v * words..][..words];
    let degree = line.iter().map(|x| x.count_ones() as usize).sum::<usize>();
    let mut missing = degree * degree.saturating_sub(1);
    if degree <= WIDE {
        for_each_member(line, |u| {
            let shared = line.iter().zip(&bits[u * words..]).map(|(x, y)| x & y);
            missing -= shared.map(|x| x.count_ones() as usize).sum::<usize>();
        });
    }
    (missing, degree)
}

fn for_each_member(set: &[u64], mut visit: impl FnMut(usize)) {
    for (i, mut word) in set.iter().copied().enumerate() {
        while word != 0 {
            visit(64 * i + word.trailing_zeros() as usize);
            word &= word - 1;
        }
    }
}

/// An order with the same rows as `cover`, in which each subtree of the elimination tree is
/// finished before the next is begun, the largest first.
pub(super) fn postorder(cover: &Cover) -> Vec<usize> {
    let p = cover.order().len();
    // The vertex p stands above all roots.
    let parent = |v: usize| cover.later(v).first().map_or(p, |&u| u);
    let mut sizes = vec![1; p + 1];
    cover
        .order()
        .iter()
        .for_each(|&v| sizes[parent(v)] += sizes[v]);
    let mut children = cover.order().to_vec();
    children.sort_by_key(|&v| std::cmp::Reverse(sizes[v]));
    // The search takes the children of a vertex in the order in which their edges were added.
    let tree = DiGraph::<(), (), usize>::from_edges(children.iter().map(|&v| (parent(v), v)));
    let finished = DfsPostOrder::new(&tree, p.into()).iter(&tree);
    finished.take(p).map(|v| v.index()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_largest_subtree_is_finished_first() {
        let forest = Graph::from_edges(7, &[(0, 5), (1, 3), (2, 5), (3, 5), (4, 6)]);
        let cover = Cover::new(&forest, (0..7).collect());
        assert_eq!(postorder(&cover), [1, 3, 0, 2, 5, 4, 6]);
    }
}
