//! A vertex order, compiled into what each step reads and writes, with its constant and its cost.

use super::cost;
use super::joining::Joining;
use super::slots::Slots;
use super::tilt::Tilt;
use super::weight::{ln_edge_constant, Weight};
use crate::numeric::special::{ln_row_constant, Sum};
use crate::Graph;
use std::f64::consts::PI;
use std::sync::Arc;

/// The addition of one vertex. A *slot* is the row of Σ that a frontier vertex has.
pub(super) struct Step<'a> {
    /// The slots of the earlier neighbours N, in the order in which they are joined.
    pub members: &'a [u16],
    /// How many of the first members are a clique. Each of the others is a *link*, with a weight.
    pub clique: usize,
    /// For each link j in turn: |S|, then the places 0..=j in N, with its neighbours S first.
    pub links: &'a [u16],
    /// The places in N of the members that stay on the frontier.
    pub kept: &'a [u16],
    /// The other slots of the frontier, increasing.
    pub rest: &'a [u16],
    /// The slot of the new vertex, if it has a neighbour to come.
    pub slot: Option<u16>,
    /// The number of its first draw. It has one for each member, one more for each, and a last.
    pub first_draw: usize,
}

/// A [`Step`] as it is stored. Its lists follow each other in `Program::lists`, from `start`.
struct Header {
    start: usize,
    first_draw: usize,
    members: u32,
    links: u32,
    rest: u32,
    kept: u32,
    clique: u16,
    slot: Option<u16>,
}

pub(super) struct Program {
    headers: Vec<Header>,
    lists: Vec<u16>,
    pub delta: f64,
    /// A bound that no K_uu, and so no c, reaches unless by rounding.
    pub most_c: f64,
    /// The tables for ν = δ + |S|, by |S|.
    pub weights: Vec<Arc<Weight>>,
    /// log C if every weight were 1, which is a lower bound.
    pub constant: Sum,
    pub links: usize,
    pub draws: usize,
    /// One for each draw, or none.
    pub tilts: Vec<Tilt>,
    /// The largest frontier.
    pub width: usize,
    /// The largest N.
    pub most_members: usize,
    /// The work for one particle.
    pub cost: f64,
    /// The work of finding the order and compiling it.
    pub compile_work: f64,
}

impl Program {
    /// `None` once a particle would cost more than `most_cost`.
    pub(super) fn new(graph: &Graph, order: &[usize], delta: f64, most_cost: f64) -> Option<Self> {
        let mut program = Self {
            headers: Vec::with_capacity(order.len()),
            lists: Vec::new(),
            delta,
            most_c: 4.0 * (delta + order.len() as f64) + 200.0,
            weights: Vec::new(),
            constant: Sum::default(),
            links: 0,
            draws: 0,
            tilts: Vec::new(),
            width: 0,
            most_members: 0,
            cost: 0.0,
            compile_work: cost::START,
        };
        let (mut slots, mut joining) = (Slots::new(graph), Joining::default());
        let mut edges_by_shared = Vec::new();
        for &v in order {
            let earlier = graph.neighbours(v).iter();
            joining.arrange(graph, earlier.filter(|&&u| slots.of(u).is_some()));
            edges_by_shared.resize(edges_by_shared.len().max(joining.members.len()), 0);
            joining.shared.iter().for_each(|&s| edges_by_shared[s] += 1);
            let header = program.write_step(v, &joining, &mut slots);
            program.count_step(&header, &joining);
            program.headers.push(header);
            if program.cost > most_cost {
                return None;
            }
        }
        program.width = slots.width();
        program.constant = ln_lower_bound(order.len(), &edges_by_shared, delta);
        Some(program)
    }

    /// Adds `v` to the frontier, and appends the lists of its step.
    fn write_step(&mut self, v: usize, joining: &Joining, slots: &mut Slots) -> Header {
        let (members, clique, lists) = (&joining.members, joining.clique(), &mut self.lists);
        let start = lists.len();
        lists.extend(members.iter().filter_map(|&u| slots.of(u)));
        let links = lists.len();
        for j in clique..members.len() {
            joining.link(j).for_each(|entry| lists.push(entry as u16));
        }
        let rest = lists.len();
        slots.add(v, members, lists);
        let kept = lists.len();
        let staying = (0..members.len()).filter(|&j| slots.stays(members[j]));
        lists.extend(staying.map(|j| j as u16));
        Header {
            start,
            first_draw: self.draws,
            members: (links - start) as u32,
            links: (rest - links) as u32,
            rest: (kept - rest) as u32,
            kept: (lists.len() - kept) as u32,
            clique: clique as u16,
            slot: slots.of(v),
        }
    }

    /// Adds a step to the totals, and fetches the tables that its links need.
    fn count_step(&mut self, header: &Header, joining: &Joining) {
        let (m, rest) = (header.members as usize, header.rest as usize);
        for j in header.clique.into()..m {
            self.links += 1;
            self.cost += cost::link(m, j);
            for size in self.weights.len()..=joining.shared[j] {
                self.weights.push(Weight::shared(self.delta + size as f64));
            }
        }
        self.draws += 2 * m + 1;
        self.most_members = self.most_members.max(m);
        self.cost += cost::step(m, rest);
        self.compile_work += cost::compile(m, rest);
    }

    /// The step by which at least `links` more links have been passed, or the end.
    pub(super) fn after_links(&self, from: usize, links: usize) -> usize {
        let mut passed = 0;
        let last = self.headers[from..].iter().position(|header| {
            passed += header.members as usize - usize::from(header.clique);
            passed >= links
        });
        last.map_or(self.steps(), |last| from + last + 1)
    }

    pub(super) fn steps(&self) -> usize {
        self.headers.len()
    }

    /// The entries in the lower triangle of Σ.
    pub(super) fn entries(&self) -> usize {
        self.width * (self.width + 1) / 2
    }

    #[inline(always)]
    pub(super) fn step(&self, t: usize) -> Step<'_> {
        let header = &self.headers[t];
        let (members, lists) = self.lists[header.start..].split_at(header.members as usize);
        let (links, lists) = lists.split_at(header.links as usize);
        let (rest, lists) = lists.split_at(header.rest as usize);
        Step {
            members,
            clique: header.clique.into(),
            links,
            kept: &lists[..header.kept as usize],
            rest,
            slot: header.slot,
            first_draw: header.first_draw,
        }
    }
}

/// log C if every weight were 1: a term for each vertex, and one for each edge that depends on |S|.
fn ln_lower_bound(order: usize, edges_by_shared: &[u32], delta: f64) -> Sum {
    let vertices = order as f64 * ln_row_constant(0, delta);
    let edges = edges_by_shared.iter().enumerate().map(|(shared, &count)| {
        f64::from(count) * (0.5 * (2.0 * PI).ln() + ln_edge_constant(delta + shared as f64))
    });
    edges.chain([vertices]).collect()
}
