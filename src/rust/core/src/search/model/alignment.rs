//! Undoes most of the noise that standardising adds to strongly correlated groups.
//!
//! Each group is divided by its own sample standard deviations. Where correlations are high, their
//! noise moves its scatter in a few directions by far more than a Wishart law expects, which would
//! read as differences. So each group is rescaled a little, towards the others, along just those
//! directions. Its own partial correlations stay as they are. docs/methods/compare.md has the theory.

use crate::numeric::rows::Rows;

/// A group moves only as far as noise of this many standard deviations calls for.
const FARTHEST_NOISE: f64 = 3.5;
/// No variance changes by more than this on the log scale, however small its group.
const MOST_CHANGE: f64 = 1.0;

/// A change of the log variances, scaled so that the model gives the data's coordinate along it the
/// variance 1/n.
#[derive(Debug, Clone)]
pub struct Direction {
    pub changes: Vec<f64>,
    /// The true variance of that coordinate, times n.
    pub variance: f64,
    /// The share of the coordinate that is taken out.
    pub share: f64,
}

#[derive(Debug, Clone, Default)]
pub struct Alignment {
    /// About the inverse of the pooled correlations, column by column.
    pub inverse: Vec<f64>,
    pub directions: Vec<Direction>,
}

impl Alignment {
    pub(super) fn fits(&self, order: usize) -> bool {
        let fits = |direction: &Direction| direction.changes.len() == order;
        self.inverse.len() == order * order && self.directions.iter().all(fits)
    }

    /// By group, what to multiply each column by. The groups have these `correlations`, and count as
    /// so many `rows`.
    pub(super) fn scales(
        &self,
        correlations: &[Rows],
        rows: &[f64],
        order: usize,
    ) -> Vec<Vec<f64>> {
        let score = |r: &Rows, v: usize| {
            let terms = self.inverse[v * order..][..order].iter().zip(r.values(v));
            0.5 * terms.map(|(k, r)| k * r).sum::<f64>()
        };
        let mut changes = vec![vec![0.0; order]; rows.len()];
        if !self.directions.is_empty() {
            let scores = |r| (0..order).map(|v| score(r, v)).collect();
            let scores: Vec<Vec<f64>> = correlations.iter().map(scores).collect();
            (self.directions.iter())
                .for_each(|direction| direction.add(&scores, rows, &mut changes));
        }
        for change in changes.iter_mut().flatten() {
            *change = (0.5 * change.clamp(-MOST_CHANGE, MOST_CHANGE)).exp();
        }
        changes
    }
}

impl Direction {
    fn add(&self, scores: &[Vec<f64>], rows: &[f64], changes: &mut [Vec<f64>]) {
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(x, y)| x * y).sum::<f64>();
        let coordinates: Vec<f64> = scores.iter().map(|one| dot(one, &self.changes)).collect();
        let total: f64 = rows.iter().sum();
        let mean = dot(&coordinates, rows) / total;
        for ((changes, coordinate), n) in changes.iter_mut().zip(coordinates).zip(rows) {
            let most = FARTHEST_NOISE * (self.variance * (n.recip() - total.recip())).sqrt();
            let step = self.share * (coordinate - mean).min(most).max(-most);
            (changes.iter_mut().zip(&self.changes)).for_each(|(sum, change)| *sum -= step * change);
        }
    }
}
