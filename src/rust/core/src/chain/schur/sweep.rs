//! The arithmetic of a sweep. A symmetric matrix is stored by rows, and only its upper triangle
//! is used.

use super::route::{Front, Route, Step};
use crate::chain::Noise;
use crate::error::Failure;
use crate::numeric::vector::{dispatch, Kernel, Vector};
use crate::{Executor, Interrupted};

/// Whenever a vertex is eliminated or redrawn, K_vv is raised by this share of itself. That is just
/// more than rounding can take from an eigenvalue, so K stays positive definite in double precision.
const RIDGE: f64 = 1e-14;
/// From this many vertices in a set, a step is long enough to look for an interrupt first.
const LARGE_SET: usize = 64;

/// Why a sweep did not finish.
#[derive(Debug, Clone, PartialEq)]
pub enum Halt {
    /// K was not positive definite when it began.
    Indefinite,
    /// Rounding made it so.
    Rounding,
    /// D has no positive definite completion.
    Scale,
    Interrupted,
}

impl From<Interrupted> for Halt {
    fn from(_: Interrupted) -> Self {
        Self::Interrupted
    }
}

impl From<Halt> for Failure {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Interrupted => Self::Interrupted,
            Halt::Scale => Self::Refused("`D` is too nearly singular on a clique".into()),
            Halt::Indefinite | Halt::Rounding => Self::Refused(
                "K is singular at double precision, as the degrees of freedom are too few or `D` is \
                 too nearly singular"
                    .into(),
            ),
        }
    }
}

/// A set of vertices, and the Schur complement of K on it.
#[derive(Default)]
struct Set {
    vertices: Vec<usize>,
    matrix: Vec<f64>,
    /// If it came by narrowing: its places in the set before, and its matrix at that time.
    places: Vec<usize>,
    first: Vec<f64>,
}

pub struct SchurChain<'a> {
    route: &'a Route,
    /// K, in the layout of the route.
    pub k: Vec<f64>,
    /// The largest K_vv of this sweep, which sets the size of its rounding errors.
    sizes: Vec<f64>,
    /// For each front, the Schur complement of K on it less that on its separator.
    fronts: Vec<Vec<f64>>,
    /// The sets that lead to the present one, which is number `depth`.
    sets: Vec<Set>,
    depth: usize,
    work: Vec<f64>,
    normals: Vec<f64>,
}

impl<'a> SchurChain<'a> {
    pub fn new(route: &'a Route, k: Vec<f64>) -> Self {
        Self {
            route,
            k,
            sizes: vec![0.0; route.layout.order()],
            fronts: vec![Vec::new(); route.fronts.len()],
            sets: vec![Set::default()],
            depth: 0,
            work: Vec::new(),
            normals: Vec::new(),
        }
    }

    /// A diagonal K with K_vv = (δ + degree) / D_vv, which is its mean if D is diagonal.
    pub fn start(route: &Route, delta: f64, scale: &[f64]) -> Vec<f64> {
        let (layout, mut k) = (&route.layout, vec![0.0; scale.len()]);
        for (u, v) in layout.pairs() {
            for w in [u, v] {
                let place = layout.diagonal(w);
                k[place] += if u == v { 0.5 * delta } else { 1.0 } / scale[place];
            }
        }
        k
    }

