//! E K and E log |K|.

use extendr_api::prelude::*;
use gwishart_core::{moments, MomentReport};

use crate::session::{guard, with_executor};
use crate::{convert, rows};

/// E K comes as its diagonal, and then its entries on the rows of `edges`.
#[extendr]
fn rs_moments(graph: Robj, delta: f64, scale: Robj, options: Robj) -> Robj {
    guard(|| {
        let (graph, scale) = (convert::graph(&graph)?, convert::scale(&scale)?);
        let (options, threads) = convert::options(&options)?;
        let MomentReport {
            moments,
            exact,
            sampled,
            doubt,
        } = with_executor(threads, |executor| {
            Ok(moments(&graph, delta, &scale, &options, executor)?)
        })?;
        let edges: Vec<(usize, usize)> = graph.edges().collect();
        let entries = || moments.diagonal.iter().chain(&moments.edges);
        Ok(list!(
            edges = convert::edge_matrix(edges.len(), |e| edges[e]),
            precision = entries().map(|k| k.value).collect::<Vec<_>>(),
            precision_error = entries().map(|k| k.error).collect::<Vec<_>>(),
            relative_error = moments.relative_error(&graph),
            log_det = moments.ln_det.value,
            log_det_error = moments.ln_det.error,
            exact = exact,
            sampled = sampled,
            doubt = rows::strings([doubt.as_deref()].into_iter())
        ))
    })
}

extendr_module! {
    mod moments;
    fn rs_moments;
}
