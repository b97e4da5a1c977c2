//! Adjacency matrices and lists of arcs, read into the edge matrix that R keeps for a graph.

use extendr_api::prelude::*;
use gwishart_core::Graph;

use crate::convert::{edge_matrix, vertex};
use crate::failure::{Failure, Kind, Outcome};
use crate::session::guard;

/// The arcs on either side of the diagonal, each as (smaller end, larger end).
#[derive(Default)]
struct Triangles {
    upper: Vec<(u32, u32)>,
    lower: Vec<(u32, u32)>,
}

impl Triangles {
    fn add_arc(&mut self, from: usize, to: usize) {
        // R's dimensions and vertex numbers are 32-bit integers.
        let (from, to) = (from as u32, to as u32);
        if from < to {
            self.upper.push((from, to));
        } else if to < from {
            self.lower.push((to, from));
        }
    }

    #[inline]
    fn add_entry(&mut self, row: usize, column: usize, value: f64) -> Outcome<()> {
        if value == 1.0 {
            self.add_arc(row, column);
        } else if value != 0.0 {
            return Err(Failure::of(Kind::NotBinary).at([row, column]).value(value));
        }
        Ok(())
    }

    fn of_dense<T: Copy>(p: usize, entries: &[T], value: impl Fn(T) -> f64) -> Outcome<Self> {
        let mut triangles = Self::default();
        for (column, entries) in entries.chunks_exact(p).enumerate() {
            for (row, &entry) in entries.iter().enumerate() {
                triangles.add_entry(row, column, value(entry))?;
            }
        }
        Ok(triangles)
    }

    /// The edges of a matrix that is symmetric or fills one triangle.
    fn matrix_edges(self, upper_only: bool) -> Outcome<Vec<(u32, u32)>> {
        if upper_only || self.lower.is_empty() {
            Ok(distinct(self.upper))
        } else if self.upper.is_empty() {
            Ok(distinct(self.lower))
        } else {
            self.mutual_edges()
        }
    }

    /// The edges, provided that each arc has its reverse.
    fn mutual_edges(self) -> Outcome<Vec<(u32, u32)>> {
        let (upper, lower) = (distinct(self.upper), distinct(self.lower));
        if upper == lower {
            return Ok(upper);
        }
        let unmatched = |arcs: &[(u32, u32)], others: &[(u32, u32)]| {
            let arc = arcs.iter().find(|arc| others.binary_search(arc).is_err());
            arc.map(|&(u, v)| [u as usize, v as usize])
        };
        let arc = unmatched(&upper, &lower).or(unmatched(&lower, &upper).map(|[u, v]| [v, u]));
        Err(Failure::of(Kind::OneWay).at(arc.into_iter().flatten()))
    }
}

fn distinct(mut edges: Vec<(u32, u32)>) -> Vec<(u32, u32)> {
    edges.sort_unstable();
    edges.dedup();
    edges
}

fn to_r(edges: &[(u32, u32)]) -> Robj {
    edge_matrix(edges.len(), |k| (edges[k].0 as usize, edges[k].1 as usize))
}

/// An integer or a logical as a double, with NaN for `NA`.
fn widen(n: i32) -> f64 {
    if n == i32::MIN {
        f64::NAN
    } else {
        n.into()
    }
}

/// The graph of a matrix of order `p` that C holds.
pub fn integer_graph(entries: &[i32], p: usize) -> Outcome<Graph> {
    if entries.iter().fold(0, |bits, x| bits | x) & !1 == 0 {
        if let Some(graph) = Graph::from_symmetric(p, entries) {
            return Ok(graph);
        }
    }
    let edges = Triangles::of_dense(p, entries, widen)?.matrix_edges(false)?;
    Ok(Graph::new(
        p,
        edges.iter().map(|&(u, v)| (u as usize, v as usize)),
    )?)
}

/// The edges of a double, integer or logical matrix of order `p`.
pub fn dense_edges(x: &Robj, p: usize, upper_only: bool) -> Outcome<Vec<(u32, u32)>> {
    let triangles = if let Some(entries) = x.as_real_slice() {
        Triangles::of_dense(p, entries, |entry| entry)
    } else if let Some(entries) = x.as_logical_slice() {
        Triangles::of_dense(p, entries, |entry| widen(entry.0))
    } else if let Some(entries) = x.as_integer_slice() {
        Triangles::of_dense(p, entries, widen)
    } else {
        Err(Failure::internal("an adjacency matrix holds no numbers"))
    };
    triangles?.matrix_edges(upper_only)
}

#[extendr]
fn rs_dense_edges(x: Robj, upper_only: bool) -> Robj {
    guard(|| Ok(to_r(&dense_edges(&x, x.nrows(), upper_only)?)))
}

/// The edges of a `p` by `p` matrix whose entry (`i[k]`, `j[k]`) is `x[k]`.
#[extendr]
fn rs_sparse_edges(p: i32, i: &[i32], j: &[i32], x: &[f64], upper_only: bool) -> Robj {
    guard(|| {
        let mut triangles = Triangles::default();
        for ((&row, &column), &value) in i.iter().zip(j).zip(x) {
            triangles.add_entry(vertex(row, p)?, vertex(column, p)?, value)?;
        }
        Ok(to_r(&triangles.matrix_edges(upper_only)?))
    })
}

/// The simple graph of some arcs: all their tails, then all their heads.
#[extendr]
fn rs_arc_edges(p: i32, arcs: &[i32], directed: bool) -> Robj {
    guard(|| {
        let (tails, heads) = arcs.split_at(arcs.len() / 2);
        let mut triangles = Triangles::default();
        for (&from, &to) in tails.iter().zip(heads) {
            triangles.add_arc(vertex(from, p)?, vertex(to, p)?);
        }
        let edges = if directed {
            triangles.mutual_edges()?
        } else {
            triangles.upper.append(&mut triangles.lower);
            distinct(triangles.upper)
        };
        Ok(to_r(&edges))
    })
}

extendr_module! {
    mod adjacency;
    fn rs_dense_edges;
    fn rs_sparse_edges;
    fn rs_arc_edges;
}
