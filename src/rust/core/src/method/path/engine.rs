//! The two chains that can drive the path. A *step* of either gives four antithetic pairs of states:
//! four sweeps of one pair of vertex chains, or one sweep of eight windowed chains.

use super::controls::States;
use crate::chain::windowed::{Chains, Window};
use crate::chain::{antithetic, DrivenChain, Law, Mode, SMALL_DELTA};
use crate::error::{Attempt, Failure};
use crate::model::Piece;
use crate::numeric::draws::Draws;
use crate::numeric::random::Stream;
use crate::numeric::vector::{dispatch, Kernel, Pack, Vector, LANES};
use crate::{Executor, Interrupted};

pub(super) const PAIRS: usize = LANES / 2;
/// Eight chains need more burn-in than two, so the windowed chain must be quicker by this factor.
const WINDOW_HANDICAP: f64 = 1.5;

pub(super) struct Engine {
    /// `None` for the vertex chain.
    window: Option<Window>,
    pub step_work: f64,
    /// About the steps in which the slowest part of K forgets its past.
    pub relaxation: f64,
}

impl Engine {
    pub fn vertex(piece: &Piece, mode: &Mode) -> Attempt<Self> {
        piece.require_dense()?;
        Ok(Self {
            window: None,
            step_work: LANES as f64 * DrivenChain::sweep_work(piece.graph()),
            relaxation: mode.relaxation() / PAIRS as f64,
        })
    }

    pub fn windowed(window: Window, mode: &Mode) -> Self {
        let work = window.work();
        Self {
            step_work: LANES as f64 * (work.factoring + 2.0 * work.passing + work.drawing),
            relaxation: mode.slowing * window.relaxation(&mode.precision.diagonal),
            window: Some(window),
        }
    }

    /// The one that takes less work to forget its past.
    pub fn best(piece: &Piece, mode: &Mode, window: Attempt<Window>) -> Attempt<Self> {
        let price = |engine: &Self| match engine.window {
            Some(_) => WINDOW_HANDICAP * engine.step_work * engine.relaxation,
            None => engine.step_work * engine.relaxation * PAIRS as f64,
        };
        match (
            Self::vertex(piece, mode),
            window.map(|window| Self::windowed(window, mode)),
        ) {
            (_, Err(Failure::Interrupted)) => Err(Failure::Interrupted),
            (Ok(vertex), Ok(windowed)) => {
                let quicker = piece.delta() >= SMALL_DELTA && price(&vertex) < price(&windowed);
                Ok(if quicker { vertex } else { windowed })
            }
            (vertex, windowed) => windowed.or(vertex),
        }
    }

    /// The independent pairs of chains behind a step. The vertex chain has one, which sweeps four times.
    pub fn independent_pairs(&self) -> usize {
        self.window.as_ref().map_or(1, |_| PAIRS)
    }

    /// Chains at `delta`, at the mode.
    pub fn start(
        &self,
        piece: &Piece,
        mode: &Mode,
        delta: f64,
        stream: Stream,
        executor: &Executor,
    ) -> Attempt<Pairs<'_>> {
        if let Some(window) = &self.window {
            let entries = mode.entries().map(|k| Pack([k * mode.size(delta); LANES]));
            let precision = entries.collect();
            return Ok(Pairs::Windowed {
                window,
                delta,
                precision,
                stream,
            });
        }
        let chain = mode.start(delta, executor)?;
        let chains = antithetic(stream).map(|noise| DrivenChain::new(chain.clone(), noise));
        Ok(Pairs::Vertex {
            chains: Box::new(chains),
            law: Law::new(delta, piece.correlation()),
            edges: piece.graph().edges().collect(),
        })
    }
}

/// Chains under way.
pub(super) enum Pairs<'a> {
    Vertex {
        chains: Box<[DrivenChain; 2]>,
        law: Law,
        edges: Vec<(usize, usize)>,
    },
    Windowed {
        window: &'a Window,
        delta: f64,
        precision: Vec<Pack>,
        stream: Stream,
    },
}

type Visit<'a> = &'a mut dyn FnMut(&States) -> Result<(), Interrupted>;

impl Pairs<'_> {
    /// Shows `visit` the states after each of `steps` steps. Each even lane is paired with the next.
    pub fn advance(&mut self, steps: usize, executor: &Executor, visit: Visit) -> Attempt<()> {
        match self {
            Self::Vertex { chains, law, edges } => {
                let order = chains[0].chain.graph().order();
                let mut states = blank_states(order + edges.len());
                for _ in 0..steps {
                    for lane in 0..LANES {
                        // Each chain makes its four sweeps together, while it is in the cache.
                        let (side, lane) = (lane / PAIRS, lane % PAIRS * 2 + lane / PAIRS);
                        chains[side].sweep(law, executor)?;
                        let chain = &mut chains[side].chain;
                        chain.check()?;
                        states.ln_det.0[lane] = chain.ln_determinant();
                        let places = || (0..order).map(|v| (v, v)).chain(edges.iter().copied());
                        for (entry, place) in states.precision.iter_mut().zip(places()) {
                            entry.0[lane] = chain.precision()[place];
                        }
                        let covariance = chain.covariance();
                        for (entry, place) in states.covariance.iter_mut().zip(places()) {
                            entry.0[lane] = covariance[place];
                        }
                    }
                    visit(&states)?;
                }
                Ok(())
            }
            Self::Windowed {
                window,
                delta,
                precision,
                stream,
            } => {
                *stream = stream.child(0);
                let stream = stream.child(1);
                Ok(dispatch(Sweeps {
                    window,
                    delta: *delta,
                    precision,
                    stream,
                    steps,
                    visit,
                    executor,
                })?)
            }
        }
    }
}

fn blank_states(entries: usize) -> States {
    States {
        ln_det: Pack::default(),
        precision: vec![Pack::default(); entries],
        covariance: vec![Pack::default(); entries],
    }
}

struct Sweeps<'a, 'b> {
    window: &'a Window,
    delta: f64,
    precision: &'a mut Vec<Pack>,
    stream: Stream,
    steps: usize,
    visit: Visit<'b>,
    executor: &'a Executor<'a>,
}

impl Kernel for Sweeps<'_, '_> {
    type Output = Result<(), Interrupted>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let mut states = blank_states(self.precision.len());
        let start = std::mem::take(self.precision);
        let mut chains = Chains::<V>::new(self.window, start, Draws::antithetic(self.stream));
        for step in 0..=self.steps {
            states.ln_det = chains.factor().pack();
            if step > 0 {
                chains.covariance(&mut states.covariance);
                states.precision.copy_from_slice(&chains.k);
                (self.visit)(&states)?;
            }
            if step < self.steps {
                chains.sweep(self.delta, self.executor)?;
            }
        }
        *self.precision = chains.k;
        Ok(())
    }
}
