CHAIN <- stats::toeplitz(0.6^(0:2))
CHAIN_PARTIALS <- -stats::cov2cor(solve(CHAIN))[upper.tri(CHAIN)]
CUTS <- c(-0.8, 0, 1)

# About `n` rows of a chain. They are the likelier to be sampled, the larger its first variable is,
# and the more its ends agree. Unweighted, those ends have a partial correlation of 0.17.
biased_survey <- function(n) {
  e <- matrix(stats::rnorm(6 * n), 2 * n) %*% chol(CHAIN)
  age <- stats::rnorm(2 * n)
  chance <- 0.12 + 0.8 * stats::plogis(1.5 * e[, 1] * (1 + e[, 3]) + age - 1)
  taken <- stats::runif(2 * n) < chance
  list(e = e[taken, ], about = data.frame(age = age[taken]), w = 1 / chance[taken])
}

# The heavy rows, whose first value is low, have the most gaps.
with_low_gaps <- function(x) {
  low <- stats::plogis(-2 * (x[, 1] - mean(x[, 1])))
  x[, 2:3][stats::runif(2 * nrow(x)) < outer(low, c(0.7, 0.4))] <- NA
  x
}

as_items <- function(x, cuts = CUTS) {
  array(findInterval(x, cuts), dim(x))
}

# One chain that all but keeps to the complete graph, with the rows taken as they are.
saturated <- function(x, ..., model = "gaussian", iter = 150) {
  suppressWarnings(
    gwishart::gwish_search(x, ..., model = model, edge_prior = 0.999, chains = 1, iter = iter),
    classes = "gwish_accuracy"
  )
}

partial_draws <- function(fit) {
  pair_draws(fit$draws, all_pairs(fit$p))
}

test_that("weights that go with the values and the gaps give the population's network", {
  withr::local_seed(1)
  survey <- biased_survey(6000)
  shifted <- survey$e + survey$about$age
  fit <- function(x, ...) saturated(with_low_gaps(x), weights = survey$w, ...)
  fits <- list(
    fit(survey$e), fit(as_items(survey$e), model = "copula"), fit(survey$e, model = "copula"),
    fit(shifted, covariates = survey$about),
    fit(as_items(shifted), covariates = survey$about, model = "copula")
  )
  for (one in fits) {
    expect_lt(max(abs(colMeans(partial_draws(one)) - CHAIN_PARTIALS)), 0.08)
  }
  expect_gt(saturated(survey$e)$partial[1, 3], 0.13)
  expect_gt(mean(survey$e[, 1]), 0.25)
  expect_lt(max(abs(fits[[1]]$centre)), 0.07)
  expect_null(fits[[1]]$covariates)
  for (one in fits[c(2, 5)]) {
    expect_lt(max(abs(vapply(one$columns, `[[`, CUTS, "thresholds") - CUTS)), 0.12)
  }
  margin <- fits[[3]]$columns[[1]]
  expect_lt(max(abs(stats::approx(margin$values[-1], margin$thresholds, -1:1)$y - -1:1)), 0.07)
  for (one in fits[4:5]) {
    expect_lt(max(abs(one$covariates$coefficients[[2]] - 1)), 0.1)
  }
})

test_that("weighted estimates vary from sample to sample as their posteriors say", {
  withr::local_seed(2)
  scores <- replicate(40, {
    survey <- biased_survey(400)
    vapply(c("gaussian", "copula"), function(model) {
      x <- with_low_gaps(if (model == "copula") as_items(survey$e) else survey$e)
      draws <- partial_draws(saturated(x, weights = survey$w, model = model))
      (colMeans(draws) - CHAIN_PARTIALS) / apply(draws, 2, stats::sd)
    }, CHAIN_PARTIALS)
  })
  # The root mean square of 120 standard normals has a standard deviation of 0.065; these come
  # in threes, and complete rows give 1.1, as the heavy rows are not typical.
  expect_lt(max(abs(sqrt(apply(scores^2, 2, mean)) - 1)), 0.3)
})

