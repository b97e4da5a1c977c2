//! The series of Uhler, Lenkoski and Richards for graphs of minimum fill-in 1.
//!
//! A prime graph that one edge (a, b) makes chordal has a and b joined to all m other vertices B,
//! and G_B is chordal. That is the graph of their Lemma S.2, and of Proposition 3.1 when G_B has
//! no edges. Corollary 3.2 and Theorem S.3 multiply it by I_(G+e) and divide by Lemma S.1, which
//! on a prime graph are equal. With s = (δ + m)/2,
//!
//! I_G(β, D) = π^m Γ₂(β + 3/2) / Γ₂(s + 1/2) · Γ(s)² · I_GB(β + 1, D_BB) · Σ_n T_n,
//!
//! where T_n collects the lemma's terms with 2q + l = n. [`generating`] is the function that the
//! lemma differentiates, [`moments`] takes its derivatives, and [`terms`] adds up the T_n.
//!
//! The error is a proven bound on the tail plus an estimate of rounding.

mod generating;
mod moments;
mod split;
mod terms;
#[cfg(test)]
mod tests;

use super::{Diagnostics, Estimate};
use crate::error::{refuse, Attempt};
use crate::model::Piece;
use crate::numeric::special::ln_gamma;
use crate::Executor;
use generating::Generating;
use split::splits;
use std::f64::consts::{LN_2, PI};
use terms::Series;

/// A sum that rounding may have moved by more than this, and more than the target, is refused.
const MOST_ROUNDING: f64 = 1e-5;

/// log C to within `target`, or a refusal if that takes more than `budget`.
pub fn sum(piece: &Piece, target: f64, budget: f64, executor: &Executor) -> Attempt<Estimate> {
    let mut candidates = Vec::new();
    for split in splits(piece.graph()) {
        let generating = Generating::new(piece, &split, budget, executor)?;
        candidates.push((split.ends, Series::new(generating, target)?));
    }
    let quickest = candidates
        .into_iter()
        .min_by(|a, b| a.1.expected_work().total_cmp(&b.1.expected_work()));
    let Some((ends, series)) = quickest else {
        return refuse(
            "the series needs a minimum fill-in of 1, and no single edge makes this piece chordal",
        );
    };
    let total = series.sum(budget, executor)?;
    if total.rounding > target.max(MOST_ROUNDING) {
        return refuse(
            "rounding swamps the series, as `D` is too near singular or `delta` too large",
        );
    }
    let mut value = series.generating().ln_constant;
    let parts = ln_prefactor(piece.graph().order() - 2, piece.delta());
    parts.into_iter().for_each(|part| value.add(part));
    value.add(total.ln_value);
    Ok(Estimate {
        value: value.value(),
        error: total.truncation + total.rounding + value.rounding(),
        work: series.generating().work + total.work,
        diagnostics: Diagnostics {
            nodes: Some(total.terms),
            fill_width: Some(1),
            fill_edges: vec![ends],
            ..Diagnostics::default()
        },
    })
}

/// The logarithms of the factors of C_G(δ, D) / (C_GB(δ + 2, D_BB) Σ T_n).
fn ln_prefactor(m: usize, delta: f64) -> Vec<f64> {
    let m = m as f64;
    vec![
        (delta + m) * LN_2 + m * PI.ln(),
        ln_gamma(0.5 * delta),
        ln_gamma(0.5 * (delta + 1.0)),
        ln_gamma(0.5 * (delta + m)),
        -ln_gamma(0.5 * (delta + m + 1.0)),
    ]
}
