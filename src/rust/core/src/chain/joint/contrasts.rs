//! The departures d_g of the groups from a pair's centre, for a vector of pairs.
//!
//! They lie on the plane Σ w_g d_g = 0, for the groups' shares w of the rows. Their prior is that of
//! G - 1 orthonormal contrasts, each N(0, σ²). The other edges that differ follow them, by a vector
//! t, so with their priors too the exponent is
//!
//! -½ τ Σ (d_g - d̄)² - Σ b_g d_g,      τ = (1 + |t|²)/σ².
//!
//! With the likelihoods expanded to second order, of curvatures k_g, the precision is
//! diag(k_g + τ) - τ 11ᵀ/G. Let C be the covariance of its first term on the plane, and v = C1. The
//! whole covariance is then C + φ vvᵀ, with φ = 1/(G/τ - 1ᵀv) (Sherman and Morrison).

use super::line::{damping, is_unsettled, Line, MOST_STEPS};
use super::proposal::normals;
use crate::numeric::random::Scalar;
use crate::numeric::vector::Vector;

/// Departures that are offered beside a singular P have no density to speak of, and next to no
/// weight. This keeps the product of the two finite.
const MOST_LN_RATIO: f64 = 10.0;

/// One group's part.
pub struct Contrast<V> {
    /// From the common link.
    pub line: Line<V>,
    pub departure: V,
    share: V,
    /// b_g.
    tilt: V,
    /// Where the likelihood was last expanded, and its closeness there.
    point: V,
    closeness: V,
    /// Of the fitted law: the mean, 1/(k_g + τ), and v_g.
    mean: V,
    variance: V,
    loading: V,
}

impl<V: Vector> Contrast<V> {
    /// `entries` is the pair's present entry, plus t times those of the other edges that differ.
    #[inline(always)]
    pub fn new(line: Line<V>, share: f64, departure: V, entries: V) -> Self {
        let zero = V::splat(0.0);
        Self {
            line,
            departure,
            share: V::splat(share),
            tilt: entries,
            point: zero,
            closeness: zero,
            mean: zero,
            variance: zero,
            loading: zero,
        }
    }
}

/// The normal law that is fitted to the departures.
pub struct Contrasts<V> {
    pub groups: Vec<Contrast<V>>,
    /// G, σ and τ.
    count: V,
    spread: f64,
    firmness: V,
    /// Σ w_g² / (k_g + τ), 1ᵀv and φ.
    weight: V,
    loadings: V,
    excess: V,
    /// The mask of the lanes in which the fit has found the mode.
    settled: V,
}

impl<V: Vector> Contrasts<V> {
    /// `length` is 1 + |t|². Lanes that are not `live` are given no care.
    #[inline(always)]
    pub fn fit(mut groups: Vec<Contrast<V>>, length: V, spread: f64, live: V) -> Self {
        let (zero, precision) = (V::splat(0.0), V::splat(spread.powi(-2)));
        let (count, mut sum) = (V::splat(groups.len() as f64), zero);
        for group in &mut groups {
            group.tilt = length.neg_mul_add(group.departure, group.tilt);
            sum = sum + group.tilt;
        }
        for group in &mut groups {
            group.tilt = (group.tilt - sum / count) * precision;
        }
        let mut all = Self {
            groups,
            count,
            spread,
            firmness: length * precision,
            weight: zero,
            loadings: zero,
            excess: zero,
            settled: zero,
        };
        for _ in 0..MOST_STEPS {
            let unsettled = all.step().and(live);
            all.settled = unsettled.xor(live);
            if unsettled.signs() == 0 {
                break;
            }
            for group in &mut all.groups {
                group.point = unsettled.select(group.mean, group.point);
            }
        }
        all
    }

