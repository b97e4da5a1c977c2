//! How often each move is made, and where. It changes only between rounds, so that within one each
//! chain keeps its law.

use super::block::BlockPlan;
use super::block_choice::choose_blocks;
use super::clique::{CliqueCounts, CliqueRates};
use super::slow::SlowPairs;
use super::swap::{SwapCounts, SwapRates};
use super::sweep::update_work;
use crate::search::collect::{Estimates, Record};
use serde::{Deserialize, Serialize};

/// The work of some clique moves in each sweep.
struct Allowance {
    /// As a share of that of the whole sweep, but at least `least`.
    share: f64,
    least: f64,
    /// The part of it that goes to flips. The rest goes to swaps.
    flips: f64,
}

/// At any pair: in burn-in, where they find the basins; and after it, where they keep watch.
const IN_BURN_IN: Allowance = Allowance {
    share: 0.1,
    least: 10_000.0,
    flips: 0.5,
};
const AFTER_BURN_IN: Allowance = Allowance {
    share: 0.03,
    least: 600.0,
    flips: 0.5,
};
/// Pairs that are quicker than this are not worth aiming at.
const LEAST_FOCUSED: f64 = 6.0;
/// At the slow pairs.
const FOCUSED: Allowance = Allowance {
    share: 0.3,
    least: 0.0,
    flips: 0.8,
};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Tuning {
    pub swaps: SwapRates,
    /// Clique moves at any pair, and at those of `focus`.
    pub anywhere: CliqueRates,
    pub focused: CliqueRates,
    pub focus: Vec<(usize, usize)>,
    pub blocks: Vec<BlockPlan>,
    slow: SlowPairs,
}

/// What the next round is for.
#[derive(Debug, Clone, Copy)]
pub struct Aim {
    pub burn_in: bool,
    /// The standard error that a pair should reach by whole sweeps of this much work. Other moves are
    /// aimed at those that would not.
    pub error: f64,
    pub work: f64,
}

/// How the moves of one chain fared in a round.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Usage {
    pub swaps: SwapCounts,
    pub anywhere: CliqueCounts,
    pub focused: CliqueCounts,
    /// The number of whole sweeps, and their work without the other moves.
    pub sweeps: f64,
    pub sweep_work: f64,
}

impl Usage {
    /// For chains that have made no round in this call, on graphs of this `size`.
    pub fn expected(order: usize, size: f64) -> Self {
        let degree = 2.0 * size / order as f64;
        Self {
            swaps: SwapCounts::new(order),
            sweeps: 1.0,
            sweep_work: order as f64 * update_work(order as f64, degree, 0.5 * degree),
            ..Self::default()
        }
    }
}

impl Allowance {
    fn rates(&self, sweep_work: f64, counts: CliqueCounts, order: usize) -> CliqueRates {
        let work = (self.share * sweep_work).max(self.least);
        counts.rates(self.flips * work, (1.0 - self.flips) * work, order as f64)
    }
}

impl Tuning {
    /// Before anything is known.
    pub fn new(order: usize) -> Self {
        Self {
            swaps: SwapRates::new(order),
            anywhere: CliqueRates::default(),
            focused: CliqueRates::default(),
            focus: Vec::new(),
            blocks: Vec::new(),
            slow: SlowPairs::default(),
        }
    }

    /// From the `usage` of each chain in a round, and a `record` with its `estimates`.
    pub fn tune(&mut self, aim: Aim, usage: &[Usage], record: &Record, estimates: &Estimates) {
        self.swaps.tune(usage.iter().map(|usage| &usage.swaps));
        let total = |of: fn(&Usage) -> f64| usage.iter().map(of).sum::<f64>();
        let sweep_work = total(|usage| usage.sweep_work) / total(|usage| usage.sweeps).max(1.0);
        let order = record.tally.groups[0].diagonal.len();
        let anywhere = if aim.burn_in {
            IN_BURN_IN
        } else {
            AFTER_BURN_IN
        };
        self.anywhere = anywhere.rates(
            sweep_work,
            usage.iter().map(|usage| usage.anywhere).sum(),
            order,
        );

        self.slow.update(record, estimates);
        let allowed = aim.error * aim.error * aim.work / sweep_work;
        let allowed = if self.slow.is_swamped(allowed) {
            f64::INFINITY
        } else {
            allowed
        };
        self.blocks = choose_blocks(&self.slow, allowed, sweep_work, record, estimates);
        self.focus = self
            .slow
            .above(allowed.max(LEAST_FOCUSED))
            .iter()
            .map(|pair| pair.ends)
            .collect();
        // Where blocks have sweeps, those do more for the same work.
        let wanted = !self.focus.is_empty() && self.blocks.iter().all(|block| block.sweeps == 0);
        let focused = FOCUSED.rates(
            sweep_work,
            usage.iter().map(|usage| usage.focused).sum(),
            order,
        );
        self.focused = if wanted {
            focused
        } else {
            CliqueRates::default()
        };
    }
}
