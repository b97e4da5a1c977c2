//! Fits the stand-in to measured ratios, by least squares with an intercept for each pair.

use super::probe::Probe;
use super::ratios::PriorRatio;
use super::size_term::{SizeCurve, SizeRange};
use super::stand_in::{near_terms, weigh, SizeScale, StandIn, NEAR, POWERS};
use super::triangles::Triangles;
use crate::diagnostics::mixing::{mean, variance};
use crate::search::model::Prior;
use crate::search::pairs;
use crate::{Executor, Interrupted};
use nalgebra::{SMatrix, SVector};

const TERMS: usize = NEAR + POWERS;
/// The terms of one pair in one graph, and last the ratio to be explained.
type Observation = SVector<f64, { TERMS + 1 }>;

/// The function of the size is curved only if sizes vary by this share of their mean,
const CURVED_SPREAD: f64 = 0.15;
/// over at least this many graphs.
const CURVED_GRAPHS: usize = 16;
/// The straight line goes on for this many standard deviations of the size.
const STRAIGHT_REACH: f64 = 6.0;
/// Added to the diagonal of the normal equations, as a share of it and for each pair. It leaves
/// a coefficient as it was if its term has hardly varied.
const RIDGE: f64 = 1e-4;

/// The share of the spread of some means that is not their `noise`, a variance.
pub fn signal_share(means: &[f64], centre: f64, noise: f64) -> f64 {
    let spread = means.iter().map(|x| (x - centre).powi(2)).sum::<f64>() / means.len() as f64;
    (1.0 - noise / spread).max(0.0)
}

/// The stand-in that best gives the ratios of at least two `probes`, which span `range` if there
/// is one.
pub fn fit(
    prior: &Prior,
    probes: &[Probe],
    range: Option<SizeRange>,
    executor: &Executor,
) -> Result<StandIn, Interrupted> {
    let (order, count) = (prior.order, probes.len() as f64);
    let mut stand_in = StandIn::initial(prior);
    let powers = choose_sizes(&mut stand_in, probes);
    stand_in.graphs = probes.len();
    let mut totals = vec![Observation::zeros(); pairs::count(order)];
    let mut products = SMatrix::<f64, { TERMS + 1 }, { TERMS + 1 }>::zeros();
    for probe in probes {
        let graph = probe.graph(order);
        let triangles = Triangles::new(&graph, prior);
        let by_size = [0, 1].map(|own| stand_in.sizes.powers(graph.size().saturating_sub(own)));
        for (e, (u, v)) in pairs::all(order).enumerate() {
            if u == 0 {
                executor.check()?;
            }
            let present = graph.has_edge(v, u);
            let near = near_terms(&graph, &triangles, (u, v), present);
            let mut seen = Observation::zeros();
            seen.as_mut_slice()[..NEAR].copy_from_slice(&near);
            seen.as_mut_slice()[NEAR..][..powers]
                .copy_from_slice(&by_size[usize::from(present)][..powers]);
            seen[TERMS] =
                f64::from(probe.log_ratios[e]) - stand_in.own[e] - weigh(&stand_in.near, &near);
            totals[e] += seen;
            products += seen * seen.transpose();
        }
    }
    for total in &totals {
        products -= total * (total.transpose() / count);
    }

    let mut normal = products.fixed_view::<TERMS, TERMS>(0, 0).into_owned();
    for k in 0..TERMS {
        normal[(k, k)] += RIDGE * (normal[(k, k)] + (1 + totals.len()) as f64);
    }
    let moments = products.fixed_view::<TERMS, 1>(0, TERMS).into_owned();
    let slopes = normal
        .cholesky()
        .map_or(SVector::zeros(), |factor| factor.solve(&moments));
    (0..NEAR).for_each(|k| stand_in.near[k] += slopes[k]);
    stand_in.by_size.copy_from_slice(&slopes.as_slice()[NEAR..]);

    // Each pair's intercept is drawn towards their mean, by as much as its noise calls for.
    let intercept =
        |total: &Observation| (total[TERMS] - total.fixed_rows::<TERMS>(0).dot(&slopes)) / count;
    let intercepts: Vec<f64> = totals.iter().map(intercept).collect();
    let unexplained = (products[(TERMS, TERMS)] - moments.dot(&slopes)).max(0.0);
    let noise = unexplained / (totals.len() as f64 * (count - 1.0) * count);
    let centre = mean(&intercepts);
    let share = signal_share(&intercepts, centre, noise);
    for (own, intercept) in stand_in.own.iter_mut().zip(intercepts) {
        *own += centre + share * (intercept - centre);
    }
    if let Some(range) = range {
        let (mut points, so_far) = (Vec::new(), PriorRatio::StandIn(stand_in.clone()));
        for probe in probes {
            let residuals = probe.residuals(prior, &so_far, executor)?;
            points.push((probe.size(), mean(&residuals)));
        }
        stand_in.curve = Some(SizeCurve::fit(range, &points));
    }
    Ok(stand_in)
}

/// Sets the scale of the sizes, and returns how many of their powers to fit.
fn choose_sizes(stand_in: &mut StandIn, probes: &[Probe]) -> usize {
    let sizes: Vec<f64> = probes.iter().map(|probe| probe.size() as f64).collect();
    let (centre, spread) = (mean(&sizes), variance(&sizes).sqrt().max(1.0));
    let curved = spread > CURVED_SPREAD * centre && sizes.len() >= CURVED_GRAPHS;
    let farthest = sizes
        .iter()
        .fold(1.0, |far, size| f64::max(far, (size - centre).abs()));
    stand_in.sizes = SizeScale {
        centre,
        spread,
        reach: if curved {
            1.1 * farthest / spread
        } else {
            STRAIGHT_REACH
        },
    };
    if curved {
        POWERS
    } else {
        1
    }
}
