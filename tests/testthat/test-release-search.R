# The promise to users, for results of format 2. The fixture was made with version 0.2.0, from short
# searches on `swiss` and `mtcars`. Never make it again.

stored <- readRDS(test_path("fixtures", "release-0.2.0.rds"))

test_that("the searches of 0.2.0 print, plot, convert and go on", {
  withr::local_pdf(NULL)
  for (fit in stored$searches) {
    expect_output(print(summary(fit)), "Number of edges")
    expect_silent(plot(fit))
    expect_setequal(as.data.frame(fit)$prob, fit$edge_probs[upper.tri(diag(fit$p))])
    longer <- short_search(start = fit, iter = 50)
    expect_identical(longer$size[1:30, ], fit$size)
    expect_identical(nrow(longer$size), 80L)
    expect_identical(setdiff(names(fit), names(longer)), character())
  }
  expect_false(anyNA(predict(stored$searches$copula, mixed_cars())))
})

test_that("an estimate of 0.2.0 prints and converts", {
  expect_output(print(stored$estimate), "ratio of the constants")
  expect_equal(as.data.frame(stored$estimate)$value, gwish_ratio(ring(4), 1 - diag(4)))
})
