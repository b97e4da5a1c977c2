//! Moment matching: moves the proposal of each row so that its ε has mean zero and unit covariance
//! under the weights. This takes up what linearisation misses, and all that there is to gain at
//! D = I.

use super::proposal::{Policy, Proposal};
use super::sweep::{Draws, Sweeper};
use crate::diagnostics::weights::LogMoments;
use crate::factor::panels::TWIN;
use crate::factor::{upper_root, Factor};
use crate::numeric::random::Stream;
use crate::numeric::vector::{dispatch, Kernel, Pack, Vector};
use crate::{Executor, Interrupted};
use nalgebra::{DMatrix, DVector};

/// A round with fewer draws than this for each mean and covariance learns nothing.
const FEWEST_DRAWS: f64 = 1.0;
/// One with more than this has nothing left to learn.
const MOST_DRAWS: f64 = 300.0;
/// Weights are cut off at this many times their mean.
const CAP: f64 = 30.0;
/// Weights are tempered until their effective size is this share of the draws.
const LEAST_SHARE: f64 = 0.3;

/// Improves `policies` in a few rounds of growing size, and says whether there was one, and
/// what work they took.
pub(super) fn match_moments(
    factor: &Factor,
    policies: &mut [Policy],
    slack: f64,
    budget: f64,
    executor: &Executor,
) -> Result<(bool, f64), Interrupted> {
    let (parameters, mut spent) = (parameters(factor) as f64, 0.0);
    let overhead = Proposal::setup_work(factor, policies);
    let (mut each, mut matched) = (Proposal::least_work(factor), false);
    for (round, share) in [0.1, 0.25, 0.4, 1.0].into_iter().enumerate() {
        let affordable = |each: f64| {
            let draws =
                (share * (budget - spent) - 2.0 * overhead) / (1.1 * each + 0.12 * parameters);
            Some(draws.min(MOST_DRAWS * parameters))
                .filter(|&n| n >= FEWEST_DRAWS * parameters + 500.0)
        };
        if affordable(each).is_none() {
            continue;
        }
        let proposal = &Proposal::new(factor, policies, slack);
        each = proposal.work;
        let draws = affordable(each);
        spent += overhead;
        let Some(draws) = draws else { continue };
        let (count, stream) = (draws as usize / TWIN, Stream::new(0).child(round as u64));
        let Some((power, unit)) = temper(factor, proposal, (count / 10).min(64), stream) else {
            break;
        };
        let work = draws * (each + 0.12 * parameters);
        let jobs = ((work / (1e6 + 200.0 * parameters)) as usize).clamp(1, count.min(512));
        let parts = executor.map(jobs, work, |job| {
            dispatch(Measure {
                factor,
                proposal,
                count: (count + job) / jobs,
                power,
                unit,
                stream: stream.child(job as u64),
                executor,
            })
        })?;
        let mut moments = Moments::default();
        parts.iter().for_each(|part| moments.merge(part));
        moments.apply(policies);
        matched = true;
        spent += work + overhead + ((count / 10).min(64) * TWIN) as f64 * each;
    }
    Ok((matched, spent))
}

/// From a trial of `count` twins: a power of the weights that leaves enough of them effective, and
/// the log of its mean. `None` if nearly all are zero.
fn temper(
    factor: &Factor,
    proposal: &Proposal,
    count: usize,
    stream: Stream,
) -> Option<(f64, f64)> {
    let (logs, weights) = dispatch(Draws {
        factor,
        proposal,
        count,
        tail: 1,
        stream,
    });
    let (mut power, mut moments) = (1.0, weights.moments);
    while moments.effective_size() < LEAST_SHARE * moments.count() && power > 0.02 {
        power *= 0.7;
        let tempered = logs.iter().flat_map(|pack| pack.0).map(|x| power * x);
        moments = tempered.collect::<LogMoments>();
    }
    (moments.effective_size() > 5.0).then(|| (power, moments.log_mean()))
}

/// Weighted sums over antithetic pairs, whose weights are even ± odd.
#[derive(Debug, Clone, Default)]
struct Moments {
    /// Row by row and entry by entry: Σ odd ε_i, then Σ (even - 1)(ε_i ε_j - [i = j]) for j ≤ i.
    sums: Vec<f64>,
    /// Σ even, Σ odd² and Σ (even - 1)².
    totals: [f64; 3],
}

