//! The update of a vertex in several groups at once. docs/methods/compare.md has the model.
//!
//! The groups share a graph. On an edge, group g has K_uv = c + Σ_j H_gj e_j, where the columns of
//! H are orthonormal and sum to zero. The common part c has a flat prior. The *contrasts* e_j are 0
//! on a common edge, and independent N(0, σ²) on one that differs, with σ² = 1/(ρ_u ρ_v).
//!
//! With v open in every group, the c and e of its column are jointly Gaussian, with exponent
//!
//! -½ Σ_g (D_g,vv k_gᵀ Σ′_g k_g + 2 D_g,·vᵀ k_g) - ½ Σ e²/σ².
//!
//! So each is one regressor of a [`Regression`], and they integrate out.

#[cfg(test)]
mod plain;
mod regression;
#[cfg(test)]
mod tests;

use super::covariance::CopyColumn;
use super::noise::Noise;
use super::state::{Chain, Law, NewColumn};
use crate::graph::FlipGraph;
use crate::numeric::random::Scalar;
use crate::numeric::rows::{add_multiple, blockwise, scalars, scalars_mut, Rows};
use crate::numeric::vector::{dispatch, Kernel, Pack, Vector, LANES};
use rand::Rng;
use rand_distr::StandardNormal;
pub use regression::Gains;
use regression::{Regression, Regressor, Value};
use std::f64::consts::TAU;

/// What a pair is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Link {
    Absent,
    Common,
    Differs,
}

/// A chain for each group, all on one graph.
#[derive(Debug, Clone)]
pub struct Joint {
    chains: Vec<Chain>,
    differences: FlipGraph,
}

impl Joint {
    /// The `chains` must have one graph. An edge differs unless it has the same entry in all.
    pub fn new(chains: Vec<Chain>) -> Self {
        let first = &chains[0];
        let mut differences = FlipGraph::empty(first.graph.order());
        for pair in first.graph.edges() {
            let is_other = |chain: &Chain| chain.precision[pair] != first.precision[pair];
            if chains.iter().any(is_other) {
                differences.flip(pair.0, pair.1);
            }
        }
        Self {
            chains,
            differences,
        }
    }

    #[inline(always)]
    pub fn chains(&self) -> &[Chain] {
        &self.chains
    }

    #[inline(always)]
    pub fn graph(&self) -> &FlipGraph {
        &self.chains[0].graph
    }

    /// The edges that differ.
    #[inline(always)]
    pub fn differences(&self) -> &FlipGraph {
        &self.differences
    }

    #[inline(always)]
    pub fn link(&self, v: usize, u: usize) -> Link {
        if self.differences.has_edge(v, u) {
            Link::Differs
        } else if self.graph().has_edge(v, u) {
            Link::Common
        } else {
            Link::Absent
        }
    }
}

/// A vertex that is open in every group: [`Self::open`], any number of [`Self::set`], then
/// [`Self::close`].
pub struct JointColumn {
    vertex: usize,
    /// By group: 1, and then its row of H.
    basis: Vec<Vec<f64>>,
    /// ρ, and (groups - 1) ½ log ρ, by vertex.
    tightness: Vec<Pack>,
    heights: Vec<Pack>,
    regression: Regression,
    /// For the regressors that come in.
    random: Scalar,
    /// By group: the χ² behind its present γ, and a column of its Σ′.
    chi_squared: Vec<f64>,
    columns: Rows,
    neighbours: Vec<usize>,
    slopes: Vec<f64>,
}

