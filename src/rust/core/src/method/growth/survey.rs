//! Fits the [`Tilt`] of each draw, from a survey of particles that are grown without any.

use super::schedule::Schedule;
use super::step::Grower;
use super::tilt::Tilt;
use crate::numeric::random::Stream;
use crate::numeric::vector::{dispatch, Kernel, Pack, Vector, LANES};
use crate::{Executor, Interrupted};

/// The fewest particles that are worth a fit; and for each draw of a particle, as many as give most
/// of the gain, and as many as give all of it.
const FEW_PARTICLES: f64 = 256.0;
const PARTICLES_PER_DRAW: (f64, f64) = (20.0, 100.0);
/// With more draws than this a survey takes too much memory.
const MOST_DRAWS: usize = 100_000;
const JOBS: usize = 4;
/// Weights are skewed, so they rise a little faster than their logarithms say.
const BOOST: f64 = 1.15;

/// Sums over particles that are grown without tilts or resampling, with y the log weight.
struct Moments {
    count: f64,
    y: f64,
    yy: f64,
    /// For each draw: ν, Σ (q - ν) and Σ (q - ν) y.
    draws: Vec<[f64; 3]>,
}

/// The work of a survey that gives most of the gain.
pub(super) fn wanted_work(schedule: &Schedule) -> f64 {
    PARTICLES_PER_DRAW.0 * schedule.draws as f64 * schedule.cost
}

/// Tilts the draws, if `work` pays for enough particles. Gives the work spent.
pub(super) fn tune(
    schedule: &mut Schedule,
    work: f64,
    executor: &Executor,
) -> Result<f64, Interrupted> {
    let particles = (work / schedule.cost).min(PARTICLES_PER_DRAW.1 * schedule.draws as f64);
    if particles < FEW_PARTICLES || schedule.draws > MOST_DRAWS {
        return Ok(0.0);
    }
    let work = particles * schedule.cost;
    let parts = executor.map(JOBS, work, |job| {
        dispatch(Survey {
            schedule,
            packs: particles as usize / (JOBS * LANES),
            stream: Stream::new(0x7469_6c74).child(job as u64),
            executor,
        })
    })?;
    schedule.tilts = fit(schedule, &parts.into_iter().collect::<Result<Vec<_>, _>>()?);
    Ok(work)
}

/// The numbers of the draws, grouped by their role and by |N| = 1, 2 or more.
fn kinds(schedule: &Schedule) -> [Vec<usize>; 12] {
    let mut kinds: [Vec<usize>; 12] = Default::default();
    for step in (0..schedule.steps()).map(|t| schedule.step(t)) {
        let m = step.members.len();
        let ends = [0, step.clique, m, 2 * m, 2 * m + 1].map(|end| step.first_draw + end);
        for (role, ends) in ends.windows(2).enumerate() {
            kinds[3 * role + m.clamp(1, 3) - 1].extend(ends[0]..ends[1]);
        }
    }
    kinds
}

/// Regresses y on each standardised draw, and shrinks the slopes towards the mean of their kind
/// by the share of their spread that is noise (James and Stein).
fn fit(schedule: &Schedule, parts: &[Moments]) -> Vec<Tilt> {
    let total = |of: &dyn Fn(&Moments) -> f64| parts.iter().map(of).sum::<f64>();
    let count = total(&|part| part.count);
    let mean = total(&|part| part.y) / count;
    let noise = (total(&|part| part.yy) / count - mean * mean) / count;
    let freedom = |i: usize| parts[0].draws[i][0];
    let deviation = |i: usize| (2.0 * freedom(i)).sqrt();
    let slope = |i: usize| {
        total(&|part| part.draws[i][2] - mean * part.draws[i][1]) / (count * deviation(i))
    };
    let kept = |square: f64, noise: f64| (1.0 - noise / square).max(0.0);
    let mut tilts = vec![Tilt::new(0.0, 0.0); schedule.draws];
    for mut kind in kinds(schedule) {
        kind.retain(|&i| freedom(i) > 0.0);
        let size = kind.len() as f64;
        let centre = kind.iter().map(|&i| slope(i)).sum::<f64>() / size;
        let squares: f64 = kind.iter().map(|&i| (slope(i) - centre).powi(2)).sum();
        let common = centre * kept(centre * centre, noise / size);
        for &i in &kind {
            let own = (slope(i) - centre) * kept(squares, noise * (size - 1.0));
            let beta = BOOST * (common + own) / deviation(i);
            tilts[i] = Tilt::new(freedom(i), if beta.is_finite() { beta } else { 0.0 });
        }
    }
    tilts
}

struct Survey<'a> {
    schedule: &'a Schedule,
    packs: usize,
    stream: Stream,
    executor: &'a Executor<'a>,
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
