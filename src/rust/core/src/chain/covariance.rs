//! Σ, under a stream of rank-one updates.
//!
//! An update on its own reads and writes all of Σ for two operations an entry. So the last few wait
//! in a list, and are then applied together as a matrix product, which is worked out on one triangle
//! and copied to the other.

use crate::numeric::rows::{
    add_multiple, blockwise, dot, rows_of, scalars, scalars_mut, Block, Blockwise, Rows,
    WeightedSum,
};
use crate::numeric::vector::{dispatch, Kernel, Pack, Vector, LANES};

/// The most updates that wait. Past this, the product is no quicker for each.
const MOST_WAITING: usize = 48;

/// Σ = `settled` + Σ_m `signs[m]` u_m u_mᵀ, over the rows u_m of `waiting`.
#[derive(Debug, Clone)]
pub(super) struct Covariance {
    settled: Rows,
    waiting: Rows,
    signs: Vec<f64>,
    /// That of Σ itself.
    diagonal: Vec<Pack>,
    /// The waiting rows, laid out for the product.
    panels: Vec<Pack>,
    /// One for each row that waits.
    factors: Vec<f64>,
}

impl Covariance {
    pub fn from_diagonal(entries: &[f64]) -> Self {
        Self::from_fn(entries.len(), |u, v| if u == v { entries[v] } else { 0.0 })
    }

    pub fn from_fn(order: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let padded = |u, v| if u < order { entry(u, v) } else { 0.0 };
        let settled = Rows::from_fn(order.next_multiple_of(LANES), order, padded);
        let diagonal = Rows::from_fn(1, order, |_, v| settled[(v, v)])
            .row(0)
            .to_vec();
        Self {
            settled,
            waiting: Rows::zeros(MOST_WAITING + 2, order),
            signs: Vec::new(),
            diagonal,
            panels: Vec::new(),
            factors: vec![0.0; MOST_WAITING + 2],
        }
    }

    #[inline(always)]
    pub fn diagonal(&self) -> &[Pack] {
        &self.diagonal
    }

    /// Σ less the updates that wait.
    #[inline(always)]
    pub fn settled(&self) -> &Rows {
        &self.settled
    }

    /// The updates that wait, and their signs.
    #[inline(always)]
    pub fn waiting(&self) -> (&Rows, &[f64]) {
        (&self.waiting, &self.signs)
    }

    /// Σ_uv.
    #[inline]
    pub fn get(&self, u: usize, v: usize) -> f64 {
        let updates = self
            .signs
            .iter()
            .zip(rows_of(self.waiting.packs(), self.waiting.width()));
        let changes = updates.map(|(sign, row)| sign * scalars(row)[u] * scalars(row)[v]);
        self.settled[(u, v)] + changes.sum::<f64>()
    }