enum Step<'a> {
    Open(usize, &'a mut dyn Noise),
    Set(usize, Link),
    Close(&'a mut dyn Noise),
}

/// Row `group` of (1, H), with Helmert's contrasts for H.
fn basis_row(group: usize, groups: usize) -> Vec<f64> {
    let contrast = |j: usize| {
        let unit = ((j * (j + 1)) as f64).sqrt().recip();
        match group.cmp(&j) {
            std::cmp::Ordering::Less => unit,
            std::cmp::Ordering::Equal => -unit * j as f64,
            std::cmp::Ordering::Greater => 0.0,
        }
    };
    std::iter::once(1.0)
        .chain((1..groups).map(contrast))
        .collect()
}

impl JointColumn {
    /// `tightness` is ρ, by vertex.
    pub fn new(groups: usize, tightness: &[f64], random: Scalar) -> Self {
        let order = tightness.len();
        let packs = vec![Pack([1.0; LANES]); order.div_ceil(LANES)];
        let mut column = Self {
            vertex: 0,
            basis: (0..groups).map(|g| basis_row(g, groups)).collect(),
            tightness: packs.clone(),
            heights: packs,
            regression: Regression::new(groups, order),
            random,
            chi_squared: vec![0.0; groups],
            columns: Rows::zeros(groups, order),
            neighbours: Vec::new(),
            slopes: Vec::new(),
        };
        column.set_tightness(tightness);
        column
    }

    /// Only while no vertex is open.
    pub fn set_tightness(&mut self, tightness: &[f64]) {
        let half = 0.5 * (self.basis.len() - 1) as f64;
        for (v, &rho) in tightness.iter().enumerate() {
            scalars_mut(&mut self.tightness)[v] = rho;
            scalars_mut(&mut self.heights)[v] = half * rho.ln();
        }
    }

    /// Also redraws the column, which any changes of links then carry along.
    pub fn open(&mut self, joint: &mut Joint, v: usize, laws: &[Law], noise: &mut dyn Noise) {
        dispatch(Take(self, Step::Open(v, noise), joint, laws));
    }

    pub fn set(&mut self, joint: &mut Joint, u: usize, link: Link, laws: &[Law]) {
        dispatch(Take(self, Step::Set(u, link), joint, laws));
    }

    pub fn close(&mut self, joint: &mut Joint, laws: &[Law], noise: &mut dyn Noise) {
        dispatch(Take(self, Step::Close(noise), joint, laws));
    }

    /// The regressors that have come in or gone out since the vertex was opened, or came in then.
    pub fn pivots(&self) -> usize {
        self.regression.pivots()
    }

    /// For the vertices of vector number `pack`. They mean nothing at the open vertex.
    #[inline(always)]
    pub fn gains<V: Vector>(&mut self, pack: usize) -> Gains<V> {
        let Gains { common, differs } = self.regression.gains::<V>(pack);
        let own = V::splat(scalars(&self.heights)[self.vertex]);
        Gains {
            common: common + V::splat(0.5 * TAU.ln()),
            differs: differs + self.heights[pack].load() + own,
        }
    }

    /// The derivative in log σ of the gain of differing, E Σ_j (e_j²/σ² - 1).
    #[inline(always)]
    pub fn slopes<V: Vector>(&mut self, pack: usize) -> V {
        let ridge = self.ridge::<V>(pack);
        let contrasts = V::splat((self.basis.len() - 1) as f64);
        self.regression.mean_squares::<V>(pack) * ridge - contrasts
    }

    /// 1/σ².
    #[inline(always)]
    fn ridge<V: Vector>(&self, pack: usize) -> V {
        self.tightness[pack].load::<V>() * V::splat(scalars(&self.tightness)[self.vertex])
    }

    /// Sets up the regression with no regressor in use.
    #[inline(always)]
    fn begin<V: Vector>(&mut self, joint: &mut Joint, v: usize, laws: &[Law]) {
        self.vertex = v;
        self.regression.clear();
        for (g, (chain, law)) in joint.chains.iter_mut().zip(laws).enumerate() {
            self.chi_squared[g] = chain.open::<V>(v, law);
            let (row, variances) = (&self.basis[g], chain.covariance.diagonal());
            for (i, &h) in row.iter().enumerate().filter(|(_, &h)| h != 0.0) {
                add_multiple::<V>(self.regression.linear_mut(i), law.scale.row(v), h);
                for (j, other) in row[..=i].iter().enumerate() {
                    let factor = h * other * law.scale[(v, v)];
                    add_multiple::<V>(self.regression.block_mut(i, j), variances, factor);
                }
            }
        }
        let own = scalars(&self.tightness)[v];
        for j in 1..self.basis.len() {
            add_multiple::<V>(self.regression.block_mut(j, j), &self.tightness, own);
        }
    }

    /// Brings the regressors of `u` from those of one link to those of another. Those that come in
    /// while the vertex is `opening` have their present values.
    #[inline(always)]
    fn change<V: Vector>(
        &mut self,
        joint: &mut Joint,
        laws: &[Law],
        u: usize,
        [from, to]: [Link; 2],
        opening: bool,
    ) {
        let (v, groups) = (self.vertex, self.basis.len());
        let count = |link: Link| [0, 1, groups][link as usize];
        if to > from {
            for (g, chain) in joint.chains.iter().enumerate() {
                let copy = CopyColumn(chain.covariance.column(u), self.columns.row_mut(g));
                blockwise::<V>(copy, self.tightness.len());
            }
        }
        for part in count(from.min(to))..count(from.max(to)) {
            let regressor = Regressor { part, vertex: u };
            if let Some(column) = self.regression.start_pivot(regressor) {
                for (g, (row, law)) in self.basis.iter().zip(laws).enumerate() {
                    let parts = column.chunks_exact_mut(self.tightness.len());
                    for (sum, h) in parts.zip(row) {
                        let factor = h * row[part] * law.scale[(v, v)];
                        if factor != 0.0 {
                            add_multiple::<V>(sum, self.columns.row(g), factor);
                        }
                    }
                }
            }
            let value = if opening {
                let entries = joint.chains.iter().map(|chain| chain.precision[(v, u)]);
                let sum: f64 = entries.zip(&self.basis).map(|(k, row)| k * row[part]).sum();
                Value::Present(if part == 0 { sum / groups as f64 } else { sum })
            } else {
                Value::New(self.random.sample(StandardNormal))
            };
            let pivot = self.regression.pivot::<V>(regressor, value);
            if to > from {
                joint.chains[0].inverse_root(pivot / laws[0].scale[(v, v)], u);
            }
        }
    }

    #[inline(always)]
    fn end<V: Vector>(&mut self, joint: &mut Joint, laws: &[Law], noise: &mut dyn Noise) {
        let v = self.vertex;
        self.list_neighbours(joint);
        for (g, (chain, law)) in joint.chains.iter_mut().zip(laws).enumerate() {
            self.slopes.clear();
            for &u in &self.neighbours {
                let differs = joint.differences.has_edge(v, u);
                let row = &self.basis[g][..if differs { laws.len() } else { 1 }];
                let term = |(part, h)| h * self.regression.value(Regressor { part, vertex: u });
                self.slopes.push(row.iter().enumerate().map(term).sum());
            }
            let w = (chain.covariance).combine::<V>(&self.neighbours, &self.slopes);
            let terms = self.neighbours.iter().zip(&self.slopes);
            let column = NewColumn {
                vertex: v,
                neighbours: &self.neighbours,
                slopes: &self.slopes,
                square: terms.map(|(&u, k)| w[u] * k).sum(),
            };
            chain.close::<V>(&column, self.chi_squared[g], law, noise);
        }
    }

    fn list_neighbours(&mut self, joint: &Joint) {
        self.neighbours.clear();
        self.neighbours
            .extend(joint.graph().neighbours(self.vertex));
    }
}

/// Records that the pair of `u` and `v` goes from one link to another.
fn relink(joint: &mut Joint, u: usize, v: usize, [from, to]: [Link; 2]) {
    if (from == Link::Differs) != (to == Link::Differs) {
        joint.differences.flip(u, v);
    }
    if (from == Link::Absent) != (to == Link::Absent) {
        for chain in &mut joint.chains {
            (chain.precision[(u, v)], chain.precision[(v, u)]) = (0.0, 0.0);
            chain.graph.flip(u, v);
        }
    }
}

struct Take<'a, 'b>(&'a mut JointColumn, Step<'b>, &'a mut Joint, &'a [Law]);

impl Kernel for Take<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let Self(column, step, joint, laws) = self;
        // Opening sets the link of each neighbour in turn: one loop keeps the compiled code short.
        let (noise, single) = match step {
            Step::Close(noise) => return column.end::<V>(joint, laws, noise),
            Step::Set(u, link) => (None, Some((u, link))),
            Step::Open(v, noise) => {
                column.begin::<V>(joint, v, laws);
                column.list_neighbours(joint);
                (Some(noise), None)
            }
        };
        let v = column.vertex;
        for i in 0..single.map_or(column.neighbours.len(), |_| 1) {
            let (u, links) = match single {
                Some((u, link)) => (u, [joint.link(v, u), link]),
                None => {
                    let u = column.neighbours[i];
                    (u, [Link::Absent, joint.link(v, u)])
                }
            };
            column.change::<V>(joint, laws, u, links, single.is_none());
            if single.is_some() {
                relink(joint, u, v, links);
            }
        }
        if let Some(noise) = noise {
            column.regression.redraw::<V>(noise);
        }
    }
}
