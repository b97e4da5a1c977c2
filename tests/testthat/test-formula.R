test_that("G5 has the closed form of Example 2.6", {
  closed <- gwish_formula(graph_g5())
  expect_identical(
    unclass(closed),
    list(pi_power = 3.5, shifts = c(1, 1.5, 2, 2.5, 3), powers = c(1, 1, 2, 2, -1))
  )
  beta <- c(-0.9, 0.5, 7)
  printed <- pi^(7 / 2) * gamma(beta + 5 / 2) / gamma(beta + 3) * gamma(beta + 1) *
    gamma(beta + 3 / 2) * gamma(beta + 2)^2 * gamma(beta + 5 / 2)
  expect_equal(as.function(closed)(beta), log(printed), tolerance = 1e-13)
  expect_equal(eval(str2lang(format(closed))), printed, tolerance = 1e-13)
})

test_that("bipartite graphs have the closed form of Proposition 2.1", {
  log_gamma <- function(k, a) k * (k - 1) / 4 * log(pi) + sum(lgamma(a - (seq_len(k) - 1) / 2))
  for (m in c(1, 3, 40)) {
    a <- 0.3 + (m + 5 + 1) / 2
    printed <- m * lgamma(0.3 + 5 / 2 + 1) + 5 * lgamma(0.3 + m / 2 + 1) +
      log_gamma(m + 5, a) - log_gamma(m, a) - log_gamma(5, a)
    expect_equal(as.function(gwish_formula(graph_bipartite(m, 5)))(0.3), printed, tolerance = 1e-13)
  }
})

test_that("it agrees with quadrature on each graph of up to 6 vertices that it resolves", {
  skip_if_not_installed("igraph")
  resolved <- 0
  for (g in lapply(1:208, igraph::graph_from_atlas)) {
    closed <- tryCatch(gwish_formula(g), gwish_error = function(error) NULL)
    if (!is.null(closed)) {
      resolved <- resolved + 1
      beta <- c(0.5, 4.2)
      quadrature <- gwish_integral(g, beta, method = "quadrature", tol = 1e-10)
      expect_lt(max(abs(as.function(closed)(beta) - quadrature)), 1e-10)
    }
  }
  expect_gt(resolved, 190)
})

test_that("the formula does not depend on the labels, and survives saving", {
  closed <- gwish_formula(graph_g5())
  order <- c(4, 2, 5, 1, 3)
  expect_identical(gwish_formula(graph_g5()[order, order]), closed)
  expect_identical(unserialize(serialize(as.function(closed), NULL))(2), as.function(closed)(2))
})

test_that("it prints as R code and as LaTeX", {
  expect_snapshot({
    gwish_formula(graph_g5())
    toLatex(gwish_formula(graph_g5()))
    gwish_formula(matrix(0))
    toLatex(gwish_formula(diag(3)))
    gwish_formula(adjacency_of(3, c(1, 2, 2, 3)))
  })
})

test_that("the error names the piece that has no closed form", {
  g <- adjacency_of(6, c(1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 2, 6), letters[1:6])
  error <- expect_refusal(gwish_formula(g), "piece with vertices b, c, d, e, f.")
  expect_identical(error$vertices, 2:6)
})

test_that("bad arguments are refused", {
  expect_refusal(gwish_formula(list(ring(4), ring(4))), "one graph")
  at <- as.function(gwish_formula(ring(4)))
  for (beta in list(-1, NA_real_, Inf, "1")) {
    expect_refusal(at(beta), "`beta` must be")
  }
  expect_refusal(at(1e308), "overflows")
})

test_that("the function of a formula holds nothing of its caller", {
  make <- function(own = numeric(1e6)) {
    force(own)
    as.function(gwish_formula(ring(4)))
  }
  expect_lt(length(serialize(make(), NULL)), 1e5)
})
