//! What a round needs of a chain, whatever its model; and what is kept of a chain between rounds.

use super::collect::Conditionals;
use super::model::Problem;
use super::moves::{Lean, Tuning, Usage};
use super::prior_ratio::PriorRatio;
use super::start::Start;
use crate::chain::{Chain, Fresh, Noise, Precision, Relaxed};
use crate::numeric::random::Stream;
use crate::{Error, Executor};
use rand::seq::SliceRandom;
use serde::{Deserialize, Serialize};

/// The α of over-relaxation, once a chain is past its first round.
const REFLECTION: f64 = 0.95;

/// A chain during a round.
pub trait Walk {
    /// Empty sums, one for each indicator.
    fn conditionals(&self) -> Vec<Conditionals>;

    /// Makes one sweep, and returns its work. `tallies` is empty, or from [`Self::conditionals`].
    fn sweep(
        &mut self,
        stream: Stream,
        tallies: &mut [Conditionals],
        executor: &Executor,
    ) -> Result<f64, Error>;

    /// One for each group.
    fn chains(&self) -> &[Chain];

    /// Numbers to be traced, beside the size and log |K|.
    fn watched(&self) -> &[f64] {
        &[]
    }

    fn point(&self) -> Point;

    fn usage(&self) -> Usage;
}

/// The whole state of a chain: for each group, its K and its latent data.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Point {
    pub precisions: Vec<Precision>,
    pub latent: Vec<Vec<f64>>,
}

/// A chain between rounds.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Position {
    pub(super) number: usize,
    pub(super) place: Place,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Place {
    /// Not yet begun, with the edges to begin from if the user gave any.
    Start(Option<Vec<(usize, usize)>>),
    At(Point),
}

/// All that a chain sets out from.
#[derive(Clone, Copy)]
pub struct Outset<'a> {
    pub problem: &'a Problem,
    pub ratio: &'a PriorRatio,
    pub tuning: &'a Tuning,
    pub position: &'a Position,
    /// The chain's own in this round. Its children from 2 on are free for the model.
    pub stream: Stream,
}

impl Outset<'_> {
    /// `None` for a chain that has not begun.
    pub fn point(&self) -> Option<&Point> {
        match &self.position.place {
            Place::Start(_) => None,
            Place::At(point) => Some(point),
        }
    }

    pub fn start(&self) -> Start {
        Start::of(self.position.number)
    }

    pub fn lean(&self) -> Lean {
        let first = || self.start().lean(self.problem.prior.order);
        self.point().map_or_else(first, |_| Lean::NONE)
    }

    /// Over-relaxation needs a chain that is near its law.
    pub fn noise(&self) -> Box<dyn Noise> {
        let random = self.stream.child(0).scalar();
        match self.point() {
            None => Box::new(Fresh(random)),
            Some(_) => Box::new(Relaxed::new(random, REFLECTION)),
        }
    }

    /// The order in which to update the vertices.
    pub fn vertices(&self) -> Vec<usize> {
        let mut vertices: Vec<usize> = (0..self.problem.prior.order).collect();
        vertices.shuffle(&mut self.stream.child(1).scalar());
        vertices
    }
}
