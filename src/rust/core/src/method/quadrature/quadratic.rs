//! A block's determinant as quadratics in the fill variables.
//!
//! For the first fill edge (u, v) of a block, |R + iT| is the determinant without u and v, times a
//! quadratic in that edge's t. The quadratic is a product of two pivots with positive real parts,
//! so its principal logarithm is on the right branch, as that of the whole determinant need not be.

use crate::method::fourier::{Block, Integrand};
use nalgebra::DMatrix;
use num_complex::Complex64;

/// No quadratic has more variables.
pub const MAX_WIDTH: usize = 8;

/// The factor q^-exponent, where q = 1 at T = 0.
pub struct Quadratic {
    /// Increasing; q is quadratic in the first.
    pub variables: Vec<usize>,
    pub exponent: f64,
    /// Of |R + iT| / |R|. The digits of an index in base 3 are the powers, the first lowest.
    pub coefficients: Vec<Complex64>,
}

impl Quadratic {
    /// `None` if the block is not positive definite.
    pub fn new(block: &Block, integrand: &Integrand, fill: &[f64]) -> Option<Self> {
        let (inverse, _) = integrand.invert(block, fill)?;
        let mut expansion = Expansion {
            block,
            inverse: &inverse,
            entries: Vec::with_capacity(2 * block.fills.len()),
            coefficients: vec![Complex64::ZERO; 3usize.pow(block.fills.len() as u32)],
        };
        expansion.extend(0, 0);
        Some(Self {
            variables: block.fills.iter().map(|fill| fill.variable).collect(),
            exponent: block.exponent,
            coefficients: expansion.coefficients,
        })
    }
}

/// The blocks whose first quadratics multiply to the determinant of `block`.
pub fn peel(block: Block) -> impl Iterator<Item = Block> {
    let has_fill = |block: &Block| !block.fills.is_empty();
    std::iter::successors(Some(block).filter(has_fill), move |block| {
        let ends = block.fills[0].ends;
        let untouched = block
            .fills
            .iter()
            .any(|f| !f.ends.iter().any(|end| ends.contains(end)));
        untouched.then(|| {
            let rest: Vec<usize> = (0..block.vertices.len())
                .filter(|i| !ends.contains(i))
                .collect();
            block.restricted(&rest, block.exponent)
        })
    })
}

/// |I + iWT| = Σ (Π i t) |W_(columns, rows)| over the sets of entries of T in distinct rows and
/// columns. Powers that cannot occur get exact zeros, so nothing cancels far from the origin.
struct Expansion<'a> {
    block: &'a Block,
    inverse: &'a DMatrix<f64>,
    entries: Vec<[usize; 2]>,
    coefficients: Vec<Complex64>,
}

impl Expansion<'_> {
    /// Adds the term of `entries`, and of each set that adds entries numbered `from` or later.
    fn extend(&mut self, from: usize, index: usize) {
        let term = Complex64::I.powu(self.entries.len() as u32) * self.minor();
        self.coefficients[index] += term;
        for next in from..2 * self.block.fills.len() {
            let ends = self.block.fills[next / 2].ends;
            let (row, column) = (ends[next % 2], ends[1 - next % 2]);
            if self.entries.iter().all(|e| e[0] != row && e[1] != column) {
                self.entries.push([row, column]);
                self.extend(next + 1, index + 3usize.pow(next as u32 / 2));
                self.entries.pop();
            }
        }
    }

    fn minor(&self) -> f64 {
        let entry = |i: usize, j: usize| self.inverse[(self.entries[i][1], self.entries[j][0])];
        match self.entries.len() {
            0 => 1.0,
            1 => entry(0, 0),
            2 => entry(0, 0) * entry(1, 1) - entry(0, 1) * entry(1, 0),
            k => DMatrix::from_fn(k, k, entry).determinant(),
        }
    }
}
