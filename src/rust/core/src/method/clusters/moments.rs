//! E K and E log |K| of a piece, as the gradient of its expansion with the fit held fixed.

use super::assess::{Assessment, FOR_SLOPES};
use super::expansion::Expansion;
use super::horizon::{self, essential};
use super::proxies::{Law, Proxies};
use super::shapes::{attempt, Shape};
use super::subgraph::Subgraph;
use super::sweep::Classes;
use crate::error::Attempt;
use crate::method::quadrature;
use crate::model::{Inexact, Moments, Piece};
use crate::reduce::Taped;
use crate::{Executor, Scale};
use std::ops::{AddAssign, Mul};

/// Slopes take about this many times the work of the values.
pub const SLOPE_WORK: f64 = 4.0;
/// What one edge misses can be small by chance, so each takes this many times the mean error too.
const MEAN_SHARE: f64 = 1.5;
/// The balls are taken to miss at least this share of what their outer halves add to a slope.
const BALL_SHARE: f64 = 0.5;

/// The parts of the slope of log C in one correlation, or in δ.
#[derive(Clone, Copy, Default)]
struct Slope {
    /// That of the regions.
    exact: Inexact,
    /// What the regions miss of the proxies, and what the outer halves of the balls add to them.
    missed: Proxies,
    outer: Proxies,
}

impl AddAssign for Slope {
    fn add_assign(&mut self, other: Self) {
        self.exact += other.exact;
        self.missed += other.missed;
        self.outer += other.outer;
    }
}

impl Mul<f64> for Slope {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self {
            exact: self.exact * factor,
            missed: self.missed * factor,
            outer: self.outer * factor,
        }
    }
}

/// Slopes in the correlations of some pairs of a ball's vertices, and in δ.
#[derive(Default)]
struct Slopes {
    edges: Vec<((usize, usize), Slope)>,
    delta: Slope,
}

impl Slopes {
    /// Adds the `slopes` on the edges of `subgraph`, and last in δ, under other `names`.
    fn add(
        &mut self,
        subgraph: &Subgraph,
        names: &dyn Fn(usize) -> usize,
        slopes: &mut dyn Iterator<Item = Slope>,
    ) {
        for (edge, slope) in subgraph.edges.iter().zip(&mut *slopes) {
            let (u, v) = edge.pair();
            let (u, v) = (names(u), names(v));
            self.edges.push(((u.min(v), u.max(v)), slope));
        }
        self.delta += slopes.next().unwrap_or_default();
    }

    /// With one entry for each pair.
    fn merged(mut self) -> Self {
        self.edges.sort_by_key(|entry| entry.0);
        self.edges.dedup_by(|next, kept| {
            if next.0 == kept.0 {
                kept.1 += next.1;
            }
            next.0 == kept.0
        });
        self
    }
}

/// The slopes of one shape's constant and proxies, in the order of its edges and last in δ.
fn of_shape(shape: &Shape, law: &Law, executor: &Executor) -> Attempt<Vec<Slope>> {
    let scale = Scale::from_matrix(law.completion(&shape.subgraph, executor)?.matrix);
    let graph = shape.subgraph.graph();
    let Taped { tape, leftovers } =
        attempt(Taped::new(&graph, law.delta, &scale, false, executor))?;
    let mut found = Vec::new();
    for leftover in &leftovers {
        found.push(quadrature::moments(&leftover.piece, shape.goal(), executor)?.moments);
    }
    let mut moments = tape.finish(found.iter());
    moments.ln_det.error += found.iter().map(|of| of.ln_det.error).sum::<f64>();
    let exact = moments.edges.iter().map(|&entry| entry * -1.0);
    let both = exact
        .chain([moments.ln_det * 0.5])
        .zip(law.slopes(&shape.subgraph, executor)?);
    let slope = |(exact, proxies): (Inexact, Proxies)| Slope {
        exact,
        missed: -proxies,
        ..Slope::default()
    };
    Ok(both.map(slope).collect())
}

/// The slopes of what vertex 0 adds to the proxies of a `ball` of nominal `size`.
fn of_ball(ball: &Subgraph, size: usize, law: &Law, executor: &Executor) -> Attempt<Slopes> {
    let (ball, mut slopes) = (essential(ball), Slopes::default());
    for (start, missed, outer) in [(ball.start(size / 2), 0.0, -1.0), (ball, 1.0, 1.0)] {
        for (shift, sign, subgraph) in [(1, -1.0, start.without_first()), (0, 1.0, start)] {
            let slope = |proxies: Proxies| Slope {
                missed: sign * missed * proxies,
                outer: sign * outer * proxies,
                ..Slope::default()
            };
            let mut found = law.slopes(&subgraph, executor)?.into_iter().map(slope);
            slopes.add(&subgraph, &|v| v + shift, &mut found);
        }
    }
    Ok(slopes.merged())
}

/// The slopes of the whole piece, as they are added up.
struct Totals<'a> {
    expansion: &'a Expansion<'a>,
    pairs: Vec<(usize, usize)>,
    edges: Vec<Slope>,
    delta: Slope,
    executor: &'a Executor<'a>,
}

