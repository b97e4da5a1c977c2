//! The block Gibbs sampler, for path sampling and for draws.

pub mod chains;
pub mod window;
