//! What the chains know of the data: the law of K given a graph.

use super::latent::{Attained, EdgeOdds, Latent, LatentSize, Table, Unexplored};
use crate::chain::{Chain, Law};
use crate::error::Attempt;
use crate::numeric::random::Stream;
use crate::numeric::rows::Rows;
use crate::{Error, Executor};

/// The data of a search.
#[derive(Debug)]
#[allow(clippy::large_enum_variant, reason = "a search has only a few")]
pub enum Data {
    /// Complete Gaussian rows, by their sums of squares and products and their degrees of freedom.
    Scatter {
        sums: Rows,
        order: usize,
        freedom: f64,
    },
    /// Rows with gaps, or known only by their ranks.
    Latent(Table),
    /// A sample of either kind for each group of a comparison.
    Groups(Vec<Data>),
}

impl Data {
    /// `sums` has `order × order` entries.
    pub fn scatter(order: usize, sums: &[f64], freedom: f64) -> Result<Self, Error> {
        if sums.len() != order * order || !sums.iter().all(|x| x.is_finite()) {
            return Err(Error::invalid("S", "must be a finite square matrix"));
        }
        let entry = |u: usize, v: usize| 0.5 * (sums[u * order + v] + sums[v * order + u]);
        Ok(Self::Scatter {
            sums: Rows::from_fn(order, order, entry),
            order,
            freedom,
        })
    }

    pub(in crate::search) fn order(&self) -> usize {
        match self {
            Self::Scatter { order, .. } => *order,
            Self::Latent(table) => table.order(),
            Self::Groups(samples) => samples.first().map_or(0, Self::order),
        }
    }

    /// What the data add to δ.
    pub(in crate::search) fn freedom(&self) -> f64 {
        match self {
            Self::Scatter { freedom, .. } => *freedom,
            Self::Latent(table) => table.freedom(),
            Self::Groups(samples) => samples.iter().map(Self::freedom).sum(),
        }
    }

    /// The work of [`Posterior::refresh`].
    pub(in crate::search) fn pass_work(&self) -> f64 {
        match self {
            Self::Scatter { .. } => 0.0,
            Self::Latent(table) => table.pass_work(),
            Self::Groups(samples) => samples.iter().map(Self::pass_work).sum(),
        }
    }

    /// That of [`Posterior::revisit`], roughly. A comparison makes no such moves.
    pub(in crate::search) fn revisit_work(&self) -> f64 {
        match self {
            Self::Scatter { .. } | Self::Groups(_) => 0.0,
            Self::Latent(table) => table.revisit_work(),
        }
    }

    /// What one chain holds of them.
    pub(in crate::search) fn latent_size(&self) -> LatentSize {
        match self {
            Self::Scatter { .. } => LatentSize::default(),
            Self::Latent(table) => table.latent_size(),
            Self::Groups(samples) => LatentSize {
                saved: samples.iter().map(|one| one.latent_size().saved).sum(),
                working: samples.iter().map(|one| one.latent_size().working).sum(),
            },
        }
    }

    /// As [`Table::unexplored`]. Of groups, it is that of the slowest.
    pub(super) fn unexplored(
        &self,
        run: Attained,
        is_forbidden: &dyn Fn(usize, usize) -> bool,
    ) -> Option<Unexplored> {
        match self {
            Self::Scatter { .. } => None,
            Self::Latent(table) => table.unexplored(run, is_forbidden),
            Self::Groups(samples) => (samples.iter())
                .filter_map(|one| one.unexplored(run, is_forbidden))
                .max_by(|a, b| a.sweeps.total_cmp(&b.sweeps)),
        }
    }

    /// Whether the data say nothing of the variances. K is then reported for unit ones.
    pub(in crate::search) fn is_scale_free(&self) -> bool {
        match self {
            Self::Scatter { .. } => false,
            Self::Latent(table) => table.is_scale_free(),
            Self::Groups(samples) => samples.iter().all(Self::is_scale_free),
        }
    }

    /// What maps latent data to the observed, averaged over the `saved` states of the chains.
    pub(in crate::search) fn margins<'a>(
        &self,
        saved: impl Iterator<Item = &'a [f64]>,
    ) -> Vec<f64> {
        match self {
            Self::Scatter { .. } | Self::Groups(_) => Vec::new(),
            Self::Latent(table) => table.margins(saved),
        }
    }
}

/// One chain's view of the data.
pub(in crate::search) struct Posterior<'a> {
    pub law: Law,
    latent: Option<(&'a Table, Latent)>,
}

impl<'a> Posterior<'a> {
    /// `saved` is from [`Self::save`], or `None` for a new chain.
    pub fn new(
        data: &'a Data,
        prior: &Law,
        saved: Option<&[f64]>,
        stream: Stream,
        executor: &Executor,
    ) -> Result<Self, Error> {
        let mut law = prior.clone();
        law.delta += data.freedom();
        let latent = match data {
            Data::Scatter { sums, order, .. } => {
                law.scale = Rows::from_fn(*order, *order, |u, v| law.scale[(u, v)] + sums[(u, v)]);
                None
            }
            Data::Latent(table) => {
                let mut latent = match saved {
                    Some(saved) => Latent::resume(table, saved)?,
                    None => Latent::start(table, stream, executor)?,
                };
                latent.write_scale(table, prior, &mut law, executor)?;
                Some((table, latent))
            }
            Data::Groups(_) => return Err(Error::invalid("data", "must be one sample")),
        };
        Ok(Self { law, latent })
    }

    /// As [`Latent::follow_guess`], for a new chain.
    pub fn follow_guess(
        &mut self,
        prior: &Law,
        stream: Stream,
        executor: &Executor,
    ) -> Attempt<()> {
        let Some((table, latent)) = &mut self.latent else {
            return Ok(());
        };
        latent.follow_guess(table, (prior, &mut self.law), stream, executor)
    }

    /// As [`Latent::revisit`]. [`Self::refresh`] must follow.
    pub fn revisit(
        &mut self,
        prior: &Law,
        chain: &mut Chain,
        odds: &mut dyn EdgeOdds,
        stream: Stream,
        executor: &Executor,
    ) -> Attempt<f64> {
        let Some((table, latent)) = &mut self.latent else {
            return Ok(0.0);
        };
        let work = latent.revisit(table, chain, (prior, &self.law), odds, stream, executor)?;
        executor.advance(work)?;
        Ok(work)
    }

    /// Redraws whatever was not observed, given the chain's K, and brings the law up to date.
    pub fn refresh(
        &mut self,
        prior: &Law,
        chain: &mut Chain,
        stream: Stream,
        executor: &Executor,
    ) -> Result<(), Error> {
        if let Some((table, latent)) = &mut self.latent {
            latent.pass(table, chain, (prior, &mut self.law), stream, executor)?;
            executor.advance(table.pass_work())?;
        }
        Ok(())
    }

    pub fn save(&self) -> Vec<f64> {
        let saved = |(table, latent): &(&Table, Latent)| latent.save(table);
        self.latent.as_ref().map(saved).unwrap_or_default()
    }
}
