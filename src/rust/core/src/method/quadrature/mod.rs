//! The Fourier integral by quadrature along the junction tree: deterministic, for any D.
//!
//! Each determinant holds only its own fill edges, so with N nodes on each the sum is done by
//! variable elimination, at a cost of Σ N^w(Q) for w(Q) fill edges in clique Q.

mod buckets;
mod contract;
mod quadratic;
mod refine;
mod rule;
mod table;

use super::fourier::Integrand;
use super::{Diagnostics, Estimate};
use crate::error::{refuse, Attempt};
use crate::graph::narrow_cover;
use crate::model::Piece;
use crate::Executor;
use buckets::Buckets;
use quadratic::{Quadratic, MAX_WIDTH};
use refine::{Rules, Trials};
use rule::Shape;

/// Above this correlation on an edge, and below this δ, convergence is checked over one more rule.
const STRONG_CORRELATION: f64 = 0.75;
const LIGHT_TAILS: f64 = 20.0;

/// Up to fill width 3, a rule falls short only at tiny δ or on collinear D, where this error is still
/// far better than a sampler's.
const NARROW_ACCEPTABLE: f64 = 1e-4;

/// How far quadrature should go.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Goal {
    /// The error to aim at. Rounding may keep the result above it.
    pub target: f64,
    /// A rule whose error is still above this when the budget ends is refused.
    pub acceptable: f64,
    pub budget: f64,
    /// Above fill width 3, it does not start unless it expects to need less than this, and it
    /// stops at three times as much.
    pub wide_budget: f64,
}

pub fn integrate(piece: &Piece, goal: Goal, executor: &Executor) -> Attempt<Estimate> {
    // No rule has fewer nodes than a Gaussian needs; at D = I, half of them may do.
    let fewest = (0.7 * (1.0 / goal.acceptable).ln()).max(6.0);
    let (typical, symmetry) = (2.0 * fewest, if piece.is_identity() { 4.0 } else { 2.0 });
    let widest = (goal.wide_budget.ln() / (typical / symmetry).ln()).clamp(3.0, MAX_WIDTH as f64);
    let cover = narrow_cover(piece.graph(), typical, widest as usize, executor);
    executor.check()?;
    let Some(cover) = cover else {
        return refuse(format!(
            "no chordal cover was found with at most {} fill edges in each clique",
            widest as usize
        ));
    };
    let integrand = Integrand::new(piece, &cover);
    executor.check()?;
    let buckets = Buckets::new(&integrand);
    executor.check()?;
    let width = buckets.width();
    let allowed = if width > 3 {
        goal.wide_budget
    } else {
        goal.budget
    };
    let too_costly = |work: f64| {
        let times = (work / allowed).ceil();
        refuse(match work.is_finite() {
            true => format!(
                "at fill width {width} it needs about {times} times the work that `effort` allows"
            ),
            false => format!("at fill width {width} its tables do not fit in memory"),
        })
    };
    let strong = |(u, v)| piece.correlation().get(u, v).abs() > STRONG_CORRELATION;
    let collinear = width > 1 && piece.delta() < LIGHT_TAILS && piece.graph().edges().any(strong);
    let rules = |saddle| Rules {
        buckets: &buckets,
        shapes: Shape::all(&integrand, saddle),
        collinear,
    };
    if width > 3 {
        let work = rules(None).least_work(goal.acceptable);
        if work > allowed {
            return too_costly(work);
        }
    }

    let saddle = integrand.saddle(executor)?;
    let rules = rules(Some(&saddle));
    let exponents: f64 = buckets
        .buckets
        .iter()
        .flat_map(|b| &b.blocks)
        .map(|b| b.exponent.abs() + 4.0)
        .sum();
    let noise = 4.0 * f64::EPSILON * exponents;
    let mut target = goal.target.max(8.0 * noise);
    let least = if width > 3 { 0.0 } else { NARROW_ACCEPTABLE };
    let acceptable = goal.acceptable.max(4.0 * target).max(least);
    let mut work = rules.least_work(target);
    while work > allowed {
        target *= 10.0;
        if target > acceptable {
            return too_costly(work);
        }
        work = rules.least_work(target);
    }
    executor.expect(work);

    let mut quadratics = Vec::with_capacity(buckets.buckets.len());
    for (count, bucket) in buckets.buckets.iter().enumerate() {
        if count % 1024 == 1023 {
            executor.check()?;
        }
        let expand = |block| Quadratic::new(block, &integrand, &saddle.fill);
        match bucket.blocks.iter().map(expand).collect() {
            Some(expanded) => quadratics.push(expanded),
            None => return refuse("`D` is too close to singular on the cliques of the cover"),
        }
    }
    let budget = goal.budget.min(3.0 * allowed);
    let mut trials = Trials {
        quadratics: &quadratics,
        budget,
        executor,
    };
    let Some(refined) = rules.refine((target, acceptable), noise, &mut trials)? else {
        return refuse("its rules did not converge within the work that `effort` allows");
    };
    Ok(Estimate {
        value: saddle.peak.value() + refined.ln_sum,
        error: refined.error + saddle.peak.rounding(),
        work: saddle.work + (budget - trials.budget),
        diagnostics: Diagnostics {
            nodes: Some(refined.nodes),
            fill_width: Some(width),
            fill_edges: integrand.fill_edges.clone(),
            ..Diagnostics::default()
        },
    })
}
