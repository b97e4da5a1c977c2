test_that("the power for one edge is that of its exact Bayes factor", {
  n <- 100
  log_bf <- function(r) gwish_bf(1 - diag(2), diag(2), S = 99 * stats::toeplitz(c(1, r)), n = n)
  beyond <- function(bf) atanh(stats::uniroot(function(r) log_bf(r) - log(bf), c(0, 0.9))$root)
  found <- gwish_power(matrix(c(1, 0.3, 0.3, 1), 2), n, 100, tol = 0.2)
  expect_named(found, c("n", "sensitivity", "false_discovery", "ruled_out"))
  expect_lt(abs(found$sensitivity - stats::pnorm((atanh(0.3) - beyond(2)) * sqrt(n - 3))), 0.12)
  expect_identical(c(found$false_discovery, found$ruled_out), c(0, NA))
  none <- gwish_power(diag(2), n, 100, bf = 3, tol = 0.2)
  expect_lt(abs(none$ruled_out - (2 * stats::pnorm(beyond(1 / 3) * sqrt(n - 3)) - 1)), 0.12)
  expect_identical(none$sensitivity, NA_real_)
})

test_that("studies like a fit's find more with more rows, and less with gaps and coarse items", {
  x <- chain_rows(1000, 5, r = 0.3)
  gappy <- replace(x, withr::with_seed(1, matrix(stats::runif(5000) < 0.4, 1000)), NA)
  power <- function(x, n = 120) gwish_power(trusted_search(x), n, 15, tol = 0.1)
  whole <- power(x, c(120, 1000))
  expect_identical(whole$sensitivity[2], 1)
  expect_gt(whole$ruled_out[2], whole$ruled_out[1])
  expect_lt(power(gappy)$sensitivity, whole$sensitivity[1] - 0.1)
  expect_lt(power(x > 0.8)$sensitivity, whole$sensitivity[1] - 0.1)
  expect_has(text_of(plot(whole)), c("1,000 rows", "True edges found"))
})

test_that("a network whose weights no law has is completed on its graph", {
  covariance <- stats::cov(swiss)
  graph <- ring(6) == 1
  K <- precision_on_graph(covariance, graph)
  kept <- graph | diag(6) == 1
  expect_equal(solve(K)[kept], covariance[kept])
  expect_true(all(K[!kept] == 0))
})

test_that("bad networks and sizes are refused", {
  expect_refusal(gwish_power(0.6 * ring(5), 100), "too strong")
  expect_refusal(gwish_power(solve(stats::cor(swiss)), 100), "-cov2cor(K)")
  expect_refusal(gwish_power(swiss, 100), "square matrix")
  expect_refusal(gwish_power(diag(3)), "`n` must be")
  expect_refusal(gwish_power(diag(3), 50, 0), "`replications` must be")
  expect_refusal(gwish_power(diag(3), 50, edge_prior = 2), "`edge_prior`")
})

test_that("refits give the same bits on any threads or workers", {
  skip_on_cran()
  skip_if_not_installed("future")
  skip_on_os("windows")
  fit <- gwish_search(airquality[1:3])
  both <- function(...) list(gwish_power(fit, 50, 3, ...), gwish_sensitivity(fit, 0.5, 2, ...))
  alone <- both(threads = 1)
  withr::local_options(gwishart.job_seconds = 0)
  old <- future::plan("multicore", workers = 2)
  withr::defer(future::plan(old))
  expect_identical(both(threads = 2), alone)
})
