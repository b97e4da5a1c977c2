//! The maximum-determinant completion, as a dense matrix.

use crate::error::Attempt;
use crate::model::Piece;
use crate::{Executor, Graph, Interrupted, Scale};
use nalgebra::{DMatrix, DVector};

/// Sweeps stop once no partial correlation off the edges moves by more than this.
const TOLERANCE: f64 = 1e-6;
/// They also stop after this many multiplications. An inexact completion only costs efficiency.
const MOST_WORK: f64 = 2e8;
const MOST_SWEEPS: usize = 2000;

/// The matrix R that equals D on the diagonal and the edges, is positive definite, and has R⁻¹
/// nearly zero elsewhere. Refuses a piece that is too large to hold densely.
pub fn completion<'a>(piece: &'a Piece, executor: &Executor) -> Attempt<&'a DMatrix<f64>> {
    piece.require_dense()?;
    let cache = piece.completion_cache();
    if let Some(completion) = cache.get() {
        return Ok(completion);
    }
    let completion = completion_within(piece, TOLERANCE, MOST_WORK, executor)?;
    Ok(cache.get_or_init(|| completion.matrix))
}

/// A completion, and the multiplications that it took.
pub struct Completion {
    pub matrix: DMatrix<f64>,
    pub work: f64,
}

/// The same to another `tolerance`, or as near as `most_work` multiplications come.
pub fn completion_within(
    piece: &Piece,
    tolerance: f64,
    most_work: f64,
    executor: &Executor,
) -> Attempt<Completion> {
    piece.require_dense()?;
    let (graph, start) = (piece.graph(), piece.correlation());
    Ok(max_determinant(
        graph,
        start,
        (tolerance, most_work),
        executor,
    )?)
}

/// Block coordinate ascent on log |R|: given the rest, the best column v is R_·N R_NN⁻¹ D_Nv, with
/// N the neighbours of v. Each step keeps R positive definite and equal to D on the edges.
fn max_determinant(
    graph: &Graph,
    start: &Scale,
    (tolerance, most_work): (f64, f64),
    executor: &Executor,
) -> Result<Completion, Interrupted> {
    let p = graph.order();
    let mut r = start.block(&(0..p).collect::<Vec<_>>());
    if start.is_identity() {
        return Ok(Completion {
            matrix: r,
            work: 0.0,
        });
    }
    let cost =
        |v: usize| (p * (graph.degree(v) + 2)) as f64 + (graph.degree(v) as f64).powi(3) / 3.0;
    let (each, mut work) = ((0..p).map(cost).sum::<f64>(), 0.0);
    let sweeps = (most_work / each) as usize;
    let mut column = DVector::zeros(p);
    for _ in 0..sweeps.clamp(4, MOST_SWEEPS) {
        let mut moved: f64 = 0.0;
        for v in (0..p).filter(|&v| graph.degree(v) < p - 1) {
            executor.check()?;
            let around = graph.neighbours(v);
            let k = around.len();
            let block = DMatrix::from_fn(k, k, |i, j| r[(around[i], around[j])]);
            let Some(factor) = block.cholesky() else {
                continue;
            };
            let known = DVector::from_fn(k, |i, _| r[(around[i], v)]);
            let slopes = factor.solve(&known);
            let residual = (1.0 - slopes.dot(&known)).max(f64::EPSILON);
            column.fill(0.0);
            for (&u, &slope) in around.iter().zip(&slopes) {
                column.axpy(slope, &r.column(u), 1.0);
            }
            for &u in around.iter().chain([&v]) {
                column[u] = r[(u, v)];
            }
            let mut change: f64 = 0.0;
            for (u, &value) in column.iter().enumerate() {
                change = change.max((value - r[(u, v)]).abs());
                (r[(u, v)], r[(v, u)]) = (value, value);
            }
            moved = moved.max(change / residual);
        }
        work += each;
        if moved < tolerance {
            break;
        }
    }
    Ok(Completion { matrix: r, work })
}
