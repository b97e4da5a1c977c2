//! The regions of one class, and what each adds to those before it.
//!
//! A prime subgraph is counted at its last vertex, if it lies in one of that vertex's regions. For a
//! set A that holds the vertex, f(A) - f(A without it) adds up the weights of all such primes in A.

use super::patch::{tally, Patch, Set};
use super::subgraph::Subgraph;

#[derive(Clone, Copy)]
pub struct Region {
    pub set: Set,
    /// That of the hole that spans it.
    pub length: usize,
    /// The forecast of its work.
    pub forecast: f64,
}

/// A prime piece or separator, as a set and as a shape, and how often it counts.
pub struct Term<S = usize> {
    pub set: Set,
    pub shape: S,
    pub count: f64,
}

/// The weights of the primes that lie in a region and in no earlier one, as a sum of terms.
pub struct Gain<S = usize> {
    pub region: Region,
    pub terms: Vec<Term<S>>,
}

pub struct Family {
    pub patch: Patch,
    pub gains: Vec<Gain>,
    /// Regions that are still to be added.
    pub waiting: Vec<Region>,
    /// The regions and their intersections, with the counts of inclusion and exclusion.
    counts: Vec<(Set, i32)>,
}

impl Family {
    pub fn new(patch: Patch) -> Self {
        Self {
            patch,
            gains: Vec::new(),
            waiting: Vec::new(),
            counts: Vec::new(),
        }
    }

    pub fn covers(&self, set: Set) -> bool {
        self.gains.iter().any(|gain| set & !gain.region.set == 0)
    }

    /// Adds the regions that are waiting. The caller numbers their shapes, and keeps their gains.
    pub fn add_waiting(&mut self) -> Vec<Gain<Subgraph>> {
        let mut waiting = std::mem::take(&mut self.waiting);
        waiting.sort_unstable_by_key(|r| (r.length, r.set.count_ones(), r.set));
        waiting.into_iter().filter_map(|r| self.add(r)).collect()
    }

    /// Drops the region of one gain. The others wait again, as their gains change.
    pub fn drop_gain(&mut self, index: usize) {
        self.gains.remove(index);
        self.waiting.extend(self.gains.drain(..).map(|g| g.region));
        self.counts.clear();
    }

    /// `None` if the region adds nothing.
    fn add(&mut self, region: Region) -> Option<Gain<Subgraph>> {
        let mut change = vec![(self.patch.core(region.set), 1)];
        let mut overlaps = Vec::new();
        for &(set, count) in &self.counts {
            tally(&mut overlaps, set & region.set, count);
        }
        for (set, count) in overlaps {
            tally(&mut change, self.patch.core(set), -count);
        }
        let mut pieces = Vec::new();
        for (set, count) in change {
            tally(&mut self.counts, set, count);
            self.patch.split(set, count, &mut pieces);
            self.patch.split(set & !1, -count, &mut pieces);
        }
        let term = |(set, count): (Set, i32)| Term {
            set,
            shape: self.patch.induced(set).canonical().0,
            count: count.into(),
        };
        let terms: Vec<_> = pieces.into_iter().map(term).collect();
        (!terms.is_empty()).then_some(Gain { region, terms })
    }
}
