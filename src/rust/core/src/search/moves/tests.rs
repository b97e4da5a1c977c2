use super::clique::{CliqueCounts, CliqueMover, CliqueRates};
use super::excursion::try_excursion;
use super::flip::try_flips;
use super::plain::Plain;
use super::swap::find_holders;
use super::*;
use crate::chain::{Block, Chain, Column, Fresh, Law, Noise, Sweeper};
use crate::graph::FlipGraph;
use crate::model::{EdgePrior, Scale};
use crate::numeric::random::Stream;
use crate::numeric::rows::Rows;
use crate::numeric::vector::{dispatch, Kernel, Vector, LANES};
use crate::search::collect::Conditionals;
use crate::search::model::Prior;
use crate::search::pairs;
use crate::search::prior_ratio::{PriorRatio, StandIn};
use crate::search::start::fitted_chain;
use crate::testing::{coded_graph, evaluate_one, random_correlation, random_graph};
use crate::{Executor, Options};
use nalgebra::DMatrix;

/// Enough for the odds to be had a vector at a time.
const ORDER: usize = 43;

fn dense(rows: &Rows) -> DMatrix<f64> {
    DMatrix::from_fn(ORDER, ORDER, |u, v| rows[(u, v)])
}

/// Runs `test` on a chain with strong correlations, under a stand-in with all its terms.
fn on_a_chain(seed: u64, test: impl FnOnce(&mut Site, &Plain)) {
    let edges = EdgePrior::Beta { a: 3000.0, b: 1.0 };
    let prior = Prior::new(3.0, &Scale::identity(ORDER), edges).unwrap();
    let mut stand_in = StandIn::initial(&prior);
    (stand_in.near, stand_in.by_size) = ([0.8, 0.0, 0.02], [0.1, -0.2, 0.05]);
    stand_in.sizes.spread = 300.0;
    let ratio = PriorRatio::StandIn(stand_in);
    let law = Law::new(60.0, &random_correlation(ORDER, 80, 0.9, seed));
    let (graph, executor) = (random_graph(ORDER, 0.25, seed), Executor::unmonitored(1));
    let mut noise = Fresh(Stream::new(seed).scalar());
    let mut chain = fitted_chain(FlipGraph::from(&graph), &law, &mut noise, &executor).unwrap();
    let plain = Plain {
        prior: &prior,
        ratio: &ratio,
        graph: chain.graph().clone(),
        k: dense(chain.precision()),
        d: dense(&law.scale),
    };
    let mut site = Site {
        odds: &mut Odds::new(&prior, &ratio, chain.graph(), Lean::NONE),
        chain: &mut chain,
        law: &law,
        noise: &mut noise,
        block: None,
    };
    test(&mut site, &plain);
}

fn assert_inverse(chain: &mut Chain) {
    let product = dense(chain.precision()) * dense(chain.covariance());
    assert!((product - DMatrix::identity(ORDER, ORDER)).amax() < 1e-9);
    let ln_determinant = dense(chain.precision()).determinant().ln();
    assert!((chain.ln_determinant() - ln_determinant).abs() < 1e-9);
}

