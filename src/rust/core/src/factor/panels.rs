//! A sparse matrix laid out for products with vectors of particles.

use crate::numeric::vector::{Pack, Vector, LANES};

/// One quantity in two vectors of particles, which are worked on together to hide latency.
pub type Twin = [Pack; 2];

/// The particles in a [`Twin`].
pub const TWIN: usize = 2 * LANES;

/// Rows that are multiplied together: enough to keep the multipliers busy.
pub const HEIGHT: usize = 2;

/// Panels of [`HEIGHT`] rows, each without its zero columns.
#[derive(Debug, Clone, Default)]
pub struct Panels {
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
        let mut columns = Vec::with_capacity(inputs * outputs.div_ceil(HEIGHT));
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
        columns.shrink_to_fit();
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
    pub fn multiply<V: Vector>(&self, input: &[Twin], output: &mut [Twin]) {
        let mut start = 0;
        for (&end, output) in self.ends.iter().zip(output.chunks_exact_mut(HEIGHT)) {
            let mut sums = [[V::splat(0.0); 2]; HEIGHT];
            for (j, column) in &self.columns[start..end] {
                let [x, y] = load::<V>(&input[*j]);
                for i in 0..HEIGHT {
                    let entry = V::splat(column[i]);
                    sums[i] = [x.mul_add(entry, sums[i][0]), y.mul_add(entry, sums[i][1])];
                }
            }
            for i in 0..HEIGHT {
                output[i] = pack(sums[i]);
            }
            start = end;
        }
    }
}

#[inline(always)]
pub fn load<V: Vector>(twin: &Twin) -> [V; 2] {
    [twin[0].load(), twin[1].load()]
}

#[inline(always)]
pub fn pack<V: Vector>([x, y]: [V; 2]) -> Twin {
    [x.pack(), y.pack()]
}
