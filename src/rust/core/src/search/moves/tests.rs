use super::flip::try_flips;
use super::plain::Plain;
use super::swap::find_holders;
use super::*;
use crate::chain::{Chain, Column, Fresh, Law};
use crate::graph::FlipGraph;
use crate::model::{EdgePrior, Scale};
use crate::numeric::random::Stream;
use crate::numeric::rows::Rows;
use crate::numeric::vector::{dispatch, Kernel, Vector, LANES};
use crate::search::collect::Conditionals;
use crate::search::model::Prior;
use crate::search::prior_ratio::{PriorRatio, StandIn};
use crate::search::start::fitted_chain;
use crate::testing::{random_correlation, random_graph};
use crate::Executor;
use nalgebra::DMatrix;

const ORDER: usize = 13;

fn dense(rows: &Rows) -> DMatrix<f64> {
    DMatrix::from_fn(ORDER, ORDER, |u, v| rows[(u, v)])
}

/// Runs `test` on a chain with strong correlations, under a stand-in with all its terms.
fn on_a_chain(seed: u64, test: impl FnOnce(&mut Site, &Plain)) {
    let edges = EdgePrior::Beta { a: 30.0, b: 1.0 };
    let prior = Prior::new(3.0, &Scale::identity(ORDER), edges).unwrap();
    let mut stand_in = StandIn::initial(&prior);
    (stand_in.near, stand_in.by_size) = ([0.8, 0.0, 0.02], [0.1, -0.2, 0.05]);
    stand_in.sizes.spread = 30.0;
    let ratio = PriorRatio::StandIn(stand_in);
    let law = Law::new(60.0, &random_correlation(ORDER, 30, 0.9, seed));
    let (graph, executor) = (random_graph(ORDER, 0.35, seed), Executor::unmonitored(1));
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
    for seed in 0..20 {
        on_a_chain(seed, |site, plain| {
            rivals += dispatch(Compare(site, plain, seed as usize % ORDER));
        });
    }
    assert!(rivals > 10, "{rivals}");
}
