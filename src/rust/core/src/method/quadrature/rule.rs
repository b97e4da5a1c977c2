//! Nodes and weights: the midpoint rule in x, where t = s sinh u and u = x + c x³.
//!
//! The sinh turns polynomial tails into exponential ones. The cubic spaces the nodes out where the
//! integrand is already small, which saves a fifth of them on each variable.
//!
//! Each variable is modelled by (1 + t²/s²)^(-ν/2), which is exact for one fill edge at D = I. A
//! *level* L asks for an error of about e^-L of that model. The model only proposes rules: the
//! error that is reported comes from comparing them.

use super::table::Nodes;
use crate::method::fourier::{Integrand, Saddle};
use crate::numeric::vector::{Pack, Vector, LANES};
use std::f64::consts::TAU;

/// What is known of one variable beforehand.
#[derive(Debug, Clone, Copy)]
pub struct Shape {
    /// s = √(ν (H⁻¹)_ee), so that the map is nearly linear wherever a Gaussian has weight.
    scale: f64,
    /// ν = δ + 1 + the common neighbours of the ends in the cover.
    freedom: f64,
    /// The tail falls like e^(-decay u). Common neighbours in the graph count in full; longer paths
    /// between the ends count for less.
    decay: f64,
    /// The width of a ridge: the standard deviation given the other variables, over the plain one.
    ridge: f64,
    /// The integrand is analytic for |Im u| below this.
    strip: f64,
}

impl Shape {
    /// Without a saddle, the shapes are those of D = I, which never need more nodes.
    pub fn all(integrand: &Integrand, saddle: Option<&Saddle>) -> Vec<Self> {
        let (graph, delta) = (integrand.piece.graph(), integrand.piece.delta());
        let mut freedom = vec![0.0; integrand.fill_edges.len()];
        for block in integrand.blocks() {
            block
                .fills
                .iter()
                .for_each(|fill| freedom[fill.variable] += 2.0 * block.exponent);
        }
        let shape = |(e, &(u, v)): (usize, &(usize, usize))| {
            let direct = delta + graph.common_neighbours(u, v).count() as f64;
            let plain = (freedom[e], 1.0 / freedom[e]);
            let (curvature, variance) = saddle.map_or(plain, |s| (s.curvature[e], s.variance[e]));
            let scale = (freedom[e] * variance).sqrt();
            Self {
                scale,
                strip: saddle
                    .map_or(1.0, |s| (s.radius[e] / scale).min(1.0))
                    .asin(),
                freedom: freedom[e],
                decay: direct + 0.5 * (freedom[e] - 1.0 - direct).min(3.0),
                ridge: (curvature * variance).sqrt().recip().min(1.0),
            }
        };
        integrand.fill_edges.iter().enumerate().map(shape).collect()
    }

    /// The u at which cosh(u)^-decay = e^-level.
    pub fn reach(&self, level: f64) -> f64 {
        let x = level / self.decay;
        x + (-(-2.0 * x).exp_m1()).sqrt().ln_1p()
    }

    /// About the inverse of [`Self::reach`], far out.
    pub fn level_at(&self, reach: f64) -> f64 {
        reach * self.decay
    }

    /// The rule's error is the Fourier transform of the integrand at ω = 2π / step, which falls like
    /// exp(-(ridge ω)²/2ν) and then like exp(-strip ω).
    fn step(&self, level: f64) -> f64 {
        let gaussian = 2.0 * self.freedom * level / self.ridge.powi(2);
        TAU / (gaussian + (level / self.strip).powi(2)).sqrt()
    }

    /// A rule of at least `fewest` positive nodes.
    pub fn axis(&self, step_level: f64, reach_level: f64, fewest: usize) -> Axis {
        let reach = self.reach(reach_level);
        // At the end, the nodes are 1 + `bend` times as far apart as in the middle. Fine rules bend
        // less: what the coarser ones lacked may be a ridge that runs out into the tails.
        let bend = (0.6 * reach).min(1.2) * (reach_level / step_level).min(1.0).powi(2);
        let end = reach / (1.0 + bend / 3.0);
        let half = nodes_within(end, self.step(step_level)).max(fewest);
        Axis {
            scale: self.scale,
            step: end / half as f64,
            cubic: bend / (3.0 * end * end),
            half,
        }
    }

    /// Two rules of the same even step. The first node that the one lacks is at `reach`, and the
    /// other goes on to `further`.
    pub fn probes(&self, step_level: f64, reach: f64, further: f64) -> Probes {
        let step = self.step(step_level);
        let half = nodes_within(reach - 0.5 * step, step);
        let inner = Axis {
            scale: self.scale,
            step: reach / (half as f64 + 0.5),
            cubic: 0.0,
            half,
        };
        let half = nodes_within(further, inner.step).max(half + 1);
        Probes {
            inner,
            outer: Axis { half, ..inner },
        }
    }
}

/// See [`Shape::probes`].
pub struct Probes {
    pub inner: Axis,
    pub outer: Axis,
}

fn nodes_within(length: f64, step: f64) -> usize {
    ((length / step).ceil() as usize).clamp(1, 1 << 30)
}

/// The nodes x = ±(j + ½) step, for j below `half`.
#[derive(Debug, Clone, Copy)]
pub struct Axis {
    scale: f64,
    step: f64,
    cubic: f64,
    pub half: usize,
}

impl Axis {
    /// A folded sum needs only the positive nodes.
    pub fn count(&self, folded: bool) -> usize {
        if folded {
            self.half
        } else {
            2 * self.half
        }
    }

    /// The nodes t in increasing order, and the logarithms of their weights. The last vector is
    /// filled up with nodes of weight zero.
    #[inline(always)]
    pub fn nodes<V: Vector>(&self, folded: bool) -> Nodes {
        let count = self.count(folded);
        let (middle, copies) = if folded {
            (0.0, 2.0)
        } else {
            (self.half as f64, 1.0)
        };
        let mut index: V = Pack(std::array::from_fn(|lane| lane as f64)).load();
        let packs = count.div_ceil(LANES);
        let (mut nodes, mut weights) = (Vec::with_capacity(packs), Vec::with_capacity(packs));
        for _ in 0..packs {
            let used = index.less(V::splat(count as f64));
            let x = ((index + V::splat(0.5 - middle)) * V::splat(self.step)).and(used);
            let bent = x * x * V::splat(self.cubic);
            let (u, slope) = (
                bent.mul_add(x, x),
                bent.mul_add(V::splat(3.0), V::splat(1.0)),
            );
            let (up, down) = (u.exp(), (-u).exp());
            // The difference loses digits near zero, where the series takes over.
            let w = u * u;
            let series = w.mul_add(V::splat(1.0 / 2520.0), V::splat(1.0 / 60.0));
            let series = w
                .mul_add(series, V::splat(1.0 / 3.0))
                .mul_add(w, V::splat(2.0))
                * u;
            let twice_sinh = w.less(V::splat(1e-3)).select(series, up - down);
            let weight = (up + down) * slope * V::splat(0.5 * copies * self.scale * self.step);
            nodes.push((twice_sinh * V::splat(0.5 * self.scale)).pack());
            weights.push(used.select(weight.ln(), V::splat(-1e300)).pack());
            index = index + V::splat(LANES as f64);
        }
        Nodes {
            count,
            points: nodes,
            ln_weights: weights,
        }
    }
}
