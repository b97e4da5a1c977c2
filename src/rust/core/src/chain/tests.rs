use super::*;
use crate::executor::Executor;
use crate::graph::{FlipGraph, Graph};
use crate::numeric::random::Stream;
use crate::numeric::rows::Rows;
use crate::numeric::vector::{dispatch, portable, Kernel, Vector, LANES};
use crate::testing::{random_correlation, random_graph};
use nalgebra::DMatrix;
use rand::Rng;
use statrs::function::gamma::digamma;

pub(super) fn dense(rows: &Rows, order: usize) -> DMatrix<f64> {
    DMatrix::from_fn(order, order, |u, v| rows[(u, v)])
}

fn example(order: usize, density: f64, delta: f64, seed: u64) -> (Graph, Law, Chain) {
    let graph = random_graph(order, density, seed);
    let mut law = Law::new(delta, &random_correlation(order, 30, 0.6, seed));
    let unit = |v: usize| 1.0 + (v % 3) as f64;
    law.scale = Rows::from_fn(order, order, |u, v| law.scale[(u, v)] * unit(u) * unit(v));
    let chain = Chain::diagonal(FlipGraph::from(&graph), &law);
    (graph, law, chain)
}

pub(super) fn assert_consistent(chain: &mut Chain) {
    let order = chain.graph().order();
    let k = dense(chain.precision(), order);
    let product = &k * dense(chain.covariance(), order);
    assert!((product - DMatrix::identity(order, order)).amax() < 1e-8);
    let ln_determinant = k.cholesky().unwrap().ln_determinant();
    assert!((chain.ln_determinant() - ln_determinant).abs() < 1e-8);
    assert_eq!(chain.check(), Ok(()));
}

#[test]
fn both_tuned_updates_follow_the_equations() {
    for (order, density) in [
        (2, 1.0),
        (7, 0.5),
        (8, 1.0),
        (17, 0.1),
        (45, 0.4),
        (70, 0.05),
    ] {
        let (graph, law, mut fixed) = example(order, density, 9.5, order as u64);
        let (mut open, mut k) = (fixed.clone(), dense(fixed.precision(), order));
        let d = dense(&law.scale, order);
        let mut noise = [(); 3].map(|()| Relaxed::new(Stream::new(1).scalar(), 0.5));
        let (mut sweeper, mut column) = (Sweeper::default(), Column::default());
        for v in (0..3 * order).map(|i| i % order) {
            plain::update(
                &mut k,
                (law.delta, &d),
                v,
                graph.neighbours(v),
                &mut noise[0],
            );
            sweeper.update(&mut fixed, v, &law, &mut noise[1]);
            column.open(&mut open, v, &law, &mut noise[2]);
            column.close(&mut open, &law, &mut noise[2]);
        }
        for chain in [&mut fixed, &mut open] {
            assert!((dense(chain.precision(), order) - &k).amax() < 1e-9 * k.amax());
            assert_consistent(chain);
        }
    }
}

#[derive(Clone, Copy)]
struct Gain<'a>(&'a Column, usize);

impl Kernel for Gain<'_> {
    type Output = f64;

    fn run<V: Vector>(self) -> f64 {
        self.0.gains::<V>(self.1 / LANES).pack().0[self.1 % LANES]
    }
}

#[test]
fn gains_are_ratios_of_integrals_while_edges_flip() {
    let (_, law, mut chain) = example(19, 0.3, 5.0, 3);
    let (mut noise, mut random) = (Fresh(Stream::new(2).scalar()), Stream::new(3).scalar());
    let (d, mut column) = (dense(&law.scale, 19), Column::default());
    for v in (0..40).map(|i| i % 19) {
        let k = dense(chain.precision(), 19);
        column.open(&mut chain, v, &law, &mut noise);
        for u in (0..19).filter(|&u| u != v) {
            let without: Vec<usize> = chain.graph().neighbours(v).filter(|&w| w != u).collect();
            let with = [&without[..], &[u]].concat();
            let gain =
                plain::ln_integral(&k, &d, v, &with) - plain::ln_integral(&k, &d, v, &without);
            for tuned in [dispatch(Gain(&column, u)), portable(Gain(&column, u))] {
                assert!((tuned - gain).abs() < 1e-8, "{v} {u}: {tuned} {gain}");
            }
            if random.random_bool(0.3) {
                column.flip(&mut chain, u, &law, &mut noise);
            }
        }
        column.close(&mut chain, &law, &mut noise);
        assert_consistent(&mut chain);
    }
}

#[test]
fn a_chain_is_saved_rescaled_and_moved_to_another_graph() {
    let (_, law, mut chain) = example(30, 0.3, 3.0, 4);
    let (mut noise, executor) = (Fresh(Stream::new(2).scalar()), Executor::unmonitored(1));
    let mut sweeper = Sweeper::default();
    for seed in 0..3 {
        chain.set_graph(&FlipGraph::from(&random_graph(30, 0.2, seed)));
        sweeper
            .sweep(&mut chain, &law, &mut noise, &executor)
            .unwrap();
        chain.rescale(
            &(1..=30)
                .map(|v| 0.5 + f64::from(v) / 20.0)
                .collect::<Vec<_>>(),
        );
        assert_consistent(&mut chain);
    }
    let mut saved = chain.sparse_precision();
    let mut copy = Chain::at(&saved, &executor).unwrap();
    assert_eq!(copy.sparse_precision(), saved);
    assert_consistent(&mut copy);
    saved.diagonal[7] *= 1e-3;
    assert!(Chain::at(&saved, &executor).is_err());
}

/// tr(KD) is χ²(pδ + 2|E|), and 1/Σ_vv is χ²(δ)/D_vv.
#[test]
fn plain_and_relaxed_sweeps_keep_the_law() {
    for (delta, reflection) in [(1.5, 0.0), (3.0, 0.7), (9.0, 0.9), (200.0, 0.9)] {
        let (graph, law, mut chain) = example(9, 0.4, delta, 5);
        let (d, executor) = (dense(&law.scale, 9), Executor::unmonitored(1));
        let mut noise = Relaxed::new(Stream::new(6).scalar(), reflection);
        let freedom = 9.0 * delta + 2.0 * graph.size() as f64;
        let (mut sweeper, mut sums, count) = (Sweeper::default(), [0.0; 3], 20_000);
        for sweep in -500..count {
            sweeper
                .sweep(&mut chain, &law, &mut noise, &executor)
                .unwrap();
            let z = (dense(chain.precision(), 9).dot(&d) - freedom) / (2.0 * freedom).sqrt();
            let ln_chi_squared = (d[(4, 4)] / chain.variances()[4]).ln();
            let miss = ln_chi_squared - digamma(0.5 * delta) - 2f64.ln();
            for (sum, term) in sums.iter_mut().zip([z, z * z - 1.0, miss * delta.sqrt()]) {
                *sum += f64::from(sweep >= 0) * term / f64::from(count);
            }
        }
        assert!(sums.iter().all(|sum| sum.abs() < 0.08), "{delta}: {sums:?}");
    }
}
