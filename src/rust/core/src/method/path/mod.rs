//! The path from infinity: log C for any D, without weights that can degenerate.
//!
//! ∂ log C/∂δ = ½ E log |K|, and log C - B tends to a known limit L for an elementary B(δ). So
//!
//! log C(δ) = B(δ) + L - ∫_δ^∞ (½ E log |K| - B′) dδ′,
//!
//! with the expectations from Gibbs samplers. See docs/methods/path.md.

mod controls;
mod engine;
mod limit;
mod regions;
mod rule;
mod station;
#[cfg(test)]
mod tests;

use super::{Diagnostics, Estimate, Prepared, Sampler};
use crate::chain::{advance_all, DrivenChain, Timetable, LEAST_CHI_SQUARED};
use crate::diagnostics::average::Average;
use crate::error::{refuse, Attempt};
use crate::model::Piece;
use crate::numeric::random::Stream;
use crate::numeric::vector::LANES;
use crate::Executor;
use controls::Controls;
use engine::Engine;
use limit::{Centre, Limit};
use rule::{baseline, baseline_ln_determinant, Node, Rule};
use station::{Replica, Station};
use std::sync::OnceLock;

/// The work of the smallest run above which it is refused.
const MOST_WORK: f64 = 3e11;
/// The rule is to err by this share of the standard error that is forecast.
const RULE_SHARE: f64 = 0.05;
/// Below this δ, a run is doubted if raised χ² draws count for more than sampling, or than this.
const TINY_DELTA: f64 = 0.5;
const NOTABLE_FLOOR: f64 = 0.1;
const TYPICAL_NODES: usize = 6;
/// The variance of the result from one sweep is about this, times |E| d/(δ + d) for mean degree d.
const SWEEP_VARIANCE: f64 = 0.1;
/// The work of finding the cliques and the window, for each vertex and edge.
const SET_UP: f64 = 3000.0;

