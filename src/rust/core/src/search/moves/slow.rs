//! The pairs that mix slowly, and clusters of them.

use crate::search::collect::{Estimates, Record};
use crate::search::pairs;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Pairs are listed from this slowness. Independent draws give at most 1/4.
const LEAST_SLOWNESS: f64 = 1.0;
/// A pair that moves have been aimed at looks quick. So it keeps this share of its earlier slowness.
const MEMORY: f64 = 0.6;
/// No more are listed.
const MOST_PAIRS: usize = 4_000;
/// A cluster has up to this many pairs, each with at least this share of its first one's slowness.
const MOST_IN_CLUSTER: usize = 8;
const ALIKE: f64 = 0.2;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct SlowPair {
    pub ends: (usize, usize),
    /// The variance of its estimate, times the number of sweeps.
    pub slowness: f64,
}

/// The slowest first.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct SlowPairs(Vec<SlowPair>);

impl SlowPairs {
    /// Takes in the `estimates` of a `record`.
    pub fn update(&mut self, record: &Record, estimates: &Estimates) {
        let sweeps = (record.chains.len() * record.sweeps()) as f64;
        let errors = estimates.edges().errors.iter().enumerate();
        let now = errors.map(|(e, error)| (e, error * error * sweeps));
        let earlier = |pair: &SlowPair| {
            (
                pairs::index(pair.ends.0, pair.ends.1),
                MEMORY * pair.slowness,
            )
        };
        let mut all = BTreeMap::new();
        for (e, slowness) in now.chain(self.0.iter().map(earlier)) {
            if slowness > LEAST_SLOWNESS {
                let known: &mut f64 = all.entry(e).or_default();
                *known = known.max(slowness);
            }
        }
        let pair = |(e, slowness)| SlowPair {
            ends: pairs::at(e),
            slowness,
        };
        self.0 = all.into_iter().map(pair).collect();
        self.0.sort_by(|a, b| b.slowness.total_cmp(&a.slowness));
        self.0.truncate(MOST_PAIRS);
    }

    /// Whether more pairs are above this `slowness` than any moves could be aimed at.
    pub fn is_swamped(&self, slowness: f64) -> bool {
        self.above(slowness).len() == MOST_PAIRS
    }

    pub fn above(&self, slowness: f64) -> &[SlowPair] {
        &self.0[..self.0.partition_point(|pair| pair.slowness > slowness)]
    }

    /// The `seed`, and the slowest pairs that slow pairs join to it.
    pub fn cluster(&self, seed: SlowPair) -> Vec<(usize, usize)> {
        let mut cluster = vec![seed.ends];
        while cluster.len() < MOST_IN_CLUSTER {
            let is_end = |w: usize| cluster.iter().any(|&(u, v)| w == u || w == v);
            let joins =
                |&(u, v): &(usize, usize)| (is_end(u) || is_end(v)) && !cluster.contains(&(u, v));
            let alike = self.above(ALIKE * seed.slowness).iter();
            let Some(next) = alike.map(|pair| pair.ends).find(joins) else {
                break;
            };
            cluster.push(next);
        }
        cluster
    }
}
