//! The order in which the fill variables are summed out, and what each sum multiplies.

use super::quadratic::peel;
use crate::graph::components;
use crate::method::fourier::{Block, Integrand};

/// The sum over one variable.
#[derive(Default)]
pub struct Bucket {
    /// The variable itself, then the later ones on which the sum depends.
    pub scope: Vec<usize>,
    /// The blocks whose first quadratics it takes.
    pub blocks: Vec<Block>,
    /// The earlier buckets whose sums it takes.
    pub children: Vec<usize>,
}

/// One bucket for each variable.
pub struct Buckets {
    pub buckets: Vec<Bucket>,
    /// Every factor is real, and even in each variable.
    pub real: bool,
    /// Each sum is twice the real part of that over the positive nodes, and even in the rest.
    pub folded: bool,
}

impl Buckets {
    /// A separator goes into the bucket of its clique: their ratio is at most 1 in modulus, where
    /// each alone can leave the range of a double.
    pub fn new(integrand: &Integrand) -> Self {
        let mut buckets: Vec<Bucket> = Vec::new();
        buckets.resize_with(integrand.fill_edges.len(), Bucket::default);
        let mut real = integrand.piece.is_identity();
        for [clique, separator] in &integrand.cliques {
            let own = clique.vertices.len() - separator.vertices.len();
            for places in groups(clique, integrand.piece.is_identity()) {
                let group = clique.restricted(&places);
                let shared = &places[places.partition_point(|&i| i < own)..];
                let below = Block {
                    exponent: separator.exponent,
                    count: separator.count,
                    ..clique.restricted(shared)
                };
                // At D = I, only cycles of fill edges give odd powers.
                real &= group.fills.len() < places.len();
                if let Some(first) = group.fills.first() {
                    let bucket = &mut buckets[first.variable];
                    bucket
                        .scope
                        .extend(group.fills.iter().map(|fill| fill.variable));
                    bucket.blocks.extend(peel(group).chain(peel(below)));
                }
            }
        }
        for variable in 0..buckets.len() {
            let (done, later) = buckets.split_at_mut(variable + 1);
            let Bucket { scope, blocks, .. } = &mut done[variable];
            scope.sort_unstable();
            scope.dedup();
            blocks.sort_by(|a, b| a.vertices.cmp(&b.vertices));
            blocks.dedup_by(|next, kept| {
                let same = next.vertices == kept.vertices;
                if same {
                    kept.exponent += next.exponent;
                    kept.count += next.count;
                }
                same
            });
            if let Some(&next) = scope.get(1) {
                let parent = &mut later[next - variable - 1];
                parent.scope.extend(&scope[1..]);
                parent.children.push(variable);
            }
        }
        // At D = I, turning the signs of all fill edges at a vertex changes nothing. That gives any
        // signs to two edges, and the third of a triangle only conjugates.
        let narrow = buckets.iter().all(|bucket| bucket.scope.len() <= 3);
        let folded = real || (narrow && integrand.piece.is_identity());
        Self {
            buckets,
            real,
            folded,
        }
    }

    /// The most variables in one sum.
    pub fn width(&self) -> usize {
        self.buckets
            .iter()
            .map(|bucket| bucket.scope.len())
            .max()
            .unwrap_or(0)
    }
}

/// The sets of places over which a block's determinant is a product: at D = I, the connected
/// groups of its fill edges.
fn groups(block: &Block, identity: bool) -> Vec<Vec<usize>> {
    let k = block.vertices.len();
    if !identity {
        return vec![(0..k).collect()];
    }
    let mut groups = components(k, block.fills.iter().map(|fill| fill.ends.into()));
    groups.retain(|group| group.len() > 1);
    groups
}
