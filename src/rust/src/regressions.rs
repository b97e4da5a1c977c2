//! The regressions behind the default prior and the treatment of rows.

use extendr_api::prelude::*;
use gwishart_core::search::{fit_rows, residual_shares, WeightedRows};

use crate::session::{guard, with_executor};

/// The share of each variable's variance that the others leave.
#[extendr]
fn rs_residual_shares(scatter: Robj, df: f64) -> Robj {
    guard(|| {
        let scatter = <&[f64]>::try_from(&scatter)?;
        with_executor(1, |executor| Ok(residual_shares(scatter, df, executor)?))
    })
}

/// The arguments are the fields of [`WeightedRows`]. The matrices come back as plain vectors.
#[extendr]
fn rs_fit_rows(values: Robj, weights: Robj, df: f64, given: Logicals, centre: bool) -> Robj {
    guard(|| {
        let given: Vec<bool> = given.iter().map(|flag| flag.is_true()).collect();
        let rows = WeightedRows {
            values: <&[f64]>::try_from(&values)?,
            weights: <&[f64]>::try_from(&weights)?,
            df,
            given: &given,
            centre,
        };
        let fit = with_executor(1, |executor| Ok(fit_rows(&rows, executor)?))?;
        Ok(list!(
            mean = fit.mean,
            covariance = fit.covariance,
            residuals = fit.residuals,
            distances = fit.distances
        ))
    })
}

extendr_module! {
    mod regressions;
    fn rs_residual_shares;
    fn rs_fit_rows;
}
