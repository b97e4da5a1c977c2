//! How far an expansion goes, and which of its errors it works on next.

use super::assess::Assessment;
use super::expansion::Expansion;
use crate::error::Attempt;
use crate::Executor;

/// An expansion that does not converge gives up after so many times the work of its first round.
const DIVERGENT_RUNS: f64 = 3.0;
/// Where the weights of long holes cancel against primes that no region holds, more regions miss
/// more. They stop growing once their error has risen by this factor.
const WORSE: f64 = 1.3;
/// The balls grow before the regions do, if their error is above this share of the regions' error.
/// Neither grows for less than the second share of the whole error.
const BALLS_FIRST: f64 = 0.5;
const WORTH_GROWING: f64 = 0.15;
/// With less than this share of the budget left, nothing more is begun.
const LEAST_ROOM: f64 = 0.05;

/// How far the expansion should go.
#[derive(Debug, Clone, PartialEq)]
pub struct Goal {
    /// Pairs of an error and some work: while it is above that error, it may take that work.
    pub tiers: Vec<(f64, f64)>,
    /// The error that another method is expected to reach. While it is above that, it may take no
    /// more than the work beside it.
    pub rival: (f64, f64),
    /// Multiplies the limit on the work of its shortest run.
    pub effort: f64,
}

impl Goal {
    /// Spends work on the larger source of error, for as long as that is asked and allowed.
    pub(super) fn pursue(
        &self,
        expansion: &mut Expansion,
        executor: &Executor,
    ) -> Attempt<Assessment> {
        expansion.begin(self.finest())?;
        let (first, mut least) = (expansion.work(), f64::INFINITY);
        let (mut regions_may_grow, mut balls_may_grow) = (true, true);
        loop {
            let now = expansion.assess();
            let error = now.error();
            // Until the expansion converges, its error says nothing.
            let budget = match now.converges {
                true => self.budget(error),
                false => self.budget(f64::MAX).min(DIVERGENT_RUNS * first),
            };
            let room = budget - expansion.work();
            executor.expect(room.min(4.0 * expansion.work()));
            let target = expansion.target((now.of_regions + now.of_balls).max(self.finest()));
            least = least.min(now.of_regions);
            regions_may_grow &= now.of_regions <= WORSE * least;
            let worth = |part: f64| room > LEAST_ROOM * budget && part > WORTH_GROWING * error;
            let regions = regions_may_grow && worth(now.of_regions);
            let balls = balls_may_grow && worth(now.of_balls);
            if balls && (!regions || now.of_balls > BALLS_FIRST * now.of_regions) {
                balls_may_grow = expansion.widen_balls(room)?;
            } else if regions {
                regions_may_grow = expansion.add_regions(room, target)?;
            } else if !(worth(now.of_integrals) && expansion.integrate(target)? > 0.0) {
                return Ok(now);
            }
        }
    }

    /// The work that it may take in all, when it has this `error`.
    fn budget(&self, error: f64) -> f64 {
        let open = self.tiers.iter().filter(|tier| error > tier.0);
        let budget = open.map(|tier| tier.1).fold(0.0, f64::max);
        if error > self.rival.0 {
            budget.min(self.rival.1)
        } else {
            budget
        }
    }

    /// No smaller error is of any use.
    fn finest(&self) -> f64 {
        let errors = self.tiers.iter().map(|tier| tier.0);
        errors.fold(f64::INFINITY, f64::min)
    }
}
