//! Graphs, scale matrices and options, between R's forms of them and the core's.
//!
//! R/input-graph.R, R/input-scale.R and R/input-options.R describe the lists that are read here,
//! by position. R counts vertices from one, and the core from zero.

use extendr_api::prelude::*;
use gwishart_core::{Graph, Options, Scale};

use crate::failure::{Failure, Outcome};
use crate::session::guard;

/// The first `N` elements of a list.
pub fn fields<const N: usize>(list: &Robj) -> Outcome<[Robj; N]> {
    let list = List::try_from(list)?;
    if list.len() < N {
        return Err(Failure::internal("a list is too short"));
    }
    let mut values = list.values();
    Ok(std::array::from_fn(|_| values.next().unwrap_or_default()))
}

/// The core's index for R's vertex `number`, in a graph on `p` vertices.
pub fn vertex(number: i32, p: i32) -> Outcome<usize> {
    if (1..=p).contains(&number) {
        Ok(number as usize - 1)
    } else {
        Err(Failure::of("invalid").because("g", "has an edge to a vertex that it lacks"))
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
    let [p, edges] = fields(graph)?;
    let ends = <&[i32]>::try_from(&edges)?;
    let (from, to) = ends.split_at(ends.len() / 2);
    // A number below one wraps round to an index that `Graph::new` refuses.
    let index = |&number: &i32| (number as usize).wrapping_sub(1);
    let edges = from.iter().map(index).zip(to.iter().map(index));
    Ok(Graph::new(usize::try_from(&p)?, edges)?)
}

/// From the result of `as_scale()`.
pub fn scale(scale: &Robj) -> Outcome<Scale> {
    let [p, values] = fields(scale)?;
    let order = usize::try_from(&p)?;
    if values.is_null() {
        return Ok(Scale::identity(order));
    }
    if let Some(entries) = values.as_real_slice() {
        return Ok(Scale::dense(order, entries)?);
    }
    let [rows, columns, values] = fields(&values)?;
    let places = <&[i32]>::try_from(&rows)?.iter();
    let places = places.zip(<&[i32]>::try_from(&columns)?);
    let entries: Vec<_> = places
        .zip(<&[f64]>::try_from(&values)?)
        .map(|((&i, &j), &value)| (i as usize - 1, j as usize - 1, value))
        .collect();
    Ok(Scale::sparse(order, &entries)?)
}

/// From the result of `as_options()`: the core's options, and the number of threads.
pub fn options(options: &Robj) -> Outcome<(Options, usize)> {
    let [tol, method, effort, seed, threads] = fields(options)?;
    let options = Options::new(
        Option::<f64>::try_from(&tol)?,
        <&str>::try_from(&method)?.parse()?,
        f64::try_from(&effort)?,
        f64::try_from(&seed)? as i64 as u64,
    )?;
    Ok((options, f64::try_from(&threads)? as usize))
}

/// Fails unless the scale matrix is finite and symmetric, with a positive diagonal.
#[extendr]
fn rs_check_scale(x: Robj) -> Robj {
    guard(|| scale(&x).map(drop))
}

extendr_module! {
    mod convert;
    fn rs_check_scale;
}
