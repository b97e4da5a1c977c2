//! Four functions of a subgraph that add over separators as log C does, and are cheap on large sets.
//!
//! They are log |R| and the limit L of path sampling, for the completion R of the correlations; and
//! log |T| and log |Y|, for the completions of the mean of the correlation in Σ = K⁻¹ on each edge,
//! and of the mean of its square.

use super::gaussian::{completion_work, Completion};
use super::subgraph::Subgraph;
use crate::error::Attempt;
use crate::numeric::special::ln_gamma;
use crate::numeric::tiles;
use crate::Executor;
use nalgebra::Vector4;

/// log |R|, L, log |T| - log |R|, and log |Y|.
pub type Proxies = Vector4<f64>;

/// The tolerances of the completions. L moves with the error of R, and a log determinant with its
/// square.
pub const FINE: f64 = 1e-10;
const COARSE: f64 = 1e-7;
/// T and Y take at most so many degrees of freedom. Beyond that, their weights drown in rounding.
const MOST_FREEDOM: f64 = 300.0;
/// The terms of the series for the two means. They are all positive, so T and Y have completions
/// wherever R has one, however soon the series stop.
const TERMS: usize = 60;
/// The step of the central differences that give the slopes of the two means.
const STEP: f64 = 1e-5;

/// δ and the correlations, with their sign in the sum.
pub struct Law {
    pub sign: f64,
    pub delta: f64,
    /// For each colour, its entries in R, T and Y.
    entries: Vec<[f64; 3]>,
    /// The mean of the squared correlations.
    pub strength: f64,
}

impl Law {
    /// `correlations` are by colour, and `strength` is the mean of their squares over the edges.
    pub fn new(sign: f64, delta: f64, correlations: &[f64], strength: f64) -> Self {
        Self {
            sign,
            delta,
            entries: correlations.iter().map(|&r| entries(r, delta)).collect(),
            strength,
        }
    }

    pub fn is_identity(&self) -> bool {
        self.strength == 0.0
    }

    /// log C is about these times the proxies at large δ, apart from terms of vertices and edges.
    pub fn baseline(&self) -> Proxies {
        Proxies::new(-0.5 * self.delta, 1.0, 0.0, 0.0)
    }

    /// The natural size of each proxy's part in what the baseline leaves. That is of order 1/δ where
    /// correlations dominate, and a hole at D = I weighs about (δ + 1)²/2 times its weight in log |Y|.
    pub fn units(&self) -> Proxies {
        let (n, freedom) = (self.delta + 1.0, freedom(self.delta));
        let chance = freedom / (1.0 + freedom * self.strength);
        Proxies::new(1.0 / n, 1.0 / n, freedom / n, 0.5 * chance * chance)
    }

    /// The entry of Y on an edge of the mean strength.
    pub fn typical_square(&self) -> f64 {
        entries(self.strength.sqrt(), self.delta)[2]
    }

    /// How far it is from another law on the same colours, in δ and in any correlation.
    pub fn distance(&self, other: &Self) -> f64 {
        let pairs = self.entries.iter().zip(&other.entries);
        let moved = pairs.map(|(a, b)| (a[0] - b[0]).abs()).fold(0.0, f64::max);
        moved + (self.delta - other.delta).abs() / (self.delta.min(other.delta) + 1.0)
    }

    /// R, T and Y.
    fn completions(&self, subgraph: &Subgraph, executor: &Executor) -> Attempt<[Completion; 3]> {
        let complete = |k: usize, tolerance: f64| {
            let colours = subgraph.edges.iter().map(|edge| edge.colour as usize);
            let entries: Vec<f64> = colours.map(|colour| self.entries[colour][k]).collect();
            Completion::new(subgraph, &entries, tolerance, executor)
        };
        Ok([
            complete(0, FINE)?,
            complete(1, COARSE)?,
            complete(2, COARSE)?,
        ])
    }

    /// R alone.
    pub fn completion(&self, subgraph: &Subgraph, executor: &Executor) -> Attempt<Completion> {
        self.completions(subgraph, executor).map(|[r, ..]| r)
    }