pub fn prepare<'a>(piece: &'a Piece, _tuning: f64, executor: &Executor) -> Prepared<'a> {
    let limit_work = limit::work(piece)?;
    let centre = Centre::new(piece, executor)?;
    let engine = Engine::best(piece, &centre.mode, executor)?;
    Ok(Box::new(Path::new(
        piece,
        (centre, limit_work),
        engine,
        executor,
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
    engine: Engine<'a>,
    controls: Controls,
}

impl<'a> Path<'a> {
    fn new(
        piece: &'a Piece,
        (centre, limit_work): (Centre, f64),
        mut engine: Engine<'a>,
        executor: &Executor,
    ) -> Attempt<Self> {
        if Timetable::least_steps(1, 0.0) * engine.step_work > MOST_WORK {
            return refuse(TOO_SLOW);
        }
        let controls = Controls::new(piece, &centre.mode, executor)?;
        engine.step_work += LANES as f64 * controls.work();
        let limit = OnceLock::new();
        let path = Self {
            piece,
            centre,
            limit,
            limit_work,
            engine,
            controls,
        };
        match path.shortest(0.0) > MOST_WORK {
            true => refuse(TOO_SLOW),
            false => Ok(path),
        }
    }

    fn difficulty(&self) -> f64 {
        sweep_variance(self.piece) * self.engine.step_work / LANES as f64
    }

    /// The work of the shortest run of chains with this relaxation time.
    fn shortest(&self, relaxation: f64) -> f64 {
        let of = |nodes: usize| Timetable::least_steps(nodes, relaxation) * self.engine.step_work;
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

    fn station(&self, delta: f64, limit: &Limit) -> Station {
        let mut centre = self.controls.means(delta);
        centre[0] = baseline_ln_determinant(self.piece.graph(), delta) - limit.ln_det;
        Station { delta, centre }
    }

    /// Runs the chains of every node: alike at first, and then for longer where they vary more.
    /// Gives the average at each node, and its batches in the second round.
    fn walk(
        &self,
        (nodes, stations): (&[Node], &[Station]),
        timetable: &Timetable,
        stream: Stream,
        executor: &Executor,
    ) -> Attempt<(Vec<Average>, Vec<usize>)> {
        let Timetable {
            copies,
            length,
            burn_in,
            ..
        } = *timetable;
        let start = |i: usize| {
            let (delta, stream) = (nodes[i / copies].delta, stream.child(i as u64));
            let pairs = self
                .engine
                .start(&self.centre.mode, delta, stream, executor)?;
            Ok(Replica {
                pairs,
                rows: Vec::new(),
            })
        };
        let runs = executor.map(nodes.len() * copies, self.engine.step_work, start)?;
        let mut runs: Vec<Replica> = runs.into_iter().collect::<Attempt<_>>()?;
        let mut advance = |batches: &[usize]| -> Attempt<Vec<Average>> {
            let steps = batches.iter().sum::<usize>() * copies * length;
            // The longest first, so that the threads end together.
            let mut queue: Vec<(usize, &mut Replica)> = runs.iter_mut().enumerate().collect();
            queue.sort_by_key(|(i, _)| std::cmp::Reverse(batches[i / copies]));
            let work = steps as f64 * self.engine.step_work;
            advance_all(&mut queue, work, executor, |_, (i, run)| {
                let (node, tools) = (*i / copies, (&self.engine, &self.controls));
                stations[node].advance(run, (batches[node], length), tools, executor)
            })?;
            let relaxation = self.engine.relaxation / length as f64;
            let independent = self.engine.independent_pairs();
            let each = stations.iter().zip(runs.chunks(copies));
            Ok(each
                .map(|(at, runs)| at.average((runs, independent), burn_in, relaxation))
                .collect())
        };
        let first = advance(&vec![burn_in + timetable.first; nodes.len()])?;
        let spreads = nodes.iter().zip(&first).map(|(n, at)| n.weight * at.error);
        let more = timetable.second(&spreads.collect::<Vec<_>>());
        Ok((advance(&more)?, more))
    }

    /// A bound on what [`LEAST_CHI_SQUARED`] does to the integral. It raises the logarithm of a χ²(δ)
    /// by about (2/δ) floor^(δ/2) on average, and |K| is a product of p pivots that are no smaller.
    fn floor_bias(&self, nodes: &[Node]) -> f64 {
        let at = |n: &Node| n.weight / n.delta * LEAST_CHI_SQUARED.powf(0.5 * n.delta);
        self.piece.graph().order() as f64 * nodes.iter().map(at).sum::<f64>()
    }
}

const TOO_SLOW: &str = "its Gibbs sampler is too slow on so large a piece";

impl Sampler for Path<'_> {
    fn tuning_work(&self) -> f64 {
        let graph = self.piece.graph();
        self.centre.work + SET_UP * (graph.order() + graph.size()) as f64
    }

    fn least_work(&self) -> f64 {
        self.shortest(self.engine.relaxation).min(MOST_WORK)
    }

    fn forecast(&self) -> Option<f64> {
        Some(self.difficulty())
    }

    fn run(&self, work: f64, stream: Stream, executor: &Executor) -> Attempt<Estimate> {
        let (delta, work) = (self.piece.delta(), work.max(self.least_work()));
        executor.expect(work + self.limit_work);
        let (limit, rule) = (self.limit(executor)?, self.rule(work));
        let nodes = &rule.nodes[..];
        let stations: Vec<Station> = nodes
            .iter()
            .map(|n| self.station(n.delta, &limit))
            .collect();
        let timetable = Timetable::new(
            work / self.engine.step_work,
            nodes.len(),
            self.engine.relaxation,
        );
        let (averages, second) = self.walk((nodes, &stations), &timetable, stream, executor)?;

        let integral = |of: fn(&Average) -> f64| {
            (nodes.iter().zip(&averages)).map(move |(node, at)| 0.5 * node.weight * of(at))
        };
        let mut value = baseline(self.piece.graph(), delta);
        value.add(limit.value);
        value.add(-0.5 * delta * limit.ln_det);
        integral(|at| at.mean).for_each(|term| value.add(-term));
        let range: f64 = nodes.iter().map(|node| node.weight).sum();
        let (kept, steps) = timetable.steps(&second);
        // The vertex chain keeps log |K| as a running sum.
        let updates = steps * self.piece.graph().order() as f64;
        value.widen(range * stations[0].centre[0] * updates.sqrt() / LANES as f64);
        let sampling = integral(|at| at.error).fold(0.0, f64::hypot);
        let floor = self.floor_bias(nodes);
        let errors = [
            integral(|at| at.bias).sum(),
            rule.error,
            floor,
            limit.error + 0.5 * (delta + range) * limit.ln_det_error,
            value.rounding(),
        ];
        let error = errors.into_iter().fold(sampling, f64::hypot);
        if !(value.value() + error).is_finite() {
            return refuse("its chains lost all accuracy to rounding");
        }
        let doubt = match delta < TINY_DELTA && floor > sampling.min(NOTABLE_FLOOR) {
            true => Some("at so small a `delta`, its chains come too near to singular matrices"),
            false => timetable.doubt(averages.iter()),
        };
        Ok(Estimate {
            value: value.value(),
            error,
            work: steps * self.engine.step_work,
            diagnostics: Diagnostics {
                draws: Some(kept * LANES as f64),
                ess: Some(averages.iter().map(|at| at.effective_size).sum()),
                nodes: Some(nodes.len()),
                doubt: doubt.map(Into::into),
                ..Diagnostics::default()
            },
        })
    }
}
