//! The closed form of I_G(β, I).

use extendr_api::prelude::*;

use crate::convert;
use crate::session::{guard, with_executor};

/// The fields of a `gwish_formula`.
#[extendr]
fn rs_formula(graph: Robj) -> Robj {
    guard(|| {
        let graph = convert::graph(&graph)?;
        let product = with_executor(1, |executor| Ok(gwishart_core::formula(&graph, executor)?))?;
        let (shifts, powers): (Vec<f64>, Vec<f64>) = product
            .gammas()
            .map(|(j, power)| (0.5 * j as f64, power as f64))
            .unzip();
        Ok(list!(
            pi_power = 0.5 * product.half_powers_of_pi() as f64,
            shifts = shifts,
            powers = powers
        ))
    })
}

extendr_module! {
    mod formula;
    fn rs_formula;
}
