//! The value and the error of an expansion as it stands.

use super::expansion::Expansion;
use super::family::Gain;
use super::fit::{Fit, Row};
use super::lakes::Lakes;
use super::patch::Closure;
use super::proxies::{Proxies, FINE};
use crate::numeric::special::Sum;

/// The error of a ratio between priors, or of a slope, is this many times that of a constant which
/// misses as much: the fit changes with the prior too.
pub const FOR_SLOPES: f64 = 2.0;
/// A long cycle changes its weight by up to this many times a step in the prior.
const LONG_CYCLE_SLOPE: f64 = 50.0;
/// The expansion has not begun to converge if the regions miss more than this share of what they
/// hold, or if the error is above all of that; unless all that they miss is negligible.
const MOST_MISSED: f64 = 0.3;
const NEGLIGIBLE: f64 = 0.01;

pub struct Assessment {
    pub value: f64,
    /// The errors from what the regions miss, from what the balls miss, and from quadrature and
    /// rounding.
    pub of_regions: f64,
    pub of_balls: f64,
    pub of_integrals: f64,
    pub converges: bool,
    /// What the regions miss of the proxies, under the first law.
    pub missed: Proxies,
    /// For each law.
    pub fits: Vec<Fit>,
}

impl Assessment {
    /// The first two have unrelated causes.
    pub fn error(&self) -> f64 {
        self.of_regions.hypot(self.of_balls) + self.of_integrals
    }
}

/// The sums over the regions under one law. Proxies are in their natural units.
struct Account {
    value: Sum,
    fit: Fit,
    /// The weight of each proxy in the value.
    weights: Proxies,
    /// What the regions miss within the smallest balls of each class, and last beyond those.
    missed: Vec<Proxies>,
    of_lakes: f64,
}

fn size(missed: &[Proxies]) -> f64 {
    missed.iter().map(Proxies::norm).sum()
}

impl Expansion<'_> {
    pub fn assess(&self) -> Assessment {
        let (laws, counts) = (&self.sweep.laws, self.shape_counts());
        let accounts: Vec<_> = (0..laws.len()).map(|l| self.account(l, &counts)).collect();
        let step = laws[0].distance(&laws[laws.len() - 1]);
        let error_of = |missed: &[Proxies]| {
            let (sum, size) = (missed.iter().sum(), size(missed));
            let each = accounts.iter().map(|account| account.fit.error(&sum, size));
            each.fold(0.0, f64::max)
        };
        let (of_regions, share) = match &accounts[..] {
            [first, second] => {
                let both = first.missed.iter().zip(&second.missed);
                let change: Vec<_> = both.map(|(a, b)| a - b).collect();
                let apart = error_of(&first.missed) + error_of(&second.missed);
                let together = FOR_SLOPES * error_of(&change) + step * apart;
                (together.min(apart), (LONG_CYCLE_SLOPE * step).min(2.0))
            }
            _ => (error_of(&accounts[0].missed), 1.0),
        };
        let signed = || laws.iter().map(|law| law.sign).zip(&accounts);
        let weights: Vec<_> = signed().map(|(sign, of)| sign * of.weights).collect();
        let (of_balls, shrinks) = self.horizon().error(&weights, share);
        let is_small = |account: &Account| {
            let (fit, missed) = (&account.fit, size(&account.missed));
            let error = fit.error(&Proxies::zeros(), missed);
            missed <= NEGLIGIBLE || missed <= MOST_MISSED * fit.held && error <= fit.held
        };
        let of_lakes = accounts.iter().map(|account| account.of_lakes);
        let missed: Proxies = accounts[0].missed.iter().sum();
        let rounding: f64 = accounts.iter().map(|of| of.value.rounding()).sum();
        Assessment {
            value: signed().map(|(sign, of)| sign * of.value.value()).sum(),
            of_regions: of_regions + share * of_lakes.fold(0.0, f64::max),
            of_balls,
            of_integrals: self.error_of_integrals(&counts) + rounding,
            converges: accounts.iter().all(is_small) && (shrinks || of_balls <= NEGLIGIBLE),
            missed: missed.component_div(&laws[0].units()),
            fits: accounts.into_iter().map(|account| account.fit).collect(),
        }
    }

    /// How often each shape counts in the sum. Most cancel.
    fn shape_counts(&self) -> Vec<f64> {
        let mut counts = vec![0.0; self.shapes.all.len()];
        for (class, family) in self.classes().iter().zip(&self.families) {
            for term in family.gains.iter().flat_map(|gain| &gain.terms) {
                counts[term.shape] += class.count * term.count;
            }
        }
        counts
    }

    fn error_of_integrals(&self, counts: &[f64]) -> f64 {
        let of_shape = |(shape, count): (usize, &f64)| {
            let values = self.shapes.values(shape).unwrap_or_default().iter();
            count.abs() * values.map(|of| of.constant.error).sum::<f64>()
        };
        let correlated = self.sweep.laws.iter().filter(|law| !law.is_identity());
        let of_completions = FINE * self.sites() * correlated.count() as f64;
        counts.iter().enumerate().map(of_shape).sum::<f64>() + of_completions + self.sweep.rounding
    }

    /// A gain under law `l`, for so many vertices. Its proxies are as they are, not in their units.
    fn row(&self, gain: &Gain, count: f64, l: usize) -> Row {
        let mut row = Row {
            length: gain.region.length,
            count,
            proxies: Proxies::zeros(),
            gain: 0.0,
            error: 0.0,
        };
        for term in &gain.terms {
            let values = self.shapes.values(term.shape);
            let values = values.expect("a gain is kept only if its shapes have values");
            row.proxies += term.count * values[l].proxies;
            row.gain += term.count * values[l].constant.value;
            let errors = values.iter().map(|of| of.constant.error);
            row.error += term.count.abs() * errors.sum::<f64>();
        }
        row.gain -= self.sweep.laws[l].baseline().dot(&row.proxies);
        row
    }

    fn account(&self, l: usize, counts: &[f64]) -> Account {
        let (law, total) = (&self.sweep.laws[l], self.horizon().totals[l]);
        let (units, mut rows, mut missed) = (law.units(), Vec::new(), Vec::new());
        let (lakes, mut of_lakes, mut negative) = (Lakes::new(law), 0.0, 0.0);
        for (c, (class, family)) in self.classes().iter().zip(&self.families).enumerate() {
            let mut left = self.near.increments[c][l].within[0];
            for gain in &family.gains {
                let mut row = self.row(gain, class.count.abs(), l);
                left -= row.proxies;
                row.proxies.component_mul_assign(&units);
                rows.extend((gain.region.length > 3).then_some(row));
            }
            left.component_mul_assign(&units);
            let closure = family.patch.closure();
            if closure != Closure::Seen(0) {
                negative += class.count.abs() * (-left[3]).max(0.0);
            }
            of_lakes += class.count.abs() * lakes.at_vertex(closure, &left);
            missed.push(class.count * left);
        }
        missed.push((total - self.near.totals[l]).component_mul(&units));
        let fit = Fit::new(&rows, size(&missed), negative);
        let weights = law.baseline() + fit.coefficients.component_mul(&units);
        let mut value: Sum = [weights.dot(&total)].into_iter().collect();
        for (shape, &count) in counts.iter().enumerate().filter(|entry| *entry.1 != 0.0) {
            if let Some(values) = self.shapes.values(shape) {
                value.add(count * values[l].constant.value);
                value.add(-count * weights.dot(&values[l].proxies));
            }
        }
        Account {
            value,
            fit,
            weights,
            of_lakes: of_lakes + Lakes::in_regions(&rows, size(&missed)),
            missed,
        }
    }
}
