//! Swaps: while v is open, the place of one of its neighbours is redrawn.
//!
//! When v needs one of two correlated neighbours, flips must pass through having both, which costs
//! the prior odds and a factor of about √n. A swap gives the place of u to u itself or to any vertex
//! that is no neighbour, in proportion to the odds that each has once u is gone: a Gibbs step.
//!
//! Flips serve edges whose odds are low. So only *firm* holders take part, whose log odds are above
//! [`FIRM`]. Who they are does not depend on which of them holds the place, so the step stays exact.

use super::site::{lanes_of, Site};
use crate::chain::Column;
use crate::numeric::random::Scalar;
use crate::numeric::vector::{Vector, LANES};
use rand::Rng;
use serde::{Deserialize, Serialize};

pub const FIRM: f64 = 1.0;

/// Flips free a place within some twenty sweeps unless its log odds are above this. So only the swaps
/// of such places count towards the rate.
const STUCK: f64 = 3.0;

/// The rate at a vertex is this many times the share of its tries that changed hands,
const RATE_PER_CHANGE: f32 = 4.0;
/// within these bounds. The least is what finds a rival that burn-in has missed.
const LEAST_RATE: f32 = 1.0 / 32.0;
const MOST_RATE: f32 = 1.0;

/// For each vertex, the tries in a sweep for each of its neighbours.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct SwapRates(Vec<f32>);

/// For each vertex, the tries that were made, and the sum of their chances of a change.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct SwapCounts {
    tries: Vec<f32>,
    changes: Vec<f32>,
}

impl SwapCounts {
    pub fn new(order: usize) -> Self {
        Self {
            tries: vec![0.0; order],
            changes: vec![0.0; order],
        }
    }

    pub fn add(&mut self, v: usize, chance_of_change: f64) {
        self.tries[v] += 1.0;
        self.changes[v] += chance_of_change as f32;
    }
}

impl SwapRates {
    /// Before anything is known.
    pub fn new(order: usize) -> Self {
        Self(vec![0.25 * MOST_RATE; order])
    }

    /// From the `counts` of all chains in a round. A rate falls by at most a factor of four.
    pub fn tune<'a>(&mut self, counts: impl Iterator<Item = &'a SwapCounts> + Clone) {
        for (v, rate) in self.0.iter_mut().enumerate() {
            let tries: f32 = counts.clone().map(|counts| counts.tries[v]).sum();
            let changes: f32 = counts.clone().map(|counts| counts.changes[v]).sum();
            if tries > 0.0 {
                let wanted = RATE_PER_CHANGE * changes / tries;
                *rate = wanted.max(0.25 * *rate).clamp(LEAST_RATE, MOST_RATE);
            }
        }
    }

    /// How many tries to make at `v`. A swap keeps the `degree`, so they may depend on it.
    #[inline(always)]
    pub fn tries(&self, v: usize, degree: usize, random: &mut Scalar) -> usize {
        ((self.0[v] * degree as f32 + random.random::<f32>()) as usize).min(degree)
    }
}

/// A vertex that may hold a place, with its log odds.
#[derive(Debug, Clone, Copy)]
pub struct Holder {
    pub vertex: usize,
    pub log_odds: f64,
}

/// Lists the firm holders of the place of `u`, with `u` first; none if `u` is not firm, or is forced.
#[inline(always)]
pub fn find_holders<V: Vector>(
    site: &mut Site,
    column: &Column,
    u: usize,
    v: usize,
    holders: &mut Vec<Holder>,
) {
    holders.clear();
    let log_odds = column.gain(u) + site.log_odds(u, v);
    if log_odds <= FIRM || site.pin(u, v) != 0.0 {
        return;
    }
    holders.push(Holder {
        vertex: u,
        log_odds,
    });
    site.flip_odds(u, v);
    for pack in 0..site.order().div_ceil(LANES) {
        let gains = column.gains_without::<V>(u, pack);
        let mut open = site.others(v, pack) & !site.chain.graph().neighbour_bits(v, pack);
        if let Some(odds) = site.log_odds_of_absent::<V>(v, pack) {
            open &= V::splat(FIRM).less(gains + odds).signs();
        }
        let gains = gains.pack();
        for lane in lanes_of(open) {
            let vertex = pack * LANES + lane;
            let log_odds = gains.0[lane] + site.log_odds(vertex, v);
            if log_odds > FIRM && site.pin(vertex, v) == 0.0 {
                holders.push(Holder { vertex, log_odds });
            }
        }
    }
    site.flip_odds(u, v);
}

/// One of some `holders` in proportion to its odds, and the chance that it would not be the first.
pub fn draw_holder(holders: &[Holder], random: &mut Scalar) -> (usize, f64) {
    let highest = holders
        .iter()
        .fold(f64::MIN, |x, holder| x.max(holder.log_odds));
    let weight = |holder: &Holder| (holder.log_odds - highest).exp();
    let total: f64 = holders.iter().map(weight).sum();
    let mut rest = total * random.random::<f64>();
    let drawn = holders.iter().find(|holder| {
        rest -= weight(holder);
        rest < 0.0
    });
    (
        drawn.unwrap_or(&holders[0]).vertex,
        1.0 - weight(&holders[0]) / total,
    )
}

/// One try at the open vertex `v`, which must have a neighbour. Returns the chance that it had of a
/// useful change, or `None` if the place was not firmly held.
#[inline(always)]
pub fn try_swap<V: Vector>(
    site: &mut Site,
    column: &mut Column,
    v: usize,
    holders: &mut Vec<Holder>,
    random: &mut Scalar,
) -> Option<f64> {
    let u = column.neighbours()[random.random_range(0..column.neighbours().len())];
    find_holders::<V>(site, column, u, v, holders);
    if holders.is_empty() {
        return None;
    }
    let (w, chance) = draw_holder(holders, random);
    if w != u {
        column.swap(site.chain, u, w, site.law, site.noise);
        site.flip_odds(u, v);
        site.flip_odds(w, v);
    }
    Some(if holders[0].log_odds > STUCK {
        chance
    } else {
        0.0
    })
}
