//! The prior and the posterior of one step, in its *own* units: those that give D a unit diagonal.
//!
//! A change of units multiplies C_G by a factor for each edge, and the integral over K by the same
//! one. So the stand-in need never hear of it.

use super::sparse::{check_edges, check_posterior, check_rows, Step};
use crate::chain::{Law, Precision};
use crate::graph::FlipGraph;
use crate::model::{check_delta, Layout};
use crate::numeric::dense::determinant;
use crate::reduce::{complete_on, require_definite};
use crate::search::model::Prior;
use crate::search::pairs;
use crate::{EdgePrior, Error, Executor, Graph, Scale};

/// What counts as rounding in an S that is scaled to a unit diagonal.
const ROUNDING: f64 = 1e-6;
/// Rounding in S may take no more than this from the unit diagonal of D.
const MOST_ROUNDING: f64 = 0.5;

/// The prior, in the caller's units.
pub struct StepPrior {
    pub delta: f64,
    pub scale: Scale,
    /// `None` holds the graph fixed.
    pub edges: Option<EdgePrior>,
}

pub struct Laws {
    /// √D_vv.
    units: Vec<f64>,
    /// `None` if the graph is fixed.
    pub prior: Option<Prior>,
    pub posterior: Law,
}

impl Laws {
    /// With no data yet. If the `graph` is fixed, only the entries of D on its edges count.
    pub fn of_prior(given: StepPrior, graph: &Graph, executor: &Executor) -> Result<Self, Error> {
        check_delta(given.delta)?;
        let vertices = Vec::from_iter(0..given.scale.order());
        match require_definite(&given.scale, &vertices, executor) {
            Err(Error::NotPositiveDefinite { .. }) if given.edges.is_none() => {
                complete_on(graph, &given.scale, executor).map(drop)
            }
            other => other.map(drop),
        }?;
        let scale = given.scale.correlation(&vertices);
        let prior = |edges| Prior::new(given.delta, &scale, edges);
        let unit = |&v: &usize| given.scale.get(v, v).sqrt();
        Ok(Self {
            units: vertices.iter().map(unit).collect(),
            posterior: Law::new(given.delta, &scale),
            prior: given.edges.map(prior).transpose()?,
        })
    }

    pub fn with_data(
        mut self,
        step: &Step,
        graph: &Graph,
        executor: &Executor,
    ) -> Result<Self, Error> {
        let (order, units, sums) = (self.units.len(), &self.units, step.scatter);
        check_rows(self.posterior.delta, step.rows, sums)?;
        self.posterior.delta += step.rows;
        if sums.len() != order * order {
            return Err(Error::invalid("S", "must have a row for each variable"));
        }
        let entry = |u: usize, v: usize| sums[u * order + v] / units[u] / units[v];
        let whole = check_scatter(order, entry, executor);
        for v in 0..order {
            for (u, scale) in self.posterior.scale.values_mut(v)[..order]
                .iter_mut()
                .enumerate()
            {
                *scale += 0.5 * (entry(u, v) + entry(v, u));
            }
        }
        if let Err(error) = whole {
            // On a fixed graph, S may be given on the diagonal and the edges alone.
            let (layout, scale) = (Layout::new(graph), &self.posterior.scale);
            let given = (0..sums.len()).filter(|&i| sums[i] != 0.0);
            let given: Vec<_> = given.map(|i| (i % order, i / order, sums[i])).collect();
            let is_on_edges = self.prior.is_none()
                && sums.iter().all(|x| x.is_finite())
                && layout
                    .read(&given)
                    .is_ok_and(|s| check_edges(&layout, &s).is_ok());
            if !is_on_edges {
                return Err(error);
            }
            let sum: Vec<f64> = layout.pairs().map(|pair| scale[pair]).collect();
            check_posterior(&layout, &sum, executor)?;
        }
        Ok(self)
    }

    /// `graph` with the edges that the prior forces, and without those that it forbids.
    pub fn allowed(&self, graph: &Graph) -> FlipGraph {
        let (order, mut allowed) = (graph.order(), FlipGraph::from(graph));
        for (u, v) in pairs::all(order) {
            let pinned = (self.prior.as_ref()).and_then(|prior| prior.edges.pinned(order, u, v));
            if pinned.is_some_and(|probability| (probability == 1.0) != allowed.has_edge(u, v)) {
                allowed.flip(u, v);
            }
        }
        allowed
    }

    pub fn in_own_units(&self, k: Precision) -> Precision {
        map_entries(k, |u, v, x| x * self.units[u] * self.units[v])
    }

    pub fn in_given_units(&self, k: Precision) -> Result<Precision, Error> {
        let k = map_entries(k, |u, v, x| x / self.units[u] / self.units[v]);
        if k.diagonal.iter().all(|x| x.is_normal()) {
            Ok(k)
        } else {
            Err(Error::invalid(
                "D",
                "is on a scale at which K overflows or underflows",
            ))
        }
    }
}

/// K with `f(u, v, K_uv)` on its diagonal and its edges.
pub fn map_entries(mut k: Precision, mut f: impl FnMut(usize, usize, f64) -> f64) -> Precision {
    for (v, x) in k.diagonal.iter_mut().enumerate() {
        *x = f(v, v, *x);
    }
    for (u, v, x) in &mut k.edges {
        *x = f(*u, *v, *x);
    }
    k
}

/// Refuses an S that is not finite, symmetric and positive semidefinite.
fn check_scatter(
    order: usize,
    entry: impl Fn(usize, usize) -> f64,
    executor: &Executor,
) -> Result<(), Error> {
    // A variable that is always zero is given the unit of D.
    let root = |square: f64| if square == 0.0 { 1.0 } else { square.sqrt() };
    let roots: Vec<f64> = (0..order).map(|v| root(entry(v, v))).collect();
    let scaled = |u: usize, v: usize| entry(u, v) / roots[u] / roots[v];
    let symmetric = pairs::all(order).all(|(u, v)| (scaled(u, v) - scaled(v, u)).abs() <= ROUNDING);
    let ridge = |v: usize| ROUNDING.min(MOST_ROUNDING / (roots[v] * roots[v]));
    let raised = |u, v| scaled(u, v) + if u == v { ridge(v) } else { 0.0 };
    if symmetric && determinant(order, raised, executor)?.is_some() {
        return Ok(());
    }
    let cause = "plus `D` is singular at double precision. Put `D` on the scale of the data";
    Err(Error::invalid("S", cause))
}
