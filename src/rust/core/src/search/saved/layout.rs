//! Version 2 of the stored state of a search, field by field in the order of its bytes.
//!
//! Users' files hold these types, so they never change: another layout gets types of its own, and a
//! conversion from these. They use no type from the rest of the crate. Vertices count from zero, and
//! values by pair run through the upper triangle, column by column. The draws are not here, but in
//! the result that holds these bytes.

use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub struct Search {
    /// Of the data and the priors; `None` if it is not known.
    pub fingerprint: Option<u64>,
    /// The rounds that are done, which name the random streams.
    pub rounds: u64,
    /// The sweeps of each chain that were thrown away.
    pub burn_in: usize,
    /// The draws are of the sweeps whose numbers are multiples of this.
    pub thinning: usize,
    pub ratio: Ratio,
    pub audit: Audit,
    pub chains: Vec<Chain>,
    pub indicators: Vec<Indicator>,
    pub groups: Vec<Group>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Ratio {
    /// log C of every graph, by the number whose bits say which pairs are edges.
    Table(Vec<f64>),
    StandIn(StandIn),
}

/// The coefficients of docs/methods/stand-in.md.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct StandIn {
    pub by_pair: Vec<f64>,
    /// Of the triangles, their correlations, and the degrees.
    pub near: [f64; 3],
    /// Of the first three powers of the size, once it is centred, divided and held within reach.
    pub by_size: [f64; 3],
    pub size_centre: f64,
    pub size_spread: f64,
    pub size_reach: f64,
    pub curve: Option<Curve>,
    /// The graphs that it was fitted to; 0 if that is not known.
    pub graphs: usize,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Curve {
    pub least_size: f64,
    pub most_size: f64,
    pub values: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
pub struct Audit {
    /// By pair: the sums of the residuals, and of their squares.
    pub sums: Vec<[f32; 2]>,
    /// By graph: the mean residual.
    pub means: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
pub struct Chain {
    /// Where it stands, for each group.
    pub precisions: Vec<Precision>,
    pub latent: Vec<Vec<f64>>,
    /// For each indicator and pair, the sum of the probabilities of presence.
    pub present: Vec<Vec<f64>>,
    /// After each kept sweep: the number of edges; and log |K|, then the model's own series.
    pub sizes: Vec<u32>,
    pub series: Vec<Vec<f32>>,
}

#[derive(Serialize, Deserialize)]
pub struct Precision {
    pub diagonal: Vec<f64>,
    /// (u, v, K_uv), with u < v, in increasing order of v and then of u.
    pub edges: Vec<(usize, usize, f64)>,
}

/// Sums over all chains, by pair.
#[derive(Serialize, Deserialize)]
pub struct Indicator {
    pub absent: Vec<f64>,
    /// Empty under independent priors.
    pub weighted_absent: Vec<f64>,
    /// That of the sum of the probabilities of presence.
    pub variance: Vec<f64>,
}

/// Sums over all chains: of K_vv; and by pair, of K_uv and of the partial correlation.
#[derive(Serialize, Deserialize)]
pub struct Group {
    pub diagonal: Vec<f64>,
    pub entries: Vec<f64>,
    pub partial: Vec<f64>,
    /// Of the squared partial correlation. It is not read, and is written empty.
    pub square: Vec<f64>,
}
