//! The data of a search, from R's form of them.

use extendr_api::prelude::*;
use gwishart_core::limits;
use gwishart_core::search::{ask_for, Data, Design, Reading, Table};

use crate::convert::fields;
use crate::failure::Outcome;
use crate::session::with_executor;

/// The p × p matrices that are held while a problem is made.
const BUILDING_MATRICES: f64 = 6.0;

/// Fails if there is no memory for making a problem with this `scale` matrix.
pub fn check_matrices(scale: &Robj) -> Outcome<()> {
    let [order] = fields(scale, ["p"])?;
    let entries = (usize::try_from(&order)? as f64).powi(2);
    Ok(ask_for(
        BUILDING_MATRICES * 8.0 * entries,
        "Use fewer columns",
    )?)
}

/// An element that `data` may lack.
fn optional(data: &Robj, name: &'static str) -> Option<Robj> {
    let [element] = fields(data, [name]).ok()?;
    (!element.is_null()).then_some(element)
}

/// The covariates, if `data` has any: `levels`, counted from one, and the matrix `basis`.
fn design(data: &Robj) -> Outcome<Option<Design>> {
    let Some(design) = optional(data, "design") else {
        return Ok(None);
    };
    let [levels, basis] = fields(&design, ["levels", "basis"])?;
    // A number below one wraps round to a level that `Design::new` refuses.
    let levels = <&[i32]>::try_from(&levels)?.iter();
    let levels = levels.map(|&level| (level as u32).wrapping_sub(1));
    let basis = basis.as_real_slice().unwrap_or_default();
    Ok(Some(Design::new(levels.collect(), basis)?))
}

/// From the result of `core_data()` in R, for `order` variables.
pub fn data(data: &Robj, order: usize) -> Outcome<Data> {
    let [kind] = fields(data, ["kind"])?;
    let kind = <&str>::try_from(&kind)?;
    if kind == "scatter" {
        let [sums, freedom] = fields(data, ["S", "df"])?;
        let (sums, freedom) = (<&[f64]>::try_from(&sums)?, f64::try_from(&freedom)?);
        return Ok(Data::scatter(order, sums, freedom)?);
    }
    let [values] = fields(data, ["values"])?;
    let values = <&[f64]>::try_from(&values)?;
    let [unknown_mean, weights, inflation] =
        ["unknown_mean", "weights", "inflation"].map(|name| optional(data, name));
    let reading = Reading {
        ranks: kind == "ranks",
        unknown_mean: unknown_mean.as_ref().map_or(Ok(true), bool::try_from)?,
        design: design(data)?,
        weights: weights.as_ref().map(<&[f64]>::try_from).transpose()?,
        inflation: inflation.as_ref().map_or(Ok(1.0), f64::try_from)?,
    };
    let table = with_executor(1, |executor| {
        Ok(Table::new(values, order, reading, executor)?)
    });
    table.map(Data::Latent)
}

/// The most latent values that the chains of a search hold in all.
#[extendr]
fn rs_latent_limit() -> f64 {
    limits::LATENT_VALUES as f64
}

extendr_module! {
    mod search_data;
    fn rs_latent_limit;
}
