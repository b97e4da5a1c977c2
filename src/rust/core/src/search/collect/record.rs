//! The sweeps that count, pooled over rounds and chains.

use super::draws::{Draw, Thinning};
use super::tally::{add, RoundTally, Tally};
use super::trace::Trace;
use crate::search::model::Shape;
use serde::{Deserialize, Serialize};

/// At most this many draws are stored, and this many numbers in them. R holds each number in 16
/// bytes.
const MOST_DRAWS: usize = 2_000;
const MOST_STORED: f64 = 1.6e6;

/// What one chain has kept.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Kept {
    /// For each indicator, the sum of each pair's probability of presence.
    pub present: Vec<Vec<f64>>,
    pub trace: Trace,
    pub draws: Vec<Draw>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Record {
    pub chains: Vec<Kept>,
    /// Over all chains.
    pub tally: Tally,
    /// Draws are of the sweeps whose numbers are multiples of this.
    pub thinning: usize,
}

impl Record {
    pub fn new(shape: Shape, chains: usize) -> Self {
        Self {
            chains: vec![Kept::default(); chains],
            tally: Tally::new(shape),
            thinning: 1,
        }
    }

    /// In each chain.
    pub fn sweeps(&self) -> usize {
        self.chains[0].trace.sizes.len()
    }

    /// The draws of all chains that there is room for, on graphs of `size` edges.
    pub fn room(shape: Shape, size: f64) -> usize {
        let each = shape.groups as f64 * (shape.order as f64 + size);
        ((MOST_STORED / each) as usize).min(MOST_DRAWS)
    }

    /// Thins the draws, so that with those of `more` sweeps they fit in that `room`.
    pub fn make_room(&mut self, more: usize, room: usize) -> Thinning {
        let (before, each) = (self.sweeps(), (room / self.chains.len()).max(1));
        while (before + more) / self.thinning > each {
            self.thinning *= 2;
        }
        let step = self.thinning;
        for chain in &mut self.chains {
            chain.draws.retain(|draw| draw.sweep % step == 0);
        }
        Thinning { before, step }
    }

    /// Takes in a round of the chain with that `number`.
    pub fn add(&mut self, number: usize, tally: &RoundTally, trace: &Trace, draws: Vec<Draw>) {
        self.tally.merge(&tally.rest);
        let chain = &mut self.chains[number];
        chain.present.resize(tally.present.len(), Vec::new());
        for (present, more) in chain.present.iter_mut().zip(&tally.present) {
            add(present, more);
        }
        chain.trace.extend(trace);
        chain.draws.extend(draws);
    }
}
