//! The sweep of a comparison. While v is open, each pair (u, v) in turn first flips between no edge
//! and an edge, by Metropolis' rule on the odds of both kinds of edge together; a new edge draws its
//! kind. An edge that stays then flips between common and different, by the same rule.

use super::link_site::{new_link, LinkSite};
use super::link_swap::try_link_swap;
use super::swap::{Holder, SwapCounts, SwapRates};
use super::sweep::update_work;
use crate::chain::{Link, Noise};
use crate::numeric::random::Stream;
use crate::numeric::vector::{dispatch, Kernel, Pack, Vector, LANES};
use crate::search::collect::Conditionals;
use crate::{Executor, Interrupted};

/// A pair counts as an edge with at least exp(-this), so that its difference has a Bayes factor.
const LEAST_EDGE: f64 = 300.0;

/// Stands for the log of 0 in a trace.
const LN_ZERO: f64 = -1_000.0;

/// The work of updating a vertex of this `degree` in all `groups`, with this many `changes` of its
/// links. The figures are nanoseconds, fitted to timings.
fn joint_work(order: f64, groups: f64, degree: f64, changes: f64) -> f64 {
    let offer = 500.0 + groups * (450.0 + 2.0 * degree * degree);
    let basis = 500.0 + degree.powi(3);
    let redraw = degree * (300.0 + groups * (60.0 + degree * degree));
    let own = groups * update_work(order, degree, 0.0);
    own + redraw + (1.0 + changes) * basis + ((order / LANES as f64).ceil() + changes) * offer
}

/// What a sweep finds out about the differences as a whole. Each is a sum of conditional
/// expectations over the pairs, and has the mean that is named.
#[derive(Debug, Clone, Copy, Default)]
pub struct Overall {
    /// P(some edge differs), as 1(some) = Σ_e 1(e differs) / the number that do.
    pub some: f64,
    /// The log of E[w(m) 1(none differs)], for the weights w of the number of edges m, as
    /// w(m) = Σ_e 1(e is common) w(m)/m.
    pub ln_none: f64,
    /// The derivative of the log marginal likelihood in log σ, if it is asked for.
    pub slope: f64,
}

/// Sweeps the chains of a comparison, and counts how its swaps fare.
pub struct LinkMover<'a> {
    rates: &'a SwapRates,
    pub counts: SwapCounts,
    holders: Vec<Holder>,
    /// The order in which to update the vertices.
    pub vertices: Vec<usize>,
    /// log(w(m)/m), from m = 1.
    pub ln_weights: Vec<f64>,
    pub wants_slope: bool,
    /// Of the last sweep.
    pub overall: Overall,
}

impl<'a> LinkMover<'a> {
    pub fn new(vertices: Vec<usize>, rates: &'a SwapRates, ln_weights: Vec<f64>) -> Self {
        Self {
            rates,
            counts: SwapCounts::new(vertices.len()),
            holders: Vec::new(),
            vertices,
            ln_weights,
            wants_slope: false,
            overall: Overall::default(),
        }
    }

    /// Returns its work. `tallies` is empty, or those of the edges and of their differences.
    pub fn sweep(
        &mut self,
        site: &mut LinkSite,
        noise: &mut dyn Noise,
        stream: Stream,
        tallies: &mut [Conditionals],
        executor: &Executor,
    ) -> Result<f64, Interrupted> {
        let others = site.joint.graph().size().saturating_sub(1);
        dispatch(Sweep {
            ln_unit: self.ln_weights[others],
            changes: 0,
            mover: self,
            site,
            noise,
            stream,
            tallies,
            executor,
        })
    }
}

struct Sweep<'a, 'b, 'c, 'd> {
    mover: &'a mut LinkMover<'b>,
    site: &'a mut LinkSite<'c, 'd>,
    noise: &'a mut dyn Noise,
    stream: Stream,
    tallies: &'a mut [Conditionals],
    executor: &'a Executor<'a>,
    /// The weights are taken relative to this, as they can overflow.
    ln_unit: f64,
    /// Of the links of the open vertex.
    changes: usize,
}

/// For each pair of a vector, how things stood when its turn came.
#[derive(Default)]
struct Turns {
    /// Log odds of an edge: as it is tallied, what the size adds to them, and with its pin.
    edge: Pack,
    by_size: Pack,
    pinned: Pack,
    /// Log odds that it differs, and what the other edges add to them.
    differs: Pack,
    coupling: Pack,
    /// Its factors in [`Overall::some`] and, as a log, in [`Overall::ln_none`].
    share: Pack,
    ln_weight: Pack,
    /// Its factor in [`Overall::slope`].
    slope: Pack,
}

/// The probabilities for and against, from log odds that count as no further out than `farthest`.
#[inline(always)]
fn chances<V: Vector>(log_odds: V, farthest: f64) -> [V; 2] {
    let odds = log_odds
        .max(V::splat(-farthest))
        .min(V::splat(farthest))
        .exp();
    let against = V::splat(1.0) / (V::splat(1.0) + odds);
    [odds * against, against]
}

