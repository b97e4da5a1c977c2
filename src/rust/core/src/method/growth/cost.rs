//! The work of growth, in the units of [`crate::method`].
//!
//! Each term counts the operations of one part of a step, with m earlier neighbours and r other
//! vertices on the frontier. The coefficients are fitted to timings. They steer the choice of an
//! order and the number of particles, so changing one changes the bits of a result, but not its law.

/// Finding an order and compiling it, apart from its steps.
pub(super) const START: f64 = 1500.0;

/// Up to this many earlier neighbours, a step has code of its own with the loops unrolled.
const UNROLLED: usize = 6;

/// A step for one particle, without its links.
pub(super) fn step(members: usize, rest: usize) -> f64 {
    let (m, r) = (members as f64, rest as f64);
    // The draws, and the updates and factors of Σ_NN.
    let block = 10.0 + 1.5 * m + 0.7 * m * m + 0.08 * m * m * m;
    // The regression of the other vertices on N, and their update.
    let others = r * (0.7 * m + 0.25 * m * m) + r * r * 0.05 * (1.0 + m);
    let loops = f64::from(members > UNROLLED) * (40.0 + 8.0 * m + m * r);
    1.05 * (block + others + loops)
}

/// The link in place j, for one particle: a factor of order j + 1, and an update of Σ_NN.
pub(super) fn link(members: usize, place: usize) -> f64 {
    let (m, j) = (members as f64, place as f64);
    3.0 + 7.0 * j + 0.45 * m * m + 0.05 * j * j * j
}

/// Choosing one vertex and compiling its step, which looks at every pair in N.
pub(super) fn compile(members: usize, rest: usize) -> f64 {
    (100 + 100 * members + 20 * members * members + 3 * rest) as f64
}
