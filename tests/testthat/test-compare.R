test_that("on three variables the posterior is that of a plain Metropolis sampler", {
  withr::local_seed(1)
  R <- lapply(c(0.6, 0.3, 0.7), function(r) {
    stats::cov2cor(stats::rWishart(1, 30, stats::toeplitz(r^(0:2)))[, , 1])
  })
  n <- c(10, 30, 20)
  wanted <- sample_plainly(R, n, edge = 0.4, differs = 0.5, scale = 0.3, chains = 400, sweeps = 120)
  fit <- gwish_compare(
    S = R, n = n, edge_prior = 0.4, difference_prior = 0.5, difference_scale = 0.3, tol = 0.005
  )
  upper <- upper.tri(R[[1]])
  expect_within(fit$edge_probs[upper], wanted$edge, 0.03)
  expect_within(fit$difference_probs[upper], wanted$differs, 0.03)
  expect_within(apply(fit$partial, 3, `[`, upper), wanted$partial, 0.02)
})

test_that("on two variables it is numerical integration, from no evidence to overwhelming", {
  cases <- list(
    list(r = c(0.3, 0.1), n = c(50, 80)), list(r = c(0.2, 0.2), n = c(300, 900)),
    list(r = c(0, 0.02), n = c(900, 900)), list(r = c(0.7, 0.1), n = c(5, 8)),
    list(r = c(0.9, 0.8), n = c(300, 300)), list(r = c(0.9, 0.5), n = c(100, 100)),
    list(r = c(0.6, -0.2), n = c(600, 400)), list(r = c(0.8, 0.6, 0.9), n = c(200, 100, 300)),
    list(r = seq(0.1, 0.6, length.out = 14), n = rep(30, 14))
  )
  for (case in cases) {
    exact <- integrate_two(case$r, case$n)
    fit <- gwish_compare(S = correlations_of_two(case$r), n = case$n)
    expect_within(c(fit$edge_probs[2], fit$difference_probs[2]), c(exact$edge, exact$differs), 0.02)
    expect_within(fit$partial[1, 2, ], exact$partial, 0.02)
    expect_within(fit$log_bf, exact$log_bf, 0.1 + 0.03 * abs(exact$log_bf))
    expect_right_or_bound(fit$difference_log_bf[2], fit$difference_bound[2], exact$log_bf, 0.2)
    expect_true(fit$converged)
  }
})

test_that("a small group keeps its very strong edge", {
  exact <- integrate_two(c(0.99, 0.6), c(60, 3000))
  fit <- expect_no_warning(gwish_compare(S = correlations_of_two(c(0.99, 0.6)), n = c(60, 3000)))
  expect_within(fit$partial[1, 2, ], exact$partial, 0.002)
  expect_right_or_bound(fit$log_bf, fit$log_bf_bound, exact$log_bf, 0.2 * exact$log_bf)
  expect_true(as.data.frame(fit)$bound)
  expect_output(print(fit), "1.00 +>100 +0.99 +0.60")
})

test_that("one strong edge that differs leaves its neighbours common", {
  K <- stats::toeplitz(c(1, -0.3, 0, 0, 0, 0))
  S <- list(a = solve(K), b = solve(replace(K, c(2, 7), -0.9)))
  fit <- gwish_compare(S = S, n = c(1000, 1000))
  expect_identical(as.character(summary(fit)$edges$verdict), c("differs", rep("common", 4)))
  expect_within(fit$partial[1, 2, ], c(0.3, 0.9), 0.03)
  expect_within(fit$partial[2, 3, ], 0.3, 0.01)
})

test_that("fifty groups are compared, and the one that differs shows", {
  withr::local_seed(1)
  K <- ring_precision(5)
  x <- rbind(rows_of_precision(K, 49 * 60), rows_of_precision(replace(K, c(8, 12), 0.5), 300))
  fit <- gwish_compare(x, c(rep(1:49, 60), rep(50, 300)), tol = 0.03)
  expect_true(fit$converged)
  expect_identical(which(fit$difference_probs > 0.5), c(8L, 12L))
  expect_identical(unname(which.min(fit$partial[2, 3, ])), 50L)
})

