five_items <- function(n = 100) {
  z <- withr::with_seed(1, matrix(rnorm(5 * n), n) + rnorm(n))
  as.data.frame(matrix(findInterval(z, -2:2) + 1, n, dimnames = list(NULL, letters[1:5])))
}

test_that("a total score is named with its items, by every function that takes data", {
  x <- five_items()
  x <- cbind(total = x$a + x$b + (7 - x$d), x)
  cause <- "column `total` is determined by columns `a`, `b`, `d`, as"
  expect_warning(gwish_evidence(ring(6), scale(x)), cause, class = "gwish_warning")
  expect_warning(gwish_bf(ring(6), diag(6), x, standardize = TRUE), cause)
  expect_warning(gwish_posterior(scale(x), list(ring(6))), cause)
  for (again in 1:2) {
    expect_warning(gwish_evidence(ring(6), S = 99 * cor(x), n = 100), paste("In `S`,", cause))
  }
  expect_warning(brief_search(S = cov(x), n = 100), cause)
  gappy <- replace(x, cbind(1:12, 1:6), NA)
  for (model in c("gaussian", "copula")) {
    for (data in list(x, gappy, cbind(gappy, rare = c(1:3, rep(NA, 97))))) {
      expect_warning(fit <- brief_search(data, model = model), cause)
      expect_match(fit$notes, cause, all = FALSE)
    }
  }
})

test_that("rounded means, copies and several totals are found", {
  x <- five_items()
  search <- function(..., model = "gaussian") brief_search(cbind(x, ...), model = model)
  expect_warning(search(mean = round(rowMeans(x[1:3]), 2)), "`mean` is determined by columns `a`")
  expect_warning(search(copy = 3 - 2 * x$b), "`copy` is determined by column `b`")
  expect_warning(search(s = x$a + x$b, t = x$c + x$d), "likewise 1 other column")
  expect_warning(search(copy = -exp(x$b), model = "copula"), "`copy` is determined by column `b`")
  expect_warning(brief_search(unname(as.matrix(x[c(1:3, 1)]))), "4 is determined by column 1")
})

test_that("more columns than rows give no warning, unless one is a copy", {
  withr::local_seed(1)
  for (n in c(3, 8, 28:37)) {
    expect_silent(gwish_evidence(diag(30), scale(matrix(rnorm(30 * n), n))))
  }
  x <- matrix(rnorm(300), 10)
  expect_silent(brief_search(x, model = "copula"))
  expect_warning(gwish_evidence(diag(31), cbind(x, x[, 4])), "31 is determined by column 4")
})

test_that("strong correlations and shared outliers give no warning", {
  for (data in list(longley, mtcars, EuStockMarkets, USJudgeRatings)) {
    expect_silent(gwish_evidence(diag(ncol(data)), data, standardize = TRUE))
  }
  expect_silent(brief_search(rbind(five_items(), 1e6), model = "copula"))
})
