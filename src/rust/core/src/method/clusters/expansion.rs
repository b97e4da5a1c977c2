//! Grows the regions and the balls, for as long as the goal asks and allows.

use super::assess::Assessment;
use super::family::{Family, Gain, Region, Term};
use super::horizon::{self, Horizon};
use super::patch::Patch;
use super::schedule::Schedule;
use super::shapes::{Shapes, LEAST_WORK};
use super::sweep::{Class, Classes, Sweep};
use super::Goal;
use crate::error::{refuse, Attempt, Failure};
use crate::Executor;

/// The size of the balls in which the regions lie, and of the largest balls for the proxies.
pub const NEAR: usize = 40;
const FARTHEST: usize = 640;
/// A vertex and its earlier neighbours are the first region. It may have so many vertices, and
/// this forecast.
const LARGEST_STAR: u32 = 16;
const STAR_FORECAST: f64 = 1e7;
pub const TOO_DENSE: &str = "the graph is not sparse enough: some vertex has too many neighbours";
/// The forecasts of the first regions, for each class; and the factor from one round to the next.
const FIRST_QUOTA: f64 = 3.0 * LEAST_WORK;
const GROWTH: f64 = 1.6;
/// An expansion that does not converge gives up after so many times the work of its first round.
const DIVERGENT_RUNS: f64 = 3.0;
/// The error for each vertex that the first round plans for.
const FIRST_ERROR: f64 = 1e-6;
/// Quadrature may take many times its forecast, which therefore counts for at most this share of the
/// work that is left. With less than the second share of the budget left, nothing more is begun.
const DEAREST_SHARE: f64 = 0.05;
const LEAST_ROOM: f64 = 0.05;
/// Each integral aims at this share of the error for each vertex, within these bounds.
const INTEGRAL_SHARE: f64 = 0.004;
const LOOSEST_INTEGRAL: f64 = 2e-7;
const FINEST_INTEGRAL: f64 = 1e-12;
/// A graph is taken whole at once, if that adds no more than this share to the first round.
const WHOLE_AT_ONCE: f64 = 0.5;
/// Where the weights of long holes cancel against primes that no region holds, more regions miss
/// more. They stop growing once their error has risen by this factor.
const WORSE: f64 = 1.3;
/// The balls grow before the regions do, if their error is above this share of the regions' error.
/// Neither grows for less than the second share of the whole error.
const BALLS_FIRST: f64 = 0.5;
const WORTH_GROWING: f64 = 0.15;

pub struct Expansion<'a> {
    pub sweep: &'a Sweep,
    /// On the balls of the families, and on larger ones.
    pub near: Horizon,
    far: Option<Horizon>,
    /// One for each of the near classes.
    pub families: Vec<Family>,
    pub shapes: Shapes,
    schedule: Schedule,
    /// The forecasts of the next round, and the work that the last took for each unit of them.
    quota: f64,
    inflation: f64,
    /// No shape is allowed work in proportion to a larger forecast than this.
    dearest: f64,
    /// Whether the balls have stopped growing.
    balls_are_final: bool,
    spent: f64,
    executor: &'a Executor<'a>,
}

/// The work up to the first assessment.
pub fn least_work(sweep: &Sweep, near: &Classes) -> f64 {
    let shared = if sweep.laws[0].is_identity() {
        0.3
    } else {
        1.0
    };
    let classes = near.classes.len();
    horizon::work_of_balls(sweep, NEAR, classes) + shared * FIRST_QUOTA * classes as f64
}

impl<'a> Expansion<'a> {
    /// With the first region of each vertex, which holds all its cliques.
    pub fn new(sweep: &'a Sweep, near: Classes, executor: &'a Executor<'a>) -> Attempt<Self> {
        let mut families = Vec::new();
        for class in &near.classes {
            executor.check()?;
            let mut family = Family::new(Patch::new(sweep.ball(class.site, NEAR).subgraph));
            let (set, length, forecast) = (family.patch.star(), 3, STAR_FORECAST);
            if set.count_ones() > LARGEST_STAR {
                return refuse(TOO_DENSE);
            }
            family.waiting.push(Region {
                set,
                length,
                forecast,
            });
            families.push(family);
        }
        Ok(Self {
            sweep,
            far: None,
            shapes: Shapes::default(),
            schedule: Schedule::new(sweep.laws.iter().all(|law| law.is_identity())),
            quota: FIRST_QUOTA * families.len() as f64,
            inflation: sweep.laws.len() as f64,
            dearest: STAR_FORECAST,
            balls_are_final: false,
            spent: sweep.classes_work(NEAR) + horizon::work_of_balls(sweep, NEAR, families.len()),
            near: Horizon::of_balls(sweep, near, executor)?,
            families,
            executor,
        })
    }

    pub fn classes(&self) -> &[Class] {
        self.near.classes.as_ref().map_or(&[], |all| &all.classes)
    }

    /// The number of vertices that do not cancel.
    pub fn sites(&self) -> f64 {
        self.classes().iter().map(|class| class.count.abs()).sum()
    }

    /// The widest so far.
    pub fn horizon(&self) -> &Horizon {
        self.far.as_ref().unwrap_or(&self.near)
    }

    pub fn work(&self) -> f64 {
        self.spent + self.schedule.spent
    }

