//! Draws of K, evenly thinned.

use super::collector::{Collector, Visit};
use crate::chain::{Chain, Precision};
use crate::{Error, Executor};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Draw {
    /// Its number among the kept sweeps of its chain, from one.
    pub sweep: usize,
    /// One for each group.
    pub precisions: Vec<Precision>,
}

/// Which sweeps of a round are stored.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Thinning {
    /// The sweeps that were kept before the round.
    pub before: usize,
    /// Those whose numbers are multiples of this.
    pub step: usize,
}

pub struct Draws {
    /// Without one, nothing is stored.
    pub thinning: Option<Thinning>,
    pub draws: Vec<Draw>,
}

impl Collector for Draws {
    fn collect(&mut self, visit: &Visit, _: &Executor) -> Result<(), Error> {
        let reported = |chain: &Chain| {
            let (mut draw, units) = (chain.sparse_precision(), visit.units(chain));
            for (k, unit) in draw.diagonal.iter_mut().zip(&units) {
                *k *= unit * unit;
            }
            for (u, v, k) in &mut draw.edges {
                *k *= units[*u] * units[*v];
            }
            draw
        };
        let Some(Thinning { before, step }) = self.thinning else {
            return Ok(());
        };
        let sweep = before + visit.sweep;
        if sweep % step == 0 {
            let precisions = visit.chains.iter().map(reported).collect();
            self.draws.push(Draw { sweep, precisions });
        }
        Ok(())
    }
}
