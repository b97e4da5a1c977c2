//! Takes closed forms out of a prime piece until only what needs a method is left.
//!
//! The sums here are of log I_G(β, D), β = δ/2 - 1, whose joins have no powers of two.

use super::tape::{Map, Tape, WHOLE};
use super::{require_definite, GammaProduct};
use crate::graph::{components, decompose, join_parts, matching_cover, Decomposition};
use crate::model::{Moments, Piece};
use crate::numeric::special::{clique_exponent, ln_constant_over_integral, Sum};
use crate::{Error, Executor, Graph, Scale};
use std::f64::consts::LN_2;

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

/// The same reductions of a whole graph at D = I: the factors in closed form, and the pieces that have none.
pub(super) struct Symbolic {
    pub gammas: GammaProduct,
    pub leftovers: Vec<Leftover>,
}

/// The same reductions of a whole graph, for its moments.
pub struct Taped {
    pub tape: Tape,
    pub leftovers: Vec<Leftover>,
}

/// The arguments of I(β + shift/2, scale), on a graph that has this `entry` on the tape, if any.
#[derive(Clone, Copy)]
struct Arguments<'a> {
    shift: usize,
    scale: &'a Scale,
    entry: usize,
}

impl<'a> Arguments<'a> {
    /// Those of the caller's graph.
    fn given(scale: &'a Scale) -> Self {
        Self {
            shift: 0,
            scale,
            entry: WHOLE,
        }
    }
}

/// A factor I_graph(β + shift/2, scale) that is still to be reduced.
struct Factor {
    graph: Graph,
    shift: usize,
    scale: Scale,
    names: Vec<usize>,
    entry: usize,
}

impl Factor {
    fn arguments(&self) -> Arguments<'_> {
        Arguments {
            shift: self.shift,
            scale: &self.scale,
            entry: self.entry,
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
    /// Only where moments are wanted.
    tape: Option<Tape>,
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
        reducer.complete(vertices, Arguments::given(scale), 1)?;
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
        reducer.push_prime(
            graph.clone(),
            Arguments::given(scale),
            vertices,
            vertices.to_vec(),
        );
        reducer.run(whole)?;
        Ok(reducer.finish(graph.order(), graph.size()))
    }
}

impl Symbolic {
    pub fn new(graph: &Graph, executor: &Executor) -> Result<Self, Error> {
        let mut reducer = Reducer::new(1.0, executor);
        reducer.split(&Factor {
            graph: graph.clone(),
            shift: 0,
            scale: Scale::identity(graph.order()),
            names: (0..graph.order()).collect(),
            entry: WHOLE,
        })?;
        reducer.run(false)?;
        Ok(Self {
            gammas: reducer.gammas,
            leftovers: reducer.leftovers,
        })
    }
}

