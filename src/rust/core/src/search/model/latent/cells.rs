//! A latent matrix with all its rows, whether it is stored by rows or by columns.

use crate::numeric::rows::{scalars_mut, Rows};
use crate::numeric::vector::LANES;
use std::ops::{Index, IndexMut};

/// It is indexed by (row, column).
pub struct Cells<'a> {
    values: &'a mut [f64],
    row_step: usize,
    column_step: usize,
}

impl<'a> Cells<'a> {
    pub fn by_rows(z: &'a mut Rows) -> Self {
        Self {
            row_step: z.width() * LANES,
            column_step: 1,
            values: scalars_mut(z.packs_mut()),
        }
    }

    pub fn by_columns(z: &'a mut Rows) -> Self {
        Self {
            row_step: 1,
            column_step: z.width() * LANES,
            values: scalars_mut(z.packs_mut()),
        }
    }
}

impl Index<(usize, usize)> for Cells<'_> {
    type Output = f64;

    #[inline(always)]
    fn index(&self, (i, v): (usize, usize)) -> &f64 {
        &self.values[i * self.row_step + v * self.column_step]
    }
}

impl IndexMut<(usize, usize)> for Cells<'_> {
    #[inline(always)]
    fn index_mut(&mut self, (i, v): (usize, usize)) -> &mut f64 {
        &mut self.values[i * self.row_step + v * self.column_step]
    }
}
