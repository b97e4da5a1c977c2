//! Summaries of importance weights, and of independent unbiased estimates.

use crate::numeric::vector::{Pack, Vector, LANES};

/// The count, mean and spread of values that are given by their logarithms.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LogMoments {
    count: f64,
    /// The mean is in units of exp(shift), and the squares in units of exp(2 shift).
    shift: f64,
    mean: f64,
    squares: f64,
}

impl Default for LogMoments {
    fn default() -> Self {
        Self::from_parts(0.0, f64::NEG_INFINITY, 0.0, 0.0)
    }
}

impl LogMoments {
    /// From the mean of `count` values x / exp(shift), and their squared deviations added up.
    pub fn from_parts(count: f64, shift: f64, mean: f64, squares: f64) -> Self {
        Self {
            count,
            shift,
            mean,
            squares,
        }
    }

    /// Adds one value; -∞ is a value of zero.
    pub fn push(&mut self, log_value: f64) {
        self.merge(&Self::from_parts(1.0, log_value, 1.0, 0.0));
    }

    pub fn merge(&mut self, other: &Self) {
        let (count, shift) = (self.count + other.count, self.shift.max(other.shift));
        if shift == f64::NEG_INFINITY || other.count == 0.0 {
            self.count = count;
            return;
        }
        let (a, b) = ((self.shift - shift).exp(), (other.shift - shift).exp());
        let (gap, share) = (other.mean * b - self.mean * a, other.count / count);
        let squares = self.squares * a * a + other.squares * b * b + gap * gap * self.count * share;
        *self = Self::from_parts(count, shift, self.mean * a + gap * share, squares);
    }

    pub fn count(&self) -> f64 {
        self.count
    }

    /// The logarithm of the mean; -∞ if every value is zero.
    pub fn log_mean(&self) -> f64 {
        self.shift + self.mean.ln()
    }

    /// The standard error of [`Self::log_mean`]; infinite without two values and one above zero.
    pub fn error(&self) -> f64 {
        if self.count > 1.0 && self.mean > 0.0 {
            (self.squares / (self.count * (self.count - 1.0))).sqrt() / self.mean
        } else {
            f64::INFINITY
        }
    }

    /// The effective sample size (Σw)² / Σw².
    pub fn effective_size(&self) -> f64 {
        if self.mean > 0.0 {
            self.count / (1.0 + self.squares / (self.count * self.mean * self.mean))
        } else {
            0.0
        }
    }
}

impl FromIterator<f64> for LogMoments {
    fn from_iter<I: IntoIterator<Item = f64>>(log_values: I) -> Self {
        let mut moments = Self::default();
        log_values.into_iter().for_each(|x| moments.push(x));
        moments
    }
}

/// The moments of importance weights, and the largest of them.
#[derive(Debug, Clone, PartialEq)]
pub struct Weights {
    pub moments: LogMoments,
    /// Cubed deviations added up, in the units of `moments`.
    cubes: f64,
    /// Logarithms: at most `tail` of them, in no order.
    largest: Vec<f64>,
    tail: usize,
}

impl Weights {
    /// No weights yet. The `tail` largest will be kept.
    pub fn new(tail: usize) -> Self {
        Self {
            moments: LogMoments::default(),
            cubes: 0.0,
            largest: Vec::new(),
            tail,
        }
    }

    /// From logarithms, none of them NaN.
    #[inline(always)]
    pub fn from_logs<V: Vector>(logs: &[Pack], tail: usize) -> Self {
        let mut weights = Self::new(tail);
        let mut floor = f64::NEG_INFINITY;
        for pack in logs {
            if V::splat(floor).less(pack.load()).signs() != 0 {
                weights
                    .largest
                    .extend(pack.0.iter().filter(|&&x| x > floor));
                if weights.largest.len() > 3 * tail {
                    floor = weights.trim();
                }
            }
        }
        weights.trim();
        let (shift, count) = (weights.top(), (LANES * logs.len()) as f64);
        let [mut total, mut squares, mut cubes] = [V::splat(0.0); 3];
        for pack in logs {
            total = total + (pack.load::<V>() - V::splat(shift)).exp();
        }
        let mean = total.sum() / count;
        for pack in logs {
            let gap = (pack.load::<V>() - V::splat(shift)).exp() - V::splat(mean);
            squares = gap.mul_add(gap, squares);
            cubes = (gap * gap).mul_add(gap, cubes);
        }
        weights.cubes = cubes.sum();
        weights.moments = LogMoments::from_parts(count, shift, mean, squares.sum());
        weights
    }

