//! The law that each row is drawn from, given the rows before it.
//!
//! A row is a function of z = (z₀, ψ_F), which is nearly standard normal when nothing is twisted.
//! The proposal is z = centre + gain (s - s*) + root ε, with s the open sums and ε ~ N(0, I).

use crate::factor::panels::{Panels, TWIN};
use crate::factor::{Factor, Row};
use crate::numeric::special::ln_gamma;
use crate::numeric::vector::Vector;
use nalgebra::{DMatrix, DVector};
use std::f64::consts::TAU;

/// ψ_v² = 2d y³ with y = 1 + z₀/√(9d) and d = ν/2 - 1/3: the cube of Marsaglia and Tsang. The
/// density of z₀ that makes this χ²(ν) is ∝ exp(d (1 - y³ + 3 log y)), at most exp(-z₀²/2).
#[derive(Debug, Clone, Copy)]
pub(super) struct Cube {
    pub d: f64,
    /// dy/dz₀.
    pub slope: f64,
    /// φ_vv / y^(3/2).
    pub scale: f64,
}

impl Cube {
    /// `None` for ν < 1, where the diagonal is drawn exactly instead and z₀ is idle.
    pub fn new(row: &Row) -> Option<Self> {
        let d = 0.5 * row.freedom - 1.0 / 3.0;
        (row.freedom >= 1.0).then(|| Self {
            d,
            slope: (9.0 * d).sqrt().recip(),
            scale: (2.0 * d).sqrt() * row.scale,
        })
    }

    /// φ_vv, and -2 log of the density of z₀.
    #[inline(always)]
    pub fn apply<V: Vector>(&self, z: V) -> (V, V) {
        let y = z.mul_add(V::splat(self.slope), V::splat(1.0));
        let excess = y
            .ln()
            .neg_mul_add(V::splat(3.0), (y * y).mul_add(y, V::splat(-1.0)));
        let inside = V::splat(1e-100).less(y);
        let cost = inside.select(excess * V::splat(2.0 * self.d), V::splat(f64::INFINITY));
        (y.sqrt() * y * V::splat(self.scale), cost)
    }

    /// The log of the density of z₀ at zero, over that of a standard normal.
    fn ln_constant(self) -> f64 {
        let (d, a) = (self.d, self.d + 1.0 / 3.0);
        if a < 100.0 {
            return (a - 0.5) * d.ln() - d - ln_gamma(a) + 0.5 * TAU.ln();
        }
        // Stirling's series, in which the large terms cancel.
        (a - 0.5) * (-1.0 / (3.0 * a)).ln_1p() + 1.0 / 3.0
            - (1.0 - 1.0 / (30.0 * a * a)) / (12.0 * a)
    }
}

/// The proposal of one row.
#[derive(Debug, Clone)]
pub(super) struct Policy {
    pub centre: DVector<f64>,
    /// Upper triangular.
    pub root: DMatrix<f64>,
    /// One column for each of `watched`.
    pub gain: DMatrix<f64>,
    pub watched: Vec<Watched>,
}

/// A sum that a row reacts to.
#[derive(Debug, Clone, Copy)]
pub(super) struct Watched {
    pub slot: usize,
    /// s*.
    pub usual: f64,
    /// About how much the variance of the log weight grows if the row ignores it.
    pub worth: f64,
}

impl Policy {
    /// z ~ N(0, I).
    pub fn plain(row: &Row) -> Self {
        let drawn = row.drawn();
        Self {
            centre: DVector::zeros(drawn),
            root: DMatrix::identity(drawn, drawn),
            gain: DMatrix::zeros(drawn, 0),
            watched: Vec::new(),
        }
    }

    /// z as a matrix times a state (1, ε, s) whose sums start at `first_sum`.
    fn compile(&self, first_sum: usize, least_worth: f64) -> Panels {
        let drawn = self.centre.len();
        let worthy = |&j: &usize| self.watched[j].worth > least_worth;
        let kept: Vec<usize> = (0..self.watched.len()).filter(worthy).collect();
        let usual = |i: usize| -> f64 {
            let term = |&j: &usize| self.gain[(i, j)] * self.watched[j].usual;
            kept.iter().map(term).sum()
        };
        let source = |j: usize| match j.checked_sub(1 + drawn) {
            Some(j) => first_sum + self.watched[kept[j]].slot,
            None => j,
        };
        let entry = |i: usize, j: usize| match j {
            0 => self.centre[i] - usual(i),
            _ if j <= drawn => self.root[(i, j - 1)],
            _ => self.gain[(i, kept[j - 1 - drawn])],
        };
        Panels::new((drawn, 1 + drawn + kept.len()), source, entry)
    }
}

