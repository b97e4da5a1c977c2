//! A block Gibbs sampler for the G-Wishart law, with one chain in each lane of a vector.
//!
//! For a clique Q, (Σ_QQ)⁻¹ is K_QQ less a function of the rest of K, and is Wishart with
//! δ + |Q| - 1 degrees of freedom and scale (D_QQ)⁻¹, independently of that rest. A sweep redraws
//! it for cliques that cover the edges.
//!
//! Σ is held only on a [`Window`]. If x has precision K, then factoring K from the last vertex to
//! the first gives the regression of each x_v on the window before it, which brings v into Σ. A
//! draw changes K only on vertices that have entered, and so spoils no regression still to come.

use super::window::{Block, Window};
use crate::chain::state::LEAST_CHI_SQUARED;
use crate::numeric::draws::Draws;
use crate::numeric::frontier::{gather, packed, update_triangle, Regression};
use crate::numeric::ldl::{factor, solve};
use crate::numeric::vector::{Pack, Vector};
use crate::{Executor, Interrupted};

/// In a window of this many vertices, a block takes long enough to look for an interrupt first.
const WIDE: usize = 32;

pub struct Chains<'a, V> {
    window: &'a Window,
    /// Laid out as [`Window`] says.
    pub k: Vec<Pack>,
    /// Σ on the window; during the factoring, a Schur complement of K.
    sigma: Vec<Pack>,
    /// The regression of each vertex on the window, and its residual variance.
    slopes: Vec<V>,
    variances: Vec<V>,
    column: Vec<V>,
    room: Vec<V>,
    regression: Regression<V>,
    draws: Draws<V>,
}

impl<'a, V: Vector> Chains<'a, V> {
    /// The chains start at `start`, which is laid out as [`Window`] says.
    #[inline(always)]
    pub fn new(window: &'a Window, start: Vec<Pack>, draws: Draws<V>) -> Self {
        let (m, width, zero) = (window.largest_block, window.width, V::splat(0.0));
        Self {
            window,
            k: start,
            sigma: vec![Pack::default(); width * (width + 1) / 2],
            slopes: vec![zero; window.factor_entries],
            variances: vec![zero; window.stages.len()],
            column: vec![zero; width],
            room: vec![zero; m * (3 * m + 2)],
            regression: Regression::new(m, width),
            draws,
        }
    }

    /// Factors K, which must come before [`Self::covariance`] or [`Self::sweep`]. Gives log |K|.
    /// Raises the diagonal where rounding has cost K its positive definiteness.
    #[inline(always)]
    pub fn factor(&mut self) -> V {
        let window = self.window;
        let (mut end, mut ln_det) = (window.factor_entries, V::splat(0.0));
        for (t, stage) in window.stages.iter().enumerate().rev() {
            let (slot, f) = (window.slots[stage.vertex], stage.others.len());
            for &back in &stage.leaving {
                for &other in stage.others.iter().chain([&slot]) {
                    self.sigma[packed(back, other)] = Pack::default();
                }
            }
            for &(other, entry) in &stage.edges {
                let sum = &mut self.sigma[packed(slot, other)];
                *sum = (sum.load::<V>() + self.k[entry].load()).pack();
            }
            let diagonal: V = self.k[stage.vertex].load();
            let exact = diagonal + self.sigma[packed(slot, slot)].load();
            let pivot = exact.max(V::splat(0.1 * LEAST_CHI_SQUARED));
            self.k[stage.vertex] = (diagonal + (pivot - exact)).pack();
            ln_det = ln_det + pivot.ln();
            self.variances[t] = V::splat(1.0) / pivot;
            end -= f;
            let (slopes, column) = (&mut self.slopes[end..][..f], &mut self.column[..f]);
            for (i, &other) in stage.others.iter().enumerate() {
                column[i] = self.sigma[packed(slot, other)].load();
                slopes[i] = -column[i] * self.variances[t];
            }
            update_triangle(1, &stage.others, slopes, column, &mut self.sigma);
        }
        ln_det
    }

