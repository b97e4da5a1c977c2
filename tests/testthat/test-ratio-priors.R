spatial_scale <- function(adj, rho) solve(diag(rowSums(adj)) - rho * adj)

test_that("a ratio between priors is the difference of two constants", {
  D <- cars_scale(6)
  expected <- gwish_const(house(), 4, D) - gwish_const(house(), c(2, 9))
  expect_equal(gwish_ratio(house(), house(), 4, D, delta2 = c(2, 9), D2 = NULL), expected)
  expect_equal(gwish_ratio(house(), delta = 4, D = D, delta2 = c(2, 9), D2 = diag(6)), expected)
  expect_equal(
    gwish_ratio(house(), ring(6), 4, D, delta2 = 5, D2 = D + 1),
    gwish_const(house(), 4, D) - gwish_const(ring(6), 5, D + 1)
  )
  expect_identical(gwish_ratio(house(), D = D, D2 = D), 0)
})

test_that("a tiny step gives the slope, whether the graph is exact or sampled", {
  D <- cars_scale(6)
  step <- 2^-36
  for (tol in list(NULL, 0.05)) {
    ratio <- gwish_ratio(ring(6), delta = 3 + step, D = D, delta2 = 3, tol = tol, details = TRUE)
    expect_true(ratio$exact)
    expect_equal(ratio$value / step, gwish_moments(ring(6), 3, D)$log_det / 2, tolerance = 1e-4)
  }
  # From plain draws of a separate prototype: E log|K| = 20.544 +- 0.009.
  ratio <- gwish_ratio(lattice(4, 4), delta = 3 + 1e-6, delta2 = 3, details = TRUE)
  expect_equal(ratio$value / 1e-6, 20.544 / 2, tolerance = 0.003)
  expect_lt(ratio$error / 1e-6, 0.01)
})

test_that("a spatial prior's ratio is that of two long constants", {
  adj <- lattice(8, 8)
  ratio <- gwish_ratio(
    adj,
    D = spatial_scale(adj, 0.91), D2 = spatial_scale(adj, 0.9), tol = 0.005, details = TRUE
  )
  expect_lte(ratio$error, 0.005)
  expect_lt(abs(ratio$value + 2.587), 4 * sqrt(ratio$error^2 + 0.002^2))
})

test_that("a change of units is exact on any graph", {
  adj <- lattice(8, 8)
  D <- spatial_scale(adj, 0.9)
  units <- seq(0.5, 3, length.out = 64)
  ratio <- gwish_ratio(adj, D = D, D2 = D * outer(units, units), details = TRUE)
  expect_true(ratio$exact)
  expect_equal(ratio$value, sum((3 + rowSums(adj)) * log(units)), tolerance = 1e-12)
})

test_that("the graph and the prior may both change", {
  adj <- fewer <- lattice(6, 6)
  fewer[15, 16] <- fewer[16, 15] <- 0
  D <- spatial_scale(adj, 0.5)
  both <- gwish_ratio(adj, fewer, 3, D, delta2 = 3.2, tol = 0.02, details = TRUE)
  apart <- gwish_const(adj, 3, D, tol = 0.01) - gwish_const(fewer, 3.2, D, tol = 0.01)
  expect_lte(both$error, 0.02)
  expect_lt(abs(both$value - apart), 4 * sqrt(both$error^2 + 2 * 0.01^2))
  # `D` is positive definite on the cliques of the first graph alone.
  indefinite <- toeplitz(c(1, 0.9, -0.9))
  path <- adjacency_of(3, c(1, 2, 2, 3))
  other <- adjacency_of(3, c(1, 2, 1, 3))
  expect_equal(
    gwish_ratio(path, other, 3, replace(indefinite, c(3, 7), 5), D2 = NULL),
    gwish_const(path, 3, indefinite) - gwish_const(other)
  )
})

test_that("an exact method never samples a slope", {
  for (method in c("exact", "quadrature")) {
    expect_refusal(gwish_ratio(lattice(8, 8), delta2 = 3.1, method = method), "chordal cover")
  }
})

test_that("the second prior is matched by name, and named in messages", {
  names <- letters[1:6]
  D <- cars_scale(6, names)
  expected <- gwish_ratio(house(), D = unname(D), D2 = unname(D) + 1)
  expect_identical(gwish_ratio(house(names), D = D, D2 = relabel(D + 1)), expected)
  expect_identical(gwish_ratio(house(), D = D, D2 = relabel(D + 1)), expected)
  expect_refusal(gwish_ratio(ring(4), D2 = diag(5)), "`D2` is 5 x 5")
  expect_refusal(gwish_ratio(ring(4), D2 = NA * diag(4)), "`D2` must be finite")
  expect_refusal(gwish_ratio(ring(4), D2 = matrix(1, 4, 4)), "`D2` is not positive definite")
  expect_refusal(gwish_ratio(ring(4), delta2 = 0), "`delta2` must be above 0")
  expect_refusal(gwish_ratio(ring(4), delta = 1:2, delta2 = 1:3), "2 in `delta`, not 3")
  expect_output(print(gwish_ratio(ring(4), delta2 = 4:5, details = TRUE)), "delta2 = 5")
})
