//! The order in which regions are added: those first that are expected to gain most for their work.
//! It follows from the graph and its colours alone.

use super::family::{Family, Region};
use super::shapes::{forecast, LEAST_WORK};
use super::subgraph::Subgraph;
use super::sweep::Class;
use crate::{Executor, Interrupted};
use rustc_hash::FxHashMap;

/// A hole is expected to weigh this share of one that is shorter by a vertex.
const DECAY: f64 = 0.35;
const LONGEST_HOLE: usize = 24;
/// The work of looking for the holes of one length in one class, of naming the shape of a region,
/// of its forecast, and of its inclusion and exclusion.
const SEARCH_WORK: f64 = 2e4;
const NAMING_WORK: f64 = 2e4;
const FORECAST_WORK: f64 = 2e5;
const COUNTING_WORK: f64 = 4e4;

/// Regions of one shape, each with its class.
struct Group {
    /// The number of vertices that have it.
    count: f64,
    regions: Vec<(usize, Region)>,
}

impl Group {
    fn work(&self) -> f64 {
        self.regions[0].1.forecast + COUNTING_WORK * self.regions.len() as f64
    }

    fn worth(&self) -> f64 {
        self.count * DECAY.powi(self.regions[0].1.length as i32) / self.work()
    }
}

pub struct Schedule {
    identity: bool,
    /// The holes of up to this length have been found.
    length: usize,
    /// The most that a group of the next length is likely to be worth.
    prospect: f64,
    /// The best last.
    groups: Vec<Group>,
    forecasts: FxHashMap<Subgraph, f64>,
    /// The work of the searches so far, and of the last.
    pub spent: f64,
    last_search: f64,
}

impl Schedule {
    pub fn new(identity: bool) -> Self {
        Self {
            identity,
            length: 3,
            prospect: f64::INFINITY,
            groups: Vec::new(),
            forecasts: FxHashMap::default(),
            spent: 0.0,
            last_search: 0.0,
        }
    }

    /// Puts regions with forecasts of about `quota` in all among those that wait in the families,
    /// and gives the sum of their forecasts. No group and no search may take more than `room`.
    pub fn admit(
        &mut self,
        families: &mut [Family],
        classes: &[Class],
        (quota, room): (f64, f64),
        executor: &Executor,
    ) -> Result<f64, Interrupted> {
        let (mut admitted, start) = (0.0, self.spent);
        while admitted < quota {
            let left = room - admitted - (self.spent - start);
            let is_due = self.groups.last().is_none_or(|g| g.worth() < self.prospect);
            if is_due && self.length < LONGEST_HOLE && 4.0 * self.last_search < left {
                self.search(families, classes, executor)?;
                continue;
            }
            let Some(mut group) = self.groups.pop() else {
                break;
            };
            let regions = &mut group.regions;
            regions.retain(|(class, region)| !families[*class].covers(region.set));
            if !group.regions.is_empty() && group.work() <= left {
                admitted += group.work();
                let each = group.regions.into_iter();
                each.for_each(|(class, region)| families[class].waiting.push(region));
            }
        }
        Ok(admitted)
    }

    /// Finds the regions of the next length.
    fn search(
        &mut self,
        families: &[Family],
        classes: &[Class],
        executor: &Executor,
    ) -> Result<(), Interrupted> {
        self.length += 1;
        let (length, identity) = (self.length, self.identity);
        let mut work = SEARCH_WORK * families.len() as f64;
        let found = executor.map(families.len(), work, |c| {
            let Family { patch, .. } = &families[c];
            let sets = patch.regions(length).into_iter();
            let sets = sets.filter(|&set| !families[c].covers(set));
            let named = sets.map(|set| (set, patch.induced(set).canonical().0));
            named.collect::<Vec<_>>()
        })?;
        let (mut groups, mut known) = (Vec::<(Subgraph, Group)>::new(), FxHashMap::default());
        for (class, sets) in found.into_iter().enumerate() {
            executor.check()?;
            for (set, shape) in sets {
                let place = *known.entry(shape).or_insert_with_key(|shape| {
                    let (count, regions) = (0.0, Vec::new());
                    groups.push((shape.plain().canonical().0, Group { count, regions }));
                    groups.len() - 1
                });
                let (group, forecast) = (&mut groups[place].1, 0.0);
                group.count += classes[class].count.abs();
                let region = Region {
                    set,
                    length,
                    forecast,
                };
                group.regions.push((class, region));
                work += NAMING_WORK;
            }
        }
        let is_new = |plain: &&Subgraph| {
            !self.forecasts.contains_key(plain)
                && self.forecasts.insert((*plain).clone(), 0.0).is_none()
        };
        let new: Vec<&Subgraph> = groups.iter().map(|entry| &entry.0).filter(is_new).collect();
        let forecasting = FORECAST_WORK * new.len() as f64;
        let forecasts = executor.map(new.len(), forecasting, |i| {
            forecast(new[i], identity, executor)
        })?;
        self.forecasts
            .extend(new.into_iter().cloned().zip(forecasts));
        let most = groups.iter().map(|entry| entry.1.count).reduce(f64::max);
        self.prospect = most.map_or(DECAY * self.prospect, |count| {
            count * DECAY.powi(length as i32 + 1) / LEAST_WORK
        });
        for (plain, mut group) in groups {
            let regions = group.regions.iter_mut();
            regions.for_each(|(_, region)| region.forecast = self.forecasts[&plain]);
            self.groups.push(group);
        }
        self.groups.sort_by(|a, b| a.worth().total_cmp(&b.worth()));
        self.last_search = work + forecasting;
        self.spent += self.last_search;
        Ok(())
    }
}
