//! The sweep of a search, which tries every pair from both its ends.
//!
//! With vertex v open, the log odds of the edge e = (u, v) given all else are
//!
//! log prior odds + ℓ - (F(G + e) - F(G - e)),
//!
//! with ℓ the gain of [`Column`] and F the stand-in. The edge flips by Metropolis' rule.

use super::exact::Constants;
use super::model::Problem;
use super::pairs;
use super::stand_in::{near_terms, weigh, StandIn, NEAR};
use super::tally::Conditionals;
use super::triangles::Triangles;
use crate::chain::{Chain, Column, Law, Noise};
use crate::numeric::random::Stream;
use crate::numeric::rows::{scalars_mut, Rows};
use crate::numeric::vector::{dispatch, Kernel, Pack, Vector, LANES};
use crate::{Executor, Interrupted};

/// A pair that is forbidden or forced is tallied with these log prior odds, or their negative, so
/// that it too gets a Bayes factor.
const PINNED: f64 = 300.0;
/// Sweeps look for an interrupt after this much work.
const CHECK_WORK: f64 = 1e6;

/// The work of one update: in all; for each vertex, and its square, that is the update of Σ; for
/// each vertex and neighbour; and for each vertex and pair of neighbours.
const UPDATE_WORK: [f64; 5] = [800.0, 32.0, 0.055, 0.5, 0.09];
/// The work of one flip: in all, and for each vertex and neighbour.
const FLIP_WORK: [f64; 2] = [60.0, 0.2];

/// The work of updating a vertex of this `degree`, in which `flips` edges change.
pub fn update_work(order: f64, degree: f64, flips: f64) -> f64 {
    let [fixed, vertex, square, neighbour, pair] = UPDATE_WORK;
    let per_vertex = vertex + square * order + degree * (neighbour + pair * degree);
    fixed + order * per_vertex + flips * (FLIP_WORK[0] + FLIP_WORK[1] * order * (degree + 4.0))
}

/// The log odds of each edge, apart from its gain.
pub struct Odds {
    /// The parts that belong to the pair.
    own: Rows,
    /// ±∞ for the pairs that are forced or forbidden, and 0 for the rest.
    pins: Option<Rows>,
    /// The parts that depend on the number of other edges.
    by_size: Vec<f64>,
    near: [f64; NEAR],
    exact: Option<Constants>,
}

impl Odds {
    /// `lean` is added to the log odds of every edge.
    pub fn new(problem: &Problem, stand_in: &StandIn, lean: f64) -> Self {
        let (order, prior) = (problem.order, &problem.edge_prior);
        let log_odds = Rows::from_fn(order, order, |u, v| match u == v {
            true => 0.0,
            false => prior.log_odds(order, u, v),
        });
        let own = |u: usize, v: usize| match u == v {
            true => 0.0,
            false => tallied(log_odds[(u, v)]) + lean - stand_in.own[pairs::index(u, v)],
        };
        let pin = |u: usize, v: usize| log_odds[(u, v)] - tallied(log_odds[(u, v)]);
        let pinned = pairs::all(order).any(|pair| log_odds[pair].is_infinite());
        let count = pairs::count(order);
        let by_size =
            |others| prior.log_odds_from_size(others, count - 1) - stand_in.of_size(others);
        Self {
            own: Rows::from_fn(order, order, own),
            pins: pinned.then(|| Rows::from_fn(order, order, pin)),
            by_size: (0..count).map(by_size).collect(),
            near: stand_in.near,
            exact: stand_in.exact.clone(),
        }
    }
}

/// The log prior odds under which a pair is tallied.
pub fn tallied(log_odds: f64) -> f64 {
    match log_odds.is_finite() {
        true => log_odds,
        false => PINNED.copysign(log_odds),
    }
}

/// Sweeps one chain.
pub struct Mover<'a> {
    odds: Odds,
    /// The order in which the vertices are updated.
    vertices: Vec<usize>,
    triangles: Triangles<'a>,
    column: Column,
    log_odds: Vec<Pack>,
}

