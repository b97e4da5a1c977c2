//! Sums of conditional probabilities, which the moves add to.
//!
//! An edge's probability is estimated by the mean of its conditional probabilities, which is far
//! more precise than the share of graphs that have it (Rao and Blackwell). Its absence is added up
//! separately, as one less a probability near 1 has no digits left.

use crate::numeric::rows::Rows;
use crate::numeric::vector::{Pack, Vector};
use crate::search::pairs;

/// Log odds count as no further from zero than this, where their exponential is still a double.
const FARTHEST: f64 = 690.0;

/// For one indicator of the pairs. Each sum is in the row of the vertex that was open, so a sweep
/// adds to both of a pair's entries.
pub struct Conditionals {
    pub(super) present: Rows,
    pub(super) absent: Rows,
    /// Each absence times the factor that the other pairs put on the prior odds. It is kept only if
    /// they do.
    pub(super) weighted_absent: Option<Rows>,
    /// By pair, the sweeps of blocks that have added to it. Empty if there were none.
    pub(super) block_sweeps: Vec<u32>,
}

impl Conditionals {
    /// `coupled` says whether the prior odds of a pair depend on the other pairs.
    pub fn new(order: usize, coupled: bool) -> Self {
        Self {
            present: Rows::zeros(order, order),
            absent: Rows::zeros(order, order),
            weighted_absent: coupled.then(|| Rows::zeros(order, order)),
            block_sweeps: Vec::new(),
        }
    }

    /// Empty sums of the same kind, for a block of this `size`.
    pub fn of_block(&self, size: usize) -> Self {
        Self::new(size, self.weighted_absent.is_some())
    }

    /// Takes in the sums of some `sweeps` of the `block` on these `vertices`.
    pub fn add_block(&mut self, block: &Self, vertices: &[usize], sweeps: usize) {
        let order = vertices.iter().max().map_or(0, |last| last + 1);
        self.block_sweeps
            .resize(self.block_sweeps.len().max(pairs::count(order)), 0);
        for (i, j) in pairs::all(vertices.len()) {
            let (u, v) = (vertices[i], vertices[j]);
            self.block_sweeps[pairs::index(u, v)] += sweeps as u32;
            let weighted = self
                .weighted_absent
                .as_mut()
                .zip(block.weighted_absent.as_ref());
            let plain = [
                (&mut self.present, &block.present),
                (&mut self.absent, &block.absent),
            ];
            for (sums, more) in plain.into_iter().chain(weighted) {
                sums[(v, u)] += more[(i, j)] + more[(j, i)];
            }
        }
    }

    /// For the pairs of `v` with the vertices of vector number `pack`. `coupling` is the part of the
    /// `log_odds` that the other pairs add to the prior's.
    #[inline(always)]
    pub fn add_odds<V: Vector>(&mut self, v: usize, pack: usize, log_odds: V, coupling: V) {
        let odds = log_odds
            .max(V::splat(-FARTHEST))
            .min(V::splat(FARTHEST))
            .exp();
        let absent = V::splat(1.0) / (V::splat(1.0) + odds);
        self.add_chances(v, pack, odds * absent, absent, coupling);
    }

    /// The same from the chances of the two states that a Bayes factor is to compare.
    #[inline(always)]
    pub fn add_chances<V: Vector>(
        &mut self,
        v: usize,
        pack: usize,
        present: V,
        absent: V,
        coupling: V,
    ) {
        add_to(&mut self.present.row_mut(v)[pack], present);
        add_to(&mut self.absent.row_mut(v)[pack], absent);
        if let Some(weighted) = &mut self.weighted_absent {
            add_to(&mut weighted.row_mut(v)[pack], absent * coupling.exp());
        }
    }

    /// Of all that was added for `u` while `v` was open.
    #[cfg(test)]
    pub fn log_odds(&self, v: usize, u: usize) -> f64 {
        (self.present[(v, u)] / self.absent[(v, u)]).ln()
    }

    pub(super) fn clear(&mut self) {
        self.block_sweeps.clear();
        let all = [&mut self.present, &mut self.absent].into_iter();
        for sums in all.chain(&mut self.weighted_absent) {
            sums.packs_mut().fill(Pack::default());
        }
    }
}

#[inline(always)]
fn add_to<V: Vector>(sum: &mut Pack, more: V) {
    *sum = (more + sum.load()).pack();
}
