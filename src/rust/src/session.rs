//! A computation's contact with the R session: progress, interrupts and panics.

use std::ffi::c_int;
use std::panic::{catch_unwind, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::OnceLock;
use std::time::Duration;

use extendr_api::prelude::*;
use gwishart_core::Executor;

use crate::failure::{Failure, Kind, Outcome};

/// `poll_session` of entrypoint.c.
type Poll = extern "C" fn(fraction: f64) -> c_int;

static POLL: OnceLock<Poll> = OnceLock::new();

/// Called by entrypoint.c when R loads the library.
#[no_mangle]
pub extern "C" fn gwishart_register_poll(poll: Poll) {
    POLL.get_or_init(|| poll);
}

/// Runs the body of an entry point. A failure or a panic, on any thread, comes back as data.
pub fn guard<T: Into<Robj>>(body: impl FnOnce() -> Outcome<T>) -> Robj {
    match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(value)) => value.into(),
        Ok(Err(failure)) => failure.into(),
        Err(panic) => {
            let literal = panic.downcast_ref::<&str>().copied();
            let message = literal.or(panic.downcast_ref::<String>().map(String::as_str));
            Failure::internal(message.unwrap_or("a panic")).into()
        }
    }
}

/// Runs `work` on threads that end with it, while R shows its progress and can stop it.
///
/// If R stops it, the failure is [`Kind::Unwinding`]. The executor calls the monitor on this
/// thread only, so no other thread touches R.
pub fn with_executor<T>(threads: usize, work: impl FnOnce(&Executor) -> Outcome<T>) -> Outcome<T> {
    let (polled, stopped) = (AtomicBool::new(false), AtomicBool::new(false));
    let monitor = |fraction: f64| {
        polled.store(true, Relaxed);
        if !stopped.load(Relaxed) && POLL.get().is_some_and(|poll| poll(fraction) == 0) {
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
                std::thread::sleep(Duration::from_secs_f64(pause));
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
