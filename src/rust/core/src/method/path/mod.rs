//! Path sampling in δ, for any D: slow, but without weights that can degenerate.
//!
//! The Cholesky sampler gives log C at a large δ, where it does well. From there
//! ∂ log C/∂δ = E log |K| / 2 is integrated down, with expectations from a Gibbs sampler. See
//! docs/methods/path.md.

mod anchor;
mod integrand;
mod regions;
mod summary;
#[cfg(test)]
mod tests;
mod walk;

use super::{Diagnostics, Estimate, Prepared, Sampler};
use crate::error::{refuse, Attempt};
use crate::gibbs::chains::FLOOR;
use crate::gibbs::window::Window;
use crate::model::Piece;
use crate::numeric::random::Stream;
use crate::numeric::special::Sum;
use crate::numeric::vector::{dispatch, LANES};
use crate::Executor;
use integrand::Integrand;
use summary::{summarise, Nodes, Summary};
use walk::{Walk, BATCH};

/// The fewest and the most vectors of chains. Their spread gives the error, which takes several dozen chains.
const WALKS: (usize, usize) = (6, 16);
/// The fewest batches at a node that are thrown away, and half the fewest that are kept.
const LEAST_BURN_IN: usize = 2;
const LEAST_HALF: usize = 1;
/// The share of the batches that is thrown away.
const BURN_IN: f64 = 0.12;
/// The burn-in must last this many times [`Window::relaxation`]. All chains start at the mode, so
/// their spread cannot show that they are still near it.
const RELAXATIONS: f64 = 4.0;
/// The work of the smallest run above which it is refused.
const MOST_WORK: f64 = 1e11;

pub fn prepare<'a>(piece: &'a Piece, _tuning: f64, executor: &Executor) -> Prepared<'a> {
    let window = Window::new(piece, executor)?;
    let [factoring, passing, drawing] = window.work();
    let sweep_work = factoring + 2.0 * passing + drawing;
    if least_sweeps(piece) * sweep_work > MOST_WORK {
        return refuse("its Gibbs sampler is too slow on so large a piece");
    }
    let integrand = Integrand::new(piece, &window, executor)?;
    Ok(Box::new(Path {
        piece,
        sweep_work: sweep_work + integrand.work(),
        window,
        integrand,
    }))
}

struct Path<'a> {
    piece: &'a Piece,
    window: Window,
    integrand: Integrand,
    /// For one chain, with its measurement.
    sweep_work: f64,
}

fn least_sweeps(piece: &Piece) -> f64 {
    let nodes = Nodes::count(piece.delta(), anchor::first_delta(piece));
    (WALKS.0 * LANES * nodes * BATCH * (LEAST_BURN_IN + 2 * LEAST_HALF)) as f64
}

impl Path<'_> {
    /// A bound on what [`FLOOR`] does to the integral. It raises the logarithm of a χ²(δ) by
    /// about (2/δ) FLOOR^(δ/2) on average, and |K| is a product of p pivots that are no smaller.
    fn floor_bias(&self, nodes: &Nodes) -> f64 {
        let at =
            |(j, &delta): (usize, &f64)| nodes.weight(j) * 2.0 / delta * FLOOR.powf(0.5 * delta);
        self.piece.graph().order() as f64 * nodes.deltas.iter().enumerate().map(at).sum::<f64>()
    }
}

fn doubt(
    summary: &Summary,
    (burn_in, needed): (f64, f64),
    anchor: &Estimate,
    floor: f64,
) -> Option<String> {
    let (drift, drift_error) = summary.drift;
    if let Some(doubt) = &anchor.diagnostics.doubt {
        Some(format!("at the far end of its path, {doubt}"))
    } else if burn_in < needed {
        Some("`D` is so collinear that its chains need longer to settle".into())
    } else if drift.abs() > 4.0 * drift_error || summary.autocorrelation > 1.5 * burn_in {
        Some("its chains had not settled".into())
    } else if floor > summary.error {
        Some("at so small a `delta`, its chains come too near to singular matrices".into())
    } else {
        None
    }
}

impl Sampler for Path<'_> {
    fn tuning_work(&self) -> f64 {
        1500.0 * (self.piece.graph().order() + self.piece.graph().size()) as f64
    }

    fn least_work(&self) -> f64 {
        1.2 * least_sweeps(self.piece) * self.sweep_work
    }

    fn run(&self, work: f64, stream: Stream, executor: &Executor) -> Attempt<Estimate> {
        let (work, low) = (work.max(self.least_work()), self.piece.delta());
        let (high, anchor) =
            anchor::find(self.piece, self.sweep_work, work, stream.child(0), executor)?;
        let nodes = Nodes::new(low, high);
        // Long chains waste less on burn-in, so there are more of them only once they are long.
        let batch_work = (LANES * BATCH * nodes.deltas.len()) as f64 * self.sweep_work;
        let batches = (work - anchor.work).max(0.4 * work) / batch_work;
        let count = (batches as usize / 80 * 2).clamp(WALKS.0, WALKS.1);
        let batches = batches / count as f64;
        let needed = RELAXATIONS * self.window.relaxation(&self.integrand.mode) / BATCH as f64;
        let burn_in = (BURN_IN * batches).max(needed.min(0.5 * batches));
        let burn_in = (burn_in.ceil() as usize).max(LEAST_BURN_IN);
        let half = ((0.5 * (batches - burn_in as f64)).round() as usize).max(LEAST_HALF);
        let walking = (count * (burn_in + 2 * half)) as f64 * batch_work;
        let walks = executor.map(count, walking, |i| {
            dispatch(Walk {
                window: &self.window,
                integrand: &self.integrand,
                sweep_work: self.sweep_work,
                deltas: &nodes.deltas,
                burn_in,
                half,
                stream: stream.child(1 + i as u64),
                executor,
            })
        })?;
        let (at_mode, walks): (Vec<_>, Vec<_>) = walks.into_iter().collect::<Result<_, _>>()?;
        let summary = summarise(&nodes, &walks, 2 * half);

        let terms = [
            anchor.value,
            -summary.value,
            -0.5 * at_mode[0] * (high - low),
        ];
        let mut value: Sum = terms.into_iter().collect();
        self.integrand.add_constants(&mut value, 1.0, low);
        self.integrand.add_constants(&mut value, -1.0, high);
        let floor = self.floor_bias(&nodes);
        let errors = [anchor.error, summary.error, summary.rule_error, floor];
        let error = errors.into_iter().fold(value.rounding(), f64::hypot);
        if !(value.value() + error).is_finite() {
            return refuse("its chains lost all accuracy to rounding");
        }
        let sweeps = (count * LANES * nodes.deltas.len() * 2 * half * BATCH) as f64;
        Ok(Estimate {
            value: value.value(),
            error,
            work: anchor.work + walking,
            diagnostics: Diagnostics {
                draws: Some(sweeps),
                ess: Some(sweeps / (BATCH as f64 * summary.autocorrelation.max(1.0))),
                pareto_k: anchor.diagnostics.pareto_k,
                nodes: Some(nodes.deltas.len()),
                doubt: doubt(&summary, (burn_in as f64, needed), &anchor, floor),
                ..Diagnostics::default()
            },
        })
    }
}
