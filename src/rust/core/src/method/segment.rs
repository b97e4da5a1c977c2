//! The straight way from one prior to another, on one prime piece or separator.
//!
//! The diagonal of D comes out in closed form, so the segment joins the two correlation matrices:
//!
//! log C(δ₁, R₁) - log C(δ₀, R₀) = ∫ [½ Δδ E_t log |K| - Σ_e ΔR_e E_t K_e] dt,   t from 0 to 1.

use crate::error::{refuse, Attempt, Failure};
use crate::model::{Inexact, Moments};
use crate::numeric::dense::Determinant;
use crate::numeric::legendre::{Disc, DiscRule};
use crate::numeric::special::{clique_exponent, Sum};
use crate::reduce::require_definite;
use crate::{Error, Executor, Graph, Interrupted, Scale};

/// Correlations that differ by no more than this are the same but for rounding.
const SAME: f64 = 4.0 * f64::EPSILON;
/// A margin counts for at most this many steps, as the nodes of a wider disc would lose digits.
const WIDEST: f64 = 1e4;
/// A margin that is known to be this wide is not looked at more closely; others, to this factor.
const WIDE: f64 = 100.0;
const MARGIN_FACTOR: f64 = 1.5;

/// δ and D.
#[derive(Clone, Copy)]
pub struct Prior<'a> {
    pub delta: f64,
    pub scale: &'a Scale,
}

/// Δδ, and ΔR in the order of [`Graph::edges`].
pub struct Step {
    pub delta: f64,
    pub edges: Vec<f64>,
}

impl Step {
    pub fn moves_scale(&self) -> bool {
        self.edges.iter().any(|&change| change != 0.0)
    }

    pub fn is_null(&self) -> bool {
        self.delta == 0.0 && !self.moves_scale()
    }

    /// The slope of log C along the step, where the law has these `moments`.
    pub fn slope(&self, moments: &Moments) -> Inexact {
        let mut slope = moments.ln_det * (0.5 * self.delta);
        for (&entry, change) in moments.edges.iter().zip(&self.edges) {
            slope += entry * -change;
        }
        slope
    }
}

pub struct Segment {
    graph: Graph,
    /// At t = 0, and at t = 1.
    deltas: [f64; 2],
    correlations: [Scale; 2],
    pub step: Step,
    units: Sum,
    /// Whether rounding the correlations can have changed the step.
    rounded: bool,
}

impl Segment {
    /// For `graph`, which the caller's graph has on the increasing `vertices`. Both D must be
    /// positive definite there.
    pub fn new(
        graph: Graph,
        vertices: &[usize],
        [from, to]: [Prior; 2],
        executor: &Executor,
    ) -> Result<Self, Interrupted> {
        let [start, end] = [from, to].map(|end| end.scale.correlation(vertices));
        let end = end.stored_like(&start, executor)?;
        let correlations = [start, end];
        let change = |(u, v)| correlations[1].get(u, v) - correlations[0].get(u, v);
        let mut edges: Vec<f64> = graph.edges().map(change).collect();
        let rounded = edges.iter().any(|&change| change != 0.0);
        if edges.iter().all(|change| change.abs() <= SAME) {
            edges.fill(0.0);
        }
        let step = Step {
            delta: to.delta - from.delta,
            edges,
        };
        // log C(δ, D) = log C(δ, R) - ½ Σ_v (δ + deg v) log D_vv.
        let mut units = Sum::default();
        for (i, &v) in vertices.iter().enumerate() {
            let (old, new) = (from.scale.get(v, v), to.scale.get(v, v));
            let near = (new - old).abs() < 0.5 * old;
            let ln_ratio = if near {
                ((new - old) / old).ln_1p()
            } else {
                new.ln() - old.ln()
            };
            units.add(-0.5 * step.delta * new.ln());
            units.add(-0.5 * (from.delta + graph.degree(i) as f64) * ln_ratio);
        }
        Ok(Self {
            graph,
            deltas: [from.delta, to.delta],
            correlations,
            step,
            units,
            rounded,
        })
    }

    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// δ and R at t = 0, and at t = 1.
    pub fn ends(&self) -> [(f64, &Scale); 2] {
        [0, 1].map(|end| (self.deltas[end], &self.correlations[end]))
    }

