//! The scale matrix D.

use crate::graph::{perfect_cover, sparse_cover, Cover};
use crate::numeric::partial::Partial;
use crate::{Error, Executor, Graph, Interrupted};
use nalgebra::DMatrix;

/// A block of a completed matrix is written out in full up to this many vertices.
const SMALL_BLOCK: usize = 200;

/// The largest |D_uv - D_vu| / √(D_uu D_vv) that counts as rounding. The inverse of a matrix of
/// condition number κ is asymmetric by up to about κ × 1e-16.
const ASYMMETRY: f64 = 1e-6;

/// A finite symmetric matrix with a positive diagonal.
///
/// A *completed* one is stored on a chordal pattern, which holds the edges of the graphs that it is
/// for, and stands for a positive definite matrix with those entries. That is how a large D with no
/// zeros, such as the inverse of a sparse matrix, is held. [`Self::get`] knows it only on the
/// pattern; [`Self::block`], [`Self::correlation`] and [`Self::entries`] complete what they give.
#[derive(Debug, Clone, PartialEq)]
pub struct Scale(Storage);

#[derive(Debug, Clone, PartialEq)]
enum Storage {
    Identity(usize),
    Dense(DMatrix<f64>),
    Sparse {
        diagonal: Vec<f64>,
        pattern: Graph,
        /// By [`Graph::slot`].
        values: Vec<f64>,
        elsewhere: Elsewhere,
    },
}

/// What a sparse matrix has off its pattern.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Elsewhere {
    /// This correlation at every pair. As a rule it is zero.
    Equal(f64),
    Completed,
}

impl Scale {
    pub fn identity(order: usize) -> Self {
        Self(Storage::Identity(order))
    }

    /// From `order × order` entries, column by column. The two triangles are averaged.
    pub fn dense(order: usize, entries: &[f64]) -> Result<Self, Error> {
        if order.checked_mul(order) != Some(entries.len()) {
            return Err(Error::invalid("D", "must be a square matrix"));
        }
        let mut matrix = DMatrix::from_column_slice(order, order, entries);
        let roots = diagonal_roots((0..order).map(|v| matrix[(v, v)]))?;
        for v in 0..order {
            for u in 0..v {
                let mean = average(matrix[(u, v)], matrix[(v, u)], u, v, &roots)?;
                (matrix[(u, v)], matrix[(v, u)]) = (mean, mean);
            }
        }
        Ok(Self(Storage::Dense(matrix)))
    }

    /// From (row, column, value) for both triangles. Repeated entries add up.
    pub fn sparse(order: usize, entries: &[(usize, usize, f64)]) -> Result<Self, Error> {
        Self::from_entries(order, entries, Elsewhere::Equal(0.0))
    }

    /// The completed matrix that has these [`Self::stored`] entries.
    pub fn completed(order: usize, entries: &[(usize, usize, f64)]) -> Result<Self, Error> {
        let scale = Self::from_entries(order, entries, Elsewhere::Completed)?;
        match scale.pattern().and_then(perfect_cover) {
            Some(_) => Ok(scale),
            None => Err(Error::invalid("D", "has lost some of its entries")),
        }
    }

    fn from_entries(
        order: usize,
        entries: &[(usize, usize, f64)],
        elsewhere: Elsewhere,
    ) -> Result<Self, Error> {
        let completed = elsewhere == Elsewhere::Completed;
        let nonzero = || entries.iter().copied().filter(|e| completed || e.2 != 0.0);
        let pattern = Graph::new(order, nonzero().map(|(u, v, _)| (u, v)))
            .map_err(|_| Error::invalid("D", "has too many entries, or one outside its size"))?;
        let mut diagonal = vec![0.0; order];
        let mut values = vec![0.0; 2 * pattern.size()];
        for (u, v, value) in nonzero() {
            match pattern.slot(u, v) {
                Some(slot) => values[slot] += value,
                None => diagonal[v] += value,
            }
        }
        let roots = diagonal_roots(diagonal.iter().copied())?;
        for (u, v) in pattern.edges() {
            if let (Some(a), Some(b)) = (pattern.slot(u, v), pattern.slot(v, u)) {
                let mean = average(values[a], values[b], u, v, &roots)?;
                (values[a], values[b]) = (mean, mean);
            }
        }
        Ok(Self(Storage::Sparse {
            diagonal,
            pattern,
            values,
            elsewhere,
        }))
    }

