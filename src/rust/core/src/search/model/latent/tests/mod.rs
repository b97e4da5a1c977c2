mod covariates;
mod substudy;

use super::copula::Ranks;
use super::truncated::Bounded;
use super::*;
use crate::chain::{Fresh, Sweeper};
use crate::graph::FlipGraph;
use crate::numeric::random::Scalar;
use crate::numeric::vector::{dispatch, portable, Kernel, Vector};
use crate::testing::{cycle, random_correlation};
use nalgebra::DMatrix;
use rand::Rng;
use rand_distr::StandardNormal;

/// The Kolmogorov statistic, times √n, against a density on (`from`, `to`).
fn kolmogorov(mut draws: Vec<f64>, from: f64, to: f64, ln_density: impl Fn(f64) -> f64) -> f64 {
    let (cells, n) = (20_000, draws.len() as f64);
    let at = |cell: f64| from + (to - from) * cell / f64::from(cells);
    let logs: Vec<f64> = (0..cells)
        .map(|i| ln_density(at(f64::from(i) + 0.5)))
        .collect();
    let top = logs.iter().copied().fold(f64::MIN, f64::max);
    let total: f64 = logs.iter().map(|x| (x - top).exp()).sum();
    draws.sort_by(f64::total_cmp);
    let (mut mass, mut largest) = (0.0, 0f64);
    for (i, log) in logs.iter().enumerate() {
        mass += (log - top).exp() / total;
        let below = draws.partition_point(|&x| x <= at(i as f64 + 1.0));
        largest = largest.max((mass - below as f64 / n).abs());
    }
    largest * n.sqrt()
}

#[derive(Clone, Copy)]
struct Steps(f64, f64);

impl Kernel for Steps {
    type Output = Vec<f64>;

    fn run<V: Vector>(self) -> Vec<f64> {
        let (Self(lower, upper), count) = (self, 4000);
        let mut values = vec![lower.max(1.0).min(upper); count];
        let mut lanes = Stream::new(1).lanes::<V>();
        for _ in 0..41 {
            let entries = Bounded {
                values: &mut values,
                means: &vec![0.25; count],
                lower: &vec![lower; count],
                upper: &vec![upper; count],
            };
            entries.step(0.75, 4.0, &mut lanes);
        }
        values
    }
}

#[test]
fn truncated_normals_are_right_in_the_body_and_in_far_tails() {
    let far = f64::INFINITY;
    for (lower, upper, from, to) in [
        (-far, far, -11.0, 13.0),
        (0.0, far, 0.0, 13.0),
        (2.0, 5.0, 2.0, 5.0),
        (80.0, far, 80.0, 81.0),
        (-far, -2e4, -2e4 - 0.004, -2e4),
        (300.0, 300.02, 300.0, 300.02),
    ] {
        for draws in [dispatch(Steps(lower, upper)), portable(Steps(lower, upper))] {
            assert!(draws.iter().all(|&x| lower <= x && x <= upper));
            let gap = kolmogorov(draws, from, to, |x| -(x - 1.0).powi(2) / 8.0);
            assert!(gap < 1.9, "{lower} to {upper}: {gap}");
        }
    }
}

#[test]
fn slopes_have_their_density() {
    let mut random = Stream::new(2).scalar();
    for (freedom, a, b) in [
        (1.0, 1.0, -0.5),
        (3.0, 2.0, 0.0),
        (3.0, 0.1, 5.0),
        (4.5, 1e4, -1e4),
        (900.0, 700.0, 200.0),
        (900.0, 2000.0, -1100.0),
    ] {
        let draw = |_| power_normal::draw(freedom, a, b, &mut random).unwrap();
        let ln_density = |s: f64| (freedom - 1.0) * s.ln() - 0.5 * a * s * s - b * s;
        assert!(kolmogorov((0..5000).map(draw).collect(), 0.0, 6.0, ln_density) < 1.9);
    }
    assert_eq!(power_normal::draw(0.0, 1.0, 0.0, &mut random), None);
    assert_eq!(power_normal::draw(2.0, 0.0, 0.0, &mut random), None);
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Kind {
    ZeroMean,
    UnknownMean,
    Copula,
}

fn reading(kind: Kind, design: Option<Design>) -> Reading<'static> {
    Reading {
        ranks: kind == Kind::Copula,
        unknown_mean: kind != Kind::ZeroMean,
        design,
        ..Reading::default()
    }
}

