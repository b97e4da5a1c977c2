//! Takes closed forms out of a prime piece until only what needs a method is left.
//!
//! The sums here are of log I_G(β, D), β = δ/2 - 1, whose joins have no powers of two.

use super::{require_definite, GammaProduct};
use crate::graph::{components, decompose, join_parts, matching_cover};
use crate::model::Piece;
use crate::numeric::special::{clique_exponent, ln_constant_over_integral, Sum};
use crate::{Error, Executor, Graph, Scale};

/// The Schur complement of a sparse D is dense, so it is formed only up to this many vertices.
const SPARSE_SCHUR: usize = 200;

/// A piece that is left for a method.
#[derive(Debug)]
pub struct Leftover {
    pub piece: Piece,
    /// What its vertices are called in the caller's graph.
    pub vertices: Vec<usize>,
}

/// log C of a prime piece = `value` + Σ log C of the `leftovers`.
#[derive(Debug)]
pub struct Reduction {
    pub value: f64,
    /// What rounding can do to the whole, the leftovers' own sensitivity to D included.
    pub rounding: f64,
    pub leftovers: Vec<Leftover>,
}

/// A factor I_graph(β + shift/2, scale) that is still to be reduced.
struct Factor {
    graph: Graph,
    shift: usize,
    scale: Scale,
    names: Vec<usize>,
}

impl Factor {
    fn on(&self, vertices: &[usize], more_shift: usize, scale: Scale) -> Self {
        Self {
            graph: self.graph.induced(vertices),
            shift: self.shift + more_shift,
            scale,
            names: vertices.iter().map(|&v| self.names[v]).collect(),
        }
    }
}

struct Reducer<'a> {
    delta: f64,
    gammas: GammaProduct,
    sum: Sum,
    /// Prime factors with a unit diagonal.
    pending: Vec<Factor>,
    leftovers: Vec<Leftover>,
    executor: &'a Executor<'a>,
}

impl Reduction {
    /// For the clique on `vertices`.
    pub fn complete(
        vertices: &[usize],
        delta: f64,
        scale: &Scale,
        executor: &Executor,
    ) -> Result<Self, Error> {
        let k = vertices.len();
        let mut reducer = Reducer::new(delta, executor);
        reducer.complete(vertices, 0, scale, 1)?;
        Ok(reducer.finish(k, k * (k - 1) / 2))
    }

    /// For the prime `graph` that the caller's graph has on `vertices`. With `whole`, only scales it.
    pub fn prime(
        graph: &Graph,
        vertices: &[usize],
        delta: f64,
        scale: &Scale,
        whole: bool,
        executor: &Executor,
    ) -> Result<Self, Error> {
        let mut reducer = Reducer::new(delta, executor);
        let determinant = require_definite(scale, vertices, executor)?;
        if !scale.is_identity() {
            let degree = (0..graph.order())
                .map(|v| graph.degree(v))
                .max()
                .unwrap_or(0);
            reducer
                .sum
                .widen(clique_exponent(degree.min(64) + 1, delta) * determinant.inverse_trace);
        }
        reducer.push_prime(graph.clone(), 0, scale, vertices, vertices.to_vec());
        reducer.run(whole)?;
        Ok(reducer.finish(graph.order(), graph.size()))
    }

    /// For any graph at D = I: the factors in closed form, and the pieces that have none.
    pub(super) fn symbolic(
        graph: &Graph,
        executor: &Executor,
    ) -> Result<(GammaProduct, Vec<Leftover>), Error> {
        let mut reducer = Reducer::new(1.0, executor);
        reducer.split(&Factor {
            graph: graph.clone(),
            shift: 0,
            scale: Scale::identity(graph.order()),
            names: (0..graph.order()).collect(),
        })?;
        reducer.run(false)?;
        Ok((reducer.gammas, reducer.leftovers))
    }
}

impl<'a> Reducer<'a> {
    fn new(delta: f64, executor: &'a Executor) -> Self {
        Self {
            delta,
            gammas: GammaProduct::default(),
            sum: Sum::default(),
            pending: Vec::new(),
            leftovers: Vec::new(),
            executor,
        }
    }

    fn finish(mut self, order: usize, size: usize) -> Reduction {
        self.gammas.add_ln(self.delta, &mut self.sum);
        self.sum
            .add(ln_constant_over_integral(order, size, self.delta));
        Reduction {
            value: self.sum.value(),
            rounding: self.sum.rounding(),
            leftovers: self.leftovers,
        }
    }

    fn run(&mut self, whole: bool) -> Result<(), Error> {
        while let Some(factor) = self.pending.pop() {
            self.executor.check()?;
            if whole || !(self.join(&factor)? || self.closed_form(&factor)) {
                let Factor {
                    graph,
                    shift,
                    scale,
                    names,
                } = factor;
                let delta = self.delta + shift as f64;
                self.sum.add(-ln_constant_over_integral(
                    graph.order(),
                    graph.size(),
                    delta,
                ));
                self.leftovers.push(Leftover {
                    piece: Piece::new(graph, delta, scale),
                    vertices: names,
                });
            }
        }
        Ok(())
    }

