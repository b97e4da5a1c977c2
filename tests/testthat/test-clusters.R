# The cluster expansion as users meet it. Its numerical parts are tested in Rust.

square_lattice <- function(rows, columns = rows) {
  v <- matrix(seq_len(rows * columns), rows)
  from <- c(v[-rows, ], v[, -columns])
  to <- c(v[-1, ], v[, -1])
  Matrix::sparseMatrix(from, to, x = 1, dims = rep(length(v), 2), symmetric = TRUE)
}

test_that("lattices get the expansion by default, and meet their references", {
  skip_if_not_installed("Matrix")
  # The references are sums over strips of three rows, by a separate prototype.
  small <- gwish_details(square_lattice(5))
  expect_identical(small$pieces$method, "clusters")
  expect_lt(small$error, 1e-5)
  expect_lt(abs(small$log_const - 79.0684782), small$error + 4e-6)
  expect_false(small$exact || small$sampled)
  expect_output(print(small), "[0-9]+ regions.*cluster expansion leaves out")

  shuffled <- withr::with_seed(1, sample(900))
  large <- gwish_details(square_lattice(30)[shuffled, shuffled], tol = 0.005)
  expect_identical(large$pieces$method, "clusters")
  expect_lt(abs(large$log_const - 3273.0589966), large$error + 9e-4)
})

test_that("it agrees with a sampler on a map, in any units, and does not use the seed", {
  skip_if_not_installed("spData")
  nb <- spData::ncCR85.nb
  adj <- t(vapply(nb, function(near) 1 * (seq_along(nb) %in% near), numeric(100)))[1:45, 1:45]
  D <- solve(car_precision(adj, 0.9))
  found <- gwish_details(adj, 3, on_edges(D, adj), method = "clusters", tol = 0.005)
  sampled <- gwish_details(adj, 3, D, method = "cholesky", tol = 0.005)
  expect_lt(abs(found$log_const - sampled$log_const), found$error + 3 * sampled$error)
  expect_identical(
    gwish_const(adj, 3, on_edges(D, adj), method = "clusters", tol = 0.005, seed = 2),
    found$log_const
  )
})

test_that("ratios and moments are one smooth function", {
  skip_if_not_installed("Matrix")
  adj <- as.matrix(square_lattice(5, 6))
  scale <- function(rho) solve(car_precision(adj, rho))
  moments <- gwish_moments(adj, 3, scale(0.7), method = "clusters", effort = 0.2)
  expect_false(moments$exact)
  ratio <- function(...) {
    gwish_ratio(adj, ..., delta2 = 3, D2 = scale(0.7), method = "clusters", effort = 0.2,
                details = TRUE)
  }
  in_delta <- ratio(delta = 3 + 1e-5, D = scale(0.7))
  expect_lt(in_delta$error, 1e-6)
  expect_equal(in_delta$value / 1e-5, moments$log_det / 2, tolerance = 1e-4)
  expect_output(print(in_delta), "cluster expansion")
  slope <- -sum(moments$precision * (scale(0.7 + 1e-5) - scale(0.7))) / 2
  expect_equal(ratio(delta = 3, D = scale(0.7 + 1e-5))$value, slope, tolerance = 1e-4)
})

test_that("an edge of a large lattice costs only its surroundings", {
  skip_if_not_installed("Matrix")
  without <- function(adj, v) `[<-`(adj, cbind(c(v, v + 1), c(v + 1, v)), value = 0)
  ratio <- function(side, v, ...) {
    adj <- square_lattice(side)
    gwish_ratio(adj, without(adj, v), D = Matrix::Diagonal(side^2, 4), details = TRUE, ...)
  }
  large <- ratio(50, 1225, tol = 1e-3)
  expect_false(large$sampled)
  small <- ratio(6, 15, method = "growth", tol = 0.003)
  expect_lt(abs(large$value - small$value), large$error + 3 * small$error)
})

test_that("it refuses where it does not converge, and says when it misses `tol`", {
  skip_if_not_installed("Matrix")
  expect_error(
    gwish_const(random_adjacency(40, 0.2, 1), 1, method = "clusters"), "does not converge",
    class = "gwish_error"
  )
  expect_warning(
    gwish_const(square_lattice(6), 1, method = "clusters", tol = 1e-7, effort = 0.05),
    "cluster expansion", class = "gwish_accuracy"
  )
})
