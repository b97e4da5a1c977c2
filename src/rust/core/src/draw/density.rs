//! The G-Wishart density, without its constant.

use crate::graph::Cover;
use crate::model::Layout;
use crate::numeric::sparse::Chordal;
use crate::reduce::factor_pattern;
use crate::{Error, Executor, Graph, Interrupted, Scale};

/// |K|^((δ-2)/2) exp(-tr(KD)/2), for many K on one graph.
pub struct Density {
    layout: Layout,
    cover: Cover,
    /// The slot in the cover of each entry that is not on the diagonal.
    slots: Vec<Option<usize>>,
    delta: f64,
    scale: Vec<f64>,
}

impl Density {
    pub fn new(graph: &Graph, delta: f64, scale: &Scale) -> Result<Self, Error> {
        let (layout, cover) = (Layout::new(graph), factor_pattern(graph, "K")?);
        Ok(Self {
            slots: layout.pairs().map(|(u, v)| cover.slot(u, v)).collect(),
            scale: layout.pairs().map(|(u, v)| scale.get(u, v)).collect(),
            layout,
            cover,
            delta,
        })
    }

    /// Its logarithm at the K with these finite (row, column, value): -∞ unless that is symmetric
    /// and positive definite, with zeros off the edges.
    pub fn ln(&self, k: &[(usize, usize, f64)], executor: &Executor) -> Result<f64, Interrupted> {
        let Ok(k) = self.layout.read(k) else {
            return Ok(f64::NEG_INFINITY);
        };
        let mut matrix = Chordal::zeros(&self.cover);
        for ((slot, &v), &value) in self.slots.iter().zip(&self.layout.rows).zip(&k) {
            *slot.map_or(&mut matrix.diagonal[v], |slot| &mut matrix.off[slot]) = value;
        }
        let ln = matrix.factor(executor)?.map(|factor| {
            0.5 * ((self.delta - 2.0) * factor.ln_determinant()
                - self.layout.trace(&k, &self.scale))
        });
        // A trace that overflows can be ∞ - ∞.
        Ok(ln.filter(|ln| !ln.is_nan()).unwrap_or(f64::NEG_INFINITY))
    }
}
