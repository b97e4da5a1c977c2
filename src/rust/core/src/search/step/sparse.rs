//! A step on a fixed graph, with K, D and S held only on its diagonal and its edges.

use super::layout::Memory;
use crate::chain::schur::{Halt, Route, SchurChain};
use crate::chain::{Fresh, Noise};
use crate::error::Failure;
use crate::model::{check_delta, Elsewhere, Layout};
use crate::numeric::random::Stream;
use crate::reduce::complete_on;
use crate::search::saved::Envelope;
use crate::search::start::FITTING_SWEEPS;
use crate::{limits, Error, Executor, Graph, Reason, Scale};

/// A state keeps its route, but can do without: bytes in another layout are made anew.
const ROUTE: Envelope = Envelope {
    kind: *b"GWRT",
    version: 1,
};
/// What counts as rounding in a correlation of S.
const ROUNDING: f64 = 1e-6;

/// What one step is given, besides its prior.
pub struct Step<'a> {
    /// The sums of products of this many zero-mean `rows`: column by column, or in the layout of a
    /// [`FixedGraph`].
    pub scatter: &'a [f64],
    pub rows: f64,
    pub sweeps: usize,
    pub seed: u64,
}

/// A graph that is ready for steps.
pub struct FixedGraph(pub(super) Route);

impl FixedGraph {
    pub fn new(graph: &Graph, executor: &Executor) -> Result<Self, Error> {
        match Route::new(graph, executor) {
            Ok(route) => Ok(Self(route)),
            Err(Failure::Interrupted) => Err(Error::Interrupted),
            Err(Failure::Refused(why)) => Err(Error::invalid(
                "g",
                Reason::past_limit(format!("is too large: {why}")),
            )),
        }
    }

    pub fn save(&self) -> Vec<u8> {
        ROUTE.seal(&self.0)
    }

    pub fn restore(bytes: &[u8]) -> Option<Self> {
        ROUTE.open(bytes).ok().map(Self)
    }

    /// That of K, D and S.
    pub fn layout(&self) -> &Layout {
        &self.0.layout
    }

    /// The entries of `scale`, if they have a positive definite completion.
    pub fn scale(&self, scale: &Scale, executor: &Executor) -> Result<Vec<f64>, Error> {
        if !scale.is_identity() && scale.known().is_none() {
            complete_on(&self.layout().graph(), scale, executor)?;
        }
        Ok(self
            .layout()
            .pairs()
            .map(|(u, v)| scale.get(u, v))
            .collect())
    }

    /// The K and the memory of a new state.
    pub fn start(&self, delta: f64, scale: &[f64]) -> Result<(Vec<f64>, Memory), Error> {
        let k = self.representable(SchurChain::start(&self.0, delta, scale))?;
        Ok((k, Memory::new(self.layout().order())))
    }

    /// The K after a step from `k`, under the prior with this δ and these entries of D.
    pub fn step(
        &self,
        k: Vec<f64>,
        memory: &mut Memory,
        (delta, scale): (f64, &[f64]),
        step: &Step,
        executor: &Executor,
    ) -> Result<Vec<f64>, Error> {
        check_rows(delta, step.rows, step.scatter)?;
        check_edges(self.layout(), step.scatter)?;
        let sum: Vec<f64> = scale.iter().zip(step.scatter).map(|(d, s)| d + s).collect();
        // Later steps leave this to their sweeps, which find a K with tr(K(D + S)) < 0 if it fails.
        if memory.steps == 0 {
            check_posterior(self.layout(), &sum, executor)?;
        }
        self.sweep(k, memory, (delta + step.rows, &sum), step, executor)
    }

