//! Draws K block by block, a vector of draws at a time, and keeps Σ = K⁻¹ where it is needed.
//!
//! Given K_AA, the entries k on J are N(-Λd, Λ), and W = K_BB - kᵀΣk is Wishart.

use super::tables::{Block, Row, Tables};
use crate::diagnostics::weights::LogMoments;
use crate::numeric::random::{Lanes, Stream};
use crate::numeric::vector::{Kernel, Pack, Vector, LANES};

/// A pivot of Λ⁻¹ this far below its diagonal entry has lost its digits. That takes a nearly
/// singular K, whose weight is next to nothing, and is set to zero.
const LEAST_PIVOT: f64 = 1e-13;

/// `vectors` × [`LANES`] weights: their moments and their logarithms.
pub(super) struct Draws<'a> {
    pub tables: &'a Tables,
    pub vectors: usize,
    pub stream: Stream,
}

impl Kernel for Draws<'_> {
    type Output = (LogMoments, Vec<f64>);

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let mut state = State::<V>::new(self.tables, self.stream);
        let mut logs = Vec::with_capacity(self.vectors * LANES);
        for _ in 0..self.vectors {
            state.twice_ln_weight = V::splat(0.0);
            for block in &self.tables.blocks {
                state.add(block);
            }
            let Pack(twice) = state.twice_ln_weight.pack();
            logs.extend(twice.map(|w| {
                if w.is_finite() {
                    0.5 * w
                } else {
                    f64::NEG_INFINITY
                }
            }));
        }
        (moments::<V>(&logs), logs)
    }
}

#[inline(always)]
fn moments<V: Vector>(logs: &[f64]) -> LogMoments {
    let (count, top) = (
        logs.len() as f64,
        logs.iter().copied().fold(f64::NEG_INFINITY, f64::max),
    );
    let (mut sum, mut squares) = (V::splat(0.0), V::splat(0.0));
    for chunk in logs.chunks_exact(LANES) {
        let weight = (V::load(chunk) - V::splat(top)).exp();
        (sum, squares) = (sum + weight, weight.mul_add(weight, squares));
    }
    let mean = sum.sum() / count;
    LogMoments::from_parts(
        count,
        top,
        mean,
        (squares.sum() - count * mean * mean).max(0.0),
    )
}

struct State<V> {
    random: Lanes<V>,
    twice_ln_weight: V,
    slots: usize,
    /// By slot and slot.
    sigma: Vec<V>,
    /// The lower Cholesky factor of Λ⁻¹ by rows, its diagonal inverted.
    root: Vec<V>,
    /// The entries on J.
    k: Vec<V>,
    phi: Vec<V>,
    /// Σk, by place in B and slot.
    sigma_k: Vec<V>,
}

impl<V: Vector> State<V> {
    #[inline(always)]
    fn new(tables: &Tables, stream: Stream) -> Self {
        let (slots, zero) = (tables.slots, V::splat(0.0));
        let crossing = tables.blocks.iter().map(|b| b.crossings.len());
        let crossing = crossing.max().unwrap_or(0);
        Self {
            random: stream.lanes(),
            twice_ln_weight: zero,
            slots,
            sigma: vec![zero; slots * slots],
            root: vec![zero; crossing * crossing],
            k: vec![zero; crossing],
            phi: vec![zero; slots],
            sigma_k: vec![zero; slots * slots],
        }
    }

    #[inline(always)]
    fn get(&self, u: usize, v: usize) -> V {
        self.sigma[u * self.slots + v]
    }

    #[inline(always)]
    fn set(&mut self, u: usize, v: usize, value: V) {
        self.sigma[u * self.slots + v] = value;
        self.sigma[v * self.slots + u] = value;
    }

    #[inline(always)]
    fn tilt(&mut self, tilt: f64, entry: V) {
        self.twice_ln_weight = entry.neg_mul_add(V::splat(tilt), self.twice_ln_weight);
    }

    #[inline(always)]
    fn add(&mut self, block: &Block) {
        self.weigh(block);
        for row in &block.rows {
            self.draw_row(row);
        }
        if !block.rows.is_empty() && !block.crossings.is_empty() {
            self.draw_crossings(block);
            self.join(block);
        }
    }

