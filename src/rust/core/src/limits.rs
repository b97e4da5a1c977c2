//! The largest inputs that are accepted.

/// Largest δ.
pub const DELTA: f64 = 1e7;
/// Smallest δ: half of it must still be a normal double.
pub const LEAST_DELTA: f64 = 1e-300;
/// Most vertices in a graph.
pub const VERTICES: usize = 5_000_000;
/// Most edges in a graph.
pub const EDGES: usize = 20_000_000;
/// Most vertices in a piece that a method holds as a dense matrix.
pub const DENSE_PIECE: usize = 2_000;
/// Most entries in the sparse Cholesky factor of a piece.
pub const FACTOR_ENTRIES: usize = 20_000_000;
/// Most variables in a search over graphs.
pub const SEARCH_VARIABLES: usize = 3_000;
/// Most latent values in all chains of a search: the gaps of a Gaussian table, or every entry of a
/// table of ranks.
pub const LATENT_VALUES: usize = 250_000_000;
/// Most rows of the matrix that path sampling factors for a general D: one for each vertex and edge,
/// or one for each other pair.
pub const PATH_PAIRS: usize = 25_000;
/// Most rows in one table of quadrature, which then takes about 3 GB while it is made.
pub const QUADRATURE_ROWS: f64 = 1e8;
/// Most work in the shortest run of a cluster expansion, at an `effort` of up to 1: about five minutes.
pub const CLUSTER_WORK: f64 = 3e11;
/// Without a `tol`, a larger error than this is a fault of the result.
pub const NOTABLE_ERROR: f64 = 0.05;
