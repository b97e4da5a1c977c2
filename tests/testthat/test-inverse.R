test_that("a D on the edges alone is taken by every verb, if it has a completion", {
  adj <- ring(4)
  D <- solve(car_precision(adj, 0.9))
  partial <- on_edges(D, adj)
  expect_lt(min(eigen(partial)$values), 0)
  expect_equal(gwish_const(adj, 3, partial), 11.31476, tolerance = 1e-6)
  expect_equal(gwish_const(adj, 3, partial), gwish_const(adj, 3, D), tolerance = 1e-9)
  expect_equal(gwish_moments(adj, 3, partial)[1:2], gwish_moments(adj, 3, D)[1:2], tolerance = 1e-6)
  path <- replace(adj, c(2, 5), 0)
  expect_equal(gwish_ratio(adj, path, 3, partial), gwish_ratio(adj, path, 3, D), tolerance = 1e-8)
  expect_equal(
    gwish_ratio(adj, D = partial, D2 = NULL), gwish_ratio(adj, D = D, D2 = NULL),
    tolerance = 1e-8
  )
  x <- cars_data(4)
  expect_equal(gwish_evidence(adj, x, D = partial), gwish_evidence(adj, x, D = D), tolerance = 1e-9)
  K <- withr::with_seed(1, rgwish(500, adj, 3, partial))
  expect_chisq_law(apply(K, 3, function(k) sum(k * D)), 20)
  expect_equal(dgwish(K, adj, 3, partial), dgwish(K, adj, 3, D), tolerance = 1e-8)
})

test_that("entries with no completion are refused, though each edge is fine", {
  D <- diag(4) + 0.9 * ring(4)
  D[1, 2] <- D[2, 1] <- -0.9
  error <- expect_refusal(gwish_const(ring(4), 3, D), "`D` is not positive definite")
  expect_identical(error$vertices, 1:4)
  expect_refusal(rgwish(1, ring(4), 3, D), "`D` is not positive definite")
  expect_refusal(gwish_state(ring(4), 3, D, NULL), "`D` is not positive definite")
})

test_that("each graph of a ratio gets its own completion if they have none in common", {
  D <- matrix(0.9, 5, 5) + diag(0.1, 5)
  D[1, 3] <- D[3, 1] <- -0.9
  star <- adjacency_of(5, c(1, 3, 1, 4, 1, 5))
  expect_equal(
    gwish_ratio(ring(5), star, D = D), gwish_const(ring(5), D = D) - gwish_const(star, D = D)
  )
})

test_that("an inverse is the matrix that solve() gives, by name and on any graph", {
  names <- letters[1:6]
  Q <- `dimnames<-`(car_precision(ring(6), 0.9), list(names, names))
  D <- gwish_inverse(Q[6:1, 6:1])
  expect_equal(as.matrix(D), solve(Q)[6:1, 6:1])
  expect_output(print(D), "inverse of a dense 6 x 6")
  expect_equal(gwish_const(house(names), 4, D), gwish_const(house(), 4, solve(Q)))
  x <- `colnames<-`(cars_data(6), names)
  expect_equal(gwish_evidence(house(), x, D = D), gwish_evidence(house(), x, D = solve(Q)))
})

test_that("a large inverse is found on the edges, even those that Q lacks", {
  skip_if_not_installed("Matrix")
  adj <- ladder(120)
  Q <- sparse_car(adj, 0.95)
  whole <- solve(as.matrix(Q))
  expected <- gwish_const(adj, 3, whole, tol = 1e-4)
  for (D in list(gwish_inverse(Q), Matrix::drop0(on_edges(whole, as.matrix(adj))))) {
    expect_lt(abs(gwish_const(adj, 3, D, tol = 1e-4) - expected), 2e-4)
  }
  cycle <- ring(240)
  expect_equal(gwish_const(cycle, 3, gwish_inverse(Q)), gwish_const(cycle, 3, whole))
  other <- sparse_car(Matrix::Matrix(cycle, sparse = TRUE), 0.5)
  expect_equal(
    gwish_ratio(cycle, D = gwish_inverse(Q), D2 = gwish_inverse(other)),
    gwish_const(cycle, 3, whole) - gwish_const(cycle, 3, solve(as.matrix(other)))
  )
})

test_that("a Q that is not symmetric and positive definite is refused", {
  expect_refusal(gwish_inverse(matrix(1:4, 2)), "`Q` must be symmetric")
  expect_refusal(gwish_inverse("Q"), "`Q` must be a numeric matrix")
  for (p in c(6, 300)) {
    intrinsic <- gwish_inverse(car_precision(ring(p), 1))
    expect_refusal(gwish_const(ring(p), D = intrinsic), "`D` is the inverse of a `Q` that is not")
    expect_refusal(gwish_ratio(ring(p), D2 = intrinsic), "`D2` is the inverse of a `Q` that is not")
  }
})
