//! log C_(G+e) / C_G under the prior, which every move of an edge needs.
//!
//! It comes from a table of all constants, or from a stand-in that is fitted to probes and audited
//! on others. Moves see either through [`Ratios`].

mod audit;
mod learn;
mod probe;
mod ratios;
mod size_term;
mod stand_in;
mod table;
#[cfg(test)]
mod tests;
mod triangles;

pub use audit::Audit;
pub use learn::fit;
pub use probe::{Probe, ProbeLength, Prober};
pub use ratios::{PriorRatio, Ratios};
pub use size_term::{SizeCurve, SizeRange};
pub use stand_in::{SizeScale, StandIn};
pub use table::Constants;

use super::model::Prior;
use crate::{Executor, Interrupted};

impl PriorRatio {
    /// Fits a stand-in afresh to at least two `probes`, which span `range` if there is one. A table
    /// has nothing to learn.
    pub fn learn(
        &mut self,
        prior: &Prior,
        probes: &[Probe],
        range: Option<SizeRange>,
        executor: &Executor,
    ) -> Result<(), Interrupted> {
        if let Self::StandIn(stand_in) = self {
            *stand_in = learn::fit(prior, probes, range, executor)?;
        }
        Ok(())
    }
}
