//! A vertex order, compiled into what each step reads and writes, with its constant and its cost.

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

struct Header {
    start: usize,
    first_draw: usize,
    lengths: [u32; 4],
    clique: u16,
    slot: Option<u16>,
}

pub(super) struct Schedule {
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

/// The work of a step for one particle, without its links.
fn step_cost(members: usize, rest: usize) -> f64 {
    let (m, r) = (members as f64, rest as f64);
    let block = 10.0 + 1.5 * m + 0.7 * m * m + 0.08 * m * m * m;
    let others = r * (0.7 * m + 0.25 * m * m) + r * r * 0.05 * (1.0 + m);
    let loops = f64::from(members > 3) * (40.0 + 8.0 * m + m * r);
    1.05 * (block + others + loops)
}

fn link_cost(members: usize, place: usize) -> f64 {
    let (m, j) = (members as f64, place as f64);
    3.0 + 7.0 * j + 0.45 * m * m + 0.05 * j * j * j
}

impl Schedule {
    /// `None` once a particle would cost more than `most_cost`.
    pub(super) fn new(graph: &Graph, order: &[usize], delta: f64, most_cost: f64) -> Option<Self> {
        let mut schedule = Self {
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
            compile_work: 1500.0,
        };
        let mut slot_of: Vec<Option<u16>> = vec![None; order.len()];
        let mut to_come: Vec<usize> = (0..order.len()).map(|v| graph.degree(v)).collect();
        let mut used: Vec<bool> = Vec::new();
        let (mut edges_by_shared, mut joining) = (Vec::new(), Joining::default());
        for &v in order {
            let earlier = graph.neighbours(v).iter();
            joining.arrange(graph, earlier.filter(|&&u| slot_of[u].is_some()));
            let (members, lists) = (&joining.members, &mut schedule.lists);
            let (m, start) = (members.len(), lists.len());
            lists.extend(members.iter().filter_map(|&u| slot_of[u]));
            let is_clique = |&j: &usize| joining.shared[j] == j;
            let clique = (0..m).take_while(is_clique).count();
            edges_by_shared.resize(edges_by_shared.len().max(m), 0);
            for (j, &shared) in joining.shared.iter().enumerate() {
                edges_by_shared[shared] += 1;
                if j < clique {
                    continue;
                }
                lists.push(shared as u16);
                for wanted in [true, false] {
                    let places = (0..j).filter(|&i| joining.adjacent(i, j) == wanted);
                    lists.extend(places.map(|i| i as u16));
                }
                lists.push(j as u16);
                schedule.cost += link_cost(m, j);
                for size in schedule.weights.len()..=shared {
                    schedule.weights.push(Weight::shared(delta + size as f64));
                }
            }
            let links = lists.len() - start - m;
            members.iter().for_each(|&u| to_come[u] -= 1);
            to_come[v] -= m;
            let kept = (0..m).filter(|&j| to_come[members[j]] > 0);
            lists.extend(kept.map(|j| j as u16));
            let kept = lists.len() - start - m - links;
            (start..start + m).for_each(|i| used[usize::from(lists[i])] = false);
            lists.extend((0..used.len()).filter(|&s| used[s]).map(|s| s as u16));
            let rest = lists.len() - start - m - links - kept;
            (0..m).for_each(|j| used[usize::from(lists[start + j])] = to_come[members[j]] > 0);
            if to_come[v] > 0 {
                let free = used.iter().position(|&taken| !taken).unwrap_or(used.len());
                used.resize(used.len().max(free + 1), false);
                used[free] = true;
                slot_of[v] = Some(free as u16);
            }
            schedule.headers.push(Header {
                start,
                first_draw: schedule.draws,
                lengths: [m, links, kept, rest].map(|length| length as u32),
                clique: clique as u16,
                slot: slot_of[v],
            });
            schedule.links += m - clique;
            schedule.draws += 2 * m + 1;
            schedule.most_members = schedule.most_members.max(m);
            schedule.cost += step_cost(m, rest);
            schedule.compile_work += (100 + 100 * m + 20 * m * m + 3 * rest) as f64;
            if schedule.cost > most_cost {
                return None;
            }
        }
        schedule.width = used.len();
        let vertices = order.len() as f64 * ln_row_constant(0, delta);
        let edges = edges_by_shared.iter().enumerate().map(|(shared, &count)| {
            f64::from(count) * (0.5 * (2.0 * PI).ln() + ln_edge_constant(delta + shared as f64))
        });
        schedule.constant = edges.chain([vertices]).collect();
        Some(schedule)
    }

    /// The step by which at least `links` more links have been passed, or the end.
    pub(super) fn after_links(&self, from: usize, links: usize) -> usize {
        let mut passed = 0;
        let last = self.headers[from..].iter().position(|header| {
            passed += header.lengths[0] as usize - usize::from(header.clique);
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
        let (members, lists) = self.lists[header.start..].split_at(header.lengths[0] as usize);
        let (links, lists) = lists.split_at(header.lengths[1] as usize);
        let (kept, lists) = lists.split_at(header.lengths[2] as usize);
        Step {
            members,
            clique: header.clique.into(),
            links,
            kept,
            rest: &lists[..header.lengths[3] as usize],
            slot: header.slot,
            first_draw: header.first_draw,
        }
    }
}

/// The earlier neighbours of a vertex, in the order in which it is joined to them.
#[derive(Default)]
struct Joining {
    members: Vec<usize>,
    /// |S|: the neighbours that each member has among those before it.
    shared: Vec<usize>,
    /// Where each member stands in `adjacency`.
    rows: Vec<usize>,
    adjacency: Vec<bool>,
    degree: Vec<usize>,
}

impl Joining {
    /// Maximum cardinality search, with ties to the highest degree within N. It starts with a
    /// maximal clique, and makes each S a clique if N is chordal.
    fn arrange<'a>(&mut self, graph: &Graph, earlier: impl Iterator<Item = &'a usize>) {
        self.members.clear();
        self.members.extend(earlier);
        let m = self.members.len();
        for list in [&mut self.shared, &mut self.degree] {
            list.clear();
            list.resize(m, 0);
        }
        self.rows.clear();
        self.rows.extend(0..m);
        self.adjacency.clear();
        self.adjacency.resize(m * m, false);
        for j in 0..m {
            for i in (0..j).filter(|&i| graph.has_edge(self.members[i], self.members[j])) {
                (self.adjacency[i * m + j], self.adjacency[j * m + i]) = (true, true);
                self.degree[i] += 1;
                self.degree[j] += 1;
            }
        }
        for j in 0..m {
            let best = (j..m).max_by_key(|&i| (self.shared[i], self.degree[self.rows[i]]));
            for list in [&mut self.members, &mut self.shared, &mut self.rows] {
                list.swap(j, best.unwrap_or(j));
            }
            for i in j + 1..m {
                self.shared[i] += usize::from(self.adjacent(i, j));
            }
        }
    }

    fn adjacent(&self, i: usize, j: usize) -> bool {
        self.adjacency[self.rows[i] * self.rows.len() + self.rows[j]]
    }
}