    /// Spends work on the larger source of error, until the `goal` allows no more.
    pub fn grow(&mut self, goal: &Goal) -> Attempt<Assessment> {
        let target = self.target(goal.finest().max(FIRST_ERROR * self.sites()));
        self.add_regions(2.0 * self.quota + STAR_FORECAST, target)?;
        self.integrate(target)?;
        if horizon::work_of_wholes(self.sweep) <= WHOLE_AT_ONCE * self.work() {
            self.take_wholes()?;
        }
        let (first, mut regions_are_final) = (self.work(), false);
        let mut least = f64::INFINITY;
        loop {
            let now = self.assess();
            let error = now.error();
            // Until the expansion converges, its error says nothing.
            let budget = match now.converges {
                true => goal.budget(error),
                false => goal.budget(f64::MAX).min(DIVERGENT_RUNS * first),
            };
            let room = budget - self.work();
            self.executor.expect(room.min(4.0 * self.work()));
            let target = self.target((now.of_regions + now.of_balls).max(goal.finest()));
            least = least.min(now.of_regions);
            regions_are_final |= now.of_regions > WORSE * least;
            let worth = |part: f64| room > LEAST_ROOM * budget && part > WORTH_GROWING * error;
            let regions = !regions_are_final && worth(now.of_regions);
            let balls = !self.balls_are_final && worth(now.of_balls);
            if balls && (!regions || now.of_balls > BALLS_FIRST * now.of_regions) {
                self.balls_are_final = !self.widen_balls(room)?;
            } else if regions {
                regions_are_final = !self.add_regions(room, target)?;
            } else if !(worth(now.of_integrals) && self.integrate(target)? > 0.0) {
                return Ok(now);
            }
        }
    }

    /// What each integral aims at, for this `error` of the sum.
    fn target(&self, error: f64) -> f64 {
        (INTEGRAL_SHARE * error / self.sites()).clamp(FINEST_INTEGRAL, LOOSEST_INTEGRAL)
    }

    /// Doubles the balls, or takes the graph whole if that is no dearer. Says whether more may follow.
    fn widen_balls(&mut self, room: f64) -> Attempt<bool> {
        let sweep = self.sweep;
        let Some(last) = &self.horizon().classes else {
            return Ok(false);
        };
        let (size, fewest) = (2 * last.size, last.classes.len());
        let whole = horizon::work_of_wholes(sweep);
        let search = sweep.classes_work(size);
        let mut balls = search + horizon::work_of_balls(sweep, size, fewest);
        if size <= FARTHEST && balls <= room && (2.0 * balls < whole || whole > room) {
            let classes = sweep.classes(size, self.executor)?;
            balls = horizon::work_of_balls(sweep, size, classes.classes.len());
            self.spent += search;
            if search + balls <= room && (balls < whole || whole > room) {
                self.far = Some(Horizon::of_balls(sweep, classes, self.executor)?);
                self.spent += balls;
                return Ok(true);
            }
        }
        if whole <= room {
            self.take_wholes()?;
        }
        Ok(false)
    }

    fn take_wholes(&mut self) -> Attempt<()> {
        self.far = Some(Horizon::of_wholes(self.sweep, self.executor)?);
        self.spent += horizon::work_of_wholes(self.sweep);
        Ok(())
    }

    /// One round of regions, with their integrals to `target`. Says whether there were any.
    fn add_regions(&mut self, room: f64, target: f64) -> Attempt<bool> {
        self.dearest = (DEAREST_SHARE * room).max(STAR_FORECAST);
        let room = room / self.inflation;
        let classes = self
            .near
            .classes
            .as_ref()
            .map_or(&[][..], |all| &all.classes);
        let limits = (self.quota.min(0.5 * room), room);
        let admitted = (self.schedule).admit(&mut self.families, classes, limits, self.executor)?;
        if admitted == 0.0 {
            return Ok(false);
        }
        let laws = self.sweep.laws.len() as f64;
        let work = self.integrate(target)?.max(0.3 * admitted);
        self.spent += 0.2 * admitted;
        self.inflation = (work / admitted).max(laws);
        self.quota *= GROWTH;
        Ok(true)
    }

    /// Adds the regions that wait, and integrates their shapes. A region that needs a shape which
    /// quadrature refuses is left to the proxies. Gives the work.
    fn integrate(&mut self, target: f64) -> Attempt<f64> {
        let mut work = 0.0;
        loop {
            let waiting: usize = self.families.iter().map(|f| f.waiting.len()).sum();
            let added =
                (self.executor).map_mut(&mut self.families, 4e4 * waiting as f64, |_, f| {
                    f.add_waiting()
                })?;
            for (family, gains) in self.families.iter_mut().zip(added) {
                self.executor.check()?;
                for Gain { region, terms } in gains {
                    let number = |Term { set, shape, count }| Term {
                        set,
                        shape: self.shapes.number(shape, region.forecast.min(self.dearest)),
                        count,
                    };
                    let terms = terms.into_iter().map(number).collect();
                    family.gains.push(Gain { region, terms });
                }
            }
            work += (self.shapes).integrate(&self.sweep.laws, target, self.executor)?;
            if !self.drop_refused()? {
                self.spent += work;
                return Ok(work);
            }
        }
    }

    /// Says whether any region was dropped. The first of a family cannot be.
    fn drop_refused(&mut self) -> Attempt<bool> {
        let mut any = false;
        for family in &mut self.families {
            let refusal = |gain: &Gain| {
                let mut values = gain.terms.iter().map(|t| &self.shapes.all[t.shape].values);
                values.find_map(|values| values.as_ref()?.as_ref().err())
            };
            if let Some(Failure::Refused(why)) = family.gains.first().and_then(refusal) {
                return refuse(format!(
                    "quadrature refuses the neighbours of some vertex: {why}"
                ));
            }
            if let Some(index) = family.gains.iter().position(|g| refusal(g).is_some()) {
                family.drop_gain(index);
                any = true;
            }
        }
        Ok(any)
    }
}
