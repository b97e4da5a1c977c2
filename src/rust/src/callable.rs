//! The constant and the draw of inst/include/gwishart.h, which src/callable.c passes on. No R object
//! is made here, and a failure or a panic becomes a status and a message.

use std::cell::RefCell;
use std::ffi::{c_char, c_int, CStr, CString};
use std::hint::black_box;
use std::slice;

use extendr_api::prelude::*;
use gwishart_core::{draw, evaluate, limits, Executor, Graph, Options, Report, Scale, Term};

use crate::failure::{Failure, Kind, Outcome};
use crate::session::{catch_panic, guard, on_r_thread, stoppable};
use crate::{adjacency, convert, sums};

/// As in the header.
#[derive(Clone, Copy)]
enum Status {
    Ok = 0,
    Failed = 1,
    Interrupted = 2,
    Inaccurate = 3,
}

/// `may_go_on` of callable.c.
type MayGoOn = extern "C" fn() -> c_int;

/// Why a result may be off, if it may be.
type Doubt = Option<String>;

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

fn fail(status: Status, message: String) -> c_int {
    LAST_ERROR.set(CString::new(message).unwrap_or_default());
    status as c_int
}

/// Runs `work` on the calling thread alone.
fn status_of(may_go_on: MayGoOn, work: impl FnOnce(&Executor) -> Outcome<Doubt>) -> c_int {
    let poll = |fraction: f64| fraction.is_nan() || !on_r_thread() || may_go_on() != 0;
    match catch_panic(|| stoppable(1, poll, work)) {
        Ok(None) => Status::Ok as c_int,
        Ok(Some(doubt)) => fail(Status::Inaccurate, doubt),
        Err(failure) if failure.is_stop() => fail(Status::Interrupted, failure.to_string()),
        Err(failure) => fail(Status::Failed, failure.to_string()),
    }
}

fn invalid(argument: &'static str, cause: &str) -> Failure {
    Failure::of(Kind::Invalid).because(argument, cause)
}

/// # Safety
/// `adj` and `d` are null, or point to `p` × `p` entries.
unsafe fn read(p: c_int, adj: *const c_int, d: *const f64) -> Outcome<(Graph, Scale)> {
    let order = usize::try_from(p).unwrap_or(0);
    if !(1..=limits::VERTICES).contains(&order) {
        let cause = format!("must be from 1 to {}, not {p}", limits::VERTICES);
        return Err(invalid("p", &cause));
    }
    if adj.is_null() {
        return Err(invalid("adj", "is a null pointer"));
    }
    let graph = adjacency::integer_graph(slice::from_raw_parts(adj, order * order), order)?;
    if d.is_null() {
        return Ok((graph, Scale::identity(order)));
    }
    let scale = Scale::dense(order, slice::from_raw_parts(d, order * order))?;
    Ok((graph, scale))
}

fn term<'a>(graph: &'a Graph, delta: f64, scale: &'a Scale) -> Term<'a> {
    Term {
        sign: 1.0,
        graph,
        delta,
        scale,
    }
}

fn doubt_about(report: Report, tol: Option<f64>) -> Doubt {
    let (error, target) = (
        report.error.unwrap_or(f64::NAN),
        tol.unwrap_or(limits::NOTABLE_ERROR),
    );
    if report.reliable && error <= target {
        return None;
    }
    Some(match sums::condense(report, false).1 {
        Some(doubt) => format!("The error estimate, {error:.1e}, may be too small: {doubt}."),
        None => format!("The error reached is {error:.1e}, above {target:e}."),
    })
}

/// # Safety
/// As for [`read`]; and `value` and `error` are null, or can be written.
#[no_mangle]
pub unsafe extern "C" fn gwishart_rs_log_const(
    p: c_int,
    adj: *const c_int,
    delta: f64,
    d: *const f64,
    tol: f64,
    seed: c_int,
    value: *mut f64,
    error: *mut f64,
    may_go_on: MayGoOn,
) -> c_int {
    let write = |to: *mut f64, x: f64| to.as_mut().map(|to| *to = x);
    write(value, f64::NAN);
    write(error, f64::NAN);
    status_of(may_go_on, |executor| {
        if value.is_null() {
            return Err(invalid("value", "is a null pointer"));
        }
        let (graph, scale) = read(p, adj, d)?;
        let tol = (tol != 0.0 && !tol.is_na()).then_some(tol);
        let options = Options::new(tol, "auto".parse()?, 1.0, i64::from(seed) as u64)?;
        let report = evaluate(&[term(&graph, delta, &scale)], &options, executor)?;
        write(value, report.value);
        write(error, report.error.unwrap_or(f64::NAN));
        Ok(doubt_about(report, tol))
    })
}

/// # Safety
/// As for [`read`]; and `k` is null, or has room for `p` × `p` entries.
#[no_mangle]
pub unsafe extern "C" fn gwishart_rs_draw(
    p: c_int,
    adj: *const c_int,
    delta: f64,
    d: *const f64,
    seed: u64,
    k: *mut f64,
    may_go_on: MayGoOn,
) -> c_int {
    status_of(may_go_on, |executor| {
        if k.is_null() {
            return Err(invalid("K", "is a null pointer"));
        }
        let (graph, scale) = read(p, adj, d)?;
        // A failure leaves the caller's last K as it was.
        let mut values = vec![0.0; graph.order().pow(2)];
        let chained = draw(&graph, delta, &scale, seed, (&mut values, None), executor)?;
        k.copy_from_nonoverlapping(values.as_ptr(), values.len());
        let stuck = chained.iter().any(|piece| !piece.mixed);
        Ok(stuck.then(|| "The Gibbs sampler did not mix. The draw may be biased.".to_owned()))
    })
}

/// # Safety
/// `message` is a C string.
#[no_mangle]
pub unsafe extern "C" fn gwishart_rs_set_error(message: *const c_char) {
    LAST_ERROR.set(CStr::from_ptr(message).to_owned());
}

#[no_mangle]
pub extern "C" fn gwishart_rs_last_error() -> *const c_char {
    LAST_ERROR.with_borrow(|message| message.as_ptr())
}

/// Computes one constant `count` times with nothing read or checked in between: the core's own
/// time, which `make loops` sets beside that of a call from C.
#[extendr]
fn rs_repeat_const(graph: Robj, delta: f64, scale: Robj, count: i32) -> Robj {
    guard(|| {
        let (graph, scale) = (convert::graph(&graph)?, convert::scale(&scale)?);
        let (options, executor) = (Options::default(), Executor::unmonitored(1));
        let (terms, mut value) = ([term(&graph, delta, &scale)], f64::NAN);
        for _ in 0..count {
            value = evaluate(black_box(&terms), &options, &executor)?.value;
        }
        Ok(value)
    })
}

extendr_module! {
    mod callable;
    fn rs_repeat_const;
}
