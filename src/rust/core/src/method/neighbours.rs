//! The ratios of the constant of a graph to those of all graphs one edge away, at D = I, from one
//! set of chains. See docs/methods/ratios.md.
//!
//! Under the law of K on G, C_(G+e) / C_G is the mean of √(2π/q) for a pair e that is not an edge,
//! and C_(G-e) / C_G that of √(q/2π) for one that is, with the q of [`Column`]. And 1/q = γ + x, where
//! γ = 1/Σ_uu is χ²(δ) and independent of x. So γ is averaged over exactly, which removes most of the
//! noise and the heavy tail of √q.

use crate::chain::{Column, DrivenChain, Fresh, Law, Mode, Sweeper};
use crate::error::{refuse, Attempt};
use crate::model::{Inexact, Piece};
use crate::numeric::random::Stream;
use crate::Executor;
use std::f64::consts::TAU;

/// The error comes from the means of so many batches of sweeps, in each of so many chains.
const CHAINS: usize = 4;
const BATCHES: usize = 16;
/// A batch is at least this many relaxation times long, and burn-in this many.
const LEAST_BATCH: f64 = 4.0;
const BURN_IN: f64 = 10.0;
/// A run aims this far below the target.
const AIM: f64 = 0.8;
/// A sweep that reads every pair takes this many times the work of a plain one, and this more a pair.
const READING: f64 = 2.0;
const PAIR_WORK: f64 = 25.0;

/// For each pair u < v: log C of the graph with that pair flipped, less log C of the graph.
pub struct Neighbours(Vec<Inexact>);

fn pair_number(u: usize, v: usize) -> usize {
    u.max(v) * (u.max(v) - 1) / 2 + u.min(v)
}

impl Neighbours {
    /// A pilot sets the length of the run: as far as `budget` allows, every pair reaches the standard
    /// error `target`. It refuses unless most of them would. `piece` has D = I, and any graph.
    pub fn new(
        piece: &Piece,
        target: f64,
        budget: f64,
        stream: Stream,
        executor: &Executor,
    ) -> Attempt<Self> {
        piece.require_dense()?;
        let (graph, mode) = (piece.graph(), Mode::identity(piece));
        let sweep_work =
            READING * DrivenChain::sweep_work(graph) + PAIR_WORK * graph.order().pow(2) as f64;
        let least = (LEAST_BATCH * mode.relaxation()).ceil();
        let most = budget / sweep_work / (CHAINS * BATCHES) as f64;
        if most < 2.0 * least {
            return refuse("its shortest run would take too long");
        }
        let probe = Probe {
            piece,
            law: Law::new(piece.delta(), piece.correlation()),
            means: RootMeans::new(piece.delta()),
            mode,
            sweep_work,
        };
        let pilot = probe.run(least as usize, stream.child(0), executor)?;
        let needs = pilot
            .0
            .iter()
            .map(|ratio| least * (ratio.error / (AIM * target)).powi(2));
        let within: Vec<f64> = needs.filter(|&need| need <= most).collect();
        if 2 * within.len() < pilot.0.len() {
            return refuse("most pairs would miss the target");
        }
        let length = within.into_iter().fold(0.0, f64::max);
        // Far inside the target, keeping the pilot cannot favour the errors that came out small.
        if length < 0.5 * least {
            return Ok(pilot);
        }
        probe.run(length.max(least).ceil() as usize, stream.child(1), executor)
    }

    pub fn get(&self, u: usize, v: usize) -> Inexact {
        self.0[pair_number(u, v)]
    }
}

struct Probe<'a> {
    piece: &'a Piece,
    law: Law,
    mode: Mode,
    means: RootMeans,
    sweep_work: f64,
}

