as_format <- function(fit, format, estimate) {
  fit[c("edge_evidence", "edge_bound")] <- NULL
  replace(fit, c("format", "edge_log_bf"), list(format, estimate))
}

test_that("under a beta prior the one Bayes factor is that given the other edges", {
  x <- swiss[c(1, 2, 4, 5)]
  prior <- list(a = 1, b = 9)
  exact <- enumerated_bf(x, edge_prior = prior)
  fit <- short_search(x, edge_prior = prior, iter = 2000)
  expect_identical(fit$format, 4L)
  expect_identical(fit$edge_log_bf, fit$edge_evidence)
  expect_true(isSymmetric(fit$edge_log_bf) && isSymmetric(fit$edge_bound))
  moderate <- abs(exact) < 4 & upper.tri(exact)
  expect_false(any(fit$edge_bound[moderate]))
  expect_lt(max(abs(fit$edge_log_bf - exact)[moderate]), 0.15)

  # Format 2 stored the posterior odds over the prior odds.
  old <- as_format(fit, 2L, qlogis(pmin(fit$edge_probs, 1 - 1e-12)) - log(1 / 9))
  expect_gt(min(abs(old$edge_log_bf - exact)[moderate]), 0.5)
  expect_lt(max(abs(edge_bayes_factors(old)$log_bf - exact)[moderate]), 0.15)
})

test_that("decisive edges get bounds that hold, and that show very strong evidence", {
  withr::local_seed(1e5)
  z <- matrix(rnorm(5e5), 1e5)
  z[, 3] <- z[, 1] + z[, 2] + 0.1 * z[, 3]
  z[, 4] <- z[, 3] + z[, 1] + 0.3 * z[, 4]
  z[, 5] <- z[, 5] + z[, 4] - z[, 2]
  S <- crossprod(scale(z))
  fit <- gwish_search(S = S, n = 1e5)
  exact <- enumerated_bf(S = S, n = 1e5, edge_prior = list(a = 1, b = 5))
  expect_gt(exact[2, 5], 400)
  expect_true(all(fit$edge_bound[exact > 20]))
  expect_gt(min(fit$edge_log_bf[exact > 20]), log(150))
  expect_lt(max(bf_misses(fit, exact)), 0.5)
  expect_identical(as.data.frame(fit)$bound, fit$edge_bound[all_pairs(5)])
})

test_that("on collinear data and under tiny priors, each entry is right, a bound or NA", {
  misses <- lapply(1:24, function(seed) {
    withr::local_seed(seed)
    n <- round(10^runif(1, 1.5, 5))
    close <- 1 - 10^runif(1, -2.5, -0.5)
    sigma <- switch(seed %% 3 + 1,
      toeplitz(close^(0:3)),
      tcrossprod(c(0.4, rep(sqrt(close), 3))),
      kronecker(toeplitz(c(1, 0.3)), matrix(close, 2, 2))
    )
    diag(sigma) <- 1
    S <- (n - 1) * cov2cor(rWishart(1, n - 1, sigma)[, , 1])
    prior <- list(list(a = 1, b = 4), 0.2, 1e-3, 1e-8)[[seed %% 4 + 1]]
    quiet <- function(call) suppressWarnings(call, classes = "gwish_warning")
    fit <- quiet(gwish_search(S = S, n = n, edge_prior = prior, effort = 0.1))
    bf_misses(fit, quiet(enumerated_bf(S = S, n = n, edge_prior = prior)))
  })
  expect_lt(max(unlist(misses), na.rm = TRUE), 1)
  expect_false(anyNA(unlist(misses[seq(4, 24, 4)])))
  expect_lt(mean(is.na(unlist(misses))), 0.2)
})

test_that("a pair that would displace an edge is not trusted unseen, and an unrelated one is", {
  # The first variable needs the second, whose place the third could nearly take.
  sigma <- diag(4)
  sigma[1:3, 1:3] <- c(1, 0.3, 0.24, 0.3, 1, 0.8, 0.24, 0.8, 1)
  fit <- gwish_search(S = 1200 * sigma, n = 1201, edge_prior = 1e-12)
  exact <- enumerated_bf(S = 1200 * sigma, n = 1201, edge_prior = 1e-12)
  expect_gt(exact[1, 3], 3)
  expect_true(is.na(fit$edge_log_bf[1, 3]))
  expect_lt(max(abs(fit$edge_log_bf - exact)[4, ]), 0.1)
})

