//! What is averaged along the path: Y = log |K| + Σ c_Q log |Σ_QQ|, and its control variates.
//!
//! ∂/∂δ [log C_G - Σ c_Q log C_Q] = E Y / 2, where C_Q is the constant of a complete graph.

use super::regions::regions;
use crate::error::{refuse, Attempt};
use crate::gibbs::chains::Chains;
use crate::gibbs::window::Window;
use crate::model::Piece;
use crate::numeric::frontier::{gather, packed};
use crate::numeric::ldl::factor;
use crate::numeric::special::{ln_complete_constant, Sum};
use crate::numeric::vector::Vector;
use crate::reduce::completion;
use crate::Executor;
use nalgebra::DVector;
use statrs::function::gamma::digamma;
use std::f64::consts::LN_2;

/// Y, and then statistics with known means: Σ c_Q log |Σ_QQ|; Σ log Σ_vv; Σ log |Σ_ee| over the
/// edges; and the part of Y that is linear at the mode.
pub(super) const STATISTICS: usize = 5;

struct Region {
    slots: Vec<u16>,
    count: f64,
    /// log |D_QQ|.
    ln_det: f64,
}

/// An edge to the vertex that has just entered.
struct Edge {
    other: u16,
    correlation: f64,
    /// The slope of Y in this edge's correlation at the mode, times 1 - D_e².
    slope: f64,
}

pub(super) struct Integrand {
    /// By the stage of their last vertex.
    regions: Vec<Vec<Region>>,
    edges: Vec<Vec<Edge>>,
    pub largest_region: usize,
    /// R⁻¹ for the completion R: K/δ tends to it as δ grows.
    pub mode: Vec<f64>,
}

/// R⁻¹, from the regression of each vertex on its neighbours.
fn mode(piece: &Piece, window: &Window, executor: &Executor) -> Attempt<Vec<f64>> {
    let (graph, p) = (piece.graph(), piece.graph().order());
    let mut mode = [vec![1.0; p], vec![0.0; graph.size()]].concat();
    if piece.is_identity() {
        return Ok(mode);
    }
    let r = completion(piece, executor)?;
    for v in 0..p {
        executor.check()?;
        let around = graph.neighbours(v);
        let block = nalgebra::DMatrix::from_fn(around.len(), around.len(), |i, j| {
            r[(around[i], around[j])]
        });
        let Some(factor) = block.cholesky() else {
            return refuse("`D` is too nearly singular");
        };
        let known = DVector::from_fn(around.len(), |i, _| r[(around[i], v)]);
        let slopes = factor.solve(&known);
        mode[v] = 1.0 / (1.0 - slopes.dot(&known)).max(f64::EPSILON);
        for (&u, slope) in around.iter().zip(&slopes) {
            mode[window.entry(u, v)] -= 0.5 * slope * mode[v];
        }
    }
    Ok(mode)
}

impl Integrand {
    pub(super) fn new(piece: &Piece, window: &Window, executor: &Executor) -> Attempt<Self> {
        let (graph, d) = (piece.graph(), piece.correlation());
        let mut integrand = Self {
            regions: window.stages.iter().map(|_| Vec::new()).collect(),
            edges: Vec::new(),
            largest_region: 1,
            mode: mode(piece, window, executor)?,
        };
        // Near the mode, Y moves by -tr(W dΣ), with W = R⁻¹ - Σ c_Q (D_QQ)⁻¹.
        let mut w = integrand.mode.clone();
        for (region, count) in regions(graph, window, executor)? {
            executor.check()?;
            let Some(factor) = d.block(&region).cholesky() else {
                return refuse("`D` is too nearly singular on a clique");
            };
            let inverse = factor.inverse();
            for (i, j) in (0..region.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
                w[window.entry(region[i], region[j])] -= count * inverse[(i, j)];
            }
            let last = region.iter().map(|&v| window.positions[v]).max();
            integrand.largest_region = integrand.largest_region.max(region.len());
            integrand.regions[last.unwrap_or(0)].push(Region {
                slots: region.iter().map(|&v| window.slots[v]).collect(),
                count,
                ln_det: factor.ln_determinant(),
            });
        }
        let edge = |&(other, entry): &(u16, usize)| {
            let (u, v) = window.edges[entry - graph.order()];
            let correlation = d.get(u, v);
            Edge {
                other,
                correlation,
                slope: w[entry] * (1.0 - correlation * correlation),
            }
        };
        let stages = window.stages.iter();
        integrand.edges = stages.map(|s| s.edges.iter().map(edge).collect()).collect();
        Ok(integrand)
    }

