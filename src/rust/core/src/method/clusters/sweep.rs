//! The order in which vertices are added, the *ball* of earlier vertices around each, and the
//! classes of vertices whose balls are equal.

use super::proxies::Law;
use super::subgraph::{Edge, Subgraph};
use crate::graph::components;
use crate::{Executor, Graph, Interrupted, Scale};
use rustc_hash::FxHashMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

/// Correlations share a colour if they agree to this, over δ + 1.
const RESOLUTION: f64 = 4e-9;
/// Under two priors, their changes must also agree to this share of the largest change.
const STEP_RESOLUTION: f64 = 1e-7;
/// The work of finding a ball, for each of its vertices; and the balls in one job.
const BALL_WORK: f64 = 120.0;
const CHUNK: usize = 1024;

/// A graph or a prior, with its sign in the sum.
pub type Signed<T> = (f64, T);

/// One graph of the sum, with its vertices numbered in the order of the sweep.
struct Side {
    sign: f64,
    graph: Graph,
    /// By [`Graph::slot`], from the later end of each edge.
    colours: Vec<u32>,
}

/// Graphs on the same vertices, under some priors. A *site* is a vertex of one of the graphs: they
/// are numbered through the first graph, and on through the next.
pub struct Sweep {
    sides: Vec<Side>,
    /// The caller's name for each vertex.
    pub names: Vec<usize>,
    pub laws: Vec<Law>,
    /// What the sum can have lost, because each edge takes the correlation of its colour.
    pub rounding: f64,
}

/// A vertex, as number 0, and the earlier vertices that matter most to it, in that order.
pub struct Ball {
    pub subgraph: Subgraph,
    /// Their numbers in the sweep.
    pub members: Vec<usize>,
    /// If it falls into several parts without vertex 0, then a cycle through that vertex is too
    /// long for it. These are then the vertices of each part at which such a cycle could leave.
    pub exits: Vec<Vec<usize>>,
}

/// Sites with equal balls.
#[derive(Clone, Copy)]
pub struct Class {
    /// The first of them.
    pub site: usize,
    /// Their number, with the signs of their graphs.
    pub count: f64,
}

/// The classes that do not cancel, and the class of each site that is in one of them.
pub struct Classes {
    pub size: usize,
    pub classes: Vec<Class>,
    pub of_site: Vec<Option<u32>>,
}

impl Sweep {
    /// `priors` are δ and D, of which only the correlations on the edges are read.
    pub fn new(
        graphs: &[Signed<&Graph>],
        priors: &[Signed<(f64, &Scale)>],
        executor: &Executor,
    ) -> Result<Self, Interrupted> {
        let names = front_order(graphs[0].1);
        let mut places = vec![0; names.len()];
        names.iter().enumerate().for_each(|(i, &v)| places[v] = i);
        let mut palette = Palette::new(graphs[0].1, priors);
        let mut sides = Vec::new();
        for &(sign, graph) in graphs {
            executor.check()?;
            let edges: Vec<_> = graph.edges().map(|(u, v)| (places[u], places[v])).collect();
            let graph = Graph::from_edges(names.len(), &edges);
            let mut colours = Vec::with_capacity(2 * graph.size());
            for (v, &name) in names.iter().enumerate() {
                if v % CHUNK == 0 {
                    executor.check()?;
                }
                let colour = |&u: &usize| (u < v).then(|| palette.colour(names[u], name));
                let row = graph.neighbours(v).iter().map(colour);
                colours.extend(row.map(Option::unwrap_or_default));
            }
            sides.push(Side {
                sign,
                graph,
                colours,
            });
        }
        Ok(Self {
            sides,
            names,
            laws: palette.laws(),
            rounding: palette.rounding,
        })
    }

    pub fn sites(&self) -> usize {
        self.sides.len() * self.names.len()
    }

    /// The mean number of edges for each vertex.
    pub fn density(&self) -> f64 {
        self.sides[0].graph.size() as f64 / self.names.len() as f64
    }

    /// The most vertices between two neighbours in the order: about the length of the front.
    pub fn bandwidth(&self) -> usize {
        let edges = self.sides[0].graph.edges();
        edges.map(|(u, v)| v - u).max().unwrap_or(0)
    }

