//! A Gaussian with exponent -½ θᵀPθ - hᵀθ, whose regressors come into use and go out of it. Each
//! vertex has several, its *parts*: the first is c, and the rest are the contrasts.
//!
//! It is held as the sweep operator leaves it (Goodnight, The American Statistician 33, 1979). With
//! N the regressors in use, a matrix W and a vector r have
//!
//! - on N: -P_NN⁻¹, and the mean of θ_N;
//! - off N: P and h, less their regressions on N, which are the q and r of [`super::super::Column`].
//!
//! To bring a in or take it out is one *pivot*. Let w = W_aa, and t be column a of W with the sign
//! of w at a. Row and column a are cleared, and then W -= ttᵀ/w and r -= t r_a/w. The log of the
//! integral changes by r_a²/2w - ½ log |w|, apart from a constant.
//!
//! Of W only the blocks within a vertex are stored. A column is read from P and the earlier t.

use super::super::noise::Noise;
use crate::numeric::rows::{add_multiple, add_multiples, scalars, scalars_mut, Multiple, Rows};
use crate::numeric::vector::{Pack, Vector, LANES};

#[derive(Debug, Clone, Copy)]
pub struct Regressor {
    pub part: usize,
    pub vertex: usize,
}

/// What a regressor that comes in is worth.
#[derive(Debug, Clone, Copy)]
pub enum Value {
    /// It has this value, until [`Regression::redraw`]. These come before all others.
    Present(f64),
    /// It is drawn given those in use, with this standard normal.
    New(f64),
}

/// The logs of ratios of the column's integral, for the pairs of one vector.
pub struct Gains<V> {
    /// Common over absent.
    pub common: V,
    /// Differs over common.
    pub differs: V,
}

/// Vectors over the regressors have one part after another, each `width` vectors long.
pub struct Regression {
    parts: usize,
    width: usize,
    /// t, and 1/w, for each pivot so far.
    rows: Rows,
    inverses: Vec<f64>,
    /// The lower triangles of the blocks of W: a row for each entry, over the vertices.
    blocks: Rows,
    /// r.
    linear: Vec<Pack>,
    /// 1 for the regressors that have had no pivot, and 0 for the rest.
    untouched: Vec<Pack>,
    /// θ less its mean, on N.
    deviations: Vec<Pack>,
    /// For each row: √w times the standard normal that yields the present θ.
    loads: Vec<f64>,
    multiples: Vec<Multiple>,
    /// One vector of the blocks, and then of r.
    spare: Vec<Pack>,
}

/// The place of entry (i, j) of a symmetric matrix in its lower triangle.
#[inline(always)]
fn place(i: usize, j: usize) -> usize {
    let (high, low) = (i.max(j), i.min(j));
    high * (high + 1) / 2 + low
}

/// ½ log |x|, for any x.
#[inline(always)]
fn half_ln<V: Vector>(x: V) -> V {
    x.abs().max(V::splat(f64::MIN_POSITIVE)).ln() * V::splat(0.5)
}

impl Regression {
    pub fn new(parts: usize, order: usize) -> Self {
        let width = order.div_ceil(LANES);
        let zeros = vec![Pack::default(); parts * width];
        Self {
            parts,
            width,
            rows: Rows::default(),
            inverses: Vec::new(),
            blocks: Rows::zeros(place(parts, 0), order),
            linear: zeros.clone(),
            untouched: zeros.clone(),
            deviations: zeros,
            loads: Vec::new(),
            multiples: Vec::new(),
            spare: vec![Pack::default(); place(parts, 0) + parts],
        }
    }

    /// Leaves zeros, for P and h to be added to.
    #[inline(always)]
    pub fn clear(&mut self) {
        self.inverses.clear();
        self.loads.clear();
        self.blocks.packs_mut().fill(Pack::default());
        self.linear.fill(Pack::default());
        self.untouched.fill(Pack([1.0; LANES]));
    }

    #[inline(always)]
    pub fn linear_mut(&mut self, part: usize) -> &mut [Pack] {
        &mut self.linear[part * self.width..][..self.width]
    }

