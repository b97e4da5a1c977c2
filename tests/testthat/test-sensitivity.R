test_that("each setting is the posterior under its prior, and the changes are listed", {
  x <- scale(swiss[1:4])
  fit <- gwish_search(x)
  found <- gwish_sensitivity(fit)
  table <- as.data.frame(found)
  expect_named(table, c("setting", "from", "to", "prob", "log_bf", "bound"))
  priors <- list(
    "as fitted" = list(),
    "edge probability from Beta(1, 16)" = list(edge_prior = list(a = 1, b = 16)),
    "edge probability from Beta(4, 4)" = list(edge_prior = list(a = 4, b = 4)),
    "width x 0.5" = list(D = 2 * fit$D), "width x 2" = list(D = fit$D / 2)
  )
  expect_identical(found$settings$setting, names(priors))
  for (name in names(priors)) {
    exact <- do.call(gwish_posterior, c(list(x), priors[[name]]))$edge_probs
    rows <- table[table$setting == name, ]
    expect_lt(max(abs(rows$prob - exact[cbind(rows$from, rows$to)])), 0.06)
  }
  class <- findInterval(table$log_bf, log(10) * c(-1, 1))
  verdicts <- with(table, split(paste(prob > 0.5, class), paste(from, to)))
  changing <- names(Filter(function(x) length(unique(x)) > 1, verdicts))
  expect_setequal(paste(found$changes$from, found$changes$to), changing)
  expect_match(printed(found), sprintf("A verdict changes for %d pair", length(changing)))
  expect_has(text_of(plot(found, "evidence")), c("Fertility - Education", "1/10"))
})

test_that("in both models, a prior half as wide doubles the Bayes factors of absent edges", {
  x <- chain_rows(500, 5, r = 0)
  for (model in c("gaussian", "copula")) {
    fit <- short_search(x, model = model, iter = 300)
    found <- suppressWarnings(gwish_sensitivity(fit, numeric(), 0.5))
    expect_equal(stats::median(exp(found$log_bf[, 2] - found$log_bf[, 1])), 2, tolerance = 0.15)
  }
  expect_match(found$settings$setting[2], "width x 0.5 (delta = ", fixed = TRUE)
})

test_that("other priors keep the edges that are forbidden or forced", {
  fit <- constrained_search()
  for (priors in list(NULL, c(0.1, 0.6))) {
    found <- suppressWarnings(gwish_sensitivity(fit, priors, numeric()))
    expect_true(all(found$prob[1, ] == 1 & found$prob[3, ] == 0))
  }
  beta <- edge_prior_changes(short_search(swiss, edge_prior = list(a = 1, b = 2), iter = 5), NULL)
  expect_named(beta, paste("edge probability from", c("Beta(1, 8)", "Beta(4, 2)")))
  expect_warning(gwish_sensitivity(fit, iter = 3), "did not converge", class = "gwish_accuracy")
  expect_refusal(gwish_sensitivity(fit, numeric(), numeric()), "no other prior")
  expect_refusal(gwish_sensitivity(fit, width = -1), "`width` must be")
  expect_refusal(gwish_sensitivity(fit, 2), "`edge_prior`")
})
