//! The chains at one stop of a route, which dwell on the vertices near the edge.

use super::route::Stop;
use crate::chain::{antithetic, Column, DrivenChain, Law, Relaxed};
use crate::error::Attempt;
use crate::numeric::random::Stream;
use crate::{Executor, Graph};

/// Between two visits to the ends of the edge come so many vertices in turn from all, and so many
/// from the neighbours of the ends.
const FAR: usize = 6;
const NEAR: usize = 3;
/// An update that reads a gain takes about this many times the work of a plain one.
const READING: f64 = 2.0;
/// Chains that read gains are over-relaxed if their relaxation time τ is above this, with
/// α = 1 - √(this/τ). They then still forget their start within τ.
const SLOW: f64 = 2.0;

/// The order of the updates in one step, in which every vertex is updated at least once.
pub(super) struct Tour {
    ends: (usize, usize),
    vertices: Vec<usize>,
    /// The updates of an end.
    pub readings: usize,
    pub work: f64,
}

impl Tour {
    pub fn new(graph: &Graph, (u, v): (usize, usize)) -> Self {
        let inner = |w: &usize| *w != u && *w != v;
        let mut near = [graph.neighbours(u), graph.neighbours(v)].concat();
        near.retain(inner);
        let all: Vec<usize> = (0..graph.order()).filter(inner).collect();
        let (mut near, mut vertices) = (near.into_iter().cycle(), vec![u, v]);
        for (i, far) in all.chunks(FAR).enumerate() {
            vertices.extend([u, v].into_iter().filter(|_| i > 0));
            vertices.extend(far.iter().copied().chain(near.by_ref().take(NEAR)));
        }
        let work = |w: &usize| {
            DrivenChain::update_work(graph.order(), graph.degree(*w))
                * if inner(w) { 1.0 } else { READING }
        };
        Self {
            ends: (u, v),
            readings: vertices.iter().filter(|w| !inner(w)).count(),
            work: vertices.iter().map(work).sum(),
            vertices,
        }
    }
}

/// What a leg reads at the ends of the edge.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reading {
    /// The log odds ℓ of the edge given the rest of K, from one chain.
    Gain,
    /// K_uv, from an antithetic pair.
    Entry,
}

pub(super) struct Leg {
    reading: Reading,
    chains: Vec<DrivenChain>,
    column: Column,
    law: Law,
}

impl Leg {
    /// `law` is that of the stop, with the D_uv at which the edge is flipped.
    pub fn new(
        stop: &Stop,
        law: Law,
        reading: Reading,
        stream: Stream,
        executor: &Executor,
    ) -> Attempt<Self> {
        let chain = stop.mode.start(law.delta, executor)?;
        let chains = match reading {
            Reading::Gain => {
                let reflection = (1.0 - (SLOW / stop.mode.relaxation()).sqrt()).max(0.0);
                let noise = Relaxed::new(stream.scalar(), reflection);
                vec![DrivenChain::new(chain, Box::new(noise))]
            }
            Reading::Entry => antithetic(stream)
                .map(|noise| DrivenChain::new(chain.clone(), noise))
                .into(),
        };
        Ok(Self {
            reading,
            chains,
            column: Column::default(),
            law,
        })
    }

    /// One step of each chain. `see` gets the readings.
    pub fn step(
        &mut self,
        tour: &Tour,
        executor: &Executor,
        mut see: impl FnMut(f64),
    ) -> Attempt<()> {
        let ((u, v), law) = (tour.ends, &self.law);
        for driven in &mut self.chains {
            for &w in &tour.vertices {
                if w != u && w != v {
                    driven.update(w, law);
                    continue;
                }
                executor.check()?;
                match self.reading {
                    Reading::Gain => {
                        let DrivenChain { chain, noise, .. } = driven;
                        self.column.open(chain, w, law, noise.as_mut());
                        let (inverse, square) = self.column.parts(u + v - w);
                        see(
                            0.5 * (std::f64::consts::TAU * inverse / law.scale[(w, w)]).ln()
                                + square,
                        );
                        self.column.close(chain, law, noise.as_mut());
                    }
                    Reading::Entry => {
                        driven.update(w, law);
                        see(driven.chain.precision()[(u, v)]);
                    }
                }
            }
            driven.chain.check()?;
        }
        Ok(())
    }
}
