//! The data of a search, from R's form of them.

use extendr_api::prelude::*;
use gwishart_core::search::Data;

use crate::convert::fields;
use crate::failure::Outcome;

/// From the `core` of `search_data()` in R, for `order` variables.
pub fn data(data: &Robj, order: usize) -> Outcome<Data> {
    let [sums, freedom] = fields(data, ["S", "df"])?;
    let (sums, freedom) = (<&[f64]>::try_from(&sums)?, f64::try_from(&freedom)?);
    Ok(Data::scatter(order, sums, freedom)?)
}