/// Gives back part of the variance that fitting took away. Along a cycle a sum is a product, so
/// where it is near zero later rows are hardly constrained, and a proposal as narrow as the fit
/// would seldom go there. The precision above 1 is divided by 1 + κ, with κ chosen to add about
/// (WIDENING/δ)² to the relative variance at most.
pub(super) fn widen(policies: &mut [Policy], delta: f64) {
    const WIDENING: f64 = 6.0;
    let taken = |root: f64| (1.0 - root * root).max(0.0);
    let roots = policies.iter().flat_map(|policy| {
        let root = &policy.root;
        (0..root.nrows()).map(move |j| root[(j, j)])
    });
    let squares: f64 = roots.map(|root| taken(root).powi(2)).sum();
    let kappa = WIDENING / (delta.max(3.0) * squares.max(1.0).sqrt());
    for policy in policies {
        for (j, mut column) in policy.root.column_iter_mut().enumerate() {
            let precision = 1.0 - taken(column[j]) * kappa / (1.0 + kappa);
            column /= precision.sqrt();
        }
    }
}

/// The policies of all rows, ready to draw from.
#[derive(Debug, Clone)]
pub(super) struct Proposal {
    pub steps: Vec<(Panels, Option<Cube>)>,
    /// Where the sums start in a particle's state (1, ε, s).
    pub first_sum: usize,
    /// The part of the log weight that is the same for every draw.
    pub ln_constant: f64,
    /// The work of one draw.
    pub work: f64,
}

impl Proposal {
    /// The work of [`Self::new`].
    pub fn setup_work(factor: &Factor, policies: &[Policy]) -> f64 {
        let entries = |policy: &Policy| 6 * policy.root.len() + 12 * policy.gain.len();
        (300 * factor.rows.len() + policies.iter().map(entries).sum::<usize>()) as f64
    }

    /// The work of one draw, without its gains.
    pub fn least_work(factor: &Factor) -> f64 {
        let row = |row: &Row| {
            let diagonal = if row.freedom >= 1.0 { 25.0 } else { 200.0 };
            diagonal + 12.0 * row.drawn() as f64 + row.work()
        };
        3.0 + factor.rows.iter().map(row).sum::<f64>() / TWIN as f64
    }

    /// Drops the least useful gains, whose worth adds up to at most `slack`.
    pub fn new(factor: &Factor, policies: &[Policy], slack: f64) -> Self {
        let first_sum = 1 + factor.rows.iter().map(Row::drawn).max().unwrap_or(0);
        let least_worth = least_worth(policies, slack);
        let mut proposal = Self {
            steps: Vec::with_capacity(policies.len()),
            first_sum,
            ln_constant: 0.0,
            work: Self::least_work(factor),
        };
        let mut bytes = 1000 * factor.slots;
        for (row, policy) in factor.rows.iter().zip(policies) {
            let (panels, cube) = (policy.compile(first_sum, least_worth), Cube::new(row));
            let ln_det: f64 = (0..row.drawn()).map(|i| policy.root[(i, i)].ln()).sum();
            proposal.ln_constant += ln_det + cube.map_or(0.0, Cube::ln_constant);
            proposal.work += 1.7 * panels.size() as f64 / TWIN as f64;
            bytes += 24 * (panels.size() + row.map.as_ref().map_or(0, Panels::size));
            proposal.steps.push((panels, cube));
        }
        // Draws slow down as the coefficients and the sums outgrow the caches.
        proposal.work *= 1.1 + (bytes as f64 / 6e6).min(0.8);
        proposal
    }
}

/// The largest power of two such that the worths below it add up to at most `slack`.
fn least_worth(policies: &[Policy], slack: f64) -> f64 {
    const OCTAVES: usize = 64;
    let mut totals = [0.0; OCTAVES];
    for watched in policies.iter().flat_map(|policy| &policy.watched) {
        let octave = ((watched.worth.to_bits() >> 52) as usize + OCTAVES).saturating_sub(1024);
        totals[octave.min(OCTAVES - 1)] += watched.worth;
    }
    let mut dropped = 0.0;
    let affordable = totals.iter().take_while(|&total| {
        dropped += total;
        dropped <= slack
    });
    2f64.powi(affordable.count().min(OCTAVES - 1) as i32 - OCTAVES as i32)
}
