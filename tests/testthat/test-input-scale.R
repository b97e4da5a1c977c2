test_that("D may be integer, a data frame, a single number, or symmetric only to rounding", {
  D <- round(cars_scale(6))
  expected <- gwish_const(house(), 35, D)
  expect_identical(gwish_const(house(), 35, array(as.integer(D), dim(D))), expected)
  expect_identical(gwish_const(house(), 35, as.data.frame(D)), expected)
  expect_equal(gwish_const(house(), 35, solve(solve(D))), expected, tolerance = 1e-11)
  expect_equal(gwish_const(matrix(0), 3, 2), log_wishart(3, matrix(2)))
})

test_that("NULL is the identity, and never a matrix", {
  expect_equal(gwish_const(house()), gwish_const(house(), D = diag(6)), tolerance = 1e-12)
  expect_null(as_scale(NULL, as_graph(house()))$values)
})

test_that("names are matched, and position serves where one side has none", {
  order <- c(3, 1, 6, 5, 2, 4)
  adj <- house(letters[1:6])
  D <- cars_scale(6, letters[1:6])
  expected <- gwish_const(house(), 35, cars_scale(6))
  expect_identical(gwish_const(adj, 35, D[order, order]), expected)
  expect_identical(gwish_const(adj, 35, D[order, 6:1]), expected)
  expect_identical(gwish_const(adj, 35, unname(D)), expected)
  expect_identical(gwish_const(house(), 35, D), expected)
  expect_equal(
    gwish_const(list(adj, adj[order, order], house(), adj[6:1, 6:1], adj), 35, D),
    rep(expected, 5),
    tolerance = 1e-10
  )

  skip_if_not_installed("Matrix")
  sparse <- Matrix::Matrix(D[order, order], sparse = TRUE)
  expect_equal(gwish_const(adj, 35, sparse), expected, tolerance = 1e-11)
})

test_that("D need only be positive definite on the prime pieces", {
  D <- matrix(c(1, 0.9, -0.9, 0.9, 1, 0.9, -0.9, 0.9, 1), 3)
  expected <- 2 * log_wishart(3, D[1:2, 1:2]) - log_wishart(3, diag(1))
  expect_equal(gwish_const(adjacency_of(3, c(1, 2, 2, 3)), D = D), expected)
  error <- expect_refusal(gwish_const(ring(3, c("x", "y", "z")), D = D), "vertices x, y, z")
  expect_identical(error$vertices, 1:3)
})

test_that("refusals name the cause and the place", {
  adj <- house(letters[1:6])
  backwards <- `dimnames<-`(diag(6), list(letters[6:1], letters[6:1]))
  expect_snapshot({
    refusal(gwish_const(adj, D = diag(5)))
    refusal(gwish_const(adj, D = replace(backwards, 2, 0.5)))
    refusal(gwish_const(adj, D = replace(diag(6), 2, Inf)))
    refusal(gwish_const(adj, D = cars_scale(6, letters[2:7])))
    refusal(gwish_const(list(empty = diag(6), house = adj), D = diag(6) + 2 * adj))
    refusal(gwish_const(adj, D = rep(1, 6)))
  })
})
