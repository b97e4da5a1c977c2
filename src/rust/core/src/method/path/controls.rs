//! What is measured on a state: log |K|, and control variates, whose means are known.

use super::regions::regions;
use crate::chain::{Mode, SMALL_DELTA};
use crate::error::{refuse, Attempt};
use crate::model::Piece;
use crate::numeric::ldl::factor;
use crate::numeric::special::{digamma, Sum};
use crate::numeric::vector::{Kernel, Pack, Vector};
use crate::Executor;
use std::f64::consts::LN_2;

/// log |K|, and then the controls in the order of [`Controls::means`].
pub(super) const STATISTICS: usize = 10;
pub(super) type Statistics = [f64; STATISTICS];

/// Σ has tails too heavy for a control below this δ.
const LIGHT_TAILS: f64 = 10.0;
/// So many pivots are multiplied before a logarithm is taken.
const PRODUCT: usize = 8;

/// Eight states, one in each lane. K and Σ are given on the diagonal, and then on the edges.
pub(super) struct States {
    pub ln_det: Pack,
    pub precision: Vec<Pack>,
    pub covariance: Vec<Pack>,
}

/// A clique Q of three vertices or more.
struct Region {
    order: usize,
    /// Where [`States`] has its lower triangle, by rows.
    entries: Vec<u32>,
    count: f64,
    /// log |D_QQ|.
    ln_det: f64,
}

struct Vertex {
    degree: f64,
    mode: f64,
    /// Its c_Q.
    count: f64,
}

struct Edge {
    ends: (usize, usize),
    correlation: f64,
    mode: f64,
    count: f64,
    /// The slope of log |K| + Σ c_Q log |Σ_QQ| in this edge's correlation at the mode, times 1 - D_e².
    slope: f64,
}

pub(super) struct Controls {
    vertices: Vec<Vertex>,
    edges: Vec<Edge>,
    regions: Vec<Region>,
    largest_region: usize,
    identity: bool,
}

impl Controls {
    pub fn new(piece: &Piece, mode: &Mode, executor: &Executor) -> Attempt<Self> {
        let (graph, d, p) = (piece.graph(), piece.correlation(), piece.graph().order());
        let vertex = |(v, &mode): (usize, &f64)| Vertex {
            degree: graph.degree(v) as f64,
            mode,
            count: 0.0,
        };
        let edge = |&(u, v, mode): &(usize, usize, f64)| Edge {
            ends: (u, v),
            correlation: d.get(u, v),
            mode,
            count: 0.0,
            slope: mode,
        };
        let mut controls = Self {
            vertices: mode
                .precision
                .diagonal
                .iter()
                .enumerate()
                .map(vertex)
                .collect(),
            edges: mode.precision.edges.iter().map(edge).collect(),
            regions: Vec::new(),
            largest_region: 2,
            identity: piece.is_identity(),
        };
        for (region, count) in regions(graph, executor)? {
            executor.check()?;
            let Some(factor) = d.block(&region).cholesky() else {
                return refuse("`D` is too nearly singular on a clique");
            };
            let (inverse, order, mut entries) = (factor.inverse(), region.len(), Vec::new());
            for (i, j) in (0..order).flat_map(|i| (0..=i).map(move |j| (i, j))) {
                let ends = (region[j], region[i]);
                let edge = controls.edges.binary_search_by_key(&ends, |edge| edge.ends);
                entries.push(edge.map_or(region[i], |edge| p + edge) as u32);
                if let Ok(edge) = edge {
                    controls.edges[edge].slope -= count * inverse[(i, j)];
                }
            }
            controls.largest_region = controls.largest_region.max(order);
            match order {
                1 => controls.vertices[region[0]].count = count,
                2 => controls.edges[entries[1] as usize - p].count = count,
                _ => controls.regions.push(Region {
                    order,
                    entries,
                    count,
                    ln_det: factor.ln_determinant(),
                }),
            }
        }
        for edge in &mut controls.edges {
            edge.slope *= 1.0 - edge.correlation * edge.correlation;
        }
        Ok(controls)
    }

    /// For one state.
    pub fn work(&self) -> f64 {
        let region = |region: &Region| {
            let m = region.order as f64;
            2.0 + 1.5 * m + 0.3 * m * m + 0.04 * m * m * m
        };
        let entries = (self.vertices.len() + self.edges.len()) as f64;
        6.0 * entries + self.regions.iter().map(region).sum::<f64>()
    }

    /// The mean of each control, after a zero for log |K|.
    pub fn means(&self, delta: f64) -> Statistics {
        let ln_chi_squared = |freedom: f64| digamma(0.5 * freedom) + LN_2;
        // E log |Σ_QQ| = log |D_QQ| - Σ_(j<|Q|) E log χ²(δ + j).
        let mut by_size = vec![0.0];
        for j in 0..self.largest_region {
            by_size.push(by_size[j] - ln_chi_squared(delta + j as f64));
        }
        let vertices =
            |term: &dyn Fn(&Vertex) -> f64| self.vertices.iter().map(term).collect::<Sum>().value();
        let edges =
            |term: &dyn Fn(&Edge) -> f64| self.edges.iter().map(term).collect::<Sum>().value();
        let block = |e: &Edge| (-e.correlation * e.correlation).ln_1p() + by_size[2];
        let region = |r: &Region| r.count * (r.ln_det + by_size[r.order]);
        let regions = self.regions.iter().map(region).collect::<Sum>().value();
        let trace = vertices(&|v| v.mode) + 2.0 * edges(&|e| e.mode * e.correlation);
        let (light, identity) = (delta >= LIGHT_TAILS, f64::from(self.identity));
        [
            0.0,
            // tr(KD) and tr(R⁻¹Σ).
            vertices(&|v| delta + v.degree),
            if light { trace / (delta - 2.0) } else { 0.0 },
            // Σ log Σ_vv, plain and weighted by degree, and Σ log |Σ_ee|.
            vertices(&|_| by_size[1]),
            vertices(&|v| v.degree * by_size[1]),
            edges(&block),
            // Σ c_Q log |Σ_QQ|.
            regions + vertices(&|v| v.count * by_size[1]) + edges(&|e| e.count * block(e)),
            // What that and log |K| have in common with the correlations, to first order.
            0.0,
            // Σ log K_vv, plain and weighted by degree. At D = I, K_vv is χ²(δ + degree).
            identity * vertices(&|v| ln_chi_squared(delta + v.degree)),
            identity * vertices(&|v| v.degree * ln_chi_squared(delta + v.degree)),
        ]
    }
}

