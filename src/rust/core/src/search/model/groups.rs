//! Several groups, whose edges may differ. docs/methods/compare.md has the model.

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
}

impl Comparison {
    pub(super) fn check(&self, samples: &[Data], order: usize) -> Result<(), Error> {
        let positive = |x: &f64| x.is_finite() && *x > 0.0;
        let fits = |data: &Data| data.order() == order && positive(&data.freedom());
        let sound = samples.len() > 1
            && samples.iter().all(fits)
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
    inflation: f64,
    /// Each group as a search of it alone would have it.
    own: Vec<Posterior<'a>>,
    /// By group: one over the standard deviation of each column.
    factors: Vec<Vec<f64>>,
    /// Group g has δ_g = 2 + w_g (δ - 2) + n_g and D_g = w_g D + S_g, for its share w_g of the n_g.
    pub laws: Vec<Law>,
}

impl<'a> Posteriors<'a> {
    /// `saved` is from [`Self::save`], or `None` for a new chain.
    pub fn new(
        (samples, comparison): (&'a [Data], &Comparison),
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
            inflation: comparison.inflation,
            own: samples
                .iter()
                .enumerate()
                .map(own)
                .collect::<Result<_, _>>()?,
            factors: vec![Vec::new(); samples.len()],
            laws: vec![prior.clone(); samples.len()],
        };
        (0..samples.len()).for_each(|g| all.standardise(g));
        Ok(all)
    }

    fn standardise(&mut self, g: usize) {
        let (freedom, order) = (self.samples[g].freedom(), self.samples[g].order());
        let share = freedom / self.samples.iter().map(Data::freedom).sum::<f64>();
        let (prior, own) = (&self.prior.scale, &self.own[g].law.scale);
        let scatter = |u: usize, v: usize| own[(u, v)] - prior[(u, v)];
        let factors = &mut self.factors[g];
        *factors = (0..order)
            .map(|v| (freedom / scatter(v, v)).sqrt())
            .collect();
        let entry = |u: usize, v: usize| {
            share * prior[(u, v)] + scatter(u, v) * (factors[u] * factors[v]) / self.inflation
        };
        self.laws[g] = Law {
            delta: 2.0 + share * (self.prior.delta - 2.0) + freedom / self.inflation,
            scale: Rows::from_fn(order, order, entry),
        };
    }

    /// Redraws whatever was not observed, given each group's K, and brings the laws up to date.
    pub fn refresh(
        &mut self,
        chains: &[Chain],
        stream: Stream,
        executor: &Executor,
    ) -> Result<(), Error> {
        for (g, chain) in chains.iter().enumerate() {
            if matches!(self.samples[g], Data::Latent(_)) {
                // A pass works in the units of its own data, and may rescale the K that it is given.
                let mut copy = chain.clone();
                copy.rescale(&self.factors[g]);
                self.own[g].refresh(self.prior, &mut copy, stream.child(g as u64), executor)?;
                self.standardise(g);
            }
        }
        Ok(())
    }

    pub fn save(&self) -> Vec<Vec<f64>> {
        self.own.iter().map(Posterior::save).collect()
    }
}
