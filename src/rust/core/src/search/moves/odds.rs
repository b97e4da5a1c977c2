//! The log odds of an edge given the other edges, apart from what K and the data say of it:
//!
//! log prior odds - log C_(G+e) / C_(G-e).

use crate::graph::FlipGraph;
use crate::numeric::rows::Rows;
use crate::numeric::vector::{Pack, Vector};
use crate::search::collect::tallied;
use crate::search::model::Prior;
use crate::search::pairs;
use crate::search::prior_ratio::{PriorRatio, Ratios};

/// A change to the log prior odds of every edge that is free, by which chains start apart.
#[derive(Debug, Clone, Copy)]
pub struct Lean {
    /// They are at least this,
    pub floor: f64,
    /// and are moved by this.
    pub shift: f64,
}

impl Lean {
    pub const NONE: Self = Self {
        floor: f64::NEG_INFINITY,
        shift: 0.0,
    };
}

/// It follows a graph, and must be told of each flip.
pub struct Odds<'a> {
    prior: &'a Prior,
    ratios: Ratios<'a>,
    /// The log prior odds under which each pair is tallied.
    own: Rows,
    /// ±∞ for the pairs that are forced or forbidden, and 0 for the rest.
    pins: Option<Rows>,
    /// What the number of other edges adds, for a pair that is not an edge and for one that is.
    by_size: [f64; 2],
    /// The least that it may add, which gives a beta prior the floor of a [`Lean`].
    least_by_size: f64,
}

impl<'a> Odds<'a> {
    pub fn new(prior: &'a Prior, ratio: &'a PriorRatio, graph: &FlipGraph, lean: Lean) -> Self {
        Self::with_ratios(prior, ratio.follow(prior, graph), lean)
    }

    pub fn with_ratios(prior: &'a Prior, ratios: Ratios<'a>, lean: Lean) -> Self {
        let order = prior.order;
        let given = pairs::symmetric(order, |u, v| prior.edges.log_odds(order, u, v));
        let pin = |u, v| given[(u, v)] - tallied(given[(u, v)]);
        let pinned = pairs::all(order).any(|pair| given[pair].is_infinite());
        // Under a beta prior each edge raises the odds of the next. Odds that were raised further
        // would fill the graph from noise, so they only get a floor.
        let (lean, least_by_size) = if prior.couples_edges() {
            let lowered = Lean {
                shift: lean.shift.min(0.0),
                ..Lean::NONE
            };
            (
                lowered,
                lean.floor + lean.shift - prior.edges.log_odds(order, 0, 1),
            )
        } else {
            (lean, f64::NEG_INFINITY)
        };
        let own = |u, v| tallied(given[(u, v)]).max(lean.floor) + lean.shift;
        let mut odds = Self {
            prior,
            ratios,
            own: pairs::symmetric(order, own),
            pins: pinned.then(|| pairs::symmetric(order, pin)),
            by_size: [0.0; 2],
            least_by_size,
        };
        odds.count_edges();
        odds
    }

    fn count_edges(&mut self) {
        if self.prior.couples_edges() {
            let (size, most) = (
                self.graph().size(),
                pairs::count(self.prior.order).max(1) - 1,
            );
            let others = [size.min(most), size.saturating_sub(1)];
            let added = |others| self.prior.edges.log_odds_from_size(others, most);
            self.by_size = others.map(|others| added(others).max(self.least_by_size));
        }
    }

    #[inline(always)]
    pub fn graph(&self) -> &FlipGraph {
        self.ratios.graph()
    }

    pub fn flip(&mut self, u: usize, v: usize) {
        self.flip_inline(u, v);
    }

    /// The same, for the one loop that makes most flips.
    #[inline(always)]
    pub fn flip_inline(&mut self, u: usize, v: usize) {
        self.ratios.flip(u, v);
        if self.prior.couples_edges() {
            self.count_edges();
        }
    }

    /// Finite, and quickest with `v` the vertex that stays the same from call to call. Add
    /// [`Self::pin`] before deciding on the edge.
    #[inline(always)]
    pub fn of_pair(&self, u: usize, v: usize) -> f64 {
        let by_size = self.by_size[usize::from(self.graph().has_edge(v, u))];
        self.own[(v, u)] + by_size - self.ratios.of_pair(u, v)
    }

    /// The same for `v` and the vertices of vector number `pack`; lanes of its neighbours mean
    /// nothing. `None` if they must be had one by one.
    #[inline(always)]
    pub fn of_absent<V: Vector>(&self, v: usize, pack: usize) -> Option<V> {
        let ratios = self.ratios.of_absent::<V>(v, pack)?;
        Some(self.own.row(v)[pack].load::<V>() + V::splat(self.by_size[0]) - ratios)
    }

    /// The log prior odds alone, if there are this many `others` edges.
    pub fn of_prior(&self, u: usize, v: usize, others: usize) -> f64 {
        let most = pairs::count(self.prior.order) - 1;
        self.own[(v, u)] + self.prior.edges.log_odds_from_size(others, most)
    }

    /// What the number of other edges adds to the log prior odds of a pair that is `present` or not.
    #[inline(always)]
    pub fn of_size(&self, present: bool) -> f64 {
        self.by_size[usize::from(present)]
    }

    /// ∞ for a forced edge, -∞ for a forbidden one, and otherwise 0.
    #[inline(always)]
    pub fn pin(&self, u: usize, v: usize) -> f64 {
        self.pins.as_ref().map_or(0.0, |pins| pins[(v, u)])
    }

    /// The same for `v` and the vertices of vector number `pack`.
    #[inline(always)]
    pub fn pins(&self, v: usize, pack: usize) -> Pack {
        self.pins
            .as_ref()
            .map_or(Pack::default(), |pins| pins.row(v)[pack])
    }
}
