//! Special functions, small linear algebra, vector kernels and random streams.

pub mod dense;
pub mod draws;
pub mod frontier;
pub mod inverse_gaussian;
pub mod ldl;
pub mod legendre;
pub mod mirrored;
pub mod partial;
pub mod random;
pub mod regression;
pub mod rows;
pub mod sparse;
pub mod special;
pub mod tiles;
pub mod vector;