test_that("rows that are given five times, at a design effect of 5, count as given once", {
  withr::local_seed(3)
  z <- matrix(stats::rnorm(600), 200) %*% chol(stats::toeplitz(0.3^(0:2)))
  x <- replace(z, stats::runif(600) < 0.35, NA)
  about <- data.frame(age = stats::rnorm(200))
  cases <- list(
    list(x, "gaussian"), list(x + about$age, "gaussian", about),
    list(replace(z, cbind(41:200, 3), NA), "gaussian"), list(as_items(x, 0), "copula"),
    list(as_items(x + about$age), "copula", about)
  )
  spreads <- function(times, x, model, about = NULL) {
    rows <- rep(1:200, times)
    given <- list(
      data = x[rows, ], model = model, covariates = about[rows, , drop = FALSE], D = NULL,
      edge_prior = 0.999
    )
    setup <- search_setup(given, checks = FALSE)
    setup$problem$data$inflation <- times
    sweeps <- if (model == "copula") 12000 else 3000
    fit <- search_from(setup, search_settings(1, NULL, 1, sweeps, 1, 1))
    apply(partial_draws(fit), 2, stats::sd)
  }
  # Without more noise in the latent values, the ratio would be 0.7 to 0.85.
  for (case in cases) {
    ratio <- do.call(spreads, c(5, case)) / do.call(spreads, c(1, case))
    expect_equal(mean(ratio), 1, tolerance = 0.08)
  }
})

test_that("the design effect that the reader finds reaches the chains", {
  withr::local_seed(7)
  x <- with_low_gaps(matrix(stats::rnorm(600), 200) %*% chol(CHAIN))
  spread <- function(...) mean(apply(partial_draws(saturated(..., iter = 1000)), 2, stats::sd))
  id <- rep(1:200, 4)
  expect_equal(suppressWarnings(spread(x[id, ], id = id)) / spread(x), 1, tolerance = 0.15)
})

test_that("weighted persons with gaps keep the variance within them", {
  withr::local_seed(4)
  id <- rep(1:1500, each = 3)
  x <- matrix(stats::rnorm(13500), 4500) %*% chol(CHAIN) + stats::rnorm(1500)[id]
  x[stats::runif(13500) < 0.25] <- NA
  fit <- saturated(
    x,
    covariates = data.frame(id = factor(id)), weights = exp(stats::rnorm(1500))[id] * (1 + 1:3),
    standardize = FALSE
  )
  expect_equal(solve(fit$precision), CHAIN, tolerance = 0.08, ignore_attr = TRUE)
})

test_that("a row of weight 0 is left out, and a weighted search goes on and predicts", {
  withr::local_seed(5)
  survey <- biased_survey(150)
  x <- as.data.frame(with_low_gaps(as_items(survey$e)))
  for (model in c("gaussian", "copula")) {
    fit <- brief_search(x, weights = survey$w, model = model)
    more <- brief_search(rbind(x, c(2.5, NA, 1)), weights = c(survey$w, 0), model = model)
    expect_equal(more$edge_probs, fit$edge_probs)
    expect_identical(more$weights$zero, 1L)
    expect_false(any(grepl("No value", more$notes)))
    expect_refusal(
      gwish_search(x, weights = survey$w * is.na(x$V3), model = model), "Only rows whose weight"
    )
    faint <- replace(survey$w, 1:50, 1e-200)
    expect_true(all(is.finite(brief_search(survey$e, weights = faint, model = model)$partial)))
    expect_false(anyNA(predict(fit, x)))
    longer <- suppressWarnings(gwish_search(start = fit, iter = 40))
    expect_gt(count_draws(longer$draws), count_draws(fit$draws))
    expect_gt(suppressWarnings(gwish_check(longer, x, 50, weights = survey$w))$p_value, 0.05)
  }
})

test_that("groups that differ only in how they were sampled do not differ once weighted", {
  withr::local_seed(6)
  survey <- biased_survey(3000)
  x <- rbind(survey$e, matrix(stats::rnorm(6000), 2000) %*% chol(CHAIN))
  group <- rep(1:2, c(nrow(survey$e), 2000))
  for (model in c("gaussian", "copula")) {
    gap <- function(...) {
      fit <- suppressWarnings(gwish_compare(
        with_low_gaps(if (model == "copula") as_items(x) else x), group,
        model = model, iter = 100, chains = 1, ...
      ))
      abs(diff(fit$partial[1, 3, ]))
    }
    expect_lt(gap(weights = c(survey$w, rep(1, 2000))), 0.04)
    expect_gt(gap(), 0.08)
  }
})
