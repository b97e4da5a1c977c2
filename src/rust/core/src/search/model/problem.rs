//! What a search is about.

use super::data::Data;
use super::groups::Comparison;
use super::latent::{Attained, Unexplored};
use super::prior::Prior;
use crate::{limits, Error, Reason};

/// Data and priors.
#[derive(Debug)]
pub struct Problem {
    pub(in crate::search) data: Data,
    pub(in crate::search) prior: Prior,
    comparison: Option<Comparison>,
}

/// What a chain of a problem holds, and so what is collected from it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shape {
    pub order: usize,
    /// The precision matrices. All are on one graph.
    pub groups: usize,
    /// The questions of yes or no that are asked of each pair. The first is whether it is an edge.
    pub indicators: usize,
}

impl Problem {
    /// The data must be in the units that give the prior's D its unit diagonal.
    pub fn new(data: Data, prior: Prior) -> Result<Self, Error> {
        if data.order() != prior.order {
            return Err(Error::invalid("D", "does not fit the data"));
        }
        if prior.law.delta + data.freedom() > limits::DELTA {
            let cause = format!("plus the number of rows must be at most {}", limits::DELTA);
            return Err(Error::invalid("delta", Reason::past_limit(cause)));
        }
        Ok(Self {
            data,
            prior,
            comparison: None,
        })
    }

    /// A comparison of groups, with one of the `samples` each.
    pub fn of_groups(
        samples: Vec<Data>,
        comparison: Comparison,
        prior: Prior,
    ) -> Result<Self, Error> {
        comparison.check(&samples, &prior)?;
        Ok(Self {
            comparison: Some(comparison),
            ..Self::new(Data::Groups(samples), prior)?
        })
    }

    /// `None` for a search of one sample.
    pub(in crate::search) fn groups(&self) -> Option<(&[Data], &Comparison)> {
        match (&self.data, &self.comparison) {
            (Data::Groups(samples), Some(comparison)) => Some((samples, comparison)),
            _ => None,
        }
    }

    /// The log prior odds of an indicator of a pair, on its own.
    pub(in crate::search) fn log_odds(&self, indicator: usize, u: usize, v: usize) -> f64 {
        match &self.comparison {
            Some(comparison) if indicator == 1 => comparison.prior.log_odds(),
            _ => self.prior.edges.log_odds(self.prior.order, u, v),
        }
    }

    /// The columns that are seen together too seldom for `kept` sweeps in each of the `chains`,
    /// which found these edge `probabilities`.
    pub(in crate::search) fn unexplored(
        &self,
        chains: usize,
        kept: usize,
        probabilities: &[f64],
    ) -> Option<Unexplored> {
        let (edges, revisited) = (
            &self.prior.edges,
            self.comparison.is_none().then_some(probabilities),
        );
        let is_forbidden = |u, v| edges.pinned(self.prior.order, u, v) == Some(0.0);
        self.data.unexplored(
            Attained {
                chains,
                kept,
                revisited,
            },
            &is_forbidden,
        )
    }

    pub(in crate::search) fn shape(&self) -> Shape {
        Shape {
            order: self.prior.order,
            groups: self.groups().map_or(1, |(samples, _)| samples.len()),
            indicators: 1 + usize::from(self.comparison.is_some()),
        }
    }
}
