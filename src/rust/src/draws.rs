//! Draws of K, and their density.

use extendr_api::prelude::*;
use gwishart_core::{draw, Chained, Density, Layout};

use crate::convert;
use crate::failure::Failure;
use crate::session::{guard, with_executor};

/// Fills `out`, a new double array that nothing else refers to, with draws. R allocates it, so that
/// running out of memory is an ordinary R error. Unless it has dimensions, each draw has only the
/// entries of `rs_pattern()`. `seed` is two whole numbers below 2³². Gives the pieces that the Gibbs
/// sampler drew.
#[extendr]
fn rs_draw(graph: Robj, delta: f64, scale: Robj, seed: Robj, threads: f64, out: Robj) -> Robj {
    let mut out = out;
    guard(|| {
        let (graph, scale) = (convert::graph(&graph)?, convert::scale(&scale)?);
        let seed = convert::random_bits(&seed)?;
        let layout = out.dim().is_none().then(|| Layout::new(&graph));
        let values = out.as_real_slice_mut();
        let values = values.ok_or_else(|| Failure::internal("the draws are not doubles"))?;
        let chained = with_executor(threads as usize, |executor| {
            Ok(draw(
                &graph,
                delta,
                &scale,
                seed,
                (values, layout.as_ref()),
                executor,
            )?)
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

/// The log density, less its constant, of each of the finite `matrices`: a double array, or a list of
/// results of `sparse_entries()`.
#[extendr]
fn rs_density(graph: Robj, delta: f64, scale: Robj, matrices: Robj) -> Robj {
    guard(|| {
        let (graph, scale) = (convert::graph(&graph)?, convert::scale(&scale)?);
        let (density, p) = (Density::new(&graph, delta, &scale)?, graph.order());
        with_executor(1, |executor| {
            let (mut values, mut entries) = (Vec::new(), Vec::new());
            let dense = matrices.as_real_slice().unwrap_or_default();
            for k in dense.chunks_exact(p * p) {
                entries.clear();
                for (v, column) in k.chunks_exact(p).enumerate() {
                    let column = column.iter().enumerate().filter(|entry| *entry.1 != 0.0);
                    entries.extend(column.map(|(u, &x)| (u, v, x)));
                }
                executor.check()?;
                values.push(density.ln(&entries, executor)?);
            }
            for k in matrices.as_list().iter().flat_map(List::values) {
                executor.check()?;
                values.push(density.ln(&convert::entries(&k)?, executor)?);
            }
            Ok(values)
        })
    })
}

extendr_module! {
    mod draws;
    fn rs_density;
    fn rs_draw;
}