test_that("many forbidden pairs get their true Bayes factors, a bound or NA", {
  x <- scale(mtcars[1:8])
  path <- cbind(1:7, 2:8)
  has <- as.matrix(expand.grid(rep(list(0:1), 7)))
  weights <- function(extra) {
    graphs <- lapply(seq_len(nrow(has)), function(i) {
      replace(matrix(0, 8, 8), rbind(path, extra), c(has[i, ], if (!is.null(extra)) 1))
    })
    log_sum(gwish_evidence(graphs, x, D = NULL) + rowSums(has) * qlogis(0.2))
  }
  prior <- toeplitz(c(0, 0.2, rep(0, 6)))
  search <- function(...) {
    short_search(x, D = NULL, model = "gaussian", edge_prior = prior, iter = 500, ...)
  }
  forbidden <- which(prior == 0 & upper.tri(prior), arr.ind = TRUE)
  exact <- apply(forbidden, 1, weights) - weights(NULL)
  hasty <- lapply(1:4, function(seed) search(effort = 1e-3, seed = seed))
  usual <- search()
  for (fit in c(hasty, list(usual))) {
    excess <- fit$edge_log_bf[forbidden] - exact
    miss <- ifelse(fit$edge_bound[forbidden], sign(exact) * excess, abs(excess))
    expect_lt(max(miss, na.rm = TRUE), 0.7)
  }
  unknown <- vapply(hasty, function(fit) sum(is.na(fit$edge_log_bf)), 0)
  expect_match(hasty[[which.max(unknown)]]$notes, "forbids or forces (is|are) NA", all = FALSE)
  expect_lt(sum(is.na(usual$edge_log_bf)), max(unknown))
})

test_that("a bound needs sweeps, and lies on the side of zero", {
  judge <- function(prob, error, sweeps, ...) {
    resolved_bf(c(40, 0, -6), prob, error, sweeps, log_prior_odds = 0, ...)
  }
  prob <- c(1, 0.5, plogis(-6))
  long <- judge(prob, c(NaN, 0.1, 0.1), 1e4)
  expect_equal(long$log_bf, c(log(1999), 0, -6))
  expect_identical(long$bound, c(TRUE, FALSE, FALSE))
  short <- judge(prob, c(NaN, 2, 0.1), 100)
  expect_identical(sign(short$log_bf), c(1, NA, -1))
  expect_identical(short$bound, c(TRUE, FALSE, TRUE))
  expect_gt(short$log_bf[3], qlogis(0.05))
  expect_identical(judge(prob, 0.1, 100, trusted = TRUE)$bound, c(TRUE, FALSE, FALSE))
  expect_identical(judge(prob, 0.1, 4)$log_bf, rep(NA_real_, 3))
})

test_that("bounds print rounded towards 1, and NA counts as undecided everywhere", {
  expect_identical(
    format_bf(c(log(c(38.9, 5.67, 1 / 12.8, 400)), NA), c(TRUE, TRUE, TRUE, TRUE, FALSE)),
    c(">38", ">5.6", "<1/12", ">100", "NA")
  )
  fit <- swiss_search()
  fit$edge_log_bf[] <- NA
  fit$edge_bound[] <- FALSE
  fit$edge_log_bf[1, 4] <- fit$edge_log_bf[4, 1] <- log(38.9)
  fit$edge_bound[1, 4] <- fit$edge_bound[4, 1] <- TRUE
  expect_identical(unname(summary(fit)$evidence), c(0L, 14L, 1L, 0L))
  expect_identical(summary(fit, bf = 50)$evidence[["for"]], 0L)
  expect_match(printed(summary(fit)), "Fertility Education 1.00 [0-9.]+ >38 ")
  expect_match(printed(summary(fit)), "A longer run may decide 14 of the undecided")
  withr::local_pdf(NULL)
  for (type in c("network", "intervals", "evidence")) {
    expect_silent(plot(fit, type))
  }
})

test_that("stored searches do not show their rough figures", {
  stored <- c(
    readRDS(test_path("fixtures", "release-0.2.0.rds"))$searches,
    readRDS(test_path("fixtures", "format-3.rds"))
  )
  tables <- do.call(rbind, lapply(stored, function(fit) {
    cbind(as.data.frame(fit), stored = fit$edge_log_bf[all_pairs(fit$p)])
  }))
  rough <- tables[tables$stored > 8, ]
  expect_gt(nrow(rough), 0)
  expect_true(all(rough$bound | is.na(rough$log_bf)))
  expect_lt(max(rough$log_bf, na.rm = TRUE), 8)

  summary <- readRDS(test_path("fixtures", "release-0.2.0-calls.rds"))$saved$summary
  expect_match(printed(summary), "Life Exp Murder 1.00 0.000 >[0-9]+ ")

  fit <- constrained_search()
  old <- as_format(fit, 3L, array(2, c(4, 4), dimnames(fit$edge_probs)))
  old$diagnostics$rough_bf <- cbind(1L, 2L)
  expect_identical(unname(edge_bayes_factors(old)$log_bf[1, c(2, 4)]), c(NA, 2))
})

test_that("a run that is too short to place a Bayes factor changes no verdict", {
  fit <- swiss_search()
  found <- list(first = pair_verdicts(fit, 10))
  fit$edge_log_bf[fit$edge_bound] <- log(4)
  found$short <- pair_verdicts(fit, 10)
  expect_true(any(found$first$code != found$short$code))
  expect_identical(nrow(new_sensitivity(found, names(swiss), 0.5, 10)$changes), 0L)
})
