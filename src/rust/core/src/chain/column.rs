//! The update of a vertex whose edges may change.
//!
//! With the column of v integrated out, the log of the integral with u among the neighbours N, over
//! that without, is the *gain*
//!
//! ℓ = ½ log(2π / (D_vv q)) + r² / (2 D_vv q).
//!
//! For u outside N, q = Σ′_uu - Σ′_uN Σ′_NN⁻¹ Σ′_Nu and r = D_vu - Σ′_uN Σ′_NN⁻¹ D_Nv. For u in N,
//! 1/q = (Σ′_NN⁻¹)_uu and r/q = (Σ′_NN⁻¹ D_Nv)_u.
//!
//! Let M be any square matrix with M Σ′_NN Mᵀ = I. One table holds M in the columns of N, and
//! M Σ′_N· in the others. A new neighbour adds a row by Gram-Schmidt, and a neighbour leaves by a
//! Householder reflection, so either takes O(p |N|) and brings q and r up to date for every u.

use super::noise::Noise;
use super::state::{Chain, Law, NewColumn};
use crate::numeric::rows::{add_multiple, add_multiples, scalars, scalars_mut, Multiple, Rows};
use crate::numeric::vector::{dispatch, Kernel, Pack, Vector, LANES};
use std::f64::consts::TAU;

/// A vertex that is open: [`Self::open`], any number of [`Self::flip`], then [`Self::close`].
#[derive(Debug, Default)]
pub struct Column {
    vertex: usize,
    /// The χ² behind the present γ.
    chi_squared: f64,
    neighbours: Vec<usize>,
    table: Rows,
    /// For each row of the table: y = M D_Nv, and the normal z with M⁻ᵀk = z/√D_vv - y/D_vv.
    targets: Vec<f64>,
    normals: Vec<f64>,
    /// q outside N, and -1/q in it.
    pivots: Vec<Pack>,
    /// r outside N, and -r/q in it.
    residuals: Vec<Pack>,
    /// 1 outside N, and 0 in it.
    outside: Vec<Pack>,
    /// 1/(2 D_vv) and ½ log(2π/D_vv).
    curvature: f64,
    height: f64,
    multiples: Vec<Multiple>,
    spare: Vec<Pack>,
    slopes: Vec<f64>,
}

enum Step {
    Open(usize),
    Flip(usize),
    Close,
}

impl Column {
    pub fn open(&mut self, chain: &mut Chain, vertex: usize, law: &Law, noise: &mut dyn Noise) {
        self.take(Step::Open(vertex), chain, law, noise);
    }

    /// Adds or removes the edge to `u`. Once removed, `u` has no gain and cannot return before the
    /// vertex is next opened.
    pub fn flip(&mut self, chain: &mut Chain, u: usize, law: &Law, noise: &mut dyn Noise) {
        self.take(Step::Flip(u), chain, law, noise);
    }

    pub fn close(&mut self, chain: &mut Chain, law: &Law, noise: &mut dyn Noise) {
        self.take(Step::Close, chain, law, noise);
    }

    /// ℓ for the vertices of vector number `pack`. It is finite and meaningless at the open vertex.
    #[inline(always)]
    pub fn gains<V: Vector>(&self, pack: usize) -> V {
        let pivot = self.pivots[pack].load::<V>().abs();
        let pivot = pivot.max(V::splat(f64::MIN_POSITIVE));
        let residual = self.residuals[pack].load::<V>();
        let power = V::splat(0.5) - self.outside[pack].load();
        let square = residual * residual * V::splat(self.curvature) / pivot;
        pivot.ln().mul_add(power, square + V::splat(self.height))
    }

    /// (1/q, r²/(2 D_vv q)) for `u`.
    #[inline(always)]
    pub fn parts(&self, u: usize) -> (f64, f64) {
        let (pivot, residual) = (scalars(&self.pivots)[u].abs(), scalars(&self.residuals)[u]);
        let inverse = pivot.recip();
        let square = residual * residual * self.curvature * inverse;
        match scalars(&self.outside)[u] == 0.0 {
            true => (pivot, square),
            false => (inverse, square),
        }
    }

