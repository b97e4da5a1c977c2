//! A search for the elimination order that makes the bound B least.
//!
//! With R the completion, and up to a constant,
//!
//! log B = Σ_v [ c(|F_v|) - (|F_v|/2) log Var(v | later vertices) - ½ log |R_FF| ],
//!
//! where c is the constant of a row and variances are those of N(0, R). One vertex at a time moves
//! to its best place. The variances at every place are read off the Cholesky factor of R and its
//! inverse, which plane rotations keep up to date.

use crate::numeric::special::ln_row_constant;
use crate::{Executor, Graph, Interrupted};
use nalgebra::DMatrix;

/// An order under improvement. Places count from the vertex that is eliminated last.
pub struct Search<'a> {
    graph: &'a Graph,
    /// `None` for the identity.
    r: Option<&'a DMatrix<f64>>,
    vertices: Vec<usize>,
    place: Vec<usize>,
    /// For each place, its column of L and then its row of L⁻¹, by vertex, where R = LLᵀ.
    factors: Vec<f64>,
    /// By vertex.
    free: Vec<Vec<usize>>,
    /// c(|F|) - ½ log |R_FF|, by vertex.
    costs: Vec<f64>,
    constants: Vec<f64>,
    block: Vec<f64>,
    /// How far log B has fallen.
    pub gain: f64,
    /// The work so far.
    pub work: f64,
}

impl<'a> Search<'a> {
    /// The work of [`Self::new`] and of a first pass, roughly.
    pub fn least_work(graph: &Graph, identity: bool) -> f64 {
        let p = graph.order() as f64;
        let block = |v: usize| (graph.degree(v) + 1) as f64 * 2.0 * block_work(graph.degree(v) / 2);
        if identity {
            p * (200.0 + 6.0 * p)
        } else {
            p * p * (18.0 + 0.4 * p) + (0..graph.order()).map(block).sum::<f64>()
        }
    }

    /// `None` if `r` has no Cholesky factor in this order.
    pub fn new(
        graph: &'a Graph,
        delta: f64,
        r: Option<&'a DMatrix<f64>>,
        order: &[usize],
        executor: &Executor,
    ) -> Result<Option<Self>, Interrupted> {
        let p = graph.order();
        let vertices: Vec<usize> = order.iter().rev().copied().collect();
        let mut place = vec![0; p];
        vertices.iter().enumerate().for_each(|(k, &v)| place[v] = k);
        let later = |v: usize| {
            let around = graph.neighbours(v).iter().copied();
            around.filter(|&u| place[u] < place[v]).collect()
        };
        let most = (0..p).map(|v| graph.degree(v)).max().unwrap_or(0);
        let mut search = Self {
            graph,
            r,
            factors: Vec::new(),
            free: (0..p).map(later).collect(),
            costs: vec![0.0; p],
            constants: (0..=most).map(|f| ln_row_constant(f, delta)).collect(),
            block: Vec::new(),
            gain: 0.0,
            work: 100.0 * p as f64,
            vertices,
            place,
        };
        if let Some(r) = r {
            search.work += 0.4 * (p as f64).powi(3);
            search.factors = vec![0.0; 2 * p * p];
            for (k, &v) in search.vertices.iter().enumerate() {
                executor.check()?;
                let (done, rest) = search.factors.split_at_mut(2 * p * k);
                let line = &mut rest[..2 * p];
                line[..p].copy_from_slice(r.column(v).as_slice());
                line[p + v] = 1.0;
                for other in done.chunks_exact(2 * p) {
                    let factor = other[v];
                    line.iter_mut()
                        .zip(other)
                        .for_each(|(x, y)| *x -= factor * y);
                }
                let scale = line[v].sqrt().recip();
                if !scale.is_finite() {
                    return Ok(None);
                }
                line.iter_mut().for_each(|x| *x *= scale);
            }
        }
        for v in 0..p {
            search.costs[v] = search.cost(&search.free[v].clone());
        }
        Ok(Some(search))
    }

    /// First eliminated first.
    pub fn order(&self) -> Vec<usize> {
        self.vertices.iter().rev().copied().collect()
    }

    /// Moves vertices until none gains or the work reaches `budget`. A move must lower log B by
    /// `toll` for each place that it passes, which keeps the fill near that of the first order.
    /// The `fixed` vertices that are eliminated last stay there.
    pub fn improve(
        &mut self,
        toll: f64,
        fixed: usize,
        budget: f64,
        executor: &Executor,
    ) -> Result<(), Interrupted> {
        let (p, mut idle) = (self.graph.order(), 0);
        for v in (0..p).cycle() {
            if idle == p || self.work >= budget {
                break;
            }
            idle += 1;
            let from = self.place[v];
            if from >= fixed {
                executor.check()?;
                let later = self.best_place(v, (fixed..from).rev(), toll);
                let earlier = self.best_place(v, from + 1..p, toll);
                let (change, to) = if later.0 <= earlier.0 { later } else { earlier };
                if change < 0.0 && change.is_finite() {
                    self.gain += toll * from.abs_diff(to) as f64 - change;
                    self.shift(v, to);
                    idle = 0;
                }
            }
        }
        Ok(())
    }

