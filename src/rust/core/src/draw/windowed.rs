//! The term of a piece from the windowed chain, where accept-reject is too slow.

use super::source::{Matrices, Source, Term};
use crate::chain::windowed::{Chains, Window};
use crate::error::{refuse, Attempt};
use crate::model::Piece;
use crate::numeric::draws::Draws;
use crate::numeric::random::Stream;
use crate::numeric::vector::{dispatch, Kernel, Pack, Vector, LANES};
use crate::Executor;

/// The states that a trial compares, at each lag.
const STATES: usize = 24;
/// A lag is long enough once no autocorrelation is above this. Noise alone gives about 0.2.
const AUTOCORRELATION: f64 = 0.35;
/// The thinning is this many such lags, which leaves an autocorrelation of about 0.01.
const LAGS: usize = 4;
/// The lag stops doubling when a trial would take more work than this.
const MOST_WORK: f64 = 3e9;

pub(super) struct Windowed {
    window: Window,
    delta: f64,
    term: Term,
    /// K in chains that have been through the trials.
    start: Vec<Pack>,
    pub thinning: usize,
    pub mixed: bool,
}

impl Windowed {
    pub fn new(
        piece: &Piece,
        separator: &[usize],
        window: Window,
        executor: &Executor,
    ) -> Attempt<Self> {
        let p = piece.graph().order();
        let mut start = vec![Pack([piece.delta().max(1.0); LANES]); p];
        start.resize(p + window.edges.len(), Pack::default());
        let mut gibbs = Self {
            window,
            delta: piece.delta(),
            term: Term::new(piece.graph(), separator)?,
            start,
            thinning: 0,
            mixed: false,
        };
        for lag in (1..).map(|doublings| 1 << doublings) {
            let mut states: Vec<Vec<Pack>> = Vec::with_capacity(STATES);
            let visits = Visits {
                gibbs: &gibbs,
                lag,
                count: STATES,
                stream: Stream::new(0).child(lag as u64),
                executor,
                visit: &mut |k| {
                    states.push(k.to_vec());
                    Ok(())
                },
            };
            dispatch(visits)?;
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

    /// About the work of its trials and of `count` draws in `blocks`, if K relaxes in so many sweeps.
    pub fn forecast(window: &Window, relaxation: f64, count: usize, blocks: usize) -> f64 {
        let lags = LANES * (2 * STATES + 3 * LAGS * blocks) + LAGS * count;
        lags as f64 * relaxation.max(2.0) * window.work().sweep()
    }

    fn sweep_work(&self) -> f64 {
        self.window.work().sweep()
    }
}

impl Source for Windowed {
    fn work(&self) -> f64 {
        self.thinning as f64 * self.sweep_work()
    }

    /// The chains of every block start alike, so their first two states are thrown away.
    fn add(&self, mut to: Matrices, stream: Stream, executor: &Executor) -> Attempt<()> {
        let (count, mut slots) = (to.count(), 0usize..);
        dispatch(Visits {
            gibbs: self,
            lag: self.thinning,
            count: 2 + count.div_ceil(LANES),
            stream,
            executor,
            visit: &mut |k| {
                for (lane, slot) in (0..LANES).zip(&mut slots) {
                    if let Some(i) = slot.checked_sub(2 * LANES).filter(|&i| i < count) {
                        self.term
                            .add(&mut to, i, k.iter().map(|x| x.0[lane]), executor)?;
                    }
                }
                Ok(())
            },
        })
    }
}

/// Visits K `count` times, after every `lag` sweeps.
struct Visits<'a, 'b> {
    gibbs: &'a Windowed,
    lag: usize,
    count: usize,
    stream: Stream,
    executor: &'a Executor<'b>,
    visit: &'a mut dyn FnMut(&[Pack]) -> Attempt<()>,
}

impl Kernel for Visits<'_, '_> {
    type Output = Attempt<()>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let mut chains = Chains::<V>::new(
            &self.gibbs.window,
            self.gibbs.start.clone(),
            Draws::new(self.stream),
        );
        for sweep in 0..=self.count * self.lag {
            self.executor.check()?;
            chains.factor();
            if sweep > 0 && sweep % self.lag == 0 {
                (self.visit)(&chains.k)?;
            }
            chains.sweep(self.gibbs.delta, self.executor)?;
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
