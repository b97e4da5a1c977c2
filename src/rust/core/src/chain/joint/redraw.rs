//! Redraws the entries of an open column, with its links held, one direction after another. The
//! lanes of a vector are the groups.
//!
//! Every direction on the edges is first moved along by all groups together, which changes no
//! difference. Then the common part of each edge that differs is drawn. Given those, the groups are
//! independent, and each moves by itself along the directions on these edges.

use super::super::noise::{Fresh, Noise};
use super::basis::Basis;
use super::column::{JointColumn, Side};
use super::line::{damping, Line};
use super::proposal::Proposal;
use crate::numeric::random::Scalar;
use crate::numeric::rows::{scalars, scalars_mut};
use crate::numeric::vector::{dispatch, Kernel, Pack, Vector, LANES};
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;

/// Newton's method starts at the present point, but the fit must not depend on that. So it goes on
/// until a step is below this many standard deviations, which leaves an error of about its square.
const SETTLED: f64 = 1e-3;
const MOST_STEPS: usize = 60;

/// The lines of up to [`LANES`] groups, with a further exponent -½ `firmness` x² - `tilt` x.
#[derive(Clone, Copy)]
struct Bundle<V> {
    line: Line<V>,
    firmness: V,
    tilt: V,
}

/// A direction of a basis.
#[derive(Clone, Copy)]
struct Direction<'a> {
    basis: &'a Basis,
    steps: &'a [f64],
}

impl Direction<'_> {
    #[inline(always)]
    fn dot(&self, by_vertex: &[Pack]) -> f64 {
        let terms = self.steps.iter().zip(&self.basis.vertices);
        terms.map(|(step, &u)| step * scalars(by_vertex)[u]).sum()
    }

    /// Lanes beyond the `sides` have a flat density.
    #[inline(always)]
    fn line<V: Vector>(&self, sides: &[Side]) -> Line<V> {
        let (ones, zeros) = (Pack([1.0; LANES]), Pack::default());
        let ([mut room, mut rows], mut rest) = ([ones; 2], [zeros; 6]);
        for (lane, side) in sides.iter().enumerate() {
            let terms = self.steps.iter().zip(&self.basis.places);
            let bend = terms.map(|(step, &i)| step * self.dot(side.covariances.row(i)));
            let (pull, drift) = (self.dot(&side.pull), self.dot(&side.cross));
            let values = [
                pull,
                bend.sum(),
                side.linear,
                drift,
                side.exponent,
                side.multiple,
            ];
            (room.0[lane], rows.0[lane]) = (side.room, side.rows);
            for (pack, value) in rest.iter_mut().zip(values) {
                pack.0[lane] = value;
            }
        }
        let [pull, bend, linear, drift, exponent, multiple] = &rest;
        Line {
            room: room.load(),
            pull: pull.load(),
            bend: bend.load(),
            linear: linear.load(),
            drift: drift.load(),
            exponent: exponent.load(),
            rows: rows.load(),
            multiple: multiple.load(),
        }
    }

    #[inline(always)]
    fn go<V: Vector>(&self, side: &mut Side, x: f64, neighbours: &[usize]) {
        for (step, &u) in self.steps.iter().zip(&self.basis.vertices) {
            scalars_mut(&mut side.entries)[u] += x * step;
        }
        side.refresh::<V>(neighbours);
    }
}

/// The mode and the standard deviation in each lane of one bundle; or if `pooled`, in every lane,
/// those of the sum over all lanes of all `bundles`.
#[inline(always)]
fn fit<V: Vector>(bundles: &[Bundle<V>], pooled: bool) -> [Pack; 2] {
    let (mut x, mut curvature) = (V::splat(0.0), V::splat(0.0));
    for _ in 0..MOST_STEPS {
        let (mut slope, mut closeness) = (V::splat(0.0), V::splat(0.0));
        curvature = V::splat(0.0);
        for bundle in bundles {
            let shape = bundle.line.shape(x);
            slope = slope + shape.slope - bundle.firmness.mul_add(x, bundle.tilt);
            curvature = curvature + shape.curvature + bundle.firmness;
            closeness = closeness.max(shape.closeness);
        }
        if pooled {
            (slope, curvature) = (V::splat(slope.sum()), V::splat(curvature.sum()));
            closeness = V::splat(closeness.pack().0.into_iter().fold(0.0, f64::max));
        }
        let step = slope / curvature;
        x = step.mul_add(damping(step * step * closeness), x);
        if V::splat(SETTLED * SETTLED).less(step * slope).signs() == 0 {
            break;
        }
    }
    [x.pack(), (V::splat(1.0) / curvature.sqrt()).pack()]
}

