//! The terms of Lemma S.2 by degree, their sum, and a bound on its tail.
//!
//! The lemma's terms with 2q + l = n add up to
//!
//! T_n = Σ_(i+j=n) w_ij m_ij,   w_ij = (2c - 1)_n / ((c)_i (c)_j),
//!
//! with m_ij the coefficients of [`Generating`]. All are positive, so the series converges wherever
//! the integral does, but slowly for a nearly singular D, and late for a large δ.
//!
//! For any θ in (0, 1), w_ij θ^i (1 - θ)^j is a binomial probability times
//! W = Γ(c)² / (Γ(2c - 1) (θ(1 - θ))^(c-1)). So for any ζ > 1 the terms past n add up to at most
//! W M(ζ/θ, ζ/(1 - θ)) / ζ^(n+1). The same θ scales the coefficients, which keeps those that
//! matter near the largest of their degree.

use super::generating::Generating;
use super::moments::Moments;
use crate::error::{refuse, Attempt};
use crate::numeric::special::{ln_gamma, Sum};
use crate::Executor;

/// The work of one coefficient, for each factor and for its weight.
const FACTOR_WORK: f64 = 1.8;
const WEIGHT_WORK: f64 = 4.0;
/// Bounds the memory, whatever the budget.
const MOST_TERMS: f64 = 5e6;

pub(super) struct Series {
    generating: Generating,
    theta: f64,
    /// The terms past n add up to at most exp(`ln_bound` - (n + 1) `ln_zeta`).
    ln_bound: f64,
    ln_zeta: f64,
    /// For the tail, relative to the sum.
    target: f64,
    expected_terms: f64,
}

/// log Σ T_n, and its two errors.
pub(super) struct Total {
    pub ln_value: f64,
    pub truncation: f64,
    pub rounding: f64,
    pub terms: usize,
    pub work: f64,
}

impl Series {
    pub fn new(generating: Generating, target: f64) -> Attempt<Self> {
        const SINGULAR: &str = "the series does not converge, as `D` is singular to rounding";
        let Some((low, high)) = generating.finite_between() else {
            return refuse(SINGULAR);
        };
        let c = generating.c;
        let ln_m = |theta: f64, zeta: f64| generating.ln_at(zeta / theta, zeta / (1.0 - theta));
        let theta = minimum(low, high, |t| ln_m(t, 1.0) - c * (t * (1.0 - t)).ln());
        let scaled = generating.factors.iter();
        let rates = scaled.map(|f| f.scaled(1.0 / theta, 1.0 / (1.0 - theta)).rate());
        let (rate, at_one) = (rates.fold(1e-9, f64::max), ln_m(theta, 1.0));
        if rate >= 1.0 || !at_one.is_finite() {
            return refuse(SINGULAR);
        }
        // The sum is about W M(1/θ, 1/(1 - θ)) / √(2πc).
        let target = (0.01 * target).clamp(f64::EPSILON, 1e-3);
        let digits = 0.5 * (10.0 * c).ln() - target.ln();
        let needed = |ln_zeta: f64| (ln_m(theta, ln_zeta.exp()) - at_one + digits) / ln_zeta;
        let ln_zeta = minimum(0.0, -rate.ln(), needed);
        let ln_w =
            2.0 * ln_gamma(c) - ln_gamma(2.0 * c - 1.0) - (c - 1.0) * (theta * (1.0 - theta)).ln();
        Ok(Self {
            ln_bound: ln_w + ln_m(theta, ln_zeta.exp()),
            expected_terms: needed(ln_zeta),
            generating,
            theta,
            ln_zeta,
            target,
        })
    }

    pub fn generating(&self) -> &Generating {
        &self.generating
    }

    /// Separators subtract, so the terms are then found twice, with different rounding.
    fn passes(&self) -> f64 {
        1.0 + f64::from(self.generating.factors.iter().any(|f| f.power < 0.0))
    }

    fn degree_work(&self, width: f64) -> f64 {
        let factors = self.generating.factors.len() as f64;
        self.passes() * (width + 20.0) * (FACTOR_WORK * factors + WEIGHT_WORK)
    }

    /// On the low side, so that it rules out only what is hopeless.
    pub fn expected_work(&self) -> f64 {
        let n = self.expected_terms;
        let width = 10.0 * (n * self.theta * (1.0 - self.theta)).sqrt();
        n * self.degree_work(width.min(0.5 * n))
    }

