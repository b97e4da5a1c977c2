test_that("a ratio is the difference of two constants", {
  D <- cars_scale(6)
  delta <- c(0.5, 3, 35)
  expected <- gwish_const(house(), delta, D) - gwish_const(ring(6), delta, D)
  expect_equal(gwish_ratio(house(), ring(6), delta, D), expected, tolerance = 1e-9)
  expect_equal(gwish_ratio(house(), ring(6), delta, D, log = FALSE), exp(expected))
  expect_identical(gwish_ratio(house(), house(), 3, D), 0)
})

test_that("a shared piece is not computed", {
  apart <- matrix(0, 65, 65)
  apart[1:64, 1:64] <- lattice(8, 8)
  joined <- apart
  joined[1, 65] <- joined[65, 1] <- 1
  expect_error(gwish_const(apart, method = "exact"), class = "gwish_error")
  expect_equal(
    gwish_ratio(joined, apart, method = "exact"),
    log_wishart(3, diag(2)) - 2 * log_wishart(3, diag(1))
  )
})

test_that("the graphs and D are matched by name", {
  names <- letters[1:6]
  D <- cars_scale(6, names)
  expected <- gwish_ratio(house(), ring(6), 5, D)
  expect_identical(gwish_ratio(house(names), relabel(ring(6, names)), 5, relabel(D, 6:1)), expected)
  expect_identical(gwish_ratio(house(), ring(6, names), 5, relabel(D)), expected)
  expect_identical(gwish_ratio(house(names), relabel(house(names))), 0)
  expect_refusal(gwish_ratio(house(names), relabel(house(names)), 5, unname(D)), "different orders")
})

test_that("the graphs must have the same vertices", {
  expect_refusal(gwish_ratio(ring(4), ring(5)), "`g1` has 4 vertices, but `g2` has 5")
  expect_refusal(gwish_ratio(ring(4, letters[1:4]), ring(4, letters[2:5])), "only `g2` has e")
  expect_refusal(gwish_ratio(ring(4), ring(4) / 2), "`g2` must hold only 0 and 1")
  expect_refusal(gwish_ratio(ring(4)), "Two graphs")
})

test_that("graphs with one large piece get their ratio, and its error, by flipping an edge", {
  side <- rep(1:3, each = 12)
  adj <- 1 * outer(side, side, "!=")
  set.seed(1)
  adj[cbind(1:12, 13:24)] <- adj[cbind(13:24, 1:12)] <- 0
  adj[cbind(1:12, 25:36)] <- adj[cbind(25:36, 1:12)] <- 0
  fewer <- adj
  fewer[1, 14] <- fewer[14, 1] <- 0
  D <- diag(36) + crossprod(matrix(rnorm(36^2), 36)) / 36
  flipped <- gwish_ratio(adj, fewer, D = D, effort = 0.1, details = TRUE)
  apart <- suppressWarnings(
    gwish_ratio(adj, fewer, D = D, effort = 0.3, method = "path", details = TRUE)
  )
  expect_false(flipped$exact)
  expect_gt(flipped$error, 0)
  expect_lt(flipped$error, apart$error / 5)
  expect_lt(abs(flipped$value - apart$value), 4 * apart$error)
})
