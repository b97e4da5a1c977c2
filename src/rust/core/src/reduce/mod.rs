//! Exact reductions: scaling, completion, joins and closed forms.

mod completion;
mod definite;
mod formula;
mod gamma_product;
mod inverse;
mod on_edges;
mod reduction;
mod tape;

pub use completion::{completion, completion_within};
pub use definite::{factor_pattern, require_definite};
pub use formula::formula;
pub use gamma_product::GammaProduct;
pub use inverse::inverse;
pub use on_edges::{complete_on, wants_completion, with_completion};
pub use reduction::{Leftover, Reduction, Taped};
pub use tape::Tape;
