//! Several groups, whose edges may differ. docs/methods/compare.md has the model.

use super::alignment::Alignment;
use super::data::{Data, Posterior};
use super::difference_prior::DifferencePrior;
use crate::chain::{Chain, Law};
use crate::numeric::random::Stream;
use crate::numeric::rows::Rows;
use crate::{Error, Executor};

/// What a comparison adds to a search.
#[derive(Debug)]
pub struct Comparison {
    /// Divides each group's scatter and degrees of freedom.
    pub inflation: f64,
    /// By vertex. On an edge that differs, σ is the product of those of its ends.
    pub spreads: Vec<f64>,
    pub prior: DifferencePrior,
    pub alignment: Alignment,
}

impl Comparison {
    pub(super) fn check(&self, samples: &[Data], order: usize) -> Result<(), Error> {
        let positive = |x: &f64| x.is_finite() && *x > 0.0;
        let fits = |data: &Data| data.order() == order && positive(&data.freedom());
        let sound = samples.len() > 1
            && samples.iter().all(fits)
            && self.alignment.fits(order)
            && self.spreads.len() == order
            && self.spreads.iter().chain([&self.inflation]).all(positive);
        let refusal =
            || Error::invalid("data", "must be two or more samples of the same variables");
        sound.then_some(()).ok_or_else(refusal)
    }

    /// The ρ of [`JointColumn`](crate::chain::JointColumn), with every σ multiplied by `shrinkage`.
    pub(in crate::search) fn tightness(&self, shrinkage: f64) -> Vec<f64> {
        let of = |spread: &f64| (spread * spread * shrinkage).recip();
        self.spreads.iter().map(of).collect()
    }
}

/// One chain's view of the groups. Each is standardised, so latent data are again after each pass.
pub(in crate::search) struct Posteriors<'a> {
    samples: &'a [Data],
    prior: &'a Law,
    comparison: &'a Comparison,
    /// Each group as a search of it alone would have it.
    own: Vec<Posterior<'a>>,
    /// By group: one over the standard deviation of each column, and the further scale that aligns it.
    factors: Vec<Vec<f64>>,
    scales: Vec<Vec<f64>>,
    /// Group g has δ_g = 2 + w_g (δ - 2) + n_g and D_g = w_g D + S_g, for its share w_g of the n_g.
    pub laws: Vec<Law>,
}

impl<'a> Posteriors<'a> {
    /// `saved` is from [`Self::save`], or `None` for a new chain.
    pub fn new(
        (samples, comparison): (&'a [Data], &'a Comparison),
        prior: &'a Law,
        saved: Option<&[Vec<f64>]>,
        stream: Stream,
        executor: &Executor,
    ) -> Result<Self, Error> {
        let own = |(g, data): (usize, &'a Data)| {
            let saved = saved.map(|saved| &saved[g][..]);
            Posterior::new(data, prior, saved, stream.child(g as u64), executor)
        };
        let mut all = Self {
            samples,
            prior,
            comparison,
            own: samples
                .iter()
                .enumerate()
                .map(own)
                .collect::<Result<_, _>>()?,
            factors: Vec::new(),
            scales: Vec::new(),
            laws: Vec::new(),
        };
        all.standardise();
        Ok(all)
    }

    fn standardise(&mut self) {
        let (prior, order) = (self.prior, self.comparison.spreads.len());
        let (mut correlations, mut rows) = (Vec::new(), Vec::new());
        self.factors.clear();
        for (own, data) in self.own.iter().zip(self.samples) {
            let scatter = |u: usize, v: usize| own.law.scale[(u, v)] - prior.scale[(u, v)];
            let roots: Vec<f64> = (0..order).map(|v| scatter(v, v).sqrt().recip()).collect();
            correlations.push(Rows::from_fn(order, order, |u, v| {
                scatter(u, v) * (roots[u] * roots[v])
            }));
            rows.push(data.freedom() / self.comparison.inflation);
            self.factors.push(
                roots
                    .iter()
                    .map(|root| root * data.freedom().sqrt())
                    .collect(),
            );
        }
        self.scales = self
            .comparison
            .alignment
            .scales(&correlations, &rows, order);
        let total: f64 = rows.iter().sum();
        self.laws.clear();
        for ((mut scale, n), scales) in correlations.into_iter().zip(rows).zip(&self.scales) {
            let share = n / total;
            for (u, s) in scales.iter().enumerate() {
                let entries = scale.values_mut(u).iter_mut().zip(prior.scale.values(u));
                entries
                    .zip(scales)
                    .for_each(|((r, d), t)| *r = share * d + n * (s * t) * *r);
            }
            let delta = 2.0 + share * (prior.delta - 2.0) + n;
            self.laws.push(Law { delta, scale });
        }
    }

    /// What each column of group `g` has been multiplied by.
    fn multipliers(&self, g: usize) -> Vec<f64> {
        self.factors[g]
            .iter()
            .zip(&self.scales[g])
            .map(|(a, b)| a * b)
            .collect()
    }

    /// The same for all groups, end to end; from unit variances if the data leave them open.
    pub fn units(&self) -> Vec<f64> {
        let of = |g: usize| {
            if self.samples[g].is_scale_free() {
                self.scales[g].clone()
            } else {
                self.multipliers(g)
            }
        };
        (0..self.samples.len()).flat_map(of).collect()
    }

    /// Redraws whatever was not observed, given each group's K, and brings the laws up to date.
    pub fn refresh(
        &mut self,
        chains: &[Chain],
        stream: Stream,
        executor: &Executor,
    ) -> Result<(), Error> {
        let is_latent = |g: &usize| matches!(self.samples[*g], Data::Latent(_));
        let latent: Vec<usize> = (0..chains.len()).filter(is_latent).collect();
        for &g in &latent {
            // A pass works in the units of its own data, and may rescale the K that it is given.
            let mut copy = chains[g].clone();
            copy.rescale(&self.multipliers(g));
            self.own[g].refresh(self.prior, &mut copy, stream.child(g as u64), executor)?;
        }
        if !latent.is_empty() {
            self.standardise();
        }
        Ok(())
    }

    pub fn save(&self) -> Vec<Vec<f64>> {
        self.own.iter().map(Posterior::save).collect()
    }
}
