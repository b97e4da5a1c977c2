//! The vertex chain: a Gibbs sampler for the G-Wishart law that redraws one column of K at a time.
//!
//! Its state is K and Σ = K⁻¹. The update of vertex v, with neighbours N, has three steps.
//!
//! 1. **Open.** Σ′ = Σ - σσᵀ/σ_vv, with σ the column of v. Off row and column v this is the inverse
//!    of K without v, which the update leaves fixed.
//! 2. **Edges**, if the graph may change. Given Σ′ the column of K is Gaussian, so it integrates
//!    out, and [`Column`] gives the odds of each edge of v.
//! 3. **Close.** Draw k = K_Nv ~ N(-(D_vv Σ′_NN)⁻¹ D_Nv, (D_vv Σ′_NN)⁻¹) and γ ~ χ²(δ)/D_vv. Then
//!    K_vv = γ + kᵀΣ′_NN k and Σ = Σ′ + wwᵀ/γ, with w = Σ′_·N k less the unit vector of v.
//!
//! Rounding errors do not build up. Whatever Σ holds is the inverse of some K, and each update
//! replaces a whole column of that K, zeros included.

mod block;
mod clique;
mod column;
mod covariance;
mod driven;
mod ensemble;
mod fixed;
mod joint;
mod mirror;
mod mode;
mod noise;
#[cfg(test)]
pub mod plain;
pub mod schur;
mod state;
#[cfg(test)]
mod tests;
mod timetable;
pub mod windowed;

pub use block::Block;
pub use clique::{Clique, MOST_IN_CLIQUE};
pub use column::Column;
pub use driven::{DrivenChain, SMALL_DELTA};
pub use ensemble::{Ensemble, Summand};
pub use fixed::Sweeper;
pub use joint::{Gains, GroupLaw, Joint, JointColumn, Link};
pub use mirror::antithetic;
pub use mode::Mode;
pub use noise::{Fresh, Noise, Relaxed};
pub use state::{Chain, Law, Precision, LEAST_CHI_SQUARED};
pub use timetable::Timetable;
