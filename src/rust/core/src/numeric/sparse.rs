//! LDLᵀ factors of symmetric matrices whose pattern is a chordal cover. nalgebra has only dense
//! ones, which would not fit in memory.

use crate::graph::Cover;
use crate::{Executor, Interrupted};

/// Steps that take about as long as a check for interrupts is worth.
const CHECK_EVERY: usize = 256;

/// A symmetric matrix: its diagonal by vertex, and the rest by [`Cover::slot`].
#[derive(Debug, Clone)]
pub struct Chordal<'a> {
    pub pattern: &'a Cover,
    pub diagonal: Vec<f64>,
    pub off: Vec<f64>,
}

/// The pivots D on the diagonal, and the unit triangle L off it.
pub struct Factor<'a>(Chordal<'a>);

/// Calls `visit(i, j, slot)` for each pair i < j of later neighbours of `v`, by their slots from
/// `v`, with the slot of the edge between them.
#[inline]
fn for_later_pairs(pattern: &Cover, v: usize, mut visit: impl FnMut(usize, usize, usize)) {
    let (later, start) = (pattern.later(v), pattern.slots(v).start);
    for (i, &u) in later.iter().enumerate() {
        let mut row = pattern.later(u).iter().zip(pattern.slots(u));
        for (j, w) in later.iter().enumerate().skip(i + 1) {
            if let Some((_, slot)) = row.find(|entry| entry.0 == w) {
                visit(start + i, start + j, slot);
            }
        }
    }
}

fn check_sometimes(step: usize, row: usize, executor: &Executor) -> Result<(), Interrupted> {
    if (step + 1) % CHECK_EVERY == 0 || row >= CHECK_EVERY {
        executor.check()
    } else {
        Ok(())
    }
}

impl<'a> Chordal<'a> {
    pub fn zeros(pattern: &'a Cover) -> Self {
        Self {
            pattern,
            diagonal: vec![0.0; pattern.order().len()],
            off: vec![0.0; pattern.size()],
        }
    }

    /// `None` if the matrix is not positive definite.
    pub fn factor(mut self, executor: &Executor) -> Result<Option<Factor<'a>>, Interrupted> {
        let pattern = self.pattern;
        for (step, &v) in pattern.order().iter().enumerate() {
            check_sometimes(step, pattern.later(v).len(), executor)?;
            let pivot = self.diagonal[v];
            if !(pivot > 0.0 && pivot.is_finite()) {
                return Ok(None);
            }
            for (&u, slot) in pattern.later(v).iter().zip(pattern.slots(v)) {
                self.diagonal[u] -= self.off[slot] * self.off[slot] / pivot;
                self.off[slot] /= pivot;
            }
            let off = &mut self.off;
            for_later_pairs(pattern, v, |i, j, slot| {
                off[slot] -= off[i] * off[j] * pivot
            });
        }
        Ok(Some(Factor(self)))
    }
}

impl Factor<'_> {
    pub fn ln_determinant(&self) -> f64 {
        self.0.diagonal.iter().map(|pivot| pivot.ln()).sum()
    }

    pub fn solve(&self, mut x: Vec<f64>) -> Vec<f64> {
        let Chordal {
            pattern,
            diagonal,
            off,
        } = &self.0;
        let row = |v: usize| pattern.later(v).iter().zip(&off[pattern.slots(v)]);
        for &v in pattern.order() {
            let known = x[v];
            row(v).for_each(|(&u, l)| x[u] -= l * known);
        }
        for &v in pattern.order().iter().rev() {
            x[v] = x[v] / diagonal[v] - row(v).map(|(&u, l)| l * x[u]).sum::<f64>();
        }
        x
    }

    /// The diagonal of the inverse Z, by Takahashi's recurrence Z_uv = δ_uv / D_v - Σ_w Z_uw L_wv,
    /// which never leaves the pattern.
    pub fn inverse_diagonal(&self, executor: &Executor) -> Result<Vec<f64>, Interrupted> {
        let Chordal {
            pattern,
            diagonal,
            off,
        } = &self.0;
        let mut z = Chordal::zeros(pattern);
        for (step, &v) in pattern.order().iter().rev().enumerate() {
            check_sometimes(step, pattern.later(v).len(), executor)?;
            for (&u, slot) in pattern.later(v).iter().zip(pattern.slots(v)) {
                z.off[slot] = -z.diagonal[u] * off[slot];
            }
            for_later_pairs(pattern, v, |i, j, slot| {
                z.off[i] -= z.off[slot] * off[j];
                z.off[j] -= z.off[slot] * off[i];
            });
            let explained: f64 = pattern.slots(v).map(|slot| z.off[slot] * off[slot]).sum();
            z.diagonal[v] = diagonal[v].recip() - explained;
        }
        Ok(z.diagonal)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::dense::determinant;
    use crate::testing::{random_correlation, random_graph};
    use nalgebra::{DMatrix, DVector};

    #[test]
    fn sparse_and_dense_factors_match_nalgebra() {
        let executor = Executor::unmonitored(1);
        for seed in 0..20 {
            let (graph, values) = (
                random_graph(25, 0.1, seed),
                random_correlation(25, 20, 0.0, seed),
            );
            let entry = |u, v| {
                if u == v {
                    2.0
                } else {
                    values.get(u, v) * f64::from(graph.has_edge(u, v))
                }
            };
            let expected = DMatrix::from_fn(25, 25, entry).cholesky().unwrap();
            let pattern = Cover::new(&graph, (0..25).rev().collect());
            let matrix = Chordal {
                pattern: &pattern,
                diagonal: vec![2.0; 25],
                off: pattern.edges().map(|(u, v)| entry(u, v)).collect(),
            };
            let sparse = matrix.factor(&executor).unwrap().unwrap();
            let dense = determinant(25, entry, &executor).unwrap().unwrap();
            let ones = DVector::repeat(25, 1.0);
            let inverse = DVector::from(sparse.inverse_diagonal(&executor).unwrap());
            assert!(
                (DVector::from(sparse.solve(vec![1.0; 25])) - expected.solve(&ones)).amax() < 1e-12
            );
            assert!((inverse - expected.inverse().diagonal()).amax() < 1e-12);
            assert!((sparse.ln_determinant() - expected.ln_determinant()).abs() < 1e-12);
            assert!((dense.ln - expected.ln_determinant()).abs() < 1e-12);
            assert!((dense.inverse_trace - expected.inverse().trace()).abs() < 1e-12);
        }
    }
}
