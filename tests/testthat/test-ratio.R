test_that("a ratio is the difference of two constants", {
  D <- cars_scale(6)
  delta <- c(0.5, 3, 35)
  expected <- gwish_const(house(), delta, D) - gwish_const(ring(6), delta, D)
  expect_equal(gwish_ratio(house(), ring(6), delta, D), expected, tolerance = 1e-9)
  expect_equal(gwish_ratio(house(), ring(6), delta, D, log = FALSE), exp(expected))
  expect_identical(gwish_ratio(house(), house(), 3, D), 0)
})

test_that("a shared piece is not computed", {
  apart <- matrix(0, 65, 65)
  apart[1:64, 1:64] <- lattice(8, 8)
  joined <- apart
  joined[1, 65] <- joined[65, 1] <- 1
  expect_error(gwish_const(apart, method = "exact"), class = "gwish_error")
  expect_equal(
    gwish_ratio(joined, apart, method = "exact"),
    log_wishart(3, diag(2)) - 2 * log_wishart(3, diag(1))
  )
})

test_that("the graphs and D are matched by name", {
  names <- letters[1:6]
  D <- cars_scale(6, names)
  expected <- gwish_ratio(house(), ring(6), 5, D)
  expect_identical(gwish_ratio(house(names), relabel(ring(6, names)), 5, relabel(D, 6:1)), expected)
  expect_identical(gwish_ratio(house(), ring(6, names), 5, relabel(D)), expected)
  expect_identical(gwish_ratio(house(names), relabel(house(names))), 0)
  expect_refusal(gwish_ratio(house(names), relabel(house(names)), 5, unname(D)), "different orders")
})

test_that("the graphs must have the same vertices", {
  expect_refusal(gwish_ratio(ring(4), ring(5)), "`g1` has 4 vertices, but `g2` has 5")
  expect_refusal(gwish_ratio(ring(4, letters[1:4]), ring(4, letters[2:5])), "only `g2` has e")
  expect_refusal(gwish_ratio(ring(4), ring(4) / 2), "`g2` must hold only 0 and 1")
  expect_refusal(gwish_ratio(ring(4)), "Two graphs")
})
