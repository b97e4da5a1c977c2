//! The term of a complete piece, by Bartlett's decomposition.

use super::source::{own_first, Matrices, Source};
use crate::error::{refuse, Attempt};
use crate::factor::upper_root;
use crate::model::Piece;
use crate::numeric::random::Stream;
use crate::Executor;
use nalgebra::DMatrix;
use rand::Rng;
use rand_distr::{ChiSquared, StandardNormal};

/// With D = UUᵀ, row v of ΦU is the root of a χ²(δ + later vertices) and then standard normals.
pub(super) struct Bartlett {
    columns: Vec<usize>,
    root: DMatrix<f64>,
    /// For each own vertex.
    diagonals: Vec<ChiSquared<f64>>,
}

impl Bartlett {
    pub fn new(piece: &Piece, separator: &[usize]) -> Attempt<Self> {
        let p = piece.graph().order();
        piece.require_dense()?;
        let columns = own_first(p, separator);
        let block = piece.correlation().block(&columns);
        let Some(root) = upper_root(&block, &(0..p).collect::<Vec<_>>()) else {
            return refuse("`D` is too close to singular on it");
        };
        let law = |v: usize| ChiSquared::new(piece.delta() + (p - 1 - v) as f64);
        let Ok(diagonals) = (0..p - separator.len()).map(law).collect() else {
            return refuse("the degrees of freedom are too close to zero");
        };
        Ok(Self {
            columns,
            root,
            diagonals,
        })
    }
}

impl Source for Bartlett {
    fn work(&self) -> f64 {
        let p = self.columns.len() as f64;
        self.diagonals.len() as f64 * (30.0 + p * (5.0 + 0.6 * p))
    }

    fn add(&self, mut to: Matrices, stream: Stream, executor: &Executor) -> Attempt<()> {
        let (p, mut random) = (self.columns.len(), stream.scalar());
        let mut row = vec![0.0; p];
        for i in 0..to.count() {
            for (v, &diagonal) in self.diagonals.iter().enumerate() {
                if p > 16 {
                    executor.check()?;
                }
                row[v] = random.sample(diagonal).sqrt() / self.root[(v, v)];
                for u in v + 1..p {
                    let column = &self.root.as_slice()[u * p..][v..u];
                    let known: f64 = row[v..u].iter().zip(column).map(|(x, y)| x * y).sum();
                    row[u] = (random.sample::<f64, _>(StandardNormal) - known) / self.root[(u, u)];
                }
                to.add_square(i, &self.columns[v..], &row[v..]);
            }
        }
        Ok(())
    }
}
