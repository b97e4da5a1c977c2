//! The moves of a chain over graphs. Each keeps the joint law of the graph and K, and `plain.rs` has
//! its odds as the equations give them.

mod flip;
mod odds;
#[cfg(test)]
mod plain;
mod site;
mod swap;
mod sweep;
#[cfg(test)]
mod tests;
mod tuning;

pub use odds::{Lean, Odds};
pub use site::Site;
pub use sweep::{update_work, Mover};
pub use tuning::{Tuning, Usage};
