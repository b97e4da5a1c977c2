test_that("a complete graph has the moments of the Wishart law", {
  D <- cars_scale(4, letters[1:4])
  moments <- gwish_moments(1 - diag(4), 2.5, D)
  expect_equal(moments$precision, 5.5 * solve(D), tolerance = 1e-12)
  expect_equal(moments$log_det, sum(digamma((2.5 + 0:3) / 2)) + 4 * log(2) - log(det(D)))
  expect_true(moments$exact)
  expect_named(moments$error, c("precision", "log_det"))
})

test_that("exact moments are the gradient of the constant, and 0 off the edges", {
  D <- cars_scale(6)
  moments <- gwish_moments(house(), 4, D)
  slope <- function(f, h = 1e-3) (f(h) - f(-h)) / (2 * h)
  expect_equal(moments$log_det / 2, slope(\(h) gwish_const(house(), 4 + h, D)), tolerance = 1e-6)
  edge <- adjacency_of(6, c(3, 4))
  expect_equal(
    moments$precision[3, 4], -slope(\(h) gwish_const(house(), 4, D + h * edge)),
    tolerance = 1e-5
  )
  expect_identical(moments$precision != 0, house() + diag(6) != 0)
  expect_lt(max(moments$error$precision, moments$error$log_det), 1e-7)
})

test_that("sampled moments agree with exact draws, on any threads", {
  adj <- lattice(4, 4)
  D <- 0.4^as.matrix(dist(1:16))
  dimnames(D) <- NULL
  moments <- gwish_moments(adj, 3, D, tol = 0.01, threads = 1)
  expect_false(moments$exact)
  expect_identical(gwish_moments(adj, 3, D, tol = 0.01, threads = 2), moments)
  set.seed(1)
  K <- rgwish(4000, adj, 3, D)
  log_det <- apply(K, 3, function(k) c(determinant(k)$modulus))
  expect_lt(abs(mean(log_det) - moments$log_det), 4 * sqrt(var(log_det) / 4000 + 0.01^2))
  error <- sqrt(apply(K, 1:2, var) / 4000 + moments$error$precision^2)
  expect_true(all(abs(rowMeans(K, dims = 2) - moments$precision) <= 4.5 * error))
  expect_lte(moments$error$log_det, 0.01)
})

test_that("with a diagonal D the mean of K is exact on any graph", {
  adj <- lattice(8, 8)
  moments <- gwish_moments(adj, 3, diag(1:64), tol = 0.05)
  expect_equal(moments$precision, diag((3 + rowSums(adj)) / 1:64), tolerance = 1e-14)
  expect_lte(moments$error$log_det, 0.05)
})

test_that("a large graph stays sparse", {
  skip_if_not_installed("Matrix")
  p <- 2500
  adj <- Matrix::sparseMatrix(c(2:p, p), c(1:(p - 1), 1), x = 1, dims = c(p, p), symmetric = TRUE)
  D <- Matrix::Diagonal(p) + 0.3 * adj
  moments <- gwish_moments(adj, 5, D, tol = 1e-4)
  expect_s4_class(moments$precision, "sparseMatrix")
  expect_s4_class(moments$error$precision, "sparseMatrix")
  # So long a cycle is a path, but for one more edge and one more separator.
  pair <- 6 * solve(toeplitz(c(1, 0.3)))
  expect_equal(moments$precision[700, 700:702], c(2 * pair[1] - 5, pair[2], 0), tolerance = 1e-6)
  small <- gwish_moments(house(), 4, cars_scale(6), sparse = TRUE)$precision
  expect_identical(unname(as.matrix(small)), gwish_moments(house(), 4, cars_scale(6))$precision)
})

test_that("moments follow the names of the graph", {
  names <- letters[1:6]
  D <- cars_scale(6, names)
  moments <- gwish_moments(house(names), 3, relabel(D))
  expect_identical(dimnames(moments$precision), list(names, names))
  expect_identical(moments, gwish_moments(house(names), 3, D))
})

test_that("moments refuse bad input, and warn of poor accuracy", {
  expect_refusal(gwish_moments(), "`g` is needed")
  expect_refusal(gwish_moments(ring(4), 1:2), "single number")
  expect_refusal(gwish_moments(ring(4), method = "growth"), "no other gives moments")
  expect_refusal(gwish_moments(lattice(8, 8), method = "exact"), "No allowed `method`")
  expect_refusal(gwish_moments(ring(4), D = matrix(1, 4, 4)), "not positive definite")
  expect_refusal(gwish_moments(ring(4), D = 1e-308 * diag(4)), "overflows")
  expect_refusal(gwish_moments(ring(4), sparse = NA), "TRUE or FALSE")
  expect_warning(gwish_moments(lattice(8, 8), tol = 1e-3, effort = 0.01), class = "gwish_accuracy")
  expect_warning(
    tiny <- gwish_moments(ring(5), 0.3, method = "path", effort = 0.01), "so small a `delta`"
  )
  expect_false(tiny$reliable)
})