    /// The same, given the δ and D of the posterior.
    pub(super) fn sweep(
        &self,
        k: Vec<f64>,
        memory: &mut Memory,
        law: (f64, &[f64]),
        step: &Step,
        executor: &Executor,
    ) -> Result<Vec<f64>, Error> {
        let (layout, mut noise) = (self.layout(), Fresh(Stream::new(step.seed).scalar()));
        let is_diagonal = layout
            .pairs()
            .zip(&k)
            .all(|((u, v), &x)| u == v || x == 0.0);
        let mut chain = SchurChain::new(&self.0, k);
        let mut run = |chain: &mut SchurChain, sweeps: usize| {
            for _ in 0..sweeps {
                // tr(KD) is χ² whatever the direction of K. Sweeps alone are slow to follow a change
                // of scale.
                let trace = layout.trace(&chain.k, law.1);
                if !trace.is_normal() || trace < 0.0 {
                    chain.factor(executor)?;
                    return Err(Halt::Scale);
                }
                let edges = chain.k.len() - layout.order();
                let freedom = layout.order() as f64 * law.0 + 2.0 * edges as f64;
                let factor = noise.chi_squared(freedom, trace).max(1e-100) / trace;
                chain.k.iter_mut().for_each(|x| *x *= factor);
                chain.sweep(law, &mut noise, executor)?;
            }
            Ok(())
        };
        let fitting = usize::from(memory.steps == 0 && is_diagonal) * FITTING_SWEEPS;
        let mut outcome = run(&mut chain, fitting + step.sweeps);
        if outcome == Err(Halt::Rounding) {
            memory.restarts += 1;
            chain.k = SchurChain::start(&self.0, law.0, law.1);
            outcome = run(&mut chain, FITTING_SWEEPS + step.sweeps);
        }
        outcome.map_err(|halt| match halt {
            Halt::Indefinite => Error::invalid(
                "state",
                "is damaged: its `precision` is not positive definite",
            ),
            Halt::Rounding | Halt::Scale => improper(),
            Halt::Interrupted => Error::Interrupted,
        })?;
        memory.steps += 1;
        memory.sweeps += step.sweeps as u64;
        self.representable(chain.k)
    }

    fn representable(&self, k: Vec<f64>) -> Result<Vec<f64>, Error> {
        if (0..self.layout().order()).all(|v| k[self.layout().diagonal(v)].is_normal()) {
            return Ok(k);
        }
        Err(Error::invalid(
            "D",
            "is on a scale at which K overflows or underflows",
        ))
    }
}

pub(super) fn check_rows(delta: f64, rows: f64, scatter: &[f64]) -> Result<(), Error> {
    if rows < 0.0 || check_delta(delta + rows).is_err() {
        let cause = format!("must be from 0 to {} less `delta`", limits::DELTA);
        return Err(Error::invalid("n", Reason::past_limit(cause)));
    }
    if rows == 0.0 && scatter.iter().any(|&x| x != 0.0) {
        return Err(Error::invalid("S", "must be zero if `n` is 0"));
    }
    Ok(())
}

/// Refuses an S whose entries on the diagonal and the edges are not sums of squares and products.
pub(super) fn check_edges(layout: &Layout, scatter: &[f64]) -> Result<(), Error> {
    let root = |v: usize| scatter[layout.diagonal(v)].sqrt();
    let fits = |u, v, x: f64| x.is_finite() && x.abs() <= (1.0 + ROUNDING) * root(u) * root(v);
    match layout
        .pairs()
        .zip(scatter)
        .find(|&((u, v), &x)| !fits(u, v, x))
    {
        None => Ok(()),
        Some(((u, v), x)) => {
            let at = format!("[{}, {}]", u + 1, v + 1);
            let cause = format!("must hold sums of squares and products, but {at} is {x:?}");
            Err(Error::invalid("S", cause))
        }
    }
}

/// Refuses entries of D + S that have no positive definite completion.
pub(super) fn check_posterior(
    layout: &Layout,
    sum: &[f64],
    executor: &Executor,
) -> Result<(), Error> {
    let entry = |u, v| layout.place(u, v).map_or(0.0, |place| sum[place]);
    let graph = layout.graph();
    match complete_on(
        &graph,
        &Scale::on_pattern(graph.clone(), Elsewhere::Equal(0.0), &entry),
        executor,
    ) {
        Err(Error::NotPositiveDefinite { .. }) => Err(improper()),
        Err(Error::Interrupted) => Err(Error::Interrupted),
        _ => Ok(()),
    }
}

fn improper() -> Error {
    let cause = "plus `D` has no positive definite completion, at double precision. Check its \
        entries on the edges, and put `D` on the scale of the data";
    Error::invalid("S", cause)
}