    /// The proxies of a subgraph, and its R.
    pub fn proxies(
        &self,
        subgraph: &Subgraph,
        executor: &Executor,
    ) -> Attempt<(Proxies, Completion)> {
        let [r, t, y] = self.completions(subgraph, executor)?;
        let [ln_r, ln_t, ln_y] = [&r, &t, &y].map(|completion| completion.ln_determinant);
        let limit = r.limit(subgraph, executor)?;
        Ok((Proxies::new(ln_r, limit, ln_t - ln_r, ln_y), r))
    }

    /// About the most that the cycles can weigh which go from vertex 0 to the `exits` of one part
    /// of a ball, and come back through those of another. A cycle weighs about δ times the product
    /// of its entries in R, plus (δ + 1)²/2 times that in Y.
    pub fn long_cycle(
        &self,
        ball: &Subgraph,
        exits: &[Vec<usize>],
        executor: &Executor,
    ) -> Attempt<f64> {
        let [r, _, y] = self.completions(ball, executor)?;
        let through = |completion: &Completion| {
            let squares = |&v: &usize| completion.matrix[(0, v)].powi(2);
            let (mut earlier, mut pairs) = (0.0, 0.0);
            for part in exits {
                let reach = part.iter().map(squares).sum::<f64>().sqrt();
                (earlier, pairs) = (earlier + reach, pairs + earlier * reach);
            }
            pairs
        };
        Ok((self.delta + 1.0) * through(&r) + 2.0 * self.units()[3] * through(&y))
    }

    /// The work of [`Self::proxies`] on so many vertices and edges.
    pub fn work(&self, order: usize, size: usize) -> f64 {
        if self.is_identity() {
            completion_work(order, size)
        } else {
            4.0 * completion_work(order, size) + tiles::work(order + size)
        }
    }

    /// The slopes of the proxies in the correlation of each edge, and last in δ.
    pub fn slopes(&self, subgraph: &Subgraph, executor: &Executor) -> Attempt<Vec<Proxies>> {
        let [r, t, y] = self.completions(subgraph, executor)?;
        let of_limit = r.limit_slopes(subgraph)?;
        let (of_r, of_t, of_y) = (
            r.slopes(subgraph)?,
            t.slopes(subgraph)?,
            y.slopes(subgraph)?,
        );
        let (mut slopes, mut in_delta) = (Vec::new(), Proxies::zeros());
        for (e, edge) in subgraph.edges.iter().enumerate() {
            let r = self.entries[edge.colour as usize][0];
            let along = |dr: f64, dd: f64| {
                let at = |side: f64| entries(r + side * dr, self.delta + side * dd);
                let (up, down) = (at(1.0), at(-1.0));
                let rate = |k: usize| 0.5 * (up[k] - down[k]) / (dr + dd);
                Proxies::new(0.0, 0.0, of_t[e] * rate(1), of_y[e] * rate(2))
            };
            slopes.push(along(STEP, 0.0) + Proxies::new(of_r[e], of_limit[e], -of_r[e], 0.0));
            in_delta += along(0.0, STEP * (self.delta + 1.0));
        }
        slopes.push(in_delta);
        Ok(slopes)
    }
}

fn freedom(delta: f64) -> f64 {
    (delta + 1.0).min(MOST_FREEDOM)
}

/// r, and the means of ρ and ρ². The correlation ρ of Σ on an edge has the law of a sample
/// correlation with n = δ + 1 degrees of freedom, whose moments are hypergeometric series in r².
fn entries(r: f64, delta: f64) -> [f64; 3] {
    let (n, x) = (freedom(delta), r * r);
    let (mut first, mut second) = (1.0, 1.0);
    let (mut mean, mut square) = (0.0, 0.0);
    for k in (0..TERMS).map(|k| k as f64) {
        let next = (k + 1.0) / (0.5 * n + 1.0 + k);
        (mean, square) = (mean + first, square + second * x * (1.0 - next));
        first *= x * next * ((k + 0.5) / (k + 1.0)).powi(2);
        second *= x * next;
        if second < f64::EPSILON {
            break;
        }
    }
    let shrinkage = 2.0 / n * (2.0 * (ln_gamma(0.5 * (n + 1.0)) - ln_gamma(0.5 * n))).exp();
    [r, r * shrinkage * mean, (1.0 + (n - 1.0) * square) / n]
}
