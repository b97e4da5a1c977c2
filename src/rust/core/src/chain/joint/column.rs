//! The column of a vertex that is open in every group, in the units of P.

use super::super::covariance::CopyColumn;
use super::super::noise::Noise;
use super::super::state::Chain;
use super::basis::Basis;
use super::scales::ScaleLaw;
use super::{GroupLaw, Joint, Link};
use crate::numeric::random::Scalar;
use crate::numeric::rows::{add_multiple, blockwise, scalars, scalars_mut, Rows};
use crate::numeric::vector::{dispatch, Kernel, Pack, Vector, LANES};

/// At the mode, and with a following, the log density has the curvature
/// λ (Σ′ + β hhᵀ/ν), for λ = ν / (1 - ρᵀΣ′ρ) and a β that is between 1.5 and 2.
const BETA: f64 = 1.5;

/// One group's part of the column. The vectors are by vertex.
#[derive(Clone, Default)]
pub struct Side {
    /// Δ_uu, with zeros at the open vertex and in the padding.
    roots: Vec<Pack>,
    /// The diagonal of Σ′, and its row for each neighbour.
    pub variances: Vec<Pack>,
    pub covariances: Rows,
    /// h, ρ and Σ′ρ.
    pub cross: Vec<Pack>,
    pub entries: Vec<Pack>,
    pub pull: Vec<Pack>,
    /// 1 - ρᵀΣ′ρ and hᵀρ.
    pub room: f64,
    pub linear: f64,
    /// ν, n, the group's share of all n, and a over its mode.
    pub exponent: f64,
    pub rows: f64,
    pub share: f64,
    pub multiple: f64,
    /// The factors of Σ′ and of hhᵀ in the metric.
    stiffness: [f64; 2],
}

impl Side {
    #[inline(always)]
    fn open<V: Vector>(&mut self, chain: &mut Chain, v: usize, group: &GroupLaw) {
        let (scale, order) = (&group.law.scale, chain.graph.order());
        chain.open::<V>(v, &group.law);
        for (u, square) in scalars_mut(&mut self.roots)[..order].iter_mut().enumerate() {
            *square = if u == v { 0.0 } else { chain.precision[(u, u)] };
        }
        let unit = V::splat(scale[(v, v)].sqrt().recip());
        for (i, variances) in chain.covariance.diagonal().iter().enumerate() {
            let squares = self.roots[i].load::<V>();
            // Lanes that stand for no pair get a variance that keeps their arithmetic finite.
            self.variances[i] = (squares * variances.load()).max(V::splat(0.5)).pack();
            self.roots[i] = squares.sqrt().pack();
            self.cross[i] = (self.roots[i].load::<V>() * scale.row(v)[i].load() * unit).pack();
        }
        self.entries.fill(Pack::default());
        let own = chain.precision[(v, v)].sqrt();
        for u in chain.graph.neighbours(v) {
            let entry = chain.precision[(v, u)] / (own * scalars(&self.roots)[u]);
            scalars_mut(&mut self.entries)[u] = entry;
        }
        (self.exponent, self.rows) = (group.law.delta - 2.0, group.rows);
        let stiffness = group.stiffness[v];
        self.stiffness = [stiffness, BETA * stiffness / self.exponent];
    }

    /// Follows a change of the entries.
    #[inline(always)]
    pub fn refresh<V: Vector>(&mut self, neighbours: &[usize]) {
        self.pull.fill(Pack::default());
        for (i, &u) in neighbours.iter().enumerate() {
            let entry = scalars(&self.entries)[u];
            add_multiple::<V>(&mut self.pull, self.covariances.row(i), entry);
        }
        (self.room, self.linear) = (1.0, 0.0);
        for &u in neighbours {
            let entry = scalars(&self.entries)[u];
            self.room -= entry * scalars(&self.pull)[u];
            self.linear += entry * scalars(&self.cross)[u];
        }
    }

    pub fn scale_law(&self) -> ScaleLaw {
        ScaleLaw::new(self.rows, self.linear)
    }
}

/// A vertex that is open in every group: [`Self::open`], any number of [`Self::offer`] and
/// [`Self::set`], then [`Self::close`].
pub struct JointColumn {
    pub(super) vertex: usize,
    /// The σ of an edge that differs.
    pub spread: f64,
    pub(super) sides: Vec<Side>,
    /// In no order.
    pub(super) neighbours: Vec<usize>,
    /// The groups' summed curvature: a row for each neighbour.
    pub(super) metric: Rows,
    /// For moves that all groups share, on all edges; and for those of one group, on the edges that
    /// differ.
    pub(super) shared: Basis,
    pub(super) own: Basis,
    /// What is on offer to each vertex: a row of departures for each group, and then one of centres.
    pub(super) offers: Rows,
    /// By vector of vertices and by link, the lanes in which the offer keeps P positive definite.
    pub(super) allowed: Vec<[u32; 3]>,
    pub(super) random: Scalar,
    slopes: Vec<f64>,
}

impl JointColumn {
    pub fn new(groups: usize, order: usize, spread: f64, random: Scalar) -> Self {
        let zeros = vec![Pack::default(); order.div_ceil(LANES)];
        let side = Side {
            roots: zeros.clone(),
            variances: zeros.clone(),
            cross: zeros.clone(),
            entries: zeros.clone(),
            pull: zeros.clone(),
            ..Side::default()
        };
        Self {
            vertex: 0,
            spread,
            sides: vec![side; groups],
            neighbours: Vec::new(),
            metric: Rows::zeros(0, order),
            shared: Basis::default(),
            own: Basis::default(),
            offers: Rows::zeros(groups + 1, order),
            allowed: vec![[0; 3]; zeros.len()],
            random,
            slopes: Vec::new(),
        }
    }

