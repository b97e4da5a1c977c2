//! One step of growth, for a vector of particles.
//!
//! A step changes K only on the new vertex and its earlier neighbours N. So it works on the small
//! block Σ_NN, and the rest of the frontier follows through its regression on N, which stays put.

use super::program::{Program, Step};
use super::tilt::Tilted;
use crate::numeric::frontier::{gather, packed, Regression};
use crate::numeric::ldl::{back_substitute, dot, factor};
use crate::numeric::random::Stream;
use crate::numeric::vector::{Pack, Vector};
use std::ops::Range;

/// Draws of χ² are raised until they add no more than 1/`FLOOR` to Σ, whose small eigenvalues
/// would otherwise drown in rounding. That moves a diagonal entry of K by about `FLOOR`.
const FLOOR: f64 = 1e-10;
/// Larger draws than this are not compared with the floor.
const SMALL: f64 = 0.01;
/// The next step as a rule lifts K far above the floor. Where it does not, as on long cycles at
/// δ below 0.3, the log weight is off by less than this on average.
const FLOOR_HARM: f64 = 0.05;
/// What is charged when Σ grows too large for the floor to hold it, or a c is mere rounding.
const ROUNDING_HARM: f64 = 1.0;

/// Room for the block on N.
struct Block<'a, V> {
    /// Σ_NN in full.
    sigma: &'a mut [V],
    factor: &'a mut [V],
    inverse_pivots: &'a mut [V],
    x: &'a mut [V],
    y: &'a mut [V],
}

impl<'a, V> Block<'a, V> {
    #[inline(always)]
    fn new(room: &'a mut [V], m: usize) -> Self {
        let (sigma, room) = room.split_at_mut(m * m);
        let (factor, room) = room.split_at_mut(m * m);
        let (inverse_pivots, room) = room.split_at_mut(m);
        let (x, room) = room.split_at_mut(m);
        Self {
            sigma,
            factor,
            inverse_pivots,
            x,
            y: &mut room[..m],
        }
    }
}

pub(super) struct Grower<'a, V> {
    program: &'a Program,
    pub draws: Tilted<'a, V>,
    /// The mask of the particles whose last vertex met the floor.
    floored: V,
    /// The harm that the floor and rounding may have done to the log weights, over all particles.
    pub harm: f64,
    room: Vec<V>,
    regression: Regression<V>,
}

impl<'a, V: Vector> Grower<'a, V> {
    #[inline(always)]
    pub(super) fn new(program: &'a Program, stream: Stream) -> Self {
        let (m, zero) = (program.most_members, V::splat(0.0));
        Self {
            program,
            draws: Tilted::new(&program.tilts, stream),
            floored: zero,
            harm: 0.0,
            room: vec![zero; m * (2 * m + 3)],
            regression: Regression::new(m, program.width),
        }
    }

    /// Takes the steps on the lower triangle `sigma`, and gives the product of their weights.
    ///
    /// Steps with up to six earlier neighbours (`cost::UNROLLED`) get code of their own, with the
    /// loops unrolled. That saves a quarter of their time, and each size adds to the build.
    #[inline(always)]
    pub(super) fn grow(&mut self, steps: Range<usize>, sigma: &mut [Pack]) -> V {
        let mut weight = V::splat(1.0);
        self.floored = V::splat(0.0);
        let mut room = std::mem::take(&mut self.room);
        for t in steps {
            let step = self.program.step(t);
            let factor = match step.members.len() {
                1 if V::UNROLLS => self.add_unrolled::<1, 5>(&step, sigma),
                2 if V::UNROLLS => self.add_unrolled::<2, 14>(&step, sigma),
                3 if V::UNROLLS => self.add_unrolled::<3, 27>(&step, sigma),
                4 if V::UNROLLS => self.add_unrolled::<4, 44>(&step, sigma),
                5 if V::UNROLLS => self.add_unrolled::<5, 65>(&step, sigma),
                6 if V::UNROLLS => self.add_unrolled::<6, 90>(&step, sigma),
                m => V::apart(
                    #[inline(always)]
                    || self.add(m, &step, sigma, &mut room),
                ),
            };
            weight = weight * factor;
        }
        self.room = room;
        weight
    }

    /// `ROOM` is M (2M + 3), what a [`Block`] takes.
    #[inline(always)]
    fn add_unrolled<const M: usize, const ROOM: usize>(
        &mut self,
        step: &Step,
        sigma: &mut [Pack],
    ) -> V {
        V::apart(
            #[inline(always)]
            || self.add(M, step, sigma, &mut [V::splat(0.0); ROOM]),
        )
    }

