//! Predictions from the draws of a search.

use extendr_api::prelude::*;
use gwishart_core::search::{expected_scores, fill_gaps, Precision};

use crate::convert::fields;
use crate::failure::{Failure, Outcome};
use crate::session::{guard, with_executor};

/// From the `draws` of a result. The core checks the vertices.
fn precisions(draws: &Robj) -> Outcome<Vec<Precision>> {
    let [count, diagonal, from, to, value] =
        fields(draws, ["count", "diagonal", "from", "to", "value"])?;
    let (counts, diagonal) = (<&[i32]>::try_from(&count)?, <&[f64]>::try_from(&diagonal)?);
    let vertex = |&number: &i32| (number as usize).wrapping_sub(1);
    let (from, to) = (<&[i32]>::try_from(&from)?, <&[i32]>::try_from(&to)?);
    let ends = from.iter().map(vertex).zip(to.iter().map(vertex));
    let mut edges = ends.zip(<&[f64]>::try_from(&value)?);
    let order = diagonal.len().checked_div(counts.len()).filter(|&p| p > 0);
    let order = order.ok_or_else(|| Failure::internal("a search has no draws"))?;
    let draw = |(diagonal, &count): (&[f64], &i32)| Precision {
        diagonal: diagonal.to_vec(),
        edges: (edges.by_ref().take(count as usize))
            .map(|((u, v), &value)| (u, v, value))
            .collect(),
    };
    Ok(diagonal.chunks(order).zip(counts).map(draw).collect())
}

/// The entries of the matrix `values`, with a prediction for each NA.
#[extendr]
fn rs_fill_gaps(draws: Robj, values: Robj, threads: f64) -> Robj {
    guard(|| {
        let (draws, mut values) = (precisions(&draws)?, <&[f64]>::try_from(&values)?.to_vec());
        with_executor(threads as usize, |executor| {
            Ok(fill_gaps(&draws, &mut values, executor)?)
        })?;
        Ok(values)
    })
}

/// The expected latent score of each entry, given the matrices of their bounds.
#[extendr]
fn rs_expected_scores(correlation: Robj, lower: Robj, upper: Robj, threads: f64) -> Robj {
    guard(|| {
        let correlation = <&[f64]>::try_from(&correlation)?;
        let (lower, upper) = (<&[f64]>::try_from(&lower)?, <&[f64]>::try_from(&upper)?);
        with_executor(threads as usize, |executor| {
            Ok(expected_scores(correlation, lower, upper, executor)?)
        })
    })
}

extendr_module! {
    mod predict;
    fn rs_fill_gaps;
    fn rs_expected_scores;
}
