# Designs on which chains that agree can be wrong together. The truths come from enumeration.

chained <- function(n, p, r) matrix(rnorm(n * p), n) %*% chol(toeplitz(r^(seq_len(p) - 1)))

expect_right <- function(fit, probs) {
  testthat::expect_true(fit$converged)
  testthat::expect_lt(max(abs(fit$edge_probs - probs)), 0.07)
}

test_that("rival edges get their shares, however many the rows", {
  rivals <- (1e6 - 1) * matrix(c(1, 0.008, 0.00784, 0.008, 1, 0.9, 0.00784, 0.9, 1), 3)
  exact <- gwish_posterior(S = rivals, n = 1e6, edge_prior = 0.2)$edge_probs
  for (seed in 7:10) {
    expect_right(gwish_search(S = rivals, n = 1e6, seed = seed), exact)
  }
})

test_that("a tiny prior does not hold the chains in the empty graph", {
  withr::local_seed(1)
  for (prior in c(1e-15, 1e-20, 1e-8)) {
    x <- scale(chained(30, 4, 0.99))
    exact <- gwish_posterior(x, edge_prior = prior)$edge_probs
    expect_right(gwish_search(x, edge_prior = prior), exact)
  }
})

test_that("with the stand-in on, twelve free pairs among eleven variables match enumeration", {
  withr::local_seed(3)
  x <- scale(mtcars)
  # A forced path and two triangles, which the free pairs close into cycles and cliques.
  forced <- toeplitz(c(0, 1, rep(0, 9)))
  forced[cbind(c(1, 6), c(3, 8))] <- 1
  free <- which(upper.tri(forced) & forced == 0 & col(forced) - row(forced) <= 3)
  free <- sort(sample(free, 12))
  states <- as.matrix(expand.grid(rep(list(0:1), 12)))
  forced <- forced * upper.tri(forced)
  graphs <- lapply(seq_len(nrow(states)), function(i) replace(forced, free, states[i, ]))
  log_weight <- gwish_evidence(graphs, x, tol = 1e-3) + rowSums(states) * qlogis(0.4)
  probs <- c(proportions(exp(log_weight - max(log_weight))) %*% states)
  prior <- replace(forced, free, 0.4)
  fit <- gwish_search(x, edge_prior = prior + t(prior), tol = 0.006)
  expect_gt(fit$diagnostics$stand_in, 0)
  expect_gt(sum(probs > 0.1 & probs < 0.9), 3)
  expect_lt(max(abs(fit$edge_probs[free] - probs)), 0.02)
})

test_that("the Bayes factors of a few forbidden and forced pairs are right", {
  x <- scale(iris[1:4])
  pins <- replace(matrix(0.2, 4, 4), c(4, 13, 7, 10), c(0, 0, 1, 1))
  fit <- gwish_search(x, edge_prior = pins)
  for (pair in list(c(4, 13), c(7, 10))) {
    exact <- gwish_posterior(x, edge_prior = replace(pins, pair, 0.5))$edge_probs[pair[1]]
    expect_equal(min(fit$edge_log_bf[pair[1]], 8), min(qlogis(exact), 8), tolerance = 0.1)
  }
  expect_false(any(grepl("forbids or forces", fit$notes)))
})

test_that("a tighter `tol` tabulates the constants of a search that goes on", {
  x <- scale(swiss[1:5])
  fit <- gwish_search(x, edge_prior = 0.5)
  longer <- gwish_search(start = fit, tol = 0.003)
  expect_identical(longer$diagnostics$stand_in, 0)
  expect_gt(longer$diagnostics$burn_in, nrow(fit$size))
  expect_lte(max(longer$draws$sweep), nrow(longer$size))
  expect_lt(max(abs(longer$edge_probs - gwish_posterior(x, edge_prior = 0.5)$edge_probs)), 0.01)
})

test_that("searches of different data have independent draws", {
  withr::local_seed(2)
  sizes <- lapply(1:2, function(i) gwish_search(chained(400, 6, 0.4), iter = 500)$draws$diagonal)
  expect_lt(max(abs(cor(t(sizes[[1]]), t(sizes[[2]])))), 0.15)
})

test_that("a verdict names the unsettled edges, and says when a run is of no use", {
  fit <- suppressWarnings(gwish_search(mtcars, iter = 40), classes = "gwish_accuracy")
  pairs <- as.data.frame(fit)
  worst <- pairs[which.max(pairs$error), ]
  expect_true(all(pairs$unsettled[pairs$error > 0.05]))
  expect_match(fit$diagnostics$problems, paste(worst$from, "-", worst$to), all = FALSE)
  expect_match(fit$diagnostics$problems, paste(sum(pairs$unsettled), "of 55"), all = FALSE)
  expect_warning(gwish_search(mtcars, iter = 2), "of no use", class = "gwish_accuracy")
})
