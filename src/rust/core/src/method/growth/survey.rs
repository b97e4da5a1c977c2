//! Fits the [`Tilt`] of each draw, from a survey of particles that are grown without any.

use super::program::Program;
use super::step::Grower;
use super::tilt::Tilt;
use crate::numeric::random::Stream;
use crate::numeric::vector::{dispatch, Kernel, Pack, Vector, LANES};
use crate::{Executor, Interrupted};

/// The particles that can size the [`pattern`], and the fewest that can also improve on it.
const LEAST_PARTICLES: f64 = 64.0;
const FEW_PARTICLES: f64 = 256.0;
/// For each draw of a particle, as many as give most of the gain, and as many as give all of it.
const WANTED_PER_DRAW: f64 = 20.0;
const MOST_PER_DRAW: f64 = 100.0;
/// Up to this work, the least survey is made whatever the budget: it takes the place of a pilot.
const ALWAYS_WORK: f64 = 1e7;
/// With more draws than this a survey takes too much memory.
const MOST_DRAWS: usize = 100_000;
const JOBS: usize = 4;
/// Weights are skewed, so they rise a little faster than their logarithms say.
const BOOST: f64 = 1.15;
/// Tilts seldom leave less than this share of the variance, whatever a short survey says.
const LEAST_LEFT: f64 = 0.4;

/// Sums over particles that are grown without tilts or resampling, with y the log weight.
struct Moments {
    count: f64,
    y: f64,
    yy: f64,
    /// For each draw: ν, Σ (q - ν) and Σ (q - ν) y.
    draws: Vec<[f64; 3]>,
}

/// The work of a survey that gives most of the gain.
pub(super) fn wanted_work(program: &Program) -> f64 {
    WANTED_PER_DRAW * program.draws as f64 * program.cost
}

/// What a survey took, and found.
pub(super) struct Findings {
    pub work: f64,
    /// The variance of the log weight that the tilts should leave.
    pub variance: f64,
}

/// Tilts the draws, if `work` pays for enough particles.
pub(super) fn tune(
    program: &mut Program,
    work: f64,
    executor: &Executor,
) -> Result<Option<Findings>, Interrupted> {
    let work = work.max(ALWAYS_WORK.min((LEAST_PARTICLES + 0.5) * program.cost));
    let particles = (work / program.cost).min(MOST_PER_DRAW * program.draws as f64);
    if particles < LEAST_PARTICLES || program.draws > MOST_DRAWS {
        return Ok(None);
    }
    let work = particles * program.cost;
    let parts = executor.map(JOBS, work, |job| {
        dispatch(Survey {
            program,
            packs: particles as usize / (JOBS * LANES),
            stream: Stream::new(0x7469_6c74).child(job as u64),
            executor,
        })
    })?;
    let parts = parts.into_iter().collect::<Result<Vec<_>, _>>()?;
    let variance = fit(program, &parts);
    Ok(Some(Findings { work, variance }))
}

/// The usual rise of the log weight with each draw, up to a factor. A draw matters as far as its
/// vertices have neighbours still to come, which close cycles through it. The coefficients are from
/// a regression of the slopes of long surveys, on random graphs of 15 to 40 vertices at δ = 3, where
/// they explain 60% of what all the slopes do.
fn pattern(program: &Program) -> Vec<f64> {
    let mut rises = vec![0.0; program.draws];
    let mut to_come = vec![0.0; program.width];
    for step in (0..program.steps()).rev().map(|t| program.step(t)) {
        let take = |slot: u16| std::mem::take(&mut to_come[usize::from(slot)]);
        let new = f64::ln_1p(step.slot.map_or(0.0, take));
        let (rises, m) = (&mut rises[step.first_draw..], step.members.len());
        for (j, &slot) in step.members.iter().enumerate() {
            let old = f64::ln_1p(to_come[usize::from(slot)]);
            rises[j] = old - 0.15 * new - 0.8;
            rises[m + j] = 2.1 * new - 0.6 * old + 0.8;
            to_come[usize::from(slot)] += 1.0;
        }
        rises[2 * m] = 0.6 * new - 1.0;
    }
    rises
}

