//! The chain that a step starts from, and the check on the K that it ends at.

use super::laws::map_entries;
use super::layout::Memory;
use crate::chain::{Chain, Law, Noise, Precision, Sweeper, LEAST_CHI_SQUARED};
use crate::error::Failure;
use crate::graph::FlipGraph;
use crate::numeric::dense::{determinant, Determinant};
use crate::numeric::rows::Rows;
use crate::search::start::FITTING_SWEEPS;
use crate::{Error, Executor, Interrupted};

/// A K is positive definite beyond doubt if no K_vv Σ_vv is above this.
const MOST_INFLATION: f64 = 1e8;
/// A K that is given may fall short of positive definite by this share of its diagonal.
const ROUNDING: f64 = 1e-9;
/// A new K is tried this many times.
const TRIES: usize = 20;

/// The chain at the `last` K, with its size redrawn for the `law`.
pub fn resume(
    last: &Precision,
    law: &Law,
    memory: &mut Memory,
    noise: &mut dyn Noise,
    executor: &Executor,
) -> Result<Chain, Error> {
    let is_unfitted = memory.steps == 0 && last.edges.iter().all(|edge| edge.2 == 0.0);
    let is_positive = last.diagonal.iter().all(|&x| x > 0.0);
    if is_positive && !is_unfitted {
        if let Some(chain) = chain_at(&resized(last, law, noise), executor)? {
            return Ok(chain);
        }
        memory.restarts += 1;
    }
    if !is_positive || factor(last, ROUNDING, executor)?.is_none() {
        let cause = "is damaged: its `precision` is not positive definite";
        return Err(Error::invalid("state", cause));
    }
    let edges = last.edges.iter().map(|&(u, v, _)| (u, v));
    let graph = FlipGraph::with_edges(last.diagonal.len(), edges);
    afresh(&graph, law, noise, executor)
}

/// A Gibbs update along the ray of the multiples of K: tr(KD) is χ² with pδ + 2|E| degrees of
/// freedom, whatever the direction of K. Sweeps alone are slow to follow a change of scale.
fn resized(k: &Precision, law: &Law, noise: &mut dyn Noise) -> Precision {
    let diagonal = k
        .diagonal
        .iter()
        .enumerate()
        .map(|(v, x)| x * law.scale[(v, v)]);
    let edges = k.edges.iter().map(|&(u, v, x)| 2.0 * x * law.scale[(u, v)]);
    let trace: f64 = diagonal.chain(edges).sum();
    let freedom = k.diagonal.len() as f64 * law.delta + 2.0 * k.edges.len() as f64;
    // Only a K that is not positive definite has a negative trace, and it must stay so.
    let factor = noise.chi_squared(freedom, trace).max(LEAST_CHI_SQUARED) / trace.abs();
    map_entries(k.clone(), |_, _, x| x * factor)
}

/// A chain whose K has had time to fit the `law` on `graph`, and owes nothing to the last one.
pub fn afresh(
    graph: &FlipGraph,
    law: &Law,
    noise: &mut dyn Noise,
    executor: &Executor,
) -> Result<Chain, Error> {
    for _ in 0..TRIES {
        let (mut chain, mut sweeper) = (Chain::diagonal(graph.clone(), law), Sweeper::default());
        for _ in 0..if graph.size() == 0 { 1 } else { FITTING_SWEEPS } {
            sweeper.sweep(&mut chain, law, noise, executor)?;
        }
        if chain.check().is_ok() && is_definite(&chain.sparse_precision(), executor)? {
            return Ok(chain);
        }
    }
    let cause = "is too small for this graph and these data: K is singular at double precision. \
        Raise it, or put `D` on the scale of the data";
    Err(Error::invalid("delta", cause))
}

/// Whether the caller will find a Cholesky factor of K.
pub fn is_definite(k: &Precision, executor: &Executor) -> Result<bool, Interrupted> {
    let is_tame = |chain: Chain| {
        let mut inflations = k.diagonal.iter().zip(chain.variances()).map(|(k, x)| k * x);
        inflations.all(|inflation| inflation < MOST_INFLATION)
    };
    if chain_at(k, executor)?.is_some_and(is_tame) {
        return Ok(true);
    }
    let found = factor(k, 0.0, executor)?;
    Ok(found.is_some_and(|found| found.inverse_trace * f64::EPSILON < 0.01))
}

fn chain_at(k: &Precision, executor: &Executor) -> Result<Option<Chain>, Interrupted> {
    match Chain::at(k, executor) {
        Ok(chain) => Ok(Some(chain)),
        Err(Failure::Refused(_)) => Ok(None),
        Err(Failure::Interrupted) => Err(Interrupted),
    }
}

/// Of K scaled to a unit diagonal, with `ridge` added to that. It is slower than [`Chain::at`], and
/// keeps more digits.
fn factor(
    k: &Precision,
    ridge: f64,
    executor: &Executor,
) -> Result<Option<Determinant>, Interrupted> {
    let order = k.diagonal.len();
    let mut scaled = Rows::from_fn(order, order, |u, v| f64::from(u == v) * (1.0 + ridge));
    for &(u, v, x) in &k.edges {
        let x = x / k.diagonal[u].sqrt() / k.diagonal[v].sqrt();
        (scaled[(u, v)], scaled[(v, u)]) = (x, x);
    }
    determinant(order, |u, v| scaled[(v, u)], executor)
}
