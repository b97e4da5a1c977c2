//! What a distribution is made of: scale matrices and pieces.

mod piece;
mod scale;

pub use piece::Piece;
pub use scale::Scale;
