//! Control variates: taking from a statistic what others of known mean predict of it.

use nalgebra::{DMatrix, DVector};

/// Each run of rows gets coefficients that were fitted on the others, so the fit adds no bias.
const FOLDS: usize = 4;
/// Variation below this many times the rounding of a control is not used.
const ABOVE_ROUNDING: f64 = 1e3;

/// The first entry of each row less a multiple of each other entry. Those are controls, less their
/// known means; `sizes` says how large they were before, and so how they are rounded. The rows are
/// `kept`, and then `others`, which take no part in the fit.
pub fn controlled<const N: usize>(
    kept: &[[f64; N]],
    others: &[[f64; N]],
    sizes: &[f64; N],
) -> (Vec<f64>, Vec<f64>) {
    let residual = |row: &[f64; N], slopes: &DVector<f64>| {
        let predicted = row[1..].iter().zip(slopes).map(|(x, slope)| x * slope);
        row[0] - predicted.sum::<f64>()
    };
    let (mut residuals, mut average) = (Vec::new(), DVector::zeros(N - 1));
    for fold in 0..FOLDS {
        let (start, end) = (fold * kept.len() / FOLDS, (fold + 1) * kept.len() / FOLDS);
        let slopes = fit(&[&kept[..start], &kept[end..]].concat(), sizes);
        residuals.extend(kept[start..end].iter().map(|row| residual(row, &slopes)));
        average += slopes / FOLDS as f64;
    }
    let others = others.iter().map(|row| residual(row, &average));
    (residuals, others.collect())
}

/// Least squares, with a ridge at the level of rounding: controls may repeat each other.
fn fit<const N: usize>(rows: &[[f64; N]], sizes: &[f64; N]) -> DVector<f64> {
    let (count, controls) = (rows.len(), N - 1);
    let means: [f64; N] =
        std::array::from_fn(|k| rows.iter().map(|row| row[k]).sum::<f64>() / count as f64);
    let ridge = ABOVE_ROUNDING * f64::EPSILON * (count as f64).sqrt();
    let table = DMatrix::from_fn(count + N, N, |i, column| {
        let k = (column + 1) % N;
        match rows.get(i) {
            Some(row) => row[k] - means[k],
            None => f64::from(i - count == k) * ridge * sizes[k].abs().max(1.0),
        }
    });
    let triangle = table.qr().r();
    let square = triangle.view((0, 0), (controls, controls)).into_owned();
    let mut slopes = DVector::from_fn(controls, |k, _| triangle[(k, controls)]);
    square.solve_upper_triangular_mut(&mut slopes);
    slopes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Stream;
    use rand::Rng;

    #[test]
    fn controls_take_out_what_they_predict_even_if_they_repeat() {
        let mut random = Stream::new(1).scalar();
        let row = |_| {
            let [x, y, noise] = [(); 3].map(|()| random.random_range(-1.0..1.0));
            [5.0 + 3.0 * x - y + 1e-6 * noise, x, y, 2.0 * x, 0.0]
        };
        let rows: Vec<[f64; 5]> = (0..90).map(row).collect();
        let (kept, others) = controlled(&rows[..80], &rows[80..], &[1.0; 5]);
        assert_eq!((kept.len(), others.len()), (80, 10));
        assert!(kept.iter().chain(&others).all(|y| (y - 5.0).abs() < 2e-6));
    }
}
