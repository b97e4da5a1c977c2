//! Nodes and weights: the midpoint rule in u, where t = s sinh u.
//!
//! Each variable is modelled by (1 + t²/s²)^(-ν/2), which is exact for one fill edge at D = I. A
//! *level* L asks for an error of about e^-L of that model. The model only proposes rules: the
//! error that is reported comes from comparing them.

use crate::method::fourier::{Integrand, Saddle};
use crate::numeric::vector::{Pack, Vector, LANES};
use std::f64::consts::{PI, TAU};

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
            Self {
                scale: (freedom[e] * variance).sqrt(),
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

    /// The rule's error is the Fourier transform of cosh(u)^-ν at ω = 2π / step, which falls like
    /// exp(-ω²/2ν) and then like exp(-πω/2).
    pub fn step(&self, level: f64) -> f64 {
        let frequency = (2.0 * self.freedom * level + (2.0 * level / PI).powi(2)).sqrt();
        TAU * self.ridge / frequency
    }

    pub fn axis(&self, step: f64, half: f64) -> Axis {
        Axis {
            scale: self.scale,
            step,
            half: half.clamp(1.0, 1e6) as usize,
        }
    }
}

/// The nodes u = ±(j + ½) step, for j below `half`.
#[derive(Debug, Clone, Copy)]
pub struct Axis {
    scale: f64,
    step: f64,
    pub half: usize,
}

impl Axis {
    /// The same step, out to `reach`, and by one node at least.
    pub fn extended(self, reach: f64) -> Self {
        let half = ((reach / self.step).min(1e6).ceil() as usize).max(self.half + 1);
        Self { half, ..self }
    }

    /// An even integrand needs only the positive nodes.
    pub fn count(&self, even: bool) -> usize {
        if even {
            self.half
        } else {
            2 * self.half
        }
    }

    /// The nodes t in increasing order, and the logarithms of their weights. The last vector is
    /// filled up with nodes of weight zero.
    #[inline(always)]
    pub fn nodes<V: Vector>(&self, even: bool) -> (Vec<Pack>, Vec<Pack>) {
        let count = self.count(even);
        let (middle, copies) = if even {
            (0.0, 2.0)
        } else {
            (self.half as f64, 1.0)
        };
        let mut index: V = Pack(std::array::from_fn(|lane| lane as f64)).load();
        let packs = count.div_ceil(LANES);
        let (mut nodes, mut weights) = (Vec::with_capacity(packs), Vec::with_capacity(packs));
        for _ in 0..packs {
            let used = index.less(V::splat(count as f64));
            let u = ((index + V::splat(0.5 - middle)) * V::splat(self.step)).and(used);
            let (up, down) = (u.exp(), (-u).exp());
            // The difference loses digits near zero, where the series takes over.
            let w = u * u;
            let series = w.mul_add(V::splat(1.0 / 2520.0), V::splat(1.0 / 60.0));
            let series = w
                .mul_add(series, V::splat(1.0 / 3.0))
                .mul_add(w, V::splat(2.0))
                * u;
            let twice_sinh = w.less(V::splat(1e-3)).select(series, up - down);
            let weight = (up + down) * V::splat(0.5 * copies * self.scale * self.step);
            nodes.push((twice_sinh * V::splat(0.5 * self.scale)).pack());
            weights.push(used.select(weight.ln(), V::splat(-1e300)).pack());
            index = index + V::splat(LANES as f64);
        }
        (nodes, weights)
    }
}
