//! Between the stored layout and the types that a search works with.

use super::layout;
use crate::chain::Precision;
use crate::search::collect::{IndicatorSums, Kept, PrecisionSums, Record, Tally, Trace};
use crate::search::prior_ratio::{
    Audit, Constants, PriorRatio, SizeCurve, SizeRange, SizeScale, StandIn,
};
use crate::search::run::Progress;
use crate::search::walk::{Place, Point, Position};

impl From<PriorRatio> for layout::Ratio {
    fn from(ratio: PriorRatio) -> Self {
        match ratio {
            PriorRatio::Table(constants) => Self::Table(constants.0),
            PriorRatio::StandIn(stand_in) => Self::StandIn(layout::StandIn {
                by_pair: stand_in.own,
                near: stand_in.near,
                by_size: stand_in.by_size,
                size_centre: stand_in.sizes.centre,
                size_spread: stand_in.sizes.spread,
                size_reach: stand_in.sizes.reach,
                curve: stand_in.curve.map(|curve| layout::Curve {
                    least_size: curve.range.least,
                    most_size: curve.range.most,
                    values: curve.values,
                }),
                graphs: stand_in.graphs,
            }),
        }
    }
}

impl From<layout::Ratio> for PriorRatio {
    fn from(ratio: layout::Ratio) -> Self {
        match ratio {
            layout::Ratio::Table(constants) => Self::Table(Constants(constants)),
            layout::Ratio::StandIn(stored) => Self::StandIn(StandIn {
                own: stored.by_pair,
                near: stored.near,
                by_size: stored.by_size,
                sizes: SizeScale {
                    centre: stored.size_centre,
                    spread: stored.size_spread,
                    reach: stored.size_reach,
                },
                curve: stored.curve.map(|curve| SizeCurve {
                    range: SizeRange {
                        least: curve.least_size,
                        most: curve.most_size,
                    },
                    values: curve.values,
                }),
                graphs: stored.graphs,
            }),
        }
    }
}

impl layout::Search {
    /// Of a search that has ended.
    pub fn new(progress: Progress, fingerprint: u64) -> Self {
        let Record {
            chains,
            tally,
            thinning,
        } = progress.record;
        let precision = |Precision { diagonal, edges }| layout::Precision { diagonal, edges };
        let chain = |(position, kept): (Position, Kept)| match position.place {
            Place::Start(_) => None,
            Place::At(point) => Some(layout::Chain {
                precisions: point.precisions.into_iter().map(precision).collect(),
                latent: point.latent,
                present: kept.present,
                sizes: kept.trace.sizes,
                series: kept.trace.series,
            }),
        };
        let indicator = |sums: IndicatorSums| layout::Indicator {
            absent: sums.absent,
            weighted_absent: sums.weighted_absent,
            variance: sums.variance,
        };
        let group = |PrecisionSums {
                         diagonal,
                         entries,
                         partial,
                     }| layout::Group {
            diagonal,
            entries,
            partial,
            square: Vec::new(),
        };
        let Audit { sums, means } = progress.audit;
        Self {
            fingerprint: Some(fingerprint),
            rounds: progress.rounds,
            burn_in: progress.burn_in,
            thinning,
            ratio: progress.ratio.into(),
            audit: layout::Audit { sums, means },
            chains: progress
                .positions
                .into_iter()
                .zip(chains)
                .filter_map(chain)
                .collect(),
            indicators: tally.indicators.into_iter().map(indicator).collect(),
            groups: tally.groups.into_iter().map(group).collect(),
        }
    }
}

impl From<layout::Search> for Progress {
    fn from(stored: layout::Search) -> Self {
        let precision = |layout::Precision { diagonal, edges }| Precision { diagonal, edges };
        let chain = |(number, chain): (usize, layout::Chain)| {
            let place = Place::At(Point {
                precisions: chain.precisions.into_iter().map(precision).collect(),
                latent: chain.latent,
            });
            let kept = Kept {
                present: chain.present,
                trace: Trace {
                    sizes: chain.sizes,
                    series: chain.series,
                },
                draws: Vec::new(),
            };
            (Position { number, place }, kept)
        };
        let (positions, chains) = stored.chains.into_iter().enumerate().map(chain).unzip();
        let indicator = |sums: layout::Indicator| IndicatorSums {
            absent: sums.absent,
            weighted_absent: sums.weighted_absent,
            variance: sums.variance,
        };
        let group = |layout::Group {
                         diagonal,
                         entries,
                         partial,
                         ..
                     }| PrecisionSums {
            diagonal,
            entries,
            partial,
        };
        let tally = Tally {
            indicators: stored.indicators.into_iter().map(indicator).collect(),
            groups: stored.groups.into_iter().map(group).collect(),
        };
        let layout::Audit { sums, means } = stored.audit;
        Self {
            rounds: stored.rounds,
            positions,
            ratio: stored.ratio.into(),
            audit: Audit { sums, means },
            record: Record {
                chains,
                tally,
                thinning: stored.thinning,
            },
            burn_in: stored.burn_in,
        }
    }
}
