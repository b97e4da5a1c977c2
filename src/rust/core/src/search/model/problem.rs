//! What a search is about.

use super::data::Data;
use super::prior::Prior;
use crate::{limits, Error, Reason};

/// Data and priors.
#[derive(Debug)]
pub struct Problem {
    pub(in crate::search) data: Data,
    pub(in crate::search) prior: Prior,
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
        Ok(Self { data, prior })
    }

    pub(in crate::search) fn shape(&self) -> Shape {
        Shape {
            order: self.prior.order,
            groups: 1,
            indicators: 1,
        }
    }
}