    /// Redraws every entry of K at least once. `scale` is D, in the layout of the route.
    pub fn sweep(
        &mut self,
        (delta, scale): (f64, &[f64]),
        noise: &mut dyn Noise,
        executor: &Executor,
    ) -> Result<(), Halt> {
        self.factor(executor)?;
        let fronts = &self.route.fronts;
        let roots = (0..fronts.len()).filter(|&q| fronts[q].parent.is_none());
        // The fronts that have been entered, each with its next step.
        let mut path = Vec::new();
        self.depth = 0;
        for root in roots {
            self.enter(root);
            path.push((root, 0));
            while let Some((q, next)) = path.pop() {
                if (q % 64 == 0 && next == 0) || self.sets[self.depth].vertices.len() >= LARGE_SET {
                    executor.check()?;
                }
                let Some(step) = fronts[q].steps.get(next) else {
                    self.leave(&fronts[q])?;
                    continue;
                };
                path.push((q, next + 1));
                match step {
                    Step::Narrow(order, dropped) => self.narrow(order, *dropped)?,
                    Step::Widen => self.widen(),
                    Step::Block => self.redraw_block(delta, scale, noise)?,
                    Step::Column => self.redraw_column(delta, scale, noise)?,
                    &Step::Visit(child) => {
                        self.enter(child);
                        path.push((child, 0));
                    }
                }
            }
        }
        // An update can leave K barely positive definite, along a direction that its vertex is
        // hardly part of.
        for (v, size) in self.sizes.iter().enumerate() {
            self.k[self.route.layout.diagonal(v)] += RIDGE * size;
        }
        Ok(())
    }

    /// A multifrontal Cholesky factorisation, which keeps the fronts.
    pub fn factor(&mut self, executor: &Executor) -> Result<(), Halt> {
        let route = self.route;
        for (v, size) in self.sizes.iter_mut().enumerate() {
            *size = self.k[route.layout.diagonal(v)];
        }
        for (matrix, front) in self.fronts.iter_mut().zip(&route.fronts) {
            matrix.clear();
            matrix.resize(front.vertices.len().pow(2), 0.0);
        }
        for (q, front) in route.fronts.iter().enumerate() {
            let (n, own) = (front.vertices.len(), front.own);
            if q % 64 == 0 || n >= LARGE_SET {
                executor.check()?;
            }
            let mut matrix = std::mem::take(&mut self.fronts[q]);
            for &(i, j, place) in &front.entries {
                if i == j {
                    self.k[place] += RIDGE * self.sizes[front.vertices[i]];
                }
                matrix[i * n + j] += self.k[place];
            }
            self.work.clone_from(&matrix);
            if !eliminate(&mut self.work, n, own) {
                return Err(Halt::Indefinite);
            }
            if let Some((parent, places)) = &front.parent {
                let width = route.fronts[*parent].vertices.len();
                for (i, j) in upper(n - own) {
                    let at = (own + i) * n + own + j;
                    matrix[at] -= self.work[at];
                    self.fronts[*parent][cell(width, places[i], places[j])] += self.work[at];
                }
            }
            self.fronts[q] = matrix;
        }
        Ok(())
    }

    /// Makes the next set the present one, and gives its number.
    fn push(&mut self) -> usize {
        self.depth += 1;
        if self.sets.len() == self.depth {
            self.sets.push(Set::default());
        }
        self.depth
    }

    fn enter(&mut self, q: usize) {
        let (front, depth) = (&self.route.fronts[q], self.push());
        let [separator, set] = adjacent(&mut self.sets, depth);
        let (n, own) = (front.vertices.len(), front.own);
        set.vertices.clone_from(&front.vertices);
        set.matrix.clone_from(&self.fronts[q]);
        for (i, j) in upper(n - own) {
            set.matrix[(own + i) * n + own + j] += separator.matrix[i * (n - own) + j];
        }
    }

    fn leave(&mut self, front: &Front) -> Result<(), Halt> {
        let (n, own) = (front.vertices.len(), front.own);
        if own < n {
            (0..own).for_each(|i| self.raise(i));
            let [separator, set] = adjacent(&mut self.sets, self.depth);
            if !eliminate(&mut set.matrix, n, own) {
                return Err(Halt::Rounding);
            }
            for (i, j) in upper(n - own) {
                separator.matrix[i * (n - own) + j] = set.matrix[(own + i) * n + own + j];
            }
        }
        self.depth -= 1;
        Ok(())
    }

