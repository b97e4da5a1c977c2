//! The stand-in of a chain whose δ and D may change, and whose length is not known.
//!
//! Sweeps fall into *epochs*, each as long as all before it. An epoch gathers some of its graphs. At
//! its end their true ratios first audit the stand-in that was used, and then give the next one.
//!
//! A stand-in is the initial one, which is a formula in δ and D, plus a fitted *correction*. That is
//! fitted at *knots*, which are evenly spaced in log δ, and is a straight line between them. A knot is
//! fitted when a sweep first needs it, and lasts for its epoch.

use super::audit;
use super::layout::{Bits, Finding, Knot, Learner};
use crate::diagnostics::mixing::{mean, variance};
use crate::error::Failure;
use crate::graph::FlipGraph;
use crate::limits::{DELTA, LEAST_DELTA};
use crate::numeric::random::Stream;
use crate::search::model::Prior;
use crate::search::pairs;
use crate::search::prior_ratio::{self, PriorRatio, Probe, Prober, SizeRange, StandIn};
use crate::{Error, Executor, Interrupted};

/// The sweeps of the first epoch: a power of two.
const FIRST_EPOCH: u64 = 16;
/// An audit can raise a doubt from this age on. Earlier ones see a chain that has not settled.
const MATURE_AGE: u64 = 256;
/// An epoch gathers a graph in this many sweeps, within these bounds.
const SWEEPS_A_GRAPH: u64 = 8;
const LEAST_GRAPHS: u64 = 4;
const MOST_GRAPHS: u64 = 64;
/// Where the size ranges widely, a fit resizes each graph this many times.
const RESIZINGS: usize = 3;
/// The δ of a knot over that of the one below it.
const SPACING: f64 = 1.5;
/// Learning begins again once new correlations have lasted this many sweeps, and twice as many each
/// time.
const FIRST_PATIENCE: u64 = 8;
/// A smaller change, in a signature or in spacings, is rounding.
const ROUNDING: f64 = 1e-9;

/// A sweep that has just been made.
pub struct Visit<'a> {
    pub graph: &'a FlipGraph,
    /// Its number, from one.
    pub sweep: u64,
    pub prior: &'a Prior,
    /// The stand-in that it used.
    pub ratio: &'a PriorRatio,
}

/// The children of a sweep's stream.
enum Use {
    Audit,
    Knot,
}

impl Learner {
    /// Takes note of a change in the correlations of D.
    pub fn watch(&mut self, prior: &Prior) {
        // Weights without a pattern, so that no likely change leaves the sum as it was.
        let weight = |e: usize| 1.0 + ((e * e) as f64 * std::f64::consts::SQRT_2).fract();
        let terms = pairs::all(prior.order).enumerate();
        let signature: f64 = terms
            .map(|(e, pair)| weight(e) * prior.law.scale[pair])
            .sum();
        if (signature - self.correlations.signature).abs() > ROUNDING {
            self.correlations.signature = signature;
            self.correlations.steady = (self.age > 0).then_some(0);
        }
    }

    /// The stand-in for the next sweep.
    pub fn stand_in(
        &mut self,
        prior: &Prior,
        stream: Stream,
        executor: &Executor,
    ) -> Result<StandIn, Error> {
        let initial = StandIn::initial(prior);
        if self.studied.is_empty() {
            return Ok(initial);
        }
        let place = (prior.law.delta / self.anchor).ln() / SPACING.ln();
        let below = (place + ROUNDING).floor();
        let mut correction = self.correction(below as i32, prior, stream, executor)?;
        if place - below > ROUNDING {
            let above = self.correction(below as i32 + 1, prior, stream, executor)?;
            correction = match (correction, above) {
                (Some(low), Some(high)) => Some(between(low, &high, place - below)),
                (low, high) => high.or(low),
            };
        }
        Ok(match correction {
            Some(correction) => add_own(correction, 1.0, &initial),
            None => initial,
        })
    }

    /// That of the knot at `place`, which is fitted if it has not been.
    fn correction(
        &mut self,
        place: i32,
        prior: &Prior,
        stream: Stream,
        executor: &Executor,
    ) -> Result<Option<StandIn>, Error> {
        if !self.knots.iter().any(|knot| knot.place == place) {
            let delta = (self.anchor * SPACING.powi(place)).clamp(LEAST_DELTA, DELTA);
            let prior = Prior::new(delta, &prior.scale, prior.edges.clone())?;
            let stream = stream.child(Use::Knot as u64).child(place as u64);
            let probes = measure(&prior, &self.graphs_to_fit(prior.order), stream, executor)?;
            self.fit(place, &prior, probes.as_deref(), executor)?;
        }
        let knot = self.knots.iter().find(|knot| knot.place == place);
        let stored = knot.and_then(|knot| knot.correction.clone());
        Ok(stored.and_then(|stored| match stored.into() {
            PriorRatio::StandIn(correction) => Some(correction),
            PriorRatio::Table(_) => None,
        }))
    }

    fn size_range(&self) -> Option<SizeRange> {
        self.range.map(|[least, most]| SizeRange { least, most })
    }

    /// They are the same for every knot, so that corrections can be blended term by term.
    fn graphs_to_fit(&self, order: usize) -> Vec<FlipGraph> {
        let graphs: Vec<FlipGraph> = self.studied.iter().map(|bits| bits.graph(order)).collect();
        let Some(range) = self.size_range() else {
            return graphs;
        };
        let (count, stream) = (RESIZINGS * graphs.len(), Stream::new(self.fits));
        let resized = |(i, graph)| {
            range.resized(
                graph,
                (i as f64 + 0.5) / count as f64,
                stream.child(i as u64),
            )
        };
        (0..count).zip(graphs.iter().cycle()).map(resized).collect()
    }

