//! Prime pieces and clique separators.
//!
//! A separator in the junction tree of any chordal cover separates the graph, and the separators
//! of a minimal cover include every minimal clique separator (Tarjan; Leimer). MCS-M finds such a
//! cover in O(p|E|). Large graphs are first cut along a minimum-degree cover, in near-linear time.

use super::order::{completed, Elimination};
use super::{perfect_cover, Clique, Cover, Graph};
use crate::{limits, Executor, Interrupted};
use rustc_hash::FxHashMap;

/// Graphs of up to this many vertices go straight to MCS-M.
const SMALL: usize = 40;
/// The minimum-degree cover treats what is left at this degree as one clique.
const MAX_DEGREE: usize = 12;
/// MCS-M is run while p|E| is below this. A larger part stays whole, which changes no value.
const MCS_M_WORK: usize = 400_000_000;

/// C_G = Π C(primes) / Π C(separators). Vertex sets are in increasing order, and so are the lists.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Decomposition {
    pub primes: Vec<Vec<usize>>,
    /// The non-empty separators, each with how often it separates.
    pub separators: Vec<(Vec<usize>, usize)>,
}

/// Splits a graph along its clique separators.
pub fn decompose(graph: &Graph, executor: &Executor) -> Result<Decomposition, Interrupted> {
    // A cover that is not minimal can cut off a clique that is itself a separator. Signed counts
    // cancel such pairs.
    let mut counts: FxHashMap<Vec<usize>, isize> = FxHashMap::default();
    let mut pending = vec![((0..graph.order()).collect::<Vec<usize>>(), true)];
    while let Some((vertices, fresh)) = pending.pop() {
        executor.check()?;
        if graph.is_clique(&vertices) {
            *counts.entry(vertices).or_default() += 1;
            continue;
        }
        let part = graph.induced(&vertices);
        let (cliques, last) = junction_tree(&part, fresh, executor)?;
        let (parts, separators) = cut(&part, cliques);
        let relabel = |mut set: Vec<usize>| {
            set.iter_mut().for_each(|v| *v = vertices[*v]);
            set.sort_unstable();
            set
        };
        for separator in separators {
            *counts.entry(relabel(separator)).or_default() -= 1;
        }
        for set in parts.into_iter().map(relabel) {
            if last {
                *counts.entry(set).or_default() += 1
            } else {
                pending.push((set, !fresh))
            }
        }
    }
    let mut result = Decomposition::default();
    for (set, count) in counts {
        match count {
            0 => {}
            1.. => result.primes.push(set),
            _ => result.separators.push((set, count.unsigned_abs())),
        }
    }
    result.primes.sort_unstable();
    result.separators.sort_unstable();
    Ok(result)
}

/// A tree of bags to cut along, and whether the parts that it gives are final.
fn junction_tree(
    graph: &Graph,
    fresh: bool,
    executor: &Executor,
) -> Result<(Vec<Clique>, bool), Interrupted> {
    let p = graph.order();
    if p > SMALL {
        if let Some(cover) = perfect_cover(graph) {
            return Ok((cover.cliques(), true));
        }
        if fresh {
            return Ok((min_degree_bags(graph, executor), false));
        }
        let components = graph.components();
        if components.len() > 1 {
            return Ok((components.into_iter().map(root_bag).collect(), false));
        }
    }
    let affordable = p <= limits::DENSE_PIECE && p * graph.size() <= MCS_M_WORK;
    let bags = if affordable {
        Cover::new(graph, minimal_order(graph, executor)?).cliques()
    } else {
        vec![root_bag((0..p).collect())]
    };
    Ok((bags, true))
}

fn root_bag(vertices: Vec<usize>) -> Clique {
    Clique {
        own: vertices.len(),
        vertices,
        parent: None,
    }
}

/// One bag for each vertex that minimum degree eliminates, under one bag of all the others.
fn min_degree_bags(graph: &Graph, executor: &Executor) -> Vec<Clique> {
    let start = Elimination::new(graph).greedy(MAX_DEGREE, executor, |_, _| Some(0));
    let eliminated = start.len();
    let order = completed(start, graph.order());
    let rest = order[eliminated..].to_vec();
    let cover = Cover::partial(graph, order, eliminated);
    let bag = |&v: &usize| Clique {
        vertices: [&[v], cover.later(v)].concat(),
        own: 1,
        parent: cover
            .later(v)
            .first()
            .map(|&u| cover.position(u).min(eliminated)),
    };
    let bags = cover.order()[..eliminated].iter().map(bag);
    bags.chain((!rest.is_empty()).then(|| root_bag(rest)))
        .collect()
}

/// Merges bags across the separators that are not cliques: the parts, and the other separators.
fn cut(graph: &Graph, bags: Vec<Clique>) -> (Vec<Vec<usize>>, Vec<Vec<usize>>) {
    let (mut parts, mut separators): (Vec<Vec<usize>>, _) = (Vec::new(), Vec::new());
    let mut part_of = vec![0; bags.len()];
    for (q, bag) in bags.into_iter().enumerate().rev() {
        match bag.parent {
            Some(parent) if !graph.is_clique(bag.separator()) => {
                part_of[q] = part_of[parent];
                parts[part_of[q]].extend(&bag.vertices[..bag.own]);
            }
            parent => {
                separators.extend(parent.map(|_| bag.separator().to_vec()));
                part_of[q] = parts.len();
                parts.push(bag.vertices);
            }
        }
    }
    (parts, separators)
}

/// MCS-M (Berry, Blair, Heggernes and Peyton): an order whose cover has no fill edge to spare.
fn minimal_order(graph: &Graph, executor: &Executor) -> Result<Vec<usize>, Interrupted> {
    let p = graph.order();
    let mut order = vec![0; p];
    let mut left: Vec<usize> = (0..p).collect();
    let mut weight = vec![0; p];
    // A vertex counts as reached in step i if this is at most i; numbered vertices always do.
    let mut reached = vec![p; p];
    let mut levels: Vec<Vec<usize>> = vec![Vec::new()];
    for i in (0..p).rev() {
        if p > SMALL {
            executor.check()?;
        }
        let heaviest = (0..=i).max_by_key(|&k| weight[left[k]]).unwrap_or(0);
        let v = left.swap_remove(heaviest);
        (order[i], reached[v]) = (v, 0);
        // Level j holds vertices reached by paths whose inner weights are all below j.
        levels.resize_with(weight[v] + 2, Vec::new);
        levels[0].push(v);
        for level in 0..levels.len() {
            while let Some(y) = levels[level].pop() {
                for &z in graph.neighbours(y) {
                    if reached[z] > i {
                        reached[z] = i;
                        levels[level.max(weight[z] + 1)].push(z);
                        weight[z] += usize::from(weight[z] >= level);
                    }
                }
            }
        }
    }
    Ok(order)
}