    fn narrow(&mut self, order: &[usize], dropped: usize) -> Result<(), Halt> {
        order[..dropped].iter().for_each(|&i| self.raise(i));
        let depth = self.push();
        let ([wide, set], n) = (adjacent(&mut self.sets, depth), order.len());
        self.work.resize(self.work.len().max(n * n), 0.0);
        for (i, row) in self.work.chunks_exact_mut(n).take(n).enumerate() {
            for (entry, &j) in row[i..].iter_mut().zip(&order[i..]) {
                *entry = wide.matrix[cell(n, order[i], j)];
            }
        }
        if !eliminate(&mut self.work, n, dropped) {
            return Err(Halt::Rounding);
        }
        set.places.clear();
        set.places.extend(&order[dropped..]);
        set.vertices.clear();
        set.vertices
            .extend(set.places.iter().map(|&i| wide.vertices[i]));
        set.matrix.clear();
        (dropped..n).for_each(|i| set.matrix.extend(&self.work[i * n..][dropped..n]));
        set.first.clone_from(&set.matrix);
        Ok(())
    }

    fn widen(&mut self) {
        let [wide, set] = adjacent(&mut self.sets, self.depth);
        let (n, m) = (wide.vertices.len(), set.vertices.len());
        for (i, j) in upper(m) {
            let change = set.matrix[i * m + j] - set.first[i * m + j];
            wide.matrix[cell(n, set.places[i], set.places[j])] += change;
        }
        self.depth -= 1;
    }

    /// Adds the ridge at place `i` of the present set.
    fn raise(&mut self, i: usize) {
        let set = &mut self.sets[self.depth];
        let (v, n) = (set.vertices[i], set.vertices.len());
        let entry = &mut self.k[self.route.layout.diagonal(v)];
        self.sizes[v] = self.sizes[v].max(*entry);
        *entry += RIDGE * self.sizes[v];
        set.matrix[i * n + i] += RIDGE * self.sizes[v];
    }

    /// Where the layout has the entry (i, j) of the present set, which must be in the graph.
    fn place(&self, i: usize, j: usize) -> usize {
        let vertices = &self.sets[self.depth].vertices;
        let place = self.route.layout.place(vertices[i], vertices[j]);
        place.expect("an update stays on the edges")
    }

    /// Moves K so that the Schur complement has `value` at (i, j), where i ≤ j.
    fn put(&mut self, i: usize, j: usize, value: f64) {
        let place = self.place(i, j);
        let set = &mut self.sets[self.depth];
        let entry = &mut set.matrix[i * set.vertices.len() + j];
        self.k[place] = (self.k[place] - std::mem::replace(entry, value)) + value;
        if i == j {
            self.raise(i);
        }
    }

    /// The Schur complement on a clique Q is Wishart, with δ + |Q| - 1 degrees of freedom and scale
    /// (D_QQ)⁻¹. With D_QQ = RᵀR it is GGᵀ, where RG is Bartlett's upper triangle of normals and
    /// roots of χ².
    fn redraw_block(
        &mut self,
        delta: f64,
        scale: &[f64],
        noise: &mut dyn Noise,
    ) -> Result<(), Halt> {
        let m = self.sets[self.depth].vertices.len();
        let mut work = std::mem::take(&mut self.work);
        work.resize(work.len().max(2 * m * m), 0.0);
        let (root, g) = work.split_at_mut(m * m);
        upper(m).for_each(|(i, j)| root[i * m + j] = scale[self.place(i, j)]);
        if !eliminate(root, m, m) {
            return Err(Halt::Scale);
        }
        for i in (0..m).rev() {
            let (row, later) = g[i * m..].split_at_mut(m);
            let pivot = root[i * m + i];
            row[i] = noise.chi_squared(delta + i as f64, 0.0).sqrt();
            noise.normals(&mut row[i + 1..]);
            let spread = pivot.sqrt().recip();
            row[i..].iter_mut().for_each(|x| *x *= spread);
            for (j, known) in (i + 1..m).zip(later.chunks_exact(m)) {
                let slope = root[i * m + j] / pivot;
                row[j..]
                    .iter_mut()
                    .zip(&known[j..])
                    .for_each(|(x, y)| *x -= slope * y);
            }
        }
        for (i, j) in upper(m) {
            let products = g[i * m..][j..m].iter().zip(&g[j * m..][j..m]);
            self.put(i, j, products.map(|(x, y)| x * y).sum());
        }
        self.work = work;
        Ok(())
    }

