test_that("a function gets each K with its names, and gives a row a draw", {
  fit <- constrained_search()
  dense <- dense_draws(fit)
  corner <- gwish_apply(fit, function(K, at) K[at, at], at = c("Fertility", "Agriculture"))
  expect_identical(unname(corner), t(sapply(dense, function(K) c(K[1:2, 1:2]))))
  expect_identical(colnames(corner)[2], "Agriculture,Fertility")
  expect_identical(colnames(gwish_apply(fit, diag)), names(swiss)[1:4])
  expect_equal(gwish_apply(fit, "det"), cbind(vapply(dense, det, 0)), ignore_attr = TRUE)
})

test_that("functions that return text, or a varying number of values, are refused", {
  fit <- constrained_search()
  expect_refusal(gwish_apply(fit, rownames), "must return numbers")
  expect_refusal(gwish_apply(fit, function(K) K[K != 0]), "as many values each time")
  expect_refusal(gwish_apply(fit, function(K) logical(1e6)), "Return fewer")
  expect_refusal(gwish_apply(fit, 1), "`f` must be a function")
  expect_refusal(gwish_apply(swiss, det), "`fit` must be a result")
  fit$draws <- NULL
  expect_refusal(gwish_apply(fit, det), "lost its `draws`")
})
