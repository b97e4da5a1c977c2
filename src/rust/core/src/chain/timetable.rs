//! How the steps of a run are shared between burn-in, copies of the chains, and *nodes*: the laws
//! whose expectations go into one estimate.

use crate::diagnostics::average::Average;

/// Burn-in must last this many relaxation times. Chains that all start at the mode cannot show by
/// their spread that they are still near it. As burn-in is at most 3/8 of a run, five more are kept: the
/// error of fewer would miss the slow part.
const LEAST_RELAXATIONS: f64 = 3.0;
/// The shortest run waits for at most so many steps of burn-in, and is then doubted.
const MOST_PATIENCE: f64 = 200.0;
/// The fewest batches of a chain that are thrown away, and that are kept.
const LEAST_BURN_IN: usize = 4;
const LEAST_KEPT: usize = 12;
/// Burn-in takes at least this share of the steps, so that its bias falls faster than the standard error.
const LEAST_BURN_IN_SHARE: f64 = 0.06;
/// It takes up to this share, if it needs that to last so many relaxation times.
const MOST_BURN_IN_SHARE: f64 = 0.375;
const RELAXATIONS: f64 = 6.0;
/// This share of the kept steps goes to all nodes alike, to measure their variances.
const EVEN_SHARE: f64 = 0.4;
/// A chain has at most about this many batches. Longer runs have longer batches.
const MOST_BATCHES: f64 = 200.0;
/// A node gets a further copy of its chains for each so many relaxation times, up to so many copies.
const RELAXATIONS_A_COPY: f64 = 200.0;
const MOST_COPIES: usize = 4;

#[derive(Debug, Clone, Copy)]
pub struct Timetable {
    pub nodes: usize,
    /// The replicas at each node.
    pub copies: usize,
    /// The steps in a batch.
    pub length: usize,
    /// The batches of each copy that are thrown away, and that the first round keeps.
    pub burn_in: usize,
    pub first: usize,
    /// Those that a copy keeps in both rounds, on average over the nodes.
    kept: f64,
    relaxation: f64,
}

impl Timetable {
    pub fn least_steps(nodes: usize, relaxation: f64) -> f64 {
        let settling = (LEAST_RELAXATIONS * relaxation).min(MOST_PATIENCE).ceil();
        nodes as f64 * (settling / MOST_BURN_IN_SHARE).max((LEAST_BURN_IN + LEAST_KEPT) as f64)
    }

    /// For `steps` in all, of chains that forget their past in `relaxation` steps.
    pub fn new(steps: f64, nodes: usize, relaxation: f64) -> Self {
        Self::in_batches(steps, nodes, relaxation, MOST_BATCHES)
    }

    /// The same with no more than about `most_batches` for a chain, where each takes much memory.
    pub fn in_batches(steps: f64, nodes: usize, relaxation: f64, most_batches: f64) -> Self {
        let most_batches =
            most_batches.clamp(2.0 * (LEAST_BURN_IN + LEAST_KEPT) as f64, MOST_BATCHES);
        let each = steps / nodes as f64;
        let copies = each / (RELAXATIONS_A_COPY * relaxation.max(1.0));
        let copies = (copies as usize).clamp(1, MOST_COPIES);
        let length = (each / copies as f64 / most_batches).ceil().max(1.0);
        let batches = each / copies as f64 / length;
        let needed = RELAXATIONS * relaxation / length;
        let burn_in = needed.clamp(LEAST_BURN_IN_SHARE * batches, MOST_BURN_IN_SHARE * batches);
        let burn_in = (burn_in.ceil() as usize).max(LEAST_BURN_IN);
        let kept = batches - burn_in as f64;
        Self {
            nodes,
            copies,
            length: length as usize,
            burn_in,
            first: ((EVEN_SHARE * kept) as usize).max(LEAST_KEPT),
            kept,
            relaxation,
        }
    }

    /// The batches of the second round, for nodes whose terms had these standard errors in the
    /// first. The variance of the sum is least with totals in proportion to them.
    pub fn second(&self, spreads: &[f64]) -> Vec<usize> {
        let (count, first) = (spreads.len() as f64, self.first as f64);
        let scale = count * self.kept / spreads.iter().sum::<f64>();
        let wanted: Vec<f64> = spreads
            .iter()
            .map(|s| (s * scale - first).max(0.0))
            .collect();
        let granted = count * (self.kept - first) / wanted.iter().sum::<f64>();
        let batches = |more: f64| (more * granted).round().max(0.0) as usize;
        wanted.into_iter().map(batches).collect()
    }

    /// The steps in so many batches of every copy.
    pub fn steps(&self, batches: usize) -> f64 {
        (batches * self.copies * self.length) as f64
    }

    /// The relaxation time, in batches.
    pub fn relaxation(&self) -> f64 {
        self.relaxation / self.length as f64
    }

    /// Why the `averages` of the nodes are not to be trusted, if they are not.
    pub fn doubt<'a>(
        &self,
        mut averages: impl Iterator<Item = &'a Average>,
    ) -> Option<&'static str> {
        if ((self.burn_in * self.length + 1) as f64) < LEAST_RELAXATIONS * self.relaxation {
            return Some("`D` is so collinear that its chains need longer to settle");
        }
        (!averages.all(|average| average.settled)).then_some("its chains had not settled")
    }
}
