# The default beta prior where the data say little, so that the number of edges ranges widely.

noise <- function(n, p) {
  withr::with_seed(n + p, matrix(stats::rnorm(n * p), n))
}

test_that("noise converges in silence, after a short burn-in", {
  x <- noise(60, 50)
  gaps <- replace(x[, 1:20], withr::with_seed(1, sample(1200, 180)), NA)
  fits <- expect_no_warning(list(
    gwish_search(x), gwish_search(x, chains = 1), gwish_search(gaps),
    gwish_search(x[, 1:20], model = "copula")
  ))
  for (fit in fits) {
    expect_true(fit$converged)
    expect_lt(fit$diagnostics$burn_in, nrow(fit$size))
    expect_lte(sum(as.matrix(fit)) / 2, 1)
    expect_false(anyNA(fit$edge_log_bf))
  }
})

test_that("very few rows converge, with a small shift from the stand-in", {
  fit <- expect_no_warning(gwish_search(noise(8, 30)))
  expect_gt(sd(fit$size), 10)
  expect_lt(fit$diagnostics$stand_in, 0.02)
})

test_that("weak data on six variables give the probabilities and Bayes factors of enumeration", {
  x <- noise(15, 6) + withr::with_seed(1, 0.6 * rnorm(15))
  fit <- gwish_search(x, model = "gaussian", iter = 4000)
  exact <- enumerated_bf(x, model = "gaussian", tol = 0.01, edge_prior = list(a = 1, b = 6))
  expect_gt(fit$diagnostics$stand_in, 0)
  expect_false(any(fit$edge_bound))
  expect_lt(max(bf_misses(fit, exact)), 0.1)
})

test_that("without data the number of edges has the beta-binomial law", {
  fit <- gwish_search(S = matrix(0, 24, 24), n = 0, iter = 5000)
  size <- 0:276
  law <- exp(lchoose(276, size) + lbeta(1 + size, 24 + 276 - size) - lbeta(1, 24))
  expect_true(fit$converged)
  expect_lt(max(abs(ecdf(fit$size)(size) - cumsum(law))), 0.03)
  expect_lt(abs(sd(fit$size) / sqrt(sum(law * size^2) - sum(law * size)^2) - 1), 0.08)
  expect_lt(max(abs(fit$edge_log_bf)), 0.05)
})
