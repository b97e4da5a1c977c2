//! What is sampled: the likelihood, and the priors on K and on the graph.

mod data;
mod difference_prior;
mod groups;
mod latent;
mod prior;
mod problem;
mod room;

pub use data::Data;
pub(super) use data::Posterior;
pub use difference_prior::DifferencePrior;
pub use groups::Comparison;
pub(super) use groups::{total_rows, Posteriors};
pub(super) use latent::EdgeOdds;
pub use latent::{Design, Reading, Table, Unexplored};
pub use prior::Prior;
pub use problem::Problem;
pub(super) use problem::Shape;
pub use room::ask_for;
