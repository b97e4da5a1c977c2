//! The term of a piece from the vertex chain, where accept-reject is too slow.
//!
//! It runs no trials, which would cost far more than the single draw that a Gibbs loop asks for.
//! The lengths of its runs come from the relaxation time that D implies.

use super::source::{Matrices, Source, Term};
use crate::chain::{Chain, DrivenChain, Fresh, Law, Mode};
use crate::error::Attempt;
use crate::model::Piece;
use crate::numeric::random::Stream;
use crate::Executor;

/// Draws are so many sweeps apart, and then so many relaxation times, which leave an autocorrelation
/// of at most 0.02. The first part is for small δ, where the update is far from linear.
const THINNING_SWEEPS: f64 = 8.0;
const THINNING_RELAXATIONS: f64 = 4.0;
/// The first draw of a chain waits for so many more sweeps.
pub(super) const BURN_IN: usize = 6;
/// The thinning is cut to this much work, but to no fewer sweeps than this.
const MOST_THINNING_WORK: f64 = 2e8;
const LONG_THINNING: f64 = 400.0;

/// The sweeps between draws.
#[derive(Clone, Copy)]
pub(super) struct Pace {
    pub thinning: usize,
    /// Whether they are as many as the relaxation time asks for.
    pub mixed: bool,
    sweep_work: f64,
    wanted: f64,
}

impl Pace {
    pub fn new(piece: &Piece, mode: &Mode) -> Self {
        Self::at(DrivenChain::sweep_work(piece.graph()), mode.relaxation())
    }

    /// For any chain whose sweeps take this work, and which relaxes in so many of them.
    pub fn at(sweep_work: f64, relaxation: f64) -> Self {
        let wanted = (THINNING_SWEEPS + THINNING_RELAXATIONS * relaxation).ceil();
        let most = (MOST_THINNING_WORK / sweep_work).max(LONG_THINNING);
        Self {
            thinning: wanted.min(most) as usize,
            mixed: wanted <= most,
            sweep_work,
            wanted,
        }
    }

    /// The work of `count` draws that mix, from `blocks` chains.
    pub fn forecast(&self, count: usize, blocks: usize) -> f64 {
        self.sweep_work * (count as f64 * self.wanted + (blocks * BURN_IN) as f64)
    }
}

pub(super) struct Vertex {
    start: Chain,
    law: Law,
    term: Term,
    pace: Pace,
}

impl Vertex {
    pub fn new(
        piece: &Piece,
        separator: &[usize],
        mode: &Mode,
        executor: &Executor,
    ) -> Attempt<Self> {
        piece.require_dense()?;
        Ok(Self {
            start: mode.start(piece.delta(), executor)?,
            law: Law::new(piece.delta(), piece.correlation()),
            term: Term::new(piece.graph(), separator)?,
            pace: Pace::new(piece, mode),
        })
    }
}

impl Source for Vertex {
    fn work(&self) -> f64 {
        self.pace.thinning as f64 * self.pace.sweep_work
    }

    fn add(&self, mut to: Matrices, stream: Stream, executor: &Executor) -> Attempt<()> {
        let mut driven = DrivenChain::new(self.start.clone(), Box::new(Fresh(stream.scalar())));
        for i in 0..to.count() {
            for _ in 0..self.pace.thinning + if i == 0 { BURN_IN } else { 0 } {
                driven.sweep(&self.law, executor)?;
            }
            driven.chain.check()?;
            let k = driven.chain.precision();
            let values = self.term.places().iter().map(|&place| k[place]);
            self.term.add(&mut to, i, values, executor)?;
        }
        Ok(())
    }
}
