test_that("gnorm has BDgraph's arguments, and agrees with it", {
  skip_if_not_installed("BDgraph")
  expect_identical(as.list(formals(gnorm))[1:4], as.list(formals(BDgraph::gnorm)))
  D <- cars_scale(4)
  for (adj in list(diag(4), matrix(1, 4, 4))) {
    expect_equal(gnorm(adj, 4.5, D), BDgraph::gnorm(adj, 4.5, D))
  }
  expect_equal(gnorm(0, 3, 2), BDgraph::gnorm(0, 3, matrix(2)))
  withr::local_seed(1)
  expect_lt(abs(gnorm(ring(5), iter = 1e5) - BDgraph::gnorm(ring(5), iter = 1e5)), 0.005)
})

test_that("gnorm is gwish_const at the accuracy that `iter` implies", {
  D <- cars_scale(6)
  expect_identical(gnorm(house(), 3.5, D), gwish_const(house(), 3.5, D, tol = 0.05))
  expect_identical(gnorm(lattice(5, 5), iter = 2500), gwish_const(lattice(5, 5), tol = 0.01))
  expect_identical(gnorm(house(), iter = 1e9), gwish_const(house()))
  expect_refusal(gnorm(house(), iter = 0), "`iter` must be a finite number above 0")
})

test_that("unequal triangles give the upper one, with a warning", {
  adj <- house()
  adj[6, 1] <- 1
  adj[2, 1] <- 0
  expect_warning(value <- gnorm(adj), "upper triangle", class = "gwish_warning")
  expect_identical(value, gwish_const(house()))

  skip_if_not_installed("Matrix")
  expect_warning(value <- gnorm(Matrix::Matrix(adj, sparse = TRUE)), "upper triangle")
  expect_identical(value, gwish_const(house()))
})

test_that("an inaccurate value points to the function that has the options", {
  D <- matrix(1, 2, 2) + diag(1e-12, 2)
  expect_warning(gnorm(matrix(1, 2, 2), 1e7, D), "call `gwish_const", class = "gwish_accuracy")
})

test_that("tol loosens gnorm, and the option is the default of every constant", {
  g <- lattice(5, 5)
  loose <- gwish_const(g, tol = 0.05)
  expect_identical(gnorm(g, tol = 0.05), loose)
  expect_identical(gnorm(as.data.frame(g), 3, NULL, 100, 0.05), loose)
  tighter <- gwish_const(g, tol = 0.01)
  withr::local_options(gwishart.tol = 0.05)
  expect_identical(c(gnorm(g), gwish_const(g), gwish_const(list(g))), rep(loose, 3))
  expect_identical(gnorm(g, tol = 0.01), tighter)
  expect_identical(gwish_posterior(cars_data(3))$tol, 0.05)
  withr::local_options(gwishart.tol = "loose")
  expect_refusal(gnorm(g), "`options(gwishart.tol)` must be")
})
