//! Exact reductions: scaling, completion, joins and closed forms.

mod completion;
mod definite;
mod formula;
mod gamma_product;
mod reduction;
mod tape;

pub use completion::{completion, completion_within};
pub use definite::require_definite;
pub use formula::formula;
pub use gamma_product::GammaProduct;
pub use reduction::{Leftover, Reduction, Taped};
pub use tape::Tape;
