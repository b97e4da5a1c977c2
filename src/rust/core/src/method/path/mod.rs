//! The path from infinity: log C for any D, without weights that can degenerate.
//!
//! ∂ log C/∂δ = ½ E log |K|, and log C - B tends to a known limit L for an elementary B(δ). So
//!
//! log C(δ) = B(δ) + L - ∫_δ^∞ (½ E log |K| - B′) dδ′,
//!
//! with the expectations from Gibbs samplers. See docs/methods/path.md. The same samplers give the
//! [`moments`] of a piece, and the ratio [`between`] two priors.

pub mod between;
mod controls;
mod engine;
mod limit;
pub mod moments;
mod regions;
mod rule;
mod station;
#[cfg(test)]
mod tests;

use super::{Estimate, Prepared, Sampler};
use crate::chain::windowed::Window;
use crate::chain::{DrivenChain, Timetable};
use crate::error::Attempt;
use crate::model::Piece;
use crate::numeric::random::Stream;
use crate::numeric::vector::LANES;
use crate::Executor;
use engine::Engine;
use limit::{Centre, Limit};
use rule::{baseline, baseline_ln_determinant, Node, Rule};
use station::{require_affordable, Gibbs, Station, Subject, MOST_WORK};
use std::sync::OnceLock;

/// The rule is to err by this share of the standard error that is forecast.
const RULE_SHARE: f64 = 0.05;
const TYPICAL_NODES: usize = 6;
/// The variance of the result from one sweep is about this, times |E| d/(δ + d) for mean degree d.
const SWEEP_VARIANCE: f64 = 0.1;
pub fn prepare<'a>(piece: &'a Piece, _tuning: f64, executor: &Executor) -> Prepared<'a> {
    let limit_work = limit::work(piece)?;
    let centre = Centre::new(piece, executor)?;
    let engine = Engine::best(piece, &centre.mode, Window::new(piece, executor))?;
    Ok(Box::new(Path::new(
        piece, centre, limit_work, engine, executor,
    )?))
}

fn sweep_variance(piece: &Piece) -> f64 {
    let (order, size) = (piece.graph().order() as f64, piece.graph().size() as f64);
    SWEEP_VARIANCE * size / (1.0 + piece.delta() * order / (2.0 * size))
}

/// About error² × work on the vertex chain, without preparing anything.
pub fn forecast(piece: &Piece) -> f64 {
    sweep_variance(piece) * DrivenChain::sweep_work(piece.graph())
}

struct Path<'a> {
    piece: &'a Piece,
    centre: Centre,
    /// Found by the first run, as a sampler may be prepared and never used.
    limit: OnceLock<Limit>,
    limit_work: f64,
    gibbs: Gibbs,
}

impl<'a> Path<'a> {
    fn new(
        piece: &'a Piece,
        centre: Centre,
        limit_work: f64,
        engine: Engine,
        executor: &Executor,
    ) -> Attempt<Self> {
        let path = Self {
            gibbs: Gibbs::with_engine(piece, centre.mode.clone(), engine, executor)?,
            piece,
            centre,
            limit: OnceLock::new(),
            limit_work,
        };
        require_affordable(path.shortest(0.0))?;
        Ok(path)
    }

    fn difficulty(&self) -> f64 {
        sweep_variance(self.piece) * self.gibbs.engine.step_work / LANES as f64
    }

    /// The work of the shortest run of chains with this relaxation time.
    fn shortest(&self, relaxation: f64) -> f64 {
        let of =
            |nodes: usize| Timetable::least_steps(nodes, relaxation) * self.gibbs.engine.step_work;
        of(self.rule(of(TYPICAL_NODES)).nodes.len())
    }

    fn rule(&self, work: f64) -> Rule {
        let target = RULE_SHARE * (self.difficulty() / work).sqrt();
        Rule::within(self.piece.graph(), self.piece.delta(), target)
    }

    fn limit(&self, executor: &Executor) -> Attempt<Limit> {
        if let Some(&limit) = self.limit.get() {
            return Ok(limit);
        }
        let limit = self.centre.limit(self.piece.graph(), executor)?;
        Ok(*self.limit.get_or_init(|| limit))
    }

    fn station(&self, node: &Node, limit: &Limit) -> Station<'_> {
        Station {
            piece: self.piece,
            gibbs: &self.gibbs,
            delta: node.delta,
            subject: Subject::LnDeterminant,
            level: baseline_ln_determinant(self.piece.graph(), node.delta) - limit.ln_det,
            weight: -0.5 * node.weight,
        }
    }
}

impl Sampler for Path<'_> {
    fn tuning_work(&self) -> f64 {
        self.centre.work + self.gibbs.set_up
    }

    fn least_work(&self) -> f64 {
        self.shortest(self.gibbs.engine.relaxation).min(MOST_WORK)
    }

    fn forecast(&self) -> Option<f64> {
        Some(self.difficulty())
    }

    fn run(&self, work: f64, stream: Stream, executor: &Executor) -> Attempt<Estimate> {
        let (delta, work) = (self.piece.delta(), work.max(self.least_work()));
        executor.expect(work + self.limit_work);
        let (limit, rule) = (self.limit(executor)?, self.rule(work));
        let stations: Vec<Station> = rule
            .nodes
            .iter()
            .map(|node| self.station(node, &limit))
            .collect();
        let mut estimate = station::walk(&stations, work, stream, executor)?.estimate;

        let mut value = baseline(self.piece.graph(), delta);
        value.add(limit.value);
        value.add(-0.5 * delta * limit.ln_det);
        value.add(estimate.value);
        let range: f64 = rule.nodes.iter().map(|node| node.weight).sum();
        let errors = [
            rule.error,
            limit.error + 0.5 * (delta + range) * limit.ln_det_error,
            value.rounding(),
        ];
        estimate.value = value.value();
        estimate.error = errors.into_iter().fold(estimate.error, f64::hypot);
        Ok(estimate)
    }
}
