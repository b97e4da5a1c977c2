//! A cluster expansion: log C of a large sparse graph from the exact constants of small regions.
//!
//! log C is the sum of a *weight* for each prime subgraph, and weights fall quickly with size. The
//! vertices are added one at a time ([`sweep`]). The primes that end at a vertex are counted exactly
//! if they lie in one of its regions ([`family`]), and the rest are predicted ([`fit`]) from cheap
//! functions that have weights of the same kind ([`proxies`]). See docs/methods/clusters.md.

mod assess;
mod expansion;
mod family;
mod fit;
mod gaussian;
mod goal;
mod horizon;
mod lakes;
mod moments;
mod patch;
mod proxies;
mod schedule;
mod shapes;
mod subgraph;
mod sweep;
#[cfg(test)]
mod tests;

pub use goal::Goal;
pub use moments::SLOPE_WORK;

use super::{Diagnostics, Estimate, PieceMoments};
use crate::error::{refuse, Attempt};
use crate::model::Piece;
use crate::{limits, Executor, Graph, Reason, Scale};
use assess::Assessment;
use expansion::{least_work, Expansion, NEAR, TOO_DENSE};
use sweep::{Classes, Signed, Sweep};

/// Every ball that holds a vertex goes through all its neighbours, so it may have only so many.
const MOST_NEIGHBOURS: usize = 200;

/// A sum of log constants, whose vertices have been sorted into classes.
pub struct Clusters {
    sweep: Sweep,
    near: Classes,
}

impl Clusters {
    /// For the sum over some `graphs` on the same vertices, and over one or two `priors`, of the
    /// product of their signs and log C. Each D is taken as scaled to a unit diagonal.
    pub fn new(
        graphs: &[Signed<&Graph>],
        priors: &[Signed<(f64, &Scale)>],
        executor: &Executor,
    ) -> Attempt<Self> {
        let has_hub = |graph: &Graph| (0..graph.order()).any(|v| graph.degree(v) > MOST_NEIGHBOURS);
        if graphs.iter().any(|(_, graph)| has_hub(graph)) {
            return refuse(TOO_DENSE);
        }
        let sweep = Sweep::new(graphs, priors, executor)?;
        executor.expect(sweep.classes_work(NEAR));
        let near = sweep.classes(NEAR, executor)?;
        Ok(Self { sweep, near })
    }

    pub fn of_piece(piece: &Piece, executor: &Executor) -> Attempt<Self> {
        let prior = (piece.delta(), piece.correlation());
        Self::new(&[(1.0, piece.graph())], &[(1.0, prior)], executor)
    }

    /// Whether most vertices have the same surroundings as some other.
    pub fn is_regular(&self) -> bool {
        2 * self.near.classes.len() <= self.sweep.names.len()
    }

    /// About the number of vertices across the graph.
    pub fn breadth(&self) -> usize {
        self.sweep.bandwidth()
    }

    /// The work of its shortest run.
    pub fn least_work(&self) -> f64 {
        least_work(&self.sweep, &self.near)
    }

    pub fn sum(self, goal: &Goal, executor: &Executor) -> Attempt<Estimate> {
        self.expand(goal, executor, |expansion, found| {
            let shapes = expansion.shapes.all.iter();
            Ok(Estimate {
                value: found.value,
                error: found.error(),
                work: expansion.work(),
                diagnostics: Diagnostics {
                    nodes: Some(expansion.shapes.integrated()),
                    fill_width: shapes.map(|shape| shape.fill_width).max(),
                    ..Diagnostics::default()
                },
            })
        })
    }

    /// Those of the `piece` that it was made of. The `goal` is that of its constant.
    pub fn moments(self, piece: &Piece, goal: &Goal, executor: &Executor) -> Attempt<PieceMoments> {
        self.expand(goal, executor, |expansion, found| {
            Ok(PieceMoments {
                moments: moments::moments(piece, expansion, found, executor)?,
                work: (1.0 + SLOPE_WORK) * expansion.work(),
                doubt: None,
            })
        })
    }

    fn expand<T>(
        self,
        goal: &Goal,
        executor: &Executor,
        finish: impl FnOnce(&Expansion, &Assessment) -> Attempt<T>,
    ) -> Attempt<T> {
        let least = self.least_work();
        let times = (least / (limits::CLUSTER_WORK * goal.effort.max(1.0))).ceil();
        if times > 1.0 {
            return refuse(Reason::past_limit(format!(
                "{} of its vertices differ in their surroundings, which needs about {times} times \
                 the work that `effort` allows",
                self.near.classes.len()
            )));
        }
        executor.expect(2.0 * least);
        let mut expansion = Expansion::new(&self.sweep, self.near, executor)?;
        let found = goal.pursue(&mut expansion, executor)?;
        if !(found.converges && found.value.is_finite() && found.error().is_finite()) {
            return refuse(
                "its expansion does not converge: the graph has too many short cycles, or `delta` \
                 is too small or the correlations in `D` too strong for small regions",
            );
        }
        finish(&expansion, &found)
    }
}
