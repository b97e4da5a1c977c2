//! Special functions, small linear algebra, vector kernels and random streams.

pub mod dense;
pub mod random;
pub mod sparse;
pub mod special;
pub mod vector;
pub mod weights;
