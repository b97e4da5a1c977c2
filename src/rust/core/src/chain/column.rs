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

use super::covariance::ColumnOf;
use super::noise::Noise;
use super::state::{Chain, Law, NewColumn};
use crate::numeric::rows::{
    add_multiple, blockwise, rows_of, scalars, scalars_mut, Block, Blockwise, Rows, WeightedSum,
};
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
    /// One for each row of the table.
    factors: Vec<f64>,
    spare: Vec<Pack>,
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

    /// Gives the place of the neighbour `leaving` to `entering`. Unlike after a flip, `leaving` may
    /// return.
    pub fn swap(
        &mut self,
        chain: &mut Chain,
        leaving: usize,
        entering: usize,
        law: &Law,
        noise: &mut dyn Noise,
    ) {
        self.release(chain, leaving, law, noise);
        self.flip(chain, entering, law, noise);
    }

    #[inline(always)]
    pub fn neighbours(&self) -> &[usize] {
        &self.neighbours
    }

    pub fn close(&mut self, chain: &mut Chain, law: &Law, noise: &mut dyn Noise) {
        self.take(Step::Close, chain, law, noise);
    }

    /// ℓ for the vertices of vector number `pack`. It is finite and meaningless at the open vertex.
    #[inline(always)]
    pub fn gains<V: Vector>(&self, pack: usize) -> V {
        self.gains_from(pack, self.pivots[pack].load(), self.residuals[pack].load())
    }

    /// The ℓ that those of them outside N would have without the neighbour `u`. With
    /// t = (Σ′_NN⁻¹ Σ′_N·)_u, q gains t² q_u, and r gains t r_u.
    #[inline(always)]
    pub fn gains_without<V: Vector>(&self, u: usize, pack: usize) -> V {
        let mut along = V::splat(0.0);
        for row in rows_of(self.table.packs(), self.table.width()).take(self.targets.len()) {
            along = V::splat(scalars(row)[u]).mul_add(row[pack].load(), along);
        }
        let slope = along * V::splat(-scalars(&self.pivots)[u].recip());
        let pivot = slope.mul_add(along, self.pivots[pack].load());
        let own = V::splat(scalars(&self.residuals)[u]);
        self.gains_from(
            pack,
            pivot,
            slope.neg_mul_add(own, self.residuals[pack].load()),
        )
    }

    #[inline(always)]
    fn gains_from<V: Vector>(&self, pack: usize, pivot: V, residual: V) -> V {
        let pivot = pivot.abs().max(V::splat(f64::MIN_POSITIVE));
        let power = V::splat(0.5) - self.outside[pack].load();
        let square = residual * residual * V::splat(self.curvature) / pivot;
        pivot.ln().mul_add(power, square + V::splat(self.height))
    }

    /// ℓ for `u` alone.
    #[inline(always)]
    pub fn gain(&self, u: usize) -> f64 {
        let (precision, square) = self.parts(u);
        self.height + 0.5 * precision.ln() + square
    }

    /// (1/q, r²/(2 D_vv q)) for `u`.
    #[inline(always)]
    pub fn parts(&self, u: usize) -> (f64, f64) {
        let (pivot, residual) = (scalars(&self.pivots)[u].abs(), scalars(&self.residuals)[u]);
        let inverse = pivot.recip();
        let square = residual * residual * self.curvature * inverse;
        let inside = scalars(&self.outside)[u] == 0.0;
        (if inside { pivot } else { inverse }, square)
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
        if self.spare.len() != law.scale.width() {
            for row in [
                &mut self.pivots,
                &mut self.residuals,
                &mut self.outside,
                &mut self.spare,
            ] {
                row.resize(law.scale.width(), Pack::default());
            }
        }
        let rows = self
            .pivots
            .iter_mut()
            .zip(&mut self.residuals)
            .zip(&mut self.outside);
        let sources = chain.covariance.diagonal().iter().zip(law.scale.row(v));
        for (((q, r), outside), (variances, scales)) in rows.zip(sources) {
            (*q, *r, *outside) = (*variances, *scales, Pack([1.0; LANES]));
        }
        if let Some(offset) = &chain.offset {
            add_multiple::<V>(&mut self.residuals, &offset.shift, -scale);
        }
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
            self.add_row::<V>(chain, u, chain.precision[(v, u)]);
        }
        let root = scale.sqrt();
        let spread = root.recip();
        for (x, y) in self.normals.iter_mut().zip(&self.targets) {
            *x = root * *x + spread * y;
        }
    }

    /// Extends the table by `u`, and adds `slope` times its column of M⁻ᵀ to `normals`.
    #[inline(always)]
    fn add_row<V: Vector>(&mut self, chain: &mut Chain, u: usize, slope: f64) {
        let count = self.targets.len();
        self.table.reshape(count + 1, chain.graph.order());
        let width = self.table.width();
        let pivot = scalars(&self.pivots)[u];
        let inverse_root = chain.inverse_root(pivot, u);
        let target = scalars(&self.residuals)[u] * inverse_root;
        let (earlier, row) = self.table.split_at_row(count);
        let job = NewRow {
            vertex: u,
            column: chain.covariance.column(u),
            earlier,
            row,
            outside: &self.outside,
            pivots: &mut self.pivots,
            residuals: &mut self.residuals,
            inverse_root,
            target,
        };
        blockwise::<V>(job, width);
        let entries = scalars_mut(earlier);
        for (i, x) in self.normals.iter_mut().enumerate() {
            *x += slope * std::mem::take(&mut entries[i * width * LANES + u]);
        }
        scalars_mut(row)[u] = inverse_root;
        scalars_mut(&mut self.pivots)[u] = -inverse_root * inverse_root;
        scalars_mut(&mut self.residuals)[u] = -target * inverse_root;
        scalars_mut(&mut self.outside)[u] = 0.0;
        self.targets.push(target);
        self.normals.push(slope * pivot * inverse_root);
    }

    /// Reflects the rows so that only the last involves `u`, and drops that one.
    #[inline(always)]
    fn remove_row<V: Vector>(&mut self, u: usize) {
        let (last, width) = (self.targets.len() - 1, self.table.width());
        self.factors.clear();
        let (mut square, mut target, mut normal) = (0.0, 0.0, 0.0);
        let rows = rows_of(self.table.packs(), width);
        for ((y, z), row) in self.targets.iter().zip(&self.normals).zip(rows) {
            let a = scalars(row)[u];
            (square, target, normal) = (square + a * a, target + a * y, normal + a * z);
            self.factors.push(a);
        }
        let (length, pole) = (square.sqrt(), self.factors[last]);
        let (unit, sign) = (length.recip(), pole.signum());
        let shrink = -(length + pole.abs()).recip();
        let job = Reflection {
            rows: &mut self.table.packs_mut()[..(last + 1) * width],
            direction: &self.factors,
            pivots: &mut self.pivots,
            residuals: &mut self.residuals,
            unit,
            sign,
            shrink,
            target: target * unit,
        };
        blockwise::<V>(job, width);
        let target = shrink * (target * unit + sign * self.targets[last]);
        let normal = shrink * (normal * unit + sign * self.normals[last]);
        self.targets.pop();
        self.normals.pop();
        for ((y, z), a) in self
            .targets
            .iter_mut()
            .zip(&mut self.normals)
            .zip(&self.factors)
        {
            (*y, *z) = (*y + a * target, *z + a * normal);
        }
    }

    /// Removes the edge to `u`, and makes its column of the table M Σ′_Nu, as for any other vertex.
    fn release(&mut self, chain: &mut Chain, u: usize, law: &Law, noise: &mut dyn Noise) {
        let (pivot, residual) = (scalars(&self.pivots)[u], scalars(&self.residuals)[u]);
        self.flip(chain, u, law, noise);
        self.factors.clear();
        let covariances = self.neighbours.iter().map(|&w| chain.covariance.get(u, w));
        self.factors.extend(covariances);
        for i in 0..self.targets.len() {
            let row = self.table.values_mut(i);
            row[u] = self
                .neighbours
                .iter()
                .zip(&self.factors)
                .map(|(&w, x)| row[w] * x)
                .sum();
        }
        scalars_mut(&mut self.pivots)[u] = -pivot.recip();
        scalars_mut(&mut self.residuals)[u] = residual / pivot;
        scalars_mut(&mut self.outside)[u] = 1.0;
    }

    #[inline(always)]
    fn end<V: Vector>(&mut self, chain: &mut Chain, law: &Law, noise: &mut dyn Noise) {
        noise.normals(&mut self.normals);
        let (spread, mut square) = ((2.0 * self.curvature).sqrt(), 0.0);
        // `normals` turns into x = M⁻ᵀk, and then into k.
        for (z, y) in self.normals.iter_mut().zip(&self.targets) {
            *z = spread * (*z - spread * y);
            square += *z * *z;
        }
        let width = self.spare.len();
        blockwise::<V>(
            WeightedSum(self.table.packs(), &self.normals, &mut self.spare),
            width,
        );
        for (slope, &u) in self.normals.iter_mut().zip(&self.neighbours) {
            *slope = scalars(&self.spare)[u];
        }
        let column = NewColumn {
            vertex: self.vertex,
            neighbours: &self.neighbours,
            slopes: &self.normals,
            square,
        };
        chain.close::<V>(&column, self.chi_squared, law, noise);
    }
}