const KINDS: [Kind; 3] = [Kind::ZeroMean, Kind::UnknownMean, Kind::Copula];

/// What is seen of a true Z. The first row has no gaps, and the first column none. The copula sees
/// columns of two levels, of five, of many with ties, and without ties.
fn observe(z: &DMatrix<f64>, kind: Kind, random: &mut Scalar) -> DMatrix<f64> {
    let rows = z.nrows();
    DMatrix::from_fn(rows, z.ncols(), |i, v| {
        let rank = z.column(v).iter().filter(|&&x| x < z[(i, v)]).count();
        match kind {
            _ if i > 0 && v > 0 && random.random_bool(0.3) => f64::NAN,
            Kind::Copula => [
                usize::from(rank > rows / 4),
                5 * rank / rows,
                rank / 2,
                rank,
            ][v % 4] as f64,
            _ => z[(i, v)],
        }
    })
}

/// A table that hides a true Z, and the state at that Z.
fn hide(z: &DMatrix<f64>, kind: Kind, random: &mut Scalar) -> (Table, Latent) {
    hide_behind(z, &observe(z, kind, random), kind)
}

fn hide_behind(z: &DMatrix<f64>, data: &DMatrix<f64>, kind: Kind) -> (Table, Latent) {
    let (rows, order, executor) = (z.nrows(), z.ncols(), Executor::unmonitored(1));
    let table = Table::new(data.as_slice(), order, reading(kind, None), &executor).unwrap();
    let mut saved = vec![0.0; 1 + table.margin_count()];
    for (z, data) in z.column_iter().zip(data.column_iter()) {
        let seen = || data.iter().filter(|x| !x.is_nan());
        let origin = match kind {
            Kind::ZeroMean => 0.0,
            Kind::UnknownMean => seen().sum::<f64>() / seen().count() as f64,
            Kind::Copula => z.mean(),
        };
        let hidden = (0..rows).filter(|&i| kind == Kind::Copula || data[i].is_nan());
        saved.extend(hidden.map(|i| z[i] - origin));
    }
    let latent = Latent::resume(&table, &saved).unwrap();
    (table, latent)
}

fn normal_rows(rows: usize, chain: &mut Chain, random: &mut Scalar) -> DMatrix<f64> {
    let order = chain.graph().order();
    let covariance = chain.covariance();
    let root = DMatrix::from_fn(order, order, |u, v| covariance[(u, v)]).cholesky();
    DMatrix::<f64>::from_fn(rows, order, |_, _| random.sample(StandardNormal))
        * root.unwrap().l().transpose()
}

fn posterior(latent: &Latent, table: &Table, prior: &Law) -> Law {
    let mut law = prior.clone();
    law.delta += table.freedom();
    (latent
        .clone()
        .write_scale(table, prior, &mut law, &Executor::unmonitored(1)))
    .unwrap();
    law
}

/// Sweeps and passes in turn.
fn run(latent: &mut Latent, table: &Table, chain: &mut Chain, prior: &Law, stream: Stream, n: u64) {
    let (executor, mut noise) = (Executor::unmonitored(1), Fresh(stream.scalar()));
    let mut law = posterior(latent, table, prior);
    for i in 0..n {
        (Sweeper::default().sweep(chain, &law, &mut noise, &executor)).unwrap();
        (latent.pass(table, chain, (prior, &mut law), stream.child(i), &executor)).unwrap();
    }
    assert_eq!(law.scale, posterior(latent, table, prior).scale);
}

