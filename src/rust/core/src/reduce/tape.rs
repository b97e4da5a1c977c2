//! The reductions of a graph, written down so that its moments can be put together from those of
//! the pieces that are left.
//!
//! Each reduction replaces D by T D Tᵀ on a smaller graph. As E K is the gradient of log C, that
//! graph's E K then adds Tᵀ (E K) T to the larger one's.

use crate::model::{Inexact, MomentSum, Moments};
use crate::numeric::dense::Determinant;
use crate::numeric::special::Sum;
use crate::{Error, Executor, Graph, Scale};
use nalgebra::{DMatrix, DVector};

/// The entry of the whole graph.
pub(super) const WHOLE: usize = 0;

/// The matrix T of a reduction.
pub(super) enum Map {
    /// It keeps the variables as they are.
    Keep,
    /// It divides each by its root.
    Divide(Vec<f64>),
    /// It takes from each its regression `on` some others, with a row of `slopes` for each.
    Regress {
        on: Vec<usize>,
        slopes: DMatrix<f64>,
    },
}

/// How a graph came from a larger one.
struct Link {
    parent: usize,
    vertices: Vec<usize>,
    map: Map,
}

/// All that the moments of a graph need, but for those of its leftovers.
pub struct Tape {
    /// For the whole graph and then each that a reduction made: E K, as far as it is known.
    sums: Vec<MomentSum>,
    /// For all of those but the first.
    links: Vec<Link>,
    /// The entry of each leftover.
    pub(super) leftovers: Vec<usize>,
    /// The terms of E log |K| that are known.
    pub(super) ln_det: Sum,
    /// By vertex, how much rounding in D is magnified around it.
    conditions: Vec<f64>,
}

impl Tape {
    pub(super) fn new(graph: &Graph) -> Self {
        Self {
            sums: vec![MomentSum::new(graph)],
            links: Vec::new(),
            leftovers: Vec::new(),
            ln_det: Sum::default(),
            conditions: vec![0.0; graph.order()],
        }
    }

    /// A new entry, for a `graph` on these `vertices` of `parent`.
    pub(super) fn branch(
        &mut self,
        parent: usize,
        graph: &Graph,
        vertices: &[usize],
        map: Map,
    ) -> usize {
        let vertices = vertices.to_vec();
        self.links.push(Link {
            parent,
            vertices,
            map,
        });
        self.sums.push(MomentSum::new(graph));
        self.links.len()
    }

    /// Counts the rounding of D on these `vertices` of an entry.
    pub(super) fn widen(&mut self, entry: usize, vertices: &[usize], determinant: &Determinant) {
        self.ln_det.widen(determinant.inverse_trace);
        for &v in vertices.iter().filter(|_| entry == WHOLE) {
            self.conditions[v] = self.conditions[v].max(determinant.inverse_trace);
        }
    }

    /// Adds `factor` × the inverse of the block of D on the clique `vertices`.
    pub(super) fn add_inverse(
        &mut self,
        entry: usize,
        vertices: &[usize],
        scale: &Scale,
        factor: f64,
        executor: &Executor,
    ) -> Result<(), Error> {
        let (sum, k) = (&mut self.sums[entry], vertices.len());
        let correlated = |j: usize| (0..j).any(|i| scale.get(vertices[i], vertices[j]) != 0.0);
        if scale.is_identity() || !(0..k).any(correlated) {
            for &v in vertices {
                sum.add(v, v, Inexact::rounded(factor / scale.get(v, v)));
            }
            return Ok(());
        }
        let roots: Vec<f64> = vertices.iter().map(|&v| scale.get(v, v).sqrt()).collect();
        let correlation =
            |i: usize, j: usize| scale.get(vertices[i], vertices[j]) / roots[i] / roots[j];
        let Some(cholesky) = DMatrix::from_fn(k, k, correlation).cholesky() else {
            return Err(Error::NotPositiveDefinite {
                vertices: vertices.to_vec(),
            });
        };
        for j in 0..k {
            executor.check()?;
            let column = cholesky.solve(&DVector::from_fn(k, |i, _| f64::from(i == j)));
            for i in 0..=j {
                let value = factor * column[i] / roots[i] / roots[j];
                sum.add(vertices[i], vertices[j], Inexact::rounded(value));
            }
        }
        Ok(())
    }

    /// Gives an entry that is not reduced further its `moments`.
    pub(super) fn set(&mut self, entry: usize, moments: Moments) {
        self.sums[entry].moments = moments;
    }

    /// The moments of the whole graph, given those of each leftover in turn. The error of E log |K|
    /// leaves out theirs, which the caller knows how to add.
    pub fn finish<'a>(mut self, of_leftovers: impl Iterator<Item = &'a Moments>) -> Moments {
        for (&entry, moments) in self.leftovers.iter().zip(of_leftovers) {
            self.ln_det.add(moments.ln_det.value);
            self.sums[entry].moments = moments.clone();
        }
        // An entry comes after its parent.
        while let Some(link) = self.links.pop() {
            let sum = self.sums.swap_remove(self.links.len() + 1);
            link.lift(&sum, &mut self.sums[link.parent]);
        }
        let mut whole = self.sums.swap_remove(WHOLE);
        let each = whole.moments.diagonal.iter().zip(&self.conditions);
        let roots: Vec<f64> = each
            .map(|(k, c)| (4.0 * f64::EPSILON * c * k.value).sqrt())
            .collect();
        for (k, root) in whole.moments.diagonal.iter_mut().zip(&roots) {
            k.error += root * root;
        }
        for (k, &(u, v)) in whole.moments.edges.iter_mut().zip(&whole.pairs) {
            k.error += roots[u] * roots[v];
        }
        Moments {
            ln_det: Inexact::new(self.ln_det.value(), self.ln_det.rounding()),
            ..whole.moments
        }
    }
}

impl Link {
    /// Adds Tᵀ K T to `parent`.
    fn lift(&self, k: &MomentSum, parent: &mut MomentSum) {
        for ((i, j), entry) in k.entries() {
            let entry = match &self.map {
                Map::Divide(roots) => entry * roots[i].recip() * roots[j].recip(),
                Map::Keep | Map::Regress { .. } => entry,
            };
            parent.add(self.vertices[i], self.vertices[j], entry);
        }
        let Map::Regress { on, slopes } = &self.map else {
            return;
        };
        // With T = [-B, I]: -K B between the two sets, and Bᵀ K B within `on`.
        for (a, &u) in on.iter().enumerate() {
            let mut column = vec![Inexact::default(); self.vertices.len()];
            for ((i, j), entry) in k.entries() {
                column[i] += entry * slopes[(j, a)];
                if i != j {
                    column[j] += entry * slopes[(i, a)];
                }
            }
            for (&v, &entry) in self.vertices.iter().zip(&column) {
                parent.add(u, v, entry * -1.0);
            }
            for (b, &v) in on[..=a].iter().enumerate() {
                let terms = column.iter().zip(slopes.column(b));
                parent.add(u, v, terms.map(|(&entry, &slope)| entry * slope).sum());
            }
        }
    }
}
