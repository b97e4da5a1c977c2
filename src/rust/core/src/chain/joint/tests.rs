//! The law itself is held to numerical integration, and to a plain sampler, in the tests of R.

use super::super::tests::{assert_consistent, dense};
use super::*;
use crate::chain::Relaxed;
use crate::numeric::random::Stream;
use crate::numeric::vector::LANES;
use crate::testing::random_correlation;
use rand::Rng;

const LINKS: [Link; 3] = [Link::Absent, Link::Common, Link::Differs];

fn example(order: usize, groups: usize) -> (Vec<GroupLaw>, Joint, JointColumn) {
    let law = |g: usize| {
        let (rows, r) = (
            12.0 + 7.0 * g as f64,
            random_correlation(order, 30, 0.5, g as u64),
        );
        let scatter = Rows::from_fn(order, order, |u, v| {
            rows * r.get(u, v) * ((1 + u) * (1 + v)) as f64
        });
        GroupLaw::new(scatter, order, rows, rows + 0.3)
    };
    let laws: Vec<GroupLaw> = (0..groups).map(law).collect();
    let chain = |group: &GroupLaw| Chain::diagonal(FlipGraph::empty(order), &group.law);
    let joint = Joint::new(laws.iter().map(chain).collect());
    let column = JointColumn::new(groups, order, 0.1, Stream::new(1).scalar());
    (laws, joint, column)
}

/// The odds of a pair's links are exact only if they are the same from whichever link it has.
#[test]
fn a_pair_that_takes_its_offer_keeps_its_odds() {
    for (order, groups) in [(2, 2), (11, 2), (9, 3), (5, 19)] {
        let (laws, mut joint, mut column) = example(order, groups);
        let (mut noise, mut random) = (
            Relaxed::new(Stream::new(2).scalar(), 0.5),
            Stream::new(3).scalar(),
        );
        let mut compared = 0;
        for v in (0..6 * order).map(|i| i % order) {
            column.open(&mut joint, v, &laws, &mut noise);
            for u in (0..order).filter(|&u| u != v) {
                let read = |gains: Gains| [gains.common, gains.differs].map(|x| x.0[u % LANES]);
                let before = read(column.offer(&joint, u / LANES, false));
                if column.set(&mut joint, u, Link::Differs) {
                    let after = read(column.offer(&joint, u / LANES, false));
                    let close = (0..2).all(|i| (before[i] - after[i]).abs() < 1e-6);
                    assert!(close, "{groups} groups, {v} {u}: {before:?} {after:?}");
                    compared += 1;
                }
                column.set(&mut joint, u, LINKS[random.random_range(0..3)]);
            }
            column.close(&mut joint, &laws);
            joint.rescale(&laws, Stream::new(random.random()));
            joint.chains.iter_mut().for_each(assert_consistent);
            assert_eq!(
                Joint::new(joint.chains.clone()).differences,
                joint.differences
            );
        }
        assert!(compared > 4 * order * (order - 1));
    }
}

/// The log density has the derivative n - (KS)_vv in the log of a scale, and that has mean zero.
#[test]
fn the_scales_solve_their_likelihood_equations_on_average() {
    let (order, sweeps) = (4, 6_000);
    let (laws, mut joint, mut column) = example(order, 3);
    let (mut noise, mut sums) = (
        Relaxed::new(Stream::new(4).scalar(), 0.7),
        vec![0.0; 3 * order],
    );
    for sweep in 0..sweeps {
        for v in 0..order {
            column.open(&mut joint, v, &laws, &mut noise);
            for u in 0..v {
                column.offer(&joint, 0, false);
                column.set(&mut joint, u, LINKS[(u + v) % 3]);
            }
            column.close(&mut joint, &laws);
        }
        joint.rescale(&laws, Stream::new(sweep));
        for ((chain, group), sums) in joint.chains.iter().zip(&laws).zip(sums.chunks_mut(order)) {
            let product = dense(chain.precision(), order) * dense(&group.law.scale, order);
            (0..order).for_each(|v| sums[v] += product[(v, v)] / group.rows);
        }
    }
    for sum in sums {
        assert!((sum / sweeps as f64 - 1.0).abs() < 0.02, "{sum}");
    }
}
