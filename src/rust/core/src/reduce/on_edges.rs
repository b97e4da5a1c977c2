//! A D that is given only on the diagonal and the edges. See docs/methods/reductions.md.
//!
//! The constant is finite if and only if those entries have a positive definite completion. Then
//! tr(KD) - log |K| has a least value over the K of the graph, at which Σ = K⁻¹ is such a completion.
//! Its gradient is E = D - Σ on the diagonal and the edges. There is no need to reach the least
//! value: Σ + E has the entries of D, and is positive definite once tr(KEKE) < 1.

use super::definite::{dominant, factor_pattern, require_definite};
use crate::graph::{decompose, Cover};
use crate::model::Elsewhere;
use crate::numeric::sparse::Chordal;
use crate::{Error, Executor, Graph, Interrupted, Reason, Scale};
use nalgebra::{DVector, Matrix2};
use std::collections::VecDeque;

/// Above this many vertices, a completion by equal correlations is tried first.
const LARGE: usize = 500;
/// The descent stops at this tr(KEKE), where Σ + E lies between Σ/2 and 3Σ/2.
const NEAR: f64 = 0.25;
/// It is the limited-memory BFGS method, and remembers so many steps.
const MEMORY: usize = 30;
/// It has two guesses at the inverse Hessian, which take turns of this many steps.
const TURN: usize = 150;
/// It gives up after so many multiplications or steps, or when no step as long as this descends.
const MOST_WORK: f64 = 6e10;
const MOST_STEPS: usize = 20_000;
const SHORTEST: f64 = 1e-12;
/// With a larger K_vv, rounding hides whether there is a completion.
const MOST_INFLATION: f64 = 1e13;

/// What `work` gives for `scale`; or, if that is not positive definite as it stands, for its
/// completion.
pub fn with_completion<T>(
    graph: &Graph,
    scale: &Scale,
    executor: &Executor,
    work: impl Fn(&Scale) -> Result<T, Error>,
) -> Result<T, Error> {
    match work(scale) {
        Err(error) if wants_completion(&error) => work(&complete_on(graph, scale, executor)?),
        other => other,
    }
}

/// Whether an error says that D is not positive definite, or too large for that to be seen.
pub fn wants_completion(error: &Error) -> bool {
    match error {
        Error::Invalid { argument, cause } => *argument == "D" && cause.past_limit,
        other => matches!(other, Error::NotPositiveDefinite { .. }),
    }
}

/// The entries of `scale` on a graph, with the median of their correlations at all other pairs, if
/// that is plainly positive definite. It is so on a lattice of any size with nearly equal
/// correlations, and takes no factor to see.
fn with_equal_correlations(graph: &Graph, scale: &Scale) -> Option<Scale> {
    let correlation = |(u, v)| scale.get(u, v) / scale.get(u, u).sqrt() / scale.get(v, v).sqrt();
    let mut all: Vec<f64> = graph.edges().map(correlation).collect();
    let middle = all.len().checked_sub(1)? / 2;
    let median = Elsewhere::Equal(*all.select_nth_unstable_by(middle, f64::total_cmp).1);
    let whole = Scale::on_pattern(graph.clone(), median, &|u, v| scale.get(u, v));
    dominant(&whole.correlation(&Vec::from_iter(0..graph.order())), graph).map(|_| whole)
}

/// A positive definite matrix with the entries of `scale` on the diagonal and the edges of `graph`, or an
/// error that names a prime piece on which there is none.
pub fn complete_on(graph: &Graph, scale: &Scale, executor: &Executor) -> Result<Scale, Error> {
    if let Some(whole) = (graph.order() > LARGE)
        .then(|| with_equal_correlations(graph, scale))
        .flatten()
    {
        return Ok(whole);
    }
    let mut entries = Vec::new();
    // The pieces meet in cliques, so their covers make up a chordal graph.
    for vertices in decompose(graph, executor)?.primes {
        let piece = graph.induced(&vertices);
        let (cover, given) = (factor_pattern(&piece, "D")?, scale.correlation(&vertices));
        let fill = cover.fill_edges(&piece);
        let values = match require_definite(scale, &vertices, executor) {
            Err(Error::NotPositiveDefinite { .. }) if !fill.is_empty() => {
                let found = Dual::new(&piece, &cover, &given).descend(executor)?;
                let vertices = vertices.clone();
                let sigma = found.ok_or(Error::NotPositiveDefinite { vertices })?;
                fill.iter().map(|&(u, v)| sigma.entry(u, v)).collect()
            }
            other => other.and_then(|_| Ok(given.entries(&fill, executor)?))?,
        };
        for ((i, j), value) in fill.into_iter().zip(values) {
            let (u, v) = (vertices[i.min(j)], vertices[i.max(j)]);
            entries.push((
                (u, v),
                value * scale.get(u, u).sqrt() * scale.get(v, v).sqrt(),
            ));
        }
    }
    entries.sort_unstable_by_key(|entry| entry.0);
    let pairs: Vec<_> = entries.iter().map(|e| e.0).chain(graph.edges()).collect();
    let entry = |u: usize, v: usize| {
        let place = entries.binary_search_by_key(&(u.min(v), u.max(v)), |entry| entry.0);
        place.map_or_else(|_| scale.get(u, v), |place| entries[place].1)
    };
    let pattern = Graph::from_edges(graph.order(), &pairs);
    Ok(Scale::on_pattern(pattern, Elsewhere::Completed, &entry))
}

