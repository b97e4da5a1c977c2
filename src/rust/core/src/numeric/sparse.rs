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

/// For each later neighbour of `v`, by its slot i from `v`: calls `visit(i, j, slot, length)` for
/// each run of still later ones. Their edges from `v` begin at j, and those from the first
/// neighbour at `slot`. In the large cliques, which take most of the time, there is one long run.
#[inline]
fn for_later_pairs(pattern: &Cover, v: usize, mut visit: impl FnMut(usize, usize, usize, usize)) {
    let (later, start) = (pattern.later(v), pattern.slots(v).start);
    for (i, &u) in later.iter().enumerate() {
        let (row, mut j, mut k) = (pattern.later(u), i + 1, 0);
        while j < later.len() {
            while row[k] != later[j] {
                k += 1;
            }
            // Both lists are in one order and `row` holds the other, so equal ends mean equal runs.
            let mut length = later.len() - j;
            while row[k + length - 1] != later[j + length - 1] {
                length /= 2;
            }
            visit(start + i, start + j, pattern.slots(u).start + k, length);
            (j, k) = (j + length, k + length);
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

    /// The entry at a pair of the pattern, or on the diagonal.
    pub fn entry(&self, u: usize, v: usize) -> f64 {
        let slot = self.pattern.slot(u, v);
        debug_assert!(slot.is_some() || u == v);
        slot.map_or(self.diagonal[v], |slot| self.off[slot])
    }

    pub fn entry_mut(&mut self, u: usize, v: usize) -> &mut f64 {
        let slot = self.pattern.slot(u, v);
        debug_assert!(slot.is_some() || u == v);
        slot.map_or(&mut self.diagonal[v], |slot| &mut self.off[slot])
    }

    /// `None` if the matrix is not positive definite.
    pub fn factor(self, executor: &Executor) -> Result<Option<Factor<'a>>, Interrupted> {
        let order = self.diagonal.len();
        Ok(self.eliminate(order, executor)?.map(Factor))
    }

    /// Factors the first `count` rows, and leaves their Schur complement in the others. `None` if
    /// one of those pivots is not positive.
    pub fn eliminate(
        mut self,
        count: usize,
        executor: &Executor,
    ) -> Result<Option<Self>, Interrupted> {
        let pattern = self.pattern;
        for (step, &v) in pattern.order()[..count].iter().enumerate() {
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
            for_later_pairs(pattern, v, |i, j, slot, length| {
                let (own, later) = off.split_at_mut(slot);
                for (entry, l) in later[..length].iter_mut().zip(&own[j..]) {
                    *entry -= own[i] * l * pivot;
                }
            });
        }
        Ok(Some(self))
    }
}

impl<'a> Factor<'a> {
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

    /// The inverse Z on the pattern, by Takahashi's recurrence Z_uv = δ_uv / D_v - Σ_w Z_uw L_wv,
    /// which never leaves it.
    pub fn inverse(&self, executor: &Executor) -> Result<Chordal<'a>, Interrupted> {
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
            for_later_pairs(pattern, v, |i, j, slot, length| {
                let (own, later) = z.off.split_at_mut(slot);
                let mut sum = own[i];
                for ((entry, known), l) in own[j..].iter_mut().zip(&later[..length]).zip(&off[j..])
                {
                    sum -= known * l;
                    *entry -= known * off[i];
                }
                own[i] = sum;
            });
            let explained: f64 = pattern.slots(v).map(|slot| z.off[slot] * off[slot]).sum();
            z.diagonal[v] = diagonal[v].recip() - explained;
        }
        Ok(z)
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
            let (inverse, whole) = (sparse.inverse(&executor).unwrap(), expected.inverse());
            assert!(
                (DVector::from(sparse.solve(vec![1.0; 25])) - expected.solve(&ones)).amax() < 1e-12
            );
            for (u, v) in pattern.edges().chain((0..25).map(|v| (v, v))) {
                assert!((inverse.entry(u, v) - whole[(u, v)]).abs() < 1e-12);
            }
            assert!((sparse.ln_determinant() - expected.ln_determinant()).abs() < 1e-12);
            assert!((dense.ln - expected.ln_determinant()).abs() < 1e-12);
            assert!((dense.inverse_trace - expected.inverse().trace()).abs() < 1e-12);
        }
    }
}
