//! The priors on K and on the graph.

use crate::chain::Law;
use crate::model::{check_delta, EdgePrior, Scale};
use crate::{limits, Error, Reason};

/// A G-Wishart prior on K given the graph, and a prior on the graph.
#[derive(Debug)]
pub struct Prior {
    pub(in crate::search) order: usize,
    pub(in crate::search) law: Law,
    /// The D of `law`, as the planner takes it.
    pub(in crate::search) scale: Scale,
    /// Whether D has anything off its diagonal.
    pub(in crate::search) correlated: bool,
    pub(in crate::search) edges: EdgePrior,
}

impl Prior {
    /// `scale` must be positive definite, with a unit diagonal.
    pub fn new(delta: f64, scale: &Scale, edges: EdgePrior) -> Result<Self, Error> {
        let order = scale.order();
        if order > limits::SEARCH_VARIABLES {
            let most = limits::SEARCH_VARIABLES;
            let cause = format!("has more than the limit of {most} variables for a search");
            return Err(Error::invalid("data", Reason::past_limit(cause)));
        }
        if (0..order).any(|v| (scale.get(v, v) - 1.0).abs() > 1e-12) {
            return Err(Error::invalid("D", "does not fit the data"));
        }
        check_delta(delta)?;
        edges.check(order)?;
        Ok(Self {
            order,
            law: Law::new(delta, scale),
            scale: scale.clone(),
            correlated: (0..order).any(|v| (0..v).any(|u| scale.get(u, v) != 0.0)),
            edges,
        })
    }

    /// Whether the prior odds of an edge depend on how many others there are.
    pub(in crate::search) fn couples_edges(&self) -> bool {
        matches!(self.edges, EdgePrior::Beta { .. })
    }
}