test_that("on two variables the Bayes factor does not depend on the priors of the links", {
  r <- c(0.4, 0.1)
  n <- c(150, 200)
  exact <- integrate_two(r, n, scale = 0.3, delta = 6)$log_bf
  for (prior in list(0, 1e-4, 0.9, 1, list(a = 0.5, b = 4))) {
    fit <- gwish_compare(
      S = correlations_of_two(r), n = n, difference_prior = prior, difference_scale = 0.3,
      delta = 6, edge_prior = 0.7, iter = 2000
    )
    expect_within(fit$log_bf, exact, 0.2)
    expect_right_or_bound(fit$difference_log_bf[2], fit$difference_bound[2], exact, 0.2)
  }
})

test_that("the path gives the Bayes factor that a long run counts", {
  withr::local_seed(3)
  K <- ring_precision(5)
  x <- rbind(rows_of_precision(K, 250), rows_of_precision(without_edges(K, cbind(2, 3)), 250))
  for (prior in list(0.3, list(a = 1, b = 2))) {
    compare <- function(iter) {
      gwish_compare(x, 1:500 > 250, difference_prior = prior, edge_prior = 0.5, iter = iter)
    }
    long <- compare(8000)
    none <- long$differences == 0
    prior_none <- if (is.list(prior)) 2 / (2 + long$size) else (1 - prior)^long$size
    counted <- log(mean(!none) / mean(none * (1 / prior_none - 1)))
    expect_gt(counted, 1)
    expect_within(c(long$log_bf, suppressWarnings(compare(150))$log_bf), counted, 0.3)
  }
})

test_that("where no edge may differ it is the search of the pooled groups", {
  x <- swiss[-5]
  group <- swiss$Catholic > 50
  fit <- gwish_compare(x, group, difference_prior = 0, inflation = 1, tol = 0.01)
  expect_true(all(fit$difference_probs == 0) && all(fit$differences == 0))
  expect_true(all(is.finite(c(fit$log_bf, fit$difference_log_bf))))

  # The search's prior also says a little of the variances, so the two agree only as the rows grow.
  withr::local_seed(1)
  x <- rows_of_precision(ring_precision(6), 400)
  group <- rep(1:2, c(150, 250))
  for (model in c("gaussian", "copula")) {
    fit <- gwish_compare(x, group, difference_prior = 0, inflation = 1, model = model)
    pooled <- gwish_search(x, model = model)
    expect_identical(fit$edge_prior, pooled$edge_prior)
    expect_within(fit$edge_probs, pooled$edge_probs, 0.08)
    expect_within(fit$partial[, , 1], pooled$partial, 0.02)
  }
})

test_that("the order of the groups, their means and their units change nothing", {
  fit <- gwish_compare(iris, "Species", tol = 0.01)
  turned <- gwish_compare(iris[1:4], factor(iris$Species, rev(levels(iris$Species))), tol = 0.01)
  errors <- sqrt(fit$difference_error^2 + turned$difference_error^2)
  expect_true(all(abs(fit$difference_probs - turned$difference_probs) <= 4 * errors + 0.002))
  expect_within(fit$partial, turned$partial[, , 3:1], 0.015)
  expect_within(fit$log_bf, turned$log_bf, 0.4)

  factors <- c(1, 1000, 0.01)[iris$Species]
  moved <- gwish_compare(iris[1:4] * factors + 7 / factors, iris$Species, tol = 0.01)
  expect_equal(moved$difference_probs, fit$difference_probs, tolerance = 0.02)
  expect_equal(moved$inflation, fit$inflation)
  expect_equal(
    rowMeans(moved$draws$versicolor$diagonal) * 1e6, rowMeans(fit$draws$versicolor$diagonal),
    tolerance = 0.02
  )
})