    #[inline(always)]
    pub fn block_mut(&mut self, i: usize, j: usize) -> &mut [Pack] {
        self.blocks.row_mut(place(i, j))
    }

    pub fn pivots(&self) -> usize {
        self.inverses.len()
    }

    #[inline(always)]
    fn index(&self, regressor: Regressor) -> usize {
        regressor.part * self.width * LANES + regressor.vertex
    }

    /// θ, for a regressor in use.
    #[inline(always)]
    pub fn value(&self, regressor: Regressor) -> f64 {
        let a = self.index(regressor);
        scalars(&self.linear)[a] + scalars(&self.deviations)[a]
    }

    /// Comes before [`Self::pivot`]. If that needs the regressor's column of P, this returns the
    /// zeros to add it to.
    #[inline(always)]
    pub fn start_pivot(&mut self, regressor: Regressor) -> Option<&mut [Pack]> {
        let (count, a) = (self.inverses.len(), self.index(regressor));
        self.rows.reshape(count + 1, self.linear.len() * LANES);
        let row = self.rows.row_mut(count);
        row.fill(Pack::default());
        (scalars(&self.untouched)[a] == 1.0).then_some(row)
    }

    /// Brings the regressor in, or takes it out. Returns w.
    #[inline(always)]
    pub fn pivot<V: Vector>(&mut self, regressor: Regressor, value: Value) -> f64 {
        let (Regressor { part, vertex }, a) = (regressor, self.index(regressor));
        let (length, width) = (self.linear.len(), self.width);
        let pivot = self.blocks[(place(part, part), vertex)];
        let (inverse, sign) = (pivot.recip(), pivot.signum());
        let linear = std::mem::take(&mut scalars_mut(&mut self.linear)[a]);

        let (earlier, row) = self.rows.split_at_row(self.inverses.len());
        for (pack, untouched) in row.iter_mut().zip(&self.untouched) {
            *pack = (pack.load::<V>() * untouched.load()).pack();
        }
        scalars_mut(&mut self.untouched)[a] = 0.0;
        self.multiples.clear();
        for (i, inverse) in self.inverses.iter().enumerate() {
            let entry = std::mem::take(&mut scalars_mut(earlier)[i * length * LANES + a]);
            let (start, factor) = (i * length, -entry * inverse);
            self.multiples.push(Multiple { start, factor });
            if let Value::Present(theta) = value {
                self.loads[i] += theta * entry;
            }
        }
        add_multiples::<V>(row, earlier, &self.multiples);
        scalars_mut(row)[a] = sign;
        self.inverses.push(inverse);

        for i in 0..self.parts {
            self.blocks[(place(part, i), vertex)] = 0.0;
        }
        for i in 0..self.parts {
            for j in 0..=i {
                let factors = row[i * width..][..width].iter().zip(&row[j * width..]);
                for (sum, (x, y)) in self.blocks.row_mut(place(i, j)).iter_mut().zip(factors) {
                    let scaled = x.load::<V>() * V::splat(inverse);
                    *sum = scaled.neg_mul_add(y.load(), sum.load()).pack();
                }
            }
        }
        add_multiple::<V>(&mut self.linear, row, -linear * inverse);

        // Going out conditions the deviations on a zero at a. Either way they keep their law.
        match value {
            Value::Present(theta) => self.loads.push(theta * pivot + linear),
            Value::New(normal) => {
                let old = std::mem::take(&mut scalars_mut(&mut self.deviations)[a]);
                let factor = if sign > 0.0 {
                    normal * inverse.sqrt()
                } else {
                    -old * inverse
                };
                add_multiple::<V>(&mut self.deviations, row, factor);
            }
        }
        pivot
    }

