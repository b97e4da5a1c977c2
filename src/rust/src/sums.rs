//! Signed sums of log constants: the entry point behind every constant, ratio and evidence.

use extendr_api::prelude::*;
use gwishart_core::{differing_pair, evaluate_around, least_neighbours};
use gwishart_core::{evaluate_many, Graph, Report, Scale, Term};

use crate::convert::{self, fields};
use crate::failure::{Failure, Outcome};
use crate::rows;
use crate::session::{guard, with_executor};

/// Groups R's table of terms by sum. Its columns are recycled to the length of `sum`.
fn group_terms<'a>(
    table: &Robj,
    graphs: &'a [Graph],
    scales: &'a [Scale],
) -> Outcome<Vec<Vec<Term<'a>>>> {
    let [sum, sign, graph, delta, scale] =
        fields(table, ["sum", "sign", "graph", "delta", "scale"])?;
    let integers = <&[i32]>::try_from;
    let (sum, graph, scale) = (integers(&sum)?, integers(&graph)?, integers(&scale)?);
    let (sign, delta) = (<&[f64]>::try_from(&sign)?, <&[f64]>::try_from(&delta)?);
    let count = sum.iter().copied().max().unwrap_or(0);
    let mut sums = vec![Vec::new(); count as usize];
    for (k, &sum) in sum.iter().enumerate() {
        let index = |numbers: &[i32]| numbers[k % numbers.len()] as usize - 1;
        sums[sum as usize - 1].push(Term {
            sign: sign[k % sign.len()],
            graph: &graphs[index(graph)],
            delta: delta[k % delta.len()],
            scale: &scales[index(scale)],
        });
    }
    Ok(sums)
}

/// A report, less its rows unless they are wanted, and the first doubt about its error.
pub fn condense(mut report: Report, keep_rows: bool) -> (Report, Option<String>) {
    let doubt = (!report.reliable).then(|| {
        let mut doubts = report.rows.iter().map(|row| &row.diagnostics.doubt);
        doubts.find_map(Option::clone).unwrap_or_default()
    });
    if !keep_rows {
        report.rows = Vec::new();
    }
    (report, doubt)
}

/// The result of `evaluate_sums()` in R.
pub fn to_r(results: &[(Report, Option<String>)], keep_rows: bool) -> Robj {
    let reports = || results.iter().map(|(report, _)| report);
    let doubts = results.iter().map(|(_, doubt)| doubt.as_deref());
    let rows = keep_rows.then(|| List::from_values(reports().map(|r| rows::table(&r.rows))));
    list!(
        value = reports().map(|report| report.value).collect_robj(),
        error = rows::numbers(reports().map(|report| report.error)),
        exact = reports().map(|report| report.exact).collect_robj(),
        sampled = reports().map(|report| report.sampled).collect_robj(),
        doubt = rows::strings(doubts),
        rows = rows.map_or_else(Robj::default, Robj::from)
    )
    .into()
}

/// `evaluate_sums()` in R describes the arguments and the result.
#[extendr]
fn rs_sums(graphs: List, scales: List, terms: Robj, options: Robj, keep_rows: bool) -> Robj {
    guard(|| {
        let between_priors = fields(&options, ["between_priors"]).is_ok();
        let around = fields(&options, ["centre", "centre_delta"]).ok();
        let around = around.map(|[graph, delta]| -> Outcome<_> {
            Ok((convert::graph(&graph)?, f64::try_from(&delta)?))
        });
        let around = around.transpose()?;
        let (mut options, threads) = convert::options(&options)?;
        if between_priors {
            options = options.between_priors();
        }
        let graph = |(i, graph)| convert::graph(&graph).map_err(|failure| failure.index(i));
        let graphs = graphs.values().enumerate().map(graph);
        let graphs: Vec<Graph> = graphs.collect::<Outcome<_>>()?;
        let scales = scales.values().map(|scale| convert::scale(&scale));
        let scales: Vec<Scale> = scales.collect::<Outcome<_>>()?;
        let sums = group_terms(&terms, &graphs, &scales)?;

        let results = with_executor(threads, |executor| {
            let finish = |report| condense(report, keep_rows);
            let results = match &around {
                None => evaluate_many(&sums, &options, executor, finish),
                Some((centre, delta)) => {
                    evaluate_around((centre, *delta), &sums, &options, executor)
                        .map(|reports| reports.into_iter().map(finish).collect())
                }
            };
            results.map_err(Failure::from)
        })?;
        Ok(to_r(&results, keep_rows))
    })
}

/// Whether so many `others` are one edge away from `centre` that their ratios to it are best found
/// together.
#[extendr]
fn rs_is_centre(centre: Robj, others: List) -> Robj {
    guard(|| {
        let (centre, mut count) = (convert::graph(&centre)?, 0);
        for other in others.values() {
            count += usize::from(differing_pair(&centre, &convert::graph(&other)?).is_some());
        }
        Ok(count >= least_neighbours(centre.order()))
    })
}

extendr_module! {
    mod sums;
    fn rs_is_centre;
    fn rs_sums;
}
