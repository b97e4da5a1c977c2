//! The scale matrix D.

use crate::{Error, Graph};
use nalgebra::DMatrix;

/// The largest |D_uv - D_vu| / √(D_uu D_vv) that counts as rounding. The inverse of a matrix of
/// condition number κ is asymmetric by up to about κ × 1e-16.
const ASYMMETRY: f64 = 1e-6;

/// A finite symmetric matrix with a positive diagonal.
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
    },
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
        let nonzero = || entries.iter().copied().filter(|e| e.2 != 0.0);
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
        }))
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
                pattern, values, ..
            } => pattern.slot(u, v).map_or(0.0, |slot| values[slot]),
        }
    }

    /// The block on `vertices`, in their order.
    pub fn block(&self, vertices: &[usize]) -> DMatrix<f64> {
        let size = vertices.len();
        DMatrix::from_fn(size, size, |i, j| self.get(vertices[i], vertices[j]))
    }

    pub(crate) fn is_identity(&self) -> bool {
        matches!(self.0, Storage::Identity(_))
    }

    /// Where a sparse matrix may be nonzero.
    pub(crate) fn pattern(&self) -> Option<&Graph> {
        match &self.0 {
            Storage::Sparse { pattern, .. } => Some(pattern),
            _ => None,
        }
    }

    /// The block on the increasing `vertices`, scaled to a unit diagonal, and stored like `self`.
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
        let slots = (0..size).flat_map(|i| pattern.neighbours(i).iter().map(move |&j| (i, j)));
        Self(Storage::Sparse {
            diagonal: vec![1.0; size],
            values: slots.map(|(i, j)| entry(i, j)).collect(),
            pattern,
        })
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

    /// The pairs at which either of two matrices may be nonzero; `None` if one is dense.
    fn joint_pattern(&self, other: &Self) -> Option<Graph> {
        let dense = |scale: &Self| matches!(scale.0, Storage::Dense(_));
        let edges = [self, other]
            .into_iter()
            .filter_map(Self::pattern)
            .flat_map(Graph::edges);
        (!dense(self) && !dense(other))
            .then(|| Graph::from_edges(self.order(), &edges.collect::<Vec<_>>()))
    }

    /// `self` + `share` × (`other` - `self`), for two matrices with a unit diagonal.
    pub(crate) fn towards(&self, other: &Self, share: f64) -> Self {
        let order = self.order();
        let entry = |u, v| self.get(u, v) + share * (other.get(u, v) - self.get(u, v));
        let Some(pattern) = self.joint_pattern(other) else {
            return Self(Storage::Dense(DMatrix::from_fn(order, order, entry)));
        };
        let slots = (0..order).flat_map(|u| pattern.neighbours(u).iter().map(move |&v| (u, v)));
        Self(Storage::Sparse {
            diagonal: vec![1.0; order],
            values: slots.map(|(u, v)| entry(u, v)).collect(),
            pattern,
        })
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
        (0..self.order()).map(row).fold(0.0, f64::max)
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