    #[inline(always)]
    fn add(&mut self, m: usize, step: &Step, sigma: &mut [Pack], room: &mut [V]) -> V {
        let (mut block, slots) = (Block::new(room, m), (step.members, step.rest));
        gather(m, step.members, sigma, block.sigma);
        if !step.rest.is_empty() {
            block.factor.copy_from_slice(block.sigma);
            factor(m, m, block.factor, block.inverse_pivots);
            let factored = (&*block.factor, &*block.inverse_pivots);
            self.regression.fit(m, slots, sigma, factored, block.x);
        }
        let last = step.slot.is_none() && step.kept.is_empty() && step.rest.is_empty();
        if m > 0 {
            self.join_clique(m, step, &mut block);
        }
        let (mut weight, mut links) = (V::splat(1.0), step.links);
        for j in 1..m {
            if j >= step.clique {
                let (shared, order) = (usize::from(links[0]), &links[1..j + 2]);
                let (c, variance) = link_gap(m, j, shared, order, &mut block);
                let lost = V::splat(self.program.most_c).less(c);
                self.count_harm(lost, ROUNDING_HARM);
                weight = weight * self.program.weights[shared].at(lost.select(V::splat(1.0), c));
                if !last || j + 1 < m {
                    self.redraw_link(m, step, (j, &order[..shared]), variance, &mut block);
                }
                links = &links[j + 2..];
            }
        }
        if !last {
            let variance = self.draw_vertex(m, step, &mut block);
            self.regression.replace(m, slots, sigma, block.sigma);
            self.store_vertex(m, step, sigma, block.y, variance);
        }
        weight
    }

    /// K_QQ += xxᵀ, which gives the Wishart matrix (Σ_QQ)⁻¹ one more degree of freedom.
    #[inline(always)]
    fn join_clique(&mut self, m: usize, step: &Step, block: &mut Block<V>) {
        let clique = step.clique;
        let Block { sigma, x, y, .. } = block;
        y.fill(V::splat(0.0));
        for k in 0..clique.min(m) {
            x[k] = self.draws.normal(step.first_draw + k);
            for i in 0..m {
                y[i] = sigma[k * m + i].mul_add(x[k], y[i]);
            }
        }
        let mut size = V::splat(1.0);
        for k in 0..clique.min(m) {
            size = x[k].mul_add(y[k], size);
        }
        if self.floored.signs() != 0 {
            self.count_harm(self.floored.and(size.less(V::splat(10.0))), FLOOR_HARM);
            self.floored = V::splat(0.0);
        }
        add_outer(m, sigma, y, V::splat(-1.0) / size);
    }

    /// Makes 1/Σ_(uu|S) a fresh χ²(δ + 1 + |S|). If Σ is the covariance of x, this scales x_u, and
    /// keeps the law of x_S and that of the others given x_S and x_u.
    #[inline(always)]
    fn redraw_link(
        &mut self,
        m: usize,
        step: &Step,
        (j, s): (usize, &[u16]),
        variance: V,
        block: &mut Block<V>,
    ) {
        let Block { sigma, x, y, .. } = block;
        let (one, precision) = (V::splat(1.0), V::splat(1.0) / variance);
        x.copy_from_slice(&sigma[j * m..][..m]);
        if !s.is_empty() {
            y[..s.len()].copy_from_slice(&block.factor[j * m..][..s.len()]);
            back_substitute(s.len(), m, block.factor, y);
            for (&k, &slope) in s.iter().zip(y.iter()) {
                let row = &sigma[usize::from(k) * m..][..m];
                for i in 0..m {
                    x[i] = row[i].neg_mul_add(slope, x[i]);
                }
            }
        }
        let freedom = self.program.delta + (1 + s.len()) as f64;
        let mut fresh = self.draws.chi_squared(step.first_draw + j, freedom);
        if fresh.less(V::splat(SMALL)).signs() != 0 {
            let times = sigma[j * m + j] * precision * precision * precision;
            fresh = fresh.max(self.floor(m, step, x, times));
        }
        if s.is_empty() {
            return add_outer(m, sigma, x, (precision / fresh - one) * precision);
        }
        let stretch = ((precision / fresh).sqrt() - one) * precision;
        let half = sigma[j * m + j] * V::splat(0.5);
        for i in 0..m {
            x[i] = x[i] * stretch;
            y[i] = x[i].mul_add(half, sigma[j * m + i]);
        }
        for i in 0..m {
            for k in 0..=i {
                let entry = x[i].mul_add(y[k], y[i].mul_add(x[k], sigma[i * m + k]));
                (sigma[i * m + k], sigma[k * m + i]) = (entry, entry);
            }
        }
    }

