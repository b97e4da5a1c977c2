//! Σ = K⁻¹ on a few vertices, with one matrix in each lane of a vector.
//!
//! Each vertex has a *slot*, and Σ is a lower triangle that is packed by rows. A change of K within
//! a block N leaves the regression of the rest r on N alone. So with B = Σ_rN Σ_NN⁻¹, the new Σ_rN
//! is B Σ_NN, and Σ_rr moves by B (change of Σ_NN) Bᵀ.

use super::ldl::{dot, solve};
use super::vector::{Pack, Vector};

/// The place of (i, j), given either way round, in a lower triangle that is packed by rows.
#[inline(always)]
pub fn packed(i: u16, j: u16) -> usize {
    let (row, column) = (usize::from(i.max(j)), usize::from(i.min(j)));
    row * (row + 1) / 2 + column
}

/// Copies the block on the m `members` out in full.
#[inline(always)]
pub fn gather<V: Vector>(m: usize, members: &[u16], sigma: &[Pack], block: &mut [V]) {
    let members = &members[..m];
    for i in 0..m {
        for j in 0..=i {
            let entry = sigma[packed(members[i], members[j])].load();
            (block[i * m + j], block[j * m + i]) = (entry, entry);
        }
    }
}

/// The regression of the increasing slots `rest` on m `members`.
pub struct Regression<V> {
    /// B, by rows.
    pub slopes: Vec<V>,
    /// Σ_rN, and then its change.
    changes: Vec<V>,
}

impl<V: Vector> Regression<V> {
    #[inline(always)]
    pub fn new(most_members: usize, width: usize) -> Self {
        let slopes = vec![V::splat(0.0); most_members * width];
        let changes = slopes.clone();
        Self { slopes, changes }
    }

    /// Takes the factor of Σ_NN and its inverse pivots. `room` holds m values.
    #[inline(always)]
    pub fn fit(
        &mut self,
        m: usize,
        (members, rest): (&[u16], &[u16]),
        sigma: &[Pack],
        (factor, inverse_pivots): (&[V], &[V]),
        room: &mut [V],
    ) {
        let (members, room) = (&members[..m], &mut room[..m]);
        for (i, &r) in rest.iter().enumerate() {
            let changes = &mut self.changes[i * m..][..m];
            for k in 0..m {
                room[k] = sigma[packed(r, members[k])].load();
                changes[k] = room[k];
            }
            solve(m, m, factor, inverse_pivots, room);
            self.slopes[i * m..][..m].copy_from_slice(room);
        }
    }

    /// Puts the full `block` in place of Σ_NN, and moves the rest with it.
    #[inline(always)]
    pub fn replace(
        &mut self,
        m: usize,
        (members, rest): (&[u16], &[u16]),
        sigma: &mut [Pack],
        block: &[V],
    ) {
        let members = &members[..m];
        for (i, &r) in rest.iter().enumerate() {
            let slopes = &self.slopes[i * m..][..m];
            let changes = &mut self.changes[i * m..][..m];
            for k in 0..m {
                let entry = dot(m, slopes, &block[k * m..]);
                changes[k] = entry - changes[k];
                sigma[packed(r, members[k])] = entry.pack();
            }
        }
        update_triangle(m, rest, &self.changes, &self.slopes, sigma);
        for i in 0..m {
            for j in 0..=i {
                sigma[packed(members[i], members[j])] = block[i * m + j].pack();
            }
        }
    }
}

/// Adds XYᵀ, which must be symmetric, to the increasing `rows` and the same columns of a packed
/// triangle. X and Y have `rank` entries for each of `rows`.
#[inline(always)]
pub fn update_triangle<V: Vector>(
    rank: usize,
    rows: &[u16],
    x: &[V],
    y: &[V],
    triangle: &mut [Pack],
) {
    let mut done = 0;
    while done < rank {
        let (x, y) = (&x[done..], &y[done..]);
        done += match rank - done {
            1 => update_by::<V, 1>(rank, rows, x, y, triangle),
            2 => update_by::<V, 2>(rank, rows, x, y, triangle),
            3 | 6 => update_by::<V, 3>(rank, rows, x, y, triangle),
            5 => update_by::<V, 5>(rank, rows, x, y, triangle),
            _ => update_by::<V, 4>(rank, rows, x, y, triangle),
        };
    }
}

/// The first `RANK` columns of the update, with a row of X held in registers. Gives `RANK`.
#[inline(always)]
fn update_by<V: Vector, const RANK: usize>(
    stride: usize,
    rows: &[u16],
    x: &[V],
    y: &[V],
    triangle: &mut [Pack],
) -> usize {
    for (i, &row) in rows.iter().enumerate() {
        let left: [V; RANK] = *x[i * stride..].first_chunk().expect("a row of X");
        let row = &mut triangle[packed(row, 0)..];
        for (&column, right) in rows[..=i].iter().zip(y.chunks(stride)) {
            let (entry, right) = (&mut row[usize::from(column)], &right[..RANK]);
            let mut sum = entry.load();
            for k in 0..RANK {
                sum = left[k].mul_add(right[k], sum);
            }
            *entry = sum.pack();
        }
    }
    RANK
}
