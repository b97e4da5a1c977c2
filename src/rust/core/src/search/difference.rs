//! The Bayes factor that some edge differs between the groups, against none:
//!
//! P(some | data) / E[prior odds of some, given the graph × 1(none) | data].
//!
//! If the chains often have no difference, both are means over their sweeps. If not, each chain goes
//! on along a path on which σ shrinks until no difference is left, and back. The log marginal
//! likelihood changes by the integral of its slope (Gelman and Meng's path sampling).

use super::collect::{Kept, Trace};
use super::group_walker::{ln_chance, ln_weights, GroupWalker, Watched};
use super::model::{total_rows, Comparison, Data, Problem};
use super::run::Run;
use super::settings::Settings;
use super::walk::{Outset, Walk};
use crate::diagnostics::mixing::{effective_size, mean, variance};
use crate::numeric::random::Stream;
use crate::numeric::special::ln_gamma;
use crate::{EdgePrior, Error, Executor};

/// The sweeps suffice if they give this standard error, with no fewer of them carrying the mean,
const DIRECT_ERROR: f64 = 0.1;
const LEAST_CARRYING: f64 = 50.0;
/// and a log Bayes factor below this. A larger one rests on values of K that they have not seen.
const MOST_DIRECT: f64 = 8.0;

/// The sweeps for each unit of log σ are this many times the root of those that were kept,
const PACE: f64 = 1.8;
/// and no fewer than this.
const LEAST_PACE: f64 = 8.0;
/// The path ends once the slope is below this, and σ² times the rows is too. What is left of the
/// integral is then half the slope, which falls as σ².
const FADED: f64 = 0.1;
/// It ends in any case after this many units of log σ.
const LONGEST_PATH: f64 = 40.0;
/// A bound lies this many standard errors from its estimate.
const BOUND_ERRORS: f64 = 3.0;

/// A logarithm, and its standard error.
#[derive(Debug, Clone, Copy)]
pub struct LogEstimate {
    pub value: f64,
    pub error: f64,
}

/// The log Bayes factor that some edge differs.
#[derive(Debug, Clone, Copy)]
pub struct Difference {
    pub estimate: LogEstimate,
    /// What it is at least, even if the chains could not keep up with the path.
    pub least: f64,
}

impl From<LogEstimate> for Difference {
    fn from(estimate: LogEstimate) -> Self {
        let least = estimate.value - BOUND_ERRORS * estimate.error;
        Self { estimate, least }
    }
}

/// The log of a mean, from the logs of its terms.
struct LogMean {
    estimate: LogEstimate,
    /// (Σ terms)² / Σ terms².
    carrying: f64,
}

impl LogMean {
    fn of_chains(logs: &[Vec<f64>]) -> Self {
        let highest = logs.iter().flatten().copied().fold(f64::MIN, f64::max);
        let terms = |logs: &Vec<f64>| logs.iter().map(|x| (x - highest).exp()).collect();
        let chains: Vec<Vec<f64>> = logs.iter().map(terms).collect();
        let (all, chains) = (chains.concat(), chains.iter().map(Vec::as_slice));
        let (average, size) = (mean(&all), effective_size(&chains.collect::<Vec<_>>()));
        Self {
            estimate: LogEstimate {
                value: highest + average.ln(),
                error: (variance(&all) / size).sqrt() / average,
            },
            carrying: all.iter().sum::<f64>().powi(2) / all.iter().map(|x| x * x).sum::<f64>(),
        }
    }
}

fn counts(chain: &Kept) -> impl Iterator<Item = f64> + '_ {
    watched(&chain.trace, Watched::Differences)
}

fn watched(trace: &Trace, which: Watched) -> impl Iterator<Item = f64> + '_ {
    trace.series[1 + which as usize].iter().map(|&x| x.into())
}