impl<'a> Mover<'a> {
    pub fn new(problem: &'a Problem, odds: Odds, vertices: Vec<usize>, chain: &Chain) -> Self {
        Self {
            log_odds: vec![Pack::default(); odds.own.width()],
            odds,
            vertices,
            triangles: Triangles::new(chain.graph(), &problem.prior, problem.correlated),
            column: Column::default(),
        }
    }

    /// Returns its work. The conditional probabilities of the edges go to `tally`, if there is one.
    pub fn sweep(
        &mut self,
        (chain, law): (&mut Chain, &Law),
        (noise, stream): (&mut dyn Noise, Stream),
        tally: Option<&mut Conditionals>,
        executor: &Executor,
    ) -> Result<f64, Interrupted> {
        dispatch(Sweep {
            mover: self,
            chain,
            law,
            noise,
            stream,
            tally,
            executor,
        })
    }
}

struct Sweep<'a, 'b> {
    mover: &'a mut Mover<'b>,
    chain: &'a mut Chain,
    law: &'a Law,
    noise: &'a mut dyn Noise,
    stream: Stream,
    tally: Option<&'a mut Conditionals>,
    executor: &'a Executor<'a>,
}

impl Kernel for Sweep<'_, '_> {
    type Output = Result<f64, Interrupted>;

    #[inline(always)]
    fn run<V: Vector>(mut self) -> Self::Output {
        let (order, mut lanes) = (self.mover.vertices.len(), self.stream.lanes::<V>());
        let (mut work, mut reported) = (0.0, 0.0);
        for step in 0..order {
            let v = self.mover.vertices[step];
            self.mover.column.open(self.chain, v, self.law, self.noise);
            let mut flips = 0;
            for pack in 0..self.mover.log_odds.len() {
                flips += self.try_pairs::<V>(v, pack, lanes.uniform().ln().pack());
            }
            self.mover.column.close(self.chain, self.law, self.noise);
            if let Some(tally) = &mut self.tally {
                tally.add::<V>(v, &self.mover.log_odds);
            }
            let degree = self.chain.graph().degree(v);
            work += update_work(order as f64, degree as f64, f64::from(flips));
            if work - reported > CHECK_WORK || step + 1 == order {
                self.executor.advance(work - reported)?;
                reported = work;
            }
        }
        Ok(work)
    }
}

impl Sweep<'_, '_> {
    /// Tries the edges from `v` to the vertices of one vector, each against the log of a uniform.
    /// Returns how many flipped.
    #[inline(always)]
    fn try_pairs<V: Vector>(&mut self, v: usize, pack: usize, thresholds: Pack) -> u32 {
        let Mover {
            odds,
            vertices,
            triangles,
            column,
            log_odds,
        } = self.mover;
        let own = odds.own.row(v)[pack].load::<V>();
        let pins = odds
            .pins
            .as_ref()
            .map_or(Pack::default(), |pins| pins.row(v)[pack]);
        let (mut gains, mut flips) = ((column.gains::<V>(pack) + own).pack(), 0);
        for lane in 0..LANES.min(vertices.len() - pack * LANES) {
            let (u, graph) = (pack * LANES + lane, self.chain.graph());
            if u == v {
                continue;
            }
            let present = graph.has_edge(v, u);
            let near = match &odds.exact {
                None => weigh(&odds.near, &near_terms(graph, triangles, (u, v), present)),
                Some(constants) => constants.log_ratio(graph, u, v),
            };
            let for_edge = gains.0[lane] + odds.by_size[graph.size() - usize::from(present)] - near;
            scalars_mut(log_odds)[u] = for_edge;
            if (for_edge + pins.0[lane]) * [1.0, -1.0][usize::from(present)] > thresholds.0[lane] {
                column.flip(self.chain, u, self.law, self.noise);
                triangles.flipped(self.chain.graph(), u, v);
                gains = (column.gains::<V>(pack) + own).pack();
                flips += 1;
            }
        }
        flips
    }
}
