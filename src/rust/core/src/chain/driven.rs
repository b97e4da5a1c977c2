//! A vertex chain that carries its own noise, and what its updates cost.

use super::fixed::Sweeper;
use super::noise::Noise;
use super::state::{Chain, Law};
use crate::error::Interrupted;
use crate::executor::Executor;
use crate::graph::Graph;

/// Below this δ, K is often so near to singular that the vertex chain, which carries Σ from one
/// sweep to the next, loses its digits.
pub const SMALL_DELTA: f64 = 1.0;

/// A chain with its own noise, and room to work in.
pub struct DrivenChain {
    pub chain: Chain,
    pub noise: Box<dyn Noise + Send>,
    sweeper: Sweeper,
}

impl DrivenChain {
    pub fn new(chain: Chain, noise: Box<dyn Noise + Send>) -> Self {
        let sweeper = Sweeper::default();
        Self {
            chain,
            noise,
            sweeper,
        }
    }

    pub fn update(&mut self, vertex: usize, law: &Law) {
        (self.sweeper).update(&mut self.chain, vertex, law, self.noise.as_mut());
    }

    pub fn sweep(&mut self, law: &Law, executor: &Executor) -> Result<(), Interrupted> {
        (self.sweeper).sweep(&mut self.chain, law, self.noise.as_mut(), executor)
    }

    /// The work of updating a vertex of this degree: fixed costs and noise, the factor of Σ′_NN,
    /// the columns that are read, and two updates of rank one.
    pub fn update_work(order: usize, degree: usize) -> f64 {
        let (p, d) = (order as f64, degree as f64);
        250.0 + d * (45.0 + d * (1.6 + 0.022 * d)) + p * (4.0 + 0.25 * d) + 0.11 * p * p
    }

    pub fn sweep_work(graph: &Graph) -> f64 {
        let each = |v: usize| Self::update_work(graph.order(), graph.degree(v));
        (0..graph.order()).map(each).sum()
    }
}
