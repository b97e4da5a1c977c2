//! The graph and K while a substudy's gaps are integrated out.

use crate::chain::{Chain, Law, Precision};
use crate::error::{refuse, Attempt};
use crate::graph::FlipGraph;
use crate::numeric::random::Scalar;
use nalgebra::{DMatrix, DVector};
use rand::Rng;
use rand_distr::StandardNormal;
use std::f64::consts::TAU;

/// The prior on graphs, as it follows one of them.
pub trait EdgeOdds {
    fn graph(&self) -> &FlipGraph;

    fn flip(&mut self, u: usize, v: usize);

    /// The log odds of an edge given the others, apart from what K and the data say of it. They are
    /// infinite if it is forced or forbidden.
    fn log_odds(&self, u: usize, v: usize) -> f64;
}

pub struct Target<'a> {
    pub rare: &'a [usize],
    pub common: &'a [usize],
    pub is_rare: Vec<bool>,
    pub inner: &'a Law,
    pub outer: &'a Law,
    pub odds: &'a mut dyn EdgeOdds,
    pub precision: DMatrix<f64>,
    /// K⁻¹. After the update of a rare column it is right only on the common ones, where it is Ω⁻¹.
    pub covariance: DMatrix<f64>,
    /// In about nanoseconds.
    pub work: f64,
}

impl<'a> Target<'a> {
    pub fn new(
        chain: &Chain,
        (rare, common): (&'a [usize], &'a [usize]),
        (inner, outer): (&'a Law, &'a Law),
        odds: &'a mut dyn EdgeOdds,
    ) -> Self {
        let order = chain.graph().order();
        Self {
            rare,
            common,
            is_rare: (0..order).map(|v| rare.contains(&v)).collect(),
            inner,
            outer,
            odds,
            precision: DMatrix::from_fn(order, order, |u, v| chain.precision()[(u, v)]),
            covariance: DMatrix::zeros(0, 0),
            work: 0.0,
        }
    }

    pub fn order(&self) -> usize {
        self.is_rare.len()
    }

    /// Finds the whole covariance afresh.
    pub fn invert(&mut self) -> Attempt<()> {
        self.work += 1000.0 + (self.order() as f64).powi(3);
        let factor = self.precision.clone().cholesky();
        self.covariance = factor.map_or_else(|| refuse("K is singular"), |l| Ok(l.inverse()))?;
        Ok(())
    }

    /// The inverse of K on some `columns`, with zeros around it.
    pub fn inverse_on(&self, columns: &[usize]) -> Option<DMatrix<f64>> {
        let inverse = on(&self.precision, columns).cholesky()?.inverse();
        let mut whole = DMatrix::zeros(self.order(), self.order());
        for (a, &u) in columns.iter().enumerate() {
            (columns.iter().enumerate()).for_each(|(b, &v)| whole[(u, v)] = inverse[(a, b)]);
        }
        Some(whole)
    }

    pub fn neighbours(&self, v: usize) -> Vec<usize> {
        self.odds.graph().neighbours(v).collect()
    }

    pub fn has_edge(&self, u: usize, v: usize) -> bool {
        self.odds.graph().has_edge(u, v)
    }

    /// Neither forced nor forbidden.
    pub fn is_free(&self, u: usize, v: usize) -> bool {
        u != v && self.odds.log_odds(u, v).is_finite()
    }

    pub fn set_edge(&mut self, u: usize, v: usize, present: bool) {
        if self.has_edge(u, v) != present {
            self.work += 100.0 + self.order() as f64;
            self.odds.flip(u, v);
        }
    }

    /// `slopes` has a zero at `v`.
    pub fn set_column(&mut self, v: usize, slopes: &DVector<f64>, diagonal: f64) {
        self.precision.set_column(v, slopes);
        self.precision.row_mut(v).tr_copy_from(slopes);
        self.precision[(v, v)] = diagonal;
    }

    pub fn sparse_precision(&self) -> Precision {
        let edges = self.odds.graph().edges();
        Precision {
            diagonal: self.precision.diagonal().as_slice().to_vec(),
            edges: edges.map(|(u, v)| (u, v, self.precision[(u, v)])).collect(),
        }
    }
}

/// The square part of a `matrix` on some `columns`.
pub fn on(matrix: &DMatrix<f64>, columns: &[usize]) -> DMatrix<f64> {
    DMatrix::from_fn(columns.len(), columns.len(), |a, b| {
        matrix[(columns[a], columns[b])]
    })
}

/// The Gaussian density exp(-kᵀQk/2 - rᵀk), by the factor Q = LLᵀ and y = L⁻¹r.
pub struct Gaussian {
    root: DMatrix<f64>,
    whitened: DVector<f64>,
}

impl Gaussian {
    /// For the entries of k at `places`. There is none if rounding has left Q singular.
    pub fn new(
        places: &[usize],
        quadratic: impl Fn(usize, usize) -> f64,
        linear: impl Fn(usize) -> f64,
    ) -> Option<Self> {
        let count = places.len();
        let quadratic = DMatrix::from_fn(count, count, |a, b| quadratic(places[a], places[b]));
        let root = quadratic.cholesky()?.unpack_dirty();
        let mut whitened = DVector::from_fn(count, |a, _| linear(places[a]));
        root.solve_lower_triangular_mut(&mut whitened);
        Some(Self { root, whitened })
    }

    pub fn work(count: usize) -> f64 {
        let count = count as f64;
        200.0 + count * count * (10.0 + 0.2 * count)
    }

    /// The log of its integral, over that with the last entry held at zero.
    pub fn last_gain(&self) -> f64 {
        let last = self.whitened.len() - 1;
        0.5 * (TAU.ln() + self.whitened[last].powi(2)) - self.root[(last, last)].ln()
    }

    pub fn mean(&self) -> DVector<f64> {
        self.back(-&self.whitened)
    }

    /// A draw, less the mean.
    pub fn noise(&self, random: &mut Scalar) -> DVector<f64> {
        self.back(self.whitened.map(|_| random.sample(StandardNormal)))
    }

    fn back(&self, mut x: DVector<f64>) -> DVector<f64> {
        self.root.tr_solve_lower_triangular_mut(&mut x);
        x
    }
}

/// Metropolis' rule. It refuses a ratio that is NaN.
pub fn accepts(ln_ratio: f64, random: &mut Scalar) -> bool {
    random.random::<f64>().ln() < ln_ratio
}
