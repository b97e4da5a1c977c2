expect_enumerated <- function(fit, probs) {
  miss <- abs(fit$edge_probs - probs)
  testthat::expect_true(fit$converged)
  testthat::expect_lt(max(miss), 0.01)
  testthat::expect_lt(max(miss - 4.5 * fit$edge_error), 1e-4)
}

test_that("edge probabilities are those of enumeration, for each prior", {
  x <- scale(swiss[1:5])
  each <- outer(1:5, 1:5, "+") / 10
  each[1, 2] <- each[2, 1] <- 1
  each[1, 4] <- each[4, 1] <- 0
  priors <- list(
    list(edge_prior = 0.3), list(edge_prior = each), list(edge_prior = 0.5, mean = "zero"),
    list(edge_prior = 0.5, delta = 6, D = 2 * toeplitz(0.6^(0:4)) * tcrossprod(sqrt(1:5)))
  )
  for (prior in priors) {
    exact <- do.call(gwish_posterior, c(list(x), prior))
    expect_enumerated(do.call(gwish_search, c(list(x, tol = 0.002), prior)), exact$edge_probs)
  }
})

test_that("a beta prior gives the mixture of the common probabilities", {
  x <- scale(swiss[1:4])
  pairs <- which(upper.tri(diag(4)))
  present <- as.matrix(expand.grid(rep(list(0:1), 6)))
  graphs <- lapply(1:64, function(i) replace(matrix(0, 4, 4), pairs, present[i, ]))
  size <- rowSums(present)
  log_weight <- gwish_evidence(graphs, x) + lbeta(1 + size, 3 + 6 - size)
  weight <- proportions(exp(log_weight - max(log_weight)))
  probs <- replace(matrix(0, 4, 4), pairs, weight %*% present)
  fit <- gwish_search(x, edge_prior = list(a = 1, b = 3), model = "gaussian", tol = 0.002)
  expect_enumerated(fit, probs + t(probs))
})

test_that("a forced complete graph gives the Wishart mean, in the units of the data", {
  x <- as.matrix(swiss[1:4])
  fit <- gwish_search(x, D = NULL, edge_prior = matrix(1, 4, 4), model = "gaussian", iter = 4000)
  expected <- (3 + 46 + 3) * solve(diag(4) + 46 * cor(x)) / tcrossprod(apply(x, 2, sd))
  expect_lt(max(abs(fit$precision - expected) / sqrt(tcrossprod(diag(expected)))), 0.02)
  expect_true(all(fit$size == 6))
})

test_that("without data it gives the prior", {
  fit <- gwish_search(S = matrix(0, 20, 20), n = 0, edge_prior = 0.2, iter = 2000)
  expect_lt(abs(mean(fit$edge_probs[upper.tri(diag(20))]) - 0.2), 0.003)
  expect_lt(abs(sd(fit$size) / sqrt(190 * 0.2 * 0.8) - 1), 0.05)
})

test_that("units, and sums of squares in place of data, change nothing", {
  fit <- gwish_search(swiss)
  rescaled <- gwish_search(swiss * rep(2^c(-20, 0, 3, 9, 20, 1), each = 47))
  expect_equal(rescaled$edge_probs, fit$edge_probs)
  summed <- gwish_search(S = 46 * cov(swiss), n = 47)
  expect_lt(max(abs(summed$edge_probs - fit$edge_probs) - 6 * fit$edge_error), 0.01)
})

test_that("the seed alone decides the bits, and R's stream is left alone", {
  withr::local_seed(1)
  before <- .Random.seed
  fit <- gwish_search(mtcars, threads = 1)
  expect_identical(gwish_search(mtcars, threads = 2), fit)
  expect_false(identical(gwish_search(mtcars, seed = 2)$edge_probs, fit$edge_probs))
  expect_identical(.Random.seed, before)
})

test_that("a run goes on from a result, or begins at a graph", {
  fit <- gwish_search(swiss, iter = 300)
  longer <- gwish_search(start = unserialize(serialize(fit, NULL)), iter = 2700)
  expect_identical(longer$size[1:300, ], fit$size)
  expect_identical(dim(longer$size), c(3000L, 4L))
  expect_lt(max(longer$edge_error), 0.5 * max(fit$edge_error))
  expect_identical(gwish_search(swiss, start = fit, iter = 2700), longer)
  expect_refusal(gwish_search(swiss[-1, ], start = fit), "other data or another prior")
  expect_refusal(gwish_search(start = fit, delta = 4), "other data or another prior")
  expect_refusal(gwish_search(swiss * 2, start = fit), "other data or another prior")
  expect_refusal(gwish_search(swiss + 50, start = fit), "other data or another prior")
  expect_refusal(gwish_search(start = fit, chains = 2), "Leave `chains` out")
  fit$state$run <- fit$state$run[1:50]
  expect_refusal(gwish_search(start = fit), "`start` is damaged")

  begun <- gwish_search(swiss, start = as.data.frame(t(combn(names(swiss), 2))))
  expect_lt(max(abs(begun$edge_probs - longer$edge_probs) - 5 * begun$edge_error), 0.02)
})

