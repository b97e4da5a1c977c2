//! The Fourier integral over the fill edges of a chordal cover G* (Wong, Moffa and Kuipers):
//!
//! C_G(δ, R) = (2π)^-τ ∫ C_G*(δ, R + iT) dt,
//!
//! with T zero but for t_e on the τ fill edges. C_G* is a product of powers of the determinants of
//! the cliques and separators. R is free on the fill edges, and is put at the saddle point.

use crate::error::{refuse, Attempt};
use crate::graph::Cover;
use crate::model::Piece;
use crate::numeric::sparse::Chordal;
use crate::numeric::special::{clique_exponent, ln_row_constant, Sum};
use crate::{Executor, Graph};
use nalgebra::DMatrix;
use std::f64::consts::TAU;

/// Newton's method stops when the phase turns by less than the root of this in a standard deviation.
const FLAT: f64 = 1e-7;
const MOST_STEPS: usize = 100;

/// A fill edge within a block: the places of its ends there, and its number.
#[derive(Debug, Clone, Copy)]
pub struct Fill {
    pub ends: [usize; 2],
    pub variable: usize,
}

/// A factor |R_block + iT_block|^-exponent.
#[derive(Debug, Clone)]
pub struct Block {
    /// In elimination order.
    pub vertices: Vec<usize>,
    pub exponent: f64,
    /// The slope of the exponent in δ/2: 1 for a clique, and -1 for a separator.
    pub count: f64,
    /// By increasing number.
    pub fills: Vec<Fill>,
}

impl Block {
    /// The block on the `places` that are kept, in increasing order, to the same power.
    pub fn restricted(&self, places: &[usize]) -> Self {
        let inside = |fill: &Fill| {
            let [u, v] = fill.ends.map(|end| places.binary_search(&end).ok());
            Some(Fill {
                ends: [u?, v?],
                variable: fill.variable,
            })
        };
        Self {
            vertices: places.iter().map(|&i| self.vertices[i]).collect(),
            exponent: self.exponent,
            count: self.count,
            fills: self.fills.iter().filter_map(inside).collect(),
        }
    }
}

/// The inverse of a block of R, and the logarithm of the determinant of that block.
pub struct Inverse {
    pub matrix: DMatrix<f64>,
    pub ln_determinant: f64,
}

/// The integrand, as each clique with the separator that leads to its parent.
pub struct Integrand<'a> {
    pub piece: &'a Piece,
    /// Numbered so that each is summed out before the next.
    pub fill_edges: Vec<(usize, usize)>,
    pub cliques: Vec<[Block; 2]>,
    /// log C_G*(δ, I) - τ log 2π.
    constant: Sum,
}

/// The integrand at T = 0, where log C_G* is least over the fill entries of R.
pub struct Saddle {
    /// R on the fill edges.
    pub fill: Vec<f64>,
    /// For each fill edge alone, the |t| at which a determinant first vanishes.
    pub radius: Vec<f64>,
    /// The logarithm of (2π)^-τ C_G*(δ, R).
    pub peak: Sum,
    /// Of H, the Hessian of -log |integrand|: its diagonal, that of its inverse, and log |H|.
    pub curvature: Vec<f64>,
    pub variance: Vec<f64>,
    pub ln_determinant: f64,
    pub work: f64,
}

/// -Σ exponent × log |R_block|, with its derivatives in the fill entries.
struct Local<'a> {
    value: Sum,
    radius: Vec<f64>,
    gradient: Vec<f64>,
    hessian: Chordal<'a>,
}

impl<'a> Integrand<'a> {
    pub fn new(piece: &'a Piece, cover: &Cover) -> Self {
        let (graph, delta) = (piece.graph(), piece.delta());
        let mut fill_edges = Vec::new();
        let mut number = |edge: (usize, usize)| {
            (!graph.has_edge(edge.0, edge.1)).then(|| {
                fill_edges.push(edge);
                fill_edges.len() - 1
            })
        };
        let variables: Vec<Option<usize>> = cover.edges().map(&mut number).collect();
        let blocks = |vertices: Vec<usize>, own: usize| {
            let k = vertices.len();
            let pairs = (0..k).flat_map(|i| (i + 1..k).map(move |j| [i, j]));
            let fill = |ends: [usize; 2]| {
                let variable = variables[cover.slot(vertices[ends[0]], vertices[ends[1]])?]?;
                Some(Fill { ends, variable })
            };
            let clique = Block {
                fills: pairs.filter_map(fill).collect(),
                exponent: clique_exponent(k, delta),
                count: 1.0,
                vertices,
            };
            let shared: Vec<usize> = (own..k).collect();
            let separator = Block {
                exponent: -clique_exponent(k - own, delta),
                count: -1.0,
                ..clique.restricted(&shared)
            };
            [clique, separator]
        };
        let cliques = cover
            .cliques()
            .into_iter()
            .map(|q| blocks(q.vertices, q.own))
            .collect();
        let rows = (0..graph.order()).map(|v| ln_row_constant(cover.later(v).len(), delta));
        let mut constant: Sum = rows.collect();
        constant.add(-(fill_edges.len() as f64) * TAU.ln());
        constant.widen(8.0 * graph.order() as f64);
        Self {
            piece,
            fill_edges,
            cliques,
            constant,
        }
    }

    pub fn blocks(&self) -> impl Iterator<Item = &Block> {
        self.cliques
            .iter()
            .flatten()
            .filter(|block| !block.vertices.is_empty())
    }

