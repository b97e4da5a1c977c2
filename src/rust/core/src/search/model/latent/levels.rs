//! The order of one column's values, and a layout in which its entries can be redrawn together.
//!
//! A level is a set of tied values; levels count from the lowest. An entry is bounded only by the
//! two levels next to its own, so all even levels can be redrawn at once, and then all odd ones.
//! The layout has three parts, each beginning on a whole vector: the even levels in order, the odd
//! levels in order, and the missing entries.

use crate::numeric::vector::{Vector, LANES};
use std::ops::Range;

#[derive(Debug, Clone)]
pub struct Levels {
    /// The row at each place. Padding has the row number one past the last.
    pub rows: Vec<u32>,
    /// The level at each place before the missing entries. Padding repeats the one before it.
    pub of: Vec<u32>,
    /// For each parity, the place where each of its levels begins, and where the last ends.
    starts: [Vec<u32>; 2],
    pub missing: Range<usize>,
}

impl Levels {
    pub fn new(values: &[f64]) -> Self {
        let numbered = values.iter().copied().zip(0..);
        let (absent, mut seen): (Vec<(f64, u32)>, Vec<_>) = numbered.partition(|x| x.0.is_nan());
        // Adding zero makes -0 a tie of 0. The sort is stable, so ties stay in the order of rows.
        seen.sort_by(|a, b| (a.0 + 0.0).total_cmp(&(b.0 + 0.0)));
        let (mut rows, mut of) = (Vec::new(), Vec::new());
        let pad = |rows: &mut Vec<u32>| {
            rows.resize(rows.len().next_multiple_of(LANES), values.len() as u32);
        };
        let starts = [0, 1].map(|parity| {
            let mut starts = vec![rows.len() as u32];
            let levels = seen.chunk_by(|a, b| a.0 == b.0).zip(0..);
            for (ties, level) in levels.skip(parity).step_by(2) {
                rows.extend(ties.iter().map(|x| x.1));
                of.resize(rows.len(), level);
                starts.push(rows.len() as u32);
            }
            pad(&mut rows);
            of.resize(rows.len(), of.last().copied().unwrap_or(0));
            starts
        });
        let missing = rows.len()..rows.len() + absent.len();
        rows.extend(absent.iter().map(|x| x.1));
        pad(&mut rows);
        Self {
            rows,
            of,
            starts,
            missing,
        }
    }

    #[inline(always)]
    pub fn count(&self) -> usize {
        self.starts[0].len() + self.starts[1].len() - 2
    }

    /// The places of one level.
    #[inline(always)]
    pub fn places(&self, level: usize) -> Range<usize> {
        let starts = &self.starts[level % 2];
        starts[level / 2] as usize..starts[level / 2 + 1] as usize
    }

    /// The places of a run of levels: those of the even ones, and those of the odd.
    #[inline(always)]
    pub fn places_of(&self, levels: Range<usize>) -> [Range<usize>; 2] {
        let [even, odd] = &self.starts;
        [
            even[levels.start.div_ceil(2)] as usize..even[levels.end.div_ceil(2)] as usize,
            odd[levels.start / 2] as usize..odd[levels.end / 2] as usize,
        ]
    }

    /// The number of entries in the levels before `level`.
    #[inline(always)]
    pub fn below(&self, level: usize) -> usize {
        let [even, odd] = self.places_of(0..level);
        even.len() + odd.len()
    }

    /// The level of the entry with `rank` entries before it.
    pub fn level_at(&self, rank: usize) -> usize {
        let (mut low, mut high) = (0, self.count());
        while high - low > 1 {
            let middle = (low + high) / 2;
            if self.below(middle) <= rank {
                low = middle
            } else {
                high = middle
            }
        }
        low
    }

    /// Writes the least and greatest of `values` in each level of a parity.
    #[inline(always)]
    pub fn find_extremes<V: Vector>(&self, parity: usize, values: &[f64], out: &mut [[f64; 2]]) {
        for (j, ends) in self.starts[parity].windows(2).enumerate() {
            out[2 * j + parity] = extremes::<V>(&values[ends[0] as usize..ends[1] as usize]);
        }
    }

    /// Whether a column, in the order of its rows, has this order, to within `slack`.
    pub fn agree_with(&self, column: &[f64], slack: f64) -> bool {
        let mut floor = f64::NEG_INFINITY;
        (0..self.count()).all(|level| {
            let rows = self.rows[self.places(level)].iter();
            let mut values = rows.map(|&i| column[i as usize]);
            let below = floor;
            values.all(|x| {
                floor = floor.max(x);
                x >= below - slack
            })
        })
    }
}

#[inline(always)]
fn extremes<V: Vector>(values: &[f64]) -> [f64; 2] {
    if values.len() < 2 * LANES {
        return short_extremes(values);
    }
    let last = V::load(&values[values.len() - LANES..]);
    let (mut least, mut most) = (last, last);
    for chunk in values.chunks_exact(LANES) {
        (least, most) = (least.min(V::load(chunk)), most.max(V::load(chunk)));
    }
    [
        short_extremes(&least.pack().0)[0],
        short_extremes(&most.pack().0)[1],
    ]
}

#[inline(always)]
fn short_extremes(values: &[f64]) -> [f64; 2] {
    let (mut least, mut most) = (values[0], values[0]);
    for &x in &values[1..] {
        least = if x < least { x } else { least };
        most = if x > most { x } else { most };
    }
    [least, most]
}
