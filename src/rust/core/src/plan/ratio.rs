//! The ratio for two graphs and two priors at once.
//!
//! Where the graphs differ in a few edges, it goes by way of a third constant, with the graph of one
//! term and the prior of the other. Each of the two steps can then be taken directly.

use super::deterministic::Memo;
use super::ledger::Term;
use super::pair::MOST_EDITS;
use super::{sum, Options, Report};
use crate::{Error, Executor};

pub(super) fn solve(
    terms: &[Term],
    options: &Options,
    memo: Option<&Memo>,
    executor: &Executor,
) -> Result<Report, Error> {
    let solve = |terms: &[Term], options: &Options| sum::solve(terms, options, memo, executor);
    let &[first, second] = terms else {
        return solve(terms, options);
    };
    let whole = || solve(terms, options);
    if options.choice.is_forced()
        || first.has_law_of(&second)
        || first.graph.order() != second.graph.order()
    {
        return whole();
    }
    let own = |a: &Term, b: &Term| {
        a.graph
            .edges()
            .filter(|&(u, v)| !b.graph.has_edge(u, v))
            .count()
    };
    let [only_first, only_second] = [own(&first, &second), own(&second, &first)];
    if !(1..=MOST_EDITS).contains(&(only_first + only_second)) {
        return whole();
    }
    // The graph with fewer edges of its own asks less of the other D.
    let middle = if only_second <= only_first {
        Term {
            graph: second.graph,
            ..first
        }
    } else {
        Term {
            graph: first.graph,
            ..second
        }
    };
    let half = options.halved();
    let steps = [
        [
            first,
            Term {
                sign: -first.sign,
                ..middle
            },
        ],
        [
            Term {
                sign: first.sign,
                ..middle
            },
            second,
        ],
    ];
    match solve(&steps[0], &half).and_then(|report| Ok(report.plus(solve(&steps[1], &half)?))) {
        Err(Error::NotPositiveDefinite { .. } | Error::Refused { .. }) => whole(),
        other => other,
    }
}
