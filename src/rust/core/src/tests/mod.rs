//! Tests of the core across its modules.

mod exact;
mod extremes;
mod graph;
mod imports;
mod moments;
mod plan;
