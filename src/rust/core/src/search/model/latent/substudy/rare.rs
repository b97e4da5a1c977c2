//! The update of a rare column v, with a substudy's gaps integrated out.
//!
//! Let k be its column of K, P the inverse of K on the other rare columns, γ = K_vv - kᵀPk, and
//! h = k_O - K_OW P k. Then v takes hhᵀ/γ from Ω. The move holds Ω on the diagonal and the edges, by
//! changing K_OO there. What remains is the *inner* factor, from the substudy's rows, with logarithm
//!
//! (δ′-2)/2 log γ - D′_vv (γ + kᵀPk)/2 - D′_v· k - hᵀD′h / 2γ,
//!
//! and the *outer* one, |Ω|^((δ″-2)/2) exp(-tr(Ω D″)/2), which changes only through the pairs that are
//! no edges. The inner factor is Gaussian in k and makes the proposals, and the outer one judges them.

use super::super::power_normal;
use super::target::{accepts, on, Gaussian, Target};
use crate::numeric::random::Scalar;
use nalgebra::{DMatrix, DVector};
use rand::seq::IndexedRandom;
use rand::Rng;
use rand_distr::StandardNormal;
use std::f64::consts::TAU;

/// A slice that has shrunk this often holds little but the present point.
const MOST_SHRINKS: usize = 12;

/// Nanoseconds for judging a proposal, if h has this many entries, and for taking it.
pub fn trial_work(near: f64, order: f64) -> f64 {
    1000.0 + near * near * (30.0 + near) + 0.1 * near * order * order
}

pub fn update(target: &mut Target, v: usize, random: &mut Scalar) {
    rescale(target, v, random);
    let Some(mut open) = Open::new(target, v) else {
        return;
    };
    for &w in open.target.rare {
        if open.target.is_free(w, v) {
            open.flip(w, random);
        }
        if open.target.has_edge(w, v) {
            open.slice(&[w], random);
        }
    }
    open.swap(random);
    open.slice(&open.target.neighbours(v), random);
    open.stretch(random);
}

/// Multiplies row and column v of K by a number of either sign, which leaves Ω alone.
fn rescale(target: &mut Target, v: usize, random: &mut Scalar) {
    let (neighbours, d) = (target.neighbours(v), target.inner.scale.values(v));
    let k = &mut target.precision;
    let linear: f64 = neighbours.iter().map(|&u| d[u] * k[(u, v)]).sum();
    let freedom = target.inner.delta + neighbours.len() as f64;
    if let Some(factor) = power_normal::draw_signed(freedom, d[v] * k[(v, v)], linear, random) {
        k.column_mut(v).scale_mut(factor);
        k.row_mut(v).scale_mut(factor);
    }
}

/// k and γ.
#[derive(Clone)]
struct Column {
    slopes: DVector<f64>,
    gamma: f64,
}

/// What a new column does to the common ones.
struct Change {
    column: Column,
    /// The entries of h, old or new, that are not zero; and the change in hhᵀ/γ there, on the diagonal
    /// and the edges.
    near: Vec<usize>,
    held: DMatrix<f64>,
    /// The log ratio of the outer factor; and the G by which Ω⁻¹ loses Ω⁻¹GΩ⁻¹, if it changes.
    ln_ratio: f64,
    correction: Option<DMatrix<f64>>,
}

struct Open<'a, 'b> {
    target: &'a mut Target<'b>,
    vertex: usize,
    column: Column,
    /// P, with zeros around it; the C of h = Ck; and CᵀD′C.
    inverse: DMatrix<f64>,
    reduction: DMatrix<f64>,
    scatter: DMatrix<f64>,
}

impl<'a, 'b> Open<'a, 'b> {
    fn new(target: &'a mut Target<'b>, v: usize) -> Option<Self> {
        let order = target.order();
        let others: Vec<usize> = target.rare.iter().copied().filter(|&w| w != v).collect();
        let inverse = target.inverse_on(&others)?;
        let mut reduction = DMatrix::zeros(order, order);
        for &u in target.common {
            reduction[(u, u)] = 1.0;
            for &w in others.iter().filter(|&&w| target.has_edge(u, w)) {
                (others.iter())
                    .for_each(|&x| reduction[(u, x)] -= target.precision[(u, w)] * inverse[(w, x)]);
            }
        }
        let mut scatter = DMatrix::from_fn(order, order, |a, b| target.inner.scale[(a, b)]);
        for _ in 0..2 {
            for &w in &others {
                scatter.set_column(w, &(&scatter * reduction.column(w)));
            }
            scatter.transpose_mut();
        }
        target.work += 2000.0 + (order * order * (4 + others.len())) as f64;
        let mut slopes = target.precision.column(v).into_owned();
        let diagonal = std::mem::take(&mut slopes[v]);
        let gamma = diagonal - slopes.dot(&times(&inverse, &slopes));
        (gamma > 0.0).then_some(Self {
            target,
            vertex: v,
            column: Column { slopes, gamma },
            inverse,
            reduction,
            scatter,
        })
    }