    pub fn sum(&self, budget: f64, executor: &Executor) -> Attempt<Total> {
        let too_slow = || {
            refuse(format!(
                "the series does not converge within the work allowed: it needs about {:.0} terms, \
                 as `delta` is large or `D` is far from diagonal; use method \"quadrature\"",
                self.expected_terms
            ))
        };
        if !(self.expected_work() <= budget && self.expected_terms <= MOST_TERMS) {
            return too_slow();
        }
        let mut terms = Terms::new(&self.generating, self.theta);
        let mut again = (self.passes() > 1.0).then(|| {
            let nearby = self.theta * (1.0 - 1e-12 * (1.0 - self.theta).sqrt());
            Terms::new(&self.generating, nearby)
        });
        // The sum, and the gaps between the passes, in units of exp(ln_unit).
        let (mut ln_unit, mut sum, mut gaps) = (0.0, 1.0_f64, 0.0);
        let (mut count, mut work) = (1, 0.0);
        let truncation = loop {
            let tail = (self.ln_bound - count as f64 * self.ln_zeta - ln_unit).exp() / sum;
            if tail <= self.target {
                break tail;
            }
            let (ln_size, term) = terms.next_term();
            if ln_size > ln_unit + 100.0 {
                let shrink = (ln_unit - ln_size).exp();
                (ln_unit, sum, gaps) = (ln_size, sum * shrink, gaps * shrink);
            }
            let in_units = |(ln_size, term): (f64, f64)| term * (ln_size - ln_unit).exp();
            let term = in_units((ln_size, term));
            sum += term;
            if let Some(again) = &mut again {
                gaps += (term - in_units(again.next_term())).abs();
            }
            if !(sum > 0.0 && (sum + gaps).is_finite()) {
                return refuse("the terms of the series are lost to rounding");
            }
            let step = self.degree_work(terms.moments.values.len() as f64);
            (count, work) = (count + 1, work + step);
            executor.advance(step)?;
            if work > budget {
                return too_slow();
            }
        };
        // A relative change ε in the factors moves T_n by nε, and a determinant by ε.
        let powers: f64 = self.generating.factors.iter().map(|f| f.power.abs()).sum();
        let exposure = (count as f64 + powers + self.generating.c) * self.generating.condition;
        Ok(Total {
            ln_value: ln_unit + sum.ln(),
            truncation,
            rounding: 4.0 * (gaps / sum + f64::EPSILON * (exposure + ln_unit)),
            terms: count,
            work,
        })
    }
}

/// T_1, T_2, ...
pub(super) struct Terms {
    moments: Moments,
    c: f64,
    theta: f64,
    /// The i with the largest scaled weight at this degree, and the logarithm of that weight.
    peak: usize,
    ln_peak: Sum,
}

impl Terms {
    pub fn new(generating: &Generating, theta: f64) -> Self {
        let factors = generating.factors.iter();
        let scaled = factors.map(|f| f.scaled(1.0 / theta, 1.0 / (1.0 - theta)));
        Self {
            moments: Moments::new(scaled.collect()),
            c: generating.c,
            theta,
            peak: 0,
            ln_peak: Sum::default(),
        }
    }

    /// The next term, as (s, t) for exp(s) t.
    pub fn next_term(&mut self) -> (f64, f64) {
        let (c, theta, before) = (self.c, self.theta, self.moments.degree);
        let along_x = theta / (c + self.peak as f64);
        let along_y = (1.0 - theta) / (c + (before - self.peak) as f64);
        self.peak += usize::from(along_x > along_y);
        let growth = (2.0 * c - 1.0 + before as f64) * along_x.max(along_y);
        self.ln_peak.add(growth.ln());
        self.moments.next_degree();

        let Moments { values, first, .. } = &self.moments;
        let moment = |i: usize| values.get(i.wrapping_sub(*first)).unwrap_or(&0.0);
        let odds = theta / (1.0 - theta);
        // The scaled weight at i + 1 is `up` / `down` times that at i.
        let up = |i: usize| odds * (c + (before - i) as f64);
        let down = |i: usize| c + i as f64;
        let side = |steps: &mut dyn Iterator<Item = (usize, f64)>| {
            let weighted = steps.scan(1.0, |weight, (i, ratio)| {
                *weight *= ratio;
                (*weight > 1e-100).then(|| *weight * moment(i))
            });
            weighted.sum::<f64>()
        };
        let last = first + values.len() - 1;
        let above = side(&mut (self.peak..last).map(|i| (i + 1, up(i) / down(i))));
        let below = side(&mut (*first..self.peak).rev().map(|i| (i, down(i) / up(i))));
        let ln_size = self.ln_peak.value() + self.moments.ln_unit.value();
        (ln_size, moment(self.peak) + above + below)
    }
}

/// Where a function with one dip is least, strictly between `low` and `high` (golden section).
fn minimum(mut low: f64, mut high: f64, f: impl Fn(f64) -> f64) -> f64 {
    const GOLDEN: f64 = 0.381_966_011_250_105;
    let mut best = low + GOLDEN * (high - low);
    let mut least = f(best);
    for _ in 0..30 {
        let far = if high - best > best - low { high } else { low };
        let trial = best + GOLDEN * (far - best);
        let value = f(trial);
        let loser = if value < least {
            least = value;
            std::mem::replace(&mut best, trial)
        } else {
            trial
        };
        *(if loser < best { &mut low } else { &mut high }) = loser;
    }
    best
}
