test_that("the searches of 0.2.0 are summarised, checked and run again", {
  stored <- readRDS(test_path("fixtures", "release-0.2.0.rds"))
  searches <- Filter(function(x) inherits(x, "gwish_search"), c(stored$searches, stored$saved))
  expect_gt(length(searches), 1)
  for (fit in searches) {
    suppressWarnings(classes = "gwish_accuracy", {
      expect_equal(nrow(gwish_centrality(fit)), 3 * fit$p)
      expect_s3_class(gwish_check(fit, simulate(fit, seed = 1)[[1]], 50), "gwish_check")
      expect_identical(update(fit, delta = 4, iter = 10)$delta, 4)
      expect_equal(dim(gwish_sensitivity(fit, iter = 10)$prob), c(choose(fit$p, 2), 5))
      expect_identical(gwish_power(fit, 60, 1, iter = 10)$n, 60)
    })
  }
})
