//! The Schur chain: a Gibbs sampler that never forms Σ = K⁻¹. See docs/methods/chain.md.
//!
//! The law of the entries of K within a set W of vertices, given all others, depends on those only
//! through the Schur complement of K on W. A sweep walks the junction tree of a chordal cover, and
//! carries that complement from one set to the next. So it needs no more memory than a sparse
//! Cholesky factor, reads D only on the edges, and keeps its digits however nearly singular K is.

mod route;
mod sweep;
#[cfg(test)]
mod tests;

pub use route::Route;
pub use sweep::{Halt, SchurChain};

/// Below this δ the other chains, which raise χ² draws to `LEAST_CHI_SQUARED`, would do so more than
/// four times in a million. Draws of K that a user sees then come from this one.
pub const NEARLY_SINGULAR: f64 = 1.5;
