//! Special functions, small linear algebra, vector kernels and random streams.

pub mod random;
pub mod special;
pub mod vector;
pub mod weights;
