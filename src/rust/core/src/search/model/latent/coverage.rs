//! Which columns are seen together, and what that means for the length of a run.
//!
//! Filled gaps pin K. If two columns are seen together in a share f of the rows, then what the chain
//! believes of them moves as if all rows were real, and takes some 1/f sweeps to forget its past.
//! Chains that have not had that time can agree and be wrong together, so the run is weighed against it.

use super::design::Design;
use super::substudy::Substudy;
use super::weights::Weights;
use crate::search::pairs;
use crate::{Executor, Interrupted};
use fixedbitset::FixedBitSet;

/// A pair is *slow* if 1/f is above this, and a column is *rare* if it alone makes it so.
const SLOW: f64 = 4.0;
/// The prior counts as this many rows in which a pair is seen together.
const PRIOR_ROWS: f64 = 2.0;
/// For each sweep that a pair takes beyond `SLOW`, all chains must keep this many, and each this many.
const POOLED_SWEEPS: f64 = 400.0;
const OWN_SWEEPS: f64 = 50.0;
/// A substudy has up to this many times the rows of the column that it is formed for. A column that is
/// already in one of up to `SERVED` times its rows gets none of its own.
const WIDENING: usize = 2;
const SERVED: usize = 3;
/// Substudies take turns, so each is slower for the others.
const MOST_SUBSTUDIES: usize = 6;

/// The gaps of a table that has slow pairs.
#[derive(Debug, Clone)]
pub struct Coverage {
    /// The rows that have each column.
    pub seen: Vec<FixedBitSet>,
    pub substudies: Vec<Substudy>,
    slow: Vec<SlowPair>,
}

#[derive(Debug, Clone, Copy)]
struct SlowPair {
    columns: (usize, usize),
    rows: usize,
    /// The sweeps in which it forgets its past: with passes alone, and with the substudies' moves.
    plain: f64,
    revisited: f64,
}

/// What the verdict needs to know of a run.
#[derive(Debug, Clone, Copy)]
pub struct Attained<'a> {
    pub chains: usize,
    /// The sweeps that each has kept.
    pub kept: usize,
    /// The edge probabilities that they found, by pair, if they made the moves for substudies.
    pub revisited: Option<&'a [f64]>,
}

/// Pairs that a run was too short for.
#[derive(Debug, Clone, PartialEq)]
pub struct Unexplored {
    /// The slowest of them, and the rows that have both its columns.
    pub pair: (usize, usize),
    pub rows: usize,
    /// The columns of all of them, those in the most pairs first.
    pub columns: Vec<usize>,
    /// What each chain would have to keep.
    pub sweeps: f64,
}

/// Counts rows, less one for each level of the factor that they are in: its mean takes that. Light
/// rows count for less, as they hold less of ZᵀZ.
struct Counter<'a> {
    design: Option<&'a Design>,
    weights: &'a Weights,
    mean_weight: f64,
    met: FixedBitSet,
}

impl Counter<'_> {
    fn levels(&self) -> usize {
        self.design.map_or(1, Design::level_count)
    }

    fn together(&mut self, a: &FixedBitSet, b: &FixedBitSet) -> f64 {
        let rows = a.intersection_count(b);
        let heaviness = if self.weights.are_given() && rows > 0 {
            self.weights.sums(a.intersection(b))[0] / (rows as f64 * self.mean_weight)
        } else {
            1.0
        };
        let Some(design) = self.design.filter(|_| self.levels() > 1) else {
            return heaviness * rows.saturating_sub(1) as f64;
        };
        self.met.clear();
        (self.met).extend(a.intersection(b).filter_map(|i| design.level(i)));
        heaviness * (rows - self.met.count_ones(..)) as f64
    }
}

