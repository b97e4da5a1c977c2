//! K = ΦᵀΦ on the cover of an elimination order, row by row (Uhler, Lenkoski and Richards,
//! Theorem 2.2).
//!
//! Row v holds φ_vv, bound entries M (fill edges) and free entries F (edges). Earlier rows reach it
//! only through the *sums* s_vu = Σ_r φ_rv φ_ru on its fill edges: φ_vu = -s_vu / φ_vv. With that
//! block of R as UUᵀ and ψ = (φ_vv, φ_M, φ_F) U, the constant is B · E exp(-½ Σ |ψ_M|²) for
//! ψ_v² ~ χ²(δ + |F|) and ψ_F ~ N(0, I).

use super::panels::{load, pack, Panels, Twin, HEIGHT};
use crate::error::{refuse, Attempt};
use crate::graph::Cover;
use crate::numeric::random::Lanes;
use crate::numeric::special::{ln_row_constant, Sum};
use crate::numeric::vector::Vector;
use crate::{limits, Executor, Graph};
use nalgebra::DMatrix;

/// Past this much work, setting up the rows would take longer than any useful run.
const MOST_WORK: f64 = 2e10;

/// One row of Φ. Its entries are the diagonal, the bound ones, then the free ones.
#[derive(Debug, Clone)]
pub struct Row {
    /// The column of each entry.
    pub vertices: Vec<usize>,
    /// ν = δ + |F|.
    pub freedom: f64,
    /// φ_vv / ψ_v.
    pub scale: f64,
    /// The slot of the sum behind each bound entry.
    pub bound: Vec<usize>,
    /// The slots that this row is the first to add to.
    pub opened: Vec<usize>,
    /// From (φ_vv, φ_M, ψ_F) to (ψ_M, φ_F); `None` if that is the identity.
    pub map: Option<Panels>,
    /// (entry a, end in `pairs`), for the pairs (entry b, slot) whose sum gains φ_a φ_b.
    runs: Vec<(usize, usize)>,
    pairs: Vec<(u32, u32)>,
}

impl Row {
    /// The diagonal and the free entries.
    pub fn drawn(&self) -> usize {
        self.vertices.len() - self.bound.len()
    }

    pub fn pair_count(&self) -> usize {
        self.pairs.len()
    }

    /// Calls `visit(a, b, slot)` on each pair of entries whose columns are not joined.
    #[inline(always)]
    pub fn for_each_pair(&self, mut visit: impl FnMut(usize, usize, usize)) {
        let mut start = 0;
        for &(a, end) in &self.runs {
            for &(b, slot) in &self.pairs[start..end] {
                visit(a, b as usize, slot as usize);
            }
            start = end;
        }
    }

    /// Calls `visit(output, input, value)` on each nonzero entry of the row's map.
    #[inline(always)]
    pub fn for_each_coefficient(&self, mut visit: impl FnMut(usize, usize, f64)) {
        match &self.map {
            Some(map) => map.for_each(visit),
            None => (1..self.vertices.len()).for_each(|j| visit(j - 1, j, 1.0)),
        }
    }

    /// Draws φ_vv from its law before weighting.
    #[inline(always)]
    pub fn diagonal<V: Vector>(&self, random: &mut Lanes<V>) -> [V; 2] {
        let mut draws = [V::splat(self.scale); 2];
        for draw in &mut draws {
            *draw = *draw
                * random
                    .chi_squared(self.freedom)
                    .max(V::splat(1e-300))
                    .sqrt();
        }
        draws
    }

    /// Given φ_vv and ψ_F in their places in `entries`, turns those into the row, brings `sums` up
    /// to date, and returns |ψ_M|². The slots that it reads are left at zero.
    #[inline(always)]
    pub fn complete<V: Vector>(
        &self,
        entries: &mut [Twin],
        sums: &mut [Twin],
        scratch: &mut [Twin],
    ) -> [V; 2] {
        let (width, bound) = (self.vertices.len(), self.bound.len());
        if bound > 0 {
            let [x, y] = load::<V>(&entries[0]);
            let (x, y) = (V::splat(-1.0) / x, V::splat(-1.0) / y);
            for (entry, &slot) in entries[1..].iter_mut().zip(&self.bound) {
                let [s, t] = load::<V>(&std::mem::take(&mut sums[slot]));
                *entry = pack([x * s, y * t]);
            }
        }
        if let Some(map) = &self.map {
            map.multiply::<V>(entries, scratch);
            for (entry, free) in entries[1 + bound..width].iter_mut().zip(&scratch[bound..]) {
                *entry = pack(load::<V>(free));
            }
        }
        let squares = match self.map {
            Some(_) => sum_of_squares(&scratch[..bound]),
            None => sum_of_squares(&entries[1..=bound]),
        };
        let mut start = 0;
        for &(a, end) in &self.runs {
            let [x, y] = load::<V>(&entries[a]);
            for &(b, slot) in &self.pairs[start..end] {
                let ([u, v], sum) = (load(&entries[b as usize]), &mut sums[slot as usize]);
                *sum = pack([x.mul_add(u, sum[0].load()), y.mul_add(v, sum[1].load())]);
            }
            start = end;
        }
        squares
    }

