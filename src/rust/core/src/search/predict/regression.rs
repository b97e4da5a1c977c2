//! The expectation of a row's missing entries M given its others O, averaged over draws of K:
//! the mean of -K_MM⁻¹ K_MO x_O. Each lane of a vector holds one draw.

use crate::chain::Precision;
use crate::error::{Error, Interrupted};
use crate::executor::Executor;
use crate::numeric::rows::Rows;
use crate::numeric::vector::{dispatch, Kernel, Pack, Vector, LANES};
use std::collections::BTreeMap;

/// The draws are shared among this many jobs, however many threads there are.
const JOBS: usize = 8;

/// The rows that lack the same entries.
struct Pattern {
    missing: Vec<usize>,
    rows: Vec<usize>,
    /// With more rows than variables it is quicker to average the coefficients, which are the
    /// predictions for unit vectors.
    by_coefficients: bool,
    /// The vectors x to predict from, with zeros on M.
    inputs: Rows,
    count: usize,
}

impl Pattern {
    fn new(missing: Vec<usize>, rows: Vec<usize>, values: &[f64], order: usize) -> Self {
        let (by_coefficients, count) = (rows.len() > order, rows.len().min(order));
        let mut inputs = Rows::from_fn(count, order, |j, v| {
            if by_coefficients {
                f64::from(j == v)
            } else {
                values[v * (values.len() / order) + rows[j]]
            }
        });
        for j in 0..count {
            missing.iter().for_each(|&v| inputs[(j, v)] = 0.0);
        }
        Self {
            missing,
            rows,
            by_coefficients,
            inputs,
            count,
        }
    }

    fn outputs(&self) -> usize {
        self.count * self.missing.len()
    }

    /// Writes the predictions, given those for the inputs.
    fn fill(&self, outputs: &[f64], values: &mut [f64], order: usize) {
        let (height, width) = (values.len() / order, self.missing.len());
        for (j, &i) in self.rows.iter().enumerate() {
            self.missing
                .iter()
                .for_each(|v| values[v * height + i] = 0.0);
            for (m, v) in self.missing.iter().enumerate() {
                let term = |u: usize| outputs[u * width + m] * values[u * height + i];
                values[v * height + i] = if self.by_coefficients {
                    (0..order).map(term).sum()
                } else {
                    outputs[j * width + m]
                };
            }
        }
    }
}

/// Replaces each NaN of `values`, which has a column for each variable, end to end, and mean zero.
pub fn fill_gaps(
    draws: &[Precision],
    values: &mut [f64],
    executor: &Executor,
) -> Result<(), Error> {
    let broken = || Error::invalid("object", "does not hold the draws of a search");
    let order = draws.first().map_or(0, |k| k.diagonal.len());
    let fits = |k: &Precision| {
        k.diagonal.len() == order && k.edges.iter().all(|&(u, v, _)| u != v && u.max(v) < order)
    };
    if order == 0 || values.len() % order != 0 || !draws.iter().all(fits) {
        return Err(broken());
    }
    let patterns = patterns(values, order);
    let count: usize = patterns.iter().map(Pattern::outputs).sum();
    let shares: Vec<&[Precision]> = draws
        .chunks(draws.len().div_ceil(JOBS * LANES) * LANES)
        .collect();
    let work = (count * order * draws.len()) as f64 / LANES as f64;
    let sums = executor.map(shares.len(), work, |job| {
        let mut sums = vec![0.0; count];
        for draws in shares[job].chunks(LANES) {
            let batch = Batch::new(draws, order);
            dispatch(Solve(&batch, &patterns, &mut sums, executor))?;
        }
        Ok::<_, Interrupted>(sums)
    })?;
    let sums = sums.into_iter().collect::<Result<Vec<_>, _>>()?;
    let mean = |i: usize| sums.iter().map(|sums| sums[i]).sum::<f64>() / draws.len() as f64;
    let mut done = 0;
    for pattern in &patterns {
        let outputs: Vec<f64> = (done..done + pattern.outputs()).map(mean).collect();
        if !outputs.iter().all(|x| x.is_finite()) {
            return Err(broken());
        }
        pattern.fill(&outputs, values, order);
        done += outputs.len();
    }
    Ok(())
}

fn patterns(values: &[f64], order: usize) -> Vec<Pattern> {
    let height = values.len() / order;
    let mut groups = BTreeMap::<Vec<usize>, Vec<usize>>::new();
    for i in 0..height {
        let missing = (0..order).filter(|v| values[v * height + i].is_nan());
        groups.entry(missing.collect()).or_default().push(i);
    }
    groups.remove(&Vec::new());
    let pattern = |(missing, rows)| Pattern::new(missing, rows, values, order);
    groups.into_iter().map(pattern).collect()
}

