//! A few numbers from every sweep, by which the chains are compared.

use super::collector::{Collector, Visit};
use crate::chain::Chain;
use crate::diagnostics::mixing::{effective_size, mean, rhat, variance};
use crate::{Error, Executor};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Trace {
    /// The number of edges.
    pub sizes: Vec<u32>,
    /// A series for log |K|, summed over the groups, and one for each number that the model watches.
    pub series: Vec<Vec<f32>>,
}

impl Trace {
    pub(super) fn extend(&mut self, more: &Self) {
        self.sizes.extend(&more.sizes);
        self.series.resize(more.series.len(), Vec::new());
        for (series, more) in self.series.iter_mut().zip(&more.series) {
            series.extend(more);
        }
    }
}

impl Collector for Trace {
    fn collect(&mut self, visit: &Visit, _: &Executor) -> Result<(), Error> {
        // Where the data leave the variances open, the scale of K is only noise.
        let ln_determinant = |chain: &Chain| {
            let open = if visit.scale_free {
                chain.graph().order()
            } else {
                0
            };
            chain.ln_determinant()
                + chain.variances()[..open]
                    .iter()
                    .map(|x| x.ln())
                    .sum::<f64>()
        };
        let first: f64 = visit.chains.iter().map(ln_determinant).sum();
        self.sizes.push(visit.chains[0].graph().size() as u32);
        self.series.resize(1 + visit.watched.len(), Vec::new());
        for (series, &x) in self
            .series
            .iter_mut()
            .zip([first].iter().chain(visit.watched))
        {
            series.push(x as f32);
        }
        Ok(())
    }
}

/// What the traces of all chains show.
#[derive(Debug, Clone, Copy)]
pub struct Mixing {
    /// The largest, over the size and the other series.
    pub rhat: f64,
    pub size_ess: f64,
    pub size_mean: f64,
    pub size_variance: f64,
}

impl Mixing {
    pub fn of(traces: &[&Trace]) -> Self {
        fn widened<T: Copy + Into<f64>>(values: &[T]) -> Vec<f64> {
            values.iter().map(|&x| x.into()).collect()
        }
        fn slices(chains: &[Vec<f64>]) -> Vec<&[f64]> {
            chains.iter().map(Vec::as_slice).collect()
        }
        let sizes: Vec<_> = traces.iter().map(|trace| widened(&trace.sizes)).collect();
        let rhat_of_series = |k: usize| {
            let chains: Vec<_> = traces
                .iter()
                .map(|trace| widened(&trace.series[k]))
                .collect();
            rhat(&slices(&chains))
        };
        let (others, pooled) = (
            (0..traces[0].series.len()).map(rhat_of_series),
            sizes.concat(),
        );
        Self {
            rhat: others.fold(rhat(&slices(&sizes)), f64::max),
            size_ess: effective_size(&slices(&sizes)),
            size_mean: mean(&pooled),
            size_variance: variance(&pooled),
        }
    }
}
