//! What a search has found, as R/search-result.R reads it.

use extendr_api::prelude::*;
use gwishart_core::search::{GroupSummary, Kept, PairSummary, Problem, Run, Unexplored};

use crate::convert::edge_matrix;

fn integers(values: impl Iterator<Item = usize>) -> Vec<i32> {
    values.map(|value| value as i32).collect()
}

fn draws(chains: &[Kept], group: usize) -> List {
    let numbered = || {
        let chains = chains.iter().enumerate();
        chains.flat_map(|(chain, kept)| kept.draws.iter().map(move |draw| (chain, draw)))
    };
    let precisions = || numbered().map(|(_, draw)| &draw.precisions[group]);
    let edges = || precisions().flat_map(|k| &k.edges);
    let diagonal = precisions().flat_map(|k| k.diagonal.iter().copied());
    list!(
        chain = integers(numbered().map(|(chain, _)| chain + 1)),
        sweep = integers(numbered().map(|(_, draw)| draw.sweep)),
        count = integers(precisions().map(|k| k.edges.len())),
        diagonal = diagonal.collect::<Vec<f64>>(),
        from = integers(edges().map(|edge| edge.0 + 1)),
        to = integers(edges().map(|edge| edge.1 + 1)),
        value = edges().map(|edge| edge.2).collect::<Vec<f64>>()
    )
}

fn indicator(pairs: PairSummary) -> List {
    list!(
        probabilities = pairs.probabilities,
        errors = pairs.errors,
        evidence = pairs.evidence,
        log_odds_errors = pairs.log_odds_errors,
        unsettled = edge_matrix(pairs.unsettled.len(), |i| pairs.unsettled[i])
    )
}

fn group(means: GroupSummary, draws: List) -> List {
    list!(
        precision = means.precision,
        diagonal = means.diagonal,
        partial = means.partial,
        margins = means.margins,
        draws = draws
    )
}

fn unexplored(gaps: Unexplored) -> Robj {
    let numbers = |columns: &[usize]| integers(columns.iter().map(|v| v + 1));
    let (pair, columns) = (numbers(&[gaps.pair.0, gaps.pair.1]), numbers(&gaps.columns));
    list!(
        pair = pair,
        rows = gaps.rows as f64,
        columns = columns,
        sweeps = gaps.sweeps
    )
    .into()
}

/// For a `run` that has ended. `fingerprint` is that of its problem.
pub fn findings(problem: &Problem, run: Run, fingerprint: u64) -> List {
    let summary = run.summary(problem);
    let chains = summary.chains;
    let sizes = chains.iter().flat_map(|kept| &kept.trace.sizes);
    let size = integers(sizes.map(|&size| size as usize));
    let groups = summary.groups.into_iter().enumerate();
    let groups = List::from_values(groups.map(|(g, means)| group(means, draws(chains, g))));
    list!(
        indicators = List::from_values(summary.indicators.into_iter().map(indicator)),
        groups = groups,
        size = size,
        earlier_thinning = summary
            .earlier_thinning
            .map_or(Robj::default(), |step| (step as f64).into()),
        burn_in = summary.burn_in as f64,
        work = summary.work,
        tol = summary.tol,
        rhat = summary.rhat,
        trace_rhat = summary.trace_rhat,
        size_ess = summary.size_ess,
        edge_ess = summary.edge_ess,
        shift = summary.shift,
        chains_disagree = summary.chains_disagree,
        too_short = summary.too_short,
        stand_in_doubted = summary.stand_in_doubted,
        unexplored = summary.unexplored.map(unexplored).unwrap_or_default(),
        state = Raw::from_bytes(&run.save(fingerprint))
    )
}