/// Draws side by side, on the union of their graphs. Lanes without a draw hold the identity.
struct Batch {
    diagonal: Vec<Pack>,
    /// For each vertex, its neighbours and the place of each edge in `entries`.
    neighbours: Vec<Vec<(usize, usize)>>,
    entries: Vec<Pack>,
}

impl Batch {
    fn new(draws: &[Precision], order: usize) -> Self {
        let mut diagonal = vec![Pack([1.0; LANES]); order];
        let mut edges = BTreeMap::<(usize, usize), Pack>::new();
        for (lane, k) in draws.iter().enumerate() {
            for (pack, &value) in diagonal.iter_mut().zip(&k.diagonal) {
                pack.0[lane] = value;
            }
            for &(u, v, value) in &k.edges {
                edges.entry((u, v)).or_default().0[lane] = value;
            }
        }
        let mut neighbours = vec![Vec::new(); order];
        for (place, &(u, v)) in edges.keys().enumerate() {
            neighbours[u].push((v, place));
            neighbours[v].push((u, place));
        }
        Self {
            diagonal,
            neighbours,
            entries: edges.into_values().collect(),
        }
    }

    /// The Cholesky factor of K_MM, by rows of its triangle, with reciprocals on the diagonal.
    /// `places` has the place in M of each vertex, and `usize::MAX` for the others.
    #[inline(always)]
    fn factor<V: Vector>(&self, missing: &[usize], places: &[usize], factor: &mut Vec<V>) {
        factor.clear();
        for (i, &v) in missing.iter().enumerate() {
            factor.resize(triangle(i + 1), V::splat(0.0));
            let (earlier, row) = factor.split_at_mut(triangle(i));
            let mut first = i;
            for &(u, edge) in &self.neighbours[v] {
                if places[u] < i {
                    row[places[u]] = self.entries[edge].load();
                    first = first.min(places[u]);
                }
            }
            for j in first..i {
                let other = &earlier[triangle(j)..][..=j];
                row[j] = less_products(row[j], &row[first..j], &other[first..j]) * other[j];
            }
            let pivot = less_products(self.diagonal[v].load(), &row[first..i], &row[first..i]);
            row[i] = V::splat(1.0) / pivot.sqrt();
        }
    }
}

#[inline(always)]
fn triangle(rows: usize) -> usize {
    rows * (rows + 1) / 2
}

#[inline(always)]
fn less_products<V: Vector>(mut total: V, a: &[V], b: &[V]) -> V {
    for (&x, &y) in a.iter().zip(b) {
        total = x.neg_mul_add(y, total);
    }
    total
}

/// Adds a batch's predictions for the inputs of each pattern to the sums.
struct Solve<'a>(&'a Batch, &'a [Pattern], &'a mut [f64], &'a Executor<'a>);

impl Kernel for Solve<'_> {
    type Output = Result<(), Interrupted>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let Self(batch, patterns, sums, executor) = self;
        let mut places = vec![usize::MAX; batch.diagonal.len()];
        let (mut factor, mut solution, mut done) = (Vec::<V>::new(), Vec::<V>::new(), 0);
        for pattern in patterns {
            executor.check()?;
            let missing = &pattern.missing[..];
            (missing.iter().enumerate()).for_each(|(i, &v)| places[v] = i);
            batch.factor(missing, &places, &mut factor);
            missing.iter().for_each(|&v| places[v] = usize::MAX);
            for input in 0..pattern.count {
                let x = pattern.inputs.values(input);
                solution.clear();
                for (i, &v) in missing.iter().enumerate() {
                    let (row, mut total) = (&factor[triangle(i)..][..=i], V::splat(0.0));
                    for &(u, edge) in &batch.neighbours[v] {
                        total = V::splat(x[u]).neg_mul_add(batch.entries[edge].load(), total);
                    }
                    solution.push(less_products(total, row, &solution) * row[i]);
                }
                for i in (0..missing.len()).rev() {
                    let row = &factor[triangle(i)..][..=i];
                    let value = solution[i] * row[i];
                    for (entry, &slope) in solution[..i].iter_mut().zip(row) {
                        *entry = value.neg_mul_add(slope, *entry);
                    }
                    sums[done + i] += value.sum();
                }
                done += missing.len();
            }
        }
        Ok(())
    }
}