    /// Fits the law at the present points. Returns the mask of the lanes that need another step.
    #[inline(always)]
    fn step(&mut self) -> V {
        let (zero, one) = (V::splat(0.0), V::splat(1.0));
        let (mut weight, mut of_ones, mut of_slopes) = (zero, zero, zero);
        for group in &mut self.groups {
            let shape = group.line.shape(group.point);
            group.variance = one / (shape.curvature + self.firmness);
            group.closeness = shape.closeness;
            // Until the last loop, the mean holds the slope of the fitted exponent at zero.
            group.mean = shape.curvature.mul_add(group.point, shape.slope) - group.tilt;
            let weighted = group.share * group.variance;
            weight = weighted.mul_add(group.share, weight);
            (of_ones, of_slopes) = (of_ones + weighted, weighted.mul_add(group.mean, of_slopes));
        }
        let (of_ones, of_slopes) = (of_ones / weight, of_slopes / weight);
        let (mut loadings, mut loaded) = (zero, zero);
        for group in &mut self.groups {
            group.loading = group.variance * group.share.neg_mul_add(of_ones, one);
            loadings = loadings + group.loading;
            loaded = group.loading.mul_add(group.mean, loaded);
        }
        (self.weight, self.loadings) = (weight, loadings);
        self.excess = one / (self.count / self.firmness - loadings);
        let (loaded, mut reach, mut distance) = (loaded * self.excess, zero, zero);
        for group in &mut self.groups {
            let alone = group.variance * group.share.neg_mul_add(of_slopes, group.mean);
            group.mean = group.loading.mul_add(loaded, alone);
            let square = (group.mean - group.point) * (group.mean - group.point);
            reach = reach.max(square * group.closeness);
            distance = distance.max(square / group.variance);
        }
        let share = damping(reach);
        for group in &mut self.groups {
            group.mean = (group.mean - group.point).mul_add(share, group.point);
        }
        is_unsettled(reach, distance)
    }

    /// Draws the departures in the first `count` lanes, but for those that are to be `kept`.
    #[inline(always)]
    pub fn draw(&mut self, kept: V, random: &mut Scalar, count: usize) {
        let mut sum = V::splat(0.0);
        for group in &mut self.groups {
            group.point = group.variance.sqrt() * normals(random, count).load();
            sum = group.share.mul_add(group.point, sum);
        }
        let (off, shared) = (
            sum / self.weight,
            self.excess.sqrt() * normals(random, count).load(),
        );
        for group in &mut self.groups {
            let alone = (group.variance * group.share).neg_mul_add(off, group.point);
            let drawn = group.loading.mul_add(shared, group.mean + alone);
            group.departure = kept.select(group.departure, drawn);
        }
    }

    /// Σ (x_g - x̄)², for the departures, or else for their fitted means.
    #[inline(always)]
    fn scatter(&self, at_mean: bool) -> V {
        let (mut sum, mut squares) = (V::splat(0.0), V::splat(0.0));
        for group in &self.groups {
            let x = if at_mean { group.mean } else { group.departure };
            (sum, squares) = (sum + x, x.mul_add(x, squares));
        }
        squares - sum * sum / self.count
    }

    /// The log of the true density over the fitted one and over that of the common link, and the
    /// mask of where P is positive definite: at the departures, or else at their means.
    #[inline(always)]
    fn gain_at(&self, at_mean: bool) -> (V, V) {
        let (zero, half) = (V::splat(0.0), V::splat(0.5));
        let (mut gain, mut allowed) = (
            -half * self.firmness * self.scatter(at_mean),
            zero.less(half),
        );
        let mut sum = zero;
        for group in &self.groups {
            let x = if at_mean { group.mean } else { group.departure };
            let off = x - group.mean;
            let fitted = off * off / group.variance + group.variance.ln();
            gain = half.mul_add(fitted, x.neg_mul_add(group.tilt, gain + group.line.rise(x)));
            (sum, allowed) = (sum + off, allowed.and(group.line.allows(x)));
        }
        let volume = (self.weight * self.firmness / self.excess).ln();
        let prior = V::splat((self.groups.len() - 1) as f64 * self.spread.ln());
        let gain = gain - half * (volume + self.firmness * sum * sum / self.count) - prior;
        (gain, allowed)
    }

    #[inline(always)]
    pub fn gain(&self) -> (V, V) {
        self.gain_at(false)
    }

    /// s = Σ (d_g - d̄)²/σ² - (G - 1), less most of its noise. Under the true law of d, the fitted
    /// density over the true one, times s less its fitted mean, has mean zero.
    #[inline(always)]
    pub fn slopes(&self, gain: V) -> V {
        let (one, mut trace) = (V::splat(1.0), V::splat(0.0));
        for group in &self.groups {
            let weighted = group.share * group.variance;
            trace = trace + group.variance - weighted * weighted / self.weight
                + self.excess * group.loading * group.loading;
        }
        let of_sum = self.loadings * self.excess.mul_add(self.loadings, one);
        let (scatter, (at_mean, _)) = (self.scatter(false), self.gain_at(true));
        let noise = scatter - (self.scatter(true) + trace - of_sum / self.count);
        let ratio = (at_mean - gain).min(V::splat(MOST_LN_RATIO)).exp();
        let steadied = self
            .settled
            .select(noise.neg_mul_add(ratio, scatter), scatter);
        steadied * V::splat(self.spread.powi(-2)) - (self.count - one)
    }
}
