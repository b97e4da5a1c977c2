//! How far quadrature should go, and how far it can afford to on one cover.

use crate::error::{refuse, Attempt};

/// A cover of up to this fill width is *narrow*, and any other is *wide*.
pub(super) const NARROW: usize = 3;
/// On a narrow cover, a rule falls short only at tiny δ or on collinear D, where this error is still
/// far better than a sampler's.
const NARROW_ACCEPTABLE: f64 = 1e-4;
/// The work may come to this many times what was allowed at the start, within the whole budget.
const OVERRUN: f64 = 3.0;
/// The target stays this many times above the rounding, or rules could not be seen to agree.
const ABOVE_NOISE: f64 = 8.0;
/// An error of this many targets is always acceptable.
const NEAR_MISS: f64 = 4.0;
/// A target that is out of reach is raised by this factor at a time.
const RETREAT: f64 = 10.0;

/// What the planner asks.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Goal {
    /// The error to aim at. Rounding may keep the result above it.
    pub target: f64,
    /// A rule whose error is still above this when the budget ends is refused.
    pub acceptable: f64,
    pub budget: f64,
    /// On a wide cover, it does not start unless it expects to need less than this.
    pub wide_budget: f64,
}

/// A goal, on a cover of known fill width.
pub(super) struct Allowance {
    goal: Goal,
    width: usize,
}

/// The errors of a [`Goal`] as they can be afforded, and the work that is expected.
pub(super) struct Aim {
    pub target: f64,
    pub acceptable: f64,
    pub work: f64,
}

impl Allowance {
    pub fn new(goal: Goal, width: usize) -> Self {
        Self { goal, width }
    }

    pub fn is_wide(&self) -> bool {
        self.width > NARROW
    }

    /// The work at which it stops.
    pub fn budget(&self) -> f64 {
        self.goal.budget.min(OVERRUN * self.allowed())
    }

    /// Refuses to start on `work`, if that is too much.
    pub fn require(&self, work: f64) -> Attempt<()> {
        let (width, times) = (self.width, (work / self.allowed()).ceil());
        match (work > self.allowed(), work.is_finite()) {
            (false, _) => Ok(()),
            (true, true) => refuse(format!(
                "at fill width {width} it needs about {times} times the work that `effort` allows"
            )),
            (true, false) => refuse(format!(
                "at fill width {width} its tables do not fit in memory"
            )),
        }
    }

    /// The finest acceptable target that is clear of the `noise`, and whose work is allowed.
    pub fn aim(&self, noise: f64, work_for: impl Fn(f64) -> f64) -> Attempt<Aim> {
        let mut target = self.goal.target.max(ABOVE_NOISE * noise);
        let least = if self.is_wide() {
            0.0
        } else {
            NARROW_ACCEPTABLE
        };
        let acceptable = self.goal.acceptable.max(NEAR_MISS * target).max(least);
        let mut work = work_for(target);
        while work > self.allowed() && RETREAT * target <= acceptable {
            target *= RETREAT;
            work = work_for(target);
        }
        self.require(work)?;
        Ok(Aim {
            target,
            acceptable,
            work,
        })
    }

    /// The most work that it may expect to need when it starts.
    fn allowed(&self) -> f64 {
        match self.is_wide() {
            true => self.goal.wide_budget,
            false => self.goal.budget,
        }
    }
}