    /// The work of [`Self::measure`] for one chain, without its pass through the window.
    pub(super) fn work(&self) -> f64 {
        let region = |region: &Region| {
            let m = region.slots.len() as f64;
            2.0 + 1.5 * m + 0.3 * m * m + 0.04 * m * m * m
        };
        let edges = self
            .edges
            .iter()
            .map(|edges| 2.0 + 3.0 * edges.len() as f64);
        self.regions.iter().flatten().map(region).chain(edges).sum()
    }

    /// Adds `sign` × Σ c_Q log C_Q(δ).
    pub(super) fn add_constants(&self, sum: &mut Sum, sign: f64, delta: f64) {
        for region in self.regions.iter().flatten() {
            let constant = ln_complete_constant(region.slots.len(), delta, region.ln_det);
            sum.add(sign * region.count * constant);
        }
    }

    /// The means of the statistics, with zero for Y.
    pub(super) fn means(&self, delta: f64) -> [f64; STATISTICS] {
        // E log |Σ_QQ| = log |D_QQ| - Σ_(j<|Q|) E log χ²(δ + j).
        let mut by_size = vec![0.0];
        for j in 0..self.largest_region.max(2) {
            by_size.push(by_size[j] - digamma(0.5 * (delta + j as f64)) - LN_2);
        }
        let region = |r: &Region| r.count * (r.ln_det + by_size[r.slots.len()]);
        let edge = |e: &Edge| (-e.correlation * e.correlation).ln_1p() + by_size[2];
        let regions: Sum = self.regions.iter().flatten().map(region).collect();
        let edges: Sum = self.edges.iter().flatten().map(edge).collect();
        let vertices = self.edges.len() as f64 * by_size[1];
        [0.0, regions.value(), vertices, edges.value(), 0.0]
    }

    /// The statistics of chains that have just been factored. `room` holds m(m + 1) values, for
    /// the largest region.
    #[inline(always)]
    pub(super) fn measure<V: Vector>(
        &self,
        window: &Window,
        chains: &mut Chains<V>,
        ln_det: V,
        room: &mut [V],
    ) -> [V; STATISTICS] {
        let [mut regions, mut vertices, mut edges, mut linear] = [V::splat(0.0); 4];
        let mut place = 0;
        for (t, stage) in window.stages.iter().enumerate() {
            chains.enter(t, &mut place);
            let (slot, sigma) = (window.slots[stage.vertex], &chains.sigma);
            let vv: V = sigma[packed(slot, slot)].load();
            vertices = vertices + vv.ln();
            for edge in &self.edges[t] {
                let uu: V = sigma[packed(edge.other, edge.other)].load();
                let uv: V = sigma[packed(edge.other, slot)].load();
                edges = edges + uv.neg_mul_add(uv, uu * vv).max(V::splat(1e-300)).ln();
                // With A = (Σ_ee)⁻¹, this is linear in A / tr(A D_ee), whose mean is (D_ee)⁻¹/2.
                let (rho, middle) = (V::splat(edge.correlation), (uu + vv) * V::splat(0.5));
                let ratio = rho.neg_mul_add(middle, uv) / rho.neg_mul_add(uv, middle);
                linear = ratio.mul_add(V::splat(edge.slope), linear);
            }
            for region in &self.regions[t] {
                let m = region.slots.len();
                let (block, inverse_pivots) = room.split_at_mut(m * m);
                gather(m, &region.slots, sigma, block);
                factor(m, m, block, inverse_pivots);
                for start in (0..m).step_by(8) {
                    let mut product = V::splat(1.0);
                    for i in start..m.min(start + 8) {
                        product = product * block[i * m + i];
                    }
                    regions = product.ln().mul_add(V::splat(region.count), regions);
                }
            }
        }
        [ln_det + regions, regions, vertices, edges, linear]
    }
}
