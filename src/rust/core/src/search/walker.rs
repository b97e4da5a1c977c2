//! One chain of a search on one sample.

use super::collect::Conditionals;
use super::model::{EdgeOdds, Posterior, Problem};
use super::moves::{Moves, Odds, Site, Usage};
use super::singular::blame;
use super::start::fitted_chain;
use super::walk::{Outset, Place, Point, Walk};
use crate::chain::{Chain, Noise};
use crate::graph::FlipGraph;
use crate::numeric::random::Stream;
use crate::{Error, Executor};

/// The children of a sweep's stream.
enum Use {
    Edges,
    Latent,
    Substudy,
}

pub struct Walker<'a> {
    problem: &'a Problem,
    posterior: Posterior<'a>,
    chain: Chain,
    noise: Box<dyn Noise>,
    odds: Odds<'a>,
    moves: Moves<'a>,
    vertices: Vec<usize>,
}

impl<'a> Walker<'a> {
    pub fn new(outset: Outset<'a>, executor: &Executor) -> Result<Self, Error> {
        let (problem, mut noise) = (outset.problem, outset.noise());
        let (prior, stream) = (&problem.prior, outset.stream.child(2));
        let saved = outset.point().map(|point| &point.latent[0][..]);
        let mut posterior = Posterior::new(&problem.data, &prior.law, saved, stream, executor)?;
        if saved.is_none() && outset.start().guesses_gaps() {
            (posterior.follow_guess(&prior.law, stream.child(0), executor))
                .map_err(blame("data"))?;
        }
        let chain = match &outset.position.place {
            Place::Start(given) => {
                let graph = outset
                    .start()
                    .graph(given.as_deref(), prior, &posterior.law);
                fitted_chain(graph, &posterior.law, noise.as_mut(), executor)?
            }
            Place::At(point) => Chain::at(&point.precisions[0], executor).map_err(blame("data"))?,
        };
        Ok(Self {
            problem,
            posterior,
            noise,
            odds: Odds::new(prior, outset.ratio, chain.graph(), outset.lean()),
            moves: Moves::new(prior.order, outset.tuning),
            vertices: outset.vertices(),
            chain,
        })
    }
}

impl Walk for Walker<'_> {
    fn conditionals(&self) -> Vec<Conditionals> {
        let prior = &self.problem.prior;
        vec![Conditionals::new(prior.order, prior.couples_edges())]
    }

    fn sweep(
        &mut self,
        stream: Stream,
        tallies: &mut [Conditionals],
        executor: &Executor,
    ) -> Result<f64, Error> {
        let stream = |of: Use| stream.child(of as u64);
        let mut site = Site {
            chain: &mut self.chain,
            law: &self.posterior.law,
            noise: self.noise.as_mut(),
            odds: &mut self.odds,
            block: None,
        };
        let (vertices, tally) = (&self.vertices, tallies.first_mut());
        let work = self
            .moves
            .sweep(&mut site, vertices, stream(Use::Edges), tally, executor)?;
        self.chain.check().map_err(blame("data"))?;
        let prior = &self.problem.prior.law;
        let (chain, odds) = (&mut self.chain, &mut self.odds);
        let revisit = (self.posterior).revisit(prior, chain, odds, stream(Use::Substudy), executor);
        let work = work + revisit.map_err(blame("data"))?;
        self.posterior
            .refresh(prior, &mut self.chain, stream(Use::Latent), executor)?;
        Ok(work + self.problem.data.pass_work())
    }

    fn chains(&self) -> &[Chain] {
        std::slice::from_ref(&self.chain)
    }

    fn point(&self) -> Point {
        Point {
            precisions: vec![self.chain.sparse_precision()],
            latent: vec![self.posterior.save()],
        }
    }

    fn usage(&self) -> Usage {
        self.moves.usage()
    }
}

impl EdgeOdds for Odds<'_> {
    fn graph(&self) -> &FlipGraph {
        Odds::graph(self)
    }

    fn flip(&mut self, u: usize, v: usize) {
        Odds::flip(self, u, v);
    }

    fn log_odds(&self, u: usize, v: usize) -> f64 {
        self.of_pair(u, v) + self.pin(u, v)
    }
}