    fn fit(
        &mut self,
        place: i32,
        prior: &Prior,
        probes: Option<&[Probe]>,
        executor: &Executor,
    ) -> Result<(), Interrupted> {
        let fitted =
            probes.map(|probes| prior_ratio::fit(prior, probes, self.size_range(), executor));
        let correction = fitted.transpose()?.map(|fitted| {
            PriorRatio::StandIn(add_own(fitted, -1.0, &StandIn::initial(prior))).into()
        });
        self.knots.push(Knot { place, correction });
        Ok(())
    }

    /// Takes in a sweep, and ends the epoch if that was its last.
    pub fn note(
        &mut self,
        visit: &Visit,
        stream: Stream,
        executor: &Executor,
    ) -> Result<(), Error> {
        self.age += 1;
        let end = self.age.next_power_of_two().max(FIRST_EPOCH);
        let length = (end / 2).max(FIRST_EPOCH);
        let graphs = (length / SWEEPS_A_GRAPH).clamp(LEAST_GRAPHS, MOST_GRAPHS);
        if self.age % (length / graphs) == 0 {
            self.gathered.push(Bits::of(visit.graph));
        }
        if self.age == end {
            self.end_epoch(visit, length, stream.child(Use::Audit as u64), executor)?;
        }
        let history = &mut self.correlations;
        history.steady = history.steady.map(|steady| steady + 1);
        if history.steady >= Some(FIRST_PATIENCE << history.new_starts.min(40)) {
            (history.steady, history.new_starts) = (None, history.new_starts + 1);
            *self = Self {
                correlations: std::mem::take(history),
                fits: self.fits,
                ..Self::default()
            };
        }
        Ok(())
    }

    fn end_epoch(
        &mut self,
        visit: &Visit,
        length: u64,
        stream: Stream,
        executor: &Executor,
    ) -> Result<(), Interrupted> {
        let (prior, order) = (visit.prior, visit.prior.order);
        self.studied = std::mem::take(&mut self.gathered);
        let graphs: Vec<FlipGraph> = self.studied.iter().map(|bits| bits.graph(order)).collect();
        let sizes: Vec<f64> = graphs.iter().map(|graph| graph.size() as f64).collect();
        let range = SizeRange::if_wide(prior, mean(&sizes), variance(&sizes));
        let probes = measure(prior, &graphs, stream, executor)?;
        let shift = match &probes {
            Some(probes) => audit::shift(prior, visit.ratio, probes, range.is_some(), executor)?,
            None => 1.0,
        };
        self.audit = Some(Finding {
            shift,
            sweeps: [visit.sweep + 1 - length, visit.sweep],
            is_mature: self.age >= MATURE_AGE,
        });

        let widen = |range: SizeRange| range.with(self.size_range().unwrap_or(range));
        let range = range.map(widen);
        self.range = range.map(|range| [range.least, range.most]);
        (self.anchor, self.fits) = (prior.law.delta, self.fits + 1);
        self.knots.clear();
        if range.is_none() {
            self.fit(0, prior, probes.as_deref(), executor)?;
        }
        Ok(())
    }
}

/// The true ratios on each of the `graphs`; `None` if the prior is beyond double precision.
fn measure(
    prior: &Prior,
    graphs: &[FlipGraph],
    stream: Stream,
    executor: &Executor,
) -> Result<Option<Vec<Probe>>, Interrupted> {
    let mut prober = Prober::new(prior, stream);
    let probes = graphs.iter().map(|graph| prober.probe(graph, executor));
    let is_finite = |probe: &Probe| probe.log_ratios.iter().all(|x| x.is_finite());
    match probes.collect::<Result<Vec<Probe>, Failure>>() {
        Ok(probes) => Ok(probes.iter().all(is_finite).then_some(probes)),
        Err(Failure::Refused(_)) => Ok(None),
        Err(Failure::Interrupted) => Err(Interrupted),
    }
}

/// `stand_in`, with `sign` times the θ of `other` added to its own.
fn add_own(mut stand_in: StandIn, sign: f64, other: &StandIn) -> StandIn {
    for (own, other) in stand_in.own.iter_mut().zip(&other.own) {
        *own += sign * other;
    }
    stand_in
}

/// This `share` of the way from `low` to `high`, which were fitted to the same graphs.
fn between(mut low: StandIn, high: &StandIn, share: f64) -> StandIn {
    let blend = |low: &mut [f64], high: &[f64]| {
        for (low, high) in low.iter_mut().zip(high) {
            *low += share * (high - *low);
        }
    };
    blend(&mut low.own, &high.own);
    blend(&mut low.near, &high.near);
    blend(&mut low.by_size, &high.by_size);
    if let (Some(low), Some(high)) = (&mut low.curve, &high.curve) {
        blend(&mut low.values, &high.values);
    }
    low
}

impl Bits {
    fn of(graph: &FlipGraph) -> Self {
        let mut words = vec![0; pairs::count(graph.order()).div_ceil(64)];
        for e in graph.edges().map(|(u, v)| pairs::index(u, v)) {
            words[e / 64] |= 1 << (e % 64);
        }
        Self(words)
    }

    fn graph(&self, order: usize) -> FlipGraph {
        let is_edge = |&e: &usize| (self.0[e / 64] >> (e % 64)) & 1 == 1;
        FlipGraph::with_edges(
            order,
            (0..pairs::count(order)).filter(is_edge).map(pairs::at),
        )
    }
}
