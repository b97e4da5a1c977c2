//! The posterior over graphs, from vertex chains whose edges flip. docs/methods/search.md explains it.
//!
//! A [`Run`] goes in rounds. It gives one [`Order`] to all its chains, each of which answers with an
//! [`Outcome`]; it pools those, and decides on the next order. An outcome depends only on the
//! [`Problem`], the order and the chain's [`Walker`], so it is the same on any thread or machine.

mod audit;
mod exact;
mod learn;
mod model;
mod moves;
mod pairs;
mod predict;
mod probe;
mod record;
mod round;
mod run;
mod schedule;
mod size_term;
mod stand_in;
mod summary;
mod tally;
#[cfg(test)]
mod tests;
mod triangles;

pub use crate::chain::Precision;
pub use model::{Data, Design, Problem, Table};
pub use predict::{expected_scores, fill_gaps};
pub use round::{advance, Order, Outcome, Walker};
pub use run::{from_bytes, to_bytes, Run};
pub use schedule::Settings;
pub use summary::Summary;
