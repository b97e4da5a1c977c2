test_that("delta is never truncated, and runs from near 0 to 1e7", {
  delta <- c(1e-3, 0.5, 3, 3.7, 1e7)
  D <- cars_scale(3)
  expect_equal(gwish_const(ring(3), delta, D), vapply(delta, log_wishart, 0, D), tolerance = 1e-12)
  expect_identical(gwish_const(ring(3), 4L), gwish_const(ring(3), 4))
})

test_that("every function takes the same delta", {
  takers <- list(
    function(delta) gwish_const(ring(3), delta),
    function(delta) gwish_const(list(ring(3)), delta),
    function(delta) gwish_details(ring(3), delta),
    function(delta) gnorm(ring(3), delta),
    function(delta) rgwish(1, ring(3), delta),
    function(delta) dgwish(diag(3), ring(3), delta)
  )
  for (take in takers) {
    expect_refusal(take(1e-301), "must be at least 1e-300, not 1e-301. See `?gwish_limits`.")
    expect_refusal(take(0), "must be above 0 and at most 10,000,000, not 0.")
    expect_refusal(take(1e7 + 1), "at most 10,000,000, not 10000001. See `?gwish_limits`.")
    expect_true(all(is.finite(take(1e7)[[1]])))
  }
  expect_refusal(gwish_integral(ring(3), -1), "`beta` must be above -1 and at most 4,999,999")
})

test_that("options may be integers or doubles", {
  expect_identical(
    gwish_const(ring(5), tol = 1L, effort = 2L, seed = -7, threads = 1, method = "cholesky"),
    gwish_const(ring(5), tol = 1, effort = 2, seed = -7L, threads = 1L, method = "cholesky")
  )
})

test_that("the default for threads is an option", {
  expect_identical(withr::with_options(list(gwishart.threads = NULL), as_options()$threads), 2L)
  withr::local_options(gwishart.threads = 1)
  expect_identical(as_options()$threads, 1)
  withr::local_options(gwishart.threads = "all")
  expect_refusal(gwish_const(ring(4)), "options(gwishart.threads)")
})

test_that("refusals suggest what was meant", {
  expect_snapshot({
    refusal(gwish_const(ring(4), b = 3))
    refusal(gwish_const(ring(4), iter = 1000))
    refusal(gwish_details(ring(4), thread = 1))
    refusal(gwish_const(ring(4), 3, NULL, FALSE))
    refusal(gwish_const(ring(4), diag(4)))
    refusal(gwish_const(ring(4), c(3, 2e7)))
    refusal(gwish_const(ring(4), method = "mc"))
  })
})

test_that("`seed = NULL` takes one number from R's stream, by the short way and the long", {
  g <- lattice(5, 5)
  takers <- list(
    function(seed) gwish_const(g, tol = 0.05, seed = seed),
    function(seed) gwish_const(g, c(3, 4), tol = 0.05, seed = seed),
    function(seed) gnorm(g, tol = 0.05, seed = seed),
    function(seed) gnorm(as.data.frame(g), tol = 0.05, seed = seed),
    function(seed) gwish_details(g, tol = 0.05, seed = seed)$log_const,
    function(seed) dgwish(diag(25), g, log = TRUE, tol = 0.05, seed = seed),
    function(seed) suppressWarnings(gwish_search(swiss, iter = 20, threads = 1, seed = seed))
  )
  for (take in takers) {
    seeds <- withr::with_seed(1, c(random_seed(), random_seed()))
    values <- withr::with_seed(1, list(take(NULL), take(NULL)))
    expect_identical(values, lapply(seeds, take))
    expect_false(identical(values[[1]], values[[2]]))
  }
})
