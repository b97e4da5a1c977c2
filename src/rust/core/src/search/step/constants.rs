//! True prior constants on a few vertices, each computed when a move first asks for it. A table of
//! them all would have to be made again whenever δ or D changed.

use crate::plan::{evaluate, Options, Term};
use crate::search::model::Prior;
use crate::search::pairs;
use crate::{Error, Executor, Graph};
use rustc_hash::FxHashMap;
use std::cell::RefCell;

const MOST_VERTICES: usize = 6;
/// The error asked of each constant, and the most that is put up with.
const TOL: f64 = 1e-3;
const MOST_ERROR: f64 = 0.05;

/// Whether steps on this many vertices do without a stand-in.
pub fn suffice(order: usize) -> bool {
    order <= MOST_VERTICES
}

pub struct OnDemand<'a> {
    prior: &'a Prior,
    executor: &'a Executor<'a>,
    known: RefCell<FxHashMap<usize, f64>>,
    failure: RefCell<Option<Error>>,
}

impl<'a> OnDemand<'a> {
    pub fn new(prior: &'a Prior, executor: &'a Executor<'a>) -> Self {
        Self {
            prior,
            executor,
            known: RefCell::default(),
            failure: RefCell::default(),
        }
    }

    /// Of the graph whose edges are the bits of `code`. A sweep cannot stop halfway, so a failure
    /// gives 0 and waits for [`Self::check`].
    pub fn log_const(&self, code: usize) -> f64 {
        let mut failure = self.failure.borrow_mut();
        if failure.is_some() {
            return 0.0;
        }
        *self.known.borrow_mut().entry(code).or_insert_with(|| {
            self.compute(code).unwrap_or_else(|error| {
                *failure = Some(error);
                0.0
            })
        })
    }

    pub fn check(&self) -> Result<(), Error> {
        self.executor.check()?;
        self.failure.take().map_or(Ok(()), Err)
    }

    /// The seed is always the same, so even a sampled value is a function of the graph alone.
    fn compute(&self, code: usize) -> Result<f64, Error> {
        let order = self.prior.order;
        let edges = pairs::all(order).filter(|&(u, v)| (code >> pairs::index(u, v)) & 1 == 1);
        let term = Term {
            sign: 1.0,
            graph: &Graph::from_edges(order, &edges.collect::<Vec<_>>()),
            delta: self.prior.law.delta,
            scale: &self.prior.scale,
        };
        let options = Options {
            tol: Some(TOL),
            ..Options::default()
        };
        let report = evaluate(&[term], &options, self.executor)?;
        if report.error.is_some_and(|error| error <= MOST_ERROR) {
            return Ok(report.value);
        }
        let cause = "is too nearly singular, at this `delta`, for the prior's constants";
        Err(Error::invalid("D", cause))
    }
}
