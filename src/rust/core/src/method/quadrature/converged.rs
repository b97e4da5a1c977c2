//! From a piece to rules that agree: the cover, the saddle and the refinement.

use super::buckets::Buckets;
use super::contract::Contraction;
use super::goal::{Allowance, Goal, NARROW};
use super::quadratic::{Quadratic, MAX_WIDTH};
use super::refine::{Rules, Trials};
use super::rule::{Axis, Shape};
use crate::error::{refuse, Attempt};
use crate::graph::{narrow_cover, Cover};
use crate::method::fourier::{Integrand, Saddle};
use crate::model::Piece;
use crate::Executor;

/// Above this correlation on an edge, and below this δ, convergence is checked over one more rule.
const STRONG_CORRELATION: f64 = 0.75;
const LIGHT_TAILS: f64 = 20.0;

/// No rule has fewer nodes than a Gaussian needs: this many for each unit of -log(error), and this
/// many at least. Most take about twice as many.
const NODES_PER_LEVEL: f64 = 0.7;
const FEWEST_NODES: f64 = 6.0;

/// The rules that reached the goal.
pub struct Converged<'a> {
    pub cover: &'a Cover,
    pub integrand: &'a Integrand<'a>,
    pub saddle: &'a Saddle,
    pub finest: Contraction<'a>,
    /// The rule before the finest.
    pub coarser: &'a [Axis],
    /// The logarithm of the finest rule's sum, and its error.
    pub ln_sum: f64,
    pub error: f64,
    pub work: f64,
}

/// Refines the rules, and shows them to `finish`.
pub fn converge<T>(
    piece: &Piece,
    goal: Goal,
    executor: &Executor,
    finish: impl FnOnce(&Converged) -> Attempt<T>,
) -> Attempt<T> {
    let cover = choose_cover(piece, goal, executor)?;
    let integrand = Integrand::new(piece, &cover);
    executor.check()?;
    let buckets = Buckets::new(&integrand);
    executor.check()?;
    let width = buckets.width();
    let (allowance, collinear) = (Allowance::new(goal, width), is_collinear(piece, width));
    let rules = |saddle| Rules {
        buckets: &buckets,
        shapes: Shape::all(&integrand, saddle),
        collinear,
    };
    // The saddle of a wide cover is costly, so a guess without it comes first.
    if allowance.is_wide() {
        allowance.require(rules(None).least_cost(goal.acceptable))?;
    }

    let saddle = integrand.saddle(executor)?;
    let (rules, noise) = (rules(Some(&saddle)), rounding_noise(&buckets));
    let aim = allowance.aim(noise, |target| rules.least_cost(target))?;
    executor.expect(aim.work);

    let mut trials = Trials {
        quadratics: &expand(&buckets, &integrand, &saddle, executor)?,
        allowance: &allowance,
        budget: allowance.budget(),
        executor,
    };
    let refined = rules.refine(&aim, noise, &mut trials)?;
    finish(&Converged {
        cover: &cover,
        integrand: &integrand,
        saddle: &saddle,
        finest: Contraction {
            buckets: &buckets,
            quadratics: trials.quadratics,
            axes: &refined.axes,
            executor,
        },
        coarser: &refined.coarser,
        ln_sum: refined.ln_sum,
        error: refined.error,
        work: saddle.work + (allowance.budget() - trials.budget),
    })
}

/// A chordal cover that is narrow enough for the budget.
fn choose_cover(piece: &Piece, goal: Goal, executor: &Executor) -> Attempt<Cover> {
    let nodes = 2.0 * (NODES_PER_LEVEL * (1.0 / goal.acceptable).ln()).max(FEWEST_NODES);
    // At best half of them will do, and a quarter at D = I, where the integrand is even.
    let at_best = nodes / if piece.is_identity() { 4.0 } else { 2.0 };
    let widest = ((goal.wide_budget.ln() / at_best.ln()) as usize).clamp(NARROW, MAX_WIDTH);
    let cover = narrow_cover(piece.graph(), nodes, widest, executor);
    executor.check()?;
    let limit = if widest < MAX_WIDTH {
        "the most that `effort` allows"
    } else {
        "the most at any `effort`"
    };
    let cause = || {
        format!(
            "no chordal cover was found with at most {widest} fill edges in each clique, {limit}"
        )
    };
    cover.map_or_else(|| refuse(cause()), Ok)
}

/// See [`Rules::collinear`].
fn is_collinear(piece: &Piece, width: usize) -> bool {
    let strong = |(u, v)| piece.correlation().get(u, v).abs() > STRONG_CORRELATION;
    width > 1 && piece.delta() < LIGHT_TAILS && piece.graph().edges().any(strong)
}

/// How far rounding moves the logarithm of a sum: a few ε in each determinant, times its power.
fn rounding_noise(buckets: &Buckets) -> f64 {
    let blocks = buckets.buckets.iter().flat_map(|bucket| &bucket.blocks);
    let powers: f64 = blocks.map(|block| block.exponent.abs() + 4.0).sum();
    4.0 * f64::EPSILON * powers
}

/// The determinants of each bucket, as polynomials about the saddle.
fn expand(
    buckets: &Buckets,
    integrand: &Integrand,
    saddle: &Saddle,
    executor: &Executor,
) -> Attempt<Vec<Vec<Quadratic>>> {
    let mut quadratics = Vec::with_capacity(buckets.buckets.len());
    for (count, bucket) in buckets.buckets.iter().enumerate() {
        if count % 1024 == 1023 {
            executor.check()?;
        }
        let expand = |block| Quadratic::new(block, integrand, &saddle.fill);
        match bucket.blocks.iter().map(expand).collect() {
            Some(expanded) => quadratics.push(expanded),
            None => return refuse("`D` is too close to singular on the cliques of the cover"),
        }
    }
    Ok(quadratics)
}
