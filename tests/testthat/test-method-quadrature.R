cube <- function() 1 * unname(as.matrix(dist(expand.grid(0:1, 0:1, 0:1))) == 1)

test_that("a tight tol goes to quadrature where sampling cannot reach it", {
  skip_on_cran()
  result <- expect_silent(gwish_details(cube(), tol = 1e-6))
  expect_true(result$exact)
  expect_lte(result$error, 1e-6)
  sampled <- gwish_details(cube(), tol = 3e-4, method = "growth")
  expect_lt(abs(result$log_const - sampled$log_const), 4 * sampled$error)
})

test_that("a refusal of quadrature names the limit that stopped it", {
  refused <- function(...) gwish_const(..., method = "quadrature")
  expect_refusal(refused(cube(), effort = 1e-3), "that `effort` allows")
  expect_refusal(refused(lattice(8, 8), effort = 1e6), "the most at any `effort`")
  D <- toeplitz(0.5^(0:15))
  expect_refusal(refused(lattice(4, 4), 0.5, D, effort = 1e9), "of memory, past the limit of")
})
