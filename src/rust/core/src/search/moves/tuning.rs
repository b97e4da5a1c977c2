//! How often each move is made. It changes only between rounds, so that within one each chain keeps
//! its law.

use super::swap::{SwapCounts, SwapRates};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Tuning {
    pub swaps: SwapRates,
}

/// How the moves of one chain fared in a round.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Usage {
    pub swaps: SwapCounts,
}

impl Tuning {
    /// Before anything is known.
    pub fn new(order: usize) -> Self {
        Self {
            swaps: SwapRates::new(order),
        }
    }

    pub fn tune(&mut self, usage: &[Usage]) {
        self.swaps.tune(usage.iter().map(|usage| &usage.swaps));
    }
}