    /// Column `v`, to be read a block at a time.
    #[inline(always)]
    pub fn column(&self, v: usize) -> ColumnOf<'_> {
        ColumnOf {
            vertex: v,
            settled: self.settled.row(v),
            waiting: self.waiting.packs(),
            signs: &self.signs,
        }
    }

    /// Σ -= σσᵀ/σ_vv. Returns σ_vv.
    #[inline(always)]
    pub fn open<V: Vector>(&mut self, v: usize) -> f64 {
        let (waiting, row) = self.waiting.split_at_row(self.signs.len());
        let column = ColumnOf {
            vertex: v,
            settled: self.settled.row(v),
            waiting,
            signs: &self.signs,
        };
        blockwise::<V>(CopyColumn(column, row), self.settled.width());
        let variance = scalars(row)[v];
        self.queue::<V>(-1.0, variance);
        variance
    }

    /// Makes w = Σ_·N k the next update, for N = `neighbours` and k = `slopes`, and returns it.
    #[inline(always)]
    pub fn combine<V: Vector>(&mut self, neighbours: &[usize], slopes: &[f64]) -> &[f64] {
        let width = self.settled.width();
        let (waiting, sum) = self.waiting.split_at_row(self.signs.len());
        let updates = rows_of(waiting, width).zip(&self.signs);
        for ((update, sign), factor) in updates.zip(&mut self.factors) {
            let terms = neighbours.iter().zip(slopes);
            *factor = sign * terms.map(|(&u, k)| scalars(update)[u] * k).sum::<f64>();
        }
        let job = Combine {
            settled: &self.settled,
            neighbours,
            slopes,
            waiting,
            factors: &self.factors,
            sum,
        };
        blockwise::<V>(job, width);
        scalars(sum)
    }

    /// After [`Self::combine`]: Σ += wwᵀ/γ, with w_v set to -1. Updates are applied once `patience`
    /// of them wait.
    #[inline(always)]
    pub fn close<V: Vector>(&mut self, v: usize, gamma: f64, patience: usize) {
        self.waiting[(self.signs.len(), v)] = -1.0;
        self.queue::<V>(1.0, gamma);
        scalars_mut(&mut self.diagonal)[v] = gamma.recip();
        if self.signs.len() >= patience.min(MOST_WAITING) {
            self.settle();
        }
    }

    /// `product` = Σ `vector`.
    #[inline(always)]
    pub fn times<V: Vector>(&mut self, vector: &[Pack], product: &mut [Pack]) {
        product.fill(Pack::default());
        for (&factor, row) in scalars(vector)
            .iter()
            .zip(rows_of(self.settled.packs(), vector.len()))
        {
            add_multiple::<V>(product, row, factor);
        }
        for (sign, update) in self
            .signs
            .iter()
            .zip(rows_of(self.waiting.packs(), vector.len()))
        {
            add_multiple::<V>(product, update, sign * dot::<V>(update, vector));
        }
    }

    /// After [`Self::combine`]: w -= `shift`.
    #[inline(always)]
    pub fn subtract<V: Vector>(&mut self, shift: &[Pack]) {
        add_multiple::<V>(self.waiting.row_mut(self.signs.len()), shift, -1.0);
    }

    /// Σ += wzᵀ + zwᵀ, with w = Σ_·Q f and z = Σ_·Q g, for each f and g that follow each other in
    /// `factors`. Q is the `vertices`, and Σ_·Q is as it was before the call.
    pub fn add_products(&mut self, vertices: &[usize], factors: &[f64]) {
        dispatch(AddProducts {
            covariance: self,
            vertices,
            factors,
        });
    }

    /// Σ += `sign` uuᵀ/`divisor`, for the first row u of `waiting` that is not in use.
    #[inline(always)]
    fn queue<V: Vector>(&mut self, sign: f64, divisor: f64) {
        let (factor, signed) = (V::splat(divisor.sqrt().recip()), V::splat(sign));
        let update = self.waiting.row_mut(self.signs.len());
        for (pack, diagonal) in update.iter_mut().zip(&mut self.diagonal) {
            let u = pack.load::<V>() * factor;
            *pack = u.pack();
            *diagonal = (signed * u).mul_add(u, diagonal.load()).pack();
        }
        self.signs.push(sign);
    }

    /// Σ_uv → Σ_uv / (s_u s_v).
    pub fn divide(&mut self, factors: &[f64]) {
        self.settle();
        for (u, s) in factors.iter().enumerate() {
            let row = self.settled.values_mut(u);
            row.iter_mut().zip(factors).for_each(|(x, t)| *x /= s * t);
            scalars_mut(&mut self.diagonal)[u] = row[u];
        }
    }

    /// Applies the updates that wait.
    #[inline(never)]
    pub fn settle(&mut self) {
        if !self.signs.is_empty() {
            dispatch(Settle(self));
        }
    }
}

/// A column of Σ, with the updates that wait.
pub(super) struct ColumnOf<'a> {
    vertex: usize,
    settled: &'a [Pack],
    waiting: &'a [Pack],
    signs: &'a [f64],
}

impl ColumnOf<'_> {
    #[inline(always)]
    pub fn load<V: Vector, const N: usize>(&self, block: &mut Block<V, N>) {
        block.load(self.settled);
        for (sign, update) in self
            .signs
            .iter()
            .zip(rows_of(self.waiting, self.settled.len()))
        {
            block.add(sign * scalars(update)[self.vertex], update);
        }
    }
}

pub(super) struct CopyColumn<'a>(pub ColumnOf<'a>, pub &'a mut [Pack]);

impl Blockwise for CopyColumn<'_> {
    #[inline(always)]
    fn run<V: Vector, const N: usize>(&mut self, mut block: Block<V, N>) {
        self.0.load(&mut block);
        block.store(self.1);
    }
}

struct Combine<'a> {
    settled: &'a Rows,
    neighbours: &'a [usize],
    slopes: &'a [f64],
    waiting: &'a [Pack],
    factors: &'a [f64],
    sum: &'a mut [Pack],
}

impl Blockwise for Combine<'_> {
    #[inline(always)]
    fn run<V: Vector, const N: usize>(&mut self, mut block: Block<V, N>) {
        for (&u, &slope) in self.neighbours.iter().zip(self.slopes) {
            block.add(slope, self.settled.row(u));
        }
        for (update, &factor) in rows_of(self.waiting, self.sum.len()).zip(self.factors) {
            block.add(factor, update);
        }
        block.store(self.sum);
    }
}

