//! The short way for one constant of plain arguments, as a Markov chain asks for it again and
//! again. Reading the arguments in R would take longer than computing a small graph.
//!
//! Nothing is refused here: whatever is not plain and valid is declined, and R then reads it in
//! full and words the error.

use extendr_api::prelude::*;
use gwishart_core::{check_delta, evaluate, Graph, Options, Scale, Term};
use std::time::Instant;

use crate::failure::Failure;
use crate::session::{guard, with_executor};
use crate::{adjacency, convert, sums};

/// Without a `tol`, R has nothing to say about an error this small.
const NEGLIGIBLE: f64 = 1e-6;

/// Whether `x` has no class, so that it means what it holds.
fn is_bare(x: &Robj) -> bool {
    !x.is_object()
}

fn number(x: &Robj) -> Option<f64> {
    let number = x.as_real().or_else(|| x.as_integer().map(f64::from))?;
    (number.is_finite() && is_bare(x)).then_some(number)
}

fn whole_number(x: &Robj) -> Option<f64> {
    number(x).filter(|n| n.fract() == 0.0 && n.abs() <= f64::from(i32::MAX))
}

/// The vertex names met so far. Names that differ at all need matching, which is R's job.
#[derive(Default)]
struct Names(Option<Robj>);

impl Names {
    fn agree(&mut self, names: Robj) -> bool {
        names.is_null() || *self.0.get_or_insert_with(|| names.clone()) == names
    }

    /// The order of a bare square matrix whose names agree.
    fn square(&mut self, x: &Robj) -> Option<usize> {
        let dim = x.get_attrib(dim_symbol())?;
        let &[rows, columns] = dim.as_integer_slice()? else {
            return None;
        };
        let agreed = x
            .dimnames()
            .is_none_or(|mut both| both.all(|n| self.agree(n)));
        (rows == columns && rows > 0 && agreed && is_bare(x)).then_some(rows as usize)
    }
}

fn graph(g: &Robj, names: &mut Names) -> Option<Graph> {
    if g.is_list() && g.inherits("gwish_graph") {
        let [own] = convert::fields(g, ["names"]).ok()?;
        return names.agree(own).then(|| convert::graph(g).ok())?;
    }
    let p = names.square(g)?;
    let edges = adjacency::dense_edges(g, p, false).ok()?;
    Graph::new(p, edges.iter().map(|&(u, v)| (u as usize, v as usize))).ok()
}

fn scale(d: &Robj, p: usize, names: &mut Names) -> Option<Scale> {
    if d.is_null() {
        return Some(Scale::identity(p));
    }
    names.square(d)?;
    Scale::dense(p, d.as_real_slice()?).ok()
}

fn options(options: &Robj) -> Option<(Options, usize, f64)> {
    let [tol, method, effort, seed, threads] = convert::fields(options, convert::OPTIONS).ok()?;
    let tol = if tol.is_null() {
        None
    } else {
        Some(number(&tol)?)
    };
    let method = <&str>::try_from(&method).ok().filter(|m| m.is_ascii())?;
    let seed = whole_number(&seed)? as i64 as u64;
    let options = Options::new(tol, method.parse().ok()?, number(&effort)?, seed).ok()?;
    let threads = whole_number(&threads).filter(|&n| n >= 1.0)?;
    Some((options, threads as usize, tol.unwrap_or(NEGLIGIBLE)))
}

/// `NULL` if it declines; the bare value if its accuracy is beyond question; and otherwise what
/// `rs_sums` would give, with the attribute `seconds`: R's own clock would slow a small call by a
/// third. `settings` is laid out like the result of `as_options()`, but unchecked.
#[extendr]
fn rs_plain_const(g: Robj, delta: Robj, d: Robj, settings: Robj) -> Robj {
    let read = || {
        let mut names = Names::default();
        let delta = number(&delta).filter(|&delta| check_delta(delta).is_ok())?;
        let graph = graph(&g, &mut names)?;
        let scale = scale(&d, graph.order(), &mut names)?;
        Some((graph, delta, scale, options(&settings)?))
    };
    guard(|| {
        let Some((graph, delta, scale, (options, threads, target))) = read() else {
            return Ok(Robj::default());
        };
        let term = Term {
            sign: 1.0,
            graph: &graph,
            delta,
            scale: &scale,
        };
        let start = Instant::now();
        let report = with_executor(threads, |executor| {
            evaluate(&[term], &options, executor).map_err(Failure::from)
        })?;
        if report.reliable && report.error.is_some_and(|error| error <= target) {
            return Ok(report.value.into());
        }
        let mut results = sums::to_r(&[sums::condense(report, false)], false);
        results.set_attrib("seconds", start.elapsed().as_secs_f64())?;
        Ok(results)
    })
}

extendr_module! {
    mod plain;
    fn rs_plain_const;
}
