test_that("the reference values come out exactly", {
  cases <- reference_cases()
  for (name in names(cases)) {
    case <- cases[[name]]
    details <- gwish_details(case$adj, case$delta, case$D)
    expect_true(details$exact, label = name)
    expect_lt(abs(details$log_const - case$log_c), 1e-8 + case$error, label = name)
    expect_identical(gwish_const(case$adj, case$delta, case$D), details$log_const)
  }
})

test_that("the value is a plain double", {
  value <- gwish_const(house(letters[1:6]), c(df = 3))
  expect_type(value, "double")
  expect_null(attributes(value))
  expect_equal(gwish_const(house(), log = FALSE), exp(value))
})

test_that("vectors and lists give what single calls give", {
  graphs <- list(house = house(), ring = ring(6), small = ring(4))
  expect_identical(gwish_const(graphs), vapply(graphs, gwish_const, 0))
  expect_identical(gwish_const(graphs, 3:5), mapply(gwish_const, graphs, 3:5))
  expect_identical(gwish_const(ring(6), 3:5), vapply(3:5, gwish_const, 0, g = ring(6)))
  expect_identical(gwish_const(graphs["ring"], 3:5), gwish_const(ring(6), 3:5))
  expect_identical(gwish_const(list()), numeric())
  expect_identical(gwish_const(ring(4), numeric()), numeric())
  expect_refusal(gwish_const(graphs, 3:4), "one for each of the 3 graphs, not 2")
})

test_that("a failing graph is named", {
  expect_refusal(gwish_const(list(ring(4), ring(5)), D = diag(4)), "`g[[2]]` has 5 vertices")
  error <- expect_refusal(
    gwish_const(list(ring(4), big = lattice(7, 7)), method = "exact"), "For `g[[\"big\"]]`"
  )
  expect_identical(error$index, 2L)
})

test_that("sampling repeats, follows `seed`, and leaves R's random numbers alone", {
  sample <- function(...) gwish_const(lattice(5, 5), tol = 0.005, method = "cholesky", ...)
  withr::local_seed(1)
  before <- get(".Random.seed", globalenv())
  value <- sample(threads = 1)
  expect_identical(get(".Random.seed", globalenv()), before)

  rm(".Random.seed", envir = globalenv())
  expect_identical(sample(threads = 2), value)
  expect_false(sample(seed = 2) == value)
  expect_false(exists(".Random.seed", globalenv()))
})

test_that("gwish_integral is the integral of the paper", {
  expect_equal(gwish_integral(matrix(0), c(-0.5, 2), 3), lgamma(c(0.5, 3)) - c(0.5, 3) * log(3))

  # The graph G5, with a value from a NumPy prototype.
  ends <- c(1, 2, 2, 3, 1, 4, 1, 5, 3, 4, 3, 5, 4, 5)
  D <- diag(0.5, 5)
  D[matrix(ends, ncol = 2, byrow = TRUE)] <- c(0.3, -0.25, 0.2, 0.1, -0.15, 0.2, 0.3)
  g5 <- adjacency_of(5, ends)
  expect_equal(gwish_integral(g5, 0.5, D + t(D)), 5.613773829772, tolerance = 1e-9)

  graphs <- list(g5 = g5, ring = ring(4))
  expect_identical(gwish_integral(graphs, 1:2), mapply(gwish_integral, graphs, 1:2))
  expect_equal(gwish_integral(g5, 1, log = FALSE), exp(gwish_integral(g5, 1)))
})

test_that("BDgraph's `b` is not taken as short for `beta`", {
  expect_refusal(gwish_integral(ring(4), b = 3), "`b` is not `beta`")
  expect_refusal(lapply(list(ring(4)), gwish_integral, b = 3), "`b` is not `beta`")
  b <- 3
  expect_identical(sapply(list(ring(4)), gwish_integral, beta = b), gwish_integral(ring(4), b))
})

test_that("`delta` may be an array of one dimension, as from `tapply()`", {
  delta <- tapply(c(1, 2, 5), c(1, 1, 2), sum)
  expect_identical(gwish_const(ring(4), delta), gwish_const(ring(4), c(3, 5)))
})
