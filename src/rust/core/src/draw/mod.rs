//! Draws from the G-Wishart law. See docs/methods/draws.md.
//!
//! Along a perfect sequence of the prime pieces, each piece has a separator S that it shares with
//! those before it, and its own vertices O. Eliminating the pieces from last to first makes the
//! rows of the Cholesky factor Φ independent between pieces, so K = ΦᵀΦ is a sum of one
//! independent term for each piece: the sum of the outer products of its rows O.

mod choice;
mod clique;
mod density;
mod reject;
mod schur;
mod source;
#[cfg(test)]
mod tests;
mod vertex;
mod windowed;

pub use density::Density;

use crate::error::{Attempt, Failure};
use crate::graph::decompose;
use crate::model::{check_delta, Layout, Piece};
use crate::numeric::random::Stream;
use crate::reduce::{require_definite, with_completion};
use crate::{Error, Executor, Graph, Scale};
use choice::Demand;
use source::Matrices;
use std::collections::BinaryHeap;
use std::sync::{Mutex, PoisonError};

/// Draws are made in blocks, each from its own stream: the fewest in one, and the most blocks.
const LEAST_IN_BLOCK: usize = 32;
const MOST_BLOCKS: usize = 64;

/// A prime piece that was drawn by the Gibbs sampler, and so not exactly.
#[derive(Debug, Clone, PartialEq)]
pub struct Chained {
    pub vertices: Vec<usize>,
    /// Sweeps between draws.
    pub thinning: usize,
    /// Whether the chains forget their past within the thinning.
    pub mixed: bool,
}

/// Fills `out` with independent draws of K, in the `layout` of the graph or else as whole matrices,
/// and says which pieces are not exact. They depend on `seed` and on their number, and not on the
/// threads.
pub fn draw(
    graph: &Graph,
    delta: f64,
    scale: &Scale,
    seed: u64,
    (out, layout): (&mut [f64], Option<&Layout>),
    executor: &Executor,
) -> Result<Vec<Chained>, Error> {
    let p = graph.order();
    let size = layout.map_or(p * p, |layout| layout.rows.len());
    check_delta(delta)?;
    if scale.order() != p || out.len() % size != 0 {
        return Err(Error::invalid("D", "must have a row for each vertex"));
    }
    let (count, mut chained, mut sources) = (out.len() / size, Vec::new(), Vec::new());
    let length = count.div_ceil(MOST_BLOCKS).max(LEAST_IN_BLOCK);
    let demand = Demand {
        count,
        blocks: count.div_ceil(length),
    };
    let sequence = perfect_sequence(p, decompose(graph, executor)?.primes);
    let pieces = with_completion(graph, scale, executor, |scale| {
        let piece = |(vertices, _): &(Vec<usize>, Vec<usize>)| {
            require_definite(scale, vertices, executor)?;
            Ok(Piece::new(
                graph.induced(vertices),
                delta,
                scale.correlation(vertices),
            ))
        };
        sequence
            .iter()
            .map(piece)
            .collect::<Result<Vec<Piece>, Error>>()
    })?;
    for ((vertices, separator), piece) in sequence.into_iter().zip(pieces) {
        let (source, chain) = match choice::source(&piece, &separator, demand, executor) {
            Ok(found) => found,
            Err(failure) => return Err(refusal(failure, vertices)),
        };
        chained.extend(chain.map(|(thinning, mixed)| Chained {
            vertices: vertices.clone(),
            thinning,
            mixed,
        }));
        sources.push((vertices, source));
    }

    let roots: Vec<f64> = (0..p).map(|v| scale.get(v, v).sqrt()).collect();
    let each = 2.0 * size as f64 + sources.iter().map(|s| s.1.work()).sum::<f64>();
    let blocks: Vec<Mutex<&mut [f64]>> = out.chunks_mut(length * size).map(Mutex::new).collect();
    executor.expect(count as f64 * each);
    let finite = executor.map(blocks.len(), count as f64 * each, |block| {
        let mut values = blocks[block].lock().unwrap_or_else(PoisonError::into_inner);
        let (stream, count) = (Stream::new(seed).child(block as u64), values.len() / size);
        values.fill(0.0);
        for (label, (vertices, source)) in (0..).zip(&sources) {
            let to = Matrices {
                values: &mut values,
                order: p,
                layout,
                vertices,
            };
            source.add(to, stream.child(label), executor)?;
            executor.advance(count as f64 * source.work())?;
        }
        let mut matrices = values.chunks_exact_mut(size);
        Ok(matrices.all(|k| match layout {
            None => rescale(k, graph, &roots),
            Some(layout) => layout.pairs().zip(k).all(|((u, v), entry)| {
                *entry = *entry / roots[u] / roots[v];
                entry.is_finite()
            }),
        }))
    })?;
    let finite = match finite.into_iter().collect::<Attempt<Vec<bool>>>() {
        Ok(finite) => finite,
        Err(failure) => return Err(refusal(failure, (0..p).collect())),
    };
    if finite.contains(&false) {
        Err(Error::invalid("D", "is so small that the draws overflow"))
    } else {
        Ok(chained)
    }
}

fn refusal(failure: Failure, vertices: Vec<usize>) -> Error {
    match failure {
        Failure::Interrupted => Error::Interrupted,
        Failure::Refused(reason) => Error::Refused {
            method: None,
            vertices,
            reason,
        },
    }
}

/// The pieces, each with the places in it of the vertices that earlier ones have. The largest is
/// first, and then always one that shares the most (Tarjan and Yannakakis).
fn perfect_sequence(order: usize, mut primes: Vec<Vec<usize>>) -> Vec<(Vec<usize>, Vec<usize>)> {
    let mut holders = vec![Vec::new(); order];
    for (q, prime) in primes.iter().enumerate() {
        prime.iter().for_each(|&v| holders[v].push(q));
    }
    let mut heap: BinaryHeap<_> = (0..primes.len()).map(|q| (0, primes[q].len(), q)).collect();
    let (mut shared, mut seen) = (vec![0; primes.len()], vec![false; order]);
    let mut sequence = Vec::with_capacity(primes.len());
    while let Some((_, _, q)) = heap.pop() {
        let vertices = std::mem::take(&mut primes[q]);
        let separator: Vec<usize> = (0..vertices.len()).filter(|&i| seen[vertices[i]]).collect();
        for &v in &vertices {
            if !std::mem::replace(&mut seen[v], true) {
                for &other in &holders[v] {
                    shared[other] += 1;
                    heap.push((shared[other], primes[other].len(), other));
                }
            }
        }
        if separator.len() < vertices.len() {
            sequence.push((vertices, separator));
        }
    }
    sequence
}

/// Takes K back to the scale of D, with exact zeros off the edges and exact symmetry. Says whether
/// it is finite.
fn rescale(k: &mut [f64], graph: &Graph, roots: &[f64]) -> bool {
    let (p, mut finite) = (graph.order(), true);
    for v in 0..p {
        let mut earlier = graph.neighbours(v).iter().peekable();
        for u in 0..=v {
            let value = if u == v || earlier.next_if_eq(&&u).is_some() {
                k[v * p + u] / roots[u] / roots[v]
            } else {
                0.0
            };
            finite &= value.is_finite();
            (k[v * p + u], k[u * p + v]) = (value, value);
        }
    }
    finite
}
