use super::selection::select;
use super::{fit_rows, RowFit, WeightedRows};
use crate::executor::Executor;
use crate::numeric::random::Stream;
use nalgebra::DMatrix;
use rand::Rng;
use rand_distr::StandardNormal;

/// The correlations 0.6^|u - v|, under which each variable needs only its two neighbours.
fn chain(order: usize) -> DMatrix<f64> {
    DMatrix::from_fn(order, order, |u, v| 0.6_f64.powi(u.abs_diff(v) as i32))
}

fn chain_rows(count: usize, order: usize) -> DMatrix<f64> {
    let mut random = Stream::new(1).scalar();
    let white = DMatrix::from_fn(count, order, |_, _| random.sample::<f64, _>(StandardNormal));
    white * chain(order).cholesky().unwrap().l().transpose()
}

fn fitted(table: &DMatrix<f64>, given: &[bool]) -> RowFit {
    let rows = WeightedRows {
        values: table.as_slice(),
        weights: &vec![1.0; table.nrows()],
        df: table.nrows() as f64 - 1.0,
        given,
        centre: true,
    };
    fit_rows(&rows, &Executor::unmonitored(1)).unwrap()
}

#[test]
fn selection_finds_the_regression_that_the_inverse_gives() {
    let correlation = chain(40);
    let precision = correlation.clone().try_inverse().unwrap();
    let others: Vec<usize> = (0..40).filter(|&u| u != 7).collect();
    let found = select(&correlation, 500.0, 7, &others);
    assert_eq!(found.predictors.iter().sum::<usize>(), 6 + 8);
    assert!((found.share * precision[(7, 7)] - 1.0).abs() < 1e-12);
    for (&u, slope) in found.predictors.iter().zip(&found.slopes) {
        assert!((slope + precision[(u, 7)] / precision[(7, 7)]).abs() < 1e-12);
    }
}

#[test]
fn a_copy_is_passed_over() {
    let correlation = DMatrix::from_row_slice(3, 3, &[1.0, 1.0, 0.6, 1.0, 1.0, 0.6, 0.6, 0.6, 1.0]);
    let found = select(&correlation, 100.0, 0, &[1, 2]);
    assert_eq!(found.predictors, [2]);
    assert!((found.share - 0.64).abs() < 1e-12);
}

#[test]
fn distances_are_those_of_the_law_given_the_variables_set_aside() {
    let table = chain_rows(20_000, 4);
    let fit = fitted(&table, &[false, true, false, false]);
    let precision = chain(4).try_inverse().unwrap();
    for (row, distance) in table.row_iter().zip(&fit.distances).take(50) {
        let exact = (row * &precision).dot(&row) - row[1] * row[1];
        assert!((distance.sqrt() - exact.sqrt()).abs() < 0.1);
    }
}

#[test]
fn gaps_that_hang_on_other_values_bias_nothing() {
    let mut table = chain_rows(20_000, 3);
    for mut row in table.row_iter_mut().filter(|row| row[0] > 0.3) {
        row[1] = f64::NAN;
    }
    let fit = fitted(&table, &[false; 3]);
    assert!(fit.mean.iter().all(|mean| mean.abs() < 0.04));
    assert!((DMatrix::from_vec(3, 3, fit.covariance) - chain(3)).amax() < 0.05);
    // Where the middle variable is missing, the last has its residual on the first alone.
    let residuals = DMatrix::from_vec(20_000, 3, fit.residuals);
    let gappy = (table.row_iter().zip(residuals.row_iter())).filter(|(row, _)| row[1].is_nan());
    for (row, found) in gappy.take(50) {
        let exact = (row[2] - 0.36 * row[0]) / (1.0 - 0.36_f64.powi(2)).sqrt();
        assert!(found[1].is_nan() && (found[2] - exact).abs() < 0.1);
    }
}
