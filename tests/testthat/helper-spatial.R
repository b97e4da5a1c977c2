# Conditional autoregressions, and the laws that draws must follow.

car_precision <- function(adj, rho) {
  diag(pmax(1, rowSums(adj))) - rho * adj
}

on_edges <- function(x, adj) {
  x * (adj + diag(nrow(adj)))
}

# Two paths of `rungs` vertices that are joined rung by rung, as a sparse matrix.
ladder <- function(rungs) {
  first <- seq_len(2 * rungs - 2)
  odd <- seq(1, 2 * rungs, 2)
  Matrix::sparseMatrix(c(first, odd), c(first + 2, odd + 1), x = 1, symmetric = TRUE)
}

sparse_car <- function(adj, rho) {
  Matrix::Diagonal(x = Matrix::rowSums(adj)) - rho * adj
}

random_adjacency <- function(p, density, seed) {
  adj <- matrix(0, p, p)
  adj[upper.tri(adj)] <- withr::with_seed(seed, stats::runif(choose(p, 2))) < density
  adj + t(adj)
}

expect_chisq_law <- function(x, df) {
  testthat::expect_gt(stats::ks.test(x, "pchisq", df)$p.value, 0.001)
}
