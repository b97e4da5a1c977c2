//! The ratio of the constants of one graph under two priors, as the integral of the slope of log C
//! along the [`Segment`] between them. Its error is in proportion to the step.

use super::rule::baseline_ln_determinant;
use super::station::{walk, Gibbs, Pace, Station, Subject};
use super::RULE_SHARE;
use crate::error::{refuse, Attempt};
use crate::method::segment::Segment;
use crate::method::{Estimate, Prepared, Sampler};
use crate::model::Piece;
use crate::numeric::random::Stream;
use crate::Executor;

const MOST_NODES: usize = 16;

struct Node {
    piece: Piece,
    gibbs: Gibbs,
    weight: f64,
}

struct Between<'a> {
    segment: &'a Segment,
    nodes: Vec<Node>,
    /// See [`Segment::units`].
    units: f64,
    /// That of the rule, and of rounding.
    error: f64,
}

/// With a rule that is fine enough for the standard error `target`.
pub fn prepare<'a>(segment: &'a Segment, target: f64, executor: &Executor) -> Prepared<'a> {
    let rule = segment.rule(MOST_NODES, RULE_SHARE * target, executor)?;
    if rule.error > target {
        return refuse("the two priors are too far apart");
    }
    let node = |i: usize| {
        let point = rule.points[i];
        let (graph, place) = (segment.graph().clone(), point.place);
        let piece = Piece::new(graph, segment.delta(place), segment.correlation(place));
        let gibbs = Gibbs::for_entries(&piece, executor)?;
        Ok(Node {
            piece,
            gibbs,
            weight: point.weight,
        })
    };
    let units = segment.units(executor)?;
    Ok(Box::new(Between {
        segment,
        nodes: (0..rule.points.len()).map(node).collect::<Attempt<_>>()?,
        units: units.value,
        error: rule.error + units.error,
    }))
}

impl Sampler for Between<'_> {
    fn tuning_work(&self) -> f64 {
        self.nodes.iter().map(|node| node.gibbs.set_up).sum()
    }

    fn least_work(&self) -> f64 {
        Pace::of(self.nodes.iter().map(|node| &node.gibbs)).least_work()
    }

    fn run(&self, work: f64, stream: Stream, executor: &Executor) -> Attempt<Estimate> {
        let subject = Subject::Slope(&self.segment.step);
        let stations = self.nodes.iter().map(
            |Node {
                 piece,
                 gibbs,
                 weight,
             }| Station {
                piece,
                gibbs,
                delta: piece.delta(),
                subject,
                level: baseline_ln_determinant(piece.graph(), piece.delta()),
                weight: *weight,
            },
        );
        let stations: Vec<Station> = stations.collect();
        let work = work.max(self.least_work());
        executor.expect(work);
        let mut estimate = walk(&stations, work, stream, executor)?.estimate;
        let levels: f64 = stations.iter().map(|s| s.weight * s.level).sum();
        estimate.value += subject.ln_det_share() * levels + self.units;
        estimate.error = estimate.error.hypot(self.error);
        Ok(estimate)
    }
}