impl Totals<'_> {
    /// `members` are the numbers in the sweep of the vertices that `slopes` speak of.
    fn add(&mut self, slopes: &Slopes, members: &[usize]) {
        for &((u, v), slope) in &slopes.edges {
            let [u, v] = [u, v].map(|end| self.expansion.sweep.names[members[end]]);
            if let Ok(e) = self.pairs.binary_search(&(u.min(v), u.max(v))) {
                self.edges[e] += slope;
            }
        }
        self.delta += slopes.delta;
    }

    /// Adds those of each class at each of its sites.
    fn spread(&mut self, classes: &Classes, slopes: &[Slopes]) -> Attempt<()> {
        for (site, class) in classes.of_site.iter().enumerate() {
            self.executor.check()?;
            let ball = self.expansion.sweep.ball(site, classes.size);
            class.map(|c| self.add(&slopes[c as usize], &ball.members));
        }
        Ok(())
    }

    fn add_regions(&mut self, law: &Law) -> Attempt<()> {
        let (expansion, executor) = (self.expansion, self.executor);
        let shapes = &expansion.shapes;
        let of_shapes = executor.map(shapes.all.len(), expansion.work(), |s| {
            let known = shapes.values(s).map(|_| &shapes.all[s]);
            known.map_or(Ok(Vec::new()), |shape| of_shape(shape, law, executor))
        })?;
        let of_shapes: Vec<_> = of_shapes.into_iter().collect::<Attempt<_>>()?;
        let of_class = |c: usize| {
            let (family, mut slopes) = (&expansion.families[c], Slopes::default());
            let mut counts = Vec::new();
            for term in family.gains.iter().flat_map(|gain| &gain.terms) {
                super::patch::tally(&mut counts, (term.set, term.shape), term.count as i32);
            }
            for ((set, shape), count) in counts {
                let (subgraph, order) = family.patch.induced(set).canonical();
                let members: Vec<usize> = super::patch::members(set).collect();
                let mut found = of_shapes[shape].iter().map(|&s| s * f64::from(count));
                slopes.add(&subgraph, &|v| members[order[v]], &mut found);
            }
            slopes.merged()
        };
        let count = expansion.families.len();
        let slopes = executor.map(count, 1e5 * count as f64, of_class)?;
        let near = expansion.near.classes.as_ref();
        near.map_or(Ok(()), |classes| self.spread(classes, &slopes))
    }

    fn add_proxies(&mut self, law: &Law) -> Attempt<()> {
        let (sweep, executor) = (self.expansion.sweep, self.executor);
        let horizon = self.expansion.horizon().classes.as_ref();
        let Some(classes) = horizon else {
            let (whole, mut slopes) = (&sweep.wholes()[0].1, Slopes::default());
            let mut found = law
                .slopes(whole, executor)?
                .into_iter()
                .map(|missed| Slope {
                    missed,
                    ..Slope::default()
                });
            slopes.add(whole, &|v| v, &mut found);
            self.add(&slopes, &Vec::from_iter(0..whole.order));
            return Ok(());
        };
        let (size, count) = (classes.size, classes.classes.len());
        let work = SLOPE_WORK * horizon::work_of_balls(sweep, size, count);
        executor.expect(work);
        let slopes = executor.map(count, work, |c| {
            executor.advance(work / count as f64)?;
            let ball = sweep.ball(classes.classes[c].site, size);
            of_ball(&ball.subgraph, size, law, executor)
        })?;
        self.spread(classes, &slopes.into_iter().collect::<Attempt<Vec<_>>>()?)
    }
}

/// For an `expansion` of one `piece`, as it has been `assessed`.
pub fn moments(
    piece: &Piece,
    expansion: &Expansion,
    assessed: &Assessment,
    executor: &Executor,
) -> Attempt<Moments> {
    let (graph, law, fit) = (piece.graph(), &expansion.sweep.laws[0], &assessed.fits[0]);
    let mut totals = Totals {
        expansion,
        pairs: graph.edges().collect(),
        edges: vec![Slope::default(); graph.size()],
        delta: Slope::default(),
        executor,
    };
    totals.add_regions(law)?;
    totals.add_proxies(law)?;
    let units = law.units();
    let weights = law.baseline() + fit.coefficients.component_mul(&units);
    let settle = |slope: &Slope| {
        let missed = slope.missed.component_mul(&units);
        let of_regions = FOR_SLOPES * fit.error(&missed, missed.norm());
        let error = of_regions + BALL_SHARE * weights.dot(&slope.outer).abs();
        let mut sum = Inexact::new(weights.dot(&slope.missed), error);
        sum += slope.exact;
        sum
    };

    // The baseline's weight on log |R| moves with δ as well.
    let mut in_delta = settle(&totals.delta);
    in_delta.value -= 0.5 * assessed.missed[0];
    in_delta.error += FOR_SLOPES * assessed.error() / (law.delta + 1.0);
    let mut moments = Moments::uncorrelated(graph, law.delta);
    moments.ln_det = in_delta * 2.0;
    if piece.is_identity() {
        return Ok(moments);
    }
    moments.edges = totals.edges.iter().map(|s| settle(s) * -1.0).collect();
    let errors = moments.edges.iter().map(|entry| entry.error);
    let mean = (errors.sum::<f64>() + assessed.error()) / graph.size() as f64;
    // E K_vv = δ + deg v - Σ_u r_uv E K_uv, on any graph.
    for (entry, &(u, v)) in moments.edges.iter_mut().zip(&totals.pairs) {
        entry.error += MEAN_SHARE * mean;
        for end in [u, v] {
            moments.diagonal[end] += *entry * -piece.correlation().get(u, v);
        }
    }
    Ok(moments)
}
