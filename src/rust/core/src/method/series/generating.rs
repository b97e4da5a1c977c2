//! The function that Lemma S.2 differentiates,
//!
//! M(x, y) = I_GB(β + 1, D_BB - x uuᵀ - y vvᵀ) / I_GB(β + 1, D_BB),
//!
//! with u = (D_Ba + D_Bb)/2 and v = (D_Ba - D_Bb)/2. It generates the moments of uᵀKu and vᵀKv
//! under the G_B-Wishart law. As G_B is chordal, it is a product over cliques and separators.

use super::split::Split;
use crate::error::{refuse, Attempt};
use crate::model::Piece;
use crate::numeric::special::{clique_exponent, ln_complete_constant, Sum};
use crate::Executor;
use nalgebra::DMatrix;

/// ((1 - px)(1 - qy) - r²xy)^(-`power`), where [p r; r q] = [u v]ᵀ D_QQ⁻¹ [u v] on a clique Q.
#[derive(Debug, Clone, Copy)]
pub(super) struct Factor {
    pub p: f64,
    pub q: f64,
    pub r_squared: f64,
    /// Negative for a separator.
    pub power: f64,
}

impl Factor {
    /// The factor in the variables x / `x` and y / `y`.
    pub fn scaled(&self, x: f64, y: f64) -> Self {
        Self {
            p: self.p * x,
            q: self.q * y,
            r_squared: self.r_squared * x * y,
            power: self.power,
        }
    }

    /// The larger eigenvalue of [p r; r q]: along x = y, the factor has its pole at 1 over this.
    pub fn rate(&self) -> f64 {
        0.5 * (self.p + self.q) + (0.25 * (self.p - self.q).powi(2) + self.r_squared).sqrt()
    }
}

pub(super) struct Generating {
    pub factors: Vec<Factor>,
    /// c = β + (m + 3)/2, the parameter of the lemma's ₀F₁.
    pub c: f64,
    /// log C_GB(δ + 2, D_BB).
    pub ln_constant: Sum,
    /// How much the blocks of D magnify a rounding error.
    pub condition: f64,
    pub work: f64,
}

impl Generating {
    pub fn new(piece: &Piece, split: &Split, budget: f64, executor: &Executor) -> Attempt<Self> {
        let (scale, (a, b), delta) = (piece.correlation(), split.ends, piece.delta());
        let cliques = split.cover.cliques();
        let cost = |size: usize| 300.0 + (size as f64).powi(3) / 6.0;
        let mut this = Self {
            factors: Vec::new(),
            c: clique_exponent(split.common.len() + 2, delta),
            ln_constant: Sum::default(),
            condition: 1.0,
            work: cliques.iter().map(|q| cost(q.vertices.len())).sum(),
        };
        if this.work > budget {
            return refuse("its cliques are too large for the work allowed; raise `effort`");
        }
        for clique in cliques {
            executor.check()?;
            // With the separator first, one Cholesky factor serves it and the clique.
            let places = clique.vertices.iter().rev();
            let vertices: Vec<usize> = places.map(|&i| split.common[i]).collect();
            let Some(root) = scale.block(&vertices).cholesky() else {
                return refuse("`D` is singular to rounding on one of its cliques");
            };
            let mut uv = DMatrix::from_fn(vertices.len(), 2, |i, j| {
                0.5 * (scale.get(vertices[i], a) + [1.0, -1.0][j] * scale.get(vertices[i], b))
            });
            root.l_dirty().solve_lower_triangular_unchecked_mut(&mut uv);
            let pivots = root.l_dirty().map_diagonal(|l| l * l);
            this.condition = this.condition.max(pivots.map(f64::recip).sum());
            for (size, sign) in [(vertices.len(), 1.0), (clique.separator().len(), -1.0)] {
                let ln_det = pivots.iter().take(size).map(|pivot| pivot.ln()).sum();
                let constant = ln_complete_constant(size, delta + 2.0, ln_det);
                this.ln_constant.add(sign * constant);
                let (u, v) = (uv.view((0, 0), (size, 1)), uv.view((0, 1), (size, 1)));
                this.factors.push(Factor {
                    p: u.dot(&u),
                    q: v.dot(&v),
                    r_squared: u.dot(&v).powi(2),
                    power: sign * clique_exponent(size, delta + 2.0),
                });
            }
        }
        this.merge_equal_factors();
        Ok(this)
    }

    fn merge_equal_factors(&mut self) {
        let key = |f: &Factor| [f.p, f.q, f.r_squared].map(f64::to_bits);
        self.factors.sort_by_key(key);
        self.factors.dedup_by(|next, kept| {
            let equal = key(next) == key(kept);
            if equal {
                kept.power += next.power;
            }
            equal
        });
        self.factors.retain(|f| f.p + f.q > 0.0);
    }

    /// log M(x, y), for a point before the first pole.
    pub fn ln_at(&self, x: f64, y: f64) -> f64 {
        let ln_factor = |f: &Factor| {
            let f = f.scaled(x, y);
            -f.power * (f.p * f.q - f.r_squared - f.p - f.q).ln_1p()
        };
        self.factors.iter().map(ln_factor).sum()
    }

    /// The θ at which M(1/θ, 1/(1 - θ)) is finite: those for which D_ab = 2θ - 1 makes D positive
    /// definite on every clique of G + e. Each factor asks for (θ - p)(1 - θ - q) > r².
    pub fn finite_between(&self) -> Option<(f64, f64)> {
        let mut range = (0.0_f64, 1.0_f64);
        for f in &self.factors {
            let squared = 0.25 * (1.0 - f.p - f.q).powi(2) - f.r_squared;
            if squared <= 0.0 || f.p + f.q >= 1.0 {
                return None;
            }
            let (centre, half) = (0.5 * (1.0 + f.p - f.q), squared.sqrt());
            range = (range.0.max(centre - half), range.1.min(centre + half));
        }
        (range.0 < range.1).then_some(range)
    }
}
