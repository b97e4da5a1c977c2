//! A computation's contact with the R session: progress, interrupts and panics.

use std::ffi::c_int;
use std::sync::OnceLock;

/// `poll_session` of entrypoint.c.
type Poll = extern "C" fn(fraction: f64) -> c_int;

static POLL: OnceLock<Poll> = OnceLock::new();

/// Called by entrypoint.c when R loads the library.
#[no_mangle]
pub extern "C" fn gwishart_register_poll(poll: Poll) {
    POLL.get_or_init(|| poll);
}