    /// The log of the inner factor.
    fn ln_inner(&self, Column { slopes, gamma }: &Column) -> f64 {
        let (v, inner) = (self.vertex, self.target.inner);
        let square = |matrix: &DMatrix<f64>| slopes.dot(&times(matrix, slopes));
        let linear: f64 = slopes
            .iter()
            .zip(inner.scale.values(v))
            .map(|(k, d)| k * d)
            .sum();
        let diagonal = inner.scale[(v, v)] * (gamma + square(&self.inverse));
        0.5 * ((inner.delta - 2.0) * gamma.ln() - diagonal - square(&self.scatter) / gamma) - linear
    }

    /// The inner factor as a law of the slopes at `places`, given the others in `column`.
    fn law(&mut self, column: &Column, places: &[usize]) -> Option<Gaussian> {
        self.target.work += Gaussian::work(places.len());
        let (v, d) = (self.vertex, self.target.inner.scale.values(self.vertex));
        let quadratic = |a, b| d[v] * self.inverse[(a, b)] + self.scatter[(a, b)] / column.gamma;
        let linear = |a: usize| {
            let others = self
                .target
                .odds
                .graph()
                .neighbours(v)
                .filter(|b| !places.contains(b));
            d[a] + others
                .map(|b| quadratic(a, b) * column.slopes[b])
                .sum::<f64>()
        };
        Gaussian::new(places, quadratic, linear)
    }

    /// `None` if the new Ω is not positive definite. With S = LLᵀ the part of Ω⁻¹ where Ω gains Δ, its
    /// determinant is multiplied by that of I + LᵀΔL.
    fn judge(&mut self, column: Column) -> Option<Change> {
        let (target, present) = (&mut *self.target, &self.column);
        let reduced =
            |column: &Column| times(&self.reduction, &column.slopes) / column.gamma.sqrt();
        let (old, new) = (reduced(present), reduced(&column));
        let near: Vec<usize> = (0..old.len())
            .filter(|&u| old[u] != 0.0 || new[u] != 0.0)
            .collect();
        target.work += trial_work(near.len() as f64, old.len() as f64);
        let part = |held: bool| {
            DMatrix::from_fn(near.len(), near.len(), |a, b| {
                let (u, w) = (near[a], near[b]);
                f64::from(held == (u == w || target.has_edge(u, w)))
                    * (new[u] * new[w] - old[u] * old[w])
            })
        };
        let (held, gain) = (part(true), -part(false));
        let (mut ln_ratio, mut correction) = (0.0, None);
        if gain.iter().any(|&x| x != 0.0) {
            let root = on(&target.covariance, &near).cholesky()?.unpack();
            let (lifted, identity) = (&gain * &root, DMatrix::identity(near.len(), near.len()));
            let factor = (root.tr_mul(&lifted) + identity).cholesky()?;
            let scale =
                gain.map_with_location(|a, b, x| x * target.outer.scale[(near[a], near[b])]);
            ln_ratio = 0.5 * ((target.outer.delta - 2.0) * factor.ln_determinant() - scale.sum());
            correction = Some(&gain - &lifted * factor.solve(&lifted.transpose()));
        }
        Some(Change {
            column,
            near,
            held,
            ln_ratio,
            correction,
        })
    }

    fn take(&mut self, change: Change) {
        let (target, near) = (&mut *self.target, &change.near);
        for (a, &u) in near.iter().enumerate() {
            (near.iter().enumerate())
                .for_each(|(b, &w)| target.precision[(u, w)] += change.held[(a, b)]);
        }
        if let Some(correction) = change.correction {
            let columns = target.covariance.select_columns(near);
            (target.covariance).gemm(-1.0, &(&columns * correction), &columns.transpose(), 1.0);
        }
        let Column { slopes, gamma } = &change.column;
        target.set_column(
            self.vertex,
            slopes,
            gamma + slopes.dot(&times(&self.inverse, slopes)),
        );
        self.column = change.column;
    }

