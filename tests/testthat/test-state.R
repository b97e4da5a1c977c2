# The laws that steps must keep. test-state-input.R has their arguments and their state.

# With 20 batches, a z-score is t with 19 degrees of freedom.
expect_prior <- function(state, steps, ...) {
  run <- testthat::expect_silent(withr::with_seed(1, geweke(state, steps, ...)))
  testthat::expect_lt(max(abs(batch_z(run$statistics))), 4.5)
  testthat::expect_identical(summary(run$state)$restarts, 0)
}

# Scales from 1e-4 to 1e4, and the correlation `rho` between neighbours.
uneven_scale <- function(p, rho = 0) {
  stats::toeplitz(rho^(seq_len(p) - 1)) * tcrossprod(10^seq(-4, 4, length.out = p))
}

test_that("steps pass Geweke's test on free graphs", {
  expect_prior(gwish_state(5, 4, uneven_scale(5, 0.5), 0.5), 1500)
  expect_prior(gwish_state(15, 3, uneven_scale(15), 0.3), 2000)
  expect_prior(gwish_state(8, edge_prior = list(a = 2, b = 3)), 3000, rows = 1)
})

test_that("steps pass Geweke's test on fixed graphs", {
  expect_prior(gwish_state(ring(5), 2.5, edge_prior = NULL), 1500)
  expect_prior(gwish_state(lattice(3, 5), 6, uneven_scale(15, 0.5), NULL), 1500)
})

test_that("steps pass Geweke's test with a delta that is sampled", {
  expect_prior(gwish_state(5, edge_prior = 0.5), 2000, range = c(2, 8))
  expect_prior(gwish_state(15), 2000, range = c(2, 8))
})

test_that("Geweke's test sees a step that is given the wrong n", {
  withr::local_seed(1)
  state <- gwish_state(ring(5), edge_prior = NULL)
  statistics <- t(replicate(1000, {
    x <- backsolve(chol(state$precision), matrix(rnorm(10), 5))
    state <<- gwish_step(state, tcrossprod(x), 2.5)
    prior_statistics(state)
  }))
  expect_gt(max(abs(batch_z(statistics))), 4.5)
})

test_that("on fixed data, steps give the posterior of a separate program", {
  withr::local_seed(1)
  # From four long chains of a C++ prototype that shares no code with the package.
  expected <- c(
    598, 366, 920, 503, 583, 951, 375, 716, 341, 246, 957, 390, 1000, 450, 347, 491, 865, 553, 772,
    285, 979, 302, 833, 428, 334, 223, 355, 961, 642, 602, 310, 273, 554, 453, 912, 296, 349, 746,
    363, 337, 659, 466, 386, 237, 957, 596, 512, 916, 986, 281, 905, 578, 240, 230, 989
  ) / 1000
  found <- edge_shares(gwish_state(11, edge_prior = 0.5), crossprod(scale(mtcars)), 32, 4000, 3)
  expect_lt(max(abs(found[upper.tri(found)] - expected)), 0.05)
  expect_lt(attr(found, "stand_in"), 0.05)
})

test_that("a correlated D, pinned pairs and a fractional n give the enumerated posterior", {
  withr::local_seed(1)
  S <- 9.5 * unname(cor(swiss[1:4]))
  D <- 8 * stats::toeplitz(0.7^(0:3))
  prior <- replace(matrix(0.4, 4, 4), c(2, 5, 3, 9), c(1, 1, 0, 0))
  expected <- gwish_posterior(
    S = S, n = 9.5, delta = 10, D = D, edge_prior = prior, mean = "zero", standardize = FALSE
  )
  state <- gwish_state(1 - diag(4) - ring(4), 10, D, prior)
  expect_identical(state$graph[1, 2:3], 1:0)
  found <- edge_shares(state, S, 9.5, 3000, 2)
  expect_identical(found[1, 2:3], c(1, 0))
  expect_lt(max(abs(found - expected$edge_probs)), 0.035)
})

test_that("one variable has its gamma law, and two have theirs with no data", {
  withr::local_seed(1)
  state <- gwish_state(1, 2, 3)
  draws <- replicate(500, c((state <<- gwish_step(state, 4, 1.5))$precision))
  expect_gt(ks.test(draws * 7, "pchisq", 3.5)$p.value, 0.001)
  expect_lt(abs(edge_shares(gwish_state(2), matrix(0, 2, 2), 0, 2000)[1, 2] - 0.2), 0.035)
})

test_that("a change of units changes only the units of K", {
  S <- cars_scale(9) - diag(9)
  units <- tcrossprod(2^seq(-200, 200, by = 50))
  plain <- withr::with_seed(1, gwish_step(gwish_state(9), S, 31, sweeps = 40))
  scaled <- withr::with_seed(1, {
    gwish_step(gwish_state(9, D = diag(9) * units), S * units, 31, sweeps = 40)
  })
  expect_identical(scaled$graph, plain$graph)
  expect_identical(scaled$precision * units, plain$precision)
})

test_that("K follows a jump in the scale of the data at once, and survives one in their units", {
  withr::local_seed(1)
  S <- 1000 * stats::toeplitz(0.5^(0:9))
  settled <- gwish_step(gwish_state(10), S, 1000, sweeps = 50)
  spread <- function(state, S) max(abs(log(diag(chol2inv(chol(state$precision))) * 1000 / diag(S))))
  expect_lt(spread(gwish_step(settled, 1e8 * S, 1000), 1e8 * S), 0.3)
  units <- tcrossprod(10^rep(c(0, 12), 5))
  expect_lt(spread(gwish_step(settled, S * units, 1000, sweeps = 30), S * units), 0.3)
})

test_that("the first step keeps a graph that the data favour", {
  withr::local_seed(1)
  S <- 1e5 * solve(diag(10) - 0.45 * ring(10))
  expect_equal(gwish_step(gwish_state(ring(10), edge_prior = 0.01), S, 1e5)$graph, ring(10))
})

test_that("a stand-in that fails its audit warns once, and its summary says so", {
  withr::local_seed(1)
  state <- gwish_state(8, 40, 0.2 * diag(8) + 0.8, 0.5)
  none <- matrix(0, 8, 8)
  state <- expect_silent(gwish_step(state, none, 0, sweeps = 255))
  expect_warning(state <- gwish_step(state, none, 0), "stand-in", class = "gwish_accuracy")
  state <- expect_silent(gwish_step(state, none, 0, sweeps = 256))
  expect_gt(summary(state)$stand_in, 0.05)
  expect_output(print(state), "can shift an edge probability")
})

test_that("a K that is often singular is still positive definite, and warns once", {
  withr::local_seed(1)
  state <- gwish_state(1 - diag(8), 0.05, edge_prior = 1 - diag(8))
  warnings <- capture_warnings(for (i in 1:200) {
    state <- gwish_step(state, matrix(0, 8, 8), 0)
    chol(state$precision)
  })
  expect_length(warnings, 1)
  expect_match(warnings, "singular at double precision")
})

test_that("on a fixed graph it needs no new start, and keeps its small eigenvalues", {
  withr::local_seed(1)
  state <- gwish_state(ring(8), 0.3, edge_prior = NULL)
  residual <- vapply(1:400, function(i) {
    state <<- gwish_step(state, matrix(0, 8, 8), 0, sweeps = 3)
    chol(state$precision)[8, 8]^2
  }, 0)
  expect_identical(summary(state)$restarts, 0)
  expect_chisq_law(residual, 0.3)
})