impl<V: Vector> Bundle<V> {
    /// Minus infinity where P is not positive definite.
    #[inline(always)]
    fn rise(&self, x: V) -> V {
        let prior = x * (self.firmness * V::splat(0.5)).mul_add(x, self.tilt);
        (self.line.allows(x)).select(self.line.rise(x) - prior, V::splat(f64::NEG_INFINITY))
    }
}

impl JointColumn {
    pub(super) fn redraw(&mut self, noise: &mut dyn Noise) {
        dispatch(Together(self, noise));
        if !self.own.vertices.is_empty() {
            dispatch(Apart(self));
        }
    }
}

struct Together<'a, 'b>(&'a mut JointColumn, &'a mut (dyn Noise + 'b));

impl Kernel for Together<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let (Self(column, noise), mut bundles) = (self, Vec::new());
        let (basis, zero) = (&column.shared, V::splat(0.0));
        for i in 0..basis.vertices.len() {
            let steps = basis.direction(i);
            let direction = Direction { basis, steps };
            bundles.clear();
            for sides in column.sides.chunks(LANES) {
                bundles.push(Bundle {
                    line: direction.line::<V>(sides),
                    firmness: zero,
                    tilt: zero,
                });
            }
            let [mode, sd] = fit(&bundles, true);
            let (proposal, mut rise) = (Proposal::new(0.0, mode.0[0], sd.0[0], noise), zero);
            for bundle in &bundles {
                rise = rise + bundle.rise(V::splat(proposal.value));
            }
            if proposal.is_accepted(rise.sum(), &mut column.random) {
                for side in &mut column.sides {
                    direction.go::<V>(side, proposal.value, &column.neighbours);
                }
            }
        }
    }
}

struct Apart<'a>(&'a mut JointColumn);

impl Kernel for Apart<'_> {
    type Output = ();

    /// These moves are not over-relaxed, as a second reflection would undo the first.
    #[inline(always)]
    fn run<V: Vector>(self) {
        let Self(column) = self;
        let (basis, random) = (&column.own, &mut column.random);
        let (groups, precision) = (column.sides.len() as f64, column.spread.powi(-2));
        let (mut noise, mut centres) = (Fresh(Scalar::from_rng(random)), Vec::new());
        for &u in &basis.vertices {
            let sum: f64 = (column.sides.iter().map(|side| scalars(&side.entries)[u])).sum();
            let normal: f64 = random.sample(StandardNormal);
            centres.push((sum + normal * column.spread * groups.sqrt()) / groups);
        }
        for i in 0..basis.vertices.len() {
            let steps = basis.direction(i);
            let direction = Direction { basis, steps };
            let dot = |other: &[f64]| steps.iter().zip(other).map(|(a, b)| a * b).sum::<f64>();
            for sides in column.sides.chunks_mut(LANES) {
                let mut tilt = Pack::default();
                for (lane, side) in sides.iter().enumerate() {
                    tilt.0[lane] = precision * (direction.dot(&side.entries) - dot(&centres));
                }
                let bundle = Bundle {
                    line: direction.line::<V>(sides),
                    firmness: V::splat(precision * dot(steps)),
                    tilt: tilt.load(),
                };
                let [mode, sd] = fit(&[bundle], false);
                let (mut proposals, mut x) = ([Proposal::default(); LANES], Pack::default());
                for (lane, proposal) in proposals[..sides.len()].iter_mut().enumerate() {
                    *proposal = Proposal::new(0.0, mode.0[lane], sd.0[lane], &mut noise);
                    x.0[lane] = proposal.value;
                }
                let rises = bundle.rise(x.load()).pack().0;
                for ((side, proposal), rise) in sides.iter_mut().zip(proposals).zip(rises) {
                    if proposal.is_accepted(rise, random) {
                        direction.go::<V>(side, proposal.value, &column.neighbours);
                    }
                }
            }
        }
    }
}
