//! What the chains know of the data: the law of K given a graph.

use crate::chain::{Chain, Law};
use crate::numeric::random::Stream;
use crate::numeric::rows::Rows;
use crate::{Error, Executor};

/// The data of a search.
#[derive(Debug)]
pub enum Data {
    /// Complete Gaussian rows, by their sums of squares and products and their degrees of freedom.
    Scatter {
        sums: Rows,
        order: usize,
        freedom: f64,
    },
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

    pub(super) fn order(&self) -> usize {
        match self {
            Self::Scatter { order, .. } => *order,
        }
    }

    /// What the data add to δ.
    pub(super) fn freedom(&self) -> f64 {
        match self {
            Self::Scatter { freedom, .. } => *freedom,
        }
    }

    /// The work of [`Posterior::refresh`].
    pub(super) fn pass_work(&self) -> f64 {
        match self {
            Self::Scatter { .. } => 0.0,
        }
    }

    /// Whether the data say nothing of the variances. K is then reported for unit ones.
    pub(super) fn is_scale_free(&self) -> bool {
        match self {
            Self::Scatter { .. } => false,
        }
    }
}

/// One chain's view of the data.
pub(super) struct Posterior {
    pub law: Law,
}

impl Posterior {
    /// `saved` is from [`Self::save`], or `None` for a new chain.
    pub fn new(
        data: &Data,
        prior: &Law,
        _saved: Option<&[f64]>,
        _stream: Stream,
    ) -> Result<Self, Error> {
        let Data::Scatter { sums, order, .. } = data;
        let scale = Rows::from_fn(*order, *order, |u, v| prior.scale[(u, v)] + sums[(u, v)]);
        let delta = prior.delta + data.freedom();
        Ok(Self {
            law: Law { delta, scale },
        })
    }

    /// Redraws whatever was not observed, given the chain's K, and brings the law up to date.
    pub fn refresh(
        &mut self,
        _data: &Data,
        _prior: &Law,
        _chain: &mut Chain,
        _stream: Stream,
        _executor: &Executor,
    ) -> Result<(), Error> {
        Ok(())
    }

    pub fn save(&self) -> Vec<f64> {
        Vec::new()
    }
}