    /// The work of [`Self::complete`].
    pub fn work(&self) -> f64 {
        let map = self.map.as_ref().map_or(0, Panels::size);
        10.0 + 5.0 * self.vertices.len() as f64 + 1.7 * map as f64 + 2.0 * self.pairs.len() as f64
    }
}

#[inline(always)]
pub fn sum_of_squares<V: Vector>(values: &[Twin]) -> [V; 2] {
    let mut squares = [V::splat(0.0); 2];
    for value in values {
        let [x, y] = load::<V>(value);
        squares = [x.mul_add(x, squares[0]), y.mul_add(y, squares[1])];
    }
    squares
}

/// Which entries of Φ a [`Factor`] holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Keep {
    /// Those that some weight depends on. The others integrate to one.
    Weighted,
    /// Every entry of this many leading rows.
    Rows(usize),
}

/// The rows of Φ for one graph, order, δ and R.
#[derive(Debug, Clone)]
pub struct Factor {
    pub rows: Vec<Row>,
    /// The most sums that are open at once. A slot is used again once its sum is read.
    pub slots: usize,
    /// log B.
    pub bound: Sum,
    /// How far rounding in the blocks of R can move log B.
    pub rounding: f64,
    /// The work that building it took.
    pub work: f64,
}

impl Factor {
    /// The work of [`Self::new`].
    pub fn setup_work(cover: &Cover, identity: bool) -> f64 {
        let row = |&v: &usize| {
            let width = cover.later(v).len() as f64 + 1.0;
            let block = 250.0 + width * width * (8.0 + 0.07 * width);
            300.0 + 4.0 * width * width + if identity { 0.0 } else { block }
        };
        cover.order().iter().map(row).sum()
    }

    /// Whether the rows of `cover` fit in memory, and can be set up in reasonable time.
    pub fn is_feasible(cover: &Cover, identity: bool) -> bool {
        let pairs = |&v: &usize| cover.later(v).len().pow(2) / 2;
        cover.order().iter().map(pairs).sum::<usize>() <= limits::FACTOR_ENTRIES
            && Self::setup_work(cover, identity) <= MOST_WORK
    }

    /// `r` is `None` for the identity.
    pub fn new(
        graph: &Graph,
        cover: &Cover,
        delta: f64,
        r: Option<&DMatrix<f64>>,
        keep: Keep,
        executor: &Executor,
    ) -> Attempt<Self> {
        let mut factor = Self {
            rows: Vec::with_capacity(graph.order()),
            slots: 0,
            bound: Sum::default(),
            rounding: 0.0,
            work: Self::setup_work(cover, r.is_none()),
        };
        let count = match keep {
            Keep::Weighted => graph.order(),
            Keep::Rows(count) => count,
        };
        let mut slots = Slots::new(graph, cover);
        for &v in &cover.order()[..count] {
            if cover.later(v).len() > 16 {
                executor.check()?;
            }
            let (mut row, read) = slots.lay_out(v, delta);
            let (free, bound) = (row.drawn() - 1, row.bound.len());
            let kept = match keep {
                Keep::Weighted => read,
                Keep::Rows(_) => row.vertices.len(),
            };
            factor.bound.add(ln_row_constant(free, delta));
            if let Some(r) = r {
                let Some(u) = upper_root(r, &row.vertices) else {
                    return refuse("`D` is too close to singular for it");
                };
                for j in (1 + bound..u.nrows()).chain([0]) {
                    let power = if j == 0 { row.freedom } else { 1.0 };
                    factor.bound.add(-power * u[(j, j)].ln());
                    factor.rounding += 2.0 * f64::EPSILON * power / u[(j, j)].powi(2);
                }
                row.scale = u[(0, 0)].recip();
                row.map = Some(row_map(&u, bound, kept));
            }
            row.vertices.truncate(kept);
            if kept > 1 || keep != Keep::Weighted {
                factor.rows.push(row);
            }
        }
        factor.slots = slots.count;
        Ok(factor)
    }

