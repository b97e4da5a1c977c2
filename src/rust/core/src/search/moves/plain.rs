//! The odds of the moves as the equations give them, to test the tuned ones against.

use super::odds::{Lean, Odds};
use crate::chain::plain::ln_integral;
use crate::graph::FlipGraph;
use crate::search::model::Prior;
use crate::search::prior_ratio::PriorRatio;
use nalgebra::DMatrix;

/// A state, and the law that it is of.
pub struct Plain<'a> {
    pub prior: &'a Prior,
    pub ratio: &'a PriorRatio,
    pub graph: FlipGraph,
    pub k: DMatrix<f64>,
    /// The posterior's D.
    pub d: DMatrix<f64>,
}

impl Plain<'_> {
    /// The log odds of the edge (u, v) given K without v, and the other edges of `graph`.
    fn log_odds(&self, graph: &FlipGraph, u: usize, v: usize) -> f64 {
        let without: Vec<usize> = graph.neighbours(v).filter(|&w| w != u).collect();
        let integral = |neighbours: &[usize]| ln_integral(&self.k, &self.d, v, neighbours);
        let gain = integral(&[&without[..], &[u]].concat()) - integral(&without);
        gain + Odds::new(self.prior, self.ratio, graph, Lean::NONE).of_pair(u, v)
    }

    /// The log odds of a flip.
    pub fn flip(&self, u: usize, v: usize) -> f64 {
        self.log_odds(&self.graph, u, v)
    }

    /// The log odds with which `w` would hold the place of `u` at `v`.
    pub fn swap(&self, u: usize, w: usize, v: usize) -> f64 {
        let mut rest = self.graph.clone();
        rest.flip(u, v);
        self.log_odds(&rest, w, v)
    }
}