    /// Takes `column` if the outer factor, times the further ratio, accepts it.
    fn propose(&mut self, column: Column, ln_further: f64, random: &mut Scalar) -> bool {
        let change = self.judge(column);
        let change = change.filter(|change| accepts(change.ln_ratio + ln_further, random));
        change.map(|change| self.take(change)).is_some()
    }

    /// The inner factor decides first, so most tries cost little (Christen and Fox, JCGS 14, 2005).
    fn flip(&mut self, w: usize, random: &mut Scalar) {
        let (v, mut column) = (self.vertex, self.column.clone());
        let Some(law) = self.law(&column, &[w]) else {
            return;
        };
        let present = self.target.has_edge(w, v);
        let log_odds = law.last_gain() + self.target.odds.log_odds(w, v);
        if accepts(if present { -log_odds } else { log_odds }, random) {
            column.slopes[w] = f64::from(!present) * (law.mean() + law.noise(random))[0];
            if self.propose(column, 0.0, random) {
                self.target.set_edge(w, v, !present);
            }
        }
    }

    /// Redraws who holds the place of a random neighbour.
    fn swap(&mut self, random: &mut Scalar) {
        let (v, mut column) = (self.vertex, self.column.clone());
        let mut neighbours = self.target.neighbours(v);
        neighbours.retain(|&u| self.target.is_free(u, v));
        let Some(&old) = neighbours.choose(random) else {
            return;
        };
        column.slopes[old] = 0.0;
        self.target.set_edge(old, v, false);
        // The largest of the log odds plus Gumbel noise is a draw in proportion to the odds.
        let (mut best, mut winner) = (f64::NEG_INFINITY, None);
        for u in 0..self.target.order() {
            if self.target.has_edge(u, v) || !self.target.is_free(u, v) {
                continue;
            }
            let Some(law) = self.law(&column, &[u]) else {
                continue;
            };
            let gumbel = -(-random.random::<f64>().ln()).ln();
            let score = law.last_gain() + self.target.odds.log_odds(u, v) + gumbel;
            if score > best {
                (best, winner) = (score, Some((u, law)));
            }
        }
        let holder = winner.and_then(|(new, law)| {
            column.slopes[new] = (law.mean() + law.noise(random))[0];
            self.propose(column, 0.0, random).then_some(new)
        });
        self.target.set_edge(holder.unwrap_or(old), v, true);
    }

    /// An elliptical slice step (Murray, Adams and MacKay, AISTATS 2010) for the slopes at `places`. It
    /// is as long as the outer factor allows.
    fn slice(&mut self, places: &[usize], random: &mut Scalar) {
        let present = self.column.clone();
        let Some(law) = self.law(&present, places).filter(|_| !places.is_empty()) else {
            return;
        };
        let (mean, noise, height) = (law.mean(), law.noise(random), random.random::<f64>().ln());
        let mut angle = TAU * random.random::<f64>();
        let (mut low, mut high) = (angle - TAU, angle);
        for _ in 0..MOST_SHRINKS {
            let (mut column, (sin, cos)) = (present.clone(), angle.sin_cos());
            for (a, &u) in places.iter().enumerate() {
                column.slopes[u] = mean[a] + cos * (present.slopes[u] - mean[a]) + sin * noise[a];
            }
            if let Some(change) = self.judge(column).filter(|change| change.ln_ratio > height) {
                return self.take(change);
            }
            *(if angle < 0.0 { &mut low } else { &mut high }) = angle;
            angle = low + (high - low) * random.random::<f64>();
        }
    }

    /// Multiplies k and γ alike, which changes the variance of v and keeps its regression.
    fn stretch(&mut self, random: &mut Scalar) {
        let step =
            3.0 * random.sample::<f64, _>(StandardNormal) / (self.target.inner.delta + 4.0).sqrt();
        let column = Column {
            slopes: &self.column.slopes * step.exp(),
            gamma: self.column.gamma * step.exp(),
        };
        let jacobian = step * (self.target.odds.graph().degree(self.vertex) + 1) as f64;
        let inner = self.ln_inner(&column) - self.ln_inner(&self.column);
        self.propose(column, inner + jacobian, random);
    }
}

/// A `matrix` times a `vector` that is mostly zeros.
fn times(matrix: &DMatrix<f64>, vector: &DVector<f64>) -> DVector<f64> {
    let mut product = DVector::zeros(matrix.nrows());
    for (u, &x) in vector.iter().enumerate().filter(|(_, &x)| x != 0.0) {
        product.axpy(x, &matrix.column(u), 1.0);
    }
    product
}