    /// With `fill` on the fill edges; `None` if the block is not positive definite.
    pub fn invert(&self, block: &Block, fill: &[f64]) -> Option<Inverse> {
        let mut matrix = self.piece.correlation().block(&block.vertices);
        if self.piece.is_identity() {
            return Some(Inverse {
                matrix,
                ln_determinant: 0.0,
            });
        }
        for &Fill {
            ends: [i, j],
            variable,
        } in &block.fills
        {
            (matrix[(i, j)], matrix[(j, i)]) = (fill[variable], fill[variable]);
        }
        let factor = matrix.cholesky()?;
        Some(Inverse {
            matrix: factor.inverse(),
            ln_determinant: factor.ln_determinant(),
        })
    }

    /// The work of one step of Newton's method.
    pub fn step_work(&self) -> f64 {
        let work = |block: &Block| {
            let (k, w) = (block.vertices.len() as f64, block.fills.len() as f64);
            200.0 + k.powi(3) + 10.0 * w * w + w * w * k
        };
        self.blocks().map(work).sum()
    }

    /// Damped Newton steps from the entries that D has on the fill edges. Any positive definite R
    /// gives the same integral, so stopping early only makes the integrand oscillate.
    pub fn saddle(&self, executor: &Executor) -> Attempt<Saddle> {
        let singular = || refuse("`D` is too close to singular on the cliques of the cover");
        let pattern = self.hessian_pattern();
        let mut fill = (self.piece.correlation()).entries(&self.fill_edges, executor)?;
        let Some(mut local) = self.expand(&fill, &pattern, executor)? else {
            return singular();
        };
        let mut steps = 1;
        loop {
            let curvature = local.hessian.diagonal.clone();
            let Some(factor) = local.hessian.factor(executor)? else {
                return singular();
            };
            let direction = factor.solve(local.gradient.clone());
            let decrement: f64 = direction
                .iter()
                .zip(&local.gradient)
                .map(|(d, g)| d * g)
                .sum();
            let mut better = None;
            let mut length = 1.0;
            while better.is_none() && length * decrement > FLAT && steps < MOST_STEPS {
                let trial: Vec<f64> = fill
                    .iter()
                    .zip(&direction)
                    .map(|(r, d)| r - length * d)
                    .collect();
                let enough =
                    local.value.value() - 0.1 * length * decrement + local.value.rounding();
                let next = self.expand(&trial, &pattern, executor)?;
                better = next
                    .filter(|next| next.value.value() < enough)
                    .map(|next| (trial, next));
                (length, steps) = (0.5 * length, steps + 1);
            }
            if let Some(next) = better {
                (fill, local) = next;
                continue;
            }
            let mut peak = self.constant;
            peak.merge(&local.value);
            return Ok(Saddle {
                fill,
                radius: local.radius,
                peak,
                curvature,
                variance: factor.inverse(executor)?.diagonal,
                ln_determinant: factor.ln_determinant(),
                work: steps as f64 * self.step_work(),
            });
        }
    }

    /// Fill edges interact where they share a clique. In their own order, that pattern is chordal.
    fn hessian_pattern(&self) -> Cover {
        let mut pairs = Vec::new();
        for [clique, separator] in &self.cliques {
            let own = clique.fills.len() - separator.fills.len();
            for (i, fill) in clique.fills[..own].iter().enumerate() {
                pairs.extend(
                    clique.fills[i + 1..]
                        .iter()
                        .map(|f| (fill.variable, f.variable)),
                );
            }
        }
        let count = self.fill_edges.len();
        Cover::new(&Graph::from_edges(count, &pairs), (0..count).collect())
    }

    /// With W the inverse of a block, ∂ log|R| / ∂R_uv = 2 W_uv, and its derivative in R_xy is
    /// -2 (W_ux W_vy + W_uy W_vx). `None` if a block is not positive definite.
    fn expand<'p>(
        &self,
        fill: &[f64],
        pattern: &'p Cover,
        executor: &Executor,
    ) -> Attempt<Option<Local<'p>>> {
        let mut local = Local {
            value: Sum::default(),
            radius: vec![f64::INFINITY; fill.len()],
            gradient: vec![0.0; fill.len()],
            hessian: Chordal::zeros(pattern),
        };
        for (count, block) in self.blocks().enumerate() {
            if count % 1024 == 1023 || block.vertices.len() > 16 {
                executor.check()?;
            }
            let Some(Inverse {
                matrix: w,
                ln_determinant,
            }) = self.invert(block, fill)
            else {
                return Ok(None);
            };
            local.value.add(-block.exponent * ln_determinant);
            let weight = 2.0 * block.exponent;
            for (
                i,
                &Fill {
                    ends: [u, v],
                    variable,
                },
            ) in block.fills.iter().enumerate()
            {
                let second =
                    |[x, y]: [usize; 2]| weight * (w[(u, x)] * w[(v, y)] + w[(u, y)] * w[(v, x)]);
                let root = ((w[(u, u)] * w[(v, v)]).sqrt() + w[(u, v)].abs()).recip();
                local.radius[variable] = local.radius[variable].min(root);
                local.gradient[variable] -= weight * w[(u, v)];
                local.hessian.diagonal[variable] += second([u, v]);
                let mut row = pattern.later(variable).iter().zip(pattern.slots(variable));
                for other in &block.fills[i + 1..] {
                    if let Some((_, slot)) = row.find(|entry| *entry.0 == other.variable) {
                        local.hessian.off[slot] += second(other.ends);
                    }
                }
            }
        }
        Ok(Some(local))
    }
}
