//! The update of a vertex in several groups at once. docs/methods/compare.md has the model.
//!
//! Group g has K_g = Δ_g P_g Δ_g, where P_g has a unit diagonal, and so holds the negatives of the
//! partial correlations. The groups share a graph. On a common edge they share the entry of P; on
//! one that differs, the entries are a flat common part plus independent N(0, σ²). The scales Δ_g
//! are each group's own, and flat on the log scale.
//!
//! With v open, let ρ be a group's column of P, Σ′ the inverse of the rest of P, a = Δ_vv √S_vv and
//! h_u = Δ_uu S_uv / √S_vv. The group then adds to the log density of ρ and log a
//!
//! ½ ν log(1 - ρᵀΣ′ρ) + n log a - ½ a² - a hᵀρ.
//!
//! That is not Gaussian, so nothing integrates out. But along any line it costs a few operations
//! ([`line`]). So every move is along lines that are nearly conjugate ([`basis`]), from a Gaussian
//! that is fitted on them, and is judged by the true density. [`offer`] changes links, [`redraw`]
//! the entries, and [`scales`] the Δ_g. The work grows in proportion to the number of groups.

mod basis;
mod column;
mod contrasts;
mod line;
mod offer;
mod proposal;
mod redraw;
mod scales;
#[cfg(test)]
mod tests;

use super::state::{Chain, Law};
use crate::graph::FlipGraph;
use crate::numeric::rows::Rows;
pub use column::JointColumn;
pub use offer::Gains;

/// Partial correlations that are closer than this are one, which rounding has set apart.
const SAME_PARTIAL: f64 = 1e-13;

/// What a pair is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Link {
    Absent,
    Common,
    Differs,
}

/// A group's factor in the posterior: |P|^(ν/2) |Δ|^n exp(-tr KS / 2).
#[derive(Debug, Clone)]
pub struct GroupLaw {
    /// Its δ is ν + 2, and its scale is S.
    pub law: Law,
    rows: f64,
    /// By vertex, a guess at ν / (1 - ρᵀΣ′ρ) from its largest correlation. It only steers moves.
    stiffness: Vec<f64>,
}

impl GroupLaw {
    /// From S, of this `order`, with n = `rows` and ν = `exponent`.
    pub fn new(scale: Rows, order: usize, rows: f64, exponent: f64) -> Self {
        let inverses: Vec<f64> = (0..order).map(|v| scale[(v, v)].recip()).collect();
        let stiffness = |v: usize| {
            let square = |u: usize| scale[(v, u)].powi(2) * inverses[u];
            let largest = (0..order)
                .filter(|&u| u != v)
                .map(square)
                .fold(0.0, f64::max);
            exponent / (1.0 - largest * inverses[v]).max(f64::EPSILON)
        };
        Self {
            stiffness: (0..order).map(stiffness).collect(),
            rows,
            law: Law {
                delta: exponent + 2.0,
                scale,
            },
        }
    }
}

/// A chain for each group, all on one graph.
#[derive(Debug, Clone)]
pub struct Joint {
    chains: Vec<Chain>,
    differences: FlipGraph,
}

/// P_uv.
fn unit_entry(chain: &Chain, u: usize, v: usize) -> f64 {
    let k = &chain.precision;
    k[(u, v)] / (k[(u, u)] * k[(v, v)]).sqrt()
}

impl Joint {
    /// The `chains` must have one graph. An edge differs unless all have its partial correlation.
    pub fn new(chains: Vec<Chain>) -> Self {
        let first = &chains[0];
        let differs = |&(u, v): &(usize, usize)| {
            let apart = |chain| (unit_entry(chain, u, v) - unit_entry(first, u, v)).abs();
            chains.iter().any(|chain| apart(chain) > SAME_PARTIAL)
        };
        let differing = first.graph.edges().filter(differs);
        Self {
            differences: FlipGraph::with_edges(first.graph.order(), differing),
            chains,
        }
    }

    #[inline(always)]
    pub fn chains(&self) -> &[Chain] {
        &self.chains
    }

    /// For changes of scale alone, which leave the links as they are.
    pub fn chains_mut(&mut self) -> &mut [Chain] {
        &mut self.chains
    }

    #[inline(always)]
    pub fn graph(&self) -> &FlipGraph {
        &self.chains[0].graph
    }

    /// The edges that differ.
    #[inline(always)]
    pub fn differences(&self) -> &FlipGraph {
        &self.differences
    }

    #[inline(always)]
    pub fn link(&self, v: usize, u: usize) -> Link {
        if self.differences.has_edge(v, u) {
            Link::Differs
        } else if self.graph().has_edge(v, u) {
            Link::Common
        } else {
            Link::Absent
        }
    }

    /// Records a new link. Its entries of K are written when the open vertex is closed.
    fn relink(&mut self, u: usize, v: usize, to: Link) {
        let from = self.link(v, u);
        if (from == Link::Differs) != (to == Link::Differs) {
            self.differences.flip(u, v);
        }
        if (from == Link::Absent) != (to == Link::Absent) {
            let entry = (to != Link::Absent).then_some(0.0);
            (self.chains.iter_mut()).for_each(|chain| chain.set_pair(u, v, entry));
        }
    }
}