struct AddProducts<'a> {
    covariance: &'a mut Covariance,
    vertices: &'a [usize],
    factors: &'a [f64],
}

impl Kernel for AddProducts<'_> {
    type Output = ();

    /// 2(wzᵀ + zwᵀ) is (w + z)(w + z)ᵀ - (w - z)(w - z)ᵀ, which loses no digits if w and z are first
    /// brought to one length.
    #[inline(always)]
    fn run<V: Vector>(self) {
        let (this, size) = (self.covariance, self.vertices.len());
        let (width, mut columns) = (
            this.settled.width(),
            Rows::zeros(size + 2, this.settled.width() * LANES),
        );
        for (i, &v) in self.vertices.iter().enumerate() {
            blockwise::<V>(CopyColumn(this.column(v), columns.row_mut(i)), width);
        }
        let (columns, rest) = columns.packs_mut().split_at_mut(size * width);
        let (w, z) = rest.split_at_mut(width);
        for factors in self.factors.chunks(2 * size) {
            for (factors, sum) in factors.chunks(size).zip([&mut *w, &mut *z]) {
                blockwise::<V>(WeightedSum(columns, factors, sum), width);
            }
            let balance = (dot::<V>(z, z) / dot::<V>(w, w)).sqrt().sqrt().max(1e-100);
            for sign in [1.0, -1.0] {
                let row = this.waiting.row_mut(this.signs.len());
                row.fill(Pack::default());
                add_multiple::<V>(row, w, balance);
                add_multiple::<V>(row, z, sign / balance);
                this.queue::<V>(sign, 2.0);
            }
            if this.signs.len() >= MOST_WAITING {
                this.settle();
            }
        }
        if this.signs.len().pow(2) > 2 * width * LANES {
            this.settle();
        }
    }
}

struct Settle<'a>(&'a mut Covariance);

impl Kernel for Settle<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let Covariance {
            settled,
            waiting,
            signs,
            diagonal,
            panels,
            ..
        } = self.0;
        let (width, count) = (settled.width(), signs.len());
        // Panel j is vector j of each update. A signed copy of one panel follows them.
        panels.resize((width + 1) * count, Pack::default());
        for m in 0..count {
            for (j, pack) in waiting.row(m).iter().enumerate() {
                panels[j * count + m] = *pack;
            }
        }
        let (panels, signed) = panels.split_at_mut(width * count);
        let matrix = settled.packs_mut();
        for i in 0..width {
            for (m, pack) in signed.iter_mut().enumerate() {
                *pack = (panels[i * count + m].load::<V>() * V::splat(signs[m])).pack();
            }
            for j in 0..=i {
                let (panel, corner) = (&panels[j * count..][..count], i * LANES * width + j);
                let tile = &mut matrix[corner..][..(LANES - 1) * width + 1];
                let [a, b, c, d] = update_half::<V, 0>(tile, width, signed, panel);
                let [e, f, g, h] = update_half::<V, 4>(tile, width, signed, panel);
                if j < i {
                    let mirror = &mut matrix[j * LANES * width + i..][..(LANES - 1) * width + 1];
                    for (r, row) in V::transpose([a, b, c, d, e, f, g, h]).iter().enumerate() {
                        mirror[r * width] = row.pack();
                    }
                }
            }
            for lane in 0..LANES {
                diagonal[i].0[lane] = matrix[(i * LANES + lane) * width + i].0[lane];
            }
        }
        signs.clear();
    }
}

/// Updates rows `FIRST` to `FIRST + 3` of a tile of 8 × 8 entries, and returns them.
#[inline(always)]
fn update_half<V: Vector, const FIRST: usize>(
    tile: &mut [Pack],
    width: usize,
    down: &[Pack],
    across: &[Pack],
) -> [V; 4] {
    let mut rows = [V::splat(0.0); 4];
    for (r, row) in rows.iter_mut().enumerate() {
        *row = tile[(FIRST + r) * width].load();
    }
    for (down, across) in down.iter().zip(across) {
        let across = across.load::<V>();
        for (r, row) in rows.iter_mut().enumerate() {
            *row = V::splat(down.0[FIRST + r]).mul_add(across, *row);
        }
    }
    for (r, row) in rows.iter().enumerate() {
        tile[(FIRST + r) * width] = row.pack();
    }
    rows
}