    pub fn merge(&mut self, other: &Self) {
        let parts = [(self.moments, self.cubes), (other.moments, other.cubes)];
        self.moments.merge(&other.moments);
        let about_the_new_mean = |(part, cubes): &(LogMoments, f64)| {
            let unit = if part.mean > 0.0 {
                (part.shift - self.moments.shift).exp()
            } else {
                0.0
            };
            let gap = part.mean * unit - self.moments.mean;
            unit * unit * (unit * cubes + 3.0 * gap * part.squares) + part.count * gap.powi(3)
        };
        self.cubes = parts.iter().map(about_the_new_mean).sum();
        self.largest.extend(&other.largest);
        self.trim();
    }

    /// The logarithm of the largest weight.
    fn top(&self) -> f64 {
        self.largest
            .iter()
            .copied()
            .fold(f64::NEG_INFINITY, f64::max)
    }

    /// The standard error of the log of the mean, times 1 + |skewness of the mean|. A sample
    /// that is short of its long tail has too small a spread as well as a mean that is off; by the
    /// Edgeworth expansion of the t statistic, this factor restores the coverage of three errors.
    pub fn error(&self) -> f64 {
        let spread = self.moments.squares.powf(1.5).max(f64::MIN_POSITIVE);
        self.moments.error() * (1.0 + (self.cubes.abs() / spread).min(1.0))
    }

    /// About how far the log of the mean is too low once a few weights carry it all. [`Self::error`]
    /// cannot say, as it never passes 2. With a tail of shape k > 1, the mean of n weights grows like
    /// n^(k-1), so this is what squaring n would add. k is Hill's estimate from the very largest.
    pub fn shortfall(&self) -> f64 {
        const FEW: usize = 8;
        let mut sorted = self.largest.clone();
        sorted.sort_unstable_by(|a, b| b.total_cmp(a));
        let Some(floor) = sorted.get(FEW).filter(|floor| floor.is_finite()) else {
            return f64::INFINITY;
        };
        let shape = sorted[..FEW].iter().map(|x| x - floor).sum::<f64>() / FEW as f64;
        (shape - 1.0).max(0.0) * self.moments.count.ln()
    }

    pub fn pareto_k(&self) -> Option<f64> {
        pareto_k(&self.largest)
    }

    /// Keeps the `tail` largest, and gives a value that none of them is below.
    fn trim(&mut self) -> f64 {
        if self.largest.len() <= self.tail {
            return f64::NEG_INFINITY;
        }
        let floor = *self
            .largest
            .select_nth_unstable_by(self.tail, |a, b| b.total_cmp(a))
            .1;
        self.largest.truncate(self.tail);
        floor
    }
}