    /// The valid matrix of `entry` on the diagonal and a `pattern`, which is chordal if it is
    /// to be completed.
    pub(crate) fn on_pattern(
        pattern: Graph,
        elsewhere: Elsewhere,
        entry: &dyn Fn(usize, usize) -> f64,
    ) -> Self {
        let order = pattern.order();
        let slots = (0..order).flat_map(|u| pattern.neighbours(u).iter().map(move |&v| (u, v)));
        Self(Storage::Sparse {
            diagonal: (0..order).map(|v| entry(v, v)).collect(),
            values: slots.map(|(u, v)| entry(u, v)).collect(),
            pattern,
            elsewhere,
        })
    }

    /// (row, column, value) for the diagonal and both triangles, less the zeros that are implied.
    pub fn stored(&self) -> Vec<(usize, usize, f64)> {
        let (order, mut entries) = (self.order(), Vec::new());
        for v in 0..order {
            let entry = |u: usize| (u, v, self.get(u, v));
            match &self.0 {
                Storage::Identity(_) => entries.push(entry(v)),
                Storage::Dense(_) => entries.extend((0..order).map(entry).filter(|e| e.2 != 0.0)),
                Storage::Sparse { pattern, .. } => {
                    entries.extend(pattern.neighbours(v).iter().copied().chain([v]).map(entry));
                }
            }
        }
        entries
    }

    pub fn order(&self) -> usize {
        match &self.0 {
            Storage::Identity(order) => *order,
            Storage::Dense(matrix) => matrix.nrows(),
            Storage::Sparse { diagonal, .. } => diagonal.len(),
        }
    }

    #[inline]
    pub fn get(&self, u: usize, v: usize) -> f64 {
        match &self.0 {
            Storage::Identity(_) => f64::from(u == v),
            Storage::Dense(matrix) => matrix[(u, v)],
            Storage::Sparse { diagonal, .. } if u == v => diagonal[v],
            Storage::Sparse {
                diagonal,
                pattern,
                values,
                elsewhere,
            } => match (pattern.slot(u, v), elsewhere) {
                (Some(slot), _) => values[slot],
                (None, Elsewhere::Equal(c)) => c * (diagonal[u].sqrt() * diagonal[v].sqrt()),
                (None, Elsewhere::Completed) => 0.0,
            },
        }
    }

    /// The block on `vertices`, in their order.
    pub fn block(&self, vertices: &[usize]) -> DMatrix<f64> {
        let size = vertices.len();
        let Some(pattern) = self.known().filter(|known| !known.is_clique(vertices)) else {
            return DMatrix::from_fn(size, size, |i, j| self.get(vertices[i], vertices[j]));
        };
        let mut sorted = vertices.to_vec();
        sorted.sort_unstable();
        let partial = Partial {
            pattern: &chordal_cover(&pattern.induced(&sorted)),
            entry: &|i, j| self.get(sorted[i], sorted[j]),
        };
        let place = |v: &usize| sorted.partition_point(|u| u < v);
        let (whole, places) = (partial.completion(), vertices.iter().map(place));
        let places: Vec<usize> = places.collect();
        DMatrix::from_fn(size, size, |i, j| whole[(places[i], places[j])])
    }

    /// The entries at some `pairs`, all from one positive definite matrix if this is one. Those
    /// that cannot be found within the limit on factors are zero.
    pub(crate) fn entries(
        &self,
        pairs: &[(usize, usize)],
        executor: &Executor,
    ) -> Result<Vec<f64>, Interrupted> {
        let stored = || pairs.iter().map(|&(u, v)| self.get(u, v)).collect();
        let lacks = |known: &&Graph| pairs.iter().any(|&(u, v)| !known.has_edge(u, v));
        let Some(known) = self.known().filter(lacks) else {
            return Ok(stored());
        };
        let all: Vec<_> = known.edges().chain(pairs.iter().copied()).collect();
        let Some(cover) = sparse_cover(&Graph::from_edges(self.order(), &all)) else {
            return Ok(stored());
        };
        let partial = Partial {
            pattern: &chordal_cover(known),
            entry: &|u, v| self.get(u, v),
        };
        let precision = partial.inverse(&cover, executor)?;
        let Some(factor) = precision.map(|k| k.factor(executor)).transpose()?.flatten() else {
            return Ok(stored());
        };
        let whole = factor.inverse(executor)?;
        let entry = |&(u, v): &(usize, usize)| match known.has_edge(u, v) {
            true => self.get(u, v),
            false => whole.entry(u, v),
        };
        Ok(pairs.iter().map(entry).collect())
    }

