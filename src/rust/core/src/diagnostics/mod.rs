//! How far a sample can be trusted.

pub mod mixing;
pub mod weights;
