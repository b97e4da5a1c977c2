//! The odds of an edge (u, v) with K integrated out on a whole clique around it.
//!
//! The gain of a [`Column`](super::Column) is given K_uu and u's other edges, which were drawn with
//! the edge or without it, and so favour whichever it was. Here Q is u, v and a clique S of their common
//! neighbours, and only K outside Q is given. If S separates u from v, that is the exact Bayes factor.
//!
//! With the edge, the A of [`Block`] is Wishart. Its 2 × 2 part on u and v has δ′ = δ + |S| and the
//! scale E, which is D given S; and the rest of A does not depend on the edge. Without the edge, A_uv
//! is held at a = -B_uv. With x = A_uu and γ = A_vv - A_uv²/x, the density is
//!
//! (xγ)^(δ′/2 - 1) exp(-(E_uu x + E_vv γ + E_vv A_uv²/x + 2 E_uv A_uv) / 2),
//!
//! and the gain is the log of its integral over x and A_uv, less that over x at A_uv = a.

use super::block::{Block, LEAST_RESIDUAL};
use super::noise::{Fresh, Noise};
use super::state::{Chain, Law};
use crate::numeric::inverse_gaussian::{InverseGaussian, LEAST_POWER};
use crate::numeric::special::ln_gamma;
use std::f64::consts::TAU;

/// The most vertices in Q.
pub const MOST_IN_CLIQUE: usize = 8;

/// The lower triangle of a symmetric matrix on Q, after the elimination of S: each column of S holds
/// that of the Cholesky factor, and the last two rows and columns hold the part given S.
#[derive(Debug, Clone, Copy)]
struct Eliminated([[f64; MOST_IN_CLIQUE]; MOST_IN_CLIQUE]);

/// A symmetric matrix on u and v.
#[derive(Debug, Clone, Copy)]
struct Ends {
    uu: f64,
    uv: f64,
    vv: f64,
}

impl Ends {
    fn determinant(self) -> f64 {
        self.uu * self.vv - self.uv * self.uv
    }
}

impl Eliminated {
    #[inline(always)]
    fn new(vertices: &[usize], entry: impl Fn(usize, usize) -> f64) -> Self {
        let (mut rows, common) = ([[0.0; MOST_IN_CLIQUE]; MOST_IN_CLIQUE], vertices.len() - 2);
        for (i, &v) in vertices.iter().enumerate() {
            for (j, &u) in vertices[..=i].iter().enumerate() {
                let rest = entry(v, u)
                    - (0..j.min(common))
                        .map(|k| rows[i][k] * rows[j][k])
                        .sum::<f64>();
                rows[i][j] = match j {
                    _ if j >= common => rest,
                    _ if j == i => rest.sqrt(),
                    _ => rest / rows[j][j],
                };
            }
        }
        Self(rows)
    }

    fn ends(&self, common: usize) -> Ends {
        Ends {
            uu: self.0[common][common],
            uv: self.0[common + 1][common],
            vv: self.0[common + 1][common + 1],
        }
    }
}

/// An edge or an absent one, within its clique.
pub struct Clique<'a> {
    /// S, then u, then v.
    vertices: &'a [usize],
    scale: Eliminated,
    /// δ′ and E.
    delta: f64,
    ends: Ends,
    /// The a of an absent edge, and the present determinant of the 2 × 2 part of A.
    held: f64,
    determinant: f64,
}

impl<'a> Clique<'a> {
    /// The `vertices` end with u and v, and all other pairs of them must be edges. `None` if δ is too
    /// small, or the vertices too nearly collinear; neither depends on the state.
    pub fn new(chain: &Chain, law: &Law, vertices: &'a [usize]) -> Option<Self> {
        let (common, diagonal) = (vertices.len() - 2, |i: usize| {
            law.scale[(vertices[i], vertices[i])]
        });
        let scale = Eliminated::new(vertices, |v, u| law.scale[(v, u)]);
        let (ends, delta) = (scale.ends(common), law.delta + common as f64);
        let clear = (0..common).all(|i| scale.0[i][i].powi(2) > LEAST_RESIDUAL * diagonal(i))
            && ends.determinant()
                > LEAST_RESIDUAL * (ends.uu * diagonal(common + 1)).max(ends.vv * diagonal(common));
        if !clear || 0.5 * delta < LEAST_POWER {
            return None;
        }
        let given = Eliminated::new(vertices, |v, u| chain.covariance.get(v, u)).ends(common);
        let determinant = given.determinant().recip();
        (determinant > 0.0).then(|| Self {
            held: -given.uv * determinant
                - chain.precision[(vertices[common + 1], vertices[common])],
            vertices,
            scale,
            delta,
            ends,
            determinant,
        })
    }

