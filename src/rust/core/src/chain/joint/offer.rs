//! The odds of a pair's three links. The lanes of a vector are the pairs.
//!
//! The entries of a pair are c + d_g, where the *centre* c is their mean, weighted by the groups'
//! rows. The column's other entries follow c and the *departures* d_g along the bases' directions.
//! An absent pair has no c, and a common one no d. Each is offered values for what it lacks, from
//! a normal law that is fitted to the density on those lines, and that is the same whatever the
//! pair's link. With those values held, the odds of the links are the true densities over the
//! fitted ones, and are exact conditional odds (Carlin and Chib's pseudo-priors). Where the fit is
//! good, they are also close to the odds with c and d integrated out.

use super::basis::Basis;
use super::column::{JointColumn, Side};
use super::contrasts::{Contrast, Contrasts};
use super::line::{damping, is_unsettled, Line, MOST_STEPS};
use super::proposal::normals;
use super::{Joint, Link};
use crate::numeric::rows::{scalars, scalars_mut};
use crate::numeric::vector::{dispatch, Kernel, Pack, Vector, LANES};
use std::f64::consts::TAU;

/// The log odds against a link at which P is not positive definite.
const IMPOSSIBLE: f64 = 1e30;

/// The logs of ratios of the column's density, for the pairs of one vector.
#[derive(Debug, Clone, Copy)]
pub struct Gains {
    /// Common over absent, against flat measure on the partial correlation.
    pub common: Pack,
    /// Differs over common.
    pub differs: Pack,
    /// If they were asked for: numbers whose mean, while the pair differs, is the derivative of that
    /// gain in log σ.
    pub slopes: Pack,
}

/// What was on offer to one vertex.
pub struct Offer {
    values: Vec<f64>,
    allowed: [u32; 3],
}

impl JointColumn {
    /// Makes new offers to the vertices of vector number `pack`. The gains mean nothing at the open
    /// vertex.
    pub fn offer(&mut self, joint: &Joint, pack: usize, wants_slopes: bool) -> Gains {
        dispatch(Offering(self, joint, pack, wants_slopes))
    }

    /// Gives `u` a link, with the values on offer, unless P would not be positive definite. Its
    /// vector must have had an offer since the last change. Returns whether it has that link now.
    pub fn set(&mut self, joint: &mut Joint, u: usize, link: Link) -> bool {
        let present = joint.link(self.vertex, u);
        if link == present || self.allowed[u / LANES][link as usize] >> (u % LANES) & 1 == 0 {
            return link == present;
        }
        let only_if = |wanted: bool, x: f64| if wanted { x } else { 0.0 };
        let weighted = |side: &Side| side.share * scalars(&side.entries)[u];
        let old_centre: f64 = self.sides.iter().map(weighted).sum();
        let centre = only_if(link != Link::Absent, self.offers[(self.sides.len(), u)]);
        for (g, side) in self.sides.iter_mut().enumerate() {
            let entries = scalars_mut(&mut side.entries);
            let departure = only_if(link == Link::Differs, self.offers[(g, u)]);
            let changes = [centre - old_centre, departure - (entries[u] - old_centre)];
            for (basis, change) in [&self.shared, &self.own].into_iter().zip(changes) {
                for (i, &w) in basis.vertices.iter().enumerate() {
                    entries[w] += change * basis.followers[(i, u)];
                }
            }
            entries[u] = centre + departure;
        }
        self.relink(joint, u, link);
        true
    }

    /// The offer to `u`, for [`Self::renew`].
    pub fn offered(&self, u: usize) -> Offer {
        let rows = 0..=self.sides.len();
        Offer {
            values: rows.map(|row| self.offers[(row, u)]).collect(),
            allowed: self.allowed[u / LANES],
        }
    }

    /// Puts an earlier `offer` to `u` in place of its new one. No other link may have changed.
    pub fn renew(&mut self, u: usize, offer: &Offer) {
        for (row, &value) in offer.values.iter().enumerate() {
            self.offers[(row, u)] = value;
        }
        let lane = 1 << (u % LANES);
        for (now, then) in self.allowed[u / LANES].iter_mut().zip(offer.allowed) {
            *now = *now & !lane | then & lane;
        }
    }
}

