//! The choice of an elimination order: a low bound B, without too much fill.

use super::fill::{least_fill, postorder};
use super::rows::Factor;
use super::search::Search;
use crate::error::{refuse, Attempt};
use crate::graph::{min_degree_order, Cover};
use crate::{limits, Executor, Graph};
use nalgebra::DMatrix;

/// What a move must gain in log B for each place that it passes, round by round.
const TOLLS: [f64; 5] = [3e-3, 3e-4, 3e-5, 3e-5, 3e-5];
/// The log of the variance of a draw falls by about this times the fall in log B for each vertex.
const VARIANCE_SLOPE: f64 = 30.0;

/// Chooses orders for one graph, δ and R.
pub struct Orders<'a> {
    pub graph: &'a Graph,
    pub delta: f64,
    /// `None` for the identity.
    pub r: Option<&'a DMatrix<f64>>,
    /// A clique that must be eliminated last.
    pub last: &'a [usize],
    /// The work so far.
    pub work: f64,
}

impl Orders<'_> {
    /// A cover of little fill.
    pub fn first(&mut self, executor: &Executor) -> Attempt<Cover> {
        let (graph, p) = (self.graph, self.graph.order());
        let mut is_last = vec![false; p];
        self.last.iter().for_each(|&v| is_last[v] = true);
        let order = if p <= limits::DENSE_PIECE {
            least_fill(
                graph,
                |u, v| is_last[v] && !is_last[u],
                &mut self.work,
                executor,
            )?
        } else {
            Some(min_degree_order(graph, 60, executor))
        };
        let cover = order.and_then(|order| self.cover(order));
        cover.map_or_else(|| refuse("its Cholesky factor has too much fill"), Ok)
    }

    /// Searches from `cover` until the work reaches `budget`. The fill is thinned after each round,
    /// which keeps every row's free entries and so hardly moves B.
    pub fn improve(
        &mut self,
        mut cover: Cover,
        budget: f64,
        executor: &Executor,
    ) -> Attempt<Cover> {
        let (graph, identity) = (self.graph, self.r.is_none());
        let least = Search::least_work(graph, identity);
        let ln_work = |cover: &Cover| Factor::setup_work(cover, identity).ln();
        let (mut best, mut gain, thinning) = ((ln_work(&cover), cover.clone()), 0.0, self.work);
        for toll in TOLLS {
            if self.work + least > budget || graph.order() > limits::DENSE_PIECE {
                break;
            }
            let Some(mut search) = Search::new(graph, self.delta, self.r, cover.order(), executor)?
            else {
                break;
            };
            search.improve(toll, self.last.len(), budget - self.work, executor)?;
            self.work += search.work;
            gain += search.gain;
            let Some(found) = self.cover(search.order()) else {
                break;
            };
            cover = found;
            if self.work + 2.0 * thinning <= budget {
                let before = |u, v| cover.position(u) < cover.position(v);
                let thinned = least_fill(graph, before, &mut self.work, executor)?;
                let thinned = thinned.and_then(|order| self.cover(order));
                cover = thinned
                    .filter(|c| ln_work(c) < ln_work(&cover))
                    .unwrap_or(cover);
            }
            let score = ln_work(&cover) - VARIANCE_SLOPE * gain / graph.order() as f64;
            if score < best.0 {
                best = (score, cover.clone());
            }
            if search.gain < 1e-3 && toll < TOLLS[0] {
                break;
            }
        }
        Ok(self.cover(postorder(&best.1)).unwrap_or(best.1))
    }

    /// The cover of `order` with `last` moved to its end, unless its rows are out of reach.
    fn cover(&mut self, mut order: Vec<usize>) -> Option<Cover> {
        order.retain(|v| !self.last.contains(v));
        order.extend(self.last);
        let cover = Cover::bounded(self.graph, order, limits::FACTOR_ENTRIES / 4)?;
        self.work += 200.0 + 30.0 * self.graph.order() as f64 + 15.0 * cover.size() as f64;
        Factor::is_feasible(&cover, self.r.is_none()).then_some(cover)
    }
}
