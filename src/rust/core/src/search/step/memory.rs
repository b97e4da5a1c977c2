//! A state's memory as bytes, and as a report.

use super::constants;
use super::layout::{Bits, Memory};
use crate::limits::NOTABLE_ERROR;
use crate::search::pairs;
use crate::search::saved::{Envelope, Ratio, Unreadable};
use crate::Error;

const STATE: Envelope = Envelope {
    kind: *b"GWST",
    version: 1,
};

/// Restarts are doubted once there are this many, and they are this share of the sweeps.
const LEAST_RESTARTS: u64 = 5;
const RESTART_SHARE: f64 = 0.01;

/// A reason to doubt the draws.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Doubt {
    StandIn,
    Restarts,
}

/// Where moves of edges get the prior's ratios.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RatioSource {
    /// The graph is fixed.
    None,
    Constants,
    StandIn,
}

#[derive(Debug)]
pub struct StepReport {
    pub steps: u64,
    pub sweeps: u64,
    pub restarts: u64,
    pub source: RatioSource,
    pub fits: u64,
    /// The most that the stand-in shifts an edge probability by, if it has had an audit.
    pub shift: Option<f64>,
    /// The first and the last sweep that the audit covers.
    pub audited: Option<[u64; 2]>,
    pub doubts: Vec<Doubt>,
}

impl Memory {
    pub(super) fn new(order: usize) -> Self {
        Self {
            order,
            ..Self::default()
        }
    }

    pub fn save(&self) -> Vec<u8> {
        STATE.seal(self)
    }

    /// From what [`Self::save`] gave for a state on `order` vertices.
    pub fn restore(bytes: &[u8], order: usize) -> Result<Self, Error> {
        let cause = match STATE.open::<Self>(bytes) {
            Ok(memory) if memory.order != order => {
                "is damaged: its `memory` is for another number of variables"
            }
            Ok(memory) if memory.fits() => return Ok(memory),
            Ok(_) | Err(Unreadable::Damaged) => "is damaged: its `memory` has changed",
            Err(why) => why.cause(),
        };
        Err(Error::invalid("state", cause))
    }

    fn fits(&self) -> bool {
        let learner = &self.learner;
        let mut graphs = learner.gathered.iter().chain(&learner.studied);
        let mut corrections = learner.knots.iter().flat_map(|knot| &knot.correction);
        graphs.all(|Bits(words)| words.len() == pairs::count(self.order).div_ceil(64))
            && corrections.all(|ratio| matches!(ratio, Ratio::StandIn(_)) && ratio.fits(self.order))
    }

    fn doubts(&self) -> Vec<Doubt> {
        let audit = self.learner.audit;
        let stand_in = audit.is_some_and(|found| found.is_mature && found.shift > NOTABLE_ERROR);
        let restarts = self.restarts >= LEAST_RESTARTS
            && self.restarts as f64 > RESTART_SHARE * self.sweeps as f64;
        let doubts = [(Doubt::StandIn, stand_in), (Doubt::Restarts, restarts)];
        (doubts
            .into_iter()
            .filter_map(|(doubt, holds)| holds.then_some(doubt)))
        .collect()
    }

    /// The doubts that no earlier call has given.
    pub fn new_doubts(&mut self) -> Vec<Doubt> {
        let mut doubts = self.doubts();
        doubts.retain(|&doubt| !std::mem::replace(&mut self.told[doubt as usize], true));
        doubts
    }

    /// For a chain whose graph `is_free` to move, or not.
    pub fn report(&self, is_free: bool) -> StepReport {
        let source = if !is_free {
            RatioSource::None
        } else if constants::suffice(self.order) {
            RatioSource::Constants
        } else {
            RatioSource::StandIn
        };
        StepReport {
            steps: self.steps,
            sweeps: self.sweeps,
            restarts: self.restarts,
            source,
            fits: self.learner.fits,
            shift: self.learner.audit.map(|found| found.shift),
            audited: self.learner.audit.map(|found| found.sweeps),
            doubts: self.doubts(),
        }
    }
}
