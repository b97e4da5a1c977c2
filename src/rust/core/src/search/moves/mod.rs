//! The moves of a chain over graphs. Each keeps the joint law of the graph and K, and `plain.rs` has
//! its odds as the equations give them.

mod block;
mod block_choice;
mod clique;
mod excursion;
mod flip;
mod kit;
mod link_odds;
mod link_site;
mod link_swap;
mod link_sweep;
mod odds;
#[cfg(test)]
mod plain;
mod site;
mod slow;
mod swap;
mod sweep;
#[cfg(test)]
mod tests;
mod tuning;

pub use kit::Moves;
pub use link_odds::LinkOdds;
pub use link_site::LinkSite;
pub use link_sweep::{LinkMover, Overall};
pub use odds::{Lean, Odds};
pub use site::Site;
pub use swap::SwapRates;
pub use sweep::{update_work, Mover};
pub use tuning::{Aim, Tuning, Usage};
