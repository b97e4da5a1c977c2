//! The term of a piece from the Gibbs sampler, where accept-reject is too slow.

use super::source::{own_first, Matrices, Source};
use crate::error::{refuse, Attempt};
use crate::gibbs::chains::Chains;
use crate::gibbs::window::Window;
use crate::model::Piece;
use crate::numeric::random::Stream;
use crate::numeric::vector::{dispatch, Kernel, Pack, Vector, LANES};
use crate::{Executor, Interrupted};
use nalgebra::DMatrix;

/// The states that a trial compares, at each lag.
const STATES: usize = 24;
/// A lag is long enough once no autocorrelation is above this. Noise alone gives about 0.2.
const AUTOCORRELATION: f64 = 0.35;
/// The thinning is this many such lags, which leaves an autocorrelation of about 0.01.
const LAGS: usize = 4;
/// The lag stops doubling when a trial would take more work than this.
const MOST_WORK: f64 = 3e9;

pub(super) struct Gibbs {
    window: Window,
    delta: f64,
    /// The vertices, own ones first, and how many those are.
    columns: Vec<usize>,
    own: usize,
    /// K in chains that have been through the trials.
    start: Vec<Pack>,
    pub thinning: usize,
    pub mixed: bool,
}

impl Gibbs {
    pub fn new(piece: &Piece, separator: &[usize], executor: &Executor) -> Attempt<Self> {
        let (p, window) = (piece.graph().order(), Window::new(piece, executor)?);
        if !separator.is_empty() {
            piece.require_dense()?;
        }
        let mut start = vec![Pack([piece.delta().max(1.0); LANES]); p];
        start.resize(p + window.edges.len(), Pack::default());
        let mut gibbs = Self {
            window,
            delta: piece.delta(),
            columns: own_first(p, separator),
            own: p - separator.len(),
            start,
            thinning: 0,
            mixed: false,
        };
        for lag in (1..).map(|doublings| 1 << doublings) {
            let mut states: Vec<Vec<Pack>> = Vec::with_capacity(STATES);
            let run = Run {
                gibbs: &gibbs,
                lag,
                count: STATES,
                stream: Stream::new(0).child(lag as u64),
                executor,
                visit: &mut |k| states.push(k.to_vec()),
            };
            dispatch(run)?;
            if states
                .iter()
                .flatten()
                .flat_map(|x| x.0)
                .any(|x| !x.is_finite())
            {
                return refuse("its Gibbs sampler lost all accuracy to rounding");
            }
            gibbs.mixed = (0..p).all(|v| autocorrelation(&states, v) <= AUTOCORRELATION);
            (gibbs.start, gibbs.thinning) = (states.swap_remove(STATES - 1), LAGS * lag);
            if gibbs.mixed || (2 * lag * STATES * LANES) as f64 * gibbs.sweep_work() > MOST_WORK {
                break;
            }
        }
        Ok(gibbs)
    }

    fn sweep_work(&self) -> f64 {
        self.window.work().iter().sum()
    }

    /// Adds the K of one chain, less the Schur complement on the separator that the earlier pieces
    /// supply.
    fn add_term(&self, to: &mut Matrices, i: usize, k: &[Pack], lane: usize) {
        let p = self.columns.len();
        let places = (0..p)
            .map(|v| (v, v))
            .chain(self.window.edges.iter().copied());
        let entries = places.zip(k).map(|((u, v), x)| (u, v, x.0[lane]));
        if self.own == p {
            // Only the upper triangle is read.
            return entries.for_each(|(u, v, x)| to.add(i, u, v, x));
        }
        let mut whole = DMatrix::zeros(p, p);
        entries.for_each(|(u, v, x)| (whole[(u, v)], whole[(v, u)]) = (x, x));
        let (mut columns, mut row) = (Vec::new(), Vec::new());
        for (step, &v) in self.columns[..self.own].iter().enumerate() {
            let root = whole[(v, v)].max(f64::MIN_POSITIVE).sqrt();
            columns.clear();
            columns.extend(
                self.columns[step..]
                    .iter()
                    .filter(|&&u| whole[(u, v)] != 0.0),
            );
            row.clear();
            row.extend(columns.iter().map(|&u| whole[(u, v)] / root));
            to.add_square(i, &columns, &row);
            for (&b, y) in columns.iter().zip(&row) {
                for (&a, x) in columns.iter().zip(&row) {
                    whole[(a, b)] -= x * y;
                }
            }
        }
    }
}

impl Source for Gibbs {
    fn work(&self) -> f64 {
        self.thinning as f64 * self.sweep_work()
    }

    /// The chains of every block start alike, so their first two states are thrown away.
    fn add(
        &self,
        mut to: Matrices,
        stream: Stream,
        executor: &Executor,
    ) -> Result<(), Interrupted> {
        let (count, mut slots) = (to.count(), 0usize..);
        dispatch(Run {
            gibbs: self,
            lag: self.thinning,
            count: 2 + count.div_ceil(LANES),
            stream,
            executor,
            visit: &mut |k| {
                for (lane, slot) in (0..LANES).zip(&mut slots) {
                    if let Some(i) = slot.checked_sub(2 * LANES).filter(|&i| i < count) {
                        self.add_term(&mut to, i, k, lane);
                    }
                }
            },
        })
    }
}

/// Visits K `count` times, after every `lag` sweeps.
struct Run<'a, 'b> {
    gibbs: &'a Gibbs,
    lag: usize,
    count: usize,
    stream: Stream,
    executor: &'a Executor<'b>,
    visit: &'a mut dyn FnMut(&[Pack]),
}

impl Kernel for Run<'_, '_> {
    type Output = Result<(), Interrupted>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let mut chains = Chains::<V>::new(&self.gibbs.window, &[], self.stream);
        chains.k.clone_from(&self.gibbs.start);
        for sweep in 0..=self.count * self.lag {
            self.executor.check()?;
            chains.factor();
            if sweep > 0 && sweep % self.lag == 0 {
                (self.visit)(&chains.k);
            }
            chains.sweep(self.gibbs.delta);
        }
        Ok(())
    }
}

/// Of log K_vv between successive states, about its mean over all chains: so drift, and chains
/// that stay apart, count as well.
fn autocorrelation(states: &[Vec<Pack>], v: usize) -> f64 {
    let logs: Vec<f64> = states.iter().flat_map(|k| k[v].0).map(f64::ln).collect();
    let mean = logs.iter().sum::<f64>() / logs.len() as f64;
    let covariance = |lag: usize| {
        let products = logs
            .iter()
            .zip(&logs[lag..])
            .map(|(x, y)| (x - mean) * (y - mean));
        products.sum::<f64>() / (logs.len() - lag) as f64
    };
    covariance(LANES) / covariance(0)
}
