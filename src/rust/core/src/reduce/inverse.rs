//! D = Q⁻¹, on the edges of a graph alone.

use super::definite::factor_pattern;
use crate::model::Elsewhere;
use crate::numeric::sparse::Chordal;
use crate::{Error, Executor, Graph, Scale};

/// Q counts as singular if ε Σ_v Q_vv (Q⁻¹)_vv is above this: its inverse would have three digits.
const MOST_ROUNDING: f64 = 1e-3;

/// The inverse of `q`, as a completed matrix whose pattern holds the `edges` and that of `q`. So
/// its completion is the whole inverse. It takes about twice the time of a sparse Cholesky factor.
pub fn inverse(q: &Scale, edges: &Graph, executor: &Executor) -> Result<Scale, Error> {
    let (order, entries) = (q.order(), q.stored());
    if edges.order() != order {
        return Err(Error::invalid("D", "must have a row for each vertex"));
    }
    let pairs = entries.iter().map(|&(u, v, _)| (u, v));
    let pairs: Vec<_> = pairs.chain(edges.edges()).collect();
    let cover = factor_pattern(&Graph::from_edges(order, &pairs), "D")?;
    let mut matrix = Chordal::zeros(&cover);
    for (u, v, value) in entries {
        *matrix.entry_mut(u, v) = value;
    }
    let inverse = matrix.factor(executor)?.map(|l| l.inverse(executor));
    let is_accurate = |z: &Chordal| {
        let condition: f64 = (0..order).map(|v| z.diagonal[v] * q.get(v, v)).sum();
        condition * f64::EPSILON < MOST_ROUNDING
    };
    let Some(inverse) = inverse.transpose()?.filter(is_accurate) else {
        let cause = "is the inverse of a `Q` that is not positive definite, at double precision";
        return Err(Error::invalid("D", cause));
    };
    let pattern = Graph::from_edges(order, &cover.edges().collect::<Vec<_>>());
    Ok(Scale::on_pattern(pattern, Elsewhere::Completed, &|u, v| {
        inverse.entry(u, v)
    }))
}
