//! All that the draws share: the scale of each block, the constant factor, and where Σ is kept.
//!
//! The theorem's exp(dᵀΛd/2) can have infinite variance. So G_A is given a smaller scale S in place
//! of D_AA, and the weight gains exp(-tr(K_AA (D_AA - S))/2), which leaves the integral as it was.
//! S starts as the Schur complement of B in the completion of D, which bounds the two exponentials
//! together by 1. Each edge of J then shrinks S at its end u in A, to match the growth of E K_uu
//! with the degree of u, which tames |Λ|^(1/2).

use super::layout::Layout;
use crate::error::{refuse, Attempt};
use crate::model::Piece;
use crate::numeric::special::{ln_row_constant, Sum};
use crate::reduce::completion;
use crate::Executor;
use nalgebra::{DMatrix, DVector};
use std::f64::consts::TAU;

const MOST_SETUP_WORK: f64 = 4e9;
/// Keeps the smallest run to a few seconds.
const MOST_DRAW_WORK: f64 = 2e5;
const MOST_ROUNDING: f64 = 1e-3;
const SINGULAR: &str = "`D` is too near singular for its weights to be computed at this `delta`";

/// A vertex of a chordal block, as a regression on its earlier neighbours there. Its row φ of the
/// Cholesky factor, parents first, solves `root`ᵀ φ = (normals, χ).
pub(super) struct Row {
    pub slot: usize,
    pub parents: Vec<usize>,
    /// The slots of the earlier vertices of the block that are still needed.
    pub kept: Vec<usize>,
    pub freedom: f64,
    /// The lower Cholesky factor of S on the parents and the vertex, its diagonal inverted.
    pub root: DMatrix<f64>,
    /// D - S there.
    pub tilt: DMatrix<f64>,
}

/// An edge of J.
pub(super) struct Crossing {
    /// The slot of its end in A.
    pub slot: usize,
    /// The place of its other end in B.
    pub place: usize,
    pub scale: f64,
    pub tilt: f64,
}

/// The chordal graph, or a clique B that is put back.
pub(super) struct Block {
    /// None for the last clique, whose entries no weight depends on.
    pub rows: Vec<Row>,
    pub crossings: Vec<Crossing>,
    /// S_BB and D_BB - S_BB; empty for the chordal graph.
    pub scale: DMatrix<f64>,
    pub tilt: DMatrix<f64>,
    /// The slots of the vertices of earlier blocks that this or a later block needs.
    pub kept: Vec<usize>,
}

pub(super) struct Tables {
    pub blocks: Vec<Block>,
    /// The most vertices whose Σ is held at once.
    pub slots: usize,
    /// log C less the logarithm of the mean weight.
    pub ln_constant: f64,
    pub rounding: f64,
    pub setup_work: f64,
    pub draw_work: f64,
}

impl Tables {
    pub fn new(piece: &Piece, blocks: Vec<Vec<usize>>, executor: &Executor) -> Attempt<Self> {
        const TOO_LARGE: &str = "the piece is too large for it; use method \"auto\"";
        let (graph, delta) = (piece.graph(), piece.delta());
        let full = completion(piece, executor)?;
        let layout = Layout::new(graph, blocks);
        let (setup_work, draw_work) = layout.work(graph);
        if setup_work > MOST_SETUP_WORK || draw_work > MOST_DRAW_WORK {
            return refuse(TOO_LARGE);
        }
        let mut scale = full.clone();
        let mut degree: Vec<f64> = (0..graph.order()).map(|v| graph.degree(v) as f64).collect();
        let (mut constant, mut sensitivity) = (Sum::default(), 0.0);
        let mut blocks = Vec::new();
        for (level, members) in layout.blocks.iter().enumerate().rev() {
            let part = |of: &DMatrix<f64>, on: &[usize]| {
                DMatrix::from_fn(on.len(), on.len(), |i, j| of[(on[i], on[j])])
            };
            let (mut rows, mut crossings, mut ends) = (Vec::new(), Vec::new(), Vec::new());
            for (place, &v) in members.iter().enumerate() {
                executor.check()?;
                let (mut family, outside) = layout.earlier(graph, v);
                let parents = layout.slots_of(&family);
                family.push(v);
                let Some(root) = part(&scale, &family).cholesky() else {
                    return refuse(SINGULAR);
                };
                let (mut root, k) = (root.unpack(), parents.len());
                root.set_diagonal(&root.map_diagonal(f64::recip));
                let freedom = delta + k as f64;
                constant.add(ln_row_constant(k, delta) + freedom * root[(k, k)].ln());
                (0..k).for_each(|i| constant.add(root[(i, i)].ln()));
                constant.add(0.5 * outside.len() as f64 * TAU.ln());
                sensitivity += (freedom + degree[v]) * root[(k, k)].powi(4);
                crossings.extend(outside.iter().map(|&u| Crossing {
                    slot: layout.slot[u],
                    place,
                    scale: scale[(u, v)],
                    tilt: full[(u, v)] - scale[(u, v)],
                }));
                ends.extend(outside);
                rows.push(Row {
                    slot: layout.slot[v],
                    parents,
                    kept: layout.needed(&members[..place], layout.time[v]),
                    freedom,
                    root,
                    tilt: part(full, &family) - part(&scale, &family),
                });
            }
            if blocks.is_empty() {
                rows.clear();
            }
            let clique = if level == 0 { &[] } else { &members[..] };
            blocks.push(Block {
                rows,
                crossings,
                scale: part(&scale, clique),
                tilt: part(full, clique) - part(&scale, clique),
                kept: layout.needed(&layout.blocks[..level].concat(), layout.time[members[0]]),
            });
            for &v in clique {
                shrink(&mut scale, v, 1.0, executor)?;
            }
            for u in ends {
                shrink(&mut scale, u, 1.0 / (delta + degree[u]), executor)?;
                degree[u] -= 1.0;
            }
        }
        blocks.reverse();
        // An error ε in Σ moves the exponent by about ε δ K_vv².
        let rounding = 4.0 * f64::EPSILON * sensitivity + constant.rounding();
        if rounding.is_nan() || rounding > MOST_ROUNDING {
            return refuse(SINGULAR);
        }
        Ok(Self {
            blocks,
            slots: layout.slots,
            ln_constant: constant.value(),
            rounding,
            setup_work,
            draw_work,
        })
    }
}

/// S -= `share` S_·v S_v· / S_vv. A share of 1 gives the Schur complement of v.
fn shrink(scale: &mut DMatrix<f64>, v: usize, share: f64, executor: &Executor) -> Attempt<()> {
    let column: DVector<f64> = scale.column(v).into_owned();
    scale.ger(-share / column[v], &column, &column, 1.0);
    Ok(executor.check()?)
}
