//! The odds of the moves as the equations give them, to test the tuned ones against.

use super::odds::{Lean, Odds};
use crate::chain::plain::{ln_integral, opened};
use crate::graph::FlipGraph;
use crate::search::model::Prior;
use crate::search::prior_ratio::PriorRatio;
use nalgebra::DMatrix;
use statrs::distribution::{ChiSquared, Continuous, Normal};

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

    /// K after a sweep of the vertices of `block` alone: each column is redrawn on its edges within the
    /// block, given all else. Every normal is 0, and every χ² is `chi_squared`.
    pub fn block_sweep(&self, block: &[usize], chi_squared: f64) -> DMatrix<f64> {
        let mut k = self.k.clone();
        for &v in block {
            let free: Vec<usize> = self
                .graph
                .neighbours(v)
                .filter(|u| block.contains(u))
                .collect();
            let (opened, scale) = (opened(&k, v), self.d[(v, v)]);
            let mut column = k.column(v).into_owned();
            free.iter().for_each(|&u| column[u] = 0.0);
            let pull = self.d.column(v) / scale + &opened * &column;
            let covariance = opened.select_rows(&free).select_columns(&free);
            let means = covariance
                .cholesky()
                .expect("a positive definite K")
                .solve(&pull.select_rows(&free));
            free.iter()
                .zip(&means)
                .for_each(|(&u, mean)| column[u] = -mean);
            column[v] = chi_squared / scale + column.dot(&(&opened * &column));
            k.set_column(v, &column);
            k.set_row(v, &column.transpose());
        }
        k
    }

    /// The gain of (u, v), the last two of `clique`, by the density of A_uv at the value that it has
    /// without the edge: a sum over the χ² of the Wishart law's first diagonal entry.
    pub fn clique_gain(&self, clique: &[usize], delta: f64) -> f64 {
        let inverse =
            |m: &DMatrix<f64>| m.clone().try_inverse().expect("a positive definite matrix");
        let on_clique = |m: &DMatrix<f64>| inverse(&m.select_rows(clique).select_columns(clique));
        let (i, j) = (clique.len() - 2, clique.len() - 1);
        let held = on_clique(&inverse(&self.k))[(i, j)] - self.k[(clique[i], clique[j])];
        let (scale, freedom) = (on_clique(&self.d), delta + j as f64);
        let slope = scale[(i, j)] / scale[(i, i)];
        let (rest, step) = (scale[(j, j)] - slope * scale[(i, j)], 1e-3 * freedom);
        let term = |chi_squared: f64| {
            let x = chi_squared * scale[(i, i)];
            let given = Normal::new(slope * x, (x * rest).sqrt()).expect("a positive variance");
            given.pdf(held)
                * ChiSquared::new(freedom)
                    .expect("a positive δ")
                    .pdf(chi_squared)
                * step
        };
        -(1..10_000)
            .map(|n| term(step * f64::from(n)))
            .sum::<f64>()
            .ln()
    }
}