test_that("a run goes on under the same prior, however that is written", {
  fit <- short_search(swiss, edge_prior = list(a = 1, b = 9))
  again <- short_search(start = fit, edge_prior = list(b = 9, a = 1), model = "auto", mean = "u")
  expect_identical(again, short_search(start = fit))
  expect_refusal(gwish_search(start = fit, edge_prior = list(b = 1, a = 9)), "another prior")
  prior <- matrix(0.3, 6, 6)
  fit <- short_search(swiss, edge_prior = prior, D = diag(1:6), standardize = TRUE)
  again <- short_search(start = fit, edge_prior = prior, D = diag(1:6))
  expect_identical(again, short_search(start = fit))
})

test_that("without data, the size under a beta prior spreads over its range", {
  prior <- list(a = 2, b = 4)
  fit <- short_search(S = matrix(0, 15, 15), n = 0, edge_prior = prior, iter = 15000)
  expect_lt(abs(mean(fit$size) / 105 - 1 / 3), 0.015)
  expect_lt(abs(sd(fit$size) / sqrt(105 * 8 * 111 / (36 * 7)) - 1), 0.05)
})

test_that("several total scores are never called converged", {
  totals <- cbind(swiss, A = swiss[[1]] + swiss[[2]], B = swiss[[3]] + swiss[[4]])
  fit <- suppressWarnings(gwish_search(totals), classes = "gwish_warning")
  expect_false(fit$converged)
  expect_match(fit$diagnostics$problems, "determined by others", all = FALSE)
})

test_that("more columns than rows, copies, and one column all give finite answers", {
  withr::local_seed(1)
  wide <- matrix(rnorm(5 * 12), 5)
  for (x in list(wide, cbind(swiss, copy = swiss[[1]]), swiss[1], swiss[3:4, ])) {
    fit <- suppressWarnings(gwish_search(x, effort = 0.1), classes = "gwish_warning")
    fields <- fit[c("edge_probs", "edge_error", "edge_log_bf", "precision", "partial")]
    expect_true(all(is.finite(unlist(fields))))
  }
})

test_that("a run that falls short says so", {
  expect_warning(fit <- gwish_search(mtcars, iter = 3), "too short", class = "gwish_accuracy")
  expect_false(fit$converged)
  expect_warning(gwish_search(mtcars, tol = 1e-4, effort = 0.01), "above `tol`")
  cars <- scale(mtcars[1:8])
  informed <- function() gwish_search(cars, delta = 30, D = 30 * cor(cars), iter = 99)
  expect_warning(informed(), "stand-in", class = "gwish_accuracy")
})

test_that("the stored draws do not grow with the sweeps", {
  expect_lte(length(gwish_search(swiss[1:3], iter = 20000)$draws$count), 2000)
})

test_that("bad input is named", {
  expect_refusal(gwish_search(), "`data`")
  expect_refusal(gwish_search(swiss, edge_prior = 1.2), "`edge_prior`")
  expect_refusal(gwish_search(swiss, edge_prior = diag(3)), "`edge_prior`")
  expect_refusal(gwish_search(swiss, edge_prior = list(a = 1)), "`list(a = , b = )`")
  expect_refusal(gwish_search(swiss, edge_prior = list(a = 1, b = 0)), "`edge_prior$b`")
  expect_refusal(gwish_search(swiss, edge_prior = 1e-300), "at least 1e-50")
  expect_refusal(gwish_search(swiss, delta = 0), "`delta`")
  expect_refusal(gwish_search(swiss, D = matrix(1, 6, 6)), "`D`")
  expect_refusal(gwish_search(swiss, chains = 65), "`chains`")
  expect_refusal(gwish_search(swiss, iter = 2.5), "`iter`")
  expect_refusal(gwish_search(swiss, tol = -1), "`tol`")
  expect_refusal(gwish_search(swiss, model = "gcgm"), "`model`")
  expect_refusal(gwish_search(swiss, burnin = 100), "Burn-in is automatic")
  expect_refusal(gwish_search(swiss, start = ring(4)), "`start` has 4 vertices")
  expect_refusal(gwish_search(replace(swiss, cbind(2, 3), Inf)), "infinite value in row 2")
  expect_refusal(gwish_search(matrix(0, 2, 3001)), "limit of 3,000")
})

test_that("a time limit stops a long search", {
  limited <- function() {
    on.exit(setTimeLimit())
    setTimeLimit(elapsed = 0.3)
    gwish_search(mtcars, iter = 1e7)
  }
  expect_error(limited(), gettext("reached elapsed time limit", domain = "R"), fixed = TRUE)
})