/// The statistics of each state.
pub(super) struct Measure<'a> {
    pub controls: &'a Controls,
    pub states: &'a States,
    pub delta: f64,
}

impl Kernel for Measure<'_> {
    type Output = [Pack; STATISTICS];

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let (controls, k, sigma) = (
            self.controls,
            &self.states.precision,
            &self.states.covariance,
        );
        let [mut trace, mut inverse_trace, mut plain, mut weighted] = [V::splat(0.0); 4];
        let [mut blocks, mut regions, mut linear, mut own, mut own_weighted] = [V::splat(0.0); 5];
        for (v, vertex) in controls.vertices.iter().enumerate() {
            let (precision, variance): (V, V) = (k[v].load(), sigma[v].load());
            let (ln, degree) = (variance.ln(), V::splat(vertex.degree));
            trace = trace + precision;
            inverse_trace = variance.mul_add(V::splat(vertex.mode), inverse_trace);
            (plain, weighted) = (plain + ln, ln.mul_add(degree, weighted));
            regions = ln.mul_add(V::splat(vertex.count), regions);
            if controls.identity {
                let ln = precision.ln();
                (own, own_weighted) = (own + ln, ln.mul_add(degree, own_weighted));
            }
        }
        for (e, edge) in (controls.vertices.len()..).zip(&controls.edges) {
            let (uu, vv): (V, V) = (sigma[edge.ends.0].load(), sigma[edge.ends.1].load());
            let (uv, rho): (V, V) = (sigma[e].load(), V::splat(edge.correlation));
            trace = k[e].load::<V>().mul_add(rho + rho, trace);
            inverse_trace = uv.mul_add(V::splat(2.0 * edge.mode), inverse_trace);
            let ln = uv.neg_mul_add(uv, uu * vv).max(V::splat(1e-300)).ln();
            (blocks, regions) = (blocks + ln, ln.mul_add(V::splat(edge.count), regions));
            // With A = (Σ_ee)⁻¹, this is linear in A / tr(A D_ee), whose mean is (D_ee)⁻¹/2.
            let middle = (uu + vv) * V::splat(0.5);
            let ratio = rho.neg_mul_add(middle, uv) / rho.neg_mul_add(uv, middle);
            linear = ratio.mul_add(V::splat(edge.slope), linear);
        }
        let stride = controls.largest_region;
        let mut room = vec![V::splat(0.0); stride * (stride + 1)];
        for region in &controls.regions {
            let (m, mut next) = (region.order, 0);
            let (block, inverse_pivots) = room.split_at_mut(m * m);
            for i in 0..m {
                for j in 0..=i {
                    block[i * m + j] = sigma[region.entries[next] as usize].load();
                    next += 1;
                }
            }
            factor(m, m, block, inverse_pivots);
            for start in (0..m).step_by(PRODUCT) {
                let mut product = V::splat(1.0);
                for i in start..m.min(start + PRODUCT) {
                    product = product * block[i * m + i];
                }
                regions = product.ln().mul_add(V::splat(region.count), regions);
            }
        }
        let inverse_trace = inverse_trace * V::splat(f64::from(self.delta >= LIGHT_TAILS));
        [
            self.states.ln_det,
            trace.pack(),
            inverse_trace.pack(),
            plain.pack(),
            weighted.pack(),
            blocks.pack(),
            regions.pack(),
            linear.pack(),
            own.pack(),
            own_weighted.pack(),
        ]
    }
}

/// For each edge uv, a statistic with the mean of K_uv and less variance.
///
/// The block of K on the edge is the sum of A = (Σ_ee)⁻¹, which is Wishart with the mean
/// (δ + 1) (D_ee)⁻¹, and of a part that is independent of A. So A gives way to its mean.
pub(super) struct EdgeEntries<'a> {
    pub controls: &'a Controls,
    pub states: &'a States,
    pub delta: f64,
    pub entries: &'a mut [Pack],
}

impl Kernel for EdgeEntries<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let (order, sigma) = (self.controls.vertices.len(), &self.states.covariance);
        self.entries
            .copy_from_slice(&self.states.precision[order..]);
        // Σ_ee is then often singular at double precision.
        if self.delta < SMALL_DELTA {
            return;
        }
        for (e, edge) in self.controls.edges.iter().enumerate() {
            let (uu, vv): (V, V) = (sigma[edge.ends.0].load(), sigma[edge.ends.1].load());
            let (uv, rho): (V, f64) = (sigma[order + e].load(), edge.correlation);
            let mean = -(self.delta + 1.0) * rho / (1.0 - rho * rho);
            let drawn = -uv / uv.neg_mul_add(uv, uu * vv);
            self.entries[e] = (self.entries[e].load::<V>() - drawn + V::splat(mean)).pack();
        }
    }
}