    /// Room for the entries of any row, in whole panels.
    pub fn width(&self) -> usize {
        let widths = self.rows.iter().map(|row| row.vertices.len());
        widths.max().unwrap_or(1).next_multiple_of(HEIGHT)
    }
}

/// Hands out slots to the fill edges, as the rows come.
struct Slots<'a> {
    cover: &'a Cover,
    /// By edge of the cover.
    states: Vec<Edge>,
    vacant: Vec<usize>,
    count: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Edge {
    Joined,
    Unopened,
    Open(usize),
}

impl<'a> Slots<'a> {
    fn new(graph: &Graph, cover: &'a Cover) -> Self {
        let state = |(u, v)| {
            if graph.has_edge(u, v) {
                Edge::Joined
            } else {
                Edge::Unopened
            }
        };
        Self {
            cover,
            states: cover.edges().map(state).collect(),
            vacant: Vec::new(),
            count: 0,
        }
    }

    /// Row v at D = I, and how many of its entries are read. Those come first.
    fn lay_out(&mut self, v: usize, delta: f64) -> (Row, usize) {
        let (cover, later) = (self.cover, self.cover.later(v));
        let (mut bound, mut vertices) = (Vec::new(), Vec::with_capacity(later.len() + 1));
        // The place of each later neighbour in the row; zero until it has one.
        let mut place = vec![0; later.len()];
        vertices.push(v);
        for (i, edge) in cover.slots(v).enumerate() {
            if let Edge::Open(slot) = self.states[edge] {
                place[i] = vertices.len();
                vertices.push(later[i]);
                bound.push(slot);
            }
        }
        self.vacant.extend(&bound);
        let mut entry = |i: usize| {
            if place[i] == 0 {
                place[i] = vertices.len();
                vertices.push(later[i]);
            }
            place[i]
        };
        let (mut opened, mut runs, mut pairs) = (Vec::new(), Vec::new(), Vec::new());
        for (i, &a) in later.iter().enumerate() {
            let (start, mut j) = (pairs.len(), i + 1);
            for (edge, b) in cover.slots(a).zip(cover.later(a)) {
                if later.get(j) != Some(b) {
                    continue;
                }
                if self.states[edge] == Edge::Unopened {
                    let slot = self.vacant.pop().unwrap_or(self.count);
                    self.count = self.count.max(slot + 1);
                    self.states[edge] = Edge::Open(slot);
                    opened.push(slot);
                }
                if let Edge::Open(slot) = self.states[edge] {
                    pairs.push((entry(j) as u32, slot as u32));
                }
                j += 1;
            }
            if pairs.len() > start {
                runs.push((entry(i), pairs.len()));
            }
        }
        let read = vertices.len();
        vertices.extend(later.iter().zip(place).filter(|e| e.1 == 0).map(|e| e.0));
        let row = Row {
            freedom: delta + (later.len() - bound.len()) as f64,
            scale: 1.0,
            map: None,
            vertices,
            bound,
            opened,
            runs,
            pairs,
        };
        (row, read)
    }
}

/// The upper triangular U with UUᵀ the block of `r` on `vertices`. Its lower triangle is zero.
pub fn upper_root(r: &DMatrix<f64>, vertices: &[usize]) -> Option<DMatrix<f64>> {
    // U is the lower factor of the block with its order reversed, turned back again.
    let n = vertices.len();
    let reversed = DMatrix::from_fn(n, n, |i, j| r[(vertices[n - 1 - i], vertices[n - 1 - j])]);
    let mut u = reversed.cholesky()?.unpack();
    u.as_mut_slice().reverse();
    Some(u)
}

/// Solves ψ = row · U for the first `kept` entries: ψ_M and φ_F in terms of (φ_vv, φ_M, ψ_F).
fn row_map(u: &DMatrix<f64>, bound: usize, kept: usize) -> Panels {
    // φ_F U_FF = ψ_F - (φ_vv, φ_M) U_·F.
    let free = 1 + bound..kept;
    let mut solved = DMatrix::from_fn(free.len(), kept, |i, j| {
        if j <= bound {
            -u[(j, free.start + i)]
        } else {
            f64::from(j == free.start + i)
        }
    });
    let u_ff = u.view_range(free.clone(), free);
    u_ff.tr_solve_upper_triangular_unchecked_mut(&mut solved);
    let entry = |i: usize, j: usize| {
        if i < bound {
            u[(j, i + 1)]
        } else {
            solved[(i - bound, j)]
        }
    };
    Panels::new((kept - 1, kept), |j| j, entry)
}
