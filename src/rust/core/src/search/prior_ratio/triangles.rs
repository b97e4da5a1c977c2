//! The part of log C_G(δ, D) that triangles account for.
//!
//! At D = I an edge whose ends have d common neighbours is given
//!
//! H(d) = Σ_(j=0..d) 2(d+1-j) / ((d+1)(d+2)) h(j),  h(j) = log 2√π + log Γ((δ+j+1)/2) - log Γ((δ+j)/2).
//!
//! h(j) is exactly what an edge adds to a chordal graph that stays chordal, and the weights make the
//! sum of H over the edges exact on a clique. Correlations in D add, for each triangle, what its own
//! constant has beyond those of its edges.

use crate::chain::Law;
use crate::graph::FlipGraph;
use crate::numeric::rows::Rows;
use crate::numeric::special::ln_gamma;
use crate::numeric::vector::Vector;
use crate::search::model::Prior;
use std::f64::consts::PI;

/// What an edge adds to the two sums over triangles.
#[derive(Debug, Clone, Copy, Default)]
pub struct Local {
    /// To Σ_e (H(d_e) - H(0)).
    pub shape: f64,
    /// To the sum for the correlations.
    pub correlation: f64,
}

/// The common neighbours of each edge's ends, counted as a graph changes.
pub struct Triangles<'a> {
    order: usize,
    /// By both (u, v) and (v, u). Only those of edges mean anything.
    counts: Vec<u16>,
    table: Option<Table>,
    /// H(d) - H(0), and H(d) - H(d - 1).
    heights: Vec<f64>,
    steps: Vec<f64>,
    /// The prior, if its D has correlations.
    correlated: Option<&'a Law>,
}

/// What gives the terms of many pairs at once.
struct Table {
    /// 1 + H(d + 1) - H(d) for an edge whose ends have d common neighbours, and 0 for other pairs.
    rises: Rows,
    neighbours: Vec<Vec<usize>>,
}

/// On fewer vertices, keeping a [`Table`] costs more than it saves.
const LEAST_TABULATED: usize = 40;

/// h(j).
pub fn chordal_log_ratio(delta: f64, common: usize) -> f64 {
    let half = 0.5 * (delta + common as f64);
    (2.0 * PI.sqrt()).ln() + ln_gamma(half + 0.5) - ln_gamma(half)
}

impl<'a> Triangles<'a> {
    pub fn new(graph: &FlipGraph, prior: &'a Prior) -> Self {
        let (order, delta) = (graph.order(), prior.law.delta);
        let (base, mut sum, mut weighted) = (chordal_log_ratio(delta, 0), 0.0, 0.0);
        let height = |d: usize| {
            sum += chordal_log_ratio(delta, d) - base;
            weighted += sum;
            2.0 * weighted / ((d + 1) * (d + 2)) as f64
        };
        let heights: Vec<f64> = (0..=order).map(height).collect();
        let mut triangles = Self {
            order,
            counts: vec![0; order * order],
            table: (order >= LEAST_TABULATED && !prior.correlated).then(|| Table {
                rises: Rows::zeros(order, order),
                neighbours: (0..order).map(|v| graph.neighbours(v).collect()).collect(),
            }),
            steps: (0..=order)
                .map(|d| heights[d] - heights[d.saturating_sub(1)])
                .collect(),
            heights,
            correlated: prior.correlated.then_some(&prior.law),
        };
        for (u, v) in graph.edges() {
            triangles.set(u, v, graph.common_neighbours(u, v).count() as u16);
        }
        triangles
    }

    #[inline(always)]
    fn set(&mut self, u: usize, v: usize, count: u16) {
        self.counts[u * self.order + v] = count;
        self.counts[v * self.order + u] = count;
        if let Some(Table { rises, .. }) = &mut self.table {
            let rise = 1.0 + self.steps[usize::from(count) + 1];
            (rises[(u, v)], rises[(v, u)]) = (rise, rise);
        }
    }

    /// The sums with the edge (u, v), less those without. `present` says which `graph` is.
    #[inline(always)]
    pub fn local(&self, graph: &FlipGraph, u: usize, v: usize, present: bool) -> Local {
        let counts = |v: usize| &self.counts[v * self.order..][..self.order];
        let (at_u, at_v) = (counts(u), counts(v));
        // An edge that is present is in the counts of its neighbours, which are then one too high.
        let steps = &self.steps[usize::from(!present)..][..self.order];
        let (mut local, mut common) = (Local::default(), 0);
        graph.for_common_neighbours(
            u,
            v,
            #[inline(always)]
            |w| {
                common += 1;
                local.shape += steps[usize::from(at_u[w])] + steps[usize::from(at_v[w])];
            },
        );
        local.shape += self.heights[common];
        if let Some(prior) = self.correlated {
            local.correlation = correlation_sum(graph, prior, u, v);
        }
        local
    }

    /// [`Local::shape`] for `v` and the vertices of vector number `pack` that are not its
    /// neighbours; `None` if D has correlations, or there are few vertices.
    #[inline(always)]
    pub fn shape_of_absent<V: Vector>(&self, v: usize, pack: usize) -> Option<V> {
        let table = self.table.as_ref()?;
        let (zero, at_v) = (V::splat(0.0), table.rises.values(v));
        let (mut common, mut far, mut near) = (zero, zero, zero);
        for &w in &table.neighbours[v] {
            let rises = table.rises.row(w)[pack].load::<V>();
            let joined = rises.min(V::splat(1.0));
            (common, far) = (common + joined, far + rises);
            near = joined.mul_add(V::splat(at_v[w] - 2.0), near);
        }
        let mut heights = common.pack();
        for x in &mut heights.0 {
            *x = self.heights[*x as i32 as usize];
        }
        Some(far + near + heights.load())
    }

    /// Call after the edge (u, v) has flipped in `graph`.
    #[inline(always)]
    pub fn flipped(&mut self, graph: &FlipGraph, u: usize, v: usize) {
        let step = if graph.has_edge(v, u) { 1 } else { -1 };
        let mut common = 0;
        graph.for_common_neighbours(
            u,
            v,
            #[inline(always)]
            |w| {
                common += 1;
                for end in [u, v] {
                    self.set(
                        end,
                        w,
                        self.counts[end * self.order + w].wrapping_add_signed(step),
                    );
                }
            },
        );
        if step > 0 {
            self.set(u, v, common);
        }
        let Some(table) = &mut self.table else {
            return;
        };
        for (a, b) in [(u, v), (v, u)] {
            let around = &mut table.neighbours[a];
            if step > 0 {
                around.push(b);
            } else if let Some(place) = around.iter().position(|&w| w == b) {
                around.swap_remove(place);
                table.rises[(a, b)] = 0.0;
            }
        }
    }
}

/// A clique on k vertices has a constant in proportion to |D|^(-(δ+k-1)/2).
#[inline(never)]
fn correlation_sum(graph: &FlipGraph, prior: &Law, u: usize, v: usize) -> f64 {
    let of_triangle = |w: usize| {
        let [a, b, c] = [(u, v), (u, w), (v, w)].map(|pair| prior.scale[pair]);
        let edges = (1.0 - a * a) * (1.0 - b * b) * (1.0 - c * c);
        let whole = (1.0 - a * a - b * b - c * c + 2.0 * a * b * c).max(f64::EPSILON);
        0.5 * ((prior.delta + 1.0) * edges.ln() - (prior.delta + 2.0) * whole.ln())
    };
    graph.common_neighbours(u, v).map(of_triangle).sum()
}