    /// The pattern of a completed matrix.
    pub(crate) fn known(&self) -> Option<&Graph> {
        self.pattern()
            .filter(|_| self.elsewhere() == Elsewhere::Completed)
    }

    fn elsewhere(&self) -> Elsewhere {
        match self.0 {
            Storage::Sparse { elsewhere, .. } => elsewhere,
            _ => Elsewhere::Equal(0.0),
        }
    }

    /// The correlation that a sparse matrix has off its pattern.
    pub(crate) fn common(&self) -> f64 {
        match self.elsewhere() {
            Elsewhere::Equal(c) => c,
            Elsewhere::Completed => 0.0,
        }
    }

    pub(crate) fn is_identity(&self) -> bool {
        matches!(self.0, Storage::Identity(_))
    }

    /// Where a sparse or completed matrix is stored.
    pub(crate) fn pattern(&self) -> Option<&Graph> {
        match &self.0 {
            Storage::Sparse { pattern, .. } => Some(pattern),
            _ => None,
        }
    }

    /// The block on the increasing `vertices`, scaled to a unit diagonal, and stored like `self`; but
    /// a small block is dense unless it is zero off the pattern.
    pub(crate) fn correlation(&self, vertices: &[usize]) -> Self {
        let size = vertices.len();
        if self.is_identity() {
            return Self::identity(size);
        }
        let roots: Vec<f64> = vertices.iter().map(|&v| self.get(v, v).sqrt()).collect();
        let entry = |i: usize, j: usize| {
            if i == j {
                1.0
            } else {
                self.get(vertices[i], vertices[j]) / roots[i.min(j)] / roots[i.max(j)]
            }
        };
        let Some(pattern) = self.pattern().map(|pattern| pattern.induced(vertices)) else {
            return Self(Storage::Dense(DMatrix::from_fn(size, size, entry)));
        };
        let block = Self::on_pattern(pattern, self.elsewhere(), &entry);
        if self.elsewhere() != Elsewhere::Equal(0.0) && size <= SMALL_BLOCK {
            return Self(Storage::Dense(block.block(&Vec::from_iter(0..size))));
        }
        block
    }

    /// D_BB - D_BA D_AA⁻¹ D_AB; `None` if rounding leaves it without a positive diagonal.
    pub(crate) fn schur_complement(&self, a: &[usize], b: &[usize]) -> Option<Self> {
        let across = DMatrix::from_fn(a.len(), b.len(), |i, j| self.get(a[i], b[j]));
        let whitened = self
            .block(a)
            .cholesky()?
            .l_dirty()
            .solve_lower_triangular(&across)?;
        let complement = self.block(b) - whitened.tr_mul(&whitened);
        let positive = complement.diagonal().iter().all(|&d| d > 0.0);
        positive.then_some(Self(Storage::Dense(complement)))
    }

    /// The pairs on which two matrices are compared: the pattern of one that is completed, or else
    /// those at which either may be nonzero; `None` if that is all.
    fn joint_pattern(&self, other: &Self) -> Option<Graph> {
        if let Some(known) = self.known().or(other.known()) {
            return Some(known.clone());
        }
        let dense = |scale: &Self| matches!(scale.0, Storage::Dense(_));
        let edges = [self, other]
            .into_iter()
            .filter_map(Self::pattern)
            .flat_map(Graph::edges);
        (!dense(self) && !dense(other))
            .then(|| Graph::from_edges(self.order(), &edges.collect::<Vec<_>>()))
    }