impl Kernel for Sweep<'_, '_, '_, '_> {
    type Output = Result<f64, Interrupted>;

    #[inline(always)]
    fn run<V: Vector>(mut self) -> Self::Output {
        let (order, groups) = (self.site.order(), self.site.laws.len());
        let (mut lanes, mut random) = (self.stream.lanes::<V>(), self.stream.scalar());
        let (mut some, mut none, mut slope, mut work) =
            (V::splat(0.0), V::splat(0.0), V::splat(0.0), 0.0);
        for step in 0..order {
            let (mover, site) = (&mut *self.mover, &mut *self.site);
            let v = mover.vertices[step];
            site.column.open(site.joint, v, site.laws, self.noise);
            let degree = site.joint.graph().degree(v);
            for _ in 0..mover.rates.tries(v, degree, &mut random) {
                if let Some(chance) = try_link_swap::<V>(site, v, &mut mover.holders, &mut random) {
                    mover.counts.add(v, chance);
                    self.changes += 2 + order / LANES;
                }
            }
            for pack in 0..order.div_ceil(LANES) {
                let thresholds = [lanes.uniform().ln().pack(), lanes.uniform().ln().pack()];
                let turns = self.try_pairs::<V>(v, pack, thresholds);
                let [edge, _] = chances::<V>(turns.pinned.load(), LEAST_EDGE);
                let [differs, common] = chances::<V>(turns.differs.load(), 2.0 * LEAST_EDGE);
                let (differs, common) = (edge * differs, edge * common);
                some = differs.mul_add(turns.share.load(), some);
                slope = differs.mul_add(turns.slope.load(), slope);
                none = common.mul_add(turns.ln_weight.load::<V>().exp(), none);
                if let [edges, differences] = self.tallies {
                    edges.add_odds::<V>(v, pack, turns.edge.load(), turns.by_size.load());
                    differences.add_chances(v, pack, differs, common, turns.coupling.load());
                }
            }
            self.site.column.close(self.site.joint, self.site.laws);
            let changes = std::mem::take(&mut self.changes);
            let done = joint_work(order as f64, groups as f64, degree as f64, changes as f64);
            self.executor.advance(done)?;
            work += done;
        }
        // Each pair has had two turns.
        let none = 0.5 * none.sum();
        self.mover.overall = Overall {
            some: 0.5 * some.sum(),
            ln_none: if none > 0.0 {
                none.ln() + self.ln_unit
            } else {
                LN_ZERO
            },
            slope: 0.5 * slope.sum(),
        };
        Ok(work)
    }
}

impl Sweep<'_, '_, '_, '_> {
    /// Tries the pairs of `v` with the vertices of one vector, against the logs of two uniforms.
    #[inline(always)]
    fn try_pairs<V: Vector>(&mut self, v: usize, pack: usize, thresholds: [Pack; 2]) -> Turns {
        let site = &mut *self.site;
        let mut turns = Turns {
            ln_weight: Pack([f64::MIN; LANES]),
            ..Turns::default()
        };
        let mut known = None;
        for u in site.vertices(v, pack) {
            if known.is_none() {
                let of_absent = site.odds.of_absent::<V>(v, pack).map(V::pack);
                known = Some((site.weigh::<V>(v, pack, self.mover.wants_slope), of_absent));
            }
            let Some((log_odds, of_absent)) = &known else {
                continue;
            };
            let (lane, link) = (u % LANES, site.joint.link(v, u));
            let prior = match of_absent {
                Some(all) if link == Link::Absent => all.0[lane],
                _ => site.odds.of_pair(u, v),
            };
            let (edge, differs) = (log_odds.edge.0[lane] + prior, log_odds.differs.0[lane]);
            let (pinned, others) = (edge + site.odds.pin(u, v), site.link_odds.others(link));
            (turns.edge.0[lane], turns.pinned.0[lane]) = (edge, pinned);
            turns.by_size.0[lane] = site.odds.of_size(link != Link::Absent);
            (turns.differs.0[lane], turns.coupling.0[lane]) = (differs, others.coupling);
            turns.share.0[lane] = ((1 + others.differing) as f64).recip();
            turns.slope.0[lane] = log_odds.slopes.0[lane];
            if others.differing == 0 {
                turns.ln_weight.0[lane] = self.mover.ln_weights[others.edges] - self.ln_unit;
            }
            let [first, second] = [thresholds[0].0[lane], thresholds[1].0[lane]];
            let next = match link {
                Link::Absent if pinned > first => new_link(differs, second),
                Link::Common | Link::Differs if -pinned > first => Link::Absent,
                Link::Common if differs > second => Link::Differs,
                Link::Differs if -differs > second => Link::Common,
                _ => continue,
            };
            site.set(u, v, next);
            (known, self.changes) = (None, self.changes + 1);
        }
        turns
    }
}
