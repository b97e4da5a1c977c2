//! What a distribution is made of: δ, scale matrices and pieces.

mod delta;
mod edge_prior;
mod layout;
mod moments;
mod piece;
mod scale;

pub use delta::check_delta;
pub use edge_prior::EdgePrior;
pub use layout::{Layout, Misfit};
pub(crate) use moments::MomentSum;
pub use moments::{Inexact, Moments};
pub use piece::Piece;
pub use scale::Scale;
pub(crate) use scale::{chordal_cover, Elsewhere};
