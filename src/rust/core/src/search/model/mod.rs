//! What is sampled: the likelihood, and the priors on K and on the graph.

mod data;
mod latent;
mod problem;

pub use data::Data;
pub(super) use data::Posterior;
pub use latent::{Design, Table};
pub use problem::Problem;
