//! Eight doubles at a time, with the instructions chosen at run time.
//!
//! A [`Kernel`] is written once against [`Vector`], and [`dispatch`] runs it with AVX2 and FMA where
//! the processor has them. Only code inlined into the dispatch gets those instructions: mark `run`
//! and all that it calls `#[inline(always)]`, and keep vector arithmetic out of closures and
//! iterator adaptors, which may not be inlined and are then many times slower.

mod arithmetic;
#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod avx2;
mod kernel;
mod math;
mod portable;

pub use arithmetic::{Pack, LANES};
pub use kernel::{Kernel, Vector};

/// Runs a kernel with the best instructions that the processor has.
pub fn dispatch<K: Kernel>(kernel: K) -> K::Output {
    #[cfg(target_arch = "x86_64")]
    return avx2::run_if_supported(kernel).unwrap_or_else(portable);
    #[cfg(not(target_arch = "x86_64"))]
    portable(kernel)
}

/// Runs a kernel as a processor without AVX2 would.
pub fn portable<K: Kernel>(kernel: K) -> K::Output {
    portable::OnPortable::on_portable(kernel)
}
