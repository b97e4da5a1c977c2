//! The route of a Gibbs sweep: vertices enter a window one by one, and leave it once their last
//! neighbour has entered. Each clique is whole within the window when its last vertex enters.

use crate::error::{refuse, Attempt};
use crate::graph::Rule;
use crate::model::Piece;
use crate::{Executor, Graph};
use nalgebra::DMatrix;

const MOST_WIDTH: usize = 400;
/// The most entries in the factor of one K, for a caller that has other ways.
const MOST_ENTRIES: usize = 1_000_000;

/// A clique whose block of K is drawn at once.
pub struct Block {
    pub members: Vec<u16>,
    /// The other slots of the window, increasing.
    pub rest: Vec<u16>,
    /// Where K keeps the lower triangle of the block, by rows.
    pub entries: Vec<usize>,
    /// The lower Cholesky factor of (D_QQ)⁻¹.
    pub root: DMatrix<f64>,
}

/// The entry of one vertex.
pub struct Stage {
    pub vertex: usize,
    /// The slots that are in the window already, increasing.
    pub others: Vec<u16>,
    /// For each earlier neighbour: its slot, and where K keeps the edge.
    pub edges: Vec<(u16, usize)>,
    /// The slots that are free again afterwards.
    pub leaving: Vec<u16>,
    pub blocks: Vec<Block>,
}

/// The work for one K.
#[derive(Default)]
pub struct WindowWork {
    pub factoring: f64,
    /// Of one pass through the window.
    pub passing: f64,
    /// Of drawing every block.
    pub drawing: f64,
}

impl WindowWork {
    pub fn sweep(&self) -> f64 {
        self.factoring + self.passing + self.drawing
    }
}

/// K is kept as its diagonal by vertex, and then its edges in the order of [`Graph::edges`].
pub struct Window {
    pub stages: Vec<Stage>,
    /// By vertex: its slot, and its stage.
    pub slots: Vec<u16>,
    pub positions: Vec<usize>,
    pub edges: Vec<(usize, usize)>,
    pub width: usize,
    pub largest_block: usize,
    /// The entries of the factor off its diagonal.
    pub factor_entries: usize,
}

impl Window {
    pub fn new(piece: &Piece, executor: &Executor) -> Attempt<Self> {
        Self::within(piece, MOST_ENTRIES, executor)
    }

    /// With room for about `most_entries` in the factor of one K.
    pub fn within(piece: &Piece, most_entries: usize, executor: &Executor) -> Attempt<Self> {
        let (graph, p) = (piece.graph(), piece.graph().order());
        let rule = Rule::plain(graph);
        let most_width = MOST_WIDTH.min(most_entries / p);
        let order = rule.order(graph, most_width);
        let Some(order) = order.or_else(|| rule.depth_first().order(graph, most_width)) else {
            return refuse("its Gibbs sampler would hold too many vertices at once");
        };
        let mut window = Self {
            stages: Vec::with_capacity(p),
            slots: vec![0; p],
            positions: vec![0; p],
            edges: graph.edges().collect(),
            width: 0,
            largest_block: 1,
            factor_entries: 0,
        };
        (0..p).for_each(|t| window.positions[order[t]] = t);
        window.assign_slots(graph, &order);
        let mut covered = vec![false; p + graph.size()];
        for &v in order.iter().rev() {
            executor.check()?;
            let earlier = window.earlier(graph, v);
            for &u in &earlier {
                if !covered[window.entry(u, v)] {
                    let mut candidates = earlier.clone();
                    candidates.sort_by_key(|&w| (w != u, covered[window.entry(w, v)]));
                    let mut clique = graph.greedy_clique(&candidates);
                    clique.push(v);
                    let block = window.block(piece, &clique)?;
                    block.entries.iter().for_each(|&e| covered[e] = true);
                    window.largest_block = window.largest_block.max(clique.len());
                    window.stages[window.positions[v]].blocks.push(block);
                }
            }
        }
        Ok(window)
    }

    /// Where K keeps an edge, or with `u == v` a diagonal entry.
    fn entry(&self, u: usize, v: usize) -> usize {
        let edge = self.edges.binary_search(&(u.min(v), u.max(v)));
        edge.map_or(u, |edge| self.slots.len() + edge)
    }

