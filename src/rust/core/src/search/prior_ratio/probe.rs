//! Measured ratios of prior constants, for every pair at one graph.
//!
//! Under the prior law of K on G, C_(G+e) / C_G is the mean of exp(ℓ) for a pair e that is not an
//! edge, and C_(G-e) / C_G that of exp(-ℓ) for one that is, with ℓ the gain of [`Column`].

use super::ratios::PriorRatio;
use crate::chain::{Chain, Column, Fresh, Law, Precision, Sweeper};
use crate::error::Attempt;
use crate::graph::FlipGraph;
use crate::numeric::random::Stream;
use crate::search::model::Prior;
use crate::search::pairs;
use crate::{Executor, Interrupted};
use serde::{Deserialize, Serialize};
use std::f64::consts::TAU;

/// The sweeps that are measured for each graph: as many as visit this many pairs, within bounds.
const MEASURED_PAIRS: f64 = 1e5;
const LEAST_MEASURED: f64 = 2.0;
const MOST_MEASURED: f64 = 6.0;
/// Correlations in D make exp(ℓ) far more variable, and get this many times the sweeps.
const CORRELATED_FACTOR: usize = 6;

/// A graph, and log C with each pair as an edge less log C without it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Probe {
    edges: Vec<(usize, usize)>,
    pub log_ratios: Vec<f32>,
}

impl Probe {
    pub fn graph(&self, order: usize) -> FlipGraph {
        FlipGraph::with_edges(order, self.edges.iter().copied())
    }

    /// Its log ratios less those of `source`.
    pub fn residuals(
        &self,
        prior: &Prior,
        source: &PriorRatio,
        executor: &Executor,
    ) -> Result<Vec<f64>, Interrupted> {
        let ratios = source.follow(prior, &self.graph(prior.order));
        let residual = |(pair, &ratio): ((usize, usize), &f32)| {
            if pair.0 == 0 {
                executor.check()?;
            }
            Ok(f64::from(ratio) - ratios.of_pair(pair.0, pair.1))
        };
        pairs::all(prior.order)
            .zip(&self.log_ratios)
            .map(residual)
            .collect()
    }

    pub fn size(&self) -> usize {
        self.edges.len()
    }
}

/// The sweeps of one probe.
pub struct ProbeLength {
    pub burn_in: usize,
    /// An even number.
    pub measured: usize,
}

impl ProbeLength {
    /// On a graph of `size` edges. It allows a prior chain 1 + degree/δ sweeps to forget its start,
    /// which is ample: at D = I a sweep or two are enough.
    pub fn new(prior: &Prior, size: usize) -> Self {
        let order = prior.order as f64;
        let slowness = 2.0 * size as f64 / order / prior.law.delta.max(1.0);
        let measured = (MEASURED_PAIRS / (order * order)).clamp(LEAST_MEASURED, MOST_MEASURED);
        let factor = if prior.correlated {
            CORRELATED_FACTOR
        } else {
            1
        };
        Self {
            burn_in: (3.0 + 1.5 * slowness.min(30.0)) as usize,
            measured: 2 * (0.5 * measured) as usize * factor,
        }
    }
}

/// How far the log ratio of an edge may be too high. Below δ = 1, exp(-ℓ) has so heavy a tail that
/// a few sweeps miss part of its mean: on five vertices at δ = 0.3, up to 0.21.
pub fn bias(delta: f64) -> f64 {
    0.4 * (1.0 - delta).max(0.0)
}

/// Runs a chain under the prior, on one graph after another.
pub struct Prober<'a> {
    prior: &'a Prior,
    chain: Option<Chain>,
    noise: Fresh,
    means: RootMeans,
}

impl<'a> Prober<'a> {
    pub fn new(prior: &'a Prior, stream: Stream) -> Self {
        Self {
            prior,
            chain: None,
            noise: Fresh(stream.scalar()),
            means: RootMeans::new(prior.law.delta),
        }
    }

