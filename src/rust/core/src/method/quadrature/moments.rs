//! E K and E log |K| of a piece, as the exact derivatives of the rules that give its constant.

use super::backward;
use super::contract::Contraction;
use super::converged::{converge, Converged};
use super::goal::Goal;
use super::quadratic::slopes_in_inverse;
use crate::error::{refuse, Attempt};
use crate::method::fourier::Block;
use crate::method::PieceMoments;
use crate::model::{Inexact, MomentSum, Moments, Piece};
use crate::numeric::special::{digamma, Sum};
use crate::Executor;
use nalgebra::DMatrix;
use std::f64::consts::LN_2;

/// The error of a moment is about this many times that of the constant.
pub const MOMENT_AMPLIFICATION: f64 = 20.0;

/// The moments of the finest rule. Their errors are twice their change from the rule before, and
/// what the error of the constant, which counts the tails, can do to them.
pub fn moments(piece: &Piece, goal: Goal, executor: &Executor) -> Attempt<PieceMoments> {
    converge(piece, goal, executor, |found| {
        let [coarse, fine] = [found.coarser, found.finest.axes];
        let coarse = of_rule(
            found,
            Contraction {
                axes: coarse,
                ..found.finest
            },
        )?;
        let mut moments = of_rule(
            found,
            Contraction {
                axes: fine,
                ..found.finest
            },
        )?;
        let error = found.error;
        let settle = |fine: &mut Inexact, coarse: &Inexact, size: f64| {
            fine.error += 2.0 * ((fine.value - coarse.value).abs() + error * size);
        };
        // A tail of mass m falls about like exp(-δ u), and so lies where log q is near 2 log(1/m)/δ.
        let depth = 1.0 + 2.0 * error.recip().ln().max(1.0) / (piece.delta() + 1.0);
        settle(&mut moments.ln_det, &coarse.ln_det, depth);
        if !piece.is_identity() {
            let roots: Vec<f64> = moments.diagonal.iter().map(|k| k.value.sqrt()).collect();
            for (v, entry) in moments.diagonal.iter_mut().enumerate() {
                settle(entry, &coarse.diagonal[v], roots[v] * roots[v]);
            }
            for (e, (u, v)) in piece.graph().edges().enumerate() {
                settle(&mut moments.edges[e], &coarse.edges[e], roots[u] * roots[v]);
            }
        }
        if !moments.is_finite() {
            return refuse("the derivatives of its rules overflow");
        }
        Ok(PieceMoments {
            moments,
            work: found.work,
            doubt: None,
        })
    })
}

/// The constant is the peak times the rule's sum. The peak gives the moments of the cover at the
/// saddle, and the sum what the fill edges take away.
pub(super) fn of_rule(found: &Converged, rule: Contraction) -> Attempt<Moments> {
    let (integrand, fill) = (found.integrand, &found.saddle.fill[..]);
    let (graph, delta) = (integrand.piece.graph(), integrand.piece.delta());
    let correlated = !integrand.piece.is_identity();
    let row = |v: usize| LN_2 + digamma(0.5 * (delta + found.cover.later(v).len() as f64));
    let mut ln_det: Sum = (0..graph.order()).map(row).collect();
    ln_det.widen(8.0 * graph.order() as f64);
    let mut sum = MomentSum::new(graph);
    let mut add = |block: &Block, matrix: DMatrix<f64>| {
        for (j, &v) in block.vertices.iter().enumerate() {
            for (i, &u) in block.vertices[..=j].iter().enumerate() {
                let entry = block.exponent * (matrix[(i, j)] + matrix[(j, i)]);
                sum.add(u, v, Inexact::rounded(entry));
            }
        }
    };
    let invert = |block: &Block| {
        rule.executor.check()?;
        integrand
            .invert(block, fill)
            .map_or_else(|| refuse("`D` is too nearly singular"), Ok)
    };
    for block in integrand.blocks().filter(|_| correlated) {
        let found = invert(block)?;
        ln_det.add(-block.count * found.ln_determinant);
        add(block, found.matrix);
    }
    for (bucket, means) in rule.buckets.buckets.iter().zip(backward::means(rule)?) {
        for (block, means) in bucket.blocks.iter().zip(means) {
            ln_det.add(-block.count * means.ln);
            if correlated {
                // dW = -W dR W, for the inverse W of the block.
                let w = invert(block)?.matrix;
                add(
                    block,
                    -(&w * slopes_in_inverse(block, &w, &means.slopes) * &w),
                );
            }
        }
    }
    let entries = if correlated {
        sum.moments
    } else {
        Moments::uncorrelated(graph, delta)
    };
    Ok(Moments {
        ln_det: Inexact::new(ln_det.value(), ln_det.rounding()),
        ..entries
    })
}
