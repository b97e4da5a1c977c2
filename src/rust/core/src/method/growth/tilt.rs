//! Rescaled draws that lean towards large weights.
//!
//! Each draw q, a squared normal or a χ²(ν), is multiplied by its own σ², and the particle owes the
//! ratio of the densities, σ^ν exp(-(σ² - 1) q/2). If the logarithm of the weight rises by βq on
//! average, σ² = 1/(1 - 2β) takes that part of its variance away.

use super::schedule::Schedule;
use super::step::Grower;
use crate::numeric::draws::Draws;
use crate::numeric::random::Stream;
use crate::numeric::vector::{Kernel, Pack, Vector, LANES};
use crate::{Executor, Interrupted};

/// The range of σ². The ratio of the densities has five moments within it.
const RANGE: (f64, f64) = (0.8, 1.6);
/// A slope is shrunk by 1 - `SHRINKAGE`/t², where t is its ratio to its standard error.
const SHRINKAGE: f64 = 1.2;
/// Weights are skewed, so they rise a little faster than their logarithms say.
const BOOST: f64 = 1.15;

/// For one draw: σ, and the logarithm of the ratio as `constant` + `slope` × q.
#[derive(Debug, Clone, Copy)]
pub(super) struct Tilt {
    scale: f64,
    constant: f64,
    slope: f64,
}

impl Tilt {
    fn new(freedom: f64, beta: f64) -> Self {
        let square = 1.0 / (1.0 - 2.0 * beta).clamp(1.0 / RANGE.1, 1.0 / RANGE.0);
        Self {
            scale: square.sqrt(),
            constant: 0.5 * freedom * square.ln(),
            slope: -0.5 * (square - 1.0),
        }
    }
}

/// The draws of a schedule, each with its number.
pub(super) struct Tilted<'a, V> {
    draws: Draws<V>,
    /// Empty for none.
    tilts: &'a [Tilt],
    /// The logarithm of what is owed.
    pub debt: V,
    /// Unless it is empty, takes each q and its degrees of freedom.
    record: Vec<(V, f64)>,
}

impl<'a, V: Vector> Tilted<'a, V> {
    #[inline(always)]
    pub(super) fn new(tilts: &'a [Tilt], stream: Stream) -> Self {
        Self {
            draws: Draws::new(stream),
            tilts,
            debt: V::splat(0.0),
            record: Vec::new(),
        }
    }

    #[inline(always)]
    pub(super) fn normal(&mut self, number: usize) -> V {
        let z = self.draws.normal();
        z * V::splat(self.account(number, z * z, 1.0))
    }

    #[inline(always)]
    pub(super) fn chi_squared(&mut self, number: usize, freedom: f64) -> V {
        let q = self.draws.chi_squared(freedom);
        q * V::splat(self.account(number, q, freedom).powi(2))
    }

    /// Gives σ.
    #[inline(always)]
    fn account(&mut self, number: usize, q: V, freedom: f64) -> f64 {
        if let Some(tilt) = self.tilts.get(number) {
            self.debt = self.debt + q.mul_add(V::splat(tilt.slope), V::splat(tilt.constant));
            return tilt.scale;
        }
        if let Some(record) = self.record.get_mut(number) {
            *record = (q, freedom);
        }
        1.0
    }
}

/// Sums over particles that are grown without tilts or resampling, with y the log weight.
#[derive(Default)]
pub(super) struct Moments {
    count: f64,
    y: f64,
    yy: f64,
    /// For each draw: ν, Σ (q - ν) and Σ (q - ν) y.
    draws: Vec<[f64; 3]>,
}

/// The tilts that the regressions of y on each draw suggest.
pub(super) fn fit(parts: &[Moments]) -> Vec<Tilt> {
    let total = |of: &dyn Fn(&Moments) -> f64| parts.iter().map(of).sum::<f64>();
    let count = total(&|part| part.count);
    let mean = total(&|part| part.y) / count;
    let variance = total(&|part| part.yy) / count - mean * mean;
    let tilt = |i: usize| {
        let freedom = parts[0].draws[i][0];
        let covariance = total(&|part| part.draws[i][2] - mean * part.draws[i][1]) / count;
        let t_squared = covariance * covariance * count / (2.0 * freedom * variance);
        match t_squared > SHRINKAGE && t_squared.is_finite() {
            true => Tilt::new(
                freedom,
                BOOST * covariance / (2.0 * freedom) * (1.0 - SHRINKAGE / t_squared),
            ),
            false => Tilt::new(freedom, 0.0),
        }
    };
    (0..parts[0].draws.len()).map(tilt).collect()
}

pub(super) struct Survey<'a> {
    pub schedule: &'a Schedule,
    pub packs: usize,
    pub stream: Stream,
    pub executor: &'a Executor<'a>,
}

impl Kernel for Survey<'_> {
    type Output = Result<Moments, Interrupted>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let (schedule, zero) = (self.schedule, V::splat(0.0));
        let mut grower = Grower::<V>::new(schedule, self.stream);
        grower.draws.record = vec![(zero, 0.0); schedule.draws];
        let mut sigma = vec![Pack::default(); schedule.entries()];
        let (mut sums, mut y, mut yy) = (vec![[zero; 2]; schedule.draws], zero, zero);
        for _ in 0..self.packs {
            self.executor.check()?;
            let (mut ln_weight, mut step) = (zero, 0);
            while step < schedule.steps() {
                let end = schedule.after_links(step, 64);
                ln_weight = ln_weight + grower.grow(step..end, &mut sigma).ln();
                step = end;
            }
            (y, yy) = (y + ln_weight, ln_weight.mul_add(ln_weight, yy));
            for (sum, &(q, freedom)) in sums.iter_mut().zip(&grower.draws.record) {
                let centred = q - V::splat(freedom);
                *sum = [sum[0] + centred, centred.mul_add(ln_weight, sum[1])];
            }
        }
        let mut draws = Vec::with_capacity(schedule.draws);
        for (sum, &(_, freedom)) in sums.iter().zip(&grower.draws.record) {
            draws.push([freedom, sum[0].sum(), sum[1].sum()]);
        }
        Ok(Moments {
            count: (self.packs * LANES) as f64,
            y: y.sum(),
            yy: yy.sum(),
            draws,
        })
    }
}
