//! Forward selection by the extended BIC (Chen and Chen, Biometrika 95, 2008), from a correlation
//! matrix. It takes any number of rows, also fewer than there are variables.

use crate::error::Interrupted;
use crate::executor::Executor;
use nalgebra::DMatrix;

/// A variable counts as determined by others if they leave less than this share of its variance.
const DETERMINED: f64 = 1e-9;
/// A regression has at least this many degrees of freedom for each predictor.
const DF_PER_PREDICTOR: f64 = 3.0;
/// Selection goes on for this many steps past its best, as two predictors may help only together.
const LOOK_AHEAD: usize = 3;
/// Among this few candidates it costs little to go on to the end.
const FEW_CANDIDATES: usize = 30;

/// The regression of one standardised variable.
pub struct Regression {
    pub predictors: Vec<usize>,
    pub slopes: Vec<f64>,
    /// The share of its variance that the predictors leave.
    pub share: f64,
    /// The logarithm of that share, plus the penalty on the predictors, per degree of freedom.
    pub criterion: f64,
}

/// The correlations and the standard deviations of a covariance or scatter matrix. A variable with
/// no variance gets a standard deviation of 1, and correlates with nothing.
pub fn standardised(scatter: &DMatrix<f64>) -> (DMatrix<f64>, Vec<f64>) {
    let root = |&square: &f64| if square > 0.0 { square.sqrt() } else { 1.0 };
    let spreads: Vec<f64> = scatter.diagonal().iter().map(root).collect();
    let mut correlation = scatter.map_with_location(|u, v, x| x / spreads[u] / spreads[v]);
    correlation.fill_diagonal(1.0);
    (correlation, spreads)
}

/// The regression of `target` on those of the `candidates` that minimise the extended BIC along the
/// forward path. A predictor that would determine the target is passed over, so that a copy or a
/// total keeps a variance.
pub fn select(
    correlation: &DMatrix<f64>,
    df: f64,
    target: usize,
    candidates: &[usize],
) -> Regression {
    let penalty = (df.ln() + 2.0 * (correlation.nrows() as f64).ln()) / df;
    let column = |v: usize| -> Vec<f64> {
        let whole = correlation.column(v);
        candidates.iter().map(|&u| whole[u]).collect()
    };
    // Given the chosen predictors: each candidate's variance, and its covariance with the target.
    let (mut variances, mut covariances) = (vec![1.0; candidates.len()], column(target));
    // The columns of the Cholesky factor of the chosen ones, and the target's row of that factor.
    let (mut factor, mut loadings) = (Vec::<Vec<f64>>::new(), Vec::new());
    let (mut chosen, mut share) = (Vec::new(), 1.0);
    let (mut best_count, mut best_share, mut criterion) = (0, 1.0, 0.0);
    while (chosen.len() + 1) as f64 * DF_PER_PREDICTOR <= df
        && (candidates.len() <= FEW_CANDIDATES || chosen.len() < best_count + LOOK_AHEAD)
    {
        let (mut next, mut most) = (None, 0.0);
        for (c, (&covariance, &variance)) in covariances.iter().zip(&variances).enumerate() {
            let square = covariance * covariance;
            if square > most * variance
                && variance > DETERMINED
                && square < (share - DETERMINED) * variance
            {
                (next, most) = (Some(c), square / variance);
            }
        }
        let Some(c) = next else { break };
        let root = variances[c].sqrt();
        let mut new = column(candidates[c]);
        for earlier in &factor {
            let multiple = earlier[c];
            (new.iter_mut().zip(earlier)).for_each(|(x, y)| *x -= multiple * y);
        }
        let loading = covariances[c] / root;
        for ((x, variance), covariance) in new.iter_mut().zip(&mut variances).zip(&mut covariances)
        {
            *x /= root;
            *variance -= *x * *x;
            *covariance -= *x * loading;
        }
        share -= most;
        chosen.push(c);
        factor.push(new);
        loadings.push(loading);
        let score = share.ln() + penalty * chosen.len() as f64;
        if score < criterion {
            (best_count, best_share, criterion) = (chosen.len(), share, score);
        }
    }
    let mut slopes = loadings[..best_count].to_vec();
    for j in (0..best_count).rev() {
        let later = (j + 1..best_count).map(|k| factor[j][chosen[k]] * slopes[k]);
        slopes[j] = (slopes[j] - later.sum::<f64>()) / factor[j][chosen[j]];
    }
    Regression {
        predictors: chosen[..best_count]
            .iter()
            .map(|&c| candidates[c])
            .collect(),
        slopes,
        share: best_share,
        criterion,
    }
}

/// The work of selecting the predictors of `order` variables, for a typical ten steps each.
pub fn selection_work(order: usize) -> f64 {
    100.0 * (order * order) as f64
}

/// For the `scatter` matrix of `df` degrees of freedom, by columns: the share of each variable's
/// variance that the others leave. It includes the penalty, which takes back what the selection
/// gained by chance. So it is cautious with few rows, and does not jump when a predictor comes in.
pub fn residual_shares(
    scatter: &[f64],
    df: f64,
    executor: &Executor,
) -> Result<Vec<f64>, Interrupted> {
    let order = scatter.len().isqrt();
    let (correlation, _) = standardised(&DMatrix::from_column_slice(order, order, scatter));
    executor.map(order, selection_work(order), |v| {
        let others: Vec<usize> = (0..order).filter(|&u| u != v).collect();
        select(&correlation, df, v, &others).criterion.exp()
    })
}
