//! What a search is about.

use super::data::Data;
use crate::chain::Law;
use crate::model::{check_delta, EdgePrior, Scale};
use crate::{limits, Error, Reason};

/// Data, a G-Wishart prior on K, and a prior on the graph.
#[derive(Debug)]
pub struct Problem {
    pub(in crate::search) data: Data,
    pub(in crate::search) prior: Law,
    /// The D of `prior`, as the planner takes it.
    pub(in crate::search) scale: Scale,
    /// Whether the prior's D has anything off its diagonal.
    pub(in crate::search) correlated: bool,
    pub(in crate::search) edge_prior: EdgePrior,
    pub(in crate::search) order: usize,
}

impl Problem {
    /// The data must be in units that give the prior's positive definite `scale` a unit diagonal.
    pub fn new(
        data: Data,
        delta: f64,
        scale: &Scale,
        edge_prior: EdgePrior,
    ) -> Result<Self, Error> {
        let order = scale.order();
        if order > limits::SEARCH_VARIABLES {
            let most = limits::SEARCH_VARIABLES;
            let cause = format!("has more than the limit of {most} variables for a search");
            return Err(Error::invalid("data", Reason::past_limit(cause)));
        }
        if data.order() != order || (0..order).any(|v| (scale.get(v, v) - 1.0).abs() > 1e-12) {
            return Err(Error::invalid("D", "does not fit the data"));
        }
        check_delta(delta)?;
        if delta + data.freedom() > limits::DELTA {
            let cause = format!("plus the number of rows must be at most {}", limits::DELTA);
            return Err(Error::invalid("delta", Reason::past_limit(cause)));
        }
        edge_prior.check(order)?;
        Ok(Self {
            data,
            prior: Law::new(delta, scale),
            scale: scale.clone(),
            correlated: (0..order).any(|v| (0..v).any(|u| scale.get(u, v) != 0.0)),
            edge_prior,
            order,
        })
    }
}
