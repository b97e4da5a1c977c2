//! Graphs, scale matrices and options, between R's forms of them and the core's.
//!
//! R/input-graph.R, R/input-scale.R and R/input-options.R describe the lists that are read here.
//! R counts vertices from one, and the core from zero.

use extendr_api::prelude::*;
use gwishart_core::{check_delta, inverse, limits, Graph, Layout, Options, Scale};

use crate::failure::{Failure, Kind, Outcome};
use crate::session::{guard, with_executor};

/// The elements of a list that have these names. Lists cross by name in both directions, so either
/// side can add or reorder elements.
pub fn fields<const N: usize>(list: &Robj, wanted: [&str; N]) -> Outcome<[Robj; N]> {
    let mut places = [None; N];
    for (place, name) in list.names().into_iter().flatten().enumerate() {
        if let Some(k) = wanted.iter().position(|&wanted| wanted == name) {
            places[k].get_or_insert(place);
        }
    }
    if let Some(k) = places.iter().position(Option::is_none) {
        return Err(Failure::internal(format!("a list lacks `{}`", wanted[k])));
    }
    let list = List::try_from(list)?;
    Ok(places.map(|place| place.and_then(|i| list.elt(i).ok()).unwrap_or_default()))
}

/// The names in the result of `as_options()`.
pub const OPTIONS: [&str; 5] = ["tol", "method", "effort", "seed", "threads"];

/// The core's index for R's vertex `number`, in a graph on `p` vertices.
pub fn vertex(number: i32, p: i32) -> Outcome<usize> {
    if (1..=p).contains(&number) {
        Ok(number as usize - 1)
    } else {
        Err(Failure::of(Kind::Invalid).because("g", "has an edge to a vertex that it lacks"))
    }
}

/// A matrix of `count` rows, of R's numbers for the two ends of each `edge`.
pub fn edge_matrix(count: usize, edge: impl Fn(usize) -> (usize, usize)) -> Robj {
    let end = |row: usize, column: usize| {
        let (from, to) = edge(row);
        [from, to][column] as i32 + 1
    };
    RMatrix::new_matrix(count, 2, end).into()
}

/// From a `gwish_graph`.
pub fn graph(graph: &Robj) -> Outcome<Graph> {
    let [p, edges] = fields(graph, ["p", "edges"])?;
    let ends = <&[i32]>::try_from(&edges)?;
    let (from, to) = ends.split_at(ends.len() / 2);
    // A number below one wraps round to an index that `Graph::new` refuses.
    let index = |&number: &i32| (number as usize).wrapping_sub(1);
    let edges = from.iter().map(index).zip(to.iter().map(index));
    Ok(Graph::new(usize::try_from(&p)?, edges)?)
}

/// From the result of `as_scale()`.
pub fn scale(scale: &Robj) -> Outcome<Scale> {
    let [p, values] = fields(scale, ["p", "values"])?;
    let order = usize::try_from(&p)?;
    if values.is_null() {
        return Ok(Scale::identity(order));
    }
    if let Some(entries) = values.as_real_slice() {
        return Ok(Scale::dense(order, entries)?);
    }
    let entries = entries(&values)?;
    Ok(match fields(&values, ["completed"]) {
        Ok(_) => Scale::completed(order, &entries)?,
        Err(_) => Scale::sparse(order, &entries)?,
    })
}

/// From the result of `sparse_entries()`: (row, column, value).
pub fn entries(matrix: &Robj) -> Outcome<Vec<(usize, usize, f64)>> {
    let [rows, columns, values] = fields(matrix, ["i", "j", "x"])?;
    let places = <&[i32]>::try_from(&rows)?.iter();
    let places = places.zip(<&[i32]>::try_from(&columns)?);
    Ok(places
        .zip(<&[f64]>::try_from(&values)?)
        .map(|((&i, &j), &value)| (i as usize - 1, j as usize - 1, value))
        .collect())
}

/// The slots `p` and `i` of a symmetric sparse Matrix.
pub fn pattern(layout: &Layout) -> List {
    let integers = |values: &[usize]| values.iter().map(|&n| n as i32).collect_robj();
    list!(p = integers(&layout.starts), i = integers(&layout.rows))
}

/// From the result of `as_options()`: the core's options, and the number of threads.
pub fn options(options: &Robj) -> Outcome<(Options, usize)> {
    let [tol, method, effort, seed, threads] = fields(options, OPTIONS)?;
    let options = Options::new(
        Option::<f64>::try_from(&tol)?,
        <&str>::try_from(&method)?.parse()?,
        f64::try_from(&effort)?,
        f64::try_from(&seed)? as i64 as u64,
    )?;
    Ok((options, f64::try_from(&threads)? as usize))
}

/// From the result of `random_bits()`.
pub fn random_bits(halves: &Robj) -> Outcome<u64> {
    let halves = <&[f64]>::try_from(halves)?.iter();
    Ok(halves.fold(0, |bits, &half| (bits << 32) | half as u64))
}

/// Fails unless the scale matrix is finite and symmetric, with a positive diagonal.
#[extendr]
fn rs_check_scale(x: Robj) -> Robj {
    guard(|| scale(&x).map(drop))
}

/// The `values` of the inverse of the scale `q`: on a pattern that holds the graph `edges`, or all of
/// them if that is `NULL`.
#[extendr]
fn rs_inverse(q: Robj, edges: Robj) -> Robj {
    guard(|| {
        let (q, is_whole) = (scale(&q)?, edges.is_null());
        let order = q.order();
        let edges = if is_whole {
            Graph::new(order, [])?
        } else {
            graph(&edges)?
        };
        let d = with_executor(1, |executor| Ok(inverse(&q, &edges, executor)?))?;
        if is_whole {
            let whole = d.block(&Vec::from_iter(0..order));
            return Ok(RMatrix::new_matrix(order, order, |u, v| whole[(u, v)]).into());
        }
        let entries = d.stored();
        Ok(Robj::from(list!(
            i = entries
                .iter()
                .map(|entry| entry.0 as i32 + 1)
                .collect_robj(),
            j = entries
                .iter()
                .map(|entry| entry.1 as i32 + 1)
                .collect_robj(),
            x = entries.iter().map(|entry| entry.2).collect_robj(),
            completed = true
        )))
    })
}

/// The pattern of a symmetric sparse Matrix on a graph.
#[extendr]
fn rs_pattern(of: Robj) -> Robj {
    guard(|| Ok(pattern(&Layout::new(&graph(&of)?))))
}

/// Fails at the first of `deltas` that the core does not take.
#[extendr]
fn rs_check_delta(deltas: &[f64]) -> Robj {
    let check = |(i, &delta)| check_delta(delta).map_err(|error| Failure::from(error).index(i));
    guard(|| deltas.iter().enumerate().try_for_each(check))
}

/// The least and the most δ, for messages.
#[extendr]
fn rs_delta_limits() -> List {
    list!(least = limits::LEAST_DELTA, most = limits::DELTA)
}

extendr_module! {
    mod convert;
    fn rs_check_delta;
    fn rs_delta_limits;
    fn rs_check_scale;
    fn rs_inverse;
    fn rs_pattern;
}