/// tr(KD) - log |K| on one piece. A symmetric matrix on the graph is a vector of its rows, each
/// with its diagonal entry, so that the dot product of two is the trace of their product.
struct Dual<'a> {
    cover: &'a Cover,
    /// The row and column of each entry, and where each row begins.
    places: Vec<(usize, usize)>,
    starts: Vec<usize>,
    given: DVector<f64>,
}

struct Point<'a> {
    k: DVector<f64>,
    value: f64,
    sigma: Chordal<'a>,
    gradient: DVector<f64>,
}

impl<'a> Dual<'a> {
    fn new(graph: &Graph, cover: &'a Cover, correlation: &Scale) -> Self {
        let (mut places, mut starts) = (Vec::new(), vec![0]);
        for u in 0..graph.order() {
            places.extend([&u].into_iter().chain(graph.neighbours(u)).map(|&v| (u, v)));
            starts.push(places.len());
        }
        let given = places.iter().map(|&(u, v)| correlation.get(u, v));
        Self {
            cover,
            given: DVector::from_iterator(places.len(), given),
            places,
            starts,
        }
    }

    /// The point at `k`, if that is positive definite and its value is below `most`.
    fn at(
        &self,
        k: DVector<f64>,
        most: f64,
        executor: &Executor,
    ) -> Result<Option<Point<'a>>, Interrupted> {
        executor.check()?;
        let mut matrix = Chordal::zeros(self.cover);
        for (&(u, v), &entry) in self.places.iter().zip(&k).filter(|((u, v), _)| u <= v) {
            *matrix.entry_mut(u, v) = entry;
        }
        let Some(factor) = matrix.factor(executor)? else {
            return Ok(None);
        };
        let value = k.dot(&self.given) - factor.ln_determinant();
        if value >= most {
            return Ok(None);
        }
        let sigma = factor.inverse(executor)?;
        let fitted = self.places.iter().map(|&(u, v)| sigma.entry(u, v));
        Ok(Some(Point {
            gradient: &self.given - DVector::from_iterator(k.len(), fitted),
            k,
            value,
            sigma,
        }))
    }

    /// KXK on the graph. On a complete graph this map is the inverse of the Hessian.
    fn sandwich(&self, k: &DVector<f64>, x: &DVector<f64>) -> DVector<f64> {
        let row = |u: usize| (self.starts[u]..self.starts[u + 1]).map(|e| (e, self.places[e].1));
        let order = self.starts.len() - 1;
        let (mut product, mut left) = (DVector::zeros(k.len()), vec![0.0; order]);
        for u in 0..order {
            for (e, a) in row(u) {
                row(a).for_each(|(f, b)| left[b] += k[e] * x[f]);
            }
            for (e, v) in row(u).filter(|&(_, v)| v >= u) {
                product[e] = row(v).map(|(f, b)| left[b] * k[f]).sum();
            }
            row(u).for_each(|(_, a)| row(a).for_each(|(_, b)| left[b] = 0.0));
        }
        // The lower triangle is copied, so that rounding cannot make the result asymmetric.
        let mut next: Vec<usize> = self.starts.iter().map(|start| start + 1).collect();
        for (e, &(_, v)) in self.places.iter().enumerate().filter(|(_, (u, v))| u < v) {
            product[next[v]] = product[e];
            next[v] += 1;
        }
        product
    }

    /// The sum over the edges e of Σ_e⁻¹ X_e Σ_e⁻¹, for their 2 × 2 blocks. Where the ends of each edge
    /// are nearly collinear, this map is far nearer to the inverse of the Hessian.
    fn edgewise(&self, point: &Point, x: &DVector<f64>) -> DVector<f64> {
        let (sigma, mut product) = (&point.sigma, DVector::zeros(x.len()));
        for (e, &(u, v)) in self.places.iter().enumerate().filter(|(_, (u, v))| u != v) {
            let (a, b, across) = (u.min(v), u.max(v), sigma.entry(u, v));
            let adjugate = Matrix2::new(sigma.diagonal[b], -across, -across, sigma.diagonal[a]);
            let inverse = adjugate / adjugate.determinant();
            let block =
                inverse * Matrix2::new(x[self.starts[a]], x[e], x[e], x[self.starts[b]]) * inverse;
            product[e] = block.m12;
            product[self.starts[u]] += if u == a { block.m11 } else { block.m22 };
        }
        product
    }

    /// The multiplications in one step.
    fn step_work(&self) -> f64 {
        let widths = self
            .cover
            .order()
            .iter()
            .map(|&v| self.cover.later(v).len());
        let degrees = self.starts.windows(2).map(|row| 3 * (row[1] - row[0]));
        let squares: usize = widths.chain(degrees).map(|n| n * n).sum();
        (2 * squares + 4 * MEMORY * self.places.len()) as f64
    }

    /// A Σ that stays positive definite with the entries of D on the edges; `None` if there is none.
    fn descend(&self, executor: &Executor) -> Result<Option<Chordal<'a>>, Error> {
        let is_diagonal = |&(u, v): &(usize, usize)| f64::from(u == v);
        let identity =
            DVector::from_iterator(self.given.len(), self.places.iter().map(is_diagonal));
        if (&self.given - &identity).amax() >= 1.0 {
            return Ok(None);
        }
        let mut next = self.at(identity, f64::INFINITY, executor)?;
        let mut history: VecDeque<[DVector<f64>; 2]> = VecDeque::new();
        let (mut by_edges, mut stalls) = (false, 0);
        for step in 1..MOST_STEPS.min((MOST_WORK / self.step_work()) as usize) {
            let Some(point) = next.take() else {
                return Ok(None);
            };
            let Point { k, gradient, .. } = &point;
            // With a completion, tr(KD) is positive for every K.
            if k.dot(&self.given) <= 0.0 || k.max() > MOST_INFLATION {
                return Ok(None);
            }
            if gradient.dot(&self.sandwich(k, gradient)) < NEAR {
                return Ok(Some(point.sigma));
            }
            let direction = self.direction(&point, &history, by_edges);
            by_edges ^= step % TURN == 0;
            let (slope, mut length) = (direction.dot(gradient), 1.0);
            while next.is_none() && length > SHORTEST && slope > 0.0 {
                let enough = point.value - 1e-4 * length * slope;
                next = self.at(k - &direction * length, enough, executor)?;
                length *= 0.5;
            }
            if let Some(next) = &next {
                history.push_front([&next.k - k, &next.gradient - gradient]);
                stalls = 0;
            } else if stalls < 2 {
                // Rounding may have spoilt what was remembered, so each guess gets a fresh try.
                (history, next) = (VecDeque::new(), Some(point));
                (by_edges, stalls) = (!by_edges, stalls + 1);
            }
            history.retain(|[step, change]| step.dot(change) > 0.0);
            history.truncate(MEMORY);
        }
        let cause = "is not positive definite as it stands, and the search for a positive definite \
            completion of its entries on the edges was given up. Give all of it, or `gwish_inverse()` \
            of its inverse";
        Err(Error::invalid("D", Reason::past_limit(cause.into())))
    }

    /// An estimate of the inverse Hessian times the gradient, from the latest steps and the changes
    /// of the gradient in them (Nocedal's two loops).
    fn direction(
        &self,
        point: &Point,
        history: &VecDeque<[DVector<f64>; 2]>,
        by_edges: bool,
    ) -> DVector<f64> {
        let guess = |x: &DVector<f64>| match by_edges {
            true => self.edgewise(point, x),
            false => self.sandwich(&point.k, x),
        };
        let (mut rest, mut shares) = (point.gradient.clone(), Vec::new());
        for [step, change] in history {
            let share = step.dot(&rest) / step.dot(change);
            rest.axpy(-share, change, 1.0);
            shares.push(share);
        }
        let mut direction = guess(&rest);
        if let Some([step, change]) = history.front() {
            direction *= step.dot(change) / change.dot(&guess(change));
        }
        for ([step, change], share) in history.iter().zip(shares).rev() {
            let excess = change.dot(&direction) / step.dot(change);
            direction.axpy(share - excess, step, 1.0);
        }
        direction
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reduce::inverse;
    use crate::testing::{cycle, grid, random_correlation, random_graph};
    use std::f64::consts::PI;

    fn on_edges(graph: &Graph, entry: impl Fn(usize, usize) -> f64) -> Scale {
        Scale::on_pattern(graph.clone(), Elsewhere::Equal(0.0), &entry)
    }

    fn assert_completes(graph: &Graph, given: &Scale) {
        let (executor, all) = (Executor::unmonitored(1), Vec::from_iter(0..graph.order()));
        let whole = complete_on(graph, given, &executor).unwrap().block(&all);
        assert!(graph.edges().all(|(u, v)| whole[(u, v)] == given.get(u, v)));
        assert!(whole.cholesky().is_some());
    }

    /// Barrett, Johnson and Tarazaga: correlations cos θ on a cycle have a completion if no angle is
    /// as large as the sum of the others, where all are small.
    #[test]
    fn cycles_are_completed_up_to_the_known_boundary() {
        // The nearest share of the boundary is one at which a completion has a condition below 1e8.
        let cases = [
            (4, 0.7, 0.999),
            (4, 0.05, 0.999),
            (7, 0.3, 0.999),
            (30, 0.02, 0.99),
            (300, PI / 600.0, 0.1),
        ];
        for (p, angle, nearest) in cases {
            let graph = cycle(p);
            let given = |share: f64| {
                on_edges(&graph, |u, v| match u.abs_diff(v) {
                    0 => 1.0,
                    1 => f64::cos(angle),
                    _ => f64::cos(share * angle * (p - 1) as f64),
                })
            };
            for share in [0.1, nearest] {
                assert_completes(&graph, &given(share));
            }
            for share in [1.0, 1.001, 1.3] {
                let found = complete_on(&graph, &given(share), &Executor::unmonitored(1));
                let is_refused = matches!(found, Err(Error::NotPositiveDefinite { .. }));
                assert!(is_refused, "{p} {share} {:?}", found.err());
            }
        }
    }

    #[test]
    fn the_edges_of_any_covariance_are_completed() {
        for (seed, rho) in (0..).zip([0.5, 0.9, 0.99, 0.9999]) {
            for density in [0.08, 0.3, 0.8] {
                let graph = random_graph(40, density, seed);
                let whole = random_correlation(40, 2000, rho, seed);
                assert_completes(&graph, &on_edges(&graph, |u, v| whole.get(u, v)));
            }
        }
    }

    #[test]
    fn a_large_lattice_with_equal_correlations_needs_no_factor() {
        let (graph, executor) = (grid(23, 23), Executor::unmonitored(1));
        let given = on_edges(&graph, |u, v| if u == v { 2.0 } else { 0.8 });
        let whole = complete_on(&graph, &given, &executor).unwrap();
        assert!(whole.known().is_none() && (whole.get(0, 100) - 0.8).abs() < 1e-15);
        require_definite(&whole, &Vec::from_iter(0..300), &executor).unwrap();
        assert_completes(&graph, &given);
    }

    #[test]
    fn a_selected_inverse_stands_for_the_whole_one() {
        let (graph, executor) = (grid(15, 16), Executor::unmonitored(1));
        let all = Vec::from_iter(0..graph.order());
        for rho in [0.9, 0.9999] {
            let q = on_edges(
                &graph,
                |u, v| if u == v { graph.degree(v) as f64 } else { -rho },
            );
            let (whole, selected) = (
                q.block(&all).try_inverse().unwrap(),
                inverse(&q, &graph, &executor).unwrap(),
            );
            assert!((selected.block(&all) - &whole).amax() < 1e-9);
            let far = selected.entries(&[(0, 239), (3, 100)], &executor).unwrap();
            assert!((far[0] - whole[(0, 239)]).abs() + (far[1] - whole[(3, 100)]).abs() < 1e-9);
            let found = require_definite(&selected, &all, &executor).unwrap();
            let expected = require_definite(&Scale::from_matrix(whole), &all, &executor).unwrap();
            assert!((found.ln - expected.ln).abs() < 1e-7);
            assert!((found.inverse_trace / expected.inverse_trace - 1.0).abs() < 1e-9);
            assert_completes(&graph, &on_edges(&graph, |u, v| selected.get(u, v)));
        }
    }
}
