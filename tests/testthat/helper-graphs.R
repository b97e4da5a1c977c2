# Small graphs and expectations that the test files share.

# The symmetric 0/1 matrix with the edges (ends[1], ends[2]), (ends[3], ends[4]), ...
adjacency_of <- function(p, ends, names = NULL) {
  adj <- matrix(0, p, p, dimnames = if (!is.null(names)) list(names, names))
  adj[matrix(ends, ncol = 2, byrow = TRUE)] <- 1
  pmax(adj, t(adj))
}

ring <- function(p, names = NULL) {
  adjacency_of(p, rbind(seq_len(p), c(2:p, 1)), names)
}

# A 4-cycle, a triangle on one of its sides, and a lone vertex: no relabelling hides a mistake.
house <- function(names = NULL) {
  adjacency_of(6, c(1, 2, 2, 3, 3, 4, 1, 4, 1, 5, 2, 5), names)
}

lattice <- function(rows, columns) {
  1 * unname(as.matrix(stats::dist(expand.grid(seq_len(rows), seq_len(columns)))) == 1)
}

# A posterior scale matrix on up to 11 variables.
cars_scale <- function(p, names = NULL) {
  D <- diag(p) + crossprod(scale(datasets::mtcars[seq_len(p)]))
  dimnames(D) <- if (!is.null(names)) list(names, names)
  D
}

# log C of a complete graph, from the Wishart density.
log_wishart <- function(delta, D) {
  p <- nrow(D)
  df <- delta + p - 1
  df * p / 2 * log(2) + p * (p - 1) / 4 * log(pi) + sum(lgamma((df + 1 - seq_len(p)) / 2)) -
    df / 2 * c(determinant(D)$modulus)
}

# Values from NumPy prototypes that share no code with the package.
reference_cases <- function() {
  readRDS(testthat::test_path("fixtures", "reference.rds"))
}

expect_refusal <- function(object, text) {
  error <- testthat::expect_error(object, class = "gwish_error")
  testthat::expect_match(conditionMessage(error), text, fixed = TRUE)
  invisible(error)
}

# For snapshots: testthat's own way of showing an error differs between its versions.
refusal <- function(code) {
  writeLines(strwrap(tryCatch(code, gwish_error = conditionMessage), 80))
}

expect_graph <- function(g, adj, names = NULL) {
  edges <- which(upper.tri(adj) & adj != 0, arr.ind = TRUE)
  edges <- unname(edges[order(edges[, 1], edges[, 2]), , drop = FALSE])
  testthat::expect_identical(as_graph(g), new_graph(nrow(adj), edges, names))
}
