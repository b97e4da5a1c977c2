//! Many sums that each hold the prior ratio of one graph, the centre, to a graph one edge away.
//! Those ratios are found together.

use super::{evaluate_many, sum, Choice, Options, Report, Term};
use crate::chain::SMALL_DELTA;
use crate::error::Failure;
use crate::method::neighbours::Neighbours;
use crate::model::Piece;
use crate::numeric::random::Stream;
use crate::{Error, Executor, Graph, Scale};

/// Without a `tol`, a ratio is still exact if quadrature finds it with this share of its usual
/// effort, which is about two milliseconds. With one, only closed forms are looked for.
const EXACT_EFFORT: f64 = 1e-4;
const NO_EFFORT: f64 = 1e-12;
/// Where a sum has other terms too, the share of its target that goes to the ratio, and to those.
const RATIO_SHARE: f64 = 0.5;
const OTHERS_SHARE: f64 = 0.85;
/// The least work of looking for an exact ratio, for each edge of the centre.
const WORK_PER_EDGE: f64 = 5_000.0;

/// The fewest neighbours of a graph on `order` vertices for which one run beats one for each. The
/// run may take the caps of so many sums.
pub fn least_neighbours(order: usize) -> usize {
    (order / 3).max(8)
}

/// The terms of a sum that are the centre and its neighbour, and the pair in which they differ.
#[derive(Clone, Copy)]
struct Ratio {
    centre: usize,
    neighbour: usize,
    pair: (usize, usize),
}

/// The pair that is an edge of just one of two graphs, if there is only one.
pub fn differing_pair(a: &Graph, b: &Graph) -> Option<(usize, usize)> {
    let (more, fewer) = if a.size() > b.size() { (a, b) } else { (b, a) };
    if a.order() != b.order() || more.size() != fewer.size() + 1 {
        return None;
    }
    let mut own = more.edges().filter(|&(u, v)| !fewer.has_edge(u, v));
    own.next().filter(|_| own.next().is_none())
}

fn find_ratio(terms: &[Term], graph: &Graph, delta: f64) -> Option<Ratio> {
    let centre = terms
        .iter()
        .position(|t| t.delta == delta && t.graph == graph)?;
    let is_opposite = |t: &Term| t.sign == -terms[centre].sign && t.has_law_of(&terms[centre]);
    let neighbour = terms.iter().position(is_opposite)?;
    let (pair, scale) = (
        differing_pair(graph, terms[neighbour].graph)?,
        terms[centre].scale,
    );
    let mut edges = graph.edges().chain([pair]);
    let is_plain = scale.order() == graph.order() && edges.all(|(u, v)| scale.get(u, v) == 0.0);
    is_plain.then_some(Ratio {
        centre,
        neighbour,
        pair,
    })
}

/// As [`evaluate_many`], for sums of one shape, with no rows but those that are doubted. The ratios
/// to `centre` at `delta` are shared where D is zero on the edges. No result depends on which other
/// sums there are.
pub fn evaluate_around(
    (centre, delta): (&Graph, f64),
    sums: &[Vec<Term>],
    options: &Options,
    executor: &Executor,
) -> Result<Vec<Report>, (usize, Error)> {
    let applies = options.choice == Choice::Auto && delta >= SMALL_DELTA;
    let has_others = applies && sums.iter().any(|terms| terms.len() > 2);
    let target = options.sampled_target() * if has_others { RATIO_SHARE } else { 1.0 };
    let exactly = Options {
        tol: options.tol.map(|_| target),
        choice: Choice::Exact,
        effort: options
            .tol
            .map_or(EXACT_EFFORT * options.effort, |_| NO_EFFORT),
        ..*options
    };
    let work = WORK_PER_EDGE * (centre.size() * sums.len()) as f64;
    let mut found = executor
        .map(sums.len(), work, |i| {
            let ratio = find_ratio(&sums[i], centre, delta).filter(|_| applies)?;
            let terms = [sums[i][ratio.centre], sums[i][ratio.neighbour]];
            Some((ratio, sum::solve(&terms, &exactly, None, executor).ok()))
        })
        .map_err(|stop| (0, stop.into()))?;

    if found.iter().flatten().any(|(_, report)| report.is_none()) {
        let piece = Piece::new(centre.clone(), delta, Scale::identity(centre.order()));
        let budget = least_neighbours(centre.order()) as f64 * options.cap();
        match Neighbours::new(&piece, target, budget, Stream::new(options.seed), executor) {
            Err(Failure::Interrupted) => return Err((0, Error::Interrupted)),
            Err(Failure::Refused(_)) => {}
            Ok(neighbours) => {
                for (terms, found) in sums.iter().zip(&mut found) {
                    if let Some((ratio, report @ None)) = found {
                        *report = sampled(&terms[ratio.neighbour], centre, ratio.pair, &neighbours)
                            .filter(|report| report.error <= Some(target));
                    }
                }
            }
        }
    }

    let left = sums.iter().zip(&found).map(|(terms, found)| match found {
        Some((ratio, Some(_))) => {
            let others = (0..terms.len()).filter(|&t| t != ratio.centre && t != ratio.neighbour);
            others.map(|t| terms[t]).collect()
        }
        _ => terms.clone(),
    });
    let options = Options {
        tol: options
            .tol
            .map(|tol| tol * if has_others { OTHERS_SHARE } else { 1.0 }),
        ..*options
    };
    let doubted_rows = |mut report: Report| {
        report.rows.retain(|row| row.diagnostics.doubt.is_some());
        report
    };
    let reports = evaluate_many(&left.collect::<Vec<_>>(), &options, executor, doubted_rows)?;
    let add = |(others, found): (Report, Option<(Ratio, Option<Report>)>)| match found {
        Some((_, Some(ratio))) => {
            let errors = ratio
                .error
                .zip(others.error)
                .filter(|_| ratio.sampled && others.sampled);
            let mut whole = doubted_rows(ratio).plus(others);
            // Two independent standard errors add in squares.
            whole.error = errors.map(|(a, b)| a.hypot(b)).or(whole.error);
            whole
        }
        _ => others,
    };
    Ok(reports.into_iter().zip(found).map(add).collect())
}

/// The term of a `neighbour` with the opposite term of the centre.
fn sampled(
    neighbour: &Term,
    centre: &Graph,
    (u, v): (usize, usize),
    neighbours: &Neighbours,
) -> Option<Report> {
    let ratio = neighbours.get(u, v);
    let of_edge = -0.5 * (neighbour.scale.get(u, u).ln() + neighbour.scale.get(v, v).ln());
    let value = ratio.value
        + if centre.has_edge(u, v) {
            -of_edge
        } else {
            of_edge
        };
    value.is_finite().then(|| Report {
        value: neighbour.sign * value,
        error: Some(ratio.error),
        exact: false,
        sampled: true,
        reliable: true,
        rows: Vec::new(),
    })
}
