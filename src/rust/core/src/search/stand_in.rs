//! The stand-in F(G) for the log of the prior constant, log C_G(δ, D).
//!
//! F is a sum of a term θ_e for each edge, the two sums of [`super::triangles`], the sum of the
//! squared degrees, and a function of the number of edges. Being a function of the graph alone, it
//! makes the chain an exact sampler for the prior on graphs multiplied by C_G / exp F(G).

use super::exact::Constants;
use super::model::Problem;
use super::pairs;
use super::size_term::SizeCurve;
use super::triangles::{chordal_log_ratio, Triangles};
use crate::graph::FlipGraph;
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
    /// What the polynomial leaves, if the size roams.
    pub curve: Option<SizeCurve>,
    /// The true constants, where they are tabulated. All coefficients are then zero.
    pub exact: Option<Constants>,
}

#[inline(always)]
pub fn weigh<const N: usize>(coefficients: &[f64; N], terms: &[f64; N]) -> f64 {
    coefficients.iter().zip(terms).map(|(a, x)| a * x).sum()
}

impl StandIn {
    /// Before anything is learned: exact on forests, and at D = I on cliques too.
    pub fn initial(problem: &Problem) -> Self {
        let delta = problem.prior.delta;
        let lone = chordal_log_ratio(delta, 0);
        let own = |pair: (usize, usize)| {
            lone - 0.5 * (delta + 1.0) * (-problem.prior.scale[pair].powi(2)).ln_1p()
        };
        Self {
            own: pairs::all(problem.order).map(own).collect(),
            near: [1.0, 0.0, 0.0],
            by_size: [0.0; POWERS],
            sizes: SizeScale {
                centre: 0.0,
                spread: 1.0,
                reach: 1.0,
            },
            curve: None,
            exact: None,
        }
    }

    pub fn exact(problem: &Problem, constants: Constants) -> Self {
        Self {
            own: vec![0.0; pairs::count(problem.order)],
            near: [0.0; NEAR],
            exact: Some(constants),
            ..Self::initial(problem)
        }
    }

    /// The part of the difference that comes from there being `others` other edges.
    pub fn of_size(&self, others: usize) -> f64 {
        let rest = self.curve.as_ref().map_or(0.0, |curve| curve.at(others));
        weigh(&self.by_size, &self.sizes.powers(others)) + rest
    }

    /// F with the edge `pair`, less F without it, the rest of `graph` being as it is.
    pub fn log_ratio(&self, graph: &FlipGraph, triangles: &Triangles, pair: (usize, usize)) -> f64 {
        let present = graph.has_edge(pair.1, pair.0);
        self.own[pairs::index(pair.0, pair.1)]
            + weigh(&self.near, &near_terms(graph, triangles, pair, present))
            + self.of_size(graph.size() - usize::from(present))
    }
}
