expect_series <- function(adj, delta, D) {
  series <- gwish_details(adj, delta, D, method = "series")
  quadrature <- gwish_const(adj, delta, D, method = "quadrature", tol = 1e-10)
  testthat::expect_true(series$exact)
  testthat::expect_lt(series$error, 1e-9)
  testthat::expect_lt(abs(series$log_const - quadrature), 1e-9)
}

# A random chordal graph less one edge, such that it is no longer chordal.
random_fill_in_one <- function(p) {
  repeat {
    adj <- matrix(stats::rbinom(p^2, 1, 0.2), p)
    adj <- pmax(adj, t(adj))
    for (v in seq_len(p)) {
      later <- which(adj[v, ] == 1 & seq_len(p) > v)
      adj[later, later] <- 1
    }
    diag(adj) <- 0
    ends <- sample(p, 2)
    adj[ends, ends] <- 0
    if (!is_chordal_graph(adj)) {
      return(adj)
    }
  }
}

test_that("the series agrees with quadrature on K(2,m), G5 and random graphs of fill-in 1", {
  withr::local_seed(1)
  graphs <- c(
    lapply(2:8, graph_bipartite, m = 2), list(graph_g5()), lapply(5:14, random_fill_in_one)
  )
  for (adj in graphs) {
    for (delta in c(1, 3, 53)) {
      expect_series(adj, delta, edge_correlations(adj, 0.25))
    }
  }
})

test_that("it takes clique sums, posteriors and collinear scales", {
  expect_series(adjacency_of(6, c(1, 2, 2, 3, 3, 4, 1, 4, 3, 5, 5, 6, 4, 6)), 35, cars_scale(6))
  expect_series(lattice(2, 5), 35, cars_scale(10))
  for (adj in list(ring(4), graph_g5(), graph_bipartite(2, 4))) {
    expect_series(adj, 3, stats::toeplitz(0.97^(seq_len(nrow(adj)) - 1)))
  }
})

test_that("it gives Proposition 3.1 and Corollary 3.2, corrected", {
  D <- diag(4)
  D[1:2, 3:4] <- rbind(c(0.2, -0.15), c(0.1, 0.25))
  D[1, 2] <- 0.1
  D <- D + t(D) - diag(4)
  g <- graph_bipartite(2, 2)
  value <- gwish_integral(g, 0.5, D, method = "series")
  ratio <- exp(value - gwish_integral(g, 0.5))
  expect_equal(ratio, 1.338043644027, tolerance = 1e-11)
  expect_equal(value, 2.620787544951, tolerance = 1e-11)

  minor <- function(...) det(D[c(...), c(...)])
  determinants <- (minor(1, 2, 3) * minor(1, 2, 4))^2.5 / minor(1, 2)^2
  filled <- gwish_integral(g + adjacency_of(4, 1:2), 0.5, D)
  expect_equal(value, filled + log(gamma(2.5) / gamma(3) / sqrt(pi) * determinants * ratio))
})

test_that("it reports its fill edge and its terms", {
  details <- gwish_details(graph_g5(), 35, cars_scale(5), method = "series")
  expect_equal(unname(details$fill_edges[, 1:2]), c(1, 3))
  expect_match(details$pieces$diagnostics, "[0-9]+ terms")
})

test_that("it refuses more fill, and a series that it cannot finish", {
  expect_refusal(gwish_const(ring(5), method = "series"), "minimum fill-in of 1")
  expect_refusal(gwish_const(ring(4), 1e7, cars_scale(4), method = "series"), "does not converge")
})
