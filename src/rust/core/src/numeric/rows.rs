//! Matrices whose rows are whole vectors, and sums of multiples of those rows.

use super::vector::{Pack, Vector, LANES};
use std::ops::{Index, IndexMut};

/// A matrix stored by rows, each padded with zeros to a whole number of vectors.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Rows {
    width: usize,
    packs: Vec<Pack>,
}

#[inline(always)]
pub fn scalars(packs: &[Pack]) -> &[f64] {
    bytemuck::cast_slice(packs)
}

#[inline(always)]
pub fn scalars_mut(packs: &mut [Pack]) -> &mut [f64] {
    bytemuck::cast_slice_mut(packs)
}

impl Rows {
    pub fn zeros(rows: usize, columns: usize) -> Self {
        let width = columns.div_ceil(LANES);
        let packs = vec![Pack::default(); rows * width];
        Self { width, packs }
    }

    pub fn from_fn(
        rows: usize,
        columns: usize,
        mut entry: impl FnMut(usize, usize) -> f64,
    ) -> Self {
        let mut matrix = Self::zeros(rows, columns);
        for i in 0..rows {
            for (j, x) in matrix.values_mut(i)[..columns].iter_mut().enumerate() {
                *x = entry(i, j);
            }
        }
        matrix
    }

    /// Makes room for this shape. The entries are left as they were only if the width is.
    #[inline(always)]
    pub fn reshape(&mut self, rows: usize, columns: usize) {
        self.width = columns.div_ceil(LANES);
        if self.packs.len() < rows * self.width {
            self.packs.resize(rows * self.width, Pack::default());
        }
    }

    /// The vectors in a row.
    #[inline(always)]
    pub fn width(&self) -> usize {
        self.width
    }

    #[inline(always)]
    pub fn row(&self, i: usize) -> &[Pack] {
        &self.packs[i * self.width..][..self.width]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, i: usize) -> &mut [Pack] {
        &mut self.packs[i * self.width..][..self.width]
    }

    #[inline(always)]
    pub fn values(&self, i: usize) -> &[f64] {
        scalars(self.row(i))
    }

    #[inline(always)]
    pub fn values_mut(&mut self, i: usize) -> &mut [f64] {
        scalars_mut(self.row_mut(i))
    }

    /// All rows, end to end.
    #[inline(always)]
    pub fn packs(&self) -> &[Pack] {
        &self.packs
    }

    #[inline(always)]
    pub fn packs_mut(&mut self) -> &mut [Pack] {
        &mut self.packs
    }

    /// The rows before row `i`, end to end, and row `i`.
    #[inline(always)]
    pub fn split_at_row(&mut self, i: usize) -> (&mut [Pack], &mut [Pack]) {
        let (before, rest) = self.packs.split_at_mut(i * self.width);
        (before, &mut rest[..self.width])
    }
}

impl Index<(usize, usize)> for Rows {
    type Output = f64;

    #[inline(always)]
    fn index(&self, (i, j): (usize, usize)) -> &f64 {
        &scalars(&self.packs)[i * self.width * LANES + j]
    }
}

impl IndexMut<(usize, usize)> for Rows {
    #[inline(always)]
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut f64 {
        &mut scalars_mut(&mut self.packs)[i * self.width * LANES + j]
    }
}

/// A multiple of the row that begins at vector number `start`.
#[derive(Debug, Clone, Copy, Default)]
pub struct Multiple {
    pub start: usize,
    pub factor: f64,
}

/// `sum` += Σ `factor` × (the `sum.len()` vectors of `rows` from `start`).
#[inline(always)]
pub fn add_multiples<V: Vector>(sum: &mut [Pack], rows: &[Pack], multiples: &[Multiple]) {
    let mut done = 0;
    while sum.len() - done > 5 {
        add_block::<V, 4>(sum, done, rows, multiples);
        done += 4;
    }
    match sum.len() - done {
        5 => add_block::<V, 5>(sum, done, rows, multiples),
        4 => add_block::<V, 4>(sum, done, rows, multiples),
        3 => add_block::<V, 3>(sum, done, rows, multiples),
        2 => add_block::<V, 2>(sum, done, rows, multiples),
        1 => add_block::<V, 1>(sum, done, rows, multiples),
        _ => {}
    }
}

/// The `N` vectors from `first`, whose sums stay in registers.
#[inline(always)]
fn add_block<V: Vector, const N: usize>(
    sum: &mut [Pack],
    first: usize,
    rows: &[Pack],
    multiples: &[Multiple],
) {
    if multiples.is_empty() {
        return;
    }
    let (sum, rows) = (&mut sum[first..][..N], &rows[first..]);
    let mut totals = [V::splat(0.0); N];
    for (total, pack) in totals.iter_mut().zip(&*sum) {
        *total = pack.load();
    }
    for &Multiple { start, factor } in multiples {
        let factor = V::splat(factor);
        for (total, pack) in totals.iter_mut().zip(&rows[start..][..N]) {
            *total = factor.mul_add(pack.load(), *total);
        }
    }
    for (total, pack) in totals.iter().zip(sum) {
        *pack = total.pack();
    }
}

/// `sum` += `factor` × `row`.
#[inline(always)]
pub fn add_multiple<V: Vector>(sum: &mut [Pack], row: &[Pack], factor: f64) {
    let factor = V::splat(factor);
    for (total, pack) in sum.iter_mut().zip(row) {
        *total = factor.mul_add(pack.load(), total.load()).pack();
    }
}

#[inline(always)]
pub fn multiply<V: Vector>(row: &mut [Pack], factor: f64) {
    for pack in row {
        *pack = (pack.load::<V>() * V::splat(factor)).pack();
    }
}

#[inline(always)]
pub fn dot<V: Vector>(a: &[Pack], b: &[Pack]) -> f64 {
    let mut sum = V::splat(0.0);
    for (x, y) in a.iter().zip(b) {
        sum = x.load::<V>().mul_add(y.load(), sum);
    }
    sum.sum()
}