    /// Brings the vertex of stage `t` into Σ. `place` starts at zero and is passed on.
    #[inline(always)]
    fn enter(&mut self, t: usize, place: &mut usize) {
        let stage = &self.window.stages[t];
        let (slot, f) = (self.window.slots[stage.vertex], stage.others.len());
        let (slopes, column) = (&self.slopes[*place..][..f], &mut self.column[..f]);
        *place += f;
        for (i, &other) in stage.others.iter().enumerate() {
            let (row, slope) = (&self.sigma[packed(other, 0)..], slopes[i]);
            let mut sum = row[usize::from(other)].load::<V>() * slope;
            for ((&j, &earlier), total) in stage.others[..i].iter().zip(slopes).zip(&mut *column) {
                let entry: V = row[usize::from(j)].load();
                sum = entry.mul_add(earlier, sum);
                *total = entry.mul_add(slope, *total);
            }
            column[i] = sum;
        }
        let mut variance = self.variances[t];
        for (i, &other) in stage.others.iter().enumerate() {
            variance = column[i].mul_add(slopes[i], variance);
            self.sigma[packed(slot, other)] = column[i].pack();
        }
        self.sigma[packed(slot, slot)] = variance.pack();
    }

    /// Copies Σ on the diagonal and the edges to `entries`, laid out like K. K must be factored.
    #[inline(always)]
    pub fn covariance(&mut self, entries: &mut [Pack]) {
        let mut place = 0;
        for (t, stage) in self.window.stages.iter().enumerate() {
            self.enter(t, &mut place);
            let slot = self.window.slots[stage.vertex];
            entries[stage.vertex] = self.sigma[packed(slot, slot)];
            for &(other, entry) in &stage.edges {
                entries[entry] = self.sigma[packed(slot, other)];
            }
        }
    }

    /// Redraws every block once.
    #[inline(always)]
    pub fn sweep(&mut self, delta: f64, executor: &Executor) -> Result<(), Interrupted> {
        let (mut room, mut place) = (std::mem::take(&mut self.room), 0);
        for (t, stage) in self.window.stages.iter().enumerate() {
            self.enter(t, &mut place);
            for block in &stage.blocks {
                if stage.others.len() >= WIDE {
                    executor.check()?;
                }
                // Edges get code of their own, with the loops unrolled.
                match block.members.len() {
                    2 => self.redraw(2, block, delta, &mut [V::splat(0.0); 16]),
                    m => self.redraw(m, block, delta, &mut room),
                }
            }
        }
        self.room = room;
        Ok(())
    }

    #[inline(always)]
    fn redraw(&mut self, m: usize, block: &Block, delta: f64, room: &mut [V]) {
        let (old, room) = room.split_at_mut(m * m);
        let (g, room) = room.split_at_mut(m * m);
        let (h, room) = room.split_at_mut(m * m);
        let (inverse_pivots, x) = room[..2 * m].split_at_mut(m);
        let slots = (&block.members[..], &block.rest[..]);
        gather(m, &block.members, &self.sigma, old);
        factor(m, m, old, inverse_pivots);
        (self.regression).fit(m, slots, &self.sigma, (old, inverse_pivots), x);

        // Bartlett: the new (Σ_QQ)⁻¹ is GGᵀ with G = root × T. Then H = G⁻¹ and Σ_QQ = HᵀH.
        let root = &block.root.as_slice()[..m * m];
        for j in 0..m {
            let chi_squared = self.draws.chi_squared(delta + (m - 1 - j) as f64);
            x[j] = chi_squared.max(V::splat(LEAST_CHI_SQUARED)).sqrt();
            for i in j..m {
                if i > j {
                    x[i] = self.draws.normal();
                }
                g[i * m + j] = V::splat(0.0);
                for k in j..=i {
                    g[i * m + j] = V::splat(root[k * m + i]).mul_add(x[k], g[i * m + j]);
                }
            }
        }
        for i in 0..m {
            x.fill(V::splat(0.0));
            x[i] = V::splat(1.0);
            solve(m, m, old, inverse_pivots, x);
            h[i * m + i] = V::splat(1.0) / g[i * m + i];
            for j in 0..=i {
                let entry = &mut self.k[block.entries[i * (i + 1) / 2 + j]];
                let mut sum = entry.load::<V>() - x[j];
                for k in 0..=j {
                    sum = g[i * m + k].mul_add(g[j * m + k], sum);
                }
                *entry = sum.pack();
            }
            for j in 0..i {
                let mut sum = V::splat(0.0);
                for k in j..i {
                    sum = g[i * m + k].neg_mul_add(h[k * m + j], sum);
                }
                h[i * m + j] = sum * h[i * m + i];
            }
        }
        for i in 0..m {
            for j in 0..=i {
                let mut sum = V::splat(0.0);
                for k in i..m {
                    sum = h[k * m + i].mul_add(h[k * m + j], sum);
                }
                (old[i * m + j], old[j * m + i]) = (sum, sum);
            }
        }
        self.regression.replace(m, slots, &mut self.sigma, old);
    }
}