impl Coverage {
    /// `None` if no pair is slow. A substudy's means follow the design `means`.
    pub fn new(
        columns: &[Vec<f64>],
        design: Option<&Design>,
        means: &Design,
        executor: &Executor,
    ) -> Result<Option<Self>, Interrupted> {
        let (rows, weights) = (columns[0].len(), means.weights());
        let mean_weight = weights.sums(0..rows)[0] / rows as f64;
        let mut counter = Counter {
            design,
            weights,
            mean_weight,
            met: FixedBitSet::new(),
        };
        let free = (rows - counter.levels()) as f64;
        let gaps =
            |x: &Vec<f64>| weights.sums((0..rows).filter(|&i| x[i].is_nan()))[0] / mean_weight;
        let gaps: Vec<f64> = columns.iter().map(gaps).collect();
        let is_slow = |together: f64| free > SLOW * (together.max(0.0) + PRIOR_ROWS);
        if !is_slow(free - 2.0 * gaps.iter().copied().fold(0.0, f64::max)) {
            return Ok(None);
        }
        let seen: Vec<FixedBitSet> = columns.iter().map(|column| seen_rows(column)).collect();
        let mut found = Vec::new();
        for v in 0..columns.len() {
            executor.check()?;
            for u in (0..v).filter(|&u| is_slow(free - gaps[u] - gaps[v])) {
                let together = counter.together(&seen[u], &seen[v]);
                found.extend(is_slow(together).then_some(((u, v), together)));
            }
        }
        if found.is_empty() {
            return Ok(None);
        }
        let substudies = find_substudies(&seen, means);
        let within = |study: &Substudy| counter.together(study.rows(), study.rows());
        let within: Vec<f64> = substudies.iter().map(within).collect();
        let describe = |((u, v), together): ((usize, usize), f64)| {
            let studies = substudies.iter().zip(&within);
            let times = studies
                .filter(|(study, _)| study.has(u) || study.has(v))
                .map(|(study, rows)| (rows / (together + PRIOR_ROWS)).max(study.least_sweeps()));
            let plain = free / (together + PRIOR_ROWS);
            SlowPair {
                columns: (u, v),
                rows: seen[u].intersection_count(&seen[v]),
                plain,
                revisited: times.fold(plain, |least, sweeps| {
                    least.min(sweeps * substudies.len() as f64)
                }),
            }
        };
        Ok(Some(Self {
            slow: found.into_iter().map(describe).collect(),
            seen,
            substudies,
        }))
    }

    /// The pairs for which the `run` is too short, if there are any. A pair that
    /// `is_forbidden` has no entry of K to explore.
    pub fn unexplored(
        &self,
        run: Attained,
        is_forbidden: &dyn Fn(usize, usize) -> bool,
    ) -> Option<Unexplored> {
        let each = OWN_SWEEPS.max(POOLED_SWEEPS / run.chains as f64);
        let is_hard = |study: &&Substudy| {
            (run.revisited).is_none_or(|chances| study.has_hub(|u, v| chances[pairs::index(u, v)]))
        };
        let mut unaided = vec![false; self.seen.len()];
        for study in self.substudies.iter().filter(is_hard) {
            study.columns().iter().for_each(|&v| unaided[v] = true);
        }
        let wanted = |pair: &SlowPair| {
            let plain = unaided[pair.columns.0] || unaided[pair.columns.1];
            let sweeps = if plain { pair.plain } else { pair.revisited };
            (each * (sweeps - SLOW)).ceil()
        };
        let short = self.slow.iter().filter(|pair| {
            wanted(pair) > run.kept as f64 && !is_forbidden(pair.columns.0, pair.columns.1)
        });
        let slowest = (short.clone())
            .min_by(|a, b| wanted(b).total_cmp(&wanted(a)).then(a.rows.cmp(&b.rows)))?;
        let mut counts = vec![0; self.seen.len()];
        for SlowPair { columns, .. } in short {
            counts[columns.0] += 1;
            counts[columns.1] += 1;
        }
        let mut columns: Vec<usize> = (0..counts.len()).filter(|&v| counts[v] > 0).collect();
        columns.sort_by_key(|&v| std::cmp::Reverse(counts[v]));
        Some(Unexplored {
            pair: slowest.columns,
            rows: slowest.rows,
            columns,
            sweeps: wanted(slowest),
        })
    }
}

fn seen_rows(column: &[f64]) -> FixedBitSet {
    let mut seen = FixedBitSet::with_capacity(column.len());
    seen.extend((0..column.len()).filter(|&i| !column[i].is_nan()));
    seen
}

/// Each rare column in turn, from the most seen, gathers those that add few rows to its own.
fn find_substudies(seen: &[FixedBitSet], means: &Design) -> Vec<Substudy> {
    let counts: Vec<usize> = seen.iter().map(|rows| rows.count_ones(..)).collect();
    let is_rare = |&v: &usize| SLOW * (counts[v] as f64) < means.rows() as f64;
    let mut rare: Vec<usize> = (0..seen.len()).filter(is_rare).collect();
    rare.sort_by_key(|&v| std::cmp::Reverse(counts[v]));
    let (mut studies, mut served) = (Vec::new(), vec![false; seen.len()]);
    for &v in &rare {
        if served[v] || studies.len() == MOST_SUBSTUDIES {
            continue;
        }
        let (mut rows, mut columns) = (seen[v].clone(), Vec::new());
        for &u in &rare {
            if rows.union_count(&seen[u]) <= WIDENING * counts[v] {
                rows.union_with(&seen[u]);
                columns.push(u);
            }
        }
        let size = rows.count_ones(..);
        (columns.iter()).for_each(|&u| served[u] |= size <= SERVED * counts[u]);
        studies.extend(Substudy::new(columns, rows, seen.len(), means));
    }
    studies
}