/// The shape k of a generalized Pareto law fitted to the excesses of the largest weights over the
/// smallest of them (the estimator of Zhang and Stephens). Variance is finite for k < 1/2, and a
/// mean of weights is not to be trusted above 0.7. `None` if the tail is too short or flat to fit.
pub fn pareto_k(largest_log_weights: &[f64]) -> Option<f64> {
    let mut sorted = largest_log_weights.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let (&least, &top) = (sorted.first()?, sorted.last()?);
    let floor = (least - top).exp();
    let excess: Vec<f64> = sorted[1..]
        .iter()
        .map(|w| (w - top).exp() - floor)
        .collect();
    let n = excess.len() as f64;
    if n < 10.0 || !top.is_finite() || 1.0 - floor < 1e-9 {
        return None;
    }
    let quartile = excess[excess.len() / 4].max(1e-300);
    let shape = |theta: f64| excess.iter().map(|x| (-theta * x).ln_1p()).sum::<f64>() / n;
    let grid = 20 + n.sqrt() as usize;
    let profile = |j: usize| {
        let spread = 1.0 - (grid as f64 / (j as f64 + 0.5)).sqrt();
        let theta = 1.0 / (1.0 - floor) + spread / (3.0 * quartile);
        let k = shape(theta);
        (theta, n * ((-theta / k).ln() - k - 1.0))
    };
    let points: Vec<(f64, f64)> = (0..grid).map(profile).filter(|p| p.1.is_finite()).collect();
    let peak = points.iter().fold(f64::NEG_INFINITY, |m, p| m.max(p.1));
    let total: f64 = points.iter().map(|p| (p.1 - peak).exp()).sum();
    let theta: f64 = points.iter().map(|p| p.0 * (p.1 - peak).exp()).sum();
    Some(shape(theta / total)).filter(|k| k.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::vector::{dispatch, Kernel};

    #[test]
    fn moments_survive_huge_and_zero_values() {
        let logs = [0.0, 1.0, 2.0, 5.0].map(|x: f64| x.ln() + 1e4);
        let moments: LogMoments = logs.into_iter().collect();
        assert!((moments.log_mean() - 1e4 - 2f64.ln()).abs() < 1e-11);
        assert!((moments.error() - (14.0f64 / 12.0).sqrt() / 2.0).abs() < 1e-11);
        assert!((moments.effective_size() - 64.0 / 30.0).abs() < 1e-10);
    }

    struct Summary<'a>(&'a [Pack]);

    impl Kernel for Summary<'_> {
        type Output = Weights;
        fn run<V: Vector>(self) -> Weights {
            Weights::from_logs::<V>(self.0, 20)
        }
    }

    fn packs(count: usize, log: impl Fn(usize) -> f64) -> Vec<Pack> {
        let pack = |k: usize| Pack(std::array::from_fn(|i| log(LANES * k + i)));
        (0..count / LANES).map(pack).collect()
    }

    #[test]
    fn the_shortfall_is_what_squaring_the_count_would_add() {
        let pareto = |k: f64, n: usize| {
            dispatch(Summary(&packs(n, |i| {
                k * (n as f64 / (i as f64 + 0.5)).ln()
            })))
        };
        assert_eq!(pareto(0.7, 320).shortfall(), 0.0);
        for k in [3.0, 40.0] {
            let (few, many) = (pareto(k, 320), pareto(k, 320 * 320));
            let added = many.moments.log_mean() - few.moments.log_mean();
            assert!(few.error() <= 2.0 && (few.shortfall() / added - 1.0).abs() < 0.2);
        }
    }

    #[test]
    fn merged_weights_are_those_of_the_whole_sample() {
        let log = |i: usize| (i.saturating_sub(15) as f64).ln() * 6.0;
        let logs = packs(320, log);
        let mut merged = Weights::new(20);
        for part in logs.chunks(2) {
            merged.merge(&dispatch(Summary(part)));
        }
        let values: Vec<f64> = (0..320).map(|i| log(i).exp()).collect();
        let mean = values.iter().sum::<f64>() / 320.0;
        let moment = |k: i32| values.iter().map(|x| (x - mean).powi(k)).sum::<f64>();
        let plain = (moment(2) / (320.0 * 319.0)).sqrt() / mean;
        let expected = plain * (1.0 + moment(3) / moment(2).powf(1.5));
        assert!((merged.error() / expected - 1.0).abs() < 1e-12);
        assert_eq!(
            merged.pareto_k(),
            pareto_k(&(300..320).map(log).collect::<Vec<_>>())
        );
    }

    #[test]
    fn the_shape_of_pareto_quantiles_is_found() {
        for k in [0.2, 0.5, 0.9] {
            let logs: Vec<f64> = (0..500).map(|i| -k * (f64::from(i) + 0.5).ln()).collect();
            assert!((pareto_k(&logs).unwrap() - k).abs() < 0.03);
        }
    }
}
