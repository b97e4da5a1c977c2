//! The prior probability π that an edge differs between the groups.

use crate::numeric::special::softplus;
use crate::{EdgePrior, Error};

/// A number from 0 to 1, or a beta law that the edges share.
#[derive(Debug, Clone)]
pub struct DifferencePrior(pub(in crate::search) EdgePrior);

impl DifferencePrior {
    pub fn new(prior: EdgePrior) -> Result<Self, Error> {
        let valid = match prior {
            EdgePrior::Common(chance) if chance == 0.0 || chance == 1.0 => true,
            EdgePrior::Each(_) => false,
            _ => prior.check(0).is_ok(),
        };
        let cause =
            "is too extreme: a probability that is not 0, or a shape, must be at least 1e-50";
        let refusal = || Error::invalid("difference_prior", cause);
        valid.then_some(Self(prior)).ok_or_else(refusal)
    }

    pub(in crate::search) fn fixed(chance: f64) -> Self {
        Self(EdgePrior::Common(chance))
    }

    /// Infinite if π is 0 or 1.
    pub(in crate::search) fn log_odds(&self) -> f64 {
        self.0.log_odds(0, 0, 0)
    }

    /// What it adds to those that `differing` of the other `edges` differ.
    pub(in crate::search) fn coupling(&self, differing: usize, edges: usize) -> f64 {
        self.0.log_odds_from_size(differing, edges)
    }

    /// Whether that is anything.
    pub(in crate::search) fn couples(&self) -> bool {
        matches!(self.0, EdgePrior::Beta { .. })
    }

    /// -log P(none differs) on 1 to `most` edges, if one edge has these `log_odds`.
    pub(in crate::search) fn surprises(
        &self,
        log_odds: f64,
        most: usize,
    ) -> impl Iterator<Item = f64> + '_ {
        (0..most).scan(0.0, move |sum, others| {
            *sum += softplus(log_odds + self.coupling(0, others));
            Some(*sum)
        })
    }
}