    fn take(&mut self, step: Step, chain: &mut Chain, law: &Law, noise: &mut dyn Noise) {
        dispatch(Take {
            column: self,
            step,
            chain,
            law,
            noise,
        });
    }

    #[inline(always)]
    fn begin<V: Vector>(&mut self, chain: &mut Chain, v: usize, law: &Law) {
        let scale = law.scale[(v, v)];
        (self.vertex, self.chi_squared) = (v, chain.open::<V>(v, law));
        (self.curvature, self.height) = (0.5 / scale, 0.5 * (TAU / scale).ln());
        let width = law.scale.width();
        self.pivots.clear();
        self.pivots.extend_from_slice(chain.covariance.diagonal());
        self.residuals.clear();
        self.residuals.extend_from_slice(law.scale.row(v));
        self.outside.clear();
        self.outside.resize(width, Pack([1.0; LANES]));
        self.spare.resize(width, Pack::default());
        scalars_mut(&mut self.pivots)[v] = 1.0;
        self.targets.clear();
        self.normals.clear();
        self.neighbours.clear();
        chain
            .graph
            .neighbours(v)
            .for_each(|u| self.neighbours.push(u));
        // `normals` collects x = M⁻ᵀk first.
        for i in 0..self.neighbours.len() {
            let u = self.neighbours[i];
            let (slope, inverse_root) = (chain.precision[(v, u)], self.add_row::<V>(chain, u));
            for (x, multiple) in self.normals.iter_mut().zip(&self.multiples) {
                *x -= slope * multiple.factor;
            }
            self.normals.push(slope / inverse_root);
        }
        let root = scale.sqrt();
        for (x, y) in self.normals.iter_mut().zip(&self.targets) {
            *x = root * *x + y / root;
        }
    }

    /// Extends the table by `u`, and returns 1/√q. `multiples` is left with -M Σ′_Nu.
    #[inline(always)]
    fn add_row<V: Vector>(&mut self, chain: &mut Chain, u: usize) -> f64 {
        let count = self.targets.len();
        self.table.reshape(count + 1, chain.graph.order());
        let width = self.table.width();
        let (pivot, residual) = (scalars(&self.pivots)[u], scalars(&self.residuals)[u]);
        let inverse_root = chain.inverse_root(pivot, u);
        let (earlier, row) = self.table.split_at_row(count);
        chain.covariance.copy_column::<V>(u, row);
        for (pack, outside) in row.iter_mut().zip(&self.outside) {
            *pack = (pack.load::<V>() * outside.load()).pack();
        }
        self.multiples.clear();
        self.multiples.extend((0..count).map(|i| Multiple {
            start: i * width,
            factor: -scalars(&earlier[i * width..])[u],
        }));
        add_multiples::<V>(row, earlier, &self.multiples);
        let target = residual * inverse_root;
        let (factor, y) = (V::splat(inverse_root), V::splat(target));
        for ((pack, q), r) in row
            .iter_mut()
            .zip(&mut self.pivots)
            .zip(&mut self.residuals)
        {
            let t = pack.load::<V>() * factor;
            *pack = t.pack();
            *q = t.neg_mul_add(t, q.load()).pack();
            *r = t.neg_mul_add(y, r.load()).pack();
        }
        for i in 0..count {
            scalars_mut(&mut earlier[i * width..])[u] = 0.0;
        }
        scalars_mut(row)[u] = inverse_root;
        scalars_mut(&mut self.pivots)[u] = -inverse_root * inverse_root;
        scalars_mut(&mut self.residuals)[u] = -target * inverse_root;
        scalars_mut(&mut self.outside)[u] = 0.0;
        self.targets.push(target);
        inverse_root
    }

