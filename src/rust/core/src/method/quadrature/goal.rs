//! How far quadrature should go, and how far it can afford to on one cover.

use super::contract::Cost;
use crate::error::{refuse, Attempt};
use crate::{limits, Reason};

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
/// No variable has more nodes.
const MOST_NODES: usize = 100_000;
/// The bytes for each row of a table while it is made. From so many, the system is asked first.
const ROW_BYTES: f64 = 32.0;
const LARGE_BYTES: f64 = 2e8;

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
    /// The most rows in a table, short of [`limits::QUADRATURE_ROWS`].
    pub most_rows: f64,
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

    /// Refuses to start on rules of this `cost`, if that is too much.
    pub fn require(&self, cost: Cost) -> Attempt<()> {
        self.require_room(cost)?;
        if cost.work <= self.allowed() {
            return Ok(());
        }
        let (width, times) = (self.width, (cost.work / self.allowed()).ceil());
        refuse(format!(
            "at fill width {width} it needs about {times} times the work that `effort` allows"
        ))
    }

    /// Refuses rules whose tables are too large, naming a limit that `effort` cannot raise first.
    pub fn require_room(&self, cost: Cost) -> Attempt<()> {
        if cost.nodes > MOST_NODES {
            return refuse(format!(
                "`delta` is so small, or `D` so nearly singular, that a fill edge needs over {MOST_NODES} nodes"
            ));
        }
        let bytes = ROW_BYTES * cost.rows;
        let need = || {
            format!(
                "at fill width {} its tables need {:.1} GB of memory",
                self.width,
                1e-9 * bytes
            )
        };
        if cost.rows > limits::QUADRATURE_ROWS {
            let most = 1e-9 * ROW_BYTES * limits::QUADRATURE_ROWS;
            return refuse(Reason::past_limit(format!(
                "{}, past the limit of {most:.1} GB",
                need()
            )));
        }
        if cost.rows > self.goal.most_rows {
            let times = (cost.rows / self.goal.most_rows).ceil();
            return refuse(format!(
                "{}, about {times} times what `effort` allows",
                need()
            ));
        }
        // A failed allocation would end the process.
        let granted = || {
            let mut trial = Vec::<u8>::new();
            let granted = trial.try_reserve_exact(bytes as usize).is_ok();
            std::hint::black_box(trial);
            granted
        };
        if bytes > LARGE_BYTES && !granted() {
            return refuse(format!("{}, which the system does not grant", need()));
        }
        Ok(())
    }

    /// The finest acceptable target that is clear of the `noise`, and whose work is allowed.
    pub fn aim(&self, noise: f64, cost_of: impl Fn(f64) -> Cost) -> Attempt<Aim> {
        let mut target = self.goal.target.max(ABOVE_NOISE * noise);
        let least = if self.is_wide() {
            0.0
        } else {
            NARROW_ACCEPTABLE
        };
        let acceptable = self.goal.acceptable.max(NEAR_MISS * target).max(least);
        let mut cost = cost_of(target);
        while self.require(cost).is_err() && RETREAT * target <= acceptable {
            target *= RETREAT;
            cost = cost_of(target);
        }
        self.require(cost)?;
        Ok(Aim {
            target,
            acceptable,
            work: cost.work,
        })
    }

    /// The most work that it may expect to need when it starts.
    fn allowed(&self) -> f64 {
        if self.is_wide() {
            self.goal.wide_budget
        } else {
            self.goal.budget
        }
    }
}
