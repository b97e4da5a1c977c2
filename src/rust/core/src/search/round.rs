//! One round of one chain.

use super::model::Posterior;
use super::model::Problem;
use super::moves::{Mover, Odds};
use super::probe::{Probe, Prober};
use super::size_term::SizeRange;
use super::stand_in::StandIn;
use super::tally::{Conditionals, Tally};
use crate::chain::{Chain, Fresh, Law, Noise, Precision, Relaxed, Sweeper};
use crate::error::Failure;
use crate::graph::FlipGraph;
use crate::numeric::random::Stream;
use crate::{Error, Executor};
use rand::seq::SliceRandom;
use serde::{Deserialize, Serialize};

/// The α of over-relaxation, once a chain is past its first round.
const REFLECTION: f64 = 0.95;
/// A round is cut into this many batches, whose spread gives the error.
const BATCHES: usize = 8;
/// Chains start apart: in its first round each adds one of these to the log odds of every edge.
const LEANS: [f64; 4] = [0.0, 1.5, -4.0, 0.75];
/// Before a given graph may change, K has this many sweeps to fit it.
const FITTING_SWEEPS: usize = 20;

/// What every chain is to do in a round.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Order {
    pub(super) seed: u64,
    pub(super) round: u64,
    pub(super) stand_in: StandIn,
    /// Sweeps that are thrown away, and the sweeps that follow them.
    pub(super) lead_in: usize,
    pub(super) sweeps: usize,
    /// How many graphs to measure true ratios on.
    pub(super) probes: usize,
    /// If there is one, the graphs of all `chains` are resized to span it before they are measured.
    pub(super) range: Option<SizeRange>,
    pub(super) chains: usize,
    pub(super) keep: Option<Keep>,
    /// The work that each chain has before it, for the progress bar.
    pub(super) work_ahead: f64,
}

/// Says that a round's sweeps count.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Keep {
    /// The sweeps that count already.
    pub before: usize,
    /// K is stored at the sweeps whose numbers, from one, are multiples of this.
    pub thinning: usize,
}

/// A chain between rounds.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Walker {
    number: usize,
    place: Place,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
enum Place {
    /// Not yet begun, with the edges to begin from.
    Start(Vec<(usize, usize)>),
    At {
        precision: Precision,
        latent: Vec<f64>,
    },
}

impl Walker {
    pub(super) fn new(number: usize, edges: Vec<(usize, usize)>) -> Self {
        let place = Place::Start(edges);
        Self { number, place }
    }

    pub(super) fn latent(&self) -> &[f64] {
        match &self.place {
            Place::Start(_) => &[],
            Place::At { latent, .. } => latent,
        }
    }
}

/// The number of edges and log |K|, after each sweep.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Trace {
    pub sizes: Vec<u32>,
    pub ln_determinants: Vec<f32>,
}

/// What a chain did in a round.
#[derive(Debug, Serialize, Deserialize)]
pub struct Outcome {
    pub(super) walker: Walker,
    pub(super) trace: Trace,
    pub(super) probes: Vec<Probe>,
    pub(super) tally: Option<Tally>,
    /// Each with the number of its sweep.
    pub(super) draws: Vec<(usize, Precision)>,
    /// That of its sweeps, without the probes.
    pub(super) work: f64,
}

/// The children of a round's stream.
enum Use {
    Latent,
    Noise,
    Flips,
    Probes,
    Sizes,
}

/// Carries out `order` with each of the `walkers`, over the threads.
pub fn advance(
    problem: &Problem,
    order: &Order,
    walkers: &[Walker],
    executor: &Executor,
) -> Result<Vec<Outcome>, Error> {
    executor.expect(walkers.len() as f64 * order.work_ahead);
    let one = |c: usize| walk(problem, order, &walkers[c], executor);
    let outcomes = executor.map(walkers.len(), f64::INFINITY, one)?;
    outcomes.into_iter().collect()
}

