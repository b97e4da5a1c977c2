//! The distinct prime pieces that the regions need, each integrated once.

use super::proxies::{Law, Proxies};
use super::subgraph::Subgraph;
use crate::error::{refuse, Attempt, Failure};
use crate::graph::{fill_widths, narrow_cover};
use crate::method::quadrature::{self, Goal};
use crate::model::Inexact;
use crate::reduce::Reduction;
use crate::{Error, Executor, Interrupted, Scale};
use rustc_hash::FxHashMap;

/// The forecast of the work for a shape is the first of these, plus the second times Σ N^w over the
/// cliques of fill width w. N is the third at D = I, and otherwise the fourth.
pub const LEAST_WORK: f64 = 2e5;
const NODE_WORK: f64 = 20.0;
const EVEN_NODES: f64 = 12.0;
const NODES: f64 = 25.0;
/// Wider shapes are never worth their work.
const WIDEST: usize = 7;
/// Small δ and strong correlations need more nodes. So quadrature may start on a wide shape that
/// it expects to take this many forecasts, and may spend the second number on any.
const WIDE_PATIENCE: f64 = 10.0;
const PATIENCE: f64 = 200.0;
const REFUSAL_WORK: f64 = 3.0;
/// It settles for this many times its target, and a shape is done again once it is that far off.
const SLACK: f64 = 10.0;
const MOST_ROWS: f64 = 1e7;

/// The work of a shape, from its graph alone; infinite if it is too wide.
pub fn forecast(shape: &Subgraph, identity: bool, executor: &Executor) -> f64 {
    let (graph, nodes) = (shape.graph(), if identity { EVEN_NODES } else { NODES });
    let widths = narrow_cover(&graph, 12.0, WIDEST, executor).map(|c| fill_widths(&graph, &c));
    let steps = |widths: Vec<usize>| widths.iter().map(|&w| nodes.powi(w as i32)).sum();
    LEAST_WORK + NODE_WORK * widths.map_or(f64::INFINITY, steps)
}

/// The functions of one shape under one law.
#[derive(Clone)]
pub struct Values {
    pub constant: Inexact,
    pub proxies: Proxies,
}

pub struct Shape {
    pub subgraph: Subgraph,
    /// For each law; or why quadrature refused; or `None` until it has been tried.
    pub values: Option<Attempt<Vec<Values>>>,
    /// What quadrature last aimed at, and the forecast for the first region that needed it.
    target: f64,
    forecast: f64,
    /// Whether it has refused a finer target.
    is_final: bool,
    pub fill_width: usize,
}

#[derive(Default)]
pub struct Shapes {
    pub all: Vec<Shape>,
    known: FxHashMap<Subgraph, usize>,
}

impl Shapes {
    /// The number of a canonical `subgraph`, which lies in a region with this `forecast`.
    pub fn number(&mut self, subgraph: Subgraph, forecast: f64) -> usize {
        let all = &mut self.all;
        *self.known.entry(subgraph).or_insert_with_key(|subgraph| {
            all.push(Shape {
                subgraph: subgraph.clone(),
                values: None,
                target: f64::INFINITY,
                forecast,
                is_final: false,
                fill_width: 0,
            });
            all.len() - 1
        })
    }

    /// Those of a shape that has them.
    pub fn values(&self, shape: usize) -> Option<&[Values]> {
        self.all[shape].values.as_ref()?.as_deref().ok()
    }

    /// The number of those that have values, cliques apart.
    pub fn integrated(&self) -> usize {
        let is_prime = |Subgraph { order, edges }: &Subgraph| 2 * edges.len() < order * (order - 1);
        let counts = |&s: &usize| self.values(s).is_some() && is_prime(&self.all[s].subgraph);
        (0..self.all.len()).filter(counts).count()
    }

    /// Integrates the new shapes to `target`, and again those that are far rougher. Gives the work.
    pub fn integrate(
        &mut self,
        laws: &[Law],
        target: f64,
        executor: &Executor,
    ) -> Result<f64, Interrupted> {
        let is_due = |shape: &&mut Shape| match &shape.values {
            None => true,
            Some(Ok(values)) => {
                let rough = |values: &Values| values.constant.error > SLACK * target;
                !shape.is_final && shape.target > SLACK * target && values.iter().any(rough)
            }
            Some(Err(_)) => false,
        };
        let mut due: Vec<&mut Shape> = self.all.iter_mut().filter(is_due).collect();
        let expected = LEAST_WORK * due.len() as f64;
        let works = executor.map_mut(&mut due, expected, |_, shape| {
            let mut work = 0.0;
            let last = std::mem::replace(&mut shape.target, target);
            let each = laws.iter();
            let found = each.map(|law| shape.integrate(law, &mut work, executor));
            let found: Attempt<Vec<Values>> = found.collect();
            // A refusal does not say what it took.
            work += f64::from(found.is_err()) * REFUSAL_WORK * shape.forecast;
            if found.is_ok() || shape.values.is_none() {
                shape.values = Some(found);
            } else {
                (shape.target, shape.is_final) = (last, true);
            }
            executor.advance(work).map(|()| work)
        })?;
        works.into_iter().sum()
    }
}

impl Shape {
    pub fn goal(&self) -> Goal {
        Goal {
            target: self.target,
            acceptable: SLACK * self.target,
            budget: PATIENCE * self.forecast,
            wide_budget: WIDE_PATIENCE * self.forecast,
            most_rows: MOST_ROWS,
        }
    }

    fn integrate(&mut self, law: &Law, work: &mut f64, executor: &Executor) -> Attempt<Values> {
        let graph = self.subgraph.graph();
        let (proxies, completion) = law.proxies(&self.subgraph, executor)?;
        *work += law.work(graph.order(), graph.size());
        let scale = Scale::from_matrix(completion.matrix);
        let all: Vec<usize> = (0..graph.order()).collect();
        let reduction = attempt(if graph.is_complete() {
            Reduction::complete(&all, law.delta, &scale, executor)
        } else {
            *work += 0.5 * LEAST_WORK;
            Reduction::prime(&graph, &all, law.delta, &scale, false, executor)
        })?;
        let mut constant = Inexact::new(reduction.value, reduction.rounding);
        for leftover in &reduction.leftovers {
            let found = quadrature::integrate(&leftover.piece, self.goal(), executor)?;
            constant += Inexact::new(found.value, found.error);
            *work += found.work;
            let width = found.diagnostics.fill_width;
            self.fill_width = self.fill_width.max(width.unwrap_or(0));
        }
        Ok(Values { constant, proxies })
    }
}

/// A fault on one region is a refusal of the method.
pub fn attempt<T>(result: Result<T, Error>) -> Attempt<T> {
    match result {
        Ok(found) => Ok(found),
        Err(Error::Interrupted) => Err(Failure::Interrupted),
        Err(_) => refuse("`D` is too nearly singular on some region"),
    }
}
