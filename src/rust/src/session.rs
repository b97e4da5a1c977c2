//! A computation's contact with the R session: progress, interrupts and panics.

use std::ffi::c_int;
use std::panic::{catch_unwind, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::OnceLock;
use std::thread::{self, ThreadId};
use std::time::Duration;

use extendr_api::prelude::*;
use gwishart_core::Executor;

use crate::failure::{Failure, Kind, Outcome};

/// `poll_session` of entrypoint.c.
type Poll = extern "C" fn(fraction: f64) -> c_int;

static POLL: OnceLock<Poll> = OnceLock::new();
static R_THREAD: OnceLock<ThreadId> = OnceLock::new();

/// Called by entrypoint.c when R loads the library.
#[no_mangle]
pub extern "C" fn gwishart_register_poll(poll: Poll) {
    POLL.get_or_init(|| poll);
    R_THREAD.get_or_init(|| thread::current().id());
}

/// Whether this thread may touch R. Another package's C code may call from any.
pub fn on_r_thread() -> bool {
    R_THREAD.get() == Some(&thread::current().id())
}

/// A panic in `body`, on any thread, becomes a failure.
pub fn catch_panic<T>(body: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
    catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|panic| {
        let literal = panic.downcast_ref::<&str>().copied();
        let message = literal.or(panic.downcast_ref::<String>().map(String::as_str));
        Err(Failure::internal(message.unwrap_or("a panic")))
    })
}

/// Runs the body of an entry point. A failure or a panic comes back as data.
pub fn guard<T: Into<Robj>>(body: impl FnOnce() -> Outcome<T>) -> Robj {
    catch_panic(body).map_or_else(Robj::from, Into::into)
}

/// Runs `work` on threads that end with it, while R shows its progress and can stop it.
pub fn with_executor<T>(threads: usize, work: impl FnOnce(&Executor) -> Outcome<T>) -> Outcome<T> {
    let may_go_on = |fraction| POLL.get().is_none_or(|poll| poll(fraction) != 0);
    stoppable(threads, may_go_on, work)
}

/// The same, with any `may_go_on`, which is told the fraction done.
///
/// If it says no, the failure is [`Kind::Unwinding`]. The executor calls it on this thread only,
/// so no other thread touches R.
pub fn stoppable<T>(
    threads: usize,
    may_go_on: impl Fn(f64) -> bool + Sync,
    work: impl FnOnce(&Executor) -> Outcome<T>,
) -> Outcome<T> {
    let (polled, stopped) = (AtomicBool::new(false), AtomicBool::new(false));
    let monitor = |fraction: f64| {
        polled.store(true, Relaxed);
        if !stopped.load(Relaxed) && !may_go_on(fraction) {
            stopped.store(true, Relaxed);
        }
        !stopped.load(Relaxed)
    };
    let outcome = work(&Executor::new(threads, &monitor));
    // A fraction of NaN clears the progress bar.
    if polled.load(Relaxed) && !monitor(f64::NAN) {
        return Err(Failure::of(Kind::Unwinding));
    }
    outcome
}

/// Keeps the threads busy for `seconds`, and then panics in one of them if asked to. The tests of
/// interrupts, forks and panics use it, as no input should cause the last.
#[extendr]
fn rs_exercise(seconds: f64, threads: i32, panic: bool) -> Robj {
    const STEPS: usize = 1000;
    guard(|| {
        with_executor(threads as usize, |executor| {
            executor.expect(STEPS as f64);
            let step = |i: usize| {
                let pause = seconds * f64::from(threads) / STEPS as f64;
                thread::sleep(Duration::from_secs_f64(pause));
                assert!(!panic || i + 1 < STEPS, "asked to panic");
                executor.advance(1.0)
            };
            Ok(executor.map(STEPS, f64::INFINITY, step)?.len() as i32)
        })
    })
}

extendr_module! {
    mod session;
    fn rs_exercise;
}