    /// The whole of each graph.
    pub fn wholes(&self) -> Vec<Signed<Subgraph>> {
        let whole = |Side { graph, colours, .. }: &Side| {
            let edge = |(u, v)| Some(Edge::new(u, v, colours[graph.slot(v, u)?]));
            Subgraph {
                order: graph.order(),
                edges: graph.edges().filter_map(edge).collect(),
            }
        };
        self.sides.iter().map(|s| (s.sign, whole(s))).collect()
    }

    /// Up to `size` vertices. Next always comes the one that a random walk from the site is likeliest
    /// to reach through those already taken, so a smaller ball is the start of a larger one.
    pub fn ball(&self, site: usize, size: usize) -> Ball {
        let (side, root) = (site / self.names.len(), site % self.names.len());
        let Side { graph, colours, .. } = &self.sides[side];
        let mut members = Vec::with_capacity(size);
        let mut edges = Vec::with_capacity(3 * size);
        // For each vertex that has been seen: itself, its chance, and its place once it is taken.
        let mut seen: Vec<(usize, f64, Option<usize>)> = Vec::with_capacity(2 * size);
        let mut index = FxHashMap::with_capacity_and_hasher(2 * size, Default::default());
        let mut waiting = vec![0];
        seen.push((root, 1.0, None));
        index.insert(root, 0);
        while members.len() < size && !waiting.is_empty() {
            let likelier = |a: usize, b: usize| seen[waiting[a]].1 > seen[waiting[b]].1;
            let best = (1..waiting.len()).fold(0, |b, a| if likelier(a, b) { a } else { b });
            let next = waiting.remove(best);
            let (v, place) = (seen[next].0, members.len());
            // No other chance comes near this, so the root's neighbours are taken first.
            let share = match place {
                0 => 1e9,
                _ => seen[next].1.min(1.0) / graph.degree(v) as f64,
            };
            seen[next].2 = Some(place);
            members.push(v);
            for &u in graph.neighbours(v).iter().take_while(|&&u| u <= root) {
                let i = *index.entry(u).or_insert_with(|| {
                    waiting.push(seen.len());
                    seen.push((u, 0.0, None));
                    seen.len() - 1
                });
                seen[i].1 += share;
                if let Some(other) = seen[i].2 {
                    let slot = graph.slot(u.max(v), u.min(v));
                    edges.extend(slot.map(|slot| Edge::new(other, place, colours[slot])));
                }
            }
        }
        let order = members.len();
        let inner = edges.iter().map(|edge| edge.pair()).filter(|e| e.0 > 0);
        let mut exits = components(order, inner).split_off(1);
        if exits.len() < 2 {
            exits.clear();
        }
        let is_outside = |u: &usize| index.get(u).is_some_and(|&i| seen[i].2.is_none());
        for part in &mut exits {
            part.retain(|&i| graph.neighbours(members[i]).iter().any(is_outside));
        }
        Ball {
            subgraph: Subgraph { order, edges },
            members,
            exits,
        }
    }

    /// The work of [`Self::classes`].
    pub fn classes_work(&self, size: usize) -> f64 {
        BALL_WORK * (self.sites() * size.min(self.names.len())) as f64
    }

    /// Balls are compared by a 64-bit hash, as those of a million sites would take gigabytes.
    pub fn classes(&self, size: usize, executor: &Executor) -> Result<Classes, Interrupted> {
        let (sites, work) = (self.sites(), self.classes_work(size));
        let hash = |site: usize| {
            let ball = self.ball(site, size);
            BuildHasherDefault::<DefaultHasher>::default().hash_one((ball.subgraph, ball.exits))
        };
        let hashes = executor.map(sites.div_ceil(CHUNK), work, |chunk| {
            let range = chunk * CHUNK..sites.min((chunk + 1) * CHUNK);
            let progress = executor.advance(work * range.len() as f64 / sites as f64);
            progress.map_or_else(|_| Vec::new(), |()| range.map(hash).collect())
        })?;
        let (mut classes, mut known) = (Vec::new(), FxHashMap::default());
        let mut of_site = Vec::with_capacity(sites);
        for (site, hash) in hashes.into_iter().flatten().enumerate() {
            let class = *known.entry(hash).or_insert_with(|| {
                classes.push(Class { site, count: 0.0 });
                classes.len() - 1
            });
            classes[class].count += self.sides[site / self.names.len()].sign;
            of_site.push(class);
        }
        let mut kept = 0..;
        let number = |class: &Class| (class.count != 0.0).then(|| kept.next()).flatten();
        let numbers: Vec<Option<u32>> = classes.iter().map(number).collect();
        classes.retain(|class| class.count != 0.0);
        Ok(Classes {
            size,
            classes,
            of_site: of_site.into_iter().map(|class| numbers[class]).collect(),
        })
    }
}

