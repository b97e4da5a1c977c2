//! Priors on the graph.

use crate::Error;

/// Below this, posterior odds can leave the range of a double.
const LEAST_PROBABILITY: f64 = 1e-50;

/// The prior probability of a graph.
#[derive(Debug, Clone, PartialEq)]
pub enum EdgePrior {
    /// Edges are independent, each with this probability.
    Common(f64),
    /// The same, with a probability for each pair: a symmetric matrix, column by column. 0 forbids
    /// an edge and 1 forces it.
    Each(Vec<f64>),
    /// Edges share one probability, which has this beta law.
    Beta { a: f64, b: f64 },
}

impl EdgePrior {
    pub(crate) fn check(&self, order: usize) -> Result<(), Error> {
        let valid = match self {
            Self::Common(q) => *q > 0.0 && *q < 1.0,
            Self::Each(q) => q.len() == order * order && q.iter().all(|q| (0.0..=1.0).contains(q)),
            Self::Beta { a, b } => *a > 0.0 && *b > 0.0 && (a + b).is_finite(),
        };
        let invalid = || Error::invalid("edge_prior", "is not a prior on these variables");
        valid.then_some(()).ok_or_else(invalid)?;
        let is_tiny = |&q: &f64| q > 0.0 && q < LEAST_PROBABILITY;
        let tiny = match self {
            Self::Common(q) => is_tiny(q),
            Self::Each(q) => q.iter().any(is_tiny),
            Self::Beta { a, b } => a.min(*b) < LEAST_PROBABILITY * (a + b).max(1.0),
        };
        let cause =
            "is too extreme: a probability or a shape must be at least 1e-50. To forbid an \
            edge, give it 0 in a matrix";
        if tiny {
            Err(Error::invalid("edge_prior", cause))
        } else {
            Ok(())
        }
    }

    /// The log prior odds of one edge, whatever the others do; infinite if it is forbidden or forced.
    pub(crate) fn log_odds(&self, order: usize, u: usize, v: usize) -> f64 {
        let logit = |q: f64| q.ln() - (-q).ln_1p();
        match self {
            Self::Common(q) => logit(*q),
            Self::Each(q) => logit(q[u * order + v]),
            Self::Beta { a, b } => a.ln() - b.ln(),
        }
    }

    /// The probability, 0 or 1, of an edge that is forbidden or forced.
    pub(crate) fn pinned(&self, order: usize, u: usize, v: usize) -> Option<f64> {
        match self {
            Self::Each(q) => Some(q[u * order + v]).filter(|&q| q == 0.0 || q == 1.0),
            Self::Common(_) | Self::Beta { .. } => None,
        }
    }

    /// What knowing that `present` of the `others` pairs are edges adds to those log odds.
    pub(crate) fn log_odds_from_size(&self, present: usize, others: usize) -> f64 {
        match self {
            Self::Common(_) | Self::Each(_) => 0.0,
            Self::Beta { a, b } => {
                let given = (a + present as f64).ln() - (b + (others - present) as f64).ln();
                given - (a.ln() - b.ln())
            }
        }
    }
}
