//! The posterior over graphs, from vertex chains whose edges move. docs/methods/search.md explains it,
//! and docs/architecture.md how to add to it.
//!
//! A [`Run`] gives one [`Round`] to all its chains, each of which answers with a harvest; it pools
//! those, and decides on the next round. A harvest depends only on the [`Problem`], the round and the
//! chain's position, so it is the same on any thread or machine.

mod collect;
mod difference;
mod group_walker;
mod memory;
mod model;
mod moves;
mod pairs;
mod predict;
mod prior_ratio;
pub mod regressions;
mod round;
mod run;
mod saved;
mod schedule;
mod settings;
mod singular;
mod start;
mod step;
mod summary;
#[cfg(test)]
mod tests;
mod walk;
mod walker;

pub use crate::chain::Precision;
pub use collect::Kept;
pub use difference::{differences, LogEstimate};
pub use memory::{check_memory, Placement};
pub use model::{
    ask_for, Comparison, Data, Design, DifferencePrior, Prior, Problem, Reading, Table, Unexplored,
};
pub use predict::{expected_scores, fill_gaps};
pub use round::Round;
pub use run::Run;
pub use saved::{from_bytes, to_bytes};
pub use settings::Settings;
pub use step::{Doubt, FixedGraph, Memory, RatioSource, State, Step, StepPrior, StepReport};
pub use summary::{GroupSummary, PairSummary};