fn walk(
    problem: &Problem,
    order: &Order,
    walker: &Walker,
    executor: &Executor,
) -> Result<Outcome, Error> {
    let own = Stream::new(order.seed).child(walker.number as u64);
    let stream = |of: Use| own.child(order.round + 1).child(of as u64);
    let (data, prior) = (&problem.data, &problem.prior);
    let (mut posterior, mut chain, mut noise, lean): (_, _, Box<dyn Noise>, _) = match &walker.place
    {
        Place::Start(edges) => {
            let posterior = Posterior::new(data, prior, None, stream(Use::Latent), executor)?;
            let mut noise = Fresh(stream(Use::Noise).scalar());
            let chain = begin(problem.order, edges, &posterior.law, &mut noise, executor)?;
            (
                posterior,
                chain,
                Box::new(noise),
                LEANS[walker.number % LEANS.len()],
            )
        }
        Place::At { precision, latent } => (
            Posterior::new(data, prior, Some(latent), stream(Use::Latent), executor)?,
            Chain::at(precision, executor).map_err(blame("data"))?,
            Box::new(Relaxed::new(stream(Use::Noise).scalar(), REFLECTION)),
            0.0,
        ),
    };
    let mut vertices: Vec<usize> = (0..problem.order).collect();
    vertices.shuffle(&mut own.child(0).scalar());
    let odds = Odds::new(problem, &order.stand_in, lean);
    let mut mover = Mover::new(problem, odds, vertices, &chain);
    let mut prober = (order.probes > 0).then(|| Prober::new(problem, stream(Use::Probes)));
    let mut keeper = order
        .keep
        .map(|keep| Keeper::new(problem, keep, order.sweeps));
    let (mut trace, mut probes, mut work) = (Trace::default(), Vec::new(), 0.0);

    for step in 0..order.lead_in + order.sweeps {
        let mut keeper = keeper.as_mut().filter(|_| step >= order.lead_in);
        let conditionals = keeper.as_mut().map(|keeper| &mut keeper.conditionals);
        let random = (
            noise.as_mut() as &mut dyn Noise,
            stream(Use::Flips).child(step as u64),
        );
        work += mover.sweep((&mut chain, &posterior.law), random, conditionals, executor)?;
        chain.check().map_err(blame("data"))?;
        let latent = stream(Use::Latent).child(step as u64);
        posterior.refresh(prior, &mut chain, latent, executor)?;
        work += data.pass_work();
        let Some(done) = (step + 1)
            .checked_sub(order.lead_in)
            .filter(|&done| done > 0)
        else {
            continue;
        };
        trace.sizes.push(chain.graph().size() as u32);
        trace
            .ln_determinants
            .push(data.ln_determinant(&chain) as f32);
        if let Some(keeper) = keeper {
            keeper.add(&chain, done);
        }
        if let Some(prober) = prober
            .as_mut()
            .filter(|_| ends_part(done, order.sweeps, order.probes))
        {
            let turn = (probes.len() * order.chains + walker.number) as f64;
            let place = (turn + 0.5) / (order.probes * order.chains) as f64;
            let random = stream(Use::Sizes).child(step as u64);
            let resized = (order.range).map(|range| range.resized(chain.graph(), place, random));
            let probe = prober.probe(resized.as_ref().unwrap_or(chain.graph()), executor);
            probes.push(probe.map_err(blame(if problem.correlated { "D" } else { "delta" }))?);
        }
    }
    let place = Place::At {
        precision: chain.sparse_precision(),
        latent: posterior.save(),
    };
    let (tally, draws) = keeper.map(Keeper::finish).unzip();
    Ok(Outcome {
        walker: Walker { place, ..*walker },
        trace,
        probes,
        tally,
        draws: draws.unwrap_or_default(),
        work,
    })
}

/// Whether step `done`, counted from one, is the last of one of `parts` even parts of `total`.
fn ends_part(done: usize, total: usize, parts: usize) -> bool {
    done * parts / total > (done - 1) * parts / total
}

fn begin(
    order: usize,
    edges: &[(usize, usize)],
    law: &Law,
    noise: &mut Fresh,
    executor: &Executor,
) -> Result<Chain, Error> {
    let mut graph = FlipGraph::empty(order);
    edges.iter().for_each(|&(u, v)| graph.flip(u, v));
    let (mut chain, mut sweeper) = (Chain::diagonal(graph, law), Sweeper::default());
    for _ in 0..if edges.is_empty() { 0 } else { FITTING_SWEEPS } {
        sweeper.sweep(&mut chain, law, noise, executor)?;
    }
    Ok(chain)
}

/// A chain refuses only when rounding has spoilt it.
fn blame(argument: &'static str) -> impl Fn(Failure) -> Error {
    const CAUSE: &str = "leads the search to a matrix that is singular at double precision. That \
        comes of collinear columns on a scale that dwarfs `D`, of a `D` that is nearly singular, or \
        of a `delta` near 0";
    move |failure| match failure {
        Failure::Interrupted => Error::Interrupted,
        Failure::Refused(_) => Error::invalid(argument, CAUSE),
    }
}

/// Adds up the sweeps that count.
struct Keeper {
    keep: Keep,
    sweeps: usize,
    scale_free: bool,
    conditionals: Conditionals,
    tally: Tally,
    draws: Vec<(usize, Precision)>,
    /// What each row and column of K is multiplied by.
    units: Vec<f64>,
    /// The sweeps in finished batches.
    batched: usize,
}

impl Keeper {
    fn new(problem: &Problem, keep: Keep, sweeps: usize) -> Self {
        Self {
            keep,
            sweeps,
            scale_free: problem.data.is_scale_free(),
            conditionals: Conditionals::new(problem.order),
            tally: Tally::new(problem.order),
            draws: Vec::new(),
            units: vec![1.0; problem.order],
            batched: 0,
        }
    }

    fn add(&mut self, chain: &Chain, done: usize) {
        let units = &mut self.units;
        if self.scale_free {
            units
                .iter_mut()
                .zip(chain.variances())
                .for_each(|(unit, x)| *unit = x.sqrt());
        }
        self.tally.add_precision(chain, units);
        if (self.keep.before + done) % self.keep.thinning == 0 {
            let mut draw = chain.sparse_precision();
            draw.diagonal
                .iter_mut()
                .zip(&*units)
                .for_each(|(k, unit)| *k *= unit * unit);
            draw.edges
                .iter_mut()
                .for_each(|(u, v, k)| *k *= units[*u] * units[*v]);
            self.draws.push((self.keep.before + done, draw));
        }
        if ends_part(done, self.sweeps, BATCHES) {
            self.tally
                .end_batch(&mut self.conditionals, done - self.batched);
            self.batched = done;
        }
    }

    fn finish(mut self) -> (Tally, Vec<(usize, Precision)>) {
        self.tally
            .end_round(&self.conditionals, self.sweeps, BATCHES.min(self.sweeps));
        (self.tally, self.draws)
    }
}