/// The Gram-Schmidt step: a column of Σ′ less its part in the `earlier` rows, of unit length.
struct NewRow<'a> {
    vertex: usize,
    column: ColumnOf<'a>,
    earlier: &'a [Pack],
    row: &'a mut [Pack],
    outside: &'a [Pack],
    pivots: &'a mut [Pack],
    residuals: &'a mut [Pack],
    inverse_root: f64,
    target: f64,
}

impl Blockwise for NewRow<'_> {
    #[inline(always)]
    fn run<V: Vector, const N: usize>(&mut self, mut block: Block<V, N>) {
        self.column.load(&mut block);
        for (sum, outside) in block.sums.iter_mut().zip(&self.outside[block.first..][..N]) {
            *sum = -*sum * outside.load();
        }
        for row in rows_of(self.earlier, self.row.len()) {
            block.add(scalars(row)[self.vertex], row);
        }
        for sum in &mut block.sums {
            *sum = *sum * V::splat(-self.inverse_root);
        }
        block.store(self.row);
        account(&block, -1.0, self.target, self.pivots, self.residuals);
    }
}

/// With t the row in `block`: q += `sign` t², and r += `sign` t `target`.
#[inline(always)]
fn account<V: Vector, const N: usize>(
    block: &Block<V, N>,
    sign: f64,
    target: f64,
    pivots: &mut [Pack],
    residuals: &mut [Pack],
) {
    let (pivots, residuals) = (
        &mut pivots[block.first..][..N],
        &mut residuals[block.first..][..N],
    );
    for ((&t, q), r) in block.sums.iter().zip(pivots).zip(residuals) {
        let signed = t * V::splat(sign);
        *q = signed.mul_add(t, q.load()).pack();
        *r = signed.mul_add(V::splat(target), r.load()).pack();
    }
}

