//! Whether D is positive definite on a prime piece, and by how much.

use crate::graph::{min_degree_order, Cover};
use crate::numeric::dense::{determinant, Determinant};
use crate::numeric::sparse::Chordal;
use crate::{limits, Error, Executor, Graph, Reason, Scale};

/// A sparse block of up to this many vertices is factored as a dense one.
const SMALL: usize = 100;

/// The determinant of the correlations of `scale` on the increasing `vertices`, or an error if
/// they are not positive definite beyond doubt at double precision.
pub fn require_definite(
    scale: &Scale,
    vertices: &[usize],
    executor: &Executor,
) -> Result<Determinant, Error> {
    let k = vertices.len();
    let found = if scale.is_identity() || k == 1 {
        Some(Determinant {
            ln: 0.0,
            inverse_trace: k as f64,
        })
    } else {
        let correlation = scale.correlation(vertices);
        match correlation.pattern().filter(|_| k > SMALL) {
            Some(pattern) => sparse_determinant(&correlation, pattern, executor)?,
            None => determinant(k, |i, j| correlation.get(i, j), executor)?,
        }
    };
    // Rounding can leave a singular matrix with pivots of a few ε.
    let definite = found.filter(|d| d.inverse_trace * f64::EPSILON < 0.1);
    definite.ok_or_else(|| Error::NotPositiveDefinite {
        vertices: vertices.to_vec(),
    })
}

fn sparse_determinant(
    correlation: &Scale,
    pattern: &Graph,
    executor: &Executor,
) -> Result<Option<Determinant>, Error> {
    let order = min_degree_order(pattern, 32, executor);
    executor.check()?;
    let Some(cover) = Cover::bounded(pattern, order, limits::FACTOR_ENTRIES) else {
        let most = limits::FACTOR_ENTRIES;
        let cause = format!("has a Cholesky factor with more than the limit of {most} entries");
        return Err(Error::invalid("D", Reason::past_limit(cause)));
    };
    let matrix = Chordal {
        pattern: &cover,
        diagonal: vec![1.0; pattern.order()],
        off: cover.edges().map(|(u, v)| correlation.get(u, v)).collect(),
    };
    let Some(factor) = matrix.factor(executor)? else {
        return Ok(None);
    };
    Ok(Some(Determinant {
        ln: factor.ln_determinant(),
        inverse_trace: factor.inverse_diagonal(executor)?.iter().sum(),
    }))
}
