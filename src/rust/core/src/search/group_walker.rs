//! One chain of a comparison: a K for each group, all on one graph.

use super::collect::{tallied, Conditionals};
use super::model::{Comparison, Data, DifferencePrior, Posteriors, Problem};
use super::moves::{LinkMover, LinkOdds, LinkSite, Odds, Overall, Usage};
use super::pairs;
use super::singular::blame;
use super::start::{Start, FITTING_SWEEPS};
use super::walk::{Outset, Place, Point, Walk};
use crate::chain::{Chain, GroupLaw, Joint, JointColumn, Link, Noise};
use crate::graph::FlipGraph;
use crate::numeric::random::Stream;
use crate::numeric::vector::LANES;
use crate::{Error, Executor};

/// The numbers that are traced, by their places in [`Walk::watched`].
#[derive(Clone, Copy)]
pub enum Watched {
    /// How many edges differ.
    Differences,
    /// The log of [`Overall::some`].
    LnSome,
    /// [`Overall::ln_none`], weighted by the prior odds that some edge differs.
    LnNone,
}

pub struct GroupWalker<'a> {
    problem: &'a Problem,
    comparison: &'a Comparison,
    posteriors: Posteriors<'a>,
    joint: Joint,
    column: JointColumn,
    noise: Box<dyn Noise>,
    odds: Odds<'a>,
    link_odds: LinkOdds,
    ln_scales: Vec<f64>,
    pub mover: LinkMover<'a>,
    watched: [f64; 3],
}

/// log(w(m)/m) from m = 1, for the log weights that `weigh` makes of -log P(none of m differs).
pub fn ln_weights(prior: &DifferencePrior, order: usize, weigh: fn(f64) -> f64) -> Vec<f64> {
    let surprises = prior.surprises(tallied(prior.log_odds()), pairs::count(order).max(1));
    let each = |(others, surprise)| weigh(surprise) - ((others + 1) as f64).ln();
    surprises.enumerate().map(each).collect()
}

/// log P(some edge differs), from -log P(none does).
pub fn ln_chance(surprise: f64) -> f64 {
    (-(-surprise).exp_m1()).ln()
}

impl<'a> GroupWalker<'a> {
    pub fn new(
        outset: Outset<'a>,
        (samples, comparison): (&'a [Data], &'a Comparison),
        executor: &Executor,
    ) -> Result<Self, Error> {
        let (prior, stream) = (&outset.problem.prior, |label| outset.stream.child(label));
        let saved = outset.point().map(|point| &point.latent[..]);
        let posteriors = Posteriors::new(samples, prior, saved, stream(2), executor)?;
        let laws = &posteriors.laws;
        let mut column = JointColumn::new(
            laws.len(),
            prior.order,
            comparison.spread,
            stream(3).scalar(),
        );
        let mut noise = outset.noise();
        let joint = match &outset.position.place {
            Place::At(point) => {
                let chains = point.precisions.iter().map(|k| Chain::at(k, executor));
                Joint::new(chains.collect::<Result<_, _>>().map_err(blame("data"))?)
            }
            Place::Start(given) => {
                let graph = outset.start().graph(given.as_deref(), prior, &laws[0].law);
                // The dense start is also the one in which every edge differs.
                let may_differ = comparison.prior.log_odds() > f64::NEG_INFINITY;
                let link = if outset.start() == Start::Dense && may_differ {
                    Link::Differs
                } else {
                    Link::Common
                };
                let empty =
                    |group: &GroupLaw| Chain::diagonal(FlipGraph::empty(prior.order), &group.law);
                let mut joint = Joint::new(laws.iter().map(empty).collect());
                let sweeps = if graph.size() == 0 { 0 } else { FITTING_SWEEPS };
                for v in (0..sweeps * prior.order).map(|step| step % prior.order) {
                    executor.check()?;
                    column.open(&mut joint, v, laws, noise.as_mut());
                    for u in graph.neighbours(v) {
                        if joint.link(v, u) != link {
                            column.offer(&joint, u / LANES, false);
                            column.set(&mut joint, u, link);
                        }
                    }
                    column.close(&mut joint, laws);
                }
                joint
            }
        };
        let ln_odds = ln_weights(&comparison.prior, prior.order, |x| x + ln_chance(x));
        Ok(Self {
            problem: outset.problem,
            comparison,
            odds: Odds::new(prior, outset.ratio, joint.graph(), outset.lean()),
            link_odds: LinkOdds::new(comparison.prior.clone(), &joint),
            mover: LinkMover::new(outset.vertices(), &outset.tuning.swaps, ln_odds),
            ln_scales: comparison.ln_scales(samples, prior),
            watched: [0.0; 3],
            posteriors,
            joint,
            column,
            noise,
        })
    }

    /// From now on, each edge differs with this probability.
    pub fn fix_prior(&mut self, chance: f64) {
        self.link_odds = LinkOdds::new(DifferencePrior::fixed(chance), &self.joint);
    }

    /// From now on, σ is this many times the model's.
    pub fn shrink(&mut self, shrinkage: f64) {
        self.column.spread = self.comparison.spread * shrinkage;
    }
}

impl Walk for GroupWalker<'_> {
    fn conditionals(&self) -> Vec<Conditionals> {
        let prior = &self.problem.prior;
        let coupled = [prior.couples_edges(), self.comparison.prior.couples()];
        coupled
            .map(|coupled| Conditionals::new(prior.order, coupled))
            .into()
    }

    fn sweep(
        &mut self,
        stream: Stream,
        tallies: &mut [Conditionals],
        executor: &Executor,
    ) -> Result<f64, Error> {
        let mut site = LinkSite {
            joint: &mut self.joint,
            column: &mut self.column,
            laws: &self.posteriors.laws,
            odds: &mut self.odds,
            link_odds: &mut self.link_odds,
            ln_scales: &self.ln_scales,
        };
        let work = (self.mover).sweep(
            &mut site,
            self.noise.as_mut(),
            stream.child(0),
            tallies,
            executor,
        )?;
        let chains = self.joint.chains();
        chains
            .iter()
            .try_for_each(Chain::check)
            .map_err(blame("data"))?;
        self.joint.rescale(&self.posteriors.laws, stream.child(2));
        (self.posteriors).refresh(self.joint.chains_mut(), stream.child(1), executor)?;
        let Overall { some, ln_none, .. } = self.mover.overall;
        self.watched[Watched::Differences as usize] = self.joint.differences().size() as f64;
        self.watched[Watched::LnSome as usize] = some.max(f64::MIN_POSITIVE).ln();
        self.watched[Watched::LnNone as usize] = ln_none;
        Ok(work + self.problem.data.pass_work())
    }

    fn chains(&self) -> &[Chain] {
        self.joint.chains()
    }

    fn watched(&self) -> &[f64] {
        &self.watched
    }

    fn point(&self) -> Point {
        Point {
            precisions: self.chains().iter().map(Chain::sparse_precision).collect(),
            latent: self.posteriors.save(),
        }
    }

    fn usage(&self) -> Usage {
        Usage {
            swaps: self.mover.counts.clone(),
            ..Usage::default()
        }
    }
}