    /// The law of x without the edge.
    fn without_edge(&self) -> InverseGaussian {
        InverseGaussian::new(
            0.5 * self.delta,
            self.ends.uu,
            self.ends.vv * self.held * self.held,
        )
    }

    pub fn gain(&self) -> f64 {
        let (ends, power) = (self.ends, 0.5 * (self.delta + 1.0));
        let with = 0.5 * (TAU / ends.vv).ln()
            + ln_gamma(power)
            + power * (2.0 * ends.vv / ends.determinant()).ln();
        with + ends.uv * self.held - self.without_edge().ln_integral()
    }

    /// Draws K on Q afresh, with the edge or without it. Σ_SS is independent of that, and stays.
    pub fn redraw(&self, chain: &mut Chain, with_edge: bool, noise: &mut Fresh) {
        let Some(block) = Block::of(chain, self.vertices) else {
            chain.sound = false;
            return;
        };
        let (common, ends) = (self.vertices.len() - 2, self.ends);
        let mut normals = [0.0; 2 * MOST_IN_CLIQUE];
        noise.normals(&mut normals[..=2 * common]);
        let (x, a) = if with_edge {
            let x = noise.chi_squared(self.delta + 1.0, 0.0) * ends.vv / ends.determinant();
            (
                x,
                (x / ends.vv).sqrt() * normals[2 * common] - x * ends.uv / ends.vv,
            )
        } else {
            (self.without_edge().draw(&mut noise.0), self.held)
        };
        let gamma = noise.chi_squared(self.delta, 0.0) / ends.vv;
        let precision = [[x, a], [a, gamma + a * a / x]];
        // Its inverse is Lᵀ L, for these rows of L.
        let root = [
            [x.sqrt().recip(), 0.0],
            [-a / x / gamma.sqrt(), gamma.sqrt().recip()],
        ];

        // The regressions R of u and v on S are normal, about those of D, with the covariance A⁻¹ ⊗ D_SS⁻¹.
        let (factor, mut slopes) = (&self.scale.0, [[0.0; MOST_IN_CLIQUE]; 2]);
        for (end, slopes) in slopes.iter_mut().enumerate() {
            for j in (0..common).rev() {
                let noise = root[0][end] * normals[2 * j] + root[1][end] * normals[2 * j + 1];
                let later: f64 = (j + 1..common).map(|k| slopes[k] * factor[k][j]).sum();
                slopes[j] = (factor[common + end][j] + noise - later) / factor[j][j];
            }
        }
        let mut new = block.covariance.clone();
        for (end, slopes) in slopes.iter().enumerate() {
            let i = common + end;
            for j in 0..=i {
                let explained: f64 = (0..common).map(|k| slopes[k] * new[(j, k)]).sum();
                let own = j.checked_sub(common).map_or(0.0, |j| {
                    root[0][end] * root[0][j] + root[1][end] * root[1][j]
                });
                new[(i, j)] = explained + own;
            }
        }
        block.spread(chain, &new, common);
        self.write_precision(chain, &block, precision, slopes);
        let [u, v] = [0, 1].map(|end| self.vertices[common + end]);
        chain.set_pair(u, v, with_edge.then_some(a - self.held));
        chain.ln_determinant += (x * gamma / self.determinant).ln();
    }

    /// Adds to K the change in A = (Σ_SS)⁻¹ + (-R, I)ᵀ `ends` (-R, I).
    fn write_precision(
        &self,
        chain: &mut Chain,
        block: &Block,
        ends: [[f64; 2]; 2],
        slopes: [[f64; MOST_IN_CLIQUE]; 2],
    ) {
        let (common, old) = (self.vertices.len() - 2, &block.inverse);
        let column = |j: usize| match j.checked_sub(common) {
            None => [-slopes[0][j], -slopes[1][j]],
            Some(end) => [0, 1].map(|k| f64::from(u8::from(k == end))),
        };
        let form = |a: [f64; 2], m: [[f64; 2]; 2], b: [f64; 2]| {
            a[0] * (m[0][0] * b[0] + m[0][1] * b[1]) + a[1] * (m[1][0] * b[0] + m[1][1] * b[1])
        };
        // The old A less (Σ_SS)⁻¹ is that form of its last two rows, in the inverse of their corner.
        let last = |j: usize| [old[(common, j)], old[(common + 1, j)]];
        let ([uu, uv], [_, vv]) = (last(common), last(common + 1));
        let inverse = [[vv, -uv], [-uv, uu]].map(|row| row.map(|x| x / (uu * vv - uv * uv)));
        for (i, &v) in self.vertices.iter().enumerate() {
            for (j, &u) in self.vertices[..=i].iter().enumerate() {
                chain.precision[(v, u)] +=
                    form(column(i), ends, column(j)) - form(last(i), inverse, last(j));
                chain.precision[(u, v)] = chain.precision[(v, u)];
            }
        }
    }
}
