//! The laws through which the ratio for one edge uv is taken.
//!
//! Without the edge, the constant does not depend on D_uv. So the edge can be flipped at the value
//! t₀ that the completion gives it there, where the data say nothing for or against it and the two
//! laws overlap well. With the edge, ∂ log C/∂D_uv = -E K_uv then leads from t₀ to D_uv.

use super::edit::Edit;
use crate::chain::Mode;
use crate::error::Attempt;
use crate::model::Piece;
use crate::numeric::legendre::gauss_legendre;
use crate::reduce::completion_within;
use crate::{Executor, Graph, Scale};
use nalgebra::DMatrix;
use std::f64::consts::FRAC_PI_4;

/// The completions only place the nodes and start the chains, so they need not be exact.
const TOLERANCE: f64 = 1e-4;
const MOST_WORK: f64 = 1e9;
/// An edge with less evidence than this, as a z-score, is flipped at D_uv itself.
const WEAK: f64 = 2.0;
/// The rule has the fewest nodes, up to so many, that keep its error below this.
const MOST_NODES: usize = 16;
const RULE_ERROR: f64 = 2e-3;

/// A law, and where its chains start.
pub(super) struct Stop {
    pub piece: Piece,
    pub mode: Mode,
}

pub(super) struct Route {
    /// Without the edge and with it; and then the nodes of the rule.
    pub stops: Vec<Stop>,
    /// That of E K_uv in the log ratio, for each node.
    pub weights: Vec<f64>,
    pub rule_error: f64,
    pub work: f64,
}

impl Route {
    pub fn new(edit: &Edit, executor: &Executor) -> Attempt<Self> {
        let (graph, delta, (u, v)) = (edit.piece.graph(), edit.piece.delta(), edit.ends);
        let others: Vec<_> = graph.edges().filter(|&edge| edge != edit.ends).collect();
        let lesser = Graph::from_edges(graph.order(), &others);
        let mut work = 0.0;
        let mut stop = |graph: &Graph, scale: Scale| -> Attempt<(Stop, DMatrix<f64>)> {
            let piece = Piece::new(graph.clone(), delta, scale);
            let found = completion_within(&piece, TOLERANCE, MOST_WORK, executor)?;
            let mode = Mode::new(&piece, &found.matrix, executor)?;
            work += found.work;
            Ok((Stop { piece, mode }, found.matrix))
        };
        let (with, end) = stop(graph, edit.piece.correlation().clone())?;
        let (without, start) = stop(&lesser, Scale::from_matrix(end.clone()))?;
        let (from, to) = (start[(u, v)], end[(u, v)]);
        // How far D_uv can move beyond each end with R still positive definite: 1/(√(K_uu K_vv) + |K_uv|).
        let size = |stop: &Stop| {
            (stop.mode.precision.diagonal[u] * stop.mode.precision.diagonal[v]).sqrt()
        };
        let entry = with
            .mode
            .precision
            .edges
            .iter()
            .find(|e| (e.0, e.1) == edit.ends);
        let entry = entry.map_or(0.0, |edge| edge.2.abs());
        let evidence = delta * entry * (to - from).abs();
        if evidence < WEAK * WEAK {
            return Ok(Self {
                stops: vec![without, with],
                weights: Vec::new(),
                rule_error: 0.0,
                work,
            });
        }
        let margins = [size(&without), size(&with) + entry].map(|k| 1.0 / (k * (to - from).abs()));
        let magnitude = evidence * with.mode.size(delta) / delta;
        let (rule, rule_error) = rule(margins, magnitude);
        let mut stops = vec![without, stop(graph, Scale::from_matrix(start.clone()))?.0];
        for &(share, _) in &rule {
            stops.push(stop(graph, Scale::from_matrix(&start + (&end - &start) * share))?.0);
        }
        let weights = rule.iter().map(|node| node.1 * (from - to)).collect();
        Ok(Self {
            stops,
            weights,
            rule_error,
            work,
        })
    }
}

/// A rule on (0, 1) and its error, for an integral of this `magnitude` whose integrand is analytic
/// in the disc that reaches `margins` beyond the two ends. The inverse of tanh maps that disc to a
/// strip of half-width π/4, in which Gauss-Legendre rules converge at a known rate.
fn rule([before, after]: [f64; 2], magnitude: f64) -> (Vec<(f64, f64)>, f64) {
    let (radius, centre) = (0.5 * (1.0 + before + after), 0.5 * (1.0 - before + after));
    let [low, high] = [0.0, 1.0].map(|end| ((end - centre) / radius).atanh());
    let reach = 2.0 * FRAC_PI_4 / (high - low);
    let error = |count: usize| magnitude * (reach + reach.hypot(1.0)).powi(-2 * count as i32);
    let count = (2..MOST_NODES).find(|&count| error(count) < RULE_ERROR);
    let count = count.unwrap_or(MOST_NODES);
    let node = |(x, weight): (f64, f64)| {
        let tanh = (low + x * (high - low)).tanh();
        (
            centre + radius * tanh,
            weight * (high - low) * radius * (1.0 - tanh * tanh),
        )
    };
    (
        gauss_legendre(count).into_iter().map(node).collect(),
        error(count),
    )
}
