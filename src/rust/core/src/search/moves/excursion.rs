//! Excursions: a few pairs are made likely for a while, and then less so again.
//!
//! Some edges come and go only together, such as two of opposite signs to a pair of twins. Between such
//! modes lies the graph with all of them, which pays the prior once too often. An excursion adds λ to
//! the log odds of a *cluster* of pairs, raises λ from 0 until they come free of charge, and lowers it
//! again, updating their ends all the while. It is a tempered transition (Neal, Statistics and
//! Computing 6, 1996): it is accepted with the chance exp(Σ change in λ × edges in the cluster).

use super::site::Site;
use super::sweep::update_work;
use crate::chain::{Column, Fresh};
use rand::Rng;
use rand_distr::Exp1;
use std::ops::Range;

/// The updates on the way up, for each pair.
const STEPS: usize = 8;
/// λ rises to a random share of the price of an edge, within these.
const TOP: Range<f64> = 0.6..1.2;

/// The work of an excursion with this many `pairs`, in a chain of this `order`.
pub fn excursion_work(pairs: usize, order: f64) -> f64 {
    (2 * STEPS * pairs) as f64 * update_work(order, 0.25 * order, 0.5)
}

/// Makes one, with the pairs of `cluster`, none of which may be forbidden or forced.
pub fn try_excursion(
    site: &mut Site,
    cluster: &[(usize, usize)],
    column: &mut Column,
    noise: &mut Fresh,
) {
    let count = |site: &Site| {
        cluster
            .iter()
            .filter(|&&(u, v)| site.chain.graph().has_edge(v, u))
            .count()
    };
    let (before, steps) = (site.chain.clone(), STEPS * cluster.len());
    // An edge that explains nothing pays its prior odds, and about √n.
    let (u, v, others) = (
        site.whole(cluster[0].0),
        site.whole(cluster[0].1),
        site.odds.graph().size() - count(site),
    );
    let price = 0.5 * site.law.delta.ln() - site.odds.of_prior(u, v, others);
    let rise = price.max(1.0) * noise.0.random_range(TOP) / steps as f64;
    let mut ln_chance = rise * count(site) as f64;
    for step in 1..2 * steps {
        let level = step.min(2 * steps - step);
        update(site, cluster, rise * level as f64, column, noise);
        ln_chance += if step < steps { rise } else { -rise } * count(site) as f64;
    }
    if ln_chance < -noise.0.sample::<f64, _>(Exp1) {
        for &(u, v) in cluster {
            if site.chain.graph().has_edge(v, u) != before.graph().has_edge(v, u) {
                site.flip_odds(u, v);
            }
        }
        *site.chain = before;
    }
}

/// Updates a random end of the `cluster`, and tries its pairs in one order or the other. So the update
/// is its own reverse, as the way down must be that of the way up.
fn update(
    site: &mut Site,
    cluster: &[(usize, usize)],
    lift: f64,
    column: &mut Column,
    noise: &mut Fresh,
) {
    let (a, b) = cluster[noise.0.random_range(0..cluster.len())];
    let (v, backwards) = (
        if noise.0.random() { a } else { b },
        noise.0.random::<bool>(),
    );
    column.open(site.chain, v, site.law, noise);
    for i in 0..cluster.len() {
        let u = match cluster[if backwards { cluster.len() - 1 - i } else { i }] {
            (u, end) | (end, u) if end == v => u,
            _ => continue,
        };
        let log_odds = column.gain(u) + site.log_odds(u, v) + lift;
        let for_flip = if site.chain.graph().has_edge(v, u) {
            -log_odds
        } else {
            log_odds
        };
        if for_flip > -noise.0.sample::<f64, _>(Exp1) {
            column.flip(site.chain, u, site.law, noise);
            site.flip_odds(u, v);
        }
    }
    column.close(site.chain, site.law, noise);
}
