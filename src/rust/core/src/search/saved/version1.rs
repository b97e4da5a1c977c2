//! Version 1 of the stored state, which gwishart 0.2.0 wrote: the byte 1, and then these types in
//! postcard's encoding. It has no checksum.

use super::layout::{self, Audit, Curve, Precision};
use crate::search::model::Prior;
use crate::search::pairs;
use serde::Deserialize;

pub const MARK: u8 = 1;

#[derive(Deserialize)]
struct Search {
    _schedule: Schedule,
    rounds: u64,
    walkers: Vec<Walker>,
    stand_in: StandIn,
    chains: Vec<Kept>,
    pairs: Vec<PairSums>,
    diagonal: Vec<f64>,
    thinning: usize,
    audit: Audit,
    burn_in: usize,
}

/// It is only read past.
#[derive(Deserialize)]
struct Schedule {
    _chains: usize,
    _tol: Option<f64>,
    _effort: f64,
    _iter: Option<usize>,
    _seed: u64,
    _phase: u32,
    _round: [usize; 3],
    _range: Option<[f64; 2]>,
    _restart: bool,
    _work: [f64; 3],
    _flags: [bool; 2],
}

#[derive(Deserialize)]
struct Walker {
    _number: usize,
    /// 1, for a chain that has begun.
    _place: u32,
    precision: Precision,
    latent: Vec<f64>,
}

#[derive(Deserialize)]
struct StandIn {
    by_pair: Vec<f64>,
    near: [f64; 3],
    by_size: [f64; 3],
    sizes: [f64; 3],
    curve: Option<Curve>,
    table: Option<Vec<f64>>,
}

#[derive(Deserialize)]
struct Kept {
    present: Vec<f64>,
    sizes: Vec<u32>,
    ln_determinants: Vec<f32>,
    /// The result has them too.
    _draws: Vec<(usize, Precision)>,
}

#[derive(Deserialize)]
struct PairSums {
    absent: f64,
    variance: f64,
    entry: f64,
    partial: f64,
    square: f64,
}

/// From the bytes after the [`MARK`]; `None` if they are not of this layout.
pub fn migrate(bytes: &[u8], prior: &Prior) -> Option<layout::Search> {
    let (old, rest): (Search, _) = postcard::take_from_bytes(bytes).ok()?;
    if !rest.is_empty() || old.walkers.len() != old.chains.len() {
        return None;
    }
    let by_pair = |of: &dyn Fn(&PairSums) -> f64| old.pairs.iter().map(of).collect();
    let factor = prior
        .couples_edges()
        .then(|| mean_coupling(&old.chains, prior));
    let indicator = layout::Indicator {
        absent: by_pair(&|sums| sums.absent),
        weighted_absent: factor.map_or(Vec::new(), |factor| by_pair(&|sums| factor * sums.absent)),
        variance: by_pair(&|sums| sums.variance),
    };
    let group = layout::Group {
        entries: by_pair(&|sums| sums.entry),
        partial: by_pair(&|sums| sums.partial),
        square: by_pair(&|sums| sums.square),
        diagonal: old.diagonal,
    };
    let chain = |(walker, kept): (Walker, Kept)| layout::Chain {
        precisions: vec![walker.precision],
        latent: vec![walker.latent],
        present: vec![kept.present],
        sizes: kept.sizes,
        series: vec![kept.ln_determinants],
    };
    Some(layout::Search {
        fingerprint: None,
        rounds: old.rounds,
        burn_in: old.burn_in,
        thinning: old.thinning,
        ratio: old.stand_in.into(),
        audit: old.audit,
        chains: old.walkers.into_iter().zip(old.chains).map(chain).collect(),
        indicators: vec![indicator],
        groups: vec![group],
    })
}

/// The mean factor that the other edges put on the prior odds of one. Version 1 did not weigh each
/// absence by it, so the mean over all sweeps serves for every pair.
fn mean_coupling(chains: &[Kept], prior: &Prior) -> f64 {
    let most = pairs::count(prior.order).max(1) - 1;
    let factor = |&size: &u32| {
        prior
            .edges
            .log_odds_from_size(most.min(size as usize), most)
            .exp()
    };
    let sizes = || chains.iter().flat_map(|chain| &chain.sizes);
    sizes().map(factor).sum::<f64>() / sizes().count() as f64
}

impl From<StandIn> for layout::Ratio {
    fn from(old: StandIn) -> Self {
        let [size_centre, size_spread, size_reach] = old.sizes;
        let stand_in = layout::StandIn {
            by_pair: old.by_pair,
            near: old.near,
            by_size: old.by_size,
            size_centre,
            size_spread,
            size_reach,
            curve: old.curve,
            graphs: 0,
        };
        old.table.map_or(Self::StandIn(stand_in), Self::Table)
    }
}
