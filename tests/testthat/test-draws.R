test_that("each way of reading the draws gives the same matrices", {
  for (fit in list(constrained_search(), edgeless_search(), short_search(swiss[1]))) {
    dense <- dense_draws(fit)
    draws <- fit$draws
    expect_identical(lapply(seq_along(dense), drawn_precision, draws = draws), dense)
    pairs <- all_pairs(fit$p)
    expect_identical(c(t(pair_draws(draws, pairs, "precision"))), unlist(lapply(dense, `[`, pairs)))
    strengths <- lapply(dense, function(K) rowSums(abs(stats::cov2cor(K))) - 1)
    expect_equal(c(t(drawn_strengths(draws))), unlist(strengths))
    fit$draws <- take_draws(draws, c(7, 2, 7))
    expect_identical(dense_draws(fit), dense[c(7, 2, 7)])
  }
})

test_that("thinning keeps every chain", {
  draws <- swiss_search()$draws
  expect_identical(thin_draws(draws, 8)$chain, rep(1:4, each = 2))
  expect_identical(thin_draws(draws, 1e6), draws)
})
