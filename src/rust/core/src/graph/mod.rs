//! Combinatorics: graphs, orders, chordal covers and separators. No δ or D enters here.

mod cover;
mod fill_width;
mod flip;
mod frontier_order;
mod greedy;
mod join;
mod matching;
mod order;
mod prime;
mod simple;
mod sparse_cover;
mod walk;

pub use cover::{Clique, Cover};
pub use fill_width::{fill_widths, narrow_cover};
pub use flip::FlipGraph;
pub use frontier_order::Rule;
pub use greedy::greedy_cover;
pub use join::join_parts;
pub use matching::matching_cover;
pub use order::{max_cardinality_order, min_degree_order, min_fill_order, perfect_cover};
pub use prime::{decompose, Decomposition};
pub use simple::Graph;
pub use sparse_cover::sparse_cover;
pub use walk::components;
