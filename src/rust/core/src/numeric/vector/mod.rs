//! Eight doubles at a time, with the instructions chosen at run time.
//!
//! A [`Kernel`] is written once against [`Vector`], and [`dispatch`] runs it with AVX2 and FMA where
//! the processor has them, with NEON on ARM, and with portable code elsewhere. Only code inlined into
//! the dispatch gets AVX2: mark `run` and all that it calls `#[inline(always)]`, and keep vector
//! arithmetic out of closures and iterator adaptors, which may not be inlined and are then many
//! times slower.

mod arithmetic;
#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod avx2;
mod kernel;
mod math;
#[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
#[allow(unsafe_code)]
mod neon;
mod portable;
#[cfg(test)]
mod tests;

pub use arithmetic::{Pack, LANES};
pub use kernel::{Kernel, Vector};

/// Runs a kernel with the best instructions that the processor has.
pub fn dispatch<K: Kernel>(kernel: K) -> K::Output {
    #[cfg(target_arch = "x86_64")]
    return avx2::run_if_supported(kernel).unwrap_or_else(portable);
    #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
    return neon::OnNeon::on_neon(kernel);
    #[allow(unreachable_code)]
    portable(kernel)
}

/// Runs a kernel as a processor with neither AVX2 nor NEON would.
pub fn portable<K: Kernel>(kernel: K) -> K::Output {
    portable::OnPortable::on_portable(kernel)
}
