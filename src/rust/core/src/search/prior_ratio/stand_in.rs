//! The stand-in F(G) for the log of the prior constant, log C_G(δ, D).
//!
//! F is a sum of a term θ_e for each edge, the two sums of [`super::triangles`], the sum of the
//! squared degrees, and a function of the number of edges. Being a function of the graph alone, it
//! makes the chain an exact sampler for the prior on graphs multiplied by C_G / exp F(G).

use super::size_term::SizeCurve;
use super::triangles::{chordal_log_ratio, Triangles};
use crate::graph::FlipGraph;
use crate::numeric::rows::{scalars_mut, Rows};
use crate::numeric::vector::{Pack, Vector};
use crate::search::model::Prior;
use crate::search::pairs;
use serde::{Deserialize, Serialize};

/// The terms that depend on the edges near a pair, and the powers of the size.
pub const NEAR: usize = 3;
pub const POWERS: usize = 3;

/// What an edge adds to each of the sums that F weighs.
#[inline(always)]
pub fn near_terms(
    graph: &FlipGraph,
    triangles: &Triangles,
    (u, v): (usize, usize),
    present: bool,
) -> [f64; NEAR] {
    let local = triangles.local(graph, u, v, present);
    let degrees = graph.degree(u) + graph.degree(v) - 2 * usize::from(present);
    [local.shape, local.correlation, degrees as i32 as f64]
}

/// Sizes, as a variable for a polynomial.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct SizeScale {
    pub centre: f64,
    pub spread: f64,
    /// The polynomial is held constant beyond this many spreads.
    pub reach: f64,
}

impl SizeScale {
    #[inline(always)]
    pub fn powers(&self, size: usize) -> [f64; POWERS] {
        let z = ((size as f64 - self.centre) / self.spread).clamp(-self.reach, self.reach);
        [z, z * z, z * z * z]
    }
}

/// The coefficients of F(G + e) - F(G).
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct StandIn {
    /// θ, by pair.
    pub own: Vec<f64>,
    pub near: [f64; NEAR],
    /// Of the powers of the number of other edges.
    pub by_size: [f64; POWERS],
    pub sizes: SizeScale,
    /// What the polynomial leaves, if the size ranges widely.
    pub curve: Option<SizeCurve>,
    /// The number of graphs that it was fitted to.
    pub graphs: usize,
}

#[inline(always)]
pub fn weigh<const N: usize>(coefficients: &[f64; N], terms: &[f64; N]) -> f64 {
    coefficients.iter().zip(terms).map(|(a, x)| a * x).sum()
}

impl StandIn {
    /// Before anything is learned: exact on forests, and at D = I on cliques too.
    pub fn initial(prior: &Prior) -> Self {
        let delta = prior.law.delta;
        let lone = chordal_log_ratio(delta, 0);
        let own = |pair: (usize, usize)| {
            lone - 0.5 * (delta + 1.0) * (-prior.law.scale[pair].powi(2)).ln_1p()
        };
        Self {
            own: pairs::all(prior.order).map(own).collect(),
            near: [1.0, 0.0, 0.0],
            by_size: [0.0; POWERS],
            sizes: SizeScale {
                centre: 0.0,
                spread: 1.0,
                reach: 1.0,
            },
            curve: None,
            graphs: 0,
        }
    }

    /// The part of the difference that comes from there being `others` other edges.
    #[inline(always)]
    fn of_size(&self, others: usize) -> f64 {
        let rest = self.curve.as_ref().map_or(0.0, |curve| curve.at(others));
        weigh(&self.by_size, &self.sizes.powers(others)) + rest
    }
}

/// The differences of a stand-in at one graph, kept up to date as that changes.
pub struct Terms<'a> {
    stand_in: &'a StandIn,
    own: Rows,
    triangles: Triangles<'a>,
    degrees: Vec<Pack>,
    /// The size's part, for a pair that is not an edge and for one that is.
    by_size: [f64; 2],
}

impl<'a> Terms<'a> {
    pub fn new(stand_in: &'a StandIn, prior: &'a Prior, graph: &FlipGraph) -> Self {
        let order = prior.order;
        let degrees = Rows::from_fn(1, order, |_, v| graph.degree(v) as f64);
        Self {
            stand_in,
            own: pairs::symmetric(order, |u, v| stand_in.own[pairs::index(u, v)]),
            triangles: Triangles::new(graph, prior),
            degrees: degrees.row(0).to_vec(),
            by_size: [0, 1].map(|own| stand_in.of_size(graph.size().saturating_sub(own))),
        }
    }

    /// Call after the edge (u, v) has flipped in `graph`.
    #[inline(always)]
    pub fn flipped(&mut self, graph: &FlipGraph, u: usize, v: usize) {
        self.triangles.flipped(graph, u, v);
        for end in [u, v] {
            scalars_mut(&mut self.degrees)[end] = graph.degree(end) as i32 as f64;
        }
        let ([absent, present], size) = (self.by_size, graph.size());
        self.by_size = if graph.has_edge(v, u) {
            [self.stand_in.of_size(size), absent]
        } else {
            [present, self.stand_in.of_size(size.saturating_sub(1))]
        };
    }

    /// F with the edge (u, v), less F without it, the rest of `graph` being as it is.
    #[inline(always)]
    pub fn of_pair(&self, graph: &FlipGraph, u: usize, v: usize) -> f64 {
        let present = graph.has_edge(v, u);
        let near = near_terms(graph, &self.triangles, (u, v), present);
        self.own[(v, u)] + weigh(&self.stand_in.near, &near) + self.by_size[usize::from(present)]
    }

    /// The same for `v` and the vertices of vector number `pack` that are not its neighbours.
    #[inline(always)]
    pub fn of_absent<V: Vector>(&self, graph: &FlipGraph, v: usize, pack: usize) -> Option<V> {
        let shape = self.triangles.shape_of_absent::<V>(v, pack)?;
        let [per_shape, _, per_degree] = self.stand_in.near;
        let shared = self.by_size[0] + per_degree * graph.degree(v) as i32 as f64;
        let own = self.own.row(v)[pack].load::<V>() + V::splat(shared);
        let own = V::splat(per_degree).mul_add(self.degrees[pack].load(), own);
        Some(V::splat(per_shape).mul_add(shape, own))
    }
}
