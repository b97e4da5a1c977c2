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

/// `N` vectors of a row that is being summed, from vector number `first`. They stay in registers.
pub struct Block<V, const N: usize> {
    pub first: usize,
    pub sums: [V; N],
}

impl<V: Vector, const N: usize> Block<V, N> {
    #[inline(always)]
    pub fn load(&mut self, row: &[Pack]) {
        for (sum, pack) in self.sums.iter_mut().zip(&row[self.first..][..N]) {
            *sum = pack.load();
        }
    }

    #[inline(always)]
    pub fn add(&mut self, factor: f64, row: &[Pack]) {
        for (sum, pack) in self.sums.iter_mut().zip(&row[self.first..][..N]) {
            *sum = V::splat(factor).mul_add(pack.load(), *sum);
        }
    }

    #[inline(always)]
    pub fn store(&self, row: &mut [Pack]) {
        for (sum, pack) in self.sums.iter().zip(&mut row[self.first..][..N]) {
            *pack = sum.pack();
        }
    }
}

/// Work on rows that can be done a [`Block`] at a time.
pub trait Blockwise {
    /// `block` comes with zeros.
    fn run<V: Vector, const N: usize>(&mut self, block: Block<V, N>);
}

/// Runs `job` over rows of `width` vectors.
#[inline(always)]
pub fn blockwise<V: Vector>(mut job: impl Blockwise, width: usize) {
    let (zero, mut first) = (V::splat(0.0), 0);
    while V::UNROLLS && width - first >= 4 {
        job.run(Block {
            first,
            sums: [zero; 4],
        });
        first += 4;
    }
    if V::UNROLLS && width - first >= 2 {
        job.run(Block {
            first,
            sums: [zero; 2],
        });
        first += 2;
    }
    while width > first {
        job.run(Block {
            first,
            sums: [zero; 1],
        });
        if V::UNROLLS {
            break;
        }
        first += 1;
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
    let width = sum.len();
    blockwise::<V>(AddMultiples(sum, rows, multiples), width);
}

struct AddMultiples<'a>(&'a mut [Pack], &'a [Pack], &'a [Multiple]);

impl Blockwise for AddMultiples<'_> {
    #[inline(always)]
    fn run<V: Vector, const N: usize>(&mut self, mut block: Block<V, N>) {
        block.load(self.0);
        for &Multiple { start, factor } in self.2 {
            block.add(factor, &self.1[start..]);
        }
        block.store(self.0);
    }
}

/// The rows, their factors, and where the sum of the products goes.
pub struct WeightedSum<'a>(pub &'a [Pack], pub &'a [f64], pub &'a mut [Pack]);

impl Blockwise for WeightedSum<'_> {
    #[inline(always)]
    fn run<V: Vector, const N: usize>(&mut self, mut block: Block<V, N>) {
        for (&factor, row) in self.1.iter().zip(rows_of(self.0, self.2.len())) {
            block.add(factor, row);
        }
        block.store(self.2);
    }
}

/// The rows of `width` vectors in `packs`. Unlike `chunks_exact`, it takes no division.
#[inline(always)]
pub fn rows_of(mut packs: &[Pack], width: usize) -> impl Iterator<Item = &[Pack]> {
    std::iter::from_fn(move || {
        let (row, rest) = packs.split_at_checked(width)?;
        packs = rest;
        Some(row)
    })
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