    /// This matrix, on the pattern of `other` if both are completed. [`Self::towards`] and
    /// [`Self::distance`] need that.
    pub(crate) fn stored_like(
        self,
        other: &Self,
        executor: &Executor,
    ) -> Result<Self, Interrupted> {
        let Some(known) = other.known().filter(|_| self.known().is_some()) else {
            return Ok(self);
        };
        let pairs: Vec<_> = known.edges().collect();
        let values = self.entries(&pairs, executor)?;
        let entry = |u: usize, v: usize| {
            let place = pairs.binary_search(&(u.min(v), u.max(v)));
            place.map_or(self.get(u, v), |place| values[place])
        };
        Ok(Self::on_pattern(
            known.clone(),
            Elsewhere::Completed,
            &entry,
        ))
    }

    /// `self` + `share` × (`other` - `self`), for two matrices with a unit diagonal.
    pub(crate) fn towards(&self, other: &Self, share: f64) -> Self {
        let order = self.order();
        let entry = |u, v| self.get(u, v) + share * (other.get(u, v) - self.get(u, v));
        let elsewhere = match (self.elsewhere(), other.elsewhere()) {
            (Elsewhere::Equal(a), Elsewhere::Equal(b)) => Elsewhere::Equal(a + share * (b - a)),
            _ => Elsewhere::Completed,
        };
        match self.joint_pattern(other) {
            Some(pattern) => Self::on_pattern(pattern, elsewhere, &entry),
            None => Self(Storage::Dense(DMatrix::from_fn(order, order, entry))),
        }
    }

    /// A bound on the eigenvalues of the difference of two such matrices: its largest row sum.
    pub(crate) fn distance(&self, other: &Self) -> f64 {
        let (pattern, all) = (self.joint_pattern(other), Vec::from_iter(0..self.order()));
        let row = |u: usize| -> f64 {
            let columns = pattern
                .as_ref()
                .map_or(&all[..], |pattern| pattern.neighbours(u));
            columns
                .iter()
                .map(|&v| (other.get(u, v) - self.get(u, v)).abs())
                .sum()
        };
        let common = (other.common() - self.common()).abs() * self.order() as f64;
        common + (0..self.order()).map(row).fold(0.0, f64::max)
    }

    /// D_BA D_AA⁻¹; `None` if D_AA is not positive definite.
    pub(crate) fn regression(&self, a: &[usize], b: &[usize]) -> Option<DMatrix<f64>> {
        let across = DMatrix::from_fn(a.len(), b.len(), |i, j| self.get(a[i], b[j]));
        Some(self.block(a).cholesky()?.solve(&across).transpose())
    }

    /// Takes a matrix that is known to be valid.
    pub(crate) fn from_matrix(matrix: DMatrix<f64>) -> Self {
        Self(Storage::Dense(matrix))
    }
}

/// The pattern of a completed matrix, or a subgraph that it induces, with an order of elimination.
pub(crate) fn chordal_cover(pattern: &Graph) -> Cover {
    perfect_cover(pattern).expect("the pattern of a completed matrix is chordal")
}

fn finite(value: f64, row: usize, column: usize) -> Result<f64, Error> {
    if value.is_finite() {
        return Ok(value);
    }
    let what = if value.is_nan() {
        "NA or NaN"
    } else {
        "infinite"
    };
    let cause = format!(
        "must be finite, but [{}, {}] is {what}",
        row + 1,
        column + 1
    );
    Err(Error::invalid("D", cause))
}

fn diagonal_roots(diagonal: impl Iterator<Item = f64>) -> Result<Vec<f64>, Error> {
    let root = |(v, value): (usize, f64)| {
        if finite(value, v, v)? > 0.0 {
            return Ok(value.sqrt());
        }
        let cause = format!("is not positive definite: [{0}, {0}] is {value}", v + 1);
        Err(Error::invalid("D", cause))
    };
    diagonal.enumerate().map(root).collect()
}

fn average(upper: f64, lower: f64, u: usize, v: usize, roots: &[f64]) -> Result<f64, Error> {
    let gap = finite(lower, v, u)? - finite(upper, u, v)?;
    if gap.abs() / roots[u] / roots[v] <= ASYMMETRY {
        return Ok(upper + 0.5 * gap);
    }
    let (i, j) = (u + 1, v + 1);
    let cause =
        format!("must be symmetric, but [{i}, {j}] is {upper:?} and [{j}, {i}] is {lower:?}");
    Err(Error::invalid("D", cause))
}
