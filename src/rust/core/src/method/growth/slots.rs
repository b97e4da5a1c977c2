//! Which row of Σ each vertex has while it is on the frontier.

use crate::Graph;

/// A vertex takes the first free slot when it is added, and frees it when its last neighbour is.
pub(super) struct Slots {
    /// By vertex; `None` if it has never been on the frontier.
    slots: Vec<Option<u16>>,
    /// By vertex: its neighbours that have not been added.
    to_come: Vec<usize>,
    /// By slot.
    taken: Vec<bool>,
}

impl Slots {
    pub fn new(graph: &Graph) -> Self {
        Self {
            slots: vec![None; graph.order()],
            to_come: (0..graph.order()).map(|v| graph.degree(v)).collect(),
            taken: Vec::new(),
        }
    }

    pub fn of(&self, v: usize) -> Option<u16> {
        self.slots[v]
    }

    /// Whether `v` has a neighbour to come.
    pub fn stays(&self, v: usize) -> bool {
        self.to_come[v] > 0
    }

    /// The largest frontier so far.
    pub fn width(&self) -> usize {
        self.taken.len()
    }

    /// Adds `v`, whose earlier neighbours are `members`, and appends to `rest` the slots of the
    /// other vertices of the frontier.
    pub fn add(&mut self, v: usize, members: &[usize], rest: &mut Vec<u16>) {
        self.to_come[v] -= members.len();
        for &u in members {
            self.to_come[u] -= 1;
            self.mark(u, false);
        }
        rest.extend(
            (0..self.width())
                .filter(|&s| self.taken[s])
                .map(|s| s as u16),
        );
        members.iter().for_each(|&u| self.mark(u, self.stays(u)));
        if self.stays(v) {
            let free = self.taken.iter().position(|&taken| !taken);
            self.slots[v] = Some(free.unwrap_or(self.width()) as u16);
            self.taken.extend(free.is_none().then_some(true));
            self.mark(v, true);
        }
    }

    fn mark(&mut self, v: usize, taken: bool) {
        if let Some(slot) = self.slots[v] {
            self.taken[usize::from(slot)] = taken;
        }
    }
}