/// The π at which to walk the path, and the log of the marginal likelihood under the prior over that
/// at this π. That is the prior density of π over its posterior density (Chib's identity).
fn anchor(prior: &EdgePrior, chains: &[Kept]) -> (f64, LogEstimate) {
    let &EdgePrior::Beta { a, b } = prior else {
        let chance = if let EdgePrior::Common(chance) = *prior {
            chance
        } else {
            0.0
        };
        return (
            chance,
            LogEstimate {
                value: 0.0,
                error: 0.0,
            },
        );
    };
    let shapes = |chain: &Kept| {
        let counts = counts(chain).zip(&chain.trace.sizes);
        counts
            .map(|(n, &m)| [a + n, b + (f64::from(m) - n)])
            .collect()
    };
    let shapes: Vec<Vec<[f64; 2]>> = chains.iter().map(shapes).collect();
    let mut means: Vec<f64> = shapes.iter().flatten().map(|[a, b]| a / (a + b)).collect();
    let middle = means.len() / 2;
    let chance = means
        .select_nth_unstable_by(middle, f64::total_cmp)
        .1
        .min(1.0 - f64::EPSILON);
    let ln_density = |&[a, b]: &[f64; 2]| {
        a * chance.ln() + b * (-chance).ln_1p() + ln_gamma(a + b) - ln_gamma(a) - ln_gamma(b)
    };
    let logs = shapes
        .iter()
        .map(|shapes| shapes.iter().map(ln_density).collect());
    let mut ratio = LogMean::of_chains(&logs.collect::<Vec<_>>()).estimate;
    ratio.value = ln_density(&[a, b]) - ratio.value;
    (chance, ratio)
}

/// What one chain finds on the path.
struct Passage {
    /// The log of the marginal likelihood over that with no difference: going down, and going up.
    integrals: [f64; 2],
    /// By sweep where none differs: the log of the prior probability that some would, on its graph.
    ln_chances: Vec<f64>,
}

struct Path<'a> {
    samples: &'a [Data],
    comparison: &'a Comparison,
    chance: f64,
    /// Sweeps for each unit of log σ.
    pace: f64,
}

impl Path<'_> {
    fn walk(&self, outset: Outset, executor: &Executor) -> Result<Passage, Error> {
        let comparison = self.comparison;
        let mut walker = GroupWalker::new(outset, (self.samples, comparison), executor)?;
        walker.mover.wants_slope = true;
        walker.mover.ln_weights =
            ln_weights(&comparison.prior, outset.problem.prior.order, ln_chance);
        let mut sweeps = 0;
        let mut sweep = |chance: f64, step: usize| {
            walker.fix_prior(chance);
            walker.shrink(self.shrinkage(step));
            sweeps += 1;
            walker.sweep(outset.stream.child(4).child(sweeps), &mut [], executor)?;
            Ok::<_, Error>(walker.mover.overall)
        };
        let rest = (0.5 * self.pace) as usize;
        for _ in 0..rest {
            sweep(self.chance, 0)?;
        }
        let rows = total_rows(self.samples);
        let mut down = Vec::new();
        for step in 0..(LONGEST_PATH * self.pace) as usize {
            down.push(sweep(self.chance, step)?.slope);
            let spread = comparison.spread * self.shrinkage(step);
            if down[step].abs() < FADED && rows * spread * spread < FADED {
                break;
            }
        }
        let last = down.len() - 1;
        sweep(0.0, last)?;
        let ln_chances = (0..rest).map(|_| Ok(sweep(0.0, last)?.ln_none));
        let ln_chances = ln_chances.collect::<Result<_, Error>>()?;
        let mut up = down.clone();
        for step in (0..=last).rev() {
            up[step] = sweep(self.chance, step)?.slope;
        }
        let integral = |slopes: Vec<f64>| {
            let ends = 0.5 * (slopes[0] + slopes[last]);
            (slopes.iter().sum::<f64>() - ends) / self.pace + 0.5 * slopes[last]
        };
        Ok(Passage {
            integrals: [down, up].map(integral),
            ln_chances,
        })
    }

    fn shrinkage(&self, step: usize) -> f64 {
        (-(step as f64) / self.pace).exp()
    }
}

