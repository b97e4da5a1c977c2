//! Exact reductions: scaling, completion, joins and closed forms.

mod completion;
mod definite;
mod formula;
mod piece;
mod reduction;

pub use definite::require_definite;
pub use formula::{formula, GammaProduct};
pub use piece::Piece;
pub use reduction::{Leftover, Reduction};