/// The numbers of the draws, grouped by their role and by |N| = 1, 2 or more.
fn kinds(program: &Program) -> [Vec<usize>; 12] {
    let mut kinds: [Vec<usize>; 12] = Default::default();
    for step in (0..program.steps()).map(|t| program.step(t)) {
        let m = step.members.len();
        let ends = [0, step.clique, m, 2 * m, 2 * m + 1].map(|end| step.first_draw + end);
        for (role, ends) in ends.windows(2).enumerate() {
            kinds[3 * role + m.clamp(1, 3) - 1].extend(ends[0]..ends[1]);
        }
    }
    kinds
}

/// Regresses y on each standardised draw. The slopes are a multiple of the [`pattern`], plus a mean
/// for their kind, plus a part of their own; each is shrunk by the share of it that is noise (James
/// and Stein). Sets the tilts by them, and gives the variance of y that they leave.
fn fit(program: &mut Program, parts: &[Moments]) -> f64 {
    let total = |of: &dyn Fn(&Moments) -> f64| parts.iter().map(of).sum::<f64>();
    let count = total(&|part| part.count);
    let mean = total(&|part| part.y) / count;
    let variance = total(&|part| part.yy) / count - mean * mean;
    let noise = variance / count;
    let kept = |square: f64, noise: f64| (1.0 - noise / square).max(0.0);
    let freedom = |i: usize| parts[0].draws[i][0];
    let deviation = |i: usize| (2.0 * freedom(i)).sqrt();
    let mut kinds = kinds(program);
    for kind in &mut kinds {
        kind.retain(|&i| freedom(i) > 0.0);
    }
    let sum = |of: &dyn Fn(usize) -> f64| kinds.iter().flatten().map(|&i| of(i)).sum::<f64>();

    let slope = |i: usize| {
        total(&|part| part.draws[i][2] - mean * part.draws[i][1]) / (count * deviation(i))
    };
    let rises = pattern(program);
    let usual = |i: usize| rises[i] * deviation(i);
    let length = sum(&|i| usual(i).powi(2));
    let factor = sum(&|i| slope(i) * usual(i)) / length;
    let factor = factor * kept(factor * factor, noise / length);
    let mut slopes: Vec<f64> = (0..program.draws).map(|i| factor * usual(i)).collect();

    for kind in kinds.iter().filter(|_| count >= FEW_PARTICLES) {
        let size = kind.len() as f64;
        let rests: Vec<f64> = kind.iter().map(|&i| slope(i) - slopes[i]).collect();
        let centre = rests.iter().sum::<f64>() / size;
        let squares: f64 = rests.iter().map(|rest| (rest - centre).powi(2)).sum();
        let common = centre * kept(centre * centre, noise / size);
        for (&i, rest) in kind.iter().zip(rests) {
            slopes[i] += common + (rest - centre) * kept(squares, noise * (size - 1.0));
        }
    }
    let boost = if count >= FEW_PARTICLES { BOOST } else { 1.0 };
    let tilt = |i: usize| {
        let beta = boost * slopes[i] / deviation(i);
        Tilt::new(freedom(i), if beta.is_finite() { beta } else { 0.0 })
    };
    program.tilts = (0..program.draws).map(tilt).collect();
    (variance - sum(&|i| slopes[i].powi(2))).max(LEAST_LEFT * variance)
}

struct Survey<'a> {
    program: &'a Program,
    packs: usize,
    stream: Stream,
    executor: &'a Executor<'a>,
}

impl Kernel for Survey<'_> {
    type Output = Result<Moments, Interrupted>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let (program, zero) = (self.program, V::splat(0.0));
        let mut grower = Grower::<V>::new(program, self.stream);
        grower.draws.record = vec![(zero, 0.0); program.draws];
        let mut sigma = vec![Pack::default(); program.entries()];
        let (mut sums, mut y, mut yy) = (vec![[zero; 2]; program.draws], zero, zero);
        for _ in 0..self.packs {
            self.executor.check()?;
            let (mut ln_weight, mut step) = (zero, 0);
            while step < program.steps() {
                let end = program.after_links(step, 64);
                ln_weight = ln_weight + grower.grow(step..end, &mut sigma).ln();
                step = end;
            }
            (y, yy) = (y + ln_weight, ln_weight.mul_add(ln_weight, yy));
            for (sum, &(q, freedom)) in sums.iter_mut().zip(&grower.draws.record) {
                let centred = q - V::splat(freedom);
                *sum = [sum[0] + centred, centred.mul_add(ln_weight, sum[1])];
            }
        }
        let mut draws = Vec::with_capacity(program.draws);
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