    /// Reflects the rows so that only the last involves `u`, and drops that one.
    #[inline(always)]
    fn remove_row<V: Vector>(&mut self, u: usize) {
        let (last, width) = (self.targets.len() - 1, self.table.width());
        let table = &self.table;
        let length = (0..=last)
            .map(|i| table[(i, u)].powi(2))
            .sum::<f64>()
            .sqrt();
        let unit = length.recip();
        self.multiples.clear();
        self.multiples.extend((0..=last).map(|i| Multiple {
            start: i * width,
            factor: table[(i, u)] * unit,
        }));
        let direction = &self.multiples;
        let along = |values: &[f64]| -> f64 {
            values
                .iter()
                .zip(direction)
                .map(|(x, a)| x * a.factor)
                .sum()
        };
        let (target, normal) = (along(&self.targets), along(&self.normals));
        self.spare.fill(Pack::default());
        add_multiples::<V>(&mut self.spare, table.packs(), direction);
        let y = V::splat(target);
        for ((t, q), r) in self
            .spare
            .iter()
            .zip(&mut self.pivots)
            .zip(&mut self.residuals)
        {
            let t = t.load::<V>();
            *q = t.mul_add(t, q.load()).pack();
            *r = t.mul_add(y, r.load()).pack();
        }
        let sign = direction[last].factor.signum();
        let shrink = -(1.0 + direction[last].factor.abs()).recip();
        add_multiple::<V>(&mut self.spare, self.table.row(last), sign);
        let target = target + sign * self.targets[last];
        let normal = normal + sign * self.normals[last];
        for (i, a) in direction[..last].iter().enumerate() {
            let factor = shrink * a.factor;
            add_multiple::<V>(self.table.row_mut(i), &self.spare, factor);
            self.targets[i] += factor * target;
            self.normals[i] += factor * normal;
        }
        self.targets.pop();
        self.normals.pop();
    }

    #[inline(always)]
    fn end<V: Vector>(&mut self, chain: &mut Chain, law: &Law, noise: &mut dyn Noise) {
        noise.normals(&mut self.normals);
        let (spread, width) = ((2.0 * self.curvature).sqrt(), self.table.width());
        let whitened = self.normals.iter().zip(&self.targets).enumerate();
        self.multiples.clear();
        self.multiples.extend(whitened.map(|(i, (z, y))| Multiple {
            start: i * width,
            factor: spread * (z - spread * y),
        }));
        self.spare.fill(Pack::default());
        add_multiples::<V>(&mut self.spare, self.table.packs(), &self.multiples);
        let slopes = scalars(&self.spare);
        self.slopes.clear();
        self.slopes
            .extend(self.neighbours.iter().map(|&u| slopes[u]));
        let column = NewColumn {
            vertex: self.vertex,
            neighbours: &self.neighbours,
            slopes: &self.slopes,
            square: self.multiples.iter().map(|x| x.factor * x.factor).sum(),
        };
        chain.close::<V>(&column, self.chi_squared, law, noise);
    }
}

struct Take<'a> {
    column: &'a mut Column,
    step: Step,
    chain: &'a mut Chain,
    law: &'a Law,
    noise: &'a mut dyn Noise,
}

impl Kernel for Take<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let Self {
            column,
            step,
            chain,
            law,
            noise,
        } = self;
        match step {
            Step::Open(v) => column.begin::<V>(chain, v, law),
            Step::Close => column.end::<V>(chain, law, noise),
            Step::Flip(u) => {
                let v = column.vertex;
                if chain.graph.has_edge(v, u) {
                    column.remove_row::<V>(u);
                    column.neighbours.retain(|&w| w != u);
                    (chain.precision[(u, v)], chain.precision[(v, u)]) = (0.0, 0.0);
                } else {
                    column.add_row::<V>(chain, u);
                    column.neighbours.push(u);
                    column.normals.push(noise.newcomer());
                }
                chain.graph.flip(u, v);
            }
        }
    }
}