fn parameters(factor: &Factor) -> usize {
    let each = factor
        .rows
        .iter()
        .map(|row| row.drawn() * (row.drawn() + 3) / 2);
    each.sum()
}

/// The moments of `count` twins, under the weights exp(power · log weight - unit).
struct Measure<'a> {
    factor: &'a Factor,
    proposal: &'a Proposal,
    count: usize,
    power: f64,
    unit: f64,
    stream: Stream,
    executor: &'a Executor<'a>,
}

impl Kernel for Measure<'_> {
    type Output = Moments;

    #[inline(always)]
    fn run<V: Vector>(self) -> Moments {
        let mut sweeper = Sweeper::<V>::new(self.factor, self.proposal, self.stream);
        let mut state = sweeper.start();
        let mut sums = vec![Pack::default(); parameters(self.factor)];
        let (power, unit, half) = (V::splat(self.power), V::splat(-self.unit), V::splat(0.5));
        let mut totals = [V::splat(0.0); 3];
        for twin in 0..self.count {
            if twin % 16 == 15 && self.executor.check().is_err() {
                break;
            }
            let [a, b] = sweeper.advance(0..self.factor.rows.len(), &mut state);
            let noise = &sweeper.noise;
            let a = a.mul_add(power, unit).exp().min(V::splat(CAP));
            let b = b.mul_add(power, unit).exp().min(V::splat(CAP));
            let (odd, excess) = ((a - b) * half, (a + b).mul_add(half, V::splat(-1.0)));
            totals = [
                (a + b).mul_add(half, totals[0]),
                odd.mul_add(odd, totals[1]),
                excess.mul_add(excess, totals[2]),
            ];
            let (mut start, mut next) = (0, 0);
            for row in &self.factor.rows {
                for i in 0..row.drawn() {
                    let (x, sums) = (noise[start + i].load::<V>(), &mut sums[next..next + i + 2]);
                    sums[0] = odd.mul_add(x, sums[0].load()).pack();
                    sums[i + 1] = (sums[i + 1].load::<V>() - excess).pack();
                    for (sum, y) in sums[1..].iter_mut().zip(&noise[start..]) {
                        *sum = (excess * x).mul_add(y.load(), sum.load()).pack();
                    }
                    next += i + 2;
                }
                start += row.drawn();
            }
        }
        Moments {
            sums: sums.iter().map(|sum| sum.0.iter().sum()).collect(),
            totals: [totals[0].sum(), totals[1].sum(), totals[2].sum()],
        }
    }
}

impl Moments {
    fn merge(&mut self, other: &Self) {
        self.sums.resize(other.sums.len(), 0.0);
        let mine = self.sums.iter_mut().chain(&mut self.totals);
        let theirs = other.sums.iter().chain(&other.totals);
        mine.zip(theirs).for_each(|(x, y)| *x += y);
    }

    /// Moves the policies towards these moments. Means, variances and covariances are each shrunk
    /// by the share of them that is noise (James and Stein).
    fn apply(&self, policies: &mut [Policy]) {
        let [total, odd, even] = self.totals;
        let kinds = policies.iter().flat_map(|policy| {
            let entry = |i: usize| (0..i + 2).map(move |j| usize::from(j > 0) + usize::from(j > i));
            (0..policy.centre.len()).flat_map(entry)
        });
        let (mut signal, mut noise) = ([0.0; 3], [0.0; 3]);
        for (kind, sum) in kinds.zip(&self.sums) {
            signal[kind] += sum * sum;
            noise[kind] += [odd, even, 2.0 * even][kind];
        }
        let share = |kind: usize| (1.0 - 1.2 * noise[kind] / signal[kind]).max(0.0) / total;
        let shares = [share(0), share(1), share(2)];
        let mut rest = &self.sums[..];
        for policy in policies {
            let n = policy.centre.len();
            let (sums, start) = (rest, |i: usize| i * (i + 3) / 2);
            rest = &rest[start(n)..];
            let mean = DVector::from_fn(n, |i, _| shares[0] * sums[start(i)]);
            let covariance = DMatrix::from_fn(n, n, |i, j| {
                let sum = sums[start(i.max(j)) + 1 + i.min(j)];
                f64::from(i == j) + shares[1 + usize::from(i == j)] * sum - mean[i] * mean[j]
            });
            if let Some(root) = upper_root(&covariance, &(0..n).collect::<Vec<_>>()) {
                policy.centre += &policy.root * mean;
                policy.root *= root;
            }
        }
    }
}