test_that("data that say nothing of differences leave the Bayes factors at 1", {
  S <- list(a = cor(swiss), b = cor(swiss))
  fit <- gwish_compare(S = S, n = c(400, 8), difference_scale = 0.01, tol = 0.03)
  expect_within(c(fit$log_bf, fit$difference_log_bf), 0, 0.25)
  expect_within(fit$difference_probs, fit$edge_probs / 2, 0.1)
  expect_false("differs" %in% summary(fit)$edges$verdict)
})

test_that("strongly correlated groups of one law do not differ, and a true difference shows", {
  withr::local_seed(7)
  sums <- rbind(diag(5), c(1, 1, 1, 0, 0))
  V <- tcrossprod(sums) + diag(c(rep(0, 5), 0.02))
  compare <- function(V, other = V, ...) {
    S <- lapply(list(V, other), function(V) stats::rWishart(1, 499, V)[, , 1])
    fit <- suppressWarnings(gwish_compare(S = S, n = c(500, 500), chains = 1, iter = 150, ...))
    list(S = S, fit = fit)
  }
  for (law in list(V, stats::toeplitz(0.9^(0:4)), 0.8 + diag(0.2, 5))) {
    expect_lte(sum(replicate(12, compare(law)$fit$log_bf) > log(3)), 1)
  }
  expect_gt(compare(V, replace(V, c(23, 28), 0.4))$fit$difference_probs[4, 5], 0.95)

  # The draws are in the units of the data.
  free <- compare(V, difference_prior = 1, difference_scale = 10, edge_prior = 1 - diag(6))
  for (g in 1:2) {
    expect_within(rowMeans(free$fit$draws[[g]]$diagonal) / diag(solve(free$S[[g]] / 499)), 1, 0.05)
  }
})

test_that("priors on the graph are those of a search", {
  prior <- replace(matrix(0.2, 4, 4), c(3, 9, 4, 13), c(0, 0, 1, 1))
  fit <- gwish_compare(iris, "Species", edge_prior = prior)
  expect_identical(unname(fit$edge_probs[1, 3:4]), c(0, 1))
  expect_identical(fit$difference_probs[1, 3], 0)

  # On one pair, a beta prior is its mean.
  r <- c(0.3, 0.1)
  beta <- list(a = 2, b = 1)
  shared <- gwish_compare(S = correlations_of_two(r), n = c(50, 80), edge_prior = beta)
  expect_within(shared$edge_probs[2], integrate_two(r, c(50, 80), edge = 2 / 3)$edge, 0.01)
})

test_that("swaps share a difference between twins", {
  # The third variable depends on the twins in one group, and the data cannot say on which.
  twins <- function(r) matrix(c(1, 0.9999, r, 0.9999, 1, r, r, r, 1), 3)
  fit <- gwish_compare(S = list(a = twins(0.1), b = twins(0)), n = c(2e4, 2e4), edge_prior = 0.01)
  expect_true(fit$converged)
  expect_within(fit$difference_probs[1:2, 3], 0.5, 0.06)
})

test_that("a planted difference is found in rows with gaps, in ranks and behind a covariate", {
  withr::local_seed(2)
  K <- ring_precision(5)
  x <- rbind(rows_of_precision(K, 600), rows_of_precision(replace(K, c(8, 12), 0.15), 600))
  group <- rep(c("a", "b"), each = 600)
  age <- stats::rnorm(1200)
  ordinal <- array(findInterval(x + (group == "a"), c(-1, 0, 1)), dim(x))
  variants <- list(
    list(replace(x, stats::runif(length(x)) < 0.15, NA)),
    list(ordinal, model = "copula"),
    list(data.frame(x + age * (group == "a") * 2, age), covariates = ~age),
    list(data.frame(exp(x + age * (group == "a")), age), covariates = ~age, model = "copula"),
    list(x, weights = stats::runif(1200, 1, 3) * ifelse(group == "a", 1, 100))
  )
  for (variant in variants) {
    fit <- suppressWarnings(
      do.call(gwish_compare, c(variant, list(group = group, iter = 100, permutations = 4))),
      classes = "gwish_accuracy"
    )
    expect_gt(fit$log_bf, 5)
    expect_identical(fit$p_value, 0.2)
    expect_gt(fit$difference_probs[2, 3], 0.99)
    expect_within(fit$partial[2, 3, ], c(0.3, -0.15), 0.1)
    expect_within(fit$partial[, , 1][-c(8, 12)], fit$partial[, , 2][-c(8, 12)], 0.1)
    expect_output(print(summary(fit)), "evidence that some edge differs")
  }
})