    pub fn delta(&self, place: f64) -> f64 {
        let [from, to] = self.deltas;
        (from + place * self.step.delta).clamp(from.min(to), from.max(to))
    }

    /// R at any `place` on the line.
    pub fn correlation(&self, place: f64) -> Scale {
        let [from, to] = &self.correlations;
        if self.step.moves_scale() {
            from.towards(to, place)
        } else {
            from.clone()
        }
    }

    /// δ plus the mean degree: about the size of K.
    fn freedom(&self, delta: f64) -> f64 {
        delta + 2.0 * self.graph.size() as f64 / self.graph.order() as f64
    }

    /// About the standard deviation of the log ratio of the two densities, at weak correlations.
    pub fn length(&self) -> f64 {
        let freedom = self.freedom(self.delta(0.5));
        let of_delta = self.step.delta * (0.5 * self.graph.order() as f64 / freedom).sqrt();
        let of_scale = self.step.edges.iter().copied().fold(0.0, f64::hypot);
        of_delta.hypot(of_scale * freedom.sqrt())
    }

    /// What the diagonals of D add to the log ratio. Its error counts the rounding of R too.
    pub fn units(&self, executor: &Executor) -> Attempt<Inexact> {
        let mut units = self.units;
        if self.rounded {
            let exponent = clique_exponent(1, self.freedom(self.delta(0.5)));
            units.widen(exponent * self.determinant(0, executor)?.inverse_trace);
        }
        Ok(Inexact::new(units.value(), units.rounding()))
    }

    /// The shortest rule of up to `most_nodes` whose error is below `target`, or else the longest.
    /// The slope is analytic for as long as δ stays positive, and R positive definite.
    pub fn rule(&self, most_nodes: usize, target: f64, executor: &Executor) -> Attempt<DiscRule> {
        let (p, [from, to]) = (self.graph.order() as f64, self.deltas);
        let ends = [
            self.determinant(0, executor)?,
            self.determinant(1, executor)?,
        ];
        let freedom = self.freedom(from.max(to));
        let ln_det =
            p * (2.0 + freedom.ln().abs() + 2.0 / from.min(to)) - ends[0].ln.min(ends[1].ln);
        let mut magnitude = 0.5 * self.step.delta.abs() * ln_det;
        let mut margins = [
            from / self.step.delta.max(0.0),
            to / (-self.step.delta).max(0.0),
        ]
        .map(f64::abs);
        if self.step.moves_scale() {
            for (end, margin) in margins.iter_mut().enumerate() {
                let of_scale = self.margin(end, &ends[end], executor)?;
                magnitude += 0.5 * p * freedom * of_scale.recip().ln_1p();
                *margin = margin.min(of_scale);
            }
        }
        let [before, after] = margins.map(|margin| margin.min(WIDEST));
        let rule = Disc {
            before,
            after,
            magnitude,
        }
        .rule(1..=most_nodes, target);
        if !rule.points.iter().all(|point| point.weight.is_finite()) {
            return refuse("the two priors are too far apart");
        }
        Ok(rule)
    }

    /// So many steps beyond an `end`, R is still positive definite.
    fn margin(&self, end: usize, at_end: &Determinant, executor: &Executor) -> Attempt<f64> {
        let [from, to] = &self.correlations;
        // The least eigenvalue is above 1/tr R⁻¹, and a step moves it by less than the norm of ΔR.
        let mut low = (from.distance(to) * at_end.inverse_trace).recip();
        let mut high = WIDEST;
        while low < WIDE && high > MARGIN_FACTOR * low {
            let middle = (low * high).sqrt();
            let place = if end == 0 { -middle } else { 1.0 + middle };
            if definite(&self.correlation(place), executor)?.is_some() {
                low = middle;
            } else {
                high = middle;
            }
        }
        Ok(low)
    }

    fn determinant(&self, end: usize, executor: &Executor) -> Attempt<Determinant> {
        let found = definite(&self.correlations[end], executor)?;
        found.map_or_else(|| refuse("`D` is too nearly singular"), Ok)
    }
}

fn definite(correlation: &Scale, executor: &Executor) -> Attempt<Option<Determinant>> {
    let vertices: Vec<usize> = (0..correlation.order()).collect();
    match require_definite(correlation, &vertices, executor) {
        Err(Error::Interrupted) => Err(Failure::Interrupted),
        found => Ok(found.ok()),
    }
}