impl Probe<'_> {
    /// With batches of `length` sweeps.
    fn run(&self, length: usize, stream: Stream, executor: &Executor) -> Attempt<Neighbours> {
        let (graph, count) = (self.piece.graph(), (CHAINS * BATCHES) as f64);
        let work = count * length as f64 * self.sweep_work;
        executor.expect(work);
        let chain = |c: usize| self.chain(length, stream.child(c as u64), executor);
        let chains: Vec<_> = executor
            .map(CHAINS, work, chain)?
            .into_iter()
            .collect::<Attempt<_>>()?;
        let pairs = (0..graph.order()).flat_map(|v| (0..v).map(move |u| (u, v)));
        let ratio = |(e, (u, v)): (usize, (usize, usize))| {
            let [mean, square] =
                [0, 1].map(|k| chains.iter().map(|c| c[e][k]).sum::<f64>() / count);
            let variance = (square / (mean * mean) - 1.0).max(0.0) / (count - 1.0);
            let height = 0.5 * TAU.ln() * if graph.has_edge(u, v) { -1.0 } else { 1.0 };
            Inexact::new(height + mean.ln(), variance.sqrt() + TABLE_ERROR)
        };
        Ok(Neighbours(pairs.enumerate().map(ratio).collect()))
    }

    /// For each pair, the sum of the means of its batches, and of their squares.
    fn chain(&self, length: usize, stream: Stream, executor: &Executor) -> Attempt<Vec<[f64; 2]>> {
        let (graph, law, noise) = (self.piece.graph(), &self.law, &mut Fresh(stream.scalar()));
        let (order, mut chain) = (graph.order(), self.mode.start(law.delta, executor)?);
        let (mut sweeper, mut column) = (Sweeper::default(), Column::default());
        for _ in 0..length.max((BURN_IN * self.mode.relaxation()) as usize) {
            sweeper.sweep(&mut chain, law, noise, executor)?;
        }
        let mut totals = vec![[0.0; 2]; order * (order - 1) / 2];
        let (mut sums, mut variances) = (vec![0.0; totals.len()], vec![0.0; order]);
        for _ in 0..BATCHES {
            for v in (0..length).flat_map(|_| 0..order) {
                executor.advance(self.sweep_work / order as f64)?;
                variances.copy_from_slice(&chain.variances()[..order]);
                column.open(&mut chain, v, law, noise);
                for u in (0..order).filter(|&u| u != v) {
                    let x = column.parts(u).0 - variances[u].recip();
                    sums[pair_number(u, v)] += self.means.get(x, chain.graph().has_edge(v, u));
                }
                column.close(&mut chain, law, noise);
            }
            for (total, sum) in totals.iter_mut().zip(&mut sums) {
                let mean = std::mem::take(sum) / (2 * length) as f64;
                *total = [total[0] + mean, total[1] + mean * mean];
            }
        }
        chain.check().map(|()| totals)
    }
}

/// The knots of [`RootMeans`] are this far apart in log(x/δ), and reach this far either way.
const SPACING: f64 = 0.1;
const REACH: f64 = 28.0;
/// A bound on the relative error of its values.
const TABLE_ERROR: f64 = 1e-6;

/// The means of (γ + x)^½ and of (γ + x)^-½ over γ ~ χ²(δ), as tables in log x.
struct RootMeans {
    ln_delta: f64,
    tables: [Vec<f64>; 2],
}

impl RootMeans {
    /// By the trapezoid rule in log γ, which converges geometrically.
    fn new(delta: f64) -> Self {
        let sd = (2.0 / delta).sqrt();
        let (tail, step) = (8.0 * sd + 60.0 / delta, (0.6 * sd).min(0.4));
        let node = |i: usize| {
            let s = step * i as f64 - tail;
            (delta * s.exp(), (0.5 * delta * (s - s.exp_m1())).exp())
        };
        let nodes: Vec<_> = (0..=((tail + tail.ln_1p()) / step) as usize)
            .map(node)
            .collect();
        let (total, mut tables) = (
            nodes.iter().map(|node| node.1).sum::<f64>(),
            [vec![], vec![]],
        );
        for knot in 0..(2.0 * REACH / SPACING) as usize + 4 {
            let x = delta * (SPACING * (knot as f64 - 1.0) - REACH).exp();
            let mut sums = [0.0; 2];
            for (gamma, weight) in &nodes {
                let root = (gamma + x).sqrt();
                sums = [sums[0] + weight * root, sums[1] + weight / root];
            }
            (0..2).for_each(|k| tables[k].push(sums[k] / total));
        }
        let ln_delta = delta.ln();
        Self { ln_delta, tables }
    }

    /// By the cubic through the four nearest knots.
    #[inline]
    fn get(&self, x: f64, inverse: bool) -> f64 {
        let s = (x.max(f64::MIN_POSITIVE).ln() - self.ln_delta).clamp(-REACH, REACH);
        let place = (s + REACH) / SPACING;
        let (knot, t) = (place as usize, place.fract());
        let y = &self.tables[usize::from(inverse)][knot..knot + 4];
        let outer = t * (t - 1.0) * ((t + 1.0) * y[3] - (t - 2.0) * y[0]) / 6.0;
        outer + (t + 1.0) * (t - 2.0) * ((t - 1.0) * y[1] - t * y[2]) / 2.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use statrs::function::gamma::ln_gamma;

    #[test]
    fn the_tables_have_the_closed_forms() {
        for delta in [2.5, 3.0, 40.0, 1e5] {
            let means = RootMeans::new(delta);
            let moment =
                |k: f64| (ln_gamma(0.5 * delta + k) - ln_gamma(0.5 * delta) + k * 2f64.ln()).exp();
            assert!((means.get(0.0, false) / moment(0.5) - 1.0).abs() < TABLE_ERROR);
            assert!((means.get(0.0, true) / moment(-0.5) - 1.0).abs() < TABLE_ERROR);
        }
        // At δ = 2, γ is exponential, and integration by parts links the two means.
        let means = RootMeans::new(2.0);
        for x in [1e-3, 0.37, 5.5, 1234.5] {
            let linked = f64::sqrt(x) + means.get(x, true);
            assert!((means.get(x, false) / linked - 1.0).abs() < TABLE_ERROR);
        }
    }
}
