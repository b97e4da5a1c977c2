//! A population of particles that is grown and resampled together.
//!
//! Its estimate, the product of the mean weights between resamplings, is unbiased. Its variance is
//! read from the genealogy. Let Q be the sum of the squared shares of the weight that the families
//! of the first particles have. Only pairs from different families estimate the squared mean, so
//! log E Z² / (E Z)² is estimated by the fall of log(1 - Q), leaving out the falls at resampling,
//! which does not change the total weight.

use super::program::Program;
use super::step::Grower;
use crate::numeric::random::Stream;
use crate::numeric::vector::{Kernel, Pack, Vector, LANES};
use crate::{Executor, Interrupted};
use rand::Rng;

/// Particles are resampled once the relative variance of their weights is above this.
const MOST_SPREAD: f64 = 0.4;
/// A look at the weights takes all particles through the cache, so looks are spaced for about this
/// rise in that variance, and at most this many links apart.
const SPREAD_BETWEEN_LOOKS: f64 = 0.25;
const MOST_LINKS: usize = 64;
/// On a long graph all families but one die out. So new ones are founded when fewer than this many
/// of the youngest are left, in effect, and the variance is read from the generation before.
const FEW_FAMILIES: f64 = 32.0;
/// A generation lasts at least this many times the width, in steps, so that Σ has forgotten it.
const MEMORY: usize = 4;

/// What a population found, without the constant of the program.
#[derive(Debug, Clone, Copy)]
pub(super) struct Outcome {
    pub ln_mean: f64,
    /// The estimate of log E Z² / (E Z)².
    pub variance: f64,
    /// Q at the end; or, once families have been founded anew, its mean since then.
    pub concentration: f64,
    /// Whether families have been founded anew.
    pub long: bool,
    /// The bias that the limits of double precision may have caused.
    pub harm: f64,
}

pub(super) struct Population<'a> {
    pub program: &'a Program,
    pub packs: usize,
    pub stream: Stream,
    /// Room for the particles; what it holds is never read.
    pub states: &'a mut Vec<Pack>,
    pub executor: &'a Executor<'a>,
}

impl Kernel for Population<'_> {
    type Output = Result<Outcome, Interrupted>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let Self {
            program, states, ..
        } = self;
        let (size, entries) = (self.packs * LANES, program.entries());
        // A link adds a relative variance of the order of 1/δ², so at first a look is due by now.
        let mut links = (program.delta.powi(2).min(1e3) as usize).clamp(2, MOST_LINKS);
        // Without a look on the way no particle waits, and all can use the same room.
        let stride = entries * usize::from(program.after_links(0, links) < program.steps());
        let room = (self.packs - 1) * stride + entries;
        states.resize(states.len().max(room), Pack::default());
        let mut grower = Grower::<V>::new(program, self.stream.child(0));
        let mut random = self.stream.child(1).scalar();
        let (mut weights, mut families) = (vec![1.0; size], Families::new(size));
        let mut debts = vec![0.0; size];
        let (mut ln_mean, mut mean, mut spread, mut step) = (0.0, 1.0, 0.0, 0);
        while step < program.steps() {
            let steps = step..program.after_links(step, links);
            let cost = program.cost * steps.len() as f64 / program.steps() as f64;
            // A tilt pays off while its vertex is on the frontier, and is paid for at that pace,
            // or resampling would undo it.
            let due = if steps.end < program.steps() {
                1.0 - (-(steps.len() as f64) / program.width as f64).exp()
            } else {
                1.0
            };
            let (mut sum, mut squares) = (V::splat(0.0), V::splat(0.0));
            for (pack, weights) in weights.chunks_exact_mut(LANES).enumerate() {
                let sigma = &mut states[pack * stride..][..entries];
                let debts = &mut debts[pack * LANES..];
                grower.draws.debt = V::load(debts);
                let mut factor = grower.grow(steps.clone(), sigma);
                if !program.tilts.is_empty() {
                    factor = factor * (grower.draws.debt * V::splat(due)).exp();
                    (grower.draws.debt * V::splat(1.0 - due)).store(debts);
                }
                let weight = V::load(weights) * V::splat(1.0 / mean) * factor;
                weight.store(weights);
                (sum, squares) = (sum + weight, weight.mul_add(weight, squares));
                if cost > 1e4 {
                    self.executor.check()?;
                }
            }
            self.executor.advance(cost * size as f64)?;
            mean = sum.sum() / size as f64;
            ln_mean += mean.ln();
            let before = spread;
            spread = squares.sum() / (size as f64 * mean * mean) - 1.0;
            step = steps.end;
            let pace = (SPREAD_BETWEEN_LOOKS / (spread - before).max(1e-9)).min(2.0);
            links = ((links as f64 * pace) as usize).clamp(2, MOST_LINKS);
            if !spread.is_finite() {
                ln_mean = f64::NAN;
                break;
            }
            if spread > MOST_SPREAD && step < program.steps() {
                families.weigh(&weights);
                for (from, to) in systematic_copies(&weights, mean, random.random()) {
                    copy_particle(states, entries, from, to);
                    families.copy(from, to);
                    debts[to] = debts[from];
                }
                weights.fill(1.0);
                (mean, spread) = (1.0, 0.0);
                families.restart(&weights, step, MEMORY * program.width);
            }
        }
        families.weigh(&weights);
        Ok(Outcome {
            ln_mean,
            variance: families.variance,
            concentration: families.concentration,
            long: families.founded > 0,
            harm: grower.harm / size as f64,
        })
    }
}

