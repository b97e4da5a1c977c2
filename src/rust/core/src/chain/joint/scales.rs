//! Moves of the scales Δ_g, which leave the partial correlations as they are.
//!
//! Variables that all but determine each other can only change their scales together, which no
//! update of a single vertex does. So each vertex is also rescaled with its strong neighbours, and
//! then all are at once.

use super::super::noise::{Fresh, Noise};
use super::super::state::Chain;
use super::proposal::Proposal;
use super::{unit_entry, GroupLaw, Joint};
use crate::numeric::random::{Scalar, Stream};

/// A neighbour is strong from this partial correlation.
const STRONG: f64 = 0.4;

/// The law of a scale a whose logarithm has the density a^`rows` exp(-a²/2 - a `linear`).
pub struct ScaleLaw {
    rows: f64,
    pub mode: f64,
}

impl ScaleLaw {
    pub fn new(rows: f64, linear: f64) -> Self {
        let half = 0.5 * linear;
        let mode = (half * half + rows).sqrt() - half;
        Self { rows, mode }
    }

    /// Moves a, which is given and returned as a `multiple` of the mode.
    pub fn redraw(&self, multiple: f64, noise: &mut dyn Noise, random: &mut Scalar) -> f64 {
        let (square, present) = (self.mode * self.mode, multiple.ln());
        let proposal = Proposal::new(present, 0.0, (self.rows + square).sqrt().recip(), noise);
        let new = proposal.value.exp();
        let ln_density =
            |y: f64, ln_y: f64| self.rows * (ln_y - y) - 0.5 * square * (y - 1.0).powi(2);
        let rise = ln_density(new, proposal.value) - ln_density(multiple, present);
        if proposal.is_accepted(rise, random) {
            new
        } else {
            multiple
        }
    }
}

/// The changes of one group's scales, which are applied to its chain at the end.
struct Rescaling<'a> {
    chain: &'a Chain,
    law: &'a GroupLaw,
    factors: Vec<f64>,
}

impl Rescaling<'_> {
    /// Multiplies the scales of a sorted `set` of vertices by one factor.
    fn redraw(&mut self, set: &[usize], noise: &mut Fresh, random: &mut Scalar) {
        let (k, s, f) = (&self.chain.precision, &self.law.law.scale, &self.factors);
        let (mut inside, mut across) = (0.0, 0.0);
        for &v in set {
            for u in self.chain.graph.neighbours(v).chain([v]) {
                let term = k[(v, u)] * s[(v, u)] * f[u] * f[v];
                match set.binary_search(&u) {
                    Ok(_) => inside += term,
                    Err(_) => across += term,
                }
            }
        }
        let root = inside.sqrt();
        let law = ScaleLaw::new(self.law.rows * set.len() as f64, across / root);
        let present = root / law.mode;
        let factor = law.redraw(present, noise, random) / present;
        if factor.is_finite() {
            set.iter().for_each(|&v| self.factors[v] *= factor);
        }
    }
}

impl Joint {
    /// Only while no vertex is open.
    pub fn rescale(&mut self, laws: &[GroupLaw], stream: Stream) {
        let (mut noise, mut random) = (Fresh(stream.child(0).scalar()), stream.child(1).scalar());
        let (all, mut set): (Vec<usize>, _) = ((0..self.graph().order()).collect(), Vec::new());
        for (chain, law) in self.chains.iter_mut().zip(laws) {
            let factors = vec![1.0; all.len()];
            let mut rescaling = Rescaling {
                chain,
                law,
                factors,
            };
            for &v in &all {
                let is_strong = |&u: &usize| unit_entry(chain, u, v).abs() > STRONG;
                set.clear();
                set.extend(chain.graph.neighbours(v).filter(is_strong).chain([v]));
                if set.len() > 1 {
                    set.sort_unstable();
                    rescaling.redraw(&set, &mut noise, &mut random);
                }
            }
            rescaling.redraw(&all, &mut noise, &mut random);
            let factors = rescaling.factors;
            chain.rescale(&factors);
        }
    }
}