    /// I = |D|^-(β+(k+1)/2) Γ_k(β+(k+1)/2), to the given power.
    fn complete(
        &mut self,
        vertices: &[usize],
        shift: usize,
        scale: &Scale,
        power: i64,
    ) -> Result<(), Error> {
        self.gammas.times_complete(vertices.len(), shift, power);
        if !scale.is_identity() {
            let exponent =
                power as f64 * clique_exponent(vertices.len(), self.delta + shift as f64);
            let determinant = require_definite(scale, vertices, self.executor)?;
            self.sum.add(-exponent * determinant.ln);
            self.sum.widen(exponent * determinant.inverse_trace);
            vertices
                .iter()
                .for_each(|&v| self.sum.add(-exponent * scale.get(v, v).ln()));
        }
        Ok(())
    }

    /// I(SDS) = I(D) Π_v s_v^-(δ + deg v).
    fn push_prime(
        &mut self,
        graph: Graph,
        shift: usize,
        scale: &Scale,
        vertices: &[usize],
        names: Vec<usize>,
    ) {
        for (i, &v) in vertices.iter().enumerate() {
            let exponent = 0.5 * (self.delta + (shift + graph.degree(i)) as f64);
            self.sum.add(-exponent * scale.get(v, v).ln());
        }
        let zero = graph
            .edges()
            .all(|(i, j)| scale.get(vertices[i], vertices[j]) == 0.0);
        let scale = match zero {
            true => Scale::identity(graph.order()),
            false => scale.correlation(vertices),
        };
        self.pending.push(Factor {
            graph,
            shift,
            scale,
            names,
        });
    }

    /// Takes a factor that need not be prime, nor have a unit diagonal.
    fn split(&mut self, factor: &Factor) -> Result<(), Error> {
        let Factor {
            graph,
            shift,
            scale,
            names,
        } = factor;
        let pieces = decompose(graph, self.executor)?;
        for (separator, count) in &pieces.separators {
            self.complete(separator, *shift, scale, -(*count as i64))?;
        }
        for prime in &pieces.primes {
            if graph.is_clique(prime) {
                self.complete(prime, *shift, scale, 1)?;
            } else {
                let names = prime.iter().map(|&v| names[v]).collect();
                self.push_prime(graph.induced(prime), *shift, scale, prime, names);
            }
        }
        Ok(())
    }

    /// With all edges between A (m vertices) and B (n vertices), and A a clique or D_AB = 0:
    /// I_G = I_A(β + n/2, D_AA) I_B(β + m/2, D_BB - D_BA D_AA⁻¹ D_AB) Γ_(m+n)(α) / (Γ_m(α) Γ_n(α)).
    fn join(&mut self, factor: &Factor) -> Result<bool, Error> {
        let Factor { graph, scale, .. } = factor;
        let p = graph.order();
        let parts = join_parts(graph);
        if parts.len() == 1 {
            return Ok(false);
        }
        let (a, b, rest) = if let Some(a) = uncorrelated_side(&parts, scale) {
            let b = others(p, &a);
            let rest = scale.correlation(&b);
            (a, b, rest)
        } else {
            let a: Vec<usize> = (0..p).filter(|&v| graph.degree(v) == p - 1).collect();
            let b = others(p, &a);
            let allowed = !a.is_empty() && (scale.pattern().is_none() || p <= SPARSE_SCHUR);
            match allowed.then(|| scale.schur_complement(&a, &b)).flatten() {
                Some(rest) => (a, b, rest),
                None => return Ok(false),
            }
        };
        self.gammas.times_join(a.len(), b.len(), factor.shift);
        let sides = [
            factor.on(&a, b.len(), scale.correlation(&a)),
            factor.on(&b, a.len(), rest),
        ];
        sides
            .iter()
            .try_for_each(|side| self.split(side))
            .map_err(|error| match error {
                Error::NotPositiveDefinite { .. } => Error::NotPositiveDefinite {
                    vertices: factor.names.clone(),
                },
                other => other,
            })?;
        Ok(true)
    }

    fn closed_form(&mut self, factor: &Factor) -> bool {
        let cover = factor
            .scale
            .is_identity()
            .then(|| matching_cover(&factor.graph, self.executor));
        let cover = cover.flatten();
        cover
            .inspect(|cover| self.gammas.times_cover(&factor.graph, cover, factor.shift))
            .is_some()
    }
}

fn others(order: usize, vertices: &[usize]) -> Vec<usize> {
    (0..order)
        .filter(|v| vertices.binary_search(v).is_err())
        .collect()
}

/// A union of join parts, neither none nor all, on whose edges to the others D is zero.
fn uncorrelated_side(parts: &[Vec<usize>], scale: &Scale) -> Option<Vec<usize>> {
    let linked = |i: usize, j: usize| {
        let nonzero = |&u: &usize| parts[j].iter().any(|&v| scale.get(u, v) != 0.0);
        !scale.is_identity() && parts[i].iter().any(nonzero)
    };
    let pairs = (0..parts.len()).flat_map(|j| (0..j).map(move |i| (i, j)));
    let groups = components(parts.len(), pairs.filter(|&(i, j)| linked(i, j)));
    let half = groups[..groups.len() / 2].iter().flatten();
    let mut side: Vec<usize> = half.flat_map(|&i| parts[i].iter().copied()).collect();
    side.sort_unstable();
    (!side.is_empty()).then_some(side)
}
