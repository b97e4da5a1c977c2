//! The stand-in's term in the number of edges, where a beta prior lets that number range widely.
//!
//! A small error in each log ratio then adds up over hundreds of edges, and drives the chains to one
//! end of the range. So ratios are measured over all of it, and what the rest of the stand-in leaves
//! of them is followed by a smooth curve.

use crate::graph::FlipGraph;
use crate::numeric::random::Stream;
use crate::search::model::Prior;
use crate::search::pairs;
use rand::seq::SliceRandom;
use serde::{Deserialize, Serialize};
use std::f64::consts::FRAC_PI_2;

/// The curve is straight between this many knots, and each is fitted to the points within about this
/// share of the range.
const KNOTS: usize = 24;
const BANDWIDTH: f64 = 0.04;
/// Under a beta prior the size ranges widely if its variance is this many times that of independent
/// edges. Graphs are then probed to `WIDE_REACH` standard deviations from its mean.
const WIDE_VARIANCE: f64 = 2.0;
const WIDE_REACH: f64 = 4.0;
/// With fewer edges than this for each vertex, a graph is all but a forest. The stand-in is exact on
/// those, so their range needs no curve.
const FOREST_EDGES: f64 = 0.5;
/// Graphs for a curve: enough that its noise moves the mean size by some 2% of its standard
/// deviation, and a few for each knot.
const GRAPHS_FACTOR: f64 = 3.0;
const LEAST_GRAPHS: f64 = 64.0;
/// A curve is measured again if the range grows by this factor, or shrinks by that.
const WIDER: f64 = 1.3;
const NARROWER: f64 = 2.5;

/// The least and the most edges that the chains may reach.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct SizeRange {
    pub least: f64,
    pub most: f64,
}

impl SizeRange {
    /// The range of a size with this `mean` and `variance`, if it is wide.
    pub fn if_wide(prior: &Prior, mean: f64, variance: f64) -> Option<Self> {
        let most = pairs::count(prior.order) as f64;
        let reach = WIDE_REACH * variance.sqrt();
        let wide = variance > WIDE_VARIANCE * mean * (1.0 - mean / most)
            && mean + reach > FOREST_EDGES * prior.order as f64;
        (prior.couples_edges() && wide).then(|| Self {
            least: (mean - reach).max(0.0),
            // A size that varies by as much as its mean has an exponential tail. A chain that leaves
            // the range there can run on to the complete graph.
            most: (mean + reach * (1.0 + (variance.sqrt() / mean).min(1.0))).min(most),
        })
    }

    fn width(self) -> f64 {
        self.most - self.least
    }

    /// The graphs that are worth probing, on `order` vertices. The noise in a graph's mean log ratio
    /// is about 1 / (4 `order`), and adds up over as many edges as the size varies by.
    pub fn useful_graphs(self, order: usize) -> f64 {
        (GRAPHS_FACTOR * self.width() / order as f64)
            .powi(2)
            .max(LEAST_GRAPHS)
    }

    /// Whether a curve over this range serves chains that keep to the `other`: it reaches about as far,
    /// and its knots are not spread far more widely.
    pub fn serves(self, other: Self) -> bool {
        let both = self.with(other).width();
        both <= WIDER * self.width() && both <= NARROWER * other.width()
    }

    pub fn with(self, other: Self) -> Self {
        Self {
            least: self.least.min(other.least),
            most: self.most.max(other.most),
        }
    }

    /// Where `size` lies, from 0 to 1. The ends are drawn out, as ratios change fastest on graphs
    /// that are nearly empty or nearly complete.
    fn place(self, size: f64) -> f64 {
        let share = ((size - self.least) / (self.most - self.least)).clamp(0.0, 1.0);
        share.sqrt().asin() / FRAC_PI_2
    }

    /// `graph` with edges added or removed at random, to the size at this `place`.
    pub fn resized(self, graph: &FlipGraph, place: f64, stream: Stream) -> FlipGraph {
        let size =
            (self.least + (self.most - self.least) * (FRAC_PI_2 * place).sin().powi(2)).round();
        let (size, mut resized) = (size as usize, graph.clone());
        let removing = size < graph.size();
        let mut candidates: Vec<(usize, usize)> = pairs::all(graph.order())
            .filter(|&(u, v)| graph.has_edge(u, v) == removing)
            .collect();
        let count = size.abs_diff(graph.size());
        let (chosen, _) = candidates.partial_shuffle(&mut stream.scalar(), count);
        chosen.iter().for_each(|&(u, v)| resized.flip(u, v));
        resized
    }
}

/// A function of the size, which is constant outside its range.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct SizeCurve {
    pub range: SizeRange,
    pub values: Vec<f64>,
}

impl SizeCurve {
    pub const VALUES: usize = KNOTS + 1;

    /// Through the `points` (size, value), by local linear regression with Gaussian weights.
    pub fn fit(range: SizeRange, points: &[(usize, f64)]) -> Self {
        let bandwidth = BANDWIDTH.max((points.len() as f64).recip());
        let at_knot = |knot: usize| {
            let [mut w, mut wx, mut wxx, mut wy, mut wxy] = [f64::MIN_POSITIVE, 0.0, 0.0, 0.0, 0.0];
            for &(size, y) in points {
                let x = (range.place(size as f64) - knot as f64 / KNOTS as f64) / bandwidth;
                let weight = (-0.5 * x * x).exp();
                (w, wx, wxx) = (w + weight, wx + weight * x, wxx + weight * x * x);
                (wy, wxy) = (wy + weight * y, wxy + weight * x * y);
            }
            let (x, y) = (wx / w, wy / w);
            // The addition keeps the slope finite where the points nearby have one size.
            y - x * (wxy / w - x * y) / (wxx / w - x * x + 0.01)
        };
        let values = (0..Self::VALUES).map(at_knot).collect();
        Self { range, values }
    }

    pub fn at(&self, size: usize) -> f64 {
        let place = KNOTS as f64 * self.range.place(size as f64);
        let knot = (place as usize).min(KNOTS - 1);
        self.values[knot] + (place - knot as f64) * (self.values[knot + 1] - self.values[knot])
    }
}