/// Σ_i `followers`_i × `by_vertex` at vertex i, plus `by_vertex` at the pair's own vertex.
#[inline(always)]
fn along<V: Vector>(basis: &Basis, pack: usize, by_vertex: &[Pack]) -> V {
    let mut sum = by_vertex[pack].load::<V>();
    for (i, &w) in basis.vertices.iter().enumerate() {
        let entry = V::splat(scalars(by_vertex)[w]);
        sum = entry.mul_add(basis.followers.row(i)[pack].load(), sum);
    }
    sum
}

/// eᵀΣ′e for the direction e of the `first` basis, and eᵀΣ′f for the direction f of the `second`.
#[inline(always)]
fn bends<V: Vector>(side: &Side, pack: usize, first: &Basis, second: &Basis) -> [V; 2] {
    let (mut at_own, mut sums, mut j) = (side.variances[pack].load::<V>(), [V::splat(0.0); 2], 0);
    for (i, &place) in first.places.iter().enumerate() {
        let (row, step) = (side.covariances.row(place), first.followers.row(i)[pack]);
        let product = along::<V>(first, pack, row);
        at_own = step.load::<V>().mul_add(row[pack].load(), at_own);
        sums[0] = product.mul_add(step.load(), sums[0]);
        if second.places.get(j) == Some(&place) {
            sums[1] = product.mul_add(second.followers.row(j)[pack].load(), sums[1]);
            j += 1;
        }
    }
    [sums[0] + at_own, sums[1] + at_own]
}

/// The mean and the standard deviation of the normal law that is fitted to the sum of the `lines`.
#[inline(always)]
fn fit_centre<V: Vector>(lines: &[(Line<V>, V)], live: V) -> [V; 2] {
    let zero = V::splat(0.0);
    let (mut point, mut mean, mut curvature) = (zero, zero, zero);
    for _ in 0..MOST_STEPS {
        let (mut slope, mut closeness) = (zero, zero);
        curvature = zero;
        for (line, _) in lines {
            let shape = line.shape(point);
            (slope, curvature) = (slope + shape.slope, curvature + shape.curvature);
            closeness = closeness.max(shape.closeness);
        }
        let step = slope / curvature;
        let reach = step * step * closeness;
        mean = step.mul_add(damping(reach), point);
        let unsettled = is_unsettled(reach, step * slope).and(live);
        if unsettled.signs() == 0 {
            break;
        }
        point = unsettled.select(mean, point);
    }
    [mean, V::splat(1.0) / curvature.sqrt()]
}

struct Offering<'a>(&'a mut JointColumn, &'a Joint, usize, bool);

impl Offering<'_> {
    /// The masks of the pairs that are edges, and of those that differ.
    #[inline(always)]
    fn masks<V: Vector>(&self) -> [V; 2] {
        let (column, pack) = (&self.0, self.2);
        let mut masks = [Pack::default(); 2];
        for (mask, basis) in masks.iter_mut().zip([&column.shared, &column.own]) {
            for &u in basis.vertices.iter().filter(|&&u| u / LANES == pack) {
                mask.0[u % LANES] = f64::from_bits(u64::MAX);
            }
        }
        [masks[0].load(), masks[1].load()]
    }

    /// For each group, from where the pair is absent: the line of the centre, with what it adds to
    /// the other's pull; and the line of the departure. Also the present centre.
    #[inline(always)]
    fn lines<V: Vector>(&mut self) -> (Vec<(Line<V>, V)>, Vec<Contrast<V>>, V) {
        let (column, pack) = (&mut *self.0, self.2);
        column.shared.follow::<V>(&column.metric, pack);
        column.own.follow::<V>(&column.metric, pack);
        let (shared, own, groups) = (&column.shared, &column.own, column.sides.len());
        let mut centre = V::splat(0.0);
        for side in &column.sides {
            centre = V::splat(side.share).mul_add(side.entries[pack].load(), centre);
        }
        let (mut lines, mut contrasts) = (Vec::with_capacity(groups), Vec::with_capacity(groups));
        for side in &column.sides {
            let departure = side.entries[pack].load::<V>() - centre;
            let [bend, mixed] = bends::<V>(side, pack, shared, own);
            let now = Line {
                room: V::splat(side.room),
                pull: along(own, pack, &side.pull),
                bend: bends::<V>(side, pack, own, own)[0],
                linear: V::splat(side.linear),
                drift: along(own, pack, &side.cross),
                exponent: V::splat(side.exponent),
                rows: V::splat(side.rows),
                multiple: V::splat(side.multiple),
            };
            let mut apart = now.moved(-departure);
            let together = Line {
                pull: departure.neg_mul_add(mixed, along(shared, pack, &side.pull)),
                bend,
                drift: along(shared, pack, &side.cross),
                ..apart
            };
            apart.pull = centre.neg_mul_add(mixed, apart.pull);
            lines.push((together.moved(-centre), mixed));
            let entries = along(own, pack, &side.entries);
            contrasts.push(Contrast::new(apart, side.share, departure, entries));
        }
        (lines, contrasts, centre)
    }
}

