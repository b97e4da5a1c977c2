//! Normalizing constants of G-Wishart distributions,
//!
//! C_G(δ, D) = ∫ |K|^((δ-2)/2) exp(-tr(KD)/2) dK,
//!
//! over the positive definite K with zeros off the edges of G.
//!
//! Data goes one way: [`graph`] splits G into prime pieces, [`reduce`] turns them into closed forms
//! and [`Piece`]s, [`plan`] gives each of those to a [`method`], and a [`Report`] adds them up.

#![deny(unsafe_code)]

pub mod draw;
mod error;
mod executor;
pub mod graph;
pub mod method;
pub mod numeric;
mod options;
pub mod plan;
pub mod reduce;
mod report;
mod scale;
pub mod testing;

pub use error::Error;
pub use executor::{Executor, Interrupted};
pub use graph::Graph;
pub use method::{Diagnostics, Method};
pub use options::{Choice, Options};
pub use plan::{evaluate, evaluate_many, Term};
pub use reduce::Piece;
pub use report::{Report, Role, Row};
pub use scale::Scale;

/// The largest inputs that are accepted.
pub mod limits {
    /// Largest δ.
    pub const DELTA: f64 = 1e7;
    /// Smallest δ: half of it must still be a normal double.
    pub const LEAST_DELTA: f64 = 1e-300;
    /// Most vertices in a graph.
    pub const VERTICES: usize = 5_000_000;
    /// Most edges in a graph.
    pub const EDGES: usize = 20_000_000;
    /// Most vertices in a piece that a method holds as a dense matrix.
    pub const DENSE_PIECE: usize = 2_000;
    /// Most entries in the sparse Cholesky factor of a piece.
    pub const FACTOR_ENTRIES: usize = 20_000_000;
}
