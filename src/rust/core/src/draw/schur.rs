//! The term of a piece from the Schur chain: at a small δ, and on a piece that is both large and wide.

use super::source::{Matrices, Source, Term};
use super::vertex::{Pace, BURN_IN};
use crate::chain::schur::{Route, SchurChain};
use crate::chain::{Fresh, Mode, Precision};
use crate::error::Attempt;
use crate::model::Piece;
use crate::numeric::random::Stream;
use crate::Executor;

/// A trial is long enough once it asks for no more than this many times its own length.
const SETTLED: f64 = 1.25;
/// About the relaxation time of a conditional autoregression, for a piece whose own is not yet known.
const USUAL_RELAXATION: f64 = 5.0;

pub(super) struct Schur {
    route: Route,
    delta: f64,
    /// D, and the K at which the trials ended.
    scale: Vec<f64>,
    start: Vec<f64>,
    term: Term,
    /// Where the layout has each entry that the term wants.
    places: Vec<usize>,
    pub pace: Pace,
}

impl Schur {
    /// About the work of its trials and of `count` draws in `blocks`.
    pub fn forecast(route: &Route, mode: Option<&Mode>, count: usize, blocks: usize) -> f64 {
        let relaxation = mode.map_or(USUAL_RELAXATION, Mode::relaxation);
        Pace::at(route.work, relaxation).forecast(count + 1, blocks)
    }

    /// Without the `mode`, which a large piece with correlations lacks, the mean of K over a trial
    /// takes its place. The trials grow until they are as long as that mean says they must be.
    pub fn new(
        piece: &Piece,
        separator: &[usize],
        route: Route,
        mode: Option<&Mode>,
        executor: &Executor,
    ) -> Attempt<Self> {
        let (graph, delta) = (piece.graph(), piece.delta());
        let term = Term::new(graph, separator)?;
        let pairs = route.layout.pairs();
        let scale: Vec<f64> = pairs.map(|(u, v)| piece.correlation().get(u, v)).collect();
        let places = term.places().iter();
        let places: Vec<usize> = places
            .filter_map(|&(u, v)| route.layout.place(u, v))
            .collect();
        let diagonal = SchurChain::start(&route, delta, &scale);
        let mut pace = Pace::at(route.work, mode.map_or(1.0, Mode::relaxation));
        let mut chain = SchurChain::new(&route, diagonal.clone());
        let mut noise = Fresh(Stream::new(0).scalar());
        loop {
            let (sweeps, mut sums) = (pace.thinning, vec![0.0; scale.len()]);
            for _ in 0..sweeps {
                chain.sweep((delta, &scale), &mut noise, executor)?;
                sums.iter_mut().zip(&chain.k).for_each(|(sum, k)| *sum += k);
            }
            if mode.is_some() {
                break;
            }
            let root = |v: usize| (sweeps as f64 * diagonal[places[v]]).sqrt();
            let means = term.places().iter().zip(&places);
            let mut means = means.map(|(&(u, v), &place)| (u, v, sums[place] / root(u) / root(v)));
            let precision = Precision {
                diagonal: means.by_ref().take(graph.order()).map(|k| k.2).collect(),
                edges: means.collect(),
            };
            pace = Pace::at(route.work, Mode::at(piece, precision).relaxation());
            if pace.thinning as f64 <= SETTLED * sweeps as f64 {
                break;
            }
        }
        Ok(Self {
            start: chain.k,
            route,
            delta,
            scale,
            term,
            places,
            pace,
        })
    }
}

impl Source for Schur {
    fn work(&self) -> f64 {
        self.pace.thinning as f64 * self.route.work
    }

    fn add(&self, mut to: Matrices, stream: Stream, executor: &Executor) -> Attempt<()> {
        let mut chain = SchurChain::new(&self.route, self.start.clone());
        let mut noise = Fresh(stream.scalar());
        for i in 0..to.count() {
            for _ in 0..self.pace.thinning + if i == 0 { BURN_IN } else { 0 } {
                chain.sweep((self.delta, &self.scale), &mut noise, executor)?;
            }
            let values = self.places.iter().map(|&place| chain.k[place]);
            self.term.add(&mut to, i, values, executor)?;
        }
        Ok(())
    }
}
