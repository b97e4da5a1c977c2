//! The regressions behind the default prior and the treatment of rows.

use extendr_api::prelude::*;
use gwishart_core::search::regressions::{
    column_shape, fit_rows, pair_influences, residual_shares, Influences, RowSizes, WeightedRows,
};

use crate::failure::Outcome;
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

fn row_sizes<'a>(weights: &'a Robj, spare: &'a Robj) -> Outcome<RowSizes<'a>> {
    Ok(RowSizes {
        weights: <&[f64]>::try_from(weights)?,
        spare: <&[f64]>::try_from(spare)?,
    })
}

/// The three numbers of [`column_shape`] for each column of `values`, end to end.
#[extendr]
fn rs_column_shapes(values: Robj, weights: Robj, spare: Robj) -> Robj {
    guard(|| {
        let sizes = row_sizes(&weights, &spare)?;
        let columns = <&[f64]>::try_from(&values)?.chunks(sizes.weights.len());
        let shapes = columns.flat_map(|column| column_shape(column, sizes));
        Ok(shapes.collect::<Vec<f64>>())
    })
}

/// For the `pairs` of columns of `residuals`, a matrix with a row for each. `units` numbers the rows'
/// units from 1, or is empty; `sums` has those of each pair in turn.
#[extendr]
fn rs_influences(residuals: Robj, pairs: Robj, weights: Robj, spare: Robj, units: Robj) -> Robj {
    guard(|| {
        let sizes = row_sizes(&weights, &spare)?;
        let columns = <&[f64]>::try_from(&residuals)?.chunks(sizes.weights.len());
        let columns: Vec<&[f64]> = columns.collect();
        let indices = |numbers: &Robj| -> Outcome<Vec<usize>> {
            let numbers = <&[i32]>::try_from(numbers)?.iter();
            Ok(numbers.map(|&number| number as usize - 1).collect())
        };
        let (ends, units) = (indices(&pairs)?, indices(&units)?);
        let (from, to) = ends.split_at(ends.len() / 2);
        let count = units.iter().max().map_or(0, |last| last + 1);
        let mut sums = vec![0.0; count * from.len()];
        let pair = |k: usize| {
            let own = &mut sums[k * count..][..count];
            pair_influences([columns[from[k]], columns[to[k]]], sizes, &units, own)
        };
        let found: Vec<Influences> = (0..from.len()).map(pair).collect();
        let each = |of: fn(&Influences) -> f64| found.iter().map(of).collect_robj();
        Ok(list!(
            seen = each(|pair| pair.seen),
            r = each(|pair| pair.correlation),
            squares = each(|pair| pair.square),
            sums = sums
        ))
    })
}

extendr_module! {
    mod regressions;
    fn rs_residual_shares;
    fn rs_fit_rows;
    fn rs_column_shapes;
    fn rs_influences;
}
