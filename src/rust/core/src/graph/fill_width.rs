//! Covers with few fill edges in each clique.
//!
//! Quadrature with N nodes costs Σ N^w(Q), for w(Q) fill edges in clique Q. The largest w(Q) is
//! the fill width. Least fill is a poor guide to it: it gives 3 on a cycle, where a zigzag has 2.

use super::order::Elimination;
use super::{Cover, Graph};
use crate::Executor;
use rustc_hash::FxHashMap;
use std::cell::Cell;
use std::cmp::Reverse;

/// The search keeps vertex sets in one word.
const SEARCH_ORDER: usize = 64;
/// A vertex with more neighbours waits until it has fewer.
const MAX_DEGREE: usize = 100;
/// The search gives up once two greedy rules stall with more vertices than this left, unless the
/// graph is sparse enough to have treewidth 2.
const STALLED: usize = 12;
/// A cover of a graph covers each part of it too. So a large graph is given up if so many vertices
/// around one of its own have none, which spares a lattice of a million vertices half a minute.
const SAMPLE_ORDER: usize = 2_000;
/// About what one step of the search costs, in nodes of quadrature.
const SEARCH_STEP: f64 = 20.0;

/// The number of fill edges in each maximal clique.
pub fn fill_widths(graph: &Graph, cover: &Cover) -> Vec<usize> {
    let width = |set: &[usize]| {
        let missing = |(i, &u)| set[..i].iter().filter(|&&v| !graph.has_edge(u, v)).count();
        set.iter().enumerate().map(missing).sum()
    };
    cover
        .cliques()
        .iter()
        .map(|clique| width(&clique.vertices))
        .collect()
}

/// A cover of low Σ `nodes`^w(Q), if one of fill width up to `widest` is found. The search spends a
/// small share of the cost that it hopes to save.
pub fn narrow_cover(
    graph: &Graph,
    nodes: f64,
    widest: usize,
    executor: &Executor,
) -> Option<Cover> {
    let p = graph.order();
    if p > 4 * SAMPLE_ORDER {
        let mut sample: Vec<usize> = graph.breadth_first(p / 2).take(SAMPLE_ORDER).collect();
        sample.sort_unstable();
        narrow_cover(&graph.induced(&sample), nodes, widest, executor)?;
    }
    let mut best = (f64::INFINITY, usize::MAX, None);
    let mut offer = |order: Vec<usize>| {
        if order.len() == p {
            let cover = Cover::new(graph, order);
            let widths = fill_widths(graph, &cover);
            let cost: f64 = widths.iter().map(|&w| nodes.powi(w as i32)).sum();
            let width = widths.into_iter().max().unwrap_or(0);
            if cost < best.0 && width <= widest {
                best = (cost, width, Some(cover));
            }
        }
        (best.0, best.1)
    };
    let furthest = Cell::new(0);
    let greedy = |rule, widest| {
        let order = greedy_order(graph, rule, widest, executor);
        furthest.set(order.len().max(furthest.get()));
        order
    };
    // The narrowest covers are tried for first, since nothing beats them by much.
    let found = offer(greedy(Rule::Narrowest, 1)).1 <= 1
        || offer(greedy(Rule::Sweep, widest)).1 <= 2
        || offer(greedy(Rule::Narrowest, widest)).1 <= 2;
    let hopeless = p - furthest.get() > STALLED && graph.size() > 2 * p - 3;
    if !found && !hopeless {
        let (mut cost, width) = offer(greedy(Rule::LeastFill, widest));
        if width > 3 {
            cost = offer(greedy(Rule::LeastDegree, widest)).0;
        }
        let bound = cost.min(0.5 * nodes.powi(widest as i32 + 1));
        let most = if cost.is_finite() {
            20_000 / (p * p)
        } else {
            4
        };
        let beam = (0.1 * bound / (SEARCH_STEP * (p * p) as f64)).min(most as f64);
        if p <= SEARCH_ORDER && beam >= 2.0 {
            offer(beam_order(graph, nodes, bound, beam as usize));
        }
    }
    best.2
}