/// Breadth first, from a vertex at the edge of each component. The earlier vertices then lie behind
/// a front that is straight on a lattice, however the caller has numbered it.
fn front_order(graph: &Graph) -> Vec<usize> {
    let mut order = Vec::with_capacity(graph.order());
    for component in graph.components() {
        let part = graph.induced(&component);
        let first = (0..part.order()).min_by_key(|&v| part.degree(v));
        let last = first.and_then(|v| part.breadth_first(v).last());
        order.extend(part.breadth_first(last.unwrap_or(0)).map(|v| component[v]));
    }
    order
}

/// Gives one colour to edges whose correlations are all but equal, as those inside a lattice are
/// when D is the inverse of a sparse matrix. The colour has the correlations of its first edge.
struct Palette<'a> {
    priors: &'a [Signed<(f64, &'a Scale)>],
    /// The resolutions of a correlation, and of its change from the first prior to the last.
    units: [f64; 2],
    known: FxHashMap<[i64; 2], u32>,
    /// For each prior, the correlation of each colour, and the sum of their squares over the edges.
    correlations: Vec<(Vec<f64>, f64)>,
    edges: usize,
    rounding: f64,
}

impl<'a> Palette<'a> {
    fn new(graph: &Graph, priors: &'a [Signed<(f64, &Scale)>]) -> Self {
        let largest = priors.iter().map(|(_, prior)| prior.0).fold(0.0, f64::max);
        let mut palette = Self {
            priors,
            units: [RESOLUTION / (largest + 1.0), 0.0],
            known: FxHashMap::default(),
            correlations: vec![(Vec::new(), 0.0); priors.len()],
            edges: 0,
            rounding: 0.0,
        };
        let changes = graph.edges().map(|(u, v)| palette.read(u, v)[1].abs());
        palette.units[1] = f64::EPSILON + STEP_RESOLUTION * changes.fold(0.0, f64::max);
        palette
    }

    /// The correlation under the first prior, and its change to the last.
    fn read(&self, u: usize, v: usize) -> [f64; 2] {
        let ends = [0, self.priors.len() - 1].map(|i| correlation(self.priors[i].1 .1, u, v));
        [ends[0], ends[1] - ends[0]]
    }

    fn colour(&mut self, u: usize, v: usize) -> u32 {
        let read = self.read(u, v);
        let key = [0, 1].map(|i| (read[i] / self.units[i]).round() as i64);
        let fresh = self.known.len() as u32;
        let colour = *self.known.entry(key).or_insert(fresh);
        let mut lost = 0.0;
        let each = self.correlations.iter_mut().zip(self.priors);
        for ((known, squares), &(sign, (delta, scale))) in each {
            let r = correlation(scale, u, v);
            if colour == fresh {
                known.push(r);
            }
            *squares += r * r;
            // The slope of log C in r is E K_uv, which is about this in size.
            let slope = (delta + 4.0) / (1.0 - r * r);
            lost += sign * slope * (r - known[colour as usize]);
        }
        self.edges += 1;
        self.rounding += f64::abs(lost);
        colour
    }

    fn laws(&self) -> Vec<Law> {
        let each = self.priors.iter().zip(&self.correlations);
        each.map(|(&(sign, (delta, _)), (correlations, squares))| {
            Law::new(sign, delta, correlations, squares / self.edges as f64)
        })
        .collect()
    }
}

fn correlation(scale: &Scale, u: usize, v: usize) -> f64 {
    scale.get(u, v) / (scale.get(u, u).sqrt() * scale.get(v, v).sqrt())
}
