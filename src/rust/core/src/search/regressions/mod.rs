//! Regressions of each variable on a few others, which come before any sampler. They give the scale
//! of the default prior, and the residuals and distances by which R judges a table's rows.
//! docs/methods/defaults.md explains both.

mod moments;
mod rows;
mod selection;
#[cfg(test)]
mod tests;

pub use moments::{column_shape, pair_influences, Influences, RowSizes};
pub use rows::{fit_rows, RowFit, WeightedRows};
pub use selection::residual_shares;