/// The Householder step, which turns `direction` onto the last row.
struct Reflection<'a> {
    rows: &'a mut [Pack],
    direction: &'a [f64],
    pivots: &'a mut [Pack],
    residuals: &'a mut [Pack],
    /// 1/|a|, the sign of a's last entry, and -1/(|a| + |that entry|), for a = `direction`.
    unit: f64,
    sign: f64,
    shrink: f64,
    /// y along the direction.
    target: f64,
}

impl Blockwise for Reflection<'_> {
    #[inline(always)]
    fn run<V: Vector, const N: usize>(&mut self, mut block: Block<V, N>) {
        let width = self.pivots.len();
        for (row, &a) in rows_of(self.rows, width).zip(self.direction) {
            block.add(a * self.unit, row);
        }
        account(&block, 1.0, self.target, self.pivots, self.residuals);
        let (kept, last) = self.rows.split_at_mut(self.rows.len() - width);
        block.add(self.sign, last);
        for (i, a) in self.direction[..self.direction.len() - 1]
            .iter()
            .enumerate()
        {
            let (row, factor) = (
                &mut kept[i * width + block.first..][..N],
                V::splat(a * self.shrink),
            );
            for (pack, &h) in row.iter_mut().zip(&block.sums) {
                *pack = factor.mul_add(h, pack.load()).pack();
            }
        }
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
                    column.add_row::<V>(chain, u, 0.0);
                    column.normals[column.neighbours.len()] = noise.newcomer();
                    column.neighbours.push(u);
                }
                chain.graph.flip(u, v);
            }
        }
    }
}
