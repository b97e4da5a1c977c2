//! E K and E log |K| of a piece, from the chains of the path. See docs/methods/moments.md.

use super::rule::baseline_ln_determinant;
use super::station::{walk, Gibbs, Pace, Station, Subject};
use crate::diagnostics::average::Average;
use crate::error::{refuse, Attempt};
use crate::method::PieceMoments;
use crate::model::{Inexact, Moments, Piece};
use crate::numeric::random::Stream;
use crate::Executor;

/// An error of so many times the spread of log |K| in one draw is that of states that rounding spoilt.
const SPOILT: f64 = 10.0;

/// Chains that are ready for one piece.
pub struct MomentSampler<'a> {
    piece: &'a Piece,
    gibbs: Gibbs,
}

fn inexact(average: Average) -> Inexact {
    Inexact::new(average.mean, average.error.hypot(average.bias))
}

impl<'a> MomentSampler<'a> {
    pub fn new(piece: &'a Piece, executor: &Executor) -> Attempt<Self> {
        let gibbs = Gibbs::for_entries(piece, executor)?;
        Ok(Self { piece, gibbs })
    }

    /// The work of its smallest run with honest errors.
    pub fn least_work(&self) -> f64 {
        Pace::of([&self.gibbs].into_iter()).least_work()
    }

    /// Spends about `work`, and no less than [`Self::least_work`].
    pub fn run(&self, work: f64, stream: Stream, executor: &Executor) -> Attempt<PieceMoments> {
        let (graph, delta) = (self.piece.graph(), self.piece.delta());
        let level = baseline_ln_determinant(graph, delta);
        let station = Station {
            piece: self.piece,
            gibbs: &self.gibbs,
            delta,
            subject: Subject::Entries,
            level,
            weight: 1.0,
        };
        let walk = walk(&[station], work.max(self.least_work()), stream, executor)?;
        let mut moments = Moments::uncorrelated(graph, delta);
        moments.ln_det = Inexact::new(level + walk.estimate.value, walk.estimate.error);
        if !self.piece.is_identity() {
            // Scaling one vertex shows that E K_vv = δ + deg v - Σ_u D_uv E K_uv.
            let mut around = vec![Vec::new(); graph.order()];
            for (e, (u, v)) in graph.edges().enumerate() {
                executor.check()?;
                moments.edges[e] = inexact(walk.combination(&[(e, 1.0)]));
                let term = (e, -self.piece.correlation().get(u, v));
                around[u].push(term);
                around[v].push(term);
            }
            for (entry, terms) in moments.diagonal.iter_mut().zip(&around) {
                executor.check()?;
                *entry += inexact(walk.combination(terms));
            }
        }
        let spoilt = moments.ln_det.error > SPOILT * graph.order() as f64 * (1.0 + 2.0 / delta);
        if spoilt || !moments.is_finite() || moments.diagonal.iter().any(|k| k.value <= 0.0) {
            return refuse("its chains lost all accuracy to rounding");
        }
        Ok(PieceMoments {
            moments,
            work: walk.estimate.work,
            doubt: walk.estimate.diagnostics.doubt,
        })
    }
}