    /// Multiplies the weight by |Λ|^(1/2) exp(dᵀΛd/2), and leaves `root`⁻¹ d in `k`.
    #[inline(always)]
    fn weigh(&mut self, block: &Block) {
        let n = block.crossings.len();
        for (r, edge) in block.crossings.iter().enumerate() {
            let mut solved = V::splat(edge.scale);
            for (s, other) in block.crossings[..=r].iter().enumerate() {
                let scale = V::splat(block.scale[(edge.place, other.place)]);
                let entry = scale * self.get(edge.slot, other.slot);
                let mut rest = entry;
                for t in 0..s {
                    rest = self.root[r * n + t].neg_mul_add(self.root[s * n + t], rest);
                }
                if s < r {
                    self.root[r * n + s] = rest * self.root[s * n + s];
                    solved = self.root[r * n + s].neg_mul_add(self.k[s], solved);
                } else {
                    self.root[r * n + r] = V::splat(1.0) / rest.sqrt();
                    self.k[r] = solved * self.root[r * n + r];
                    let sound = (entry.abs() * V::splat(LEAST_PIVOT)).less(rest);
                    let gain = self.k[r] * self.k[r] - rest.ln();
                    let gain = sound.select(gain, V::splat(f64::NEG_INFINITY));
                    self.twice_ln_weight = self.twice_ln_weight + gain;
                }
            }
        }
    }

    /// One vertex of a chordal block, exactly. In a clique, the rows make W and Σ_BB = W⁻¹.
    #[inline(always)]
    fn draw_row(&mut self, row: &Row) {
        let n = row.parents.len();
        for i in (0..=n).rev() {
            let mut value = if i == n {
                self.random
                    .chi_squared(row.freedom)
                    .max(V::splat(1e-100))
                    .sqrt()
            } else {
                self.random.normal()
            };
            let mut tilted = V::splat(0.0);
            for j in i + 1..=n {
                value = self.phi[j].neg_mul_add(V::splat(row.root[(j, i)]), value);
                tilted = self.phi[j].mul_add(V::splat(2.0 * row.tilt[(j, i)]), tilted);
            }
            self.phi[i] = value * V::splat(row.root[(i, i)]);
            let tilted = self.phi[i].mul_add(V::splat(row.tilt[(i, i)]), tilted);
            self.tilt(1.0, tilted * self.phi[i]);
        }
        let inverse = V::splat(1.0) / self.phi[n];
        for &u in &row.kept {
            let covariance = self.regress(row, u) * inverse;
            self.set(row.slot, u, covariance);
        }
        let variance = (self.regress(row, row.slot) + inverse) * inverse;
        self.set(row.slot, row.slot, variance);
    }

    /// -Σ_u,parents φ_parents.
    #[inline(always)]
    fn regress(&self, row: &Row, u: usize) -> V {
        let mut total = V::splat(0.0);
        for (&parent, &phi) in row.parents.iter().zip(&self.phi) {
            total = phi.neg_mul_add(self.get(u, parent), total);
        }
        total
    }

    /// Draws k, finds Σk, and tilts by the entries on J and by kᵀΣk.
    #[inline(always)]
    fn draw_crossings(&mut self, block: &Block) {
        let (n, slots) = (block.crossings.len(), self.slots);
        self.sigma_k[..block.rows.len() * slots].fill(V::splat(0.0));
        for (r, edge) in block.crossings.iter().enumerate().rev() {
            let mut value = self.random.normal() - self.k[r];
            for s in r + 1..n {
                value = self.root[s * n + r].neg_mul_add(self.k[s], value);
            }
            self.k[r] = value * self.root[r * n + r];
            self.tilt(2.0 * edge.tilt, self.k[r]);
            for &u in &block.kept {
                let at = edge.place * slots + u;
                self.sigma_k[at] = self.k[r].mul_add(self.get(edge.slot, u), self.sigma_k[at]);
            }
        }
        for (r, edge) in block.crossings.iter().enumerate() {
            for place in 0..block.rows.len() {
                let entry = self.k[r] * self.sigma_k[place * slots + edge.slot];
                self.tilt(block.tilt[(edge.place, place)], entry);
            }
        }
    }

    /// Σ_AB = -Σk W⁻¹, and Σ_AA gains Σk W⁻¹ kᵀΣ.
    #[inline(always)]
    fn join(&mut self, block: &Block) {
        let slots = self.slots;
        for (place, row) in block.rows.iter().enumerate() {
            for (i, &u) in block.kept.iter().enumerate() {
                let mut across = V::splat(0.0);
                for (other, to) in block.rows.iter().enumerate() {
                    let inverse = self.get(row.slot, to.slot);
                    across = self.sigma_k[other * slots + u].neg_mul_add(inverse, across);
                }
                self.set(row.slot, u, across);
                for &w in &block.kept[..=i] {
                    let value = across.neg_mul_add(self.sigma_k[place * slots + w], self.get(u, w));
                    self.set(u, w, value);
                }
            }
        }
    }
}
