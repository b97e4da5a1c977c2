test_that("posterior gets each quantity of each draw, in its chain", {
  skip_if_not_installed("posterior")
  fit <- swiss_search()
  draws <- posterior::as_draws_df(fit, variable = DRAWN_VARIABLES)
  expect_identical(posterior::nvariables(draws), 1L + 15L + 15L + 21L + 6L)
  expect_identical(draws$.chain, fit$draws$chain)
  expect_equal(draws$size, fit$size[cbind(fit$draws$sweep, fit$draws$chain)])
  expected <- sapply(dense_draws(fit), function(K) {
    partial <- -stats::cov2cor(K)
    c(partial[2, 5], K[2, 5] != 0, K[2, 5], K[5, 5], sum(abs(partial[5, -5])))
  })
  names <- c(
    paste0(c("partial", "edge", "precision"), "[Agriculture,Catholic]"),
    "precision[Catholic,Catholic]", "strength[Catholic]"
  )
  expect_equal(t(sapply(names, function(name) draws[[name]], USE.NAMES = FALSE)), expected)
})

test_that("every format takes the arguments, and posterior's summaries take the result", {
  skip_if_not_installed("posterior")
  fit <- swiss_search()
  for (format in paste0("draws_", c("array", "df", "matrix", "list", "rvars"))) {
    draws <- getExportedValue("posterior", paste0("as_", format))(fit, variable = "size")
    expect_s3_class(draws, format)
    expect_identical(posterior::variables(draws), "size")
    expect_equal(posterior::nchains(draws), 4)
  }
  means <- as.numeric(posterior::summarise_draws(fit, "mean")$mean)
  expect_lt(max(abs(means[-1] - as.data.frame(fit)$partial)), 0.03)
})

test_that("pairs are chosen by the cut, and too many are not spelt out", {
  skip_if_not_installed("posterior")
  fit <- swiss_search()
  selected <- sum(as.matrix(fit)) / 2
  expect_equal(posterior::nvariables(posterior::as_draws(fit, cut = 0.5)), 1 + selected)
  expect_identical(posterior::variables(posterior::as_draws(fit, cut = 1)), "size")
  each <- MOST_DRAWN_VALUES / 14
  expect_message(pairs <- pairs_to_draw(fit, NULL, each), "Of 15 pairs, only")
  expect_equal(nrow(pairs), selected)
  expect_refusal(pairs_to_draw(fit, 0, each), "Raise `cut`")
  expect_refusal(posterior::as_draws(fit, "K"), "`variable` must be some of")
  expect_refusal(posterior::as_draws(fit, cutoff = 0.5), "takes only `variable` and `cut`")
})

test_that("names with commas and brackets stay one index each", {
  skip_if_not_installed("posterior")
  fit <- short_search(stats::setNames(swiss[1:2], c("a,b", "c[1]")))
  expect_identical(posterior::variables(posterior::as_draws(fit)), c("size", "partial[a_b,c_1_]"))
})

test_that("rvars are symmetric and named, also by numbers", {
  skip_if_not_installed("posterior")
  names <- c("60", "50", "2020", "a,b")
  fit <- short_search(stats::setNames(swiss[1:4], names))
  rvars <- posterior::as_draws_rvars(fit, variable = DRAWN_VARIABLES)
  K <- dense_draws(fit)[[150]]
  partial <- 2 * diag(4) - stats::cov2cor(K)
  expected <- list(partial = partial, edge = (K != 0) - diag(4), precision = K)
  for (kind in names(expected)) {
    expect_identical(dimnames(rvars[[kind]]), list(names, names))
    expect_equal(unname(posterior::draws_of(rvars[[kind]])[150, , ]), expected[[kind]])
  }
  strength <- posterior::draws_of(rvars$strength)[150, ]
  expect_equal(strength, stats::setNames(rowSums(abs(partial)) - 1, names))
  chosen <- posterior::draws_of(posterior::as_draws_rvars(fit, cut = 0.5)$partial)[1, , ]
  expect_identical(is.na(chosen), as.matrix(fit) + diag(4) == 0)
  expect_refusal(posterior::as_draws_rvars(utils::modifyList(fit, list(p = 1000))), "as_draws_df")
})
