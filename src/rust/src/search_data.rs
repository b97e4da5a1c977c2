//! The data of a search, from R's form of them.

use extendr_api::prelude::*;
use gwishart_core::search::{Data, Table};

use crate::convert::fields;
use crate::failure::Outcome;
use crate::session::with_executor;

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
    let table = if kind == "ranks" {
        with_executor(1, |executor| Ok(Table::copula(values, order, executor)?))
    } else {
        let [unknown_mean] = fields(data, ["unknown_mean"])?;
        let unknown_mean = bool::try_from(&unknown_mean)?;
        with_executor(1, |executor| {
            Ok(Table::gaussian(values, order, unknown_mean, executor)?)
        })
    };
    table.map(Data::Latent)
}
