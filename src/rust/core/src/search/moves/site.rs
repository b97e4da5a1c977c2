//! What a move acts on.

use super::odds::Odds;
use crate::chain::{Chain, Law, Noise};
use crate::numeric::vector::{Pack, Vector, LANES};

/// A chain, with the law and the odds that it is to keep. Vertices are numbered as the chain has
/// them.
pub struct Site<'a, 'b> {
    pub chain: &'a mut Chain,
    pub law: &'a Law,
    pub noise: &'a mut dyn Noise,
    pub odds: &'a mut Odds<'b>,
    /// If the chain is of a block: the numbers of its vertices in the graph of `odds`.
    pub block: Option<&'a [usize]>,
}

impl Site<'_, '_> {
    #[inline(always)]
    pub fn order(&self) -> usize {
        self.chain.graph().order()
    }

    /// The number of `v` in the whole graph.
    #[inline(always)]
    pub fn whole(&self, v: usize) -> usize {
        self.block.map_or(v, |vertices| vertices[v])
    }

    /// The lanes of vector number `pack` that hold a vertex other than `v`, as bits.
    #[inline(always)]
    pub fn others(&self, v: usize, pack: usize) -> u32 {
        let held = (1 << LANES.min(self.order() - pack * LANES)) - 1;
        held & !(u32::from(v / LANES == pack) << (v % LANES))
    }

    /// [`Odds::of_pair`].
    #[inline(always)]
    pub fn log_odds(&self, u: usize, v: usize) -> f64 {
        self.odds.of_pair(self.whole(u), self.whole(v))
    }

    /// [`Odds::of_absent`].
    #[inline(always)]
    pub fn log_odds_of_absent<V: Vector>(&self, v: usize, pack: usize) -> Option<V> {
        if self.block.is_some() {
            return None;
        }
        self.odds.of_absent(v, pack)
    }

    /// [`Odds::pin`].
    #[inline(always)]
    pub fn pin(&self, u: usize, v: usize) -> f64 {
        self.odds.pin(self.whole(u), self.whole(v))
    }

    /// The same for `v` and the vertices of vector number `pack`.
    #[inline(always)]
    pub fn pins(&self, v: usize, pack: usize) -> Pack {
        if self.block.is_none() {
            return self.odds.pins(v, pack);
        }
        let mut pins = Pack::default();
        for lane in lanes_of(self.others(v, pack)) {
            pins.0[lane] = self.pin(pack * LANES + lane, v);
        }
        pins
    }

    /// Flips the pair for the odds alone.
    #[inline(always)]
    pub fn flip_odds(&mut self, u: usize, v: usize) {
        self.odds.flip(self.whole(u), self.whole(v));
    }
}

/// The lanes whose bits are set, in order.
#[inline(always)]
pub fn lanes_of(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros() as usize % LANES);
        bits &= bits.wrapping_sub(1);
        lowest
    })
}
