//! Normalizing constants of G-Wishart distributions,
//!
//! C_G(δ, D) = ∫ |K|^((δ-2)/2) exp(-tr(KD)/2) dK,
//!
//! over the positive definite K with zeros off the edges of G.
//!
//! Data goes one way, and so do imports: docs/architecture.md lists the modules in their order.
//! They are private, and the crate's face is what the R binding needs.

#![deny(unsafe_code)]

mod chain;
mod diagnostics;
mod draw;
mod error;
mod executor;
mod factor;
mod graph;
pub mod limits;
mod method;
mod model;
mod numeric;
mod plan;
mod reduce;
pub mod search;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;

pub use draw::{draw, Chained, Density};
pub use error::{Error, Interrupted, Reason};
pub use executor::Executor;
pub use graph::{greedy_cover, Graph};
pub use model::{check_delta, EdgePrior, Inexact, Layout, Misfit, Moments, Scale};
pub use plan::{differing_pair, evaluate_around, least_neighbours};
pub use plan::{evaluate, evaluate_many, moments, MomentReport, Options, Report, Role, Row, Term};
pub use reduce::{formula, inverse};