    /// Also redraws the column and its scales.
    pub fn open(&mut self, joint: &mut Joint, v: usize, laws: &[GroupLaw], noise: &mut dyn Noise) {
        self.vertex = v;
        dispatch(Take(self, Step::Open(laws), joint));
        let total: f64 = laws.iter().map(|group| group.rows).sum();
        for ((side, chain), group) in self.sides.iter_mut().zip(&joint.chains).zip(laws) {
            let scale = (chain.precision[(v, v)] * group.law.scale[(v, v)]).sqrt();
            let law = side.scale_law();
            side.multiple = law.redraw(scale / law.mode, noise, &mut self.random);
            side.share = side.rows / total;
        }
        self.redraw(noise);
    }

    /// Follows a change of the entries, which has given `u` this `link`.
    pub(super) fn relink(&mut self, joint: &mut Joint, u: usize, link: Link) {
        dispatch(Take(self, Step::Relink(u, link), joint));
    }

    pub fn close(&mut self, joint: &mut Joint, laws: &[GroupLaw]) {
        dispatch(Take(self, Step::Close(laws), joint));
    }

    #[inline(always)]
    fn begin<V: Vector>(&mut self, joint: &mut Joint, laws: &[GroupLaw]) {
        let v = self.vertex;
        for ((side, chain), group) in self.sides.iter_mut().zip(&mut joint.chains).zip(laws) {
            side.open::<V>(chain, v, group);
        }
        self.neighbours.clear();
        for u in joint.graph().neighbours(v) {
            self.admit::<V>(joint, u);
            if joint.link(v, u) == Link::Common {
                let entry = scalars(&self.sides[0].entries)[u];
                for side in &mut self.sides {
                    scalars_mut(&mut side.entries)[u] = entry;
                }
            }
        }
    }

    /// Makes `u` the last of the neighbours.
    #[inline(always)]
    fn admit<V: Vector>(&mut self, joint: &Joint, u: usize) {
        let (place, order) = (self.neighbours.len(), joint.graph().order());
        self.neighbours.push(u);
        self.metric.reshape(place + 1, order);
        let metric = self.metric.row_mut(place);
        metric.fill(Pack::default());
        for (side, chain) in self.sides.iter_mut().zip(&joint.chains) {
            side.covariances.reshape(place + 1, order);
            let row = side.covariances.row_mut(place);
            blockwise::<V>(CopyColumn(chain.covariance.column(u), row), metric.len());
            let own = V::splat(scalars(&side.roots)[u]);
            for (pack, roots) in row.iter_mut().zip(&side.roots) {
                *pack = (pack.load::<V>() * roots.load() * own).pack();
            }
            let [first, second] = side.stiffness;
            add_multiple::<V>(metric, row, first);
            add_multiple::<V>(metric, &side.cross, second * scalars(&side.cross)[u]);
        }
    }

    /// Lets the last of the neighbours take the `place` of one that goes.
    fn dismiss(&mut self, place: usize) {
        self.neighbours.swap_remove(place);
        let (last, width) = (self.neighbours.len(), self.metric.width());
        let all = self.sides.iter_mut().map(|side| &mut side.covariances);
        for rows in all.chain([&mut self.metric]) {
            (rows.packs_mut()).copy_within(last * width..(last + 1) * width, place * width);
        }
    }

    fn set_bases(&mut self, joint: &Joint, shared_too: bool) {
        let (neighbours, metric) = (&self.neighbours, &self.metric);
        if shared_too {
            self.shared.set(neighbours, |_| true, metric, 0.0);
        }
        let differs = |u| joint.differences.has_edge(self.vertex, u);
        let ridge = self.sides.len() as f64 / self.spread.powi(2);
        self.own.set(neighbours, differs, metric, ridge);
    }

    #[inline(always)]
    fn end<V: Vector>(&mut self, joint: &mut Joint, laws: &[GroupLaw]) {
        let v = self.vertex;
        for ((side, chain), group) in self.sides.iter().zip(&mut joint.chains).zip(laws) {
            let own = side.multiple * side.scale_law().mode / group.law.scale[(v, v)].sqrt();
            self.slopes.clear();
            for &u in &self.neighbours {
                let entry = own * scalars(&side.entries)[u] * scalars(&side.roots)[u];
                chain.set_pair(u, v, Some(entry));
                self.slopes.push(entry);
            }
            chain.precision[(v, v)] = own * own;
            chain.sound &= side.room > 0.0;
            (chain.covariance).combine::<V>(&self.neighbours, &self.slopes);
            chain.finish::<V>(v, own * own * side.room);
        }
    }
}

enum Step<'a> {
    Open(&'a [GroupLaw]),
    Relink(usize, Link),
    Close(&'a [GroupLaw]),
}

struct Take<'a>(&'a mut JointColumn, Step<'a>, &'a mut Joint);

impl Kernel for Take<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let Self(column, step, joint) = self;
        let mut regraphed = true;
        match step {
            Step::Close(laws) => return column.end::<V>(joint, laws),
            Step::Open(laws) => column.begin::<V>(joint, laws),
            Step::Relink(u, link) => {
                match column.neighbours.iter().position(|&w| w == u) {
                    None => column.admit::<V>(joint, u),
                    Some(place) if link == Link::Absent => column.dismiss(place),
                    Some(_) => regraphed = false,
                }
                joint.relink(u, column.vertex, link);
            }
        }
        column.set_bases(joint, regraphed);
        for side in &mut column.sides {
            side.refresh::<V>(&column.neighbours);
        }
    }
}
