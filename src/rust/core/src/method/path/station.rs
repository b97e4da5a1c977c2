//! The chains at one node of the rule, and what they show.

use super::controls::{Controls, Measure, Statistics, STATISTICS};
use super::engine::{Engine, Pairs, PAIRS};
use crate::diagnostics::average::Average;
use crate::diagnostics::mixing::mean;
use crate::error::Attempt;
use crate::numeric::regression::controlled;
use crate::numeric::vector::dispatch;
use crate::Executor;
use std::ops::Range;

/// One set of chains at a node. A *batch* of steps leaves a row for each of its four pairs: the mean
/// of each statistic, less the node's `centre`.
pub(super) struct Replica<'a> {
    pub pairs: Pairs<'a>,
    pub rows: Vec<Statistics>,
}

/// A node, with the known means of its controls and the baseline's value of log |K|.
pub(super) struct Station {
    pub delta: f64,
    pub centre: Statistics,
}

impl Station {
    pub fn advance(
        &self,
        run: &mut Replica,
        (batches, length): (usize, usize),
        (engine, controls): (&Engine, &Controls),
        executor: &Executor,
    ) -> Attempt<()> {
        let (delta, share, mut step) = (self.delta, 0.5 / length as f64, 0);
        let mut batch = [[0.0; STATISTICS]; PAIRS];
        run.pairs
            .advance(batches * length, executor, &mut |states| {
                let values = dispatch(Measure {
                    controls,
                    states,
                    delta,
                });
                for (k, (value, centre)) in values.iter().zip(self.centre).enumerate() {
                    for (row, pair) in batch.iter_mut().zip(value.0.chunks_exact(2)) {
                        row[k] += share * ((pair[0] - centre) + (pair[1] - centre));
                    }
                }
                step += 1;
                if step % length == 0 {
                    run.rows.extend(std::mem::take(&mut batch));
                }
                executor.advance(engine.step_work)
            })
    }

    /// The mean of log |K| above the baseline, by batches, after the first `burn_in` of each run.
    /// The slowest part of K forgets its past in `relaxation` batches.
    ///
    /// Each of the `independent` pairs counts as a chain, and its controls are fitted on the others. A
    /// part of K that hardly moves within a run then still shows in the error.
    pub fn average(
        &self,
        (runs, independent): (&[Replica], usize),
        burn_in: usize,
        relaxation: f64,
    ) -> Average {
        let by_pair = |batches: Range<usize>| -> Vec<Statistics> {
            let rows = batches.start * PAIRS..batches.end * PAIRS;
            let chains = (0..independent).flat_map(|pair| runs.iter().map(move |run| (pair, run)));
            chains
                .flat_map(|(pair, run)| {
                    run.rows[rows.clone()]
                        .iter()
                        .skip(pair)
                        .step_by(independent)
                })
                .copied()
                .collect()
        };
        let kept = by_pair(burn_in..runs[0].rows.len() / PAIRS);
        let (kept, early) = controlled(&kept, &by_pair(burn_in / 2..burn_in), &self.centre);
        let by_batch = |rows: &[f64]| -> Vec<f64> {
            rows.chunks_exact(PAIRS / independent).map(mean).collect()
        };
        let chains = independent * runs.len();
        Average::new(&by_batch(&kept), &by_batch(&early), chains, relaxation)
    }
}