fn example(order: usize, delta: f64) -> (Law, Chain) {
    let prior = Law::new(delta, &random_correlation(order, 30, 0.7, 5));
    let chain = Chain::diagonal(FlipGraph::from(&cycle(order)), &prior);
    (prior, chain)
}

#[test]
fn the_scale_is_the_prior_plus_the_scatter() {
    let mut random = Stream::new(3).scalar();
    for (rows, order) in [(2, 3), (8, 8), (23, 13), (1100, 4)] {
        let (prior, mut chain) = example(order, 3.0);
        let z = normal_rows(rows, &mut chain, &mut random).add_scalar(7.0);
        for kind in KINDS {
            let (table, latent) = hide(&z, kind, &mut random);
            let centre = f64::from(kind != Kind::ZeroMean);
            let about =
                DMatrix::from_fn(rows, order, |i, v| z[(i, v)] - centre * z.column(v).mean());
            let law = posterior(&latent, &table, &prior);
            let found =
                DMatrix::from_fn(order, order, |u, v| law.scale[(u, v)] - prior.scale[(u, v)]);
            assert!((found - about.tr_mul(&about)).norm() < 1e-8, "{kind:?}");
            assert_eq!(table.freedom(), rows as f64 - centre);
        }
    }
}

/// Statistics of K and Z that a wrong move would shift.
fn statistics(latent: &Latent, table: &Table, chain: &Chain, prior: &Law) -> Vec<f64> {
    let (k, s) = (chain.precision(), posterior(latent, table, prior).scale);
    let mut values = Vec::new();
    for (u, v) in chain.graph().edges() {
        values.push(k[(u, v)] / (k[(u, u)] * k[(v, v)]).sqrt());
        values.push(s[(u, v)] / (s[(u, u)] * s[(v, v)]).sqrt());
    }
    for v in 0..chain.graph().order() {
        values.extend([k[(v, v)].ln(), (s[(v, v)] / chain.variances()[v]).ln()]);
        if table.is_scale_free() {
            let standard = |x: &f64| x / chain.variances()[v].sqrt();
            let column = || latent.states[0].z.values(v).iter().map(standard);
            values.extend([column().fold(0.0, f64::max), column().fold(0.0, f64::min)]);
            values.push(column().map(|x| x.tanh()).sum());
        }
        if let Model::Copula(Ranks {
            effects: Some(effects),
            ..
        }) = &table.model
        {
            let own = latent.states[0].effects.values(v)[..effects.state_width()].iter();
            values.extend(own.map(|x| (x * x / chain.variances()[v]).ln_1p()));
        }
    }
    values
}

/// Fails if the mean of a statistic has changed, given the `changes` in each of many trials.
fn assert_kept(changes: &[Vec<f64>], label: &str) {
    for j in 0..changes[0].len() {
        let sum: f64 = changes.iter().map(|change| change[j]).sum();
        let squares: f64 = changes.iter().map(|change| change[j].powi(2)).sum();
        let score = sum / squares.sqrt();
        assert!(squares == 0.0 || score.abs() < 4.0, "{label}, {j}: {score}");
    }
}

/// K from the prior and Z from K are a draw from the posterior given the data that Z shows. Moves
/// that keep that posterior therefore change the mean of no statistic (Geweke, JASA 99, 2004).
fn assert_passes_keep(label: &str, draw: impl Fn(&mut Chain, &mut Scalar) -> (Table, Latent)) {
    let ((prior, mut truth), executor) = (example(4, 4.0), Executor::unmonitored(1));
    let mut noise = Fresh(Stream::new(4).scalar());
    let trial = |trial: u64| {
        for _ in 0..10 {
            (Sweeper::default().sweep(&mut truth, &prior, &mut noise, &executor)).unwrap();
        }
        let ((table, mut latent), mut chain) = (draw(&mut truth, &mut noise.0), truth.clone());
        let (before, stream) = (statistics(&latent, &table, &chain, &prior), Stream::new(5));
        run(
            &mut latent,
            &table,
            &mut chain,
            &prior,
            stream.child(trial),
            6,
        );
        let after = statistics(&latent, &table, &chain, &prior);
        after.iter().zip(before).map(|(a, b)| a - b).collect()
    };
    assert_kept(&(0..2500).map(trial).collect::<Vec<_>>(), label);
}

