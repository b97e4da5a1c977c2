//! Exact reductions: scaling, completion, joins and closed forms.

mod completion;
mod piece;

pub use piece::Piece;