#[derive(Clone, Copy)]
enum Rule {
    /// Stay beside the vertex that went last, which runs along a cycle or a strip.
    Sweep,
    /// Fewest fill edges in the next clique.
    Narrowest,
    /// Fewest new fill edges.
    LeastFill,
    /// Fewest neighbours, which gives width 3 at most on a graph of treewidth 2.
    LeastDegree,
}

/// Stops short of all vertices if every next clique would be wider than `widest`.
fn greedy_order(graph: &Graph, rule: Rule, widest: usize, executor: &Executor) -> Vec<usize> {
    Elimination::new(graph).greedy(MAX_DEGREE, executor, |state, v| {
        let (width, new) = state.missing_pairs(v, widest)?;
        let (around, touched) = (state.around(v), state.touched(v));
        // The fill that stays behind in the separator, to widen a later clique.
        let left = width - around.iter().filter(|&&u| !graph.has_edge(u, v)).count();
        let score = match rule {
            Rule::Sweep => (width.max(2), usize::from(touched == 0), left),
            Rule::Narrowest => (width, left, new),
            Rule::LeastFill => (new, width, left),
            Rule::LeastDegree => (around.len(), width, left),
        };
        Some((score, Reverse(touched)))
    })
}

fn members(mut set: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let v = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        v
    })
}

/// An order begun.
struct Prefix {
    order: Vec<usize>,
    left: u64,
    neighbours: Vec<u64>,
    cost: f64,
}

/// Beam search over sets of eliminated vertices, which fix every later clique whatever their
/// order. Exact while no step has more than `beam` sets. Empty if nothing beats `bound`.
fn beam_order(graph: &Graph, nodes: f64, bound: f64, beam: usize) -> Vec<usize> {
    let p = graph.order();
    let mask = |v: usize| graph.neighbours(v).iter().fold(0u64, |m, &u| m | 1 << u);
    let original: Vec<u64> = (0..p).map(mask).collect();
    let width = |set: u64| {
        let strangers = members(set).map(|u| (set & !original[u]).count_ones() - 1);
        (strangers.sum::<u32>() / 2) as i32
    };
    let mut prefixes = vec![Prefix {
        order: Vec::new(),
        left: u64::MAX >> (64 - p),
        neighbours: original.clone(),
        cost: 0.0,
    }];
    let (mut best, mut bound) = (Vec::new(), bound);
    while !prefixes.is_empty() {
        // For each set left: the rank, the cost, and the prefix and vertex that lead to it.
        let mut steps: FxHashMap<u64, (f64, f64, usize, usize)> = FxHashMap::default();
        for (i, prefix) in prefixes.iter().enumerate() {
            let finish = prefix.cost + nodes.powi(width(prefix.left));
            if finish < bound {
                bound = finish;
                best = prefix
                    .order
                    .iter()
                    .copied()
                    .chain(members(prefix.left))
                    .collect();
            }
            for v in members(prefix.left) {
                let around = prefix.neighbours[v];
                let cost = prefix.cost + nodes.powi(width(around | 1 << v));
                // The separator comes again in a later clique.
                let rank = cost + nodes.powi(width(around));
                if rank < bound {
                    let step = steps
                        .entry(prefix.left ^ 1 << v)
                        .or_insert((rank, cost, i, v));
                    if cost < step.1 {
                        *step = (rank, cost, i, v);
                    }
                }
            }
        }
        let mut steps: Vec<_> = steps.into_iter().collect();
        steps.sort_unstable_by(|a, b| a.1 .0.total_cmp(&b.1 .0).then(a.0.cmp(&b.0)));
        let extend = |&(left, (_, cost, i, v)): &(u64, (f64, f64, usize, usize))| {
            let mut neighbours = prefixes[i].neighbours.clone();
            let around = neighbours[v];
            members(around)
                .for_each(|u| neighbours[u] = (neighbours[u] | around) & left & !(1 << u));
            Prefix {
                order: [&prefixes[i].order[..], &[v]].concat(),
                left,
                neighbours,
                cost,
            }
        };
        prefixes = steps.iter().take(beam).map(extend).collect();
    }
    best
}
