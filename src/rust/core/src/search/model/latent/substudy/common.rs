//! The update of a common column u, with a substudy's gaps integrated out.
//!
//! The column of Ω is linear in the column k of K, so k is still Gaussian given the rest of K, and its
//! edges still have exact odds. With Σ′ the inverse of K without u, and T = D″ - D′, the exponent is
//! -kᵀQk/2 - rᵀk for
//!
//! Q = D″_uu Σ′ - T_uu K_WW⁻¹,    r_O = D″_Ou,    r_W = D′_Wu - K_WW⁻¹ K_WO T_Ou.
//!
//! An edge from u to a rare v makes u depend on v's other neighbours, unless edges to those undo it;
//! and all rows judge that. So these edges are also flipped together.

use super::target::{accepts, Gaussian, Target};
use crate::error::{refuse, Attempt};
use crate::numeric::random::Scalar;
use nalgebra::{DMatrix, DVector};
use rand::seq::SliceRandom;
use rand::Rng;

/// The most edges that are redrawn together with one to a rare column.
const MOST_COMPANIONS: usize = 12;

/// K_WW⁻¹, with zeros around it. No update of a common column changes it.
pub fn hidden_covariance(target: &Target) -> Attempt<DMatrix<f64>> {
    let inverse = target.inverse_on(target.rare);
    inverse.map_or_else(|| refuse("K is singular on a substudy"), Ok)
}

pub fn update(target: &mut Target, u: usize, hidden: &DMatrix<f64>, random: &mut Scalar) {
    let (order, column) = (target.order(), target.covariance.column(u).into_owned());
    let gamma = column[u].recip();
    target.covariance.ger(-gamma, &column, &column, 1.0);
    target.work += 1500.0 + (order * order) as f64;
    let mut open = Open {
        vertex: u,
        linear: linear(target, u, hidden),
        hidden,
        target,
    };
    for &v in open.target.rare {
        if open.target.is_free(v, u) {
            open.flip(v, random);
            open.flip_with_companions(v, random);
        }
    }
    let neighbours = open.target.neighbours(u);
    let mut slopes = DVector::zeros(order);
    if let Some(law) = open.law(&neighbours) {
        let drawn = law.mean() + law.noise(random);
        (neighbours.iter().zip(&drawn)).for_each(|(&w, &k)| slopes[w] = k);
    } else {
        // The chain that is built from this K refuses it.
        slopes.fill(f64::NAN);
    }
    let mut w = &target.covariance * &slopes;
    target.set_column(u, &slopes, gamma + w.dot(&slopes));
    w[u] = -1.0;
    target.covariance.ger(gamma.recip(), &w, &w, 1.0);
}

fn linear(target: &Target, u: usize, hidden: &DMatrix<f64>) -> DVector<f64> {
    let (inner, outer) = (target.inner.scale.values(u), target.outer.scale.values(u));
    let mut linear = DVector::from_fn(target.order(), |w, _| {
        [outer, inner][usize::from(target.is_rare[w])][w]
    });
    for &v in target.rare {
        let others = target.common.iter().filter(|&&w| w != u);
        let pull: f64 = others
            .map(|&w| target.precision[(w, v)] * (outer[w] - inner[w]))
            .sum();
        linear.axpy(-pull, &hidden.column(v), 1.0);
    }
    linear
}

struct Open<'a, 'b> {
    target: &'a mut Target<'b>,
    vertex: usize,
    linear: DVector<f64>,
    hidden: &'a DMatrix<f64>,
}

impl Open<'_, '_> {
    /// That of k, if these are the neighbours.
    fn law(&mut self, neighbours: &[usize]) -> Option<Gaussian> {
        self.target.work += Gaussian::work(neighbours.len());
        let (target, at) = (&*self.target, (self.vertex, self.vertex));
        let (all, outside) = (
            target.outer.scale[at],
            target.outer.scale[at] - target.inner.scale[at],
        );
        let quadratic = |a, b| all * target.covariance[(a, b)] - outside * self.hidden[(a, b)];
        Gaussian::new(neighbours, quadratic, |a| self.linear[a])
    }

    /// Those of the edge to `w`, given the others.
    fn log_odds(&mut self, w: usize) -> f64 {
        let mut neighbours = self.target.neighbours(self.vertex);
        neighbours.retain(|&other| other != w);
        neighbours.push(w);
        let gain = self
            .law(&neighbours)
            .map_or(f64::NAN, |law| law.last_gain());
        gain + self.target.odds.log_odds(w, self.vertex)
    }

    fn flip(&mut self, v: usize, random: &mut Scalar) {
        let (present, log_odds) = (self.target.has_edge(v, self.vertex), self.log_odds(v));
        if accepts(if present { -log_odds } else { log_odds }, random) {
            self.target.set_edge(v, self.vertex, !present);
        }
    }

    /// Flips the edge to `v`, and redraws those to its common neighbours. All are first put in. Each
    /// in turn then stays by its conditional probability P, and the weight of the outcome, which is its
    /// posterior over the chance of proposing it, is Π 1/P.
    fn flip_with_companions(&mut self, v: usize, random: &mut Scalar) {
        let u = self.vertex;
        let mut companions = self.target.neighbours(v);
        companions.retain(|&w| !self.target.is_rare[w] && self.target.is_free(w, u));
        if companions.is_empty() {
            return;
        }
        companions.shuffle(random);
        companions.truncate(MOST_COMPANIONS);
        let present = self.target.has_edge(v, u);
        let before: Vec<bool> = companions
            .iter()
            .map(|&w| self.target.has_edge(w, u))
            .collect();
        let old = self.prune(&companions, |place, _| before[place]);
        (companions.iter()).for_each(|&w| self.target.set_edge(w, u, true));
        let log_odds = self.log_odds(v);
        self.target.set_edge(v, u, !present);
        let new = self.prune(&companions, |_, chance| random.random::<f64>() < chance);
        if !accepts(
            new - old + if present { -log_odds } else { log_odds },
            random,
        ) {
            self.target.set_edge(v, u, present);
            (companions.iter().zip(before)).for_each(|(&w, was)| self.target.set_edge(w, u, was));
        }
    }

    /// Puts in the edges to the `companions`, and takes out those for which `stays`, given their place
    /// and P, is false. Returns the log weight.
    fn prune(&mut self, companions: &[usize], mut stays: impl FnMut(usize, f64) -> bool) -> f64 {
        (companions.iter()).for_each(|&w| self.target.set_edge(w, self.vertex, true));
        let mut weight = 0.0;
        for (place, &w) in companions.iter().enumerate() {
            let log_odds = self.log_odds(w);
            let surprise = (-log_odds).max(0.0) + (-log_odds.abs()).exp().ln_1p();
            weight += surprise;
            self.target
                .set_edge(w, self.vertex, stays(place, (-surprise).exp()));
        }
        weight
    }
}
