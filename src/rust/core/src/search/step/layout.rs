//! What a state stores besides K. Users save these bytes, so a change here needs a new version in
//! `memory.rs`, and a way to read the old one.

use crate::search::saved::Ratio;
use serde::{Deserialize, Serialize};

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Memory {
    pub(super) order: usize,
    pub(super) steps: u64,
    pub(super) sweeps: u64,
    /// How often rounding spoilt K, and it was drawn afresh.
    pub(super) restarts: u64,
    /// For each kind of doubt, whether the user has been told of it.
    pub(super) told: [bool; 2],
    pub(super) learner: Learner,
}

/// The stand-in, and what it learns from.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Learner {
    /// The sweeps since it began to learn.
    pub age: u64,
    /// Graphs from the epoch that is under way, and from the last one.
    pub gathered: Vec<Bits>,
    pub studied: Vec<Bits>,
    /// The least and the most edges that fits must span, if the size ranges widely.
    pub range: Option<[f64; 2]>,
    /// The δ at the end of the last epoch, and the fits to its graphs so far.
    pub anchor: f64,
    pub knots: Vec<Knot>,
    /// The epochs that have ended in a fit.
    pub fits: u64,
    pub audit: Option<Finding>,
    pub correlations: Correlations,
}

/// A graph: bit e of these words says whether pair number e is an edge.
#[derive(Debug, Serialize, Deserialize)]
pub struct Bits(pub Vec<u64>);

/// A fit at one δ.
#[derive(Debug, Serialize, Deserialize)]
pub struct Knot {
    /// Its δ is this many spacings above the anchor.
    pub place: i32,
    /// The fitted stand-in, with the initial θ taken off. `None` if the prior was beyond double
    /// precision.
    pub correction: Option<Ratio>,
}

/// What an audit found.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Finding {
    /// The most that the stand-in shifts an edge probability by.
    pub shift: f64,
    /// The first and the last sweep of its epoch.
    pub sweeps: [u64; 2],
    /// Whether the stand-in had had time to learn.
    pub is_mature: bool,
}

/// The history of the correlations in D.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Correlations {
    /// A weighted sum of the latest.
    pub signature: f64,
    /// The sweeps since they changed; `None` if they have not since learning began.
    pub steady: Option<u64>,
    /// How often a change has made learning begin again.
    pub new_starts: u32,
}
