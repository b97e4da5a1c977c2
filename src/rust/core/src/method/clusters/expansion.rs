//! The regions and the balls of an expansion, and the steps by which they grow.

use super::family::{Family, Gain, Region, Term};
use super::horizon::{self, Horizon};
use super::patch::Patch;
use super::schedule::Schedule;
use super::shapes::{Shapes, LEAST_WORK};
use super::sweep::{Class, Classes, Sweep};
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
/// The error for each vertex that the first round plans for.
const FIRST_ERROR: f64 = 1e-6;
/// Quadrature may take many times its forecast, which therefore counts for at most this share of the
/// work that is left.
const DEAREST_SHARE: f64 = 0.05;
/// Each integral aims at this share of the error for each vertex, within these bounds.
const INTEGRAL_SHARE: f64 = 0.004;
const LOOSEST_INTEGRAL: f64 = 2e-7;
const FINEST_INTEGRAL: f64 = 1e-12;
/// A graph is taken whole at once, if that adds no more than this share to the first round.
const WHOLE_AT_ONCE: f64 = 0.5;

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

    /// The first round, for a sum of which no error below `finest` is wanted.
    pub fn begin(&mut self, finest: f64) -> Attempt<()> {
        let target = self.target(finest.max(FIRST_ERROR * self.sites()));
        self.add_regions(2.0 * self.quota + STAR_FORECAST, target)?;
        self.integrate(target)?;
        if horizon::work_of_wholes(self.sweep) <= WHOLE_AT_ONCE * self.work() {
            self.take_wholes()?;
        }
        Ok(())
    }

    /// What each integral aims at, for this `error` of the sum.
    pub fn target(&self, error: f64) -> f64 {
        (INTEGRAL_SHARE * error / self.sites()).clamp(FINEST_INTEGRAL, LOOSEST_INTEGRAL)
    }

    /// Doubles the balls, or takes the graph whole if that is no dearer. Says whether more may follow.
    pub fn widen_balls(&mut self, room: f64) -> Attempt<bool> {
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
    pub fn add_regions(&mut self, room: f64, target: f64) -> Attempt<bool> {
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
    pub fn integrate(&mut self, target: f64) -> Attempt<f64> {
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
