//! What a collector is told after each sweep.

use crate::chain::Chain;
use crate::{Error, Executor};

/// The state of a chain after a sweep that is not thrown away.
pub struct Visit<'a> {
    /// The number of the sweep in its round, from one, and how many the round has.
    pub sweep: usize,
    pub sweeps: usize,
    /// One for each group.
    pub chains: &'a [Chain],
    /// Whether the data leave the variances open. K is then reported for unit ones.
    pub scale_free: bool,
    /// Further numbers whose mixing the model wants judged.
    pub watched: &'a [f64],
}

impl Visit<'_> {
    /// Whether this is the last sweep of one of `parts` even parts of the round.
    pub fn ends_part(&self, parts: usize) -> bool {
        self.sweep * parts / self.sweeps > (self.sweep - 1) * parts / self.sweeps
    }

    /// What each row and column of the K of `chain` is multiplied by, to be reported.
    pub fn units(&self, chain: &Chain) -> Vec<f64> {
        let variances = chain.variances()[..chain.graph().order()].iter();
        variances
            .map(|x| if self.scale_free { x.sqrt() } else { 1.0 })
            .collect()
    }
}

pub trait Collector {
    fn collect(&mut self, visit: &Visit, executor: &Executor) -> Result<(), Error>;
}