impl Taped {
    /// With `whole`, prime pieces are only scaled.
    pub fn new(
        graph: &Graph,
        delta: f64,
        scale: &Scale,
        whole: bool,
        executor: &Executor,
    ) -> Result<Self, Error> {
        let (mut tape, pieces) = (Tape::new(graph), decompose(graph, executor)?);
        for prime in pieces.primes.iter().filter(|prime| !graph.is_clique(prime)) {
            let determinant = require_definite(scale, prime, executor)?;
            if !scale.is_identity() {
                tape.widen(WHOLE, prime, &determinant);
            }
        }
        let mut reducer = Reducer {
            tape: Some(tape),
            ..Reducer::new(delta, executor)
        };
        let names: Vec<usize> = (0..graph.order()).collect();
        reducer.take_pieces(graph, &pieces, Arguments::given(scale), &names)?;
        reducer.run(whole)?;
        let mut tape = reducer.tape.expect("it was given one");
        // E log |K| is the derivative of log C in β, and C = 2^(p(β+1) + |E|) I.
        reducer.gammas.add_slope(delta, &mut tape.ln_det);
        tape.ln_det.add(graph.order() as f64 * LN_2);
        Ok(Self {
            tape,
            leftovers: reducer.leftovers,
        })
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
            tape: None,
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
                    entry,
                } = factor;
                if let Some(tape) = &mut self.tape {
                    tape.leftovers.push(entry);
                    tape.ln_det.add(-(graph.order() as f64) * LN_2);
                }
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
        arguments: Arguments,
        power: i64,
    ) -> Result<(), Error> {
        let Arguments {
            shift,
            scale,
            entry,
        } = arguments;
        self.gammas.times_complete(vertices.len(), shift, power);
        let exponent = power as f64 * clique_exponent(vertices.len(), self.delta + shift as f64);
        if !scale.is_identity() {
            let determinant = require_definite(scale, vertices, self.executor)?;
            let diagonal = vertices.iter().map(|&v| scale.get(v, v).ln());
            for ln in [determinant.ln].into_iter().chain(diagonal) {
                self.add_power(ln, -exponent, -power as f64);
            }
            self.sum.widen(exponent * determinant.inverse_trace);
            if let Some(tape) = &mut self.tape {
                tape.widen(entry, vertices, &determinant);
            }
        }
        if let Some(tape) = &mut self.tape {
            tape.add_inverse(entry, vertices, scale, 2.0 * exponent, self.executor)?;
        }
        Ok(())
    }

    /// Times exp(`ln`) to an `exponent` that has this `slope` in β.
    fn add_power(&mut self, ln: f64, exponent: f64, slope: f64) {
        self.sum.add(exponent * ln);
        if let Some(tape) = &mut self.tape {
            tape.ln_det.add(slope * ln);
        }
    }

    /// The entry for a `graph` on these `vertices` of `parent`, if there is a tape.
    fn branch(
        &mut self,
        parent: usize,
        graph: &Graph,
        vertices: &[usize],
        map: impl FnOnce() -> Map,
    ) -> usize {
        let tape = self.tape.as_mut();
        tape.map_or(WHOLE, |tape| tape.branch(parent, graph, vertices, map()))
    }

    /// I(SDS) = I(D) Π_v s_v^-(δ + deg v).
    fn push_prime(
        &mut self,
        graph: Graph,
        arguments: Arguments,
        vertices: &[usize],
        names: Vec<usize>,
    ) {
        let Arguments {
            shift,
            scale,
            entry,
        } = arguments;
        for (i, &v) in vertices.iter().enumerate() {
            let exponent = 0.5 * (self.delta + (shift + graph.degree(i)) as f64);
            self.add_power(scale.get(v, v).ln(), -exponent, -1.0);
        }
        let roots = || Map::Divide(vertices.iter().map(|&v| scale.get(v, v).sqrt()).collect());
        let entry = self.branch(entry, &graph, vertices, roots);
        let zero = graph
            .edges()
            .all(|(i, j)| scale.get(vertices[i], vertices[j]) == 0.0);
        let scale = if zero {
            Scale::identity(graph.order())
        } else {
            scale.correlation(vertices)
        };
        self.pending.push(Factor {
            graph,
            shift,
            scale,
            names,
            entry,
        });
    }

    /// Takes a factor that need not be prime, nor have a unit diagonal.
    fn split(&mut self, factor: &Factor) -> Result<(), Error> {
        let pieces = decompose(&factor.graph, self.executor)?;
        self.take_pieces(&factor.graph, &pieces, factor.arguments(), &factor.names)
    }

    fn take_pieces(
        &mut self,
        graph: &Graph,
        pieces: &Decomposition,
        arguments: Arguments,
        names: &[usize],
    ) -> Result<(), Error> {
        for (separator, count) in &pieces.separators {
            self.complete(separator, arguments, -(*count as i64))?;
        }
        for prime in &pieces.primes {
            if graph.is_clique(prime) {
                self.complete(prime, arguments, 1)?;
            } else {
                let names = prime.iter().map(|&v| names[v]).collect();
                self.push_prime(graph.induced(prime), arguments, prime, names);
            }
        }
        Ok(())
    }

    /// One side of a join.
    fn side(
        &mut self,
        factor: &Factor,
        vertices: &[usize],
        scale: Scale,
        map: impl FnOnce() -> Map,
    ) -> Factor {
        let graph = factor.graph.induced(vertices);
        Factor {
            entry: self.branch(factor.entry, &graph, vertices, map),
            shift: factor.shift + factor.graph.order() - vertices.len(),
            graph,
            scale,
            names: vertices.iter().map(|&v| factor.names[v]).collect(),
        }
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
        let uncorrelated = uncorrelated_side(&parts, scale);
        let regressed = uncorrelated.is_none();
        let a =
            uncorrelated.unwrap_or_else(|| (0..p).filter(|&v| graph.degree(v) == p - 1).collect());
        let b = others(p, &a);
        let rest = if regressed {
            let allowed = !a.is_empty() && (scale.pattern().is_none() || p <= SPARSE_SCHUR);
            allowed.then(|| scale.schur_complement(&a, &b)).flatten()
        } else {
            Some(scale.correlation(&b))
        };
        let Some(rest) = rest else {
            return Ok(false);
        };
        let map = || match regressed.then(|| scale.regression(&a, &b)).flatten() {
            Some(slopes) => Map::Regress {
                on: a.clone(),
                slopes,
            },
            None => Map::Keep,
        };
        self.gammas.times_join(a.len(), b.len(), factor.shift);
        let sides = [
            self.side(factor, &a, scale.correlation(&a), || Map::Keep),
            self.side(factor, &b, rest, map),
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
        let Factor { graph, shift, .. } = factor;
        let cover = factor
            .scale
            .is_identity()
            .then(|| matching_cover(graph, self.executor));
        let Some(cover) = cover.flatten() else {
            return false;
        };
        self.gammas.times_cover(graph, &cover, *shift);
        if let Some(tape) = &mut self.tape {
            tape.set(
                factor.entry,
                Moments::uncorrelated(graph, self.delta + *shift as f64),
            );
        }
        true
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