#[test]
fn passes_keep_the_posterior() {
    let small = KINDS.map(|kind| (kind, 6));
    for (kind, rows) in small.into_iter().chain([(Kind::Copula, 45)]) {
        assert_passes_keep(&format!("{kind:?}, {rows} rows"), |truth, random| {
            hide(&normal_rows(rows, truth, random), kind, random)
        });
    }
}

#[test]
fn thresholds_forget_their_past_within_a_few_passes() {
    let (rows, passes, mut random) = (2000, 300, Stream::new(6).scalar());
    let (prior, mut chain) = example(4, 3.0);
    let z = normal_rows(rows, &mut chain, &mut random);
    let table = hide(&z, Kind::Copula, &mut random).0;
    let mut latent = Latent::start(&table, Stream::new(7), &Executor::unmonitored(1)).unwrap();
    run(&mut latent, &table, &mut chain, &prior, Stream::new(8), 30);
    let mut thresholds = DMatrix::zeros(table.margin_count(), passes);
    for (i, mut column) in thresholds.column_iter_mut().enumerate() {
        latent.passes = 0.0;
        run(
            &mut latent,
            &table,
            &mut chain,
            &prior,
            Stream::new(9).child(i as u64),
            1,
        );
        column.copy_from_slice(&latent.margins);
    }
    for j in (0..5).chain((5..table.margin_count()).step_by(97)) {
        let x = thresholds.row(j).add_scalar(-thresholds.row(j).mean());
        let lagged = x.columns(5, passes - 5).dot(&x.columns(0, passes - 5));
        assert!(
            lagged < 0.5 * x.norm_squared(),
            "{j}: {}",
            lagged / x.norm_squared()
        );
    }
}

#[test]
fn a_saved_state_goes_on_bit_for_bit_and_only_with_its_data() {
    let mut random = Stream::new(10).scalar();
    for kind in KINDS {
        let (prior, mut chain) = example(5, 3.0);
        let mut table = || hide(&normal_rows(50, &mut chain, &mut random), kind, &mut random).0;
        let (table, other) = (table(), table());
        let mut latent = Latent::start(&table, Stream::new(1), &Executor::unmonitored(1)).unwrap();
        assert!(Latent::resume(&table, &latent.save(&table)).is_ok());
        run(&mut latent, &table, &mut chain, &prior, Stream::new(2), 3);
        let saved = latent.save(&table);
        assert_eq!(Latent::resume(&table, &saved).as_ref(), Ok(&latent));
        assert!(Latent::resume(&table, &saved[1..]).is_err());
        assert!(Latent::resume(&other, &saved).is_err());
    }
}

#[test]
fn empty_rows_add_nothing_and_empty_columns_are_refused() {
    let (executor, gap) = (Executor::unmonitored(1), f64::NAN);
    let table = Table::new(
        &[1.0, gap, 2.0, gap, gap, 5.0],
        2,
        reading(Kind::Copula, None),
        &executor,
    );
    assert_eq!(table.unwrap().freedom(), 1.0);
    assert!(Table::new(
        &[1.0, 2.0, gap, gap],
        2,
        reading(Kind::Copula, None),
        &executor
    )
    .is_err());
    assert!(Table::new(&[1.0, f64::INFINITY], 1, Reading::default(), &executor).is_err());
    assert!(Table::new(&[], 2, Reading::default(), &executor).is_err());
}
