//! The laws through which the ratio for one edge uv is taken.
//!
//! Without the edge, the constant does not depend on D_uv. So the edge can be flipped at the value
//! t₀ that the completion gives it there, where the data say nothing for or against it and the two
//! laws overlap well. With the edge, ∂ log C/∂D_uv = -E K_uv then leads from t₀ to D_uv.

use super::edit::Edit;
use crate::chain::Mode;
use crate::error::Attempt;
use crate::model::Piece;
use crate::numeric::legendre::Disc;
use crate::reduce::completion_within;
use crate::{Executor, Graph, Scale};
use nalgebra::DMatrix;

/// The completions only place the nodes and start the chains, so they need not be exact.
const TOLERANCE: f64 = 1e-4;
const MOST_WORK: f64 = 1e9;
/// An edge with less evidence than this, as a z-score, is flipped at D_uv itself.
const WEAK: f64 = 2.0;
/// The rule has the fewest of these nodes that keep its error below this.
const NODES: std::ops::RangeInclusive<usize> = 2..=16;
const RULE_ERROR: f64 = 2e-3;

/// A law, and where its chains start.
pub(super) struct Stop {
    pub piece: Piece,
    pub mode: Mode,
}

/// A stop with the completion of its D, which is too large to keep.
struct Completed {
    stop: Stop,
    completion: DMatrix<f64>,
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
        let mut stop = |graph: &Graph, scale: Scale| -> Attempt<Completed> {
            let piece = Piece::new(graph.clone(), delta, scale);
            let found = completion_within(&piece, TOLERANCE, MOST_WORK, executor)?;
            let mode = Mode::new(&piece, &found.matrix, executor)?;
            work += found.work;
            Ok(Completed {
                stop: Stop { piece, mode },
                completion: found.matrix,
            })
        };
        let Completed {
            stop: with,
            completion: end,
        } = stop(graph, edit.piece.correlation().clone())?;
        let Completed {
            stop: without,
            completion: start,
        } = stop(&lesser, Scale::from_matrix(end.clone()))?;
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
        let margin = |k: f64| 1.0 / (k * (to - from).abs());
        let disc = Disc {
            before: margin(size(&without)),
            after: margin(size(&with) + entry),
            magnitude: evidence * with.mode.size(delta) / delta,
        };
        let rule = disc.rule(NODES, RULE_ERROR);
        let mut stops = vec![
            without,
            stop(graph, Scale::from_matrix(start.clone()))?.stop,
        ];
        for point in &rule.points {
            stops.push(
                stop(
                    graph,
                    Scale::from_matrix(&start + (&end - &start) * point.place),
                )?
                .stop,
            );
        }
        Ok(Self {
            stops,
            weights: rule
                .points
                .iter()
                .map(|point| point.weight * (from - to))
                .collect(),
            rule_error: rule.error,
            work,
        })
    }
}
