//! How far a sample can be trusted.

pub mod average;
pub mod mixing;
pub mod weights;
