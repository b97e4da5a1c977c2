//! The rows of the Cholesky factor of K, for the Cholesky sampler and for accept-reject.
//!
//! [`Orders`] chooses the elimination order, and [`Factor`] lays out its rows.

mod fill;
mod order;
pub mod panels;
mod rows;
mod search;

pub use order::Orders;
pub use rows::{sum_of_squares, upper_root, Factor, Keep, Row};
#[cfg(test)]
pub use search::Search;
