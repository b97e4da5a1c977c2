//! Predictions of the gaps in new rows, from the draws of a search.

mod regression;
mod scores;
#[cfg(test)]
mod tests;

pub use regression::fill_gaps;
pub use scores::expected_scores;