test_that("the copula sees a group whose edges are all weaker", {
  withr::local_seed(4)
  K <- ring_precision(6)
  x <- rbind(rows_of_precision(K, 800), rows_of_precision(0.3 * K + 0.7 * diag(6), 800))
  fit <- suppressWarnings(gwish_compare(x, rep(1:2, each = 800), model = "copula", iter = 100))
  expect_gt(fit$log_bf, 3)
})

test_that("permutation p-values are uniform, whatever the groups' means and variances", {
  withr::local_seed(6)
  p_values <- replicate(40, {
    x <- rows_of_precision(ring_precision(4), 90) * stats::rexp(90)^0.25
    x[1:30, ] <- 5 * x[1:30, ] + 20
    suppressWarnings(gwish_compare(x, 1:90 > 30, chains = 1, iter = 20, permutations = 3))$p_value
  })
  expect_gt(stats::chisq.test(tabulate(4 * p_values, 4))$p.value, 0.01)
})

test_that("threads and workers change no bit, and R's stream is left alone", {
  x <- transform(iris, Petal.Width = replace(Petal.Width, 1:5, NA))
  run <- function(...) {
    gwish_compare(x, "Species", model = "copula", iter = 100, tol = 0.2, permutations = 5, ...)
  }
  withr::local_seed(1)
  before <- .Random.seed
  one <- run(threads = 1)
  expect_identical(.Random.seed, before)
  expect_identical(run(threads = 2), one)
  skip_if_not_installed("future")
  skip_on_os("windows")
  skip_if_not(future::supportsMulticore())
  withr::local_options(gwishart.job_seconds = 0)
  plan <- future::plan("multicore", workers = 2)
  withr::defer(future::plan(plan))
  expect_identical(run(threads = 1), one)
})

test_that("a comparison that version 0.3.0 stored prints as it was, and does not go on", {
  old <- readRDS(test_path("fixtures", "comparison-0.3.0.rds"))
  words <- words_of(old)
  expect_match(words, "edge probability 0.2.*Inflation: 1.21, as partial correlations vary 21%")
  expect_match(words, "about 500.*should be fitted again.*Sepal.Length Petal.Length 0.99 63 0.38")
  expect_identical(as.data.frame(old)$difference_log_bf[1], old$difference_log_bf[1, 2])
  expect_output(print(summary(old)), "Global strength")
  expect_error(gwish_compare(start = old), "earlier version.*Fit it again", class = "gwish_error")
  expect_identical(gwish_compare(iris, "Species", iter = 50, tol = 0.2)$format, 4L)
})

test_that("a saved comparison goes on, but not with another model", {
  fit <- unserialize(serialize(gwish_compare(iris, "Species", permutations = 3), NULL))
  more <- gwish_compare(start = fit, iter = 500)
  expect_identical(more$differences[seq_len(nrow(fit$size)), ], fit$differences)
  expect_identical(nrow(more$size), nrow(fit$size) + 500L)
  expect_identical(more$p_value, fit$p_value)
  draws <- more$draws
  expect_identical(
    tabulate(drawn_edges(draws$setosa)$draw[draws$setosa$differs], count_draws(draws$setosa)),
    more$differences[cbind(draws$setosa$sweep, draws$setosa$chain)]
  )
  expect_identical(gwish_compare(iris, "Species", start = fit, iter = 500)$log_bf, more$log_bf)
  expect_error(gwish_compare(start = fit, difference_scale = 0.1), "another prior")
  expect_error(gwish_compare(iris[-1, ], "Species", start = fit), "other data")
  expect_s3_class(gwish_compare(iris, "Species", start = 1 - diag(4)), "gwish_compare")
})