    pub fn probe(&mut self, graph: &FlipGraph, executor: &Executor) -> Attempt<Probe> {
        let (prior, order, noise) = (self.prior, graph.order(), &mut self.noise);
        let law = &prior.law;
        let ProbeLength {
            mut burn_in,
            measured,
        } = ProbeLength::new(prior, graph.size());
        let chain = match &mut self.chain {
            Some(chain) => chain,
            None => {
                burn_in *= 2;
                self.chain.insert(start(graph, law, executor)?)
            }
        };
        chain.set_graph(graph);
        let (mut sweeper, mut column) = (Sweeper::default(), Column::default());
        for _ in 0..burn_in {
            sweeper.sweep(chain, law, noise, executor)?;
        }
        // For each half of the sweeps. At D = I these are sums of exp(±ℓ)/√(2π)^±1, and otherwise
        // logs of sums of exp(±ℓ).
        let empty = if prior.correlated {
            f64::NEG_INFINITY
        } else {
            0.0
        };
        let (mut sums, mut variances) = (vec![[empty; 2]; order * order], vec![0.0; order]);
        for step in 0..measured * order {
            executor.check()?;
            let (v, half) = (step % order, 2 * step / (measured * order));
            variances.copy_from_slice(&chain.variances()[..order]);
            column.open(chain, v, law, noise);
            for (u, sums) in sums[v * order..][..order].iter_mut().enumerate() {
                let (present, (precision, square)) = (graph.has_edge(v, u), column.parts(u));
                if prior.correlated {
                    let gain = 0.5 * (TAU * precision).ln() + square;
                    sums[half] = ln_add(sums[half], if present { -gain } else { gain });
                } else {
                    sums[half] += self.means.get(precision - variances[u].recip(), present);
                }
            }
            column.close(chain, law, noise);
        }
        chain.check()?;
        let ln_count = (4.0 * measured as f64).ln();
        let log_ratio = |(u, v): (usize, usize)| {
            let (a, b) = (sums[u * order + v], sums[v * order + u]);
            let (height, whole, halves) = if prior.correlated {
                let halves = [ln_add(a[0], b[0]), ln_add(a[1], b[1])];
                (0.0, ln_add(halves[0], halves[1]), halves[0] + halves[1])
            } else {
                let halves = [a[0] + b[0], a[1] + b[1]];
                (
                    0.5 * TAU.ln(),
                    (halves[0] + halves[1]).ln(),
                    (halves[0] * halves[1]).ln(),
                )
            };
            // The log of a mean is biased, and twice as much from half the sweeps: the jackknife.
            let ln_mean = 2.0 * whole - 0.5 * halves - ln_count;
            (height
                + if graph.has_edge(v, u) {
                    -ln_mean
                } else {
                    ln_mean
                }) as f32
        };
        Ok(Probe {
            edges: graph.edges().collect(),
            log_ratios: pairs::all(order).map(log_ratio).collect(),
        })
    }
}

/// A diagonal K, with the mean δ + degree that K_vv has at D = I.
fn start(graph: &FlipGraph, law: &Law, executor: &Executor) -> Attempt<Chain> {
    let mean = |v: usize| law.delta.max(1.0) + graph.degree(v) as f64;
    let precision = Precision {
        diagonal: (0..graph.order()).map(mean).collect(),
        edges: Vec::new(),
    };
    Chain::at(&precision, executor)
}

fn ln_add(a: f64, b: f64) -> f64 {
    a.max(b) + (-(a - b).abs()).exp().ln_1p()
}

/// The means of (γ + x)^½ and (γ + x)^-½ over γ ~ χ²(δ).
///
/// At D = I, exp(ℓ) is √(2π/q), and 1/q = γ + x, where γ = 1/Σ_uu is χ²(δ) and independent of x.
/// Averaging over γ exactly takes out most of the noise, and all of it on a forest.
struct RootMeans {
    /// δ, or 1 if that is more.
    unit: f64,
    /// Each mean times the factor that keeps it near 1, by t = √(x / (x + `unit`)).
    tables: [Vec<f64>; 2],
}

const KNOTS: usize = 32;
/// The means are sums over this many values of log γ, evenly spaced.
const NODES: usize = 96;

impl RootMeans {
    fn new(delta: f64) -> Self {
        let unit = delta.max(1.0);
        // The law of log γ, less tails of e^-12 or so. A longer left tail goes to the first node.
        let sd = (2.0 / unit).sqrt();
        let (low, high) = (
            unit.ln() - (6.0 + 12.0 * sd) * sd,
            unit.ln() + (5.0 * sd).min(3.6),
        );
        let step = (high - low) / (NODES - 1) as f64;
        let node = |i: usize| {
            let ln_gamma = low + step * i as f64;
            let ln_density = 0.5 * (delta * (ln_gamma - unit.ln()) - (ln_gamma.exp() - unit));
            let tail = if i == 0 {
                -(-0.5 * delta * step).exp_m1()
            } else {
                1.0
            };
            (ln_gamma.exp(), ln_density.exp() / tail)
        };
        let nodes: Vec<(f64, f64)> = (0..NODES).map(node).collect();
        let total: f64 = nodes.iter().map(|node| node.1).sum();
        // Where x is 0 the mean of the inverse root may be infinite.
        let floor = 0.25 / KNOTS as f64;
        let tables = [false, true].map(|inverse| {
            let at_knot = |knot: usize| {
                let share = (knot as f64 / KNOTS as f64).powi(2);
                let term = |(gamma, weight): &(f64, f64)| {
                    let root = (gamma / unit * (1.0 - share) + share).sqrt();
                    if inverse {
                        weight / root.max(floor)
                    } else {
                        weight * root
                    }
                };
                nodes.iter().map(term).sum::<f64>() / total
            };
            (0..KNOTS).map(at_knot).chain([1.0; 2]).collect()
        });
        Self { unit, tables }
    }

    #[inline(always)]
    fn get(&self, x: f64, inverse: bool) -> f64 {
        let x = x.clamp(0.0, 1e300).max(0.0);
        let root = (x + self.unit).sqrt();
        let inverse_root = root.recip();
        let place = KNOTS as f64 * x.sqrt() * inverse_root;
        let (table, knot) = (&self.tables[usize::from(inverse)], place as i32);
        let (left, right) = (table[knot as usize], table[knot as usize + 1]);
        (left + (place - f64::from(knot)) * (right - left))
            * if inverse { inverse_root } else { root }
    }
}
