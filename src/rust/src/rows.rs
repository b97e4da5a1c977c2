//! The rows of a report, as columns for R.

use extendr_api::prelude::*;
use gwishart_core::{Role, Row};

use crate::convert::edge_matrix;

/// `None` becomes `NA`.
pub fn numbers(values: impl ExactSizeIterator<Item = Option<f64>>) -> Robj {
    Doubles::from_values(values.map(|value| value.map_or(Rfloat::na(), Rfloat::from))).into()
}

/// `None` becomes `NA`.
pub fn strings<'a>(values: impl ExactSizeIterator<Item = Option<&'a str>>) -> Robj {
    Strings::from_values(values.map(|value| value.unwrap_or(<&str>::na()))).into()
}

/// `vertices` and `fill_edges` run through all the rows; `size` and `fill` say how many each has.
pub fn table(rows: &[Row]) -> Robj {
    let number = |of: fn(&Row) -> Option<f64>| numbers(rows.iter().map(of));
    let count = |of: fn(&Row) -> usize| rows.iter().map(|row| of(row) as i32).collect_robj();
    let string = |of: fn(&Row) -> Option<&str>| strings(rows.iter().map(of));
    let vertices = rows.iter().flat_map(|row| &row.vertices);
    let vertices: Vec<i32> = vertices.map(|&v| v as i32 + 1).collect();
    let fill = rows.iter().flat_map(|row| &row.diagnostics.fill_edges);
    let fill: Vec<(usize, usize)> = fill.copied().collect();
    list!(
        term = count(|row| row.term + 1),
        role = string(|row| match row.role {
            Role::Prime => Some("prime"),
            Role::Separator => Some("separator"),
            Role::Difference => Some("difference"),
        }),
        size = count(|row| row.vertices.len()),
        vertices = vertices,
        multiplicity = number(|row| Some(row.multiplicity)),
        method = string(|row| Some(row.method.name())),
        value = number(|row| Some(row.value)),
        error = number(|row| row.error),
        draws = number(|row| row.diagnostics.draws),
        ess = number(|row| row.diagnostics.ess),
        pareto_k = number(|row| row.diagnostics.pareto_k),
        nodes = number(|row| row.diagnostics.nodes.map(|n| n as f64)),
        fill_width = number(|row| row.diagnostics.fill_width.map(|n| n as f64)),
        fill = count(|row| row.diagnostics.fill_edges.len()),
        fill_edges = edge_matrix(fill.len(), |k| fill[k]),
        doubt = string(|row| row.diagnostics.doubt.as_deref())
    )
    .into()
}
