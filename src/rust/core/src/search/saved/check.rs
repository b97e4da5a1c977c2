//! Whether a stored state makes sense for a problem. It stands between a user's file and code that
//! would panic, as version 1 has no checksum.

use super::layout::{Chain, Precision, Ratio, Search};
use crate::search::model::Shape;
use crate::search::pairs;
use crate::search::prior_ratio::SizeCurve;

fn holds(values: &[f64], length: usize) -> bool {
    values.len() == length && values.iter().all(|x| x.is_finite())
}

impl Search {
    pub fn fits(&self, shape: Shape) -> bool {
        let (order, count) = (shape.order, pairs::count(shape.order));
        let Some(first) = self.chains.first() else {
            return false;
        };
        let mut indicators = self.indicators.iter().map(|sums| {
            let weighted = sums.weighted_absent.is_empty() || holds(&sums.weighted_absent, count);
            weighted && holds(&sums.absent, count) && holds(&sums.variance, count)
        });
        let mut groups = self.groups.iter().map(|sums| {
            let by_pair = [&sums.entries, &sums.partial];
            holds(&sums.diagonal, order) && by_pair.iter().all(|sums| holds(sums, count))
        });
        let audited = if self.audit.means.is_empty() {
            0
        } else {
            count
        };
        self.thinning > 0
            && self.ratio.fits(order)
            && self.audit.sums.len() == audited
            && self.chains.iter().all(|chain| chain.fits(shape, first))
            && (indicators.len(), groups.len()) == (shape.indicators, shape.groups)
            && indicators.all(|sound| sound)
            && groups.all(|sound| sound)
    }
}

impl Ratio {
    pub fn fits(&self, order: usize) -> bool {
        let count = pairs::count(order);
        match self {
            Self::Table(constants) => count < 32 && holds(constants, 1 << count),
            Self::StandIn(stand_in) => {
                let sizes = [
                    stand_in.size_centre,
                    stand_in.size_spread,
                    stand_in.size_reach,
                ];
                let curve = stand_in.curve.as_ref();
                holds(&stand_in.by_pair, count)
                    && holds(&[stand_in.near, stand_in.by_size, sizes].concat(), 9)
                    && stand_in.size_spread.min(stand_in.size_reach) > 0.0
                    && curve.is_none_or(|curve| holds(&curve.values, SizeCurve::VALUES))
            }
        }
    }
}

impl Chain {
    fn fits(&self, shape: Shape, first: &Self) -> bool {
        let (sweeps, count) = (first.sizes.len(), pairs::count(shape.order));
        sweeps > 0
            && self.sizes.len() == sweeps
            && self.series.len() == first.series.len()
            && self.series.iter().all(|series| series.len() == sweeps)
            && self.present.len() == shape.indicators
            && self.present.iter().all(|present| holds(present, count))
            && [self.precisions.len(), self.latent.len()] == [shape.groups; 2]
            && self
                .precisions
                .iter()
                .all(|precision| precision.fits(shape.order))
    }
}

impl Precision {
    fn fits(&self, order: usize) -> bool {
        let sound = |&(u, v, value): &(usize, usize, f64)| u < v && v < order && value.is_finite();
        holds(&self.diagonal, order)
            && self.edges.iter().all(sound)
            && self.edges.is_sorted_by(|a, b| (a.1, a.0) < (b.1, b.0))
    }
}
