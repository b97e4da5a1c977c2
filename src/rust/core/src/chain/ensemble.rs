//! The one driver of estimates that combine expectations under several laws, the *nodes*.
//!
//! Each node has some independent *replicas* of its chains. A first round runs all nodes alike, and
//! a second goes on where the first showed the largest errors. Each replica has its own random
//! stream, so the threads change no result.

use super::timetable::Timetable;
use crate::diagnostics::average::Average;
use crate::error::Attempt;
use crate::executor::Executor;
use crate::numeric::random::Stream;
use std::cmp::Reverse;

/// What the chains of one node show.
pub struct Summand {
    pub average: Average,
    /// The derivative of the estimate in the mean of that average.
    pub slope: f64,
}

/// What both rounds show.
pub struct Rounds {
    /// By node.
    pub summands: Vec<Summand>,
    /// The steps that were kept, and all the steps.
    pub kept: f64,
    pub steps: f64,
    /// Why the errors are not to be trusted, if they are not.
    pub doubt: Option<&'static str>,
}

impl Rounds {
    /// The standard error of the estimate.
    pub fn sampling_error(&self) -> f64 {
        let each = self.summands.iter().map(|s| s.slope * s.average.error);
        each.fold(0.0, f64::hypot)
    }

    /// How far the start of the chains may still move the estimate.
    pub fn bias(&self) -> f64 {
        self.summands.iter().map(|s| s.slope * s.average.bias).sum()
    }
}

/// The replicas of all nodes.
pub struct Ensemble<'a, R> {
    timetable: Timetable,
    step_work: f64,
    /// Node by node.
    replicas: Vec<R>,
    /// The batches of burn-in that are still to be run.
    burn_in: usize,
    executor: &'a Executor<'a>,
}

impl<'a, R: Send> Ensemble<'a, R> {
    /// Calls `start(node, stream)` for each replica. One step of a replica takes `step_work`.
    pub fn start(
        timetable: Timetable,
        step_work: f64,
        stream: Stream,
        executor: &'a Executor<'a>,
        start: impl Fn(usize, Stream) -> Attempt<R> + Sync,
    ) -> Attempt<Self> {
        let one = |i: usize| start(i / timetable.copies, stream.child(i as u64));
        let replicas = executor.map(timetable.nodes * timetable.copies, step_work, one)?;
        Ok(Self {
            timetable,
            step_work,
            replicas: replicas.into_iter().collect::<Attempt<_>>()?,
            burn_in: timetable.burn_in,
            executor,
        })
    }

    pub fn replicas(&self, node: usize) -> &[R] {
        &self.replicas[node * self.timetable.copies..][..self.timetable.copies]
    }

    /// Runs some `batches` of the burn-in ahead of the rounds, for a method that learns from them.
    pub fn warm_up(
        &mut self,
        batches: usize,
        advance: impl Fn(usize, &mut R, usize) -> Attempt<()> + Sync,
    ) -> Attempt<()> {
        self.burn_in -= batches;
        self.advance(&vec![batches; self.timetable.nodes], &advance)
    }

    /// Both rounds, after what is left of the burn-in. `advance(node, replica, batches)` runs a
    /// replica on, and `read(node, replicas)` sums up all that a node has seen.
    pub fn run(
        &mut self,
        advance: impl Fn(usize, &mut R, usize) -> Attempt<()> + Sync,
        read: impl Fn(usize, &[R]) -> Summand,
    ) -> Attempt<Rounds> {
        let timetable = self.timetable;
        let first = vec![self.burn_in + timetable.first; timetable.nodes];
        let mut round = |batches: &[usize]| -> Attempt<Vec<Summand>> {
            self.advance(batches, &advance)?;
            let each = self.replicas.chunks(timetable.copies).enumerate();
            Ok(each.map(|(node, replicas)| read(node, replicas)).collect())
        };
        let spread = |s: &Summand| s.average.error * s.slope.abs();
        let spreads: Vec<f64> = round(&first)?.iter().map(spread).collect();
        let second = timetable.second(&spreads);
        let summands = round(&second)?;
        let kept = timetable.nodes * timetable.first + second.iter().sum::<usize>();
        Ok(Rounds {
            kept: timetable.steps(kept),
            steps: timetable.steps(kept + timetable.nodes * timetable.burn_in),
            doubt: timetable.doubt(summands.iter().map(|s| &s.average)),
            summands,
        })
    }

    /// Runs each replica on by the `batches` of its node.
    fn advance(
        &mut self,
        batches: &[usize],
        advance: &(impl Fn(usize, &mut R, usize) -> Attempt<()> + Sync),
    ) -> Attempt<()> {
        let nodes = (0..).map(|i| i / self.timetable.copies);
        let mut queue: Vec<(usize, &mut R)> = nodes.zip(&mut self.replicas).collect();
        // The longest first, so that the threads end together.
        queue.sort_by_key(|(node, _)| Reverse(batches[*node]));
        let work = self.timetable.steps(batches.iter().sum()) * self.step_work;
        let outcomes = (self.executor).map_mut(&mut queue, work, |_, (node, replica)| {
            advance(*node, replica, batches[*node])
        })?;
        outcomes.into_iter().collect()
    }
}