impl Kernel for Offering<'_> {
    type Output = Gains;

    #[inline(always)]
    fn run<V: Vector>(mut self) -> Gains {
        let [is_edge, differs] = self.masks::<V>();
        let (lines, mut contrasts, present) = V::apart(
            #[inline(always)]
            || self.lines::<V>(),
        );
        let Self(column, joint, pack, wants_slopes) = self;
        let (zero, count) = (
            V::splat(0.0),
            LANES.min(joint.graph().order() - pack * LANES),
        );

        let mut absent_allowed = zero.less(V::splat(1.0));
        for (line, _) in &lines {
            absent_allowed = absent_allowed.and(line.allows(zero));
        }
        let [mean, sd] = fit_centre(&lines, absent_allowed);
        let drawn = sd.mul_add(normals(&mut column.random, count).load(), mean);
        let centre = is_edge.select(present, drawn);
        let (z, mut common_allowed) = ((centre - mean) / sd, zero.less(V::splat(1.0)));
        let mut common = (z * V::splat(0.5)).mul_add(z, (sd * V::splat(TAU.sqrt())).ln());
        for ((line, mixed), contrast) in lines.iter().zip(&mut contrasts) {
            common = common + line.rise(centre);
            common_allowed = common_allowed.and(line.allows(centre));
            let (there, apart) = (line.moved(centre), &mut contrast.line);
            (apart.room, apart.linear) = (there.room, there.linear);
            apart.pull = centre.mul_add(*mixed, apart.pull);
        }
        column.offers.row_mut(lines.len())[pack] = centre.pack();

        let mut length = V::splat(1.0);
        for i in 0..column.own.vertices.len() {
            let step = column.own.followers.row(i)[pack].load::<V>();
            length = step.mul_add(step, length);
        }
        let (gain, differs_allowed, slopes) = V::apart(
            #[inline(always)]
            || {
                let mut all = Contrasts::fit(contrasts, length, column.spread, common_allowed);
                all.draw(differs, &mut column.random, count);
                for (g, contrast) in all.groups.iter().enumerate() {
                    column.offers.row_mut(g)[pack] = contrast.departure.pack();
                }
                let (gain, allowed) = all.gain();
                let slopes = if wants_slopes { all.slopes(gain) } else { zero };
                (gain, allowed.and(common_allowed), slopes)
            },
        );
        // The departures are fitted from the common link. Without it, the pair stays as it is.
        let allowed = [absent_allowed, common_allowed, differs_allowed];
        column.allowed[pack] = [allowed[0].signs(), allowed[1].signs(), allowed[2].signs()];
        let far = V::splat(IMPOSSIBLE);
        let common = absent_allowed.select(common, far);
        let gain = differs_allowed.select(gain, -far);
        Gains {
            common: (common_allowed.select(common, is_edge.select(far, -far))).pack(),
            differs: (common_allowed.select(gain, differs.select(far, -far))).pack(),
            slopes: differs_allowed.or(differs).and(slopes).pack(),
        }
    }
}
