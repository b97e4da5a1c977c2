test_that("Gaussian rows have the moments of the posterior predictive law", {
  x <- swiss[c("Fertility", "Education", "Catholic")]
  fit <- short_search(x, D = NULL, edge_prior = matrix(1, 3, 3), model = "gaussian", iter = 500)
  rows <- do.call(rbind, lapply(simulate(fit, nsim = 2000, seed = 1, n = 5), as.matrix))
  # The mean of an inverse Wishart with delta = 3 + 46, and a little more for the unknown mean.
  spread <- sapply(x, stats::sd)
  expected <- (diag(3) + 46 * stats::cor(x)) / (49 - 2) * (1 + 1 / 47)
  expect_lt(max(abs(stats::cov(rows) / tcrossprod(spread) - expected)), 0.06)
  expect_lt(max(abs(colMeans(rows) - colMeans(x)) / spread), 0.04)
})

test_that("the copula's rows keep the classes, the proportions and the signs", {
  z <- chain_rows(600, 3, r = 0.7)
  x <- data.frame(
    a = cut(z$V1, c(-Inf, -1, 0.3, Inf), c("lo", "mid", "hi"), ordered_result = TRUE),
    b = z$V2 < 0.8, c = replace(exp(z$V3), 1:30, NA)
  )
  rows <- simulate(short_search(x), seed = 1, n = 5000)[[1]]
  expect_identical(lapply(rows, attributes), lapply(x, attributes))
  expect_true(is.logical(rows$b) && all(rows$c %in% x$c) && !anyNA(rows))
  expect_lt(max(abs(table(rows$a) / 5000 - table(x$a) / 600)), 0.03)
  ranks <- function(x) stats::cor(data.matrix(x), method = "spearman", use = "complete")
  expect_lt(max(abs(ranks(rows) - ranks(x))), 0.1)
})

test_that("a seed repeats the tables and leaves R's stream alone, and NULL follows that stream", {
  fit <- swiss_search()
  withr::local_seed(1)
  before <- .Random.seed
  expect_identical(simulate(fit, 2, seed = 5), simulate(fit, 2, seed = 5))
  expect_identical(.Random.seed, before)
  first <- simulate(fit)
  expect_identical(dim(first[[1]]), dim(swiss))
  expect_false(identical(simulate(fit), first))
  expect_identical(withr::with_seed(1, simulate(fit)), first)
  expect_refusal(simulate(fit, n = 0), "`n` must be")
  expect_refusal(simulate(fit, 1e6), "Ask for fewer")
  expect_refusal(simulate(short_search(S = matrix(0, 2, 2), n = 0)), "give `n`")
})
