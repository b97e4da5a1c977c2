//! Which blocks a round gets: each grows around the cluster that is slowest, once the blocks before it
//! have had their effect.

use super::block::{block_sweep_work, exchange_work, BlockPlan};
use super::excursion::excursion_work;
use super::slow::SlowPairs;
use crate::search::collect::{Estimates, Record};
use crate::search::pairs;

/// What a block is like, and what it is taken to do.
struct Options {
    /// No pair that is quicker than this repays it.
    least_slowness: f64,
    size: usize,
    /// The least number of its sweeps. If there are any, they take as long as its exchange.
    least_sweeps: f64,
    /// The most work for blocks, as a multiple of that of a whole sweep.
    work: f64,
    /// It leaves this share of the slowness of its cluster, and this of its other pairs.
    left_in_cluster: f64,
    left_nearby: f64,
}

/// From this many vertices a block's sweep is far quicker than a whole one.
const MANY_VERTICES: usize = 48;

const AMONG_MANY: Options = Options {
    least_slowness: 1.0,
    size: 20,
    least_sweeps: 4.0,
    work: 2.0,
    left_in_cluster: 0.75,
    left_nearby: 0.9,
};

/// Here a block serves only for its excursions.
const AMONG_FEW: Options = Options {
    least_slowness: 20.0,
    size: 12,
    least_sweeps: 0.0,
    work: 0.3,
    left_in_cluster: 0.5,
    left_nearby: 1.0,
};

/// Blocks for the pairs that are slower than `allowed`, where a whole sweep takes `sweep_work`.
pub fn choose_blocks(
    slow: &SlowPairs,
    allowed: f64,
    sweep_work: f64,
    record: &Record,
    estimates: &Estimates,
) -> Vec<BlockPlan> {
    let sums = &record.tally.groups[0];
    let (order, count) = (sums.diagonal.len(), record.chains.len() * record.sweeps());
    let options = if order >= MANY_VERTICES {
        AMONG_MANY
    } else {
        AMONG_FEW
    };
    let (size, allowed) = (options.size.min(order), allowed.max(options.least_slowness));
    let (exchange, sweep) = (
        exchange_work(size as f64, order as f64),
        block_sweep_work(size as f64),
    );
    let sweeps = if options.least_sweeps > 0.0 {
        (exchange / sweep).max(options.least_sweeps).round()
    } else {
        0.0
    };
    let tie = |u: usize, v: usize| {
        let e = pairs::index(u, v);
        (sums.partial[e].abs() / count as f64 + estimates.edges().errors[e]).powi(2)
    };
    // The pairs, each with what is left of its slowness.
    let mut left: Vec<_> = slow
        .above(allowed)
        .iter()
        .map(|&pair| (pair, pair.slowness))
        .collect();
    let (mut blocks, mut work) = (Vec::new(), options.work * sweep_work);
    while work > 0.0 {
        let slowest = left.iter().max_by(|a, b| a.1.total_cmp(&b.1));
        let Some(&(seed, _)) = slowest.filter(|pair| pair.1 > allowed) else {
            break;
        };
        let cluster = slow.cluster(seed);
        let vertices = grow(&cluster, size, order, tie);
        let place = |v: usize| vertices.binary_search(&v).ok();
        let places = |&(u, v): &(usize, usize)| place(u).zip(place(v));
        for (pair, slowness) in left
            .iter_mut()
            .filter(|pair| places(&pair.0.ends).is_some())
        {
            *slowness *= if cluster.contains(&pair.ends) {
                options.left_in_cluster
            } else {
                options.left_nearby
            };
        }
        let excursion = excursion_work(cluster.len(), size as f64);
        let excursions = (exchange / excursion).max(1.0).round();
        let cost = exchange + sweeps * sweep + excursions * excursion;
        blocks.push(BlockPlan {
            cluster: cluster.iter().filter_map(places).collect(),
            vertices,
            sweeps: sweeps as usize,
            excursions: excursions as usize,
            chance: (work / cost).min(1.0),
        });
        work -= cost;
    }
    blocks
}

/// The vertices, in order, of a block of this `size` around a `cluster`. Each newcomer is the one most
/// tied to those before it, and the earlier they came the more they count.
fn grow(
    cluster: &[(usize, usize)],
    size: usize,
    order: usize,
    tie: impl Fn(usize, usize) -> f64,
) -> Vec<usize> {
    let (mut inside, mut pulls) = (vec![false; order], vec![0.0; order]);
    for &(u, v) in cluster {
        (pulls[u], pulls[v]) = (f64::INFINITY, f64::INFINITY);
    }
    for place in 0..size {
        let outside = (0..order).filter(|&w| !inside[w]);
        let Some(next) = outside.max_by(|&a, &b| pulls[a].total_cmp(&pulls[b])) else {
            break;
        };
        inside[next] = true;
        let weight = if pulls[next].is_finite() {
            (place as f64).recip()
        } else {
            1.0
        };
        for w in (0..order).filter(|&w| w != next) {
            pulls[w] += weight * tie(next, w);
        }
    }
    (0..order).filter(|&v| inside[v]).collect()
}
