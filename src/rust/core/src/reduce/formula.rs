//! The closed form of a whole graph at D = I.

use super::reduction::Symbolic;
use super::GammaProduct;
use crate::{Error, Executor, Graph};

/// I_G(β, I) in closed form, or [`Error::Refused`] with the vertices of a piece that has none.
pub fn formula(graph: &Graph, executor: &Executor) -> Result<GammaProduct, Error> {
    let Symbolic { gammas, leftovers } = Symbolic::new(graph, executor)?;
    executor.check()?;
    match leftovers.into_iter().next() {
        None => Ok(gammas),
        Some(leftover) => Err(Error::Refused {
            method: None,
            vertices: leftover.vertices,
            reason: "it has no closed form: it is not a join, and no chordal cover was found in \
                     which each triangle has at most one fill edge"
                .into(),
        }),
    }
}
