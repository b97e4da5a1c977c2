//! A sparse matrix laid out for products with vectors of particles.

use crate::numeric::vector::{Pack, Vector};

/// Rows that are multiplied together: enough to keep the multipliers busy.
pub(crate) const HEIGHT: usize = 4;

/// Panels of [`HEIGHT`] rows, each without its zero columns.
#[derive(Debug, Clone, Default)]
pub(crate) struct Panels {
    ends: Vec<usize>,
    columns: Vec<(usize, [f64; HEIGHT])>,
}

impl Panels {
    /// `entry(i, j)` multiplies the input `source(j)` in output i.
    pub fn new(
        (outputs, inputs): (usize, usize),
        source: impl Fn(usize) -> usize,
        entry: impl Fn(usize, usize) -> f64,
    ) -> Self {
        let mut ends = Vec::with_capacity(outputs.div_ceil(HEIGHT));
        let mut columns = Vec::with_capacity(inputs);
        for top in (0..outputs).step_by(HEIGHT) {
            for j in 0..inputs {
                let padded = |i: usize| if i < outputs { entry(i, j) } else { 0.0 };
                let column = std::array::from_fn(|i| padded(top + i));
                if column != [0.0; HEIGHT] {
                    columns.push((source(j), column));
                }
            }
            ends.push(columns.len());
        }
        Self { ends, columns }
    }

    /// The columns kept, over all panels.
    pub fn size(&self) -> usize {
        self.columns.len()
    }

    /// Calls `visit(output, input, value)` on each nonzero entry.
    #[inline(always)]
    pub fn for_each(&self, mut visit: impl FnMut(usize, usize, f64)) {
        let mut start = 0;
        for (panel, &end) in self.ends.iter().enumerate() {
            for (j, column) in &self.columns[start..end] {
                for (i, &value) in column.iter().enumerate().filter(|c| *c.1 != 0.0) {
                    visit(HEIGHT * panel + i, *j, value);
                }
            }
            start = end;
        }
    }

    /// `output` needs room for whole panels.
    #[inline(always)]
    pub fn multiply<V: Vector>(&self, input: &[Pack], output: &mut [Pack]) {
        let mut start = 0;
        for (&end, output) in self.ends.iter().zip(output.chunks_exact_mut(HEIGHT)) {
            let mut sums = [V::splat(0.0); HEIGHT];
            for (j, column) in &self.columns[start..end] {
                let x: V = input[*j].load();
                for i in 0..HEIGHT {
                    sums[i] = x.mul_add(V::splat(column[i]), sums[i]);
                }
            }
            for i in 0..HEIGHT {
                output[i] = sums[i].pack();
            }
            start = end;
        }
    }
}
