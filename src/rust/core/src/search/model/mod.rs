//! What is sampled: the likelihood, and the priors on K and on the graph.

mod data;
mod latent;
mod prior;
mod problem;

pub use data::Data;
pub(super) use data::Posterior;
pub use latent::{Design, Table};
pub use prior::Prior;
pub use problem::Problem;
pub(super) use problem::Shape;
