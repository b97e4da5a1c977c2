//! What a sweep does, in order. It depends on the graph alone.

use crate::error::{refuse, Attempt};
use crate::graph::{sparse_cover, Clique};
use crate::model::Layout;
use crate::{limits, Executor, Graph, Reason};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

/// A vertex starts at most so many blocks. Its column covers any edges that they leave.
const MOST_BLOCKS: usize = 3;
/// The most entries in the matrices of all fronts, which take 8 bytes each.
const MOST_ENTRIES: usize = 10 * limits::FACTOR_ENTRIES;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Route {
    pub layout: Layout,
    /// Each before its parent.
    pub(super) fronts: Vec<Front>,
    /// Of one sweep.
    pub work: f64,
}

/// A maximal clique of the cover.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Front {
    /// First its own, which no later front has, and then its separator.
    pub vertices: Vec<usize>,
    pub own: usize,
    /// The front that holds the separator, and the places of those vertices in it.
    pub parent: Option<(usize, Vec<usize>)>,
    /// (row, column, place in the layout) for the entries of K in the rows of its own vertices.
    pub entries: Vec<(usize, usize, usize)>,
    pub steps: Vec<Step>,
}

/// Each acts on the present set of vertices, which has a Schur complement of K.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) enum Step {
    /// Puts the set in this order, and eliminates so many from its start.
    Narrow(Vec<usize>, usize),
    /// Goes back to the set before the last narrowing, with the changes made since.
    Widen,
    /// The set is the separator of this front, whose steps follow.
    Visit(usize),
    /// The set is a clique of the graph: redraws its block.
    Block,
    /// The last vertex of the set is joined to all others: redraws its column within the set.
    Column,
}

/// A step, with the set that it needs, as places in its front.
struct Need(Step, Vec<usize>);

/// The work of eliminating `dropped` vertices from a set of `size`.
fn elimination_work(size: usize, dropped: usize) -> f64 {
    let (all, kept) = (size as f64, (size - dropped) as f64);
    60.0 + 1.5 * all * all + 0.04 * (all.powi(3) - kept.powi(3))
}

impl Route {
    pub fn new(graph: &Graph, executor: &Executor) -> Attempt<Self> {
        let cliques = sparse_cover(graph).map(|cover| cover.cliques());
        let squares =
            |all: &Vec<Clique>| all.iter().map(|q| q.vertices.len().pow(2)).sum::<usize>();
        let Some(cliques) = cliques.filter(|all| squares(all) <= MOST_ENTRIES) else {
            let reason = "the Cholesky factor of K on it would be past the limit".to_owned();
            return refuse(Reason::past_limit(reason));
        };
        let mut route = Self {
            layout: Layout::new(graph),
            fronts: Vec::with_capacity(cliques.len()),
            work: 0.0,
        };
        let mut children = vec![Vec::new(); cliques.len()];
        let mut covered = vec![false; route.layout.rows.len()];
        for (q, clique) in cliques.iter().enumerate() {
            executor.check()?;
            let places: FxHashMap<usize, usize> =
                clique.vertices.iter().copied().zip(0..).collect();
            let mut front = Front {
                vertices: clique.vertices.clone(),
                own: clique.own,
                parent: None,
                entries: Vec::new(),
                steps: Vec::new(),
            };
            let mut needs = route.updates(graph, &mut front, &mut covered);
            for child in std::mem::take::<Vec<usize>>(&mut children[q]) {
                let set: Vec<usize> = cliques[child]
                    .separator()
                    .iter()
                    .map(|v| places[v])
                    .collect();
                route.fronts[child].parent = Some((q, set.clone()));
                needs.push((set[0], Need(Step::Visit(child), set)));
            }
            needs.sort_by_key(|need| need.0);
            let needs: Vec<Need> = needs.into_iter().map(|need| need.1).collect();
            let all = Vec::from_iter(0..front.vertices.len());
            route.work += 2.0 * elimination_work(all.len(), front.own);
            route.arrange(&needs, &all, &mut front);
            route.fronts.push(front);
            clique
                .parent
                .into_iter()
                .for_each(|parent| children[parent].push(q));
        }
        Ok(route)
    }

    /// The updates that start at the own vertices of a front, each with the place of that vertex.
    /// Blocks undo any correlation within a clique, and columns much of what is left.
    fn updates(
        &self,
        graph: &Graph,
        front: &mut Front,
        covered: &mut [bool],
    ) -> Vec<(usize, Need)> {
        let (vertices, mut needs) = (&front.vertices, Vec::new());
        let entry = |i: usize, j: usize| self.layout.place(vertices[i], vertices[j]);
        let is_covered = |covered: &[bool], i, j| entry(i, j).is_some_and(|e| covered[e]);
        let mut last_block = Vec::new();
        for i in 0..front.own {
            let row = (0..vertices.len()).filter_map(|j| Some((i, j, entry(i, j)?)));
            let row: Vec<_> = row.collect();
            front
                .entries
                .extend(row.iter().filter(|entry| entry.1 >= i));
            let around: Vec<usize> = row
                .iter()
                .map(|entry| entry.1)
                .filter(|&j| j != i)
                .collect();
            for _ in 0..MOST_BLOCKS {
                if around.iter().all(|&j| is_covered(covered, i, j)) {
                    break;
                }
                let mut candidates = around.clone();
                candidates.sort_by_key(|&j| is_covered(covered, i, j));
                last_block = vec![i];
                for j in candidates {
                    if last_block
                        .iter()
                        .all(|&k| graph.has_edge(vertices[j], vertices[k]))
                    {
                        last_block.push(j);
                    }
                }
                last_block.sort_unstable();
                for &j in &last_block {
                    (last_block.iter().filter_map(|&k| entry(j, k)))
                        .for_each(|e| covered[e] = true);
                }
                needs.push((i, Need(Step::Block, last_block.clone())));
            }
            let set: Vec<usize> = around.into_iter().chain([i]).collect();
            if !set.iter().all(|j| last_block.binary_search(j).is_ok()) {
                needs.push((i, Need(Step::Column, set)));
            }
        }
        needs
    }

    /// The steps for some `needs`, from the `present` set. Each half of them first eliminates the
    /// vertices that it does not need, so that most of that work is shared.
    fn arrange(&mut self, needs: &[Need], present: &[usize], front: &mut Front) {
        let mut needed = vec![false; front.vertices.len()];
        (needs.iter().flat_map(|need| &need.1)).for_each(|&i| needed[i] = true);
        let set: Vec<usize> = match needs {
            [need] => need.1.clone(),
            _ => present.iter().copied().filter(|&i| needed[i]).collect(),
        };
        if set != present {
            // Only the set of a single need is out of order, and it is never narrowed further.
            let kept = set.iter().map(|i| present.partition_point(|j| j < i));
            let dropped = (0..present.len()).filter(|&place| !needed[present[place]]);
            let count = present.len() - set.len();
            front
                .steps
                .push(Step::Narrow(dropped.chain(kept).collect(), count));
            self.work += elimination_work(present.len(), count);
        }
        if let [Need(step, _)] = needs {
            front.steps.push(step.clone());
            self.work += match step {
                Step::Block => 100.0 + 10.0 * elimination_work(set.len(), set.len()),
                Step::Column => 60.0 + 2.0 * elimination_work(set.len(), set.len()),
                _ => 0.0,
            };
        } else {
            let (first, second) = needs.split_at(needs.len() / 2);
            self.arrange(first, &set, front);
            self.arrange(second, &set, front);
        }
        if set != present {
            front.steps.push(Step::Widen);
        }
    }
}
