test_that("each measure is its definition on a known network", {
  K <- diag(c(1, 4, 1, 9))
  K[cbind(c(1, 2, 2, 3), c(2, 1, 3, 2))] <- c(-1, -1, 0.6, 0.6)
  fit <- gwish_search(S = 5e6 * solve(K), n = 5e6, mean = "zero")
  found <- gwish_centrality(fit, communities = c("a", "a", "b", "b"))
  expect_named(found, c("variable", "measure", "mean", "lower", "upper"))
  sigma <- solve(K)
  explained <- sapply(1:4, function(v) {
    sigma[v, -v] %*% solve(sigma[-v, -v], sigma[-v, v]) / sigma[v, v]
  })
  expected <- c(0.5, 0.8, 0.3, 0, 0.5, 0.2, -0.3, 0, explained, 0, 0.3, 0.3, 0)
  expect_identical(found$measure, rep(MEASURES, each = 4))
  expect_lt(max(abs(as.matrix(found[3:5]) - expected)), 0.002)
})

test_that("intervals and differences are those of the draws", {
  fit <- trusted_search(swiss)
  strengths <- gwish_apply(fit, function(K) rowSums(abs(stats::cov2cor(K))) - 1)
  found <- gwish_centrality(fit, measures = "strength")
  expect_equal(found$upper, unname(apply(strengths, 2, stats::quantile, 0.975)))
  apart <- summary(found)
  higher <- outer(1:6, 1:6, Vectorize(function(u, v) mean(strengths[, u] > strengths[, v])))
  expect_setequal(apart$prob, higher[higher > 0.975])
  expect_equal(apart$prob[1], mean(strengths[, apart$first[1]] > strengths[, apart$second[1]]))
  expect_match(printed(found), "Strength: Education is highest, but cannot be told apart from")
})

test_that("a variable in no community has no bridges", {
  fit <- trusted_search(swiss)
  found <- gwish_centrality(fit, list(a = "Fertility", b = 4), "bridge_strength")
  expect_identical(found$variable, c("Fertility", "Education"))
  expect_equal(found$mean, rep(mean(abs(pair_draws(fit$draws, cbind(1, 4)))), 2))
  expect_refusal(gwish_centrality(fit, rep(1, 6)), "at least two communities")
  expect_refusal(gwish_centrality(fit, 1:2), "`communities` must be")
  expect_refusal(gwish_centrality(fit, measures = "bridge"), "needs `communities`")
  expect_message(expect_length(as_measures(NULL, NULL, 1000), 2), "left out")
  fit$converged <- FALSE
  expect_warning(gwish_centrality(fit), class = "gwish_accuracy")
})

test_that("the table plots, whole or in part", {
  found <- gwish_centrality(trusted_search(swiss))
  expect_has(text_of(plot(found)), c(names(swiss), "Expected influence"))
  expect_has(text_of(plot(found, n = 2)), "The highest 2 of 6 variables")
  part <- found[found$measure == "predictability" & found$variable != "Catholic", ]
  expect_has(text_of(probs <- plot(part, "differences")), "Predictability of the row is")
  expect_setequal(rownames(probs), part$variable)
  expect_output(print(found[c("variable", "mean")]), "Fertility")
  expect_refusal(plot(found[c("variable", "mean")]), "lost its draws")
  expect_has(text_of(plot(gwish_centrality(trusted_search(swiss[1])))), "Fertility")
})
