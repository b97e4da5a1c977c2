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
        let inverse = integrand.invert(block, fill)?.matrix;
        let mut coefficients = vec![Complex64::ZERO; 3usize.pow(block.fills.len() as u32)];
        expand(
            block,
            &mut Vec::with_capacity(2 * block.fills.len()),
            0,
            0,
            &mut |entries, index| {
                let entry = |i: usize, j: usize| inverse[(entries[i][1], entries[j][0])];
                coefficients[index] +=
                    Complex64::I.powu(entries.len() as u32) * determinant(entries.len(), entry);
            },
        );
        Some(Self {
            variables: block.fills.iter().map(|fill| fill.variable).collect(),
            exponent: block.exponent,
            coefficients,
        })
    }
}

/// The derivatives of the real part of Σ `slopes` × coefficients, in the entries of the `inverse` of
/// the block. That of a minor is a cofactor.
pub fn slopes_in_inverse(
    block: &Block,
    inverse: &DMatrix<f64>,
    slopes: &[Complex64],
) -> DMatrix<f64> {
    let mut result = DMatrix::zeros(inverse.nrows(), inverse.ncols());
    expand(block, &mut Vec::new(), 0, 0, &mut |entries, index| {
        let size = entries.len();
        let weight = (Complex64::I.powu(size as u32) * slopes[index]).re;
        let place = |i: usize, j: usize| (entries[i][1], entries[j][0]);
        for (i, j) in (0..size).flat_map(|i| (0..size).map(move |j| (i, j))) {
            let entry = |a: usize, b: usize| {
                inverse[place(a + usize::from(a >= i), b + usize::from(b >= j))]
            };
            let sign = if (i + j) % 2 == 0 { 1.0 } else { -1.0 };
            result[place(i, j)] += sign * weight * determinant(size - 1, entry);
        }
    });
    result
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
            block.restricted(&rest)
        })
    })
}

/// |I + iWT| = Σ (Π i t) |W_(columns, rows)| over the sets of entries of T in distinct rows and
/// columns. Powers that cannot occur get exact zeros, so nothing cancels far from the origin.
///
/// Visits the set `entries` with the `index` of its powers, and then each set that adds entries
/// numbered `from` or later.
fn expand(
    block: &Block,
    entries: &mut Vec<[usize; 2]>,
    from: usize,
    index: usize,
    visit: &mut impl FnMut(&[[usize; 2]], usize),
) {
    visit(entries, index);
    for next in from..2 * block.fills.len() {
        let ends = block.fills[next / 2].ends;
        let (row, column) = (ends[next % 2], ends[1 - next % 2]);
        if entries.iter().all(|e| e[0] != row && e[1] != column) {
            entries.push([row, column]);
            expand(
                block,
                entries,
                next + 1,
                index + 3usize.pow(next as u32 / 2),
                visit,
            );
            entries.pop();
        }
    }
}

fn determinant(size: usize, entry: impl Fn(usize, usize) -> f64) -> f64 {
    match size {
        0 => 1.0,
        1 => entry(0, 0),
        2 => entry(0, 0) * entry(1, 1) - entry(0, 1) * entry(1, 0),
        _ => DMatrix::from_fn(size, size, entry).determinant(),
    }
}
