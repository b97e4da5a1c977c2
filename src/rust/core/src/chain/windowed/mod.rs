//! The windowed chain: a second Gibbs sampler, for graphs that are large and narrow.
//!
//! A sweep of the vertex chain costs p³ however sparse the graph. This one holds Σ only on a moving
//! window of f vertices, and costs a few times p f². It also redraws whole cliques, so correlation
//! within a clique does not slow it. See docs/methods/chain.md.

mod lanes;
mod window;

pub use lanes::Chains;
pub use window::Window;
