//! From one graph to another, an edge at a time.

use crate::error::{refuse, Attempt, Failure};
use crate::graph::decompose;
use crate::model::Piece;
use crate::reduce::require_definite;
use crate::{Error, Executor, Graph, Scale};

/// log C of one graph less that of another, at the same δ and D.
pub struct Difference<'a> {
    pub graphs: [&'a Graph; 2],
    pub delta: f64,
    pub scale: &'a Scale,
}

/// One edge that comes or goes.
pub(super) struct Edit {
    /// 1 if the first graph has it, and -1 if the second does.
    pub sign: f64,
    /// The part of the graph on which the ratio depends, with the edge.
    pub piece: Piece,
    pub ends: (usize, usize),
    /// What the diagonal of D adds to the log ratio: -½ log(D_uu D_vv).
    pub units: f64,
}

impl Difference<'_> {
    /// The edges that only graph number `side` has.
    pub fn own_edges(&self, side: usize) -> impl Iterator<Item = (usize, usize)> + '_ {
        let other = self.graphs[1 - side];
        self.graphs[side]
            .edges()
            .filter(move |&(u, v)| !other.has_edge(u, v))
    }

    /// Each graph is reached from the edges that they share.
    pub(super) fn edits(&self, executor: &Executor) -> Attempt<Vec<Edit>> {
        let [first, second] = self.graphs;
        let shared: Vec<_> = first
            .edges()
            .filter(|&(u, v)| second.has_edge(u, v))
            .collect();
        let mut edits = Vec::new();
        for (side, sign) in [(0, 1.0), (1, -1.0)] {
            let mut edges = shared.clone();
            for edge in self.own_edges(side) {
                edges.push(edge);
                edits.push(self.edit(
                    &Graph::from_edges(first.order(), &edges),
                    edge,
                    sign,
                    executor,
                )?);
            }
        }
        Ok(edits)
    }

    /// The prime pieces of `graph` that lack an end of the edge hang on cliques that lack it too, so
    /// they cancel from the ratio. That holds however the rest decomposes once the edge is gone.
    fn edit(
        &self,
        graph: &Graph,
        (u, v): (usize, usize),
        sign: f64,
        executor: &Executor,
    ) -> Attempt<Edit> {
        let primes = decompose(graph, executor)?.primes.into_iter();
        let holders = primes.filter(|prime| prime.contains(&u) && prime.contains(&v));
        let mut vertices: Vec<usize> = holders.flatten().collect();
        vertices.sort_unstable();
        vertices.dedup();
        match require_definite(self.scale, &vertices, executor) {
            Ok(_) => {}
            Err(Error::Interrupted) => return Err(Failure::Interrupted),
            Err(_) => return refuse("`D` is not positive definite around an edge that differs"),
        }
        let piece = Piece::new(
            graph.induced(&vertices),
            self.delta,
            self.scale.correlation(&vertices),
        );
        piece.require_dense()?;
        let place = |w: usize| vertices.partition_point(|&x| x < w);
        Ok(Edit {
            sign,
            piece,
            ends: (place(u), place(v)),
            units: -0.5 * (self.scale.get(u, u).ln() + self.scale.get(v, v).ln()),
        })
    }
}