    /// Draws b = -Σ_NN K_Nv ~ N(0, Σ_NN) and 1/Σ_vv ~ χ²(δ). Gives Σ_vv, and leaves Σ_Nv in `y`.
    #[inline(always)]
    fn draw_vertex(&mut self, m: usize, step: &Step, block: &mut Block<V>) -> V {
        let Block { sigma, x, y, .. } = block;
        block.factor.copy_from_slice(sigma);
        factor(m, m, block.factor, block.inverse_pivots);
        for i in 0..m {
            x[i] = self.draws.normal(step.first_draw + m + i) * block.factor[i * m + i].sqrt();
            y[i] = x[i];
            for k in 0..i {
                y[i] = block.factor[i * m + k].mul_add(x[k], y[i]);
            }
        }
        let mut draw = (self.draws).chi_squared(step.first_draw + 2 * m, self.program.delta);
        if draw.less(V::splat(SMALL)).signs() != 0 {
            let floor = self.floor(m, step, y, V::splat(1.0));
            (self.floored, draw) = (draw.less(floor), draw.max(floor));
        }
        let variance = V::splat(1.0) / draw;
        add_outer(m, sigma, y, variance);
        for entry in y.iter_mut() {
            *entry = *entry * variance;
        }
        variance
    }

    /// The floor for a draw s that adds `times` × xxᵀ/s to Σ_NN.
    #[inline(always)]
    fn floor(&mut self, m: usize, step: &Step, x: &[V], times: V) -> V {
        let mut size = dot(m, x, x);
        for i in 0..step.rest.len() {
            let entry = dot(m, &self.regression.slopes[i * m..], x);
            size = entry.mul_add(entry, size);
        }
        let floor = size.mul_add(times, V::splat(1.0)) * V::splat(FLOOR);
        self.count_harm(V::splat(100.0).less(floor), ROUNDING_HARM);
        floor.min(V::splat(SMALL))
    }

    #[inline(always)]
    fn count_harm(&mut self, mask: V, each: f64) {
        if mask.signs() != 0 {
            self.harm += each * f64::from(mask.signs().count_ones());
        }
    }

    #[inline(always)]
    fn store_vertex(&self, m: usize, step: &Step, sigma: &mut [Pack], nv: &[V], vv: V) {
        let Some(slot) = step.slot else { return };
        for (i, &r) in step.rest.iter().enumerate() {
            sigma[packed(r, slot)] = dot(m, &self.regression.slopes[i * m..], nv).pack();
        }
        for &k in step.kept {
            let k = usize::from(k);
            sigma[packed(step.members[k], slot)] = nv[k].pack();
        }
        sigma[packed(slot, slot)] = vv.pack();
    }
}

/// c = 1/Σ_(uu|P) - 1/Σ_(uu|S), without the subtraction, and Σ_(uu|S). Leaves the factor of Σ in
/// `order`, which is S, the others of P, and u.
#[inline(always)]
fn link_gap<V: Vector>(
    m: usize,
    j: usize,
    shared: usize,
    order: &[u16],
    block: &mut Block<V>,
) -> (V, V) {
    for i in 0..=j {
        for k in 0..=i {
            let (row, column) = match j {
                1 => (i, k),
                _ => (usize::from(order[i]), usize::from(order[k])),
            };
            block.factor[i * m + k] = block.sigma[row * m + column];
        }
    }
    factor(j + 1, m, block.factor, block.inverse_pivots);
    let mut explained = V::splat(0.0);
    for k in shared..j {
        let slope = block.factor[j * m + k];
        explained = (slope * slope).mul_add(block.factor[k * m + k], explained);
    }
    let residual = block.factor[j * m + j];
    let variance = residual + explained;
    (explained / (residual * variance), variance)
}

#[inline(always)]
fn add_outer<V: Vector>(m: usize, matrix: &mut [V], x: &[V], times: V) {
    for i in 0..m {
        let scaled = x[i] * times;
        for k in 0..=i {
            let entry = scaled.mul_add(x[k], matrix[i * m + k]);
            (matrix[i * m + k], matrix[k * m + i]) = (entry, entry);
        }
    }
}
