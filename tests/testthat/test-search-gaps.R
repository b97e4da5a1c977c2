# Gaps that hold most of the information, against the truths of helper-gaps.R; and memory.

normal_table <- function(n, p) {
  matrix(stats::rnorm(n * p), n, dimnames = list(NULL, letters[seq_len(p)]))
}

expect_truth <- function(fit, truth) {
  pairs <- upper.tri(fit$edge_probs)
  allowed <- 0.02 + 3 * sqrt(fit$edge_error[pairs]^2 + truth$error^2)
  testthat::expect_true(fit$converged)
  testthat::expect_lt(max(abs(fit$edge_probs[pairs] - truth$probs) - allowed), 0)
}

# Under the priors that the truths have.
plain_search <- function(x, model = "gaussian") {
  gwish_search(x, D = NULL, edge_prior = 0.2, model = model, standardize = FALSE, threads = 1)
}

test_that("the truths agree with enumeration where nothing is missing", {
  set.seed(1)
  x <- normal_table(25, 4) + stats::rnorm(25) / 1.5
  exact <- gwish_posterior(x, D = NULL, edge_prior = 0.2, model = "gaussian")$edge_probs
  expect_lt(max(abs(monotone_truth(x, draws = 5000)$probs - exact[upper.tri(exact)])), 0.005)
})

test_that("a column from a small substudy gets its edge, in both models", {
  set.seed(1)
  x <- normal_table(4000, 2)
  x[, 1] <- replace(0.8 * x[, 2] + 0.6 * x[, 1], -(1:30), NA)
  for (model in c("gaussian", "copula")) {
    fit <- gwish_search(x, model = model, threads = 1)
    expect_true(fit$converged)
    expect_gt(fit$edge_probs[1, 2], 0.99)
  }
})

test_that("an undecided edge of a rare binary column has its probability", {
  set.seed(4)
  x <- normal_table(1500, 2)
  x[, 1] <- replace(x[, 1] + 0.5 * x[, 2] > 0, -(1:40), NA)
  expect_truth(plain_search(x, "copula"), copula_pair_truth(x))
})

test_that("a rare column may make its neighbours dependent, or need an edge to cancel that", {
  set.seed(2)
  cause <- effect <- normal_table(3000, 3)
  cause[, 2:3] <- cause[, 2:3] + 0.6 * cause[, 1]
  effect[, 1] <- effect[, 1] + 0.8 * (effect[, 2] + effect[, 3])
  for (x in list(cause, effect)) {
    x[-(1:30), 1] <- NA
    expect_truth(plain_search(x), monotone_truth(x))
  }
})

cohorts <- function(n) {
  x <- normal_table(n, 3) %*% chol(stats::toeplitz(0.7^(0:2)))
  x[seq_len(n / 2), 1] <- x[-seq_len(n / 2), 2] <- NA
  `colnames<-`(x, c("old", "new", "age"))
}

test_that("columns that are never seen together are named, until the run is long enough", {
  set.seed(1)
  x <- cohorts(2000)
  expect_warning(
    fit <- gwish_search(x, iter = 500, threads = 1), "old and new are never seen together",
    class = "gwish_accuracy"
  )
  expect_false(fit$converged)
  forbidden <- replace(matrix(0.2, 3, 3), c(2, 4), 0)
  expect_true(gwish_search(x, edge_prior = forbidden, threads = 1)$converged)
  x <- cohorts(100)
  expect_truth(plain_search(x), cohort_truth(x))
})

test_that("scattered and planned gaps raise no alarm", {
  set.seed(3)
  x <- normal_table(300, 6) + stats::rnorm(300)
  expect_true(gwish_search(replace(x, stats::runif(1800) < 0.35, NA), threads = 1)$converged)
  expect_true(gwish_search(replace(x, row(x) %% 3 == col(x) %% 3, NA), threads = 1)$converged)
})

test_that("a search with a substudy goes on from its state, with the same bits on any threads", {
  set.seed(5)
  x <- normal_table(400, 4) + stats::rnorm(400)
  x[-(1:40), 1:2] <- NA
  again <- function(threads) {
    first <- suppressWarnings(gwish_search(x, iter = 30, threads = threads))
    suppressWarnings(gwish_search(start = first, iter = 30, threads = threads))
  }
  fit <- again(1)
  expect_equal(nrow(fit$size), 60)
  expect_identical(again(2)$edge_probs, fit$edge_probs)
})

test_that("too many latent values are refused before the table is read", {
  x <- as.data.frame(rep(list(seq_len(5e5)), 20), col.names = paste0("x", 1:20))
  expect_error(
    gwish_search(x, model = "copula", chains = 64), "Lower `chains` to 25", class = "gwish_error"
  )
})
