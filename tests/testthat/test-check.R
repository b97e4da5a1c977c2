test_that("correct models pass, and a forbidden edge is caught and named", {
  p_values <- vapply(1:20, function(seed) {
    x <- chain_rows(100, 6, seed = seed)
    gwish_check(trusted_search(x, iter = 50), x, 50)$p_value
  }, 0)
  expect_lte(sum(p_values < 0.05), 2)
  x <- chain_rows(800, 6, r = 0.6)
  gappy <- replace(x, withr::with_seed(1, matrix(stats::runif(4800) < 0.15, 800)), NA)
  items <- as.data.frame(lapply(gappy, findInterval, c(-1, 0, 0.5)))
  for (case in list(list(x), list(gappy), list(items, model = "copula"))) {
    expect_gt(gwish_check(do.call(trusted_search, case), case[[1]], 50)$p_value, 0.05)
    fit <- do.call(trusted_search, c(case, list(edge_prior = forbidding(6, 3, 4))))
    check <- gwish_check(fit, case[[1]], 50)
    expect_lt(check$p_value, 0.05)
    expect_identical(unlist(check$pairs[1, 1:2]), c(from = "V3", to = "V4"))
    expect_gt(check$pairs$observed[1], check$pairs$predicted[1])
    with(check$all$pairs, expect_identical(abs(residual) > limit, p_value < 0.05))
  }
  expect_match(printed(check), "The model misses .* V3 V4 .* fits a column of any shape")
  expect_has(text_of(plot(check)), c("V3 - V4", "misses them"))
  expect_refusal(plot(check, "columns"), "no columns to plot")
})

test_that("a near twin is no misfit, but losing it is", {
  for (seed in 1:2) {
    x <- chain_rows(500, 4, r = 0.5, seed = seed)
    noise <- withr::with_seed(10 + seed, stats::rnorm(500))
    for (case in list(list(0.06), list(0.06, D = NULL), list(0.005, model = "copula"))) {
      twins <- cbind(x, twin = x$V1 + case[[1]] * noise)
      fit <- suppressWarnings(do.call(gwish_search, c(list(twins, iter = 200), case[-1])))
      p_value <- function(rows) suppressWarnings(gwish_check(fit, rows))$p_value
      expect_gt(p_value(twins), 0.05)
      expect_lt(p_value(transform(twins, twin = V1 + 0.4 * noise)), 0.05)
    }
  }
})

test_that("new rows without the fit's correlations fail", {
  unrelated <- stats::setNames(chain_rows(47, 6, r = 0), names(swiss))
  expect_lt(gwish_check(trusted_search(swiss), unrelated)$p_value, 0.05)
})

test_that("gaps that depend on another column are no misfit", {
  x <- chain_rows(1500, 3, r = 0.7)
  x$V2[x$V1 < 0] <- NA
  expect_gt(gwish_check(trusted_search(x), x, 50)$p_value, 0.05)
  items <- as.data.frame(lapply(x, findInterval, c(-0.5, 0, 0.5, 1)))
  expect_gt(gwish_check(trusted_search(items, model = "copula"), items, 50)$p_value, 0.05)
})

test_that("columns that are not normal are named, with what is wrong", {
  x <- chain_rows(500, 5, r = 0.3)
  x <- transform(x, V2 = exp(V2), V3 = stats::pnorm(V3), V5 = -exp(V5 / 4))
  check <- gwish_check(trusted_search(x, model = "gaussian"), rev(x))
  problems <- with(check$columns, stats::setNames(problem, variable))
  expect_setequal(names(problems), c("V2", "V3", "V5"))
  expect_identical(problems[c("V2", "V3")], c(V2 = "skewed right, heavy tails", V3 = "light tails"))
  expect_match(problems[["V5"]], "^skewed left")
  expect_has(text_of(plot(check, "columns")), c("V2", "Skewness"))
})

test_that("the laws of skewness and kurtosis are those of normal samples", {
  x <- withr::with_seed(1, matrix(stats::rnorm(50 * 8000), 50))
  shapes <- column_moments(x, rep(1, 50), rep(1, 50))
  z <- stats::qnorm(c(0.02, 0.5, 0.98))
  for (name in c("skewness", "kurtosis")) {
    law <- get(paste0(name, "_law"))(50)
    expect_equal(law$score(law$value(z)), z)
    expect_lt(max(abs(stats::ecdf(shapes[[name]])(law$value(z)) - stats::pnorm(z))), 0.02)
  }
})

test_that("a check repeats itself, takes a fit of S in any units, and refuses what it cannot use", {
  fit <- trusted_search(swiss)
  withr::local_seed(1)
  before <- .Random.seed
  expect_identical(gwish_check(fit, swiss), gwish_check(fit, as.matrix(swiss)))
  expect_identical(.Random.seed, before)
  expect_gt(gwish_check(trusted_search(S = stats::cor(swiss), n = 47), swiss)$p_value, 0.05)
  expect_output(print(gwish_check(trusted_search(swiss[1]), swiss)), "none of 1")
  expect_output(print(gwish_check(fit, swiss[1:5, ])), "none has the 20 values")
  expect_refusal(gwish_check(fit), "Give `data`")
  expect_refusal(gwish_check(fit, swiss[-2]), "`data` lacks `Agriculture`")
  expect_refusal(gwish_check(fit, swiss[1:3, ]), "at least 5 rows")
  expect_refusal(gwish_check(fit, stats::cor(swiss)), "symmetric matrix")
  expect_refusal(gwish_check(fit, swiss, 10), "`replications` must be")
})