    /// The neighbours that enter before `v`, first to last.
    fn earlier(&self, graph: &Graph, v: usize) -> Vec<usize> {
        let mut earlier = graph.neighbours(v).to_vec();
        earlier.retain(|&u| self.positions[u] < self.positions[v]);
        earlier.sort_unstable_by_key(|&u| self.positions[u]);
        earlier
    }

    pub fn work(&self) -> WindowWork {
        let mut work = WindowWork::default();
        for stage in &self.stages {
            let f = stage.others.len() as f64;
            work.factoring += 3.0 + 0.6 * f + 0.08 * f * f;
            work.passing += 2.0 + 0.5 * f + 0.12 * f * f;
            for block in &stage.blocks {
                let (m, r) = (block.members.len() as f64, block.rest.len() as f64);
                let follow = r * (0.7 * m + 0.25 * m * m) + 0.05 * r * r * (1.0 + m);
                work.drawing += 6.0 * m + 2.0 * m * m + 0.3 * m * m * m + follow;
            }
        }
        work
    }

    /// About the sweeps in which the slowest part of K forgets its start, given the diagonal of R⁻¹.
    ///
    /// Near the mode, a draw on the clique Q renews the share ((R_QQ)⁻¹_vv / R⁻¹_vv)² of the part of
    /// K that belongs to v given all else. That is tiny where no clique shows how collinear v is.
    pub fn relaxation(&self, precisions: &[f64]) -> f64 {
        let mut rates = vec![0.0; self.slots.len()];
        for block in self.stages.iter().flat_map(|stage| &stage.blocks) {
            for i in 0..block.members.len() {
                let v = block.entries[i * (i + 1) / 2 + i];
                rates[v] += (block.root.row(i).norm_squared() / precisions[v]).powi(2);
            }
        }
        rates.into_iter().fold(1.0, f64::min).recip()
    }

    fn assign_slots(&mut self, graph: &Graph, order: &[usize]) {
        let mut to_come: Vec<usize> = (0..order.len()).map(|v| graph.degree(v)).collect();
        let mut used = Vec::new();
        for &v in order {
            let others: Vec<u16> = (0..).zip(&used).filter(|s| *s.1).map(|s| s.0).collect();
            let free = used.iter().position(|&taken| !taken).unwrap_or(used.len());
            used.resize(used.len().max(free + 1), false);
            (used[free], self.slots[v]) = (true, free as u16);
            let earlier = self.earlier(graph, v);
            earlier.iter().for_each(|&u| to_come[u] -= 1);
            to_come[v] -= earlier.len();
            let done = earlier.iter().chain([&v]).filter(|&&u| to_come[u] == 0);
            let leaving: Vec<u16> = done.map(|&u| self.slots[u]).collect();
            leaving.iter().for_each(|&s| used[usize::from(s)] = false);
            self.factor_entries += others.len();
            let edges = earlier.iter().map(|&u| (self.slots[u], self.entry(u, v)));
            self.stages.push(Stage {
                vertex: v,
                others,
                edges: edges.collect(),
                leaving,
                blocks: Vec::new(),
            });
        }
        self.width = used.len();
    }

    /// The last vertex of `clique` is the last to enter.
    fn block(&self, piece: &Piece, clique: &[usize]) -> Attempt<Block> {
        let factor = piece.correlation().block(clique).cholesky();
        let Some(root) = factor.and_then(|factor| factor.inverse().cholesky()) else {
            return refuse("`D` is too nearly singular on a clique");
        };
        let members: Vec<u16> = clique.iter().map(|&u| self.slots[u]).collect();
        let stage = &self.stages[self.positions[clique[clique.len() - 1]]];
        let rest = stage.others.iter().filter(|slot| !members.contains(slot));
        let pairs = (0..clique.len()).flat_map(|i| (0..=i).map(move |j| (i, j)));
        Ok(Block {
            rest: rest.copied().collect(),
            members,
            entries: (pairs.map(|(i, j)| self.entry(clique[i], clique[j]))).collect(),
            root: root.unpack(),
        })
    }
}
