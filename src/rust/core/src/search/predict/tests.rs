use super::*;
use crate::chain::Precision;
use crate::executor::Executor;
use crate::numeric::random::Stream;
use nalgebra::{DMatrix, DVector};
use rand::Rng;
use rand_distr::StandardNormal;

#[test]
fn gaps_get_the_mean_of_the_regressions() {
    let (order, height, mut random) = (6, 300, Stream::new(1).scalar());
    let mut draws = vec![Precision::default(); 21];
    for k in &mut draws {
        k.diagonal = (0..order).map(|_| random.random_range(5.0..9.0)).collect();
        for (u, v) in (0..order).flat_map(|v| (0..v).map(move |u| (u, v))) {
            if random.random_bool(0.4) {
                k.edges.push((u, v, random.random_range(-1.0..1.0)));
            }
        }
    }
    // Common patterns go by their coefficients, and rare ones row by row.
    let mut given = DMatrix::from_fn(height, order, |_, _| {
        if random.random_bool(0.3) {
            f64::NAN
        } else {
            random.sample(StandardNormal)
        }
    });
    given.row_mut(0).fill(f64::NAN);
    let mut filled = given.clone();
    fill_gaps(&draws, filled.as_mut_slice(), &Executor::unmonitored(1)).unwrap();
    for (row, filled) in given.row_iter().zip(filled.row_iter()) {
        let missing: Vec<usize> = (0..order).filter(|&v| row[v].is_nan()).collect();
        let known = row.transpose().map(|x| if x.is_nan() { 0.0 } else { x });
        let mut expected = known.clone();
        for draw in draws.iter().filter(|_| !missing.is_empty()) {
            let mut k = DMatrix::from_diagonal(&DVector::from_column_slice(&draw.diagonal));
            for &(u, v, value) in &draw.edges {
                (k[(u, v)], k[(v, u)]) = (value, value);
            }
            let k = k.select_rows(&missing);
            let solved = k.select_columns(&missing).try_inverse().unwrap() * k * &known;
            for (&v, x) in missing.iter().zip(&solved) {
                expected[v] -= x / draws.len() as f64;
            }
        }
        assert!((filled.transpose() - expected).norm() < 1e-12);
    }
}

fn scores(covariance: &DMatrix<f64>, lower: &[f64], upper: &[f64]) -> Vec<f64> {
    expected_scores(
        covariance.as_slice(),
        lower,
        upper,
        &Executor::unmonitored(1),
    )
    .unwrap()
}

#[test]
fn one_interval_is_exact_even_in_a_far_tail() {
    let score = |lower, upper| scores(&DMatrix::identity(1, 1), &[lower], &[upper])[0];
    assert!((score(0.0, f64::INFINITY) - (2.0 / std::f64::consts::PI).sqrt()).abs() < 1e-5);
    // Mills's ratio: a + 1/a - 2/a³.
    assert!((score(f64::NEG_INFINITY, -50.0) + 50.019984).abs() < 1e-5);
    assert!((score(1.5, 1.5) - 1.5).abs() < 1e-12);
}

#[test]
fn scores_agree_with_rejection_sampling() {
    let covariance = DMatrix::from_fn(5, 5, |u, v| if u == v { 1.0 } else { 0.7 });
    let lower = [0.0, f64::NEG_INFINITY, f64::NAN, -0.3, 0.8];
    let upper = [f64::INFINITY, 0.5, f64::NAN, 0.9, f64::INFINITY];
    let (root, mut random) = (
        covariance.clone().cholesky().unwrap().l(),
        Stream::new(2).scalar(),
    );
    let (mut sum, mut count) = (DVector::zeros(5), 0.0);
    while count < 10_000.0 {
        let z = &root * DVector::<f64>::from_fn(5, |_, _| random.sample(StandardNormal));
        if !(0..5).any(|v| z[v] < lower[v] || z[v] > upper[v]) {
            (sum, count) = (sum + z, count + 1.0);
        }
    }
    let found = scores(&covariance, &lower, &upper);
    assert!(found[2].is_nan());
    for v in [0, 1, 3, 4] {
        assert!((found[v] - sum[v] / count).abs() < 0.02, "{v}");
    }
}
