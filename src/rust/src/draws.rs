//! Draws of K.

use extendr_api::prelude::*;
use gwishart_core::{draw, Chained};

use crate::convert;
use crate::failure::Failure;
use crate::session::{guard, with_executor};

/// Fills `out`, a new double array that nothing else refers to, with draws. R allocates it, so that
/// running out of memory is an ordinary R error. `seed` is two whole numbers below 2³². Gives the
/// pieces that the Gibbs sampler drew.
#[extendr]
fn rs_draw(graph: Robj, delta: f64, scale: Robj, seed: Robj, threads: f64, out: Robj) -> Robj {
    let mut out = out;
    guard(|| {
        let (graph, scale) = (convert::graph(&graph)?, convert::scale(&scale)?);
        let seed = convert::random_bits(&seed)?;
        let values = out.as_real_slice_mut();
        let values = values.ok_or_else(|| Failure::internal("the draws are not doubles"))?;
        let chained = with_executor(threads as usize, |executor| {
            Ok(draw(&graph, delta, &scale, seed, values, executor)?)
        })?;
        let piece = |piece: &Chained| {
            let vertices: Vec<i32> = piece.vertices.iter().map(|&v| v as i32 + 1).collect();
            let thinning = piece.thinning as i32;
            list!(
                vertices = vertices,
                thinning = thinning,
                mixed = piece.mixed
            )
        };
        Ok(List::from_values(chained.iter().map(piece)))
    })
}

extendr_module! {
    mod draws;
    fn rs_draw;
}
