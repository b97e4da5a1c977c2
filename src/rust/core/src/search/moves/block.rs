//! Blocks: many sweeps of a few vertices, at a cost that does not grow with the rest of the graph.
//!
//! On hundreds of variables the slow edges lie in clusters. A sweep of a [`Block`] around them takes
//! a small share of the time of a whole one, and Σ is brought up to date only once, at the end.

use super::excursion::{excursion_work, try_excursion};
use super::site::Site;
use super::sweep::{update_work, Mover};
use crate::chain::{Block, Column, Fresh};
use crate::numeric::random::Stream;
use crate::search::collect::Conditionals;
use crate::{Executor, Interrupted};
use rand::Rng;
use serde::{Deserialize, Serialize};

/// Some vertices, and the sweeps that they get with each whole one.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct BlockPlan {
    pub vertices: Vec<usize>,
    pub sweeps: usize,
    /// Slow pairs, by their places among the `vertices`, and how many excursions they get.
    pub cluster: Vec<(usize, usize)>,
    pub excursions: usize,
    /// The chance that it is visited at all.
    pub chance: f64,
}

/// The work of taking a block of this `size` out of a chain of this `order`, and of putting it back.
pub fn exchange_work(size: f64, order: f64) -> f64 {
    size * (size * (40.0 + size + 0.3 * order) + 0.055 * order * order)
}

/// About that of one sweep of it.
pub fn block_sweep_work(size: f64) -> f64 {
    size * (update_work(size, 0.25 * size, 2.0) + ONE_BY_ONE_WORK * size)
}

/// What a pair costs beyond that in a whole sweep, as its odds are not had a vector at a time.
const ONE_BY_ONE_WORK: f64 = 30.0;

impl BlockPlan {
    /// Makes its excursions and its sweeps, and returns their work.
    pub fn run(
        &self,
        whole: &mut Site,
        mover: &mut Mover,
        stream: Stream,
        tally: Option<&mut Conditionals>,
        executor: &Executor,
    ) -> Result<f64, Interrupted> {
        let (vertices, size) = (&self.vertices[..], self.vertices.len());
        let mut noise = Fresh(stream.scalar());
        if !noise.0.random_bool(self.chance) {
            return Ok(0.0);
        }
        let (Some(law), Some(block)) = (whole.law.on(vertices), Block::of(whole.chain, vertices))
        else {
            return Ok(0.0);
        };
        let mut site = Site {
            chain: &mut block.chain(whole.chain),
            law: &law,
            noise: whole.noise,
            odds: whole.odds,
            block: Some(vertices),
        };
        let mut own = tally.as_ref().map(|tally| tally.of_block(size));
        let turns: Vec<usize> = (0..size).collect();
        let mut work = exchange_work(size as f64, whole.chain.graph().order() as f64);
        let mut column = Column::default();
        for _ in 0..self.excursions {
            try_excursion(&mut site, &self.cluster, &mut column, &mut noise);
            work += excursion_work(self.cluster.len(), size as f64);
        }
        executor.advance(work)?;
        for sweep in 0..self.sweeps {
            work += mover.sweep(
                &mut site,
                &turns,
                stream.child(sweep as u64),
                own.as_mut(),
                executor,
            )?;
            work += ONE_BY_ONE_WORK * (size * size) as f64;
        }
        block.merge(whole.chain, site.chain);
        if let (Some(tally), Some(own)) = (tally, own) {
            tally.add_block(&own, vertices, self.sweeps);
        }
        Ok(work)
    }
}
