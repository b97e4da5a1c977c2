//! Whether D is positive definite on a prime piece, and by how much.

use crate::graph::{sparse_cover, Cover};
use crate::model::chordal_cover;
use crate::numeric::dense::{determinant, Determinant};
use crate::numeric::partial::Partial;
use crate::numeric::sparse::Chordal;
use crate::{limits, Error, Executor, Graph, Reason, Scale};

/// A sparse block of up to this many vertices is factored as a dense one.
const SMALL: usize = 100;
/// Above this many vertices, bounds take the place of a factor if they can. No clique is so large,
/// and only the constant of a clique needs the determinant itself.
const HUGE: usize = 8_000;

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
            Some(pattern) if correlation.known().is_some() => Partial {
                pattern: &chordal_cover(pattern),
                entry: &|u, v| correlation.get(u, v),
            }
            .determinant(executor)?,
            Some(pattern) if correlation.common() != 0.0 && !pattern.is_complete() => {
                dominant(&correlation, pattern)
            }
            Some(pattern) => match (k > HUGE)
                .then(|| dominant(&correlation, pattern))
                .flatten()
            {
                None => sparse_determinant(&correlation, pattern, executor)?,
                bounds => bounds,
            },
            None => determinant(k, |i, j| correlation.get(i, j), executor)?,
        }
    };
    // Rounding can leave a singular matrix with pivots of a few ε.
    let definite = found.filter(|d| d.inverse_trace * f64::EPSILON < 0.1);
    definite.ok_or_else(|| Error::NotPositiveDefinite {
        vertices: vertices.to_vec(),
    })
}

/// Bounds for correlations that are c ≥ 0 off a `pattern`, if they are c11ᵀ plus a matrix whose
/// diagonal outweighs the rest of each row. No eigenvalue is then below that margin (Gershgorin).
pub(super) fn dominant(correlation: &Scale, pattern: &Graph) -> Option<Determinant> {
    let (c, order) = (correlation.common(), pattern.order());
    let row = |v: usize| -> f64 {
        let gaps = pattern
            .neighbours(v)
            .iter()
            .map(|&u| correlation.get(u, v) - c);
        gaps.map(f64::abs).sum()
    };
    let margin = 1.0 - c - (0..order).map(row).fold(0.0, f64::max);
    (c >= 0.0 && margin > 1e-3).then(|| Determinant {
        ln: order as f64 * margin.ln(),
        inverse_trace: order as f64 / margin,
    })
}

/// The pattern of the Cholesky factor of an `argument` on `graph`, unless it is past the limit.
pub fn factor_pattern(graph: &Graph, argument: &'static str) -> Result<Cover, Error> {
    sparse_cover(graph).ok_or_else(|| {
        let most = limits::FACTOR_ENTRIES;
        let cause = format!("has a Cholesky factor with more than the limit of {most} entries");
        Error::invalid(argument, Reason::past_limit(cause))
    })
}

fn sparse_determinant(
    correlation: &Scale,
    pattern: &Graph,
    executor: &Executor,
) -> Result<Option<Determinant>, Error> {
    let cover = factor_pattern(pattern, "D")?;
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
        inverse_trace: factor.inverse(executor)?.diagonal.iter().sum(),
    }))
}
