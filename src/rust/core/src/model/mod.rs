//! What a distribution is made of: δ, scale matrices and pieces.

mod delta;
mod edge_prior;
mod piece;
mod scale;

pub use delta::check_delta;
pub use edge_prior::EdgePrior;
pub use piece::Piece;
pub use scale::Scale;