    /// Moves θ by the `noise`, once every regressor in use has come in with its present value.
    #[inline(always)]
    pub fn redraw<V: Vector>(&mut self, noise: &mut dyn Noise) {
        self.multiples.clear();
        for (i, (load, inverse)) in self.loads.iter_mut().zip(&self.inverses).enumerate() {
            let (start, factor) = (i * self.linear.len(), inverse.sqrt());
            *load *= factor;
            self.multiples.push(Multiple { start, factor });
        }
        noise.normals(&mut self.loads);
        for (multiple, normal) in self.multiples.iter_mut().zip(&self.loads) {
            multiple.factor *= normal;
        }
        self.deviations.fill(Pack::default());
        add_multiples::<V>(&mut self.deviations, self.rows.packs(), &self.multiples);
    }

    /// Copies the blocks and r of one vector of vertices, for pivots that are only tried.
    #[inline(always)]
    fn trial(&mut self, pack: usize) -> (&mut [Pack], &mut [Pack]) {
        let (w, r) = self.spare.split_at_mut(place(self.parts, 0));
        for (entry, copy) in w.iter_mut().enumerate() {
            *copy = self.blocks.row(entry)[pack];
        }
        for (part, copy) in r.iter_mut().enumerate() {
            *copy = self.linear[part * self.width + pack];
        }
        (w, r)
    }

    /// Without their constants. The signs of the pivots tell what each pair is now.
    #[inline(always)]
    pub fn gains<V: Vector>(&mut self, pack: usize) -> Gains<V> {
        let (w, r) = self.trial(pack);
        let (half, is_edge, differs) = (V::splat(0.5), w[0].load::<V>(), w[2].load::<V>());
        let alone = half * r[0].load() * r[0].load() / is_edge - half_ln(is_edge);
        let (mut product, mut squares) = (V::splat(1.0), V::splat(0.0));
        for k in (1..r.len()).rev() {
            let (pivot, linear) = (w[place(k, k)].load::<V>(), r[k].load::<V>());
            let inverse = V::splat(1.0) / pivot;
            (product, squares) = (product * pivot, (linear * inverse).mul_add(linear, squares));
            for i in 0..k {
                let slope = w[place(k, i)].load::<V>() * inverse;
                r[i] = slope.neg_mul_add(linear, r[i].load()).pack();
                for j in 0..=i {
                    let (above, old) = (w[place(k, j)].load(), w[place(i, j)].load());
                    w[place(i, j)] = slope.neg_mul_add(above, old).pack();
                }
            }
        }
        let contrasts = half * squares - half_ln(product);
        let after = half * r[0].load() * r[0].load() / w[0].load() - half_ln(w[0].load::<V>());
        Gains {
            common: differs.select(-after, is_edge.select(-alone, alone)),
            differs: differs.select(
                -contrasts,
                is_edge.select(contrasts, contrasts + after - alone),
            ),
        }
    }

    /// E Σ_j e_j² for each vertex of a vector, if all its parts were in use.
    #[inline(always)]
    pub fn mean_squares<V: Vector>(&mut self, pack: usize) -> V {
        let (w, r) = self.trial(pack);
        let (zero, parts) = (V::splat(0.0), r.len());
        for k in 0..parts {
            let (pivot, linear) = (w[place(k, k)].load::<V>(), r[k].load::<V>());
            let inverse = pivot.select(zero, V::splat(1.0) / pivot);
            for i in (0..parts).filter(|&i| i != k) {
                let slope = w[place(k, i)].load::<V>() * inverse;
                r[i] = slope.neg_mul_add(linear, r[i].load()).pack();
                for j in (0..=i).filter(|&j| j != k) {
                    let (above, old) = (w[place(k, j)].load(), w[place(i, j)].load());
                    w[place(i, j)] = slope.neg_mul_add(above, old).pack();
                }
            }
            let factor = pivot.select(V::splat(1.0), -inverse);
            for i in 0..parts {
                w[place(k, i)] = (w[place(k, i)].load::<V>() * factor).pack();
            }
            w[place(k, k)] = pivot.select(pivot, -inverse).pack();
            r[k] = (linear * factor).pack();
        }
        let mut sum = zero;
        for k in 1..parts {
            sum = r[k].load::<V>().mul_add(r[k].load(), sum) - w[place(k, k)].load();
        }
        sum
    }
}
