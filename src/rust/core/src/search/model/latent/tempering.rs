//! Rows that count for less than they are, as under a design effect c.
//!
//! Dividing ZᵀZ and its degrees of freedom by c makes K vary c times as much, given Z. But Z too must
//! vary c times as much, given K, or the chain is too sure of whatever the data leave open. So a chain
//! holds a *twin* of Z, which follows the same K with noise of its own. With S and S′ their scatters,
//!
//! (S + S′)/2 + a (S - S′)/2,    a = √(2c - 1),
//!
//! has the mean of either, and c times the variance.

use super::weights::Weights;
use crate::numeric::rows::Rows;
use nalgebra::DMatrix;

/// No twin is held if the noise would change by less than this factor, which changes a posterior's
/// standard deviations by under 3%.
const NEGLIGIBLE: f64 = 1.12;
/// The added noise leaves at least this share of the scale matrix, in every direction. With few rows
/// for the variables it would not, and is halved until it does.
const LEAST_SHARE: f64 = 0.1;
const MOST_HALVINGS: i32 = 8;
/// Nanoseconds for each p³.
const CUBE_WORK: f64 = 0.1;

#[derive(Debug, Clone, Copy)]
pub struct Tempering {
    /// 1/c.
    pub share: f64,
    /// The a above, if there is a twin.
    gain: Option<f64>,
}

impl Tempering {
    /// `latent` says how much of each row is drawn. A row of weight w brings noise in proportion to w²,
    /// where w is wanted, so weights that go with the gaps change the noise as a design effect does.
    pub fn new(inflation: f64, weights: &Weights, latent: impl Iterator<Item = f64>) -> Self {
        let (mut wanted, mut brought) = (0.0, 0.0);
        for (i, amount) in latent.enumerate() {
            wanted += amount * weights.of(i);
            brought += amount * weights.of(i).powi(2);
        }
        let factor = inflation * wanted / brought;
        Self {
            share: inflation.recip(),
            gain: (factor.ln().abs() > NEGLIGIBLE.ln())
                .then(|| (2.0 * factor - 1.0).max(0.0).sqrt()),
        }
    }

    pub fn has_twin(&self) -> bool {
        self.gain.is_some()
    }

    /// Whether the scatter of Z is used as it is.
    pub fn is_plain(&self) -> bool {
        self.share == 1.0 && !self.has_twin()
    }

    /// The number of latent matrices in a chain.
    pub fn copies(&self) -> usize {
        1 + usize::from(self.has_twin())
    }

    /// That of [`Self::add`], in nanoseconds.
    pub fn work(&self, order: usize) -> f64 {
        f64::from(self.has_twin()) * CUBE_WORK * (order as f64).powi(3)
    }

    /// Adds to `scale` what the `scatters` count for: that of Z, and that of its twin if it is given.
    pub fn add(&self, scatters: &[Rows], order: usize, scale: &mut Rows) {
        let (own, twin) = (&scatters[0], &scatters[scatters.len() - 1]);
        let half = 0.5 * self.share;
        let mean = DMatrix::from_fn(order, order, |u, v| {
            scale[(u, v)] + half * (own[(u, v)] + twin[(u, v)])
        });
        let noise = DMatrix::from_fn(order, order, |u, v| half * (own[(u, v)] - twin[(u, v)]));
        // Up to a = 1 the result lies between two scatters.
        let is_safe = |&a: &f64| {
            a <= 1.0
                || (&mean * (1.0 - LEAST_SHARE) + &noise * a)
                    .cholesky()
                    .is_some()
        };
        let wanted = self.gain.filter(|_| scatters.len() > 1).unwrap_or(0.0);
        let mut gains = (0..MOST_HALVINGS).map(|halvings| wanted / 2f64.powi(halvings));
        let gain = gains.find(is_safe).unwrap_or(1.0);
        for u in 0..order {
            (0..order).for_each(|v| scale[(u, v)] = mean[(u, v)] + gain * noise[(u, v)]);
        }
    }
}