    /// The least change in log B, tolls included, as `v` passes `places` in turn; and where.
    fn best_place(
        &mut self,
        v: usize,
        places: impl Iterator<Item = usize>,
        toll: f64,
    ) -> (f64, usize) {
        let (p, from) = (self.graph.order(), self.place[v]);
        let (mut free, mut cost) = (self.free[v].clone(), self.costs[v]);
        let mut variance = self.variance(from);
        let mut ln_variance = variance.ln();
        let mut others = 0.5 * free.len() as f64 * ln_variance - cost;
        let (mut best, mut theirs) = ((0.0, from), Vec::new());
        for k in places {
            let (u, before) = (self.vertices[k], ln_variance);
            self.work += 6.0;
            if self.r.is_some() {
                let line = &self.factors[2 * p * k..];
                variance = if k < from {
                    variance + line[v] * line[v]
                } else {
                    variance / (1.0 + variance * line[p + v] * line[p + v])
                };
                ln_variance = variance.ln();
                self.work += 12.0;
            }
            // The two variances keep their product.
            let (growth, mut count) = (before - ln_variance, self.free[u].len() as f64);
            if self.graph.has_edge(u, v) {
                theirs.clone_from(&self.free[u]);
                toggle(&mut theirs, v);
                toggle(&mut free, u);
                cost = self.cost(&free);
                others += self.cost(&theirs) - self.costs[u];
                others -= 0.5 * (theirs.len() as f64 - count) * self.variance(k).ln();
                count = theirs.len() as f64;
            }
            others += toll - 0.5 * count * growth;
            let change = others + cost - 0.5 * free.len() as f64 * ln_variance;
            if change < best.0 {
                best = (change, k);
            }
        }
        best
    }

    fn shift(&mut self, v: usize, to: usize) {
        while self.place[v] != to {
            let k = self.place[v] - usize::from(to < self.place[v]);
            let (a, b) = (self.vertices[k], self.vertices[k + 1]);
            self.vertices.swap(k, k + 1);
            self.place.swap(a, b);
            if self.graph.has_edge(a, b) {
                toggle(&mut self.free[a], b);
                toggle(&mut self.free[b], a);
                self.costs[a] = self.cost(&self.free[a].clone());
                self.costs[b] = self.cost(&self.free[b].clone());
            }
            let length = self.factors.len() / self.graph.order();
            self.work += 20.0 + 0.5 * length as f64;
            if length > 0 {
                let (first, second) = self.factors[k * length..][..2 * length].split_at_mut(length);
                let radius = first[b].hypot(second[b]);
                let (cos, sin) = (first[b] / radius, second[b] / radius);
                for (x, y) in first.iter_mut().zip(second) {
                    (*x, *y) = (cos * *x + sin * *y, sin * *x - cos * *y);
                }
            }
        }
    }

    /// Of the vertex at place `k`, given those eliminated after it.
    fn variance(&self, k: usize) -> f64 {
        let pivot = self
            .factors
            .get(2 * self.graph.order() * k + self.vertices[k]);
        pivot.map_or(1.0, |pivot| pivot * pivot)
    }

    /// c(|F|) - ½ log |R_FF|; infinite or NaN if the block is singular to rounding.
    fn cost(&mut self, free: &[usize]) -> f64 {
        let n = free.len();
        let Some(r) = self.r.filter(|_| n > 1) else {
            self.work += 15.0;
            return self.constants[n];
        };
        self.work += block_work(n);
        self.block.resize(n * n, 0.0);
        let mut root = 1.0;
        for i in 0..n {
            for j in 0..=i {
                let (a, b) = (&self.block[i * n..][..j], &self.block[j * n..][..j]);
                let rest = r[(free[j], free[i])] - a.iter().zip(b).map(|(x, y)| x * y).sum::<f64>();
                self.block[i * n + j] = if j < i {
                    rest * self.block[j * n + j]
                } else {
                    rest.sqrt().recip()
                };
            }
            root *= self.block[i * n + i];
        }
        self.constants[n] + root.ln()
    }
}

fn block_work(size: usize) -> f64 {
    let size = size as f64;
    30.0 + size * (14.0 + size * (2.0 + 0.1 * size))
}

fn toggle(set: &mut Vec<usize>, v: usize) {
    match set.iter().position(|&u| u == v) {
        Some(i) => drop(set.swap_remove(i)),
        None => set.push(v),
    }
}