/// Swaps at a vertex, holding the holders to the plain ones before each, and then the flips.
struct Compare<'a, 'b, 'c, 'd>(&'a mut Site<'b, 'c>, &'a Plain<'d>, usize);

impl Kernel for Compare<'_, '_, '_, '_> {
    /// The rivals that were compared.
    type Output = usize;

    fn run<V: Vector>(self) -> usize {
        let Self(site, start, v) = self;
        let (mut column, mut holders, mut rivals) = (Column::default(), Vec::new(), 0);
        let mut plain = Plain {
            graph: start.graph.clone(),
            k: start.k.clone(),
            d: start.d.clone(),
            ..*start
        };
        column.open(site.chain, v, site.law, site.noise);
        for u in start.graph.neighbours(v) {
            find_holders::<V>(site, &column, u, v, &mut holders);
            let free = |&w: &usize| w != v && (w == u || !plain.graph.has_edge(v, w));
            let firm = (0..ORDER)
                .filter(free)
                .filter(|&w| plain.swap(u, w, v) > 1.0);
            assert_eq!(
                holders.len(),
                if plain.flip(u, v) > 1.0 {
                    firm.count()
                } else {
                    0
                }
            );
            for holder in &holders {
                assert!((holder.log_odds - plain.swap(u, holder.vertex, v)).abs() < 1e-8);
            }
            if let Some(rival) = holders.get(1) {
                column.swap(site.chain, u, rival.vertex, site.law, site.noise);
                for end in [u, rival.vertex] {
                    site.flip_odds(end, v);
                    plain.graph.flip(end, v);
                }
                rivals += holders.len() - 1;
            }
        }
        let mut tally = Conditionals::new(ORDER, true);
        for pack in 0..ORDER.div_ceil(LANES) {
            try_flips::<V>(site, &mut column, v, pack, V::splat(-0.7), Some(&mut tally));
        }
        for u in (0..ORDER).filter(|&u| u != v) {
            let log_odds = plain.flip(u, v);
            assert!((tally.log_odds(v, u) - log_odds).abs() < 1e-8, "{u} {v}");
            if (if plain.graph.has_edge(u, v) {
                -log_odds
            } else {
                log_odds
            }) > -0.7
            {
                plain.graph.flip(u, v);
            }
        }
        column.close(site.chain, site.law, site.noise);
        assert_eq!(&plain.graph, site.chain.graph());
        assert_eq!(&plain.graph, site.odds.graph());
        assert_inverse(site.chain);
        rivals
    }
}

#[test]
fn swaps_and_flips_have_their_plain_odds() {
    let mut rivals = 0;
    for seed in 0..8 {
        on_a_chain(seed, |site, plain| {
            rivals += dispatch(Compare(site, plain, seed as usize % ORDER));
        });
    }
    assert!(rivals > 10, "{rivals}");
}

/// Puts every column at its mean.
struct Still;

impl Noise for Still {
    fn normals(&mut self, values: &mut [f64]) {
        values.fill(0.0);
    }

    fn chi_squared(&mut self, _: f64, _: f64) -> f64 {
        50.0
    }
}

#[test]
fn a_block_is_swept_as_the_whole_k_would_be() {
    for seed in 0..5 {
        on_a_chain(seed, |site, plain| {
            let vertices = [0, 2, 3, 5, 6, 7, 9, 10, 12];
            let block = Block::of(site.chain, &vertices).unwrap();
            let (mut part, law) = (block.chain(site.chain), site.law.on(&vertices).unwrap());
            let mut column = Column::default();
            for v in 0..vertices.len() {
                column.open(&mut part, v, &law, &mut Still);
                column.close(&mut part, &law, &mut Still);
            }
            block.merge(site.chain, &mut part);
            let expected = plain.block_sweep(&vertices, 50.0);
            assert!((dense(site.chain.precision()) - &expected).amax() < 1e-9 * expected.amax());
            assert_inverse(site.chain);
        });
    }
}

#[test]
fn clique_flips_have_their_plain_odds_from_either_side() {
    let mut largest = 0;
    for seed in 0..3 {
        on_a_chain(seed, |site, start| {
            let (mut mover, mut noise) =
                (CliqueMover::default(), Fresh(Stream::new(seed).scalar()));
            for (u, v) in pairs::all(ORDER).step_by(23) {
                let Some(log_odds) = mover.log_odds(site, u, v) else {
                    continue;
                };
                let plain = Plain {
                    graph: site.chain.graph().clone(),
                    k: dense(site.chain.precision()),
                    d: start.d.clone(),
                    ..*start
                };
                let gain = plain.clique_gain(&mover.vertices, site.law.delta);
                assert!(
                    (log_odds - site.log_odds(u, v) - gain).abs() < 1e-5,
                    "{u} {v}"
                );
                largest = largest.max(mover.vertices.len());
                mover.flip(site, &mut noise);
                assert_ne!(
                    plain.graph.has_edge(u, v),
                    site.chain.graph().has_edge(u, v)
                );
                assert!((mover.log_odds(site, u, v).unwrap() - log_odds).abs() < 1e-7);
                assert_inverse(site.chain);
            }
        });
    }
    assert!(largest >= 4);
}

/// Holds the share of visits with each edge to enumeration, where only `step` changes the graph.
fn assert_keeps_the_posterior(steps: usize, mut step: impl FnMut(&mut Site, &mut Fresh)) {
    let (identity, executor) = (Scale::identity(4), Executor::unmonitored(1));
    // Clique moves leave weakly correlated pairs alone, so there are none.
    let correlation = |u: usize, v: usize| {
        if u == v {
            1.0
        } else {
            0.25 + 0.06 * (u + v) as f64
        }
    };
    let entries: Vec<f64> = (0..16).map(|i| 15.0 * correlation(i / 4, i % 4)).collect();
    let scale = Scale::dense(4, &entries).unwrap();
    let (mut truth, mut total) = ([0.0; 6], 0.0);
    for graph in (0..64).map(|code| coded_graph(4, code)) {
        let ln_constant = |delta, scale| {
            evaluate_one(&graph, delta, scale, &Options::default())
                .unwrap()
                .value
        };
        let weight = (ln_constant(17.0, &scale) - ln_constant(3.0, &identity)).exp();
        graph
            .edges()
            .for_each(|(u, v)| truth[pairs::index(u, v)] += weight);
        total += weight;
    }
    let (prior, law) = (
        Prior::new(3.0, &identity, EdgePrior::Common(0.5)).unwrap(),
        Law::new(17.0, &scale),
    );
    let ratio = PriorRatio::new(&prior, true, &executor).unwrap();
    let mut chain = Chain::diagonal(FlipGraph::empty(4), &law);
    let mut site = Site {
        odds: &mut Odds::new(&prior, &ratio, chain.graph(), Lean::NONE),
        chain: &mut chain,
        law: &law,
        noise: &mut Fresh(Stream::new(1).scalar()),
        block: None,
    };
    let (mut noise, mut sweeper, mut seen) =
        (Fresh(Stream::new(2).scalar()), Sweeper::default(), [0.0; 6]);
    for _ in 0..steps {
        step(&mut site, &mut noise);
        sweeper.update(site.chain, 0, &law, &mut noise);
        site.chain
            .graph()
            .edges()
            .for_each(|(u, v)| seen[pairs::index(u, v)] += 1.0);
    }
    for (seen, truth) in seen.iter().zip(truth) {
        // Five errors of as many independent draws.
        let miss = seen / steps as f64 - truth / total;
        assert!(miss.abs() < 2.5 / (steps as f64).sqrt(), "{miss}");
    }
}

#[test]
fn clique_moves_keep_the_posterior() {
    let (mut mover, rates) = (
        CliqueMover::default(),
        CliqueRates {
            flips: 12.0,
            swaps: 4.0,
        },
    );
    assert_keeps_the_posterior(20_000, |site, noise| {
        mover.try_some(site, rates, &[], &mut CliqueCounts::default(), noise);
    });
}

#[test]
fn excursions_keep_the_posterior() {
    let (mut column, cluster) = (Column::default(), Vec::from_iter(pairs::all(4)));
    assert_keeps_the_posterior(15_000, |site, noise| {
        try_excursion(site, &cluster, &mut column, noise)
    });
}
