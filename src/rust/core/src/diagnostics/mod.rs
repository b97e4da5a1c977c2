//! How far a sample can be trusted.

pub mod weights;
