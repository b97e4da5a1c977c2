test_that("residual variances are those of the inverse, where the rows are many", {
  sigma <- stats::toeplitz(0.7^(0:39)) * tcrossprod(1:40)
  expect_equal(residual_variances(1e6 * sigma, 1e6), 1 / diag(solve(sigma)), tolerance = 1e-3)
  # Two near twins explain a third together, and neither does alone.
  sigma <- tcrossprod(rbind(c(1, 0, 0, 0), c(1, 0.01, 0, 0), c(0, 1, 0.3, 0), c(0, 0, 0, 1)))
  expect_equal(residual_variances(1e6 * sigma, 1e6), 1 / diag(solve(sigma)), tolerance = 1e-3)
})

test_that("they do not overfit few rows, nor vanish for a copy, nor fail without data", {
  withr::local_seed(1)
  x <- scale(noise_table(15, 200))
  expect_gt(mean(residual_variances(crossprod(x), 14)), 0.95)
  expect_gt(min(residual_variances(crossprod(x[, c(1, 1:3)]), 14)), 0.5)
  expect_identical(residual_variances(matrix(0, 3, 3), 0), c(1, 1, 1))
})

test_that("gaps leave the residual variances as they are", {
  x <- chain_rows(3000, 5, r = 0.95)
  gappy <- withr::with_seed(1, with_holes(x, 0.2))
  scale <- function(x) diag(short_search(x, standardize = FALSE, iter = 1)$D)
  expect_equal(scale(gappy), scale(x), tolerance = 0.1)
})

test_that("every verb has the same prior, in any units", {
  x <- as.matrix(chain_rows(60, 4, r = 0.3))
  other <- x * rep(c(1e-4, 0.37, 20, 1e5), each = 60) + 7
  exact <- gwish_posterior(x)
  expect_equal(gwish_posterior(other)$edge_probs, exact$edge_probs)
  expect_equal(gwish_posterior(S = cor(x), n = 60)$edge_probs, exact$edge_probs)
  fit <- gwish_search(other, tol = 0.004)
  expect_lt(max(abs(fit$edge_probs - exact$edge_probs)), 0.02)
  expect_identical(fit$edge_prior, list(a = 1, b = 4))
  expect_equal(fit$D * tcrossprod(apply(x, 2, sd)), exact$D)
  graphs <- lapply(1:2, function(row) as.matrix(exact, row))
  expected <- -diff(exact$graphs$log_evidence[1:2])
  expect_equal(gwish_bf(graphs[[1]], graphs[[2]], other), expected)
  expect_equal(-diff(gwish_evidence(graphs, other)), expected)
  expect_equal(gwish_evidence(graphs[[1]], x, D = exact$D), exact$graphs$log_evidence[1])
})

test_that("each delta of a vector has its own D", {
  x <- chain_rows(30, 4)
  each <- vapply(c(1, 3, 1, 10), function(delta) gwish_bf(ring(4), diag(4), x, delta = delta), 0)
  expect_equal(gwish_bf(ring(4), diag(4), x, delta = c(1, 3, 1, 10)), each)
  expect_refusal(gwish_bf(ring(4), diag(4), x, D = "identity"), "`D` must be \"auto\", `NULL`")
})

test_that("a posterior takes a beta prior, and given graphs stay equally likely", {
  prior <- gwish_posterior(S = matrix(0, 4, 4), n = 0, edge_prior = list(a = 2, b = 5))$graphs
  size <- function(k) integrate(function(q) dbinom(k, 6, q) * dbeta(q, 2, 5), 0, 1)$value
  expect_equal(c(rowsum(prior$prob, prior$size)), vapply(0:6, size, 0))
  given <- gwish_posterior(chain_rows(30, 4), list(ring(4), diag(4)))$graphs
  expect_equal(given$log_prior[1], given$log_prior[2])
})

test_that("noise has no edges, and a weak edge is not denied", {
  withr::local_seed(1)
  expect_lte(count_edges(expect_silent(gwish_search(noise_table(60, 50)))), 1)
  fit <- gwish_search(S = 49 * diag(8), n = 50)
  expect_gt(min(fit$edge_log_bf), log(0.1))
})

test_that("update() keeps what was automatic, and a given prior as it was", {
  x <- chain_rows(50, 4)
  again <- function(...) suppressWarnings(update(...), classes = "gwish_accuracy")
  fit <- short_search(x)
  expect_equal(again(fit, delta = 8)$D, short_search(x, delta = 8)$D)
  expect_equal(again(fit, data = x[1:30, ])$D, short_search(x[1:30, ])$D)
  own <- short_search(x, D = NULL, edge_prior = 0.3)
  expect_identical(again(own, delta = 8)[c("D", "edge_prior")], list(D = NULL, edge_prior = 0.3))
  expect_equal(again(own, D = "auto", edge_prior = "auto")$edge_probs, fit$edge_probs)
  expect_identical(nrow(short_search(x, start = fit, D = "auto")$size), 200L)
  expect_refusal(short_search(start = own, D = "auto"), "another prior")
})