/// Systematic resampling in place: the copies (from, to) that replace particles without offspring.
fn systematic_copies(weights: &[f64], mean: f64, offset: f64) -> Vec<(usize, usize)> {
    let (mut surplus, mut dead) = (Vec::new(), Vec::new());
    let (mut reach, mut given, scale) = (offset, 0, 1.0 / mean);
    for (i, weight) in weights.iter().enumerate() {
        reach += weight * scale;
        let offspring = reach as usize - given;
        given += offspring;
        match offspring {
            0 => dead.push(i),
            _ => surplus.extend(std::iter::repeat_n(i, offspring - 1)),
        }
    }
    surplus.into_iter().zip(dead).collect()
}

fn copy_particle(states: &mut [Pack], entries: usize, from: usize, to: usize) {
    let (source, target) = (from / LANES * entries, to / LANES * entries);
    for k in 0..entries {
        states[target + k].0[to % LANES] = states[source + k].0[from % LANES];
    }
}

/// The ancestors of the particles in the last two generations of founders.
struct Families {
    old: Vec<u32>,
    young: Vec<u32>,
    founded: usize,
    /// The resamplings since families were first founded anew.
    count: f64,
    /// Q of the old families after the last resampling.
    start: f64,
    variance: f64,
    concentration: f64,
}

impl Families {
    fn new(size: usize) -> Self {
        Self {
            old: (0..size as u32).collect(),
            young: (0..size as u32).collect(),
            founded: 0,
            count: 0.0,
            start: 1.0 / size as f64,
            variance: 0.0,
            concentration: 0.0,
        }
    }

    fn copy(&mut self, from: usize, to: usize) {
        (self.old[to], self.young[to]) = (self.old[from], self.young[from]);
    }

    /// Counts the variance that has come since the last resampling.
    fn weigh(&mut self, weights: &[f64]) {
        let now = concentration(&self.old, weights);
        self.variance += (-self.start).ln_1p() - (-now).ln_1p();
        self.count += f64::from(self.founded > 0);
        self.concentration += (now - self.concentration) / self.count.max(1.0);
    }

    fn restart(&mut self, weights: &[f64], step: usize, least_steps: usize) {
        let few = || concentration(&self.young, weights) * FEW_FAMILIES > 1.0;
        if step >= self.founded + least_steps && few() {
            self.old = std::mem::replace(&mut self.young, (0..weights.len() as u32).collect());
            self.founded = step;
        }
        self.start = concentration(&self.old, weights);
    }
}

/// Q, kept below 1.
fn concentration(family: &[u32], weights: &[f64]) -> f64 {
    let mut shares = vec![0.0; weights.len()];
    for (&founder, weight) in family.iter().zip(weights) {
        shares[founder as usize] += weight;
    }
    let (total, squares) = (shares.iter()).fold((0.0, 0.0), |(t, s), x| (t + x, s + x * x));
    f64::min(squares / (total * total), 1.0 - 1e-9)
}