impl Run {
    /// For a comparison: how many edges differ after each kept sweep, chain after chain.
    pub fn difference_counts(&self) -> impl Iterator<Item = f64> + '_ {
        self.progress.record.chains.iter().flat_map(counts)
    }

    /// The log Bayes factor, for a comparison that has ended; `None` for a search.
    pub fn difference(
        &self,
        problem: &Problem,
        executor: &Executor,
    ) -> Result<Option<Difference>, Error> {
        let Some((samples, comparison)) = problem.groups() else {
            return Ok(None);
        };
        let record = &self.progress.record;
        let mean_of = |which: Watched| {
            let logs = record
                .chains
                .iter()
                .map(|chain| watched(&chain.trace, which).collect());
            LogMean::of_chains(&logs.collect::<Vec<_>>())
        };
        let (some, none) = (mean_of(Watched::LnSome), mean_of(Watched::LnNone));
        let direct = LogEstimate {
            value: some.estimate.value - none.estimate.value,
            error: some.estimate.error + none.estimate.error,
        };
        let (chance, anchor) = anchor(&comparison.prior.0, &record.chains);
        let seen = none.carrying >= LEAST_CARRYING && direct.value < MOST_DIRECT && chance < 1.0;
        // At π = 0 there is no path to walk, and every sweep has no difference.
        if chance == 0.0 || seen && direct.error <= DIRECT_ERROR {
            return Ok(Some(direct.into()));
        }
        let path = Path {
            samples,
            comparison,
            chance,
            pace: (PACE * (record.sweeps() as f64).sqrt()).max(LEAST_PACE),
        };
        let positions = self.positions();
        // A chain's number names its streams in the rounds, so no chain has this one.
        let stream = Stream::new(self.schedule.settings.seed).child(u64::MAX);
        let walk = |c: usize| {
            let outset = Outset {
                problem,
                ratio: &self.progress.ratio,
                tuning: &self.tuning,
                position: &positions[c],
                stream: stream.child(c as u64).child(self.progress.rounds),
            };
            path.walk(outset, executor)
        };
        let passages = executor.map(positions.len(), f64::INFINITY, walk)?;
        let passages = passages.into_iter().collect::<Result<Vec<_>, _>>()?;
        let integrals: Vec<f64> = passages
            .iter()
            .flat_map(|passage| passage.integrals)
            .collect();
        let rising: Vec<f64> = passages.iter().map(|one| one.integrals[1]).collect();
        let ln_chances: Vec<_> = passages
            .into_iter()
            .map(|passage| passage.ln_chances)
            .collect();
        let (prior, some) = (LogMean::of_chains(&ln_chances).estimate, some.estimate);
        let variances = [anchor, some, prior].map(|part| part.error * part.error);
        let of = |integrals: &[f64]| LogEstimate {
            value: mean(integrals) + anchor.value + some.value - prior.value,
            error: (variance(integrals) / integrals.len() as f64 + variances.iter().sum::<f64>())
                .sqrt(),
        };
        // A chain that lags behind a growing σ has too small differences, and so too small slopes.
        let by_path = Difference {
            estimate: of(&integrals),
            least: Difference::from(of(&rising)).least,
        };
        let is_better = seen && direct.error < by_path.estimate.error;
        Ok(Some(if is_better { direct.into() } else { by_path }))
    }
}

/// The log Bayes factor of each of many comparisons, which are spread over the threads.
pub fn differences(
    problems: &[(Problem, Settings)],
    executor: &Executor,
) -> Result<Vec<f64>, Error> {
    executor.start_batch(problems.len());
    let one = |i: usize| {
        let (problem, settings) = &problems[i];
        let mut run = Run::new(problem, *settings, None, executor)?;
        run.finish(problem, executor)?;
        let found = run.difference(problem, executor)?;
        executor.finish_sum();
        Ok(found.map_or(0.0, |found| found.estimate.value))
    };
    executor
        .map(problems.len(), f64::INFINITY, one)?
        .into_iter()
        .collect()
}