    /// With RᵀR the Schur complement on the neighbours N, the column is Rᵀy beside the diagonal and
    /// yᵀy + χ²(δ)/D_vv on it, where y is normal with mean -R D_Nv / D_vv and variance 1/D_vv.
    fn redraw_column(
        &mut self,
        delta: f64,
        scale: &[f64],
        noise: &mut dyn Noise,
    ) -> Result<(), Halt> {
        let n = self.sets[self.depth].vertices.len();
        let v = n - 1;
        (0..v).for_each(|i| self.raise(i));
        let mut work = std::mem::take(&mut self.work);
        work.clone_from(&self.sets[self.depth].matrix);
        work.resize(n * n + 2 * n, 0.0);
        let (root, rest) = work.split_at_mut(n * n);
        if !eliminate(root, n, v) {
            return Err(Halt::Rounding);
        }
        let (given, column) = rest.split_at_mut(n);
        (0..n).for_each(|i| given[i] = scale[self.place(i, v)]);
        let spread = given[v].sqrt().recip();
        self.normals.resize(v, 0.0);
        noise.normals(&mut self.normals);
        column[v] = noise.chi_squared(delta, 0.0) / given[v];
        for (i, &z) in self.normals.iter().enumerate() {
            let (row, inverse_root) = (&root[i * n..][i..v], root[i * n + i].sqrt().recip());
            let pull: f64 = row.iter().zip(&given[i..]).map(|(r, d)| r * d).sum();
            let y = spread * (z - spread * pull * inverse_root);
            column[i..]
                .iter_mut()
                .zip(row)
                .for_each(|(k, r)| *k += r * inverse_root * y);
            column[v] += y * y;
        }
        (0..n).for_each(|i| self.put(i, v, column[i]));
        self.work = work;
        Ok(())
    }
}

/// The sets numbered `depth` - 1 and `depth`.
fn adjacent(sets: &mut [Set], depth: usize) -> &mut [Set; 2] {
    sets[depth - 1..]
        .first_chunk_mut()
        .expect("a set and the one before")
}

fn upper(n: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..n).flat_map(move |i| (i..n).map(move |j| (i, j)))
}

#[inline(always)]
fn cell(n: usize, i: usize, j: usize) -> usize {
    i.min(j) * n + i.max(j)
}

/// Gaussian elimination of the first `count` of `n` rows, each of which keeps its pivot. The Schur
/// complement takes the place of the others. Says whether those pivots are positive.
fn eliminate(matrix: &mut [f64], n: usize, count: usize) -> bool {
    dispatch(Elimination(&mut matrix[..n * n], n, count))
}

/// nalgebra has no partial factorisation. The loops are plain, and the compiler vectorises them.
struct Elimination<'a>(&'a mut [f64], usize, usize);

impl Kernel for Elimination<'_> {
    type Output = bool;

    #[inline(always)]
    fn run<V: Vector>(self) -> bool {
        let Self(matrix, n, count) = self;
        for i in 0..n {
            let (done, row) = matrix.split_at_mut(i * n);
            let row = &mut row[i..n];
            let pivot_row = |j: usize| {
                let entries = &done[j * n + i..][..n - i];
                (entries, entries[0] / done[j * n + j])
            };
            // Four rows at once save three quarters of the stores.
            let rows = i.min(count);
            for j in (0..rows / 4).map(|group| 4 * group) {
                let ((a, s), (b, t)) = (pivot_row(j), pivot_row(j + 1));
                let ((c, u), (d, w)) = (pivot_row(j + 2), pivot_row(j + 3));
                for (k, entry) in row.iter_mut().enumerate() {
                    *entry -= (s * a[k] + t * b[k]) + (u * c[k] + w * d[k]);
                }
            }
            for j in rows / 4 * 4..rows {
                let (a, s) = pivot_row(j);
                row.iter_mut().zip(a).for_each(|(entry, x)| *entry -= s * x);
            }
            if i < count && !(row[0] > 0.0 && row[0].is_finite()) {
                return false;
            }
        }
        true
    }
}
