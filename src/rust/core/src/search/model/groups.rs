//! Several groups, whose edges may differ. docs/methods/compare.md has the model.

use super::data::{Data, Posterior};
use super::difference_prior::DifferencePrior;
use super::prior::Prior;
use crate::chain::{Chain, GroupLaw, Law};
use crate::numeric::random::Stream;
use crate::numeric::rows::Rows;
use crate::numeric::special::ln_gamma;
use crate::{Error, Executor};

/// Each sum of squares is raised by this share, so that columns which determine each other exactly
/// still have a posterior.
const RIDGE: f64 = 1e-7;

/// What a comparison adds to a search.
#[derive(Debug)]
pub struct Comparison {
    /// σ, the standard deviation of a group's partial correlation on an edge that differs.
    pub spread: f64,
    /// The search whose prior this is has a D of this many times the residual variances.
    pub multiple: f64,
    pub prior: DifferencePrior,
}

impl Comparison {
    pub(super) fn check(&self, samples: &[Data], prior: &Prior) -> Result<(), Error> {
        let positive = |x: &f64| x.is_finite() && *x > 0.0;
        let fits = |data: &Data| data.order() == prior.order && positive(&data.freedom());
        let sound = samples.len() > 1
            && samples.iter().all(fits)
            && [self.spread, self.multiple].iter().all(positive);
        if !sound {
            let cause = "must be two or more samples of the same variables";
            return Err(Error::invalid("data", cause));
        }
        if total_rows(samples) + prior.law.delta <= 2.0 {
            let cause = "plus the effective number of rows must be above 2";
            return Err(Error::invalid("delta", cause));
        }
        Ok(())
    }

    /// By the number of other edges at a vertex: the log of the √K_vv that turns the G-Wishart
    /// prior's density of a new K_uv into that of a partial correlation. Gaussian data hold K_vv at
    /// about the `multiple`, in the units of D. Ranks leave it to its prior, a χ².
    pub(in crate::search) fn ln_scales(&self, samples: &[Data], prior: &Prior) -> Vec<f64> {
        let free = samples.iter().all(Data::is_scale_free);
        let of = |degree: usize| {
            let shape = 0.5 * (prior.law.delta + degree as f64);
            if free {
                0.5 * std::f64::consts::LN_2 + ln_gamma(shape + 0.5) - ln_gamma(shape)
            } else {
                0.5 * self.multiple.ln()
            }
        };
        (0..prior.order).map(of).collect()
    }
}

/// What all the `samples` count as.
pub(in crate::search) fn total_rows(samples: &[Data]) -> f64 {
    samples.iter().map(Data::freedom).sum()
}

/// One chain's view of the groups.
pub(in crate::search) struct Posteriors<'a> {
    samples: &'a [Data],
    prior: &'a Prior,
    /// Each group as a search of it alone would have it.
    own: Vec<Posterior<'a>>,
    pub laws: Vec<GroupLaw>,
}

impl<'a> Posteriors<'a> {
    /// `saved` is from [`Self::save`], or `None` for a new chain.
    pub fn new(
        samples: &'a [Data],
        prior: &'a Prior,
        saved: Option<&[Vec<f64>]>,
        stream: Stream,
        executor: &Executor,
    ) -> Result<Self, Error> {
        let own = |(g, data): (usize, &'a Data)| {
            let saved = saved.map(|saved| &saved[g][..]);
            Posterior::new(data, &prior.law, saved, stream.child(g as u64), executor)
        };
        let own = samples.iter().enumerate().map(own);
        let mut all = Self {
            samples,
            prior,
            own: own.collect::<Result<_, _>>()?,
            laws: Vec::new(),
        };
        all.laws = (0..samples.len()).map(|g| all.law(g)).collect();
        Ok(all)
    }

    /// The groups share the prior's |P|^((δ - 2)/2), in proportion to their rows.
    fn law(&self, g: usize) -> GroupLaw {
        let (Law { delta, scale }, order) = (&self.prior.law, self.prior.order);
        let own = &self.own[g].law.scale;
        let mut scatter = Rows::from_fn(order, order, |u, v| own[(u, v)] - scale[(u, v)]);
        (0..order).for_each(|v| scatter[(v, v)] *= 1.0 + RIDGE);
        let rows = self.samples[g].freedom();
        let share = rows / total_rows(self.samples);
        GroupLaw::new(scatter, order, rows, rows + share * (delta - 2.0))
    }

    /// Redraws whatever was not observed, given each group's K, and brings the laws up to date.
    pub fn refresh(
        &mut self,
        chains: &mut [Chain],
        stream: Stream,
        executor: &Executor,
    ) -> Result<(), Error> {
        for (g, chain) in chains.iter_mut().enumerate() {
            if matches!(self.samples[g], Data::Latent(_)) {
                self.own[g].refresh(&self.prior.law, chain, stream.child(g as u64), executor)?;
                self.laws[g] = self.law(g);
            }
        }
        Ok(())
    }

    pub fn save(&self) -> Vec<Vec<f64>> {
        self.own.iter().map(Posterior::save).collect()
    }
}
