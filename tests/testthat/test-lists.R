# All the graphs that are one edge away from `adj`.
neighbours_of <- function(adj) {
  pairs <- which(upper.tri(adj), arr.ind = TRUE)
  lapply(seq_len(nrow(pairs)), function(k) {
    cells <- rbind(pairs[k, ], pairs[k, 2:1])
    replace(adj, cells, 1 - adj[cells])
  })
}

test_that("graphs, scales and degrees of freedom are recycled, and name the values", {
  car <- gwish_inverse(car_precision(ring(6), 0.5))
  scales <- list(flat = NULL, cars = cars_scale(6), car = car)
  graphs <- list(house(), ring(6), diag(6))
  one <- function(g, delta, D) gwish_const(g, delta, D)
  expect_identical(gwish_const(house(), 4, scales), vapply(scales, one, 0, g = house(), delta = 4))
  expect_identical(unname(gwish_const(graphs, 3:5, scales)), mapply(one, graphs, 3:5, scales))
  expect_identical(gwish_const(house(), D = list()), numeric())
  ratio <- function(g1, delta, D) gwish_ratio(g1, ring(6), delta, D)
  expect_identical(unname(ratio(graphs, 3:5, scales)), mapply(ratio, graphs, 3:5, scales))
  expect_identical(ratio(house(), 4, scales), vapply(scales, ratio, 0, g1 = house(), delta = 4))
  expect_equal(gwish_ratio(ring(6), graphs), -gwish_ratio(graphs, ring(6)))
  expect_equal(
    gwish_ratio(house(), D = cars_scale(6), D2 = scales),
    gwish_const(house(), D = cars_scale(6)) - gwish_const(house(), D = scales)
  )
  expect_identical(gwish_ratio(list(), ring(6)), numeric())
  expect_output(print(gwish_ratio(house(), ring(6), D = scales, details = TRUE)), "cars")
})

test_that("errors name the element at fault", {
  expect_refusal(gwish_const(ring(4), 1:3, list(NULL, NULL)), "one for each of the 2 in `D`, not 3")
  expect_refusal(gwish_const(ring(4), D = list(NULL, diag(3))), "`D[[2]]` is 3 x 3")
  expect_refusal(gwish_const(ring(2), D = list(NULL, b = matrix(1:4, 2))), "`D[[\"b\"]]` must be")
  expect_refusal(gwish_const(ring(4), D = list(NULL, matrix(1, 4, 4))), "For `D[[2]]`")
  expect_refusal(gwish_ratio(list(ring(4), ring(5)), ring(4)), "For `g1[[2]]`: `g1` has 5 vertices")
  expect_refusal(gwish_ratio(ring(4), list(ring(4), "a")), "`g2[[2]]`")
})

test_that("the ratios to all neighbours agree with quadrature, within honest errors", {
  adj <- lattice(2, 4) + adjacency_of(8, c(1, 7))
  others <- neighbours_of(adj)
  D <- diag(1:8)
  for (delta in c(1, 3)) {
    exact <- gwish_ratio(others, adj, delta, D, method = "exact", tol = 1e-4)
    found <- gwish_ratio(others, adj, delta, D, tol = 0.01, details = TRUE)
    expect_gt(mean(!found$exact), 0.5)
    expect_lte(max(found$error), 0.01)
    z <- ((found$value - exact) / (found$error + 1e-4))[!found$exact]
    expect_lt(max(abs(z)), 4)
  }
  expect_identical(gwish_ratio(adj, others, 3, D, tol = 0.01, threads = 1), -found$value)
})

test_that("a worker's part of the neighbours has the bits of the whole list", {
  graphs <- lapply(c(list(lattice(3, 4)), neighbours_of(lattice(3, 4))), as_graph)
  options <- around_centre(as_options(tol = 0.02), graphs[[1]], graphs, 3)
  part <- function(others) {
    evaluate_sums(
      graphs, list(as_scale(NULL, graphs[[1]])), options, 3,
      sum = rep(seq_along(others), each = 2), sign = c(1, -1), graph = rbind(others, 1)
    )$value
  }
  expect_identical(part(c(5, 40)), part(2:67)[c(4, 39)])
})

test_that("Bayes factors take lists, and share the prior's ratios among neighbours", {
  x <- scale(mtcars[1:8])
  bf <- function(...) gwish_bf(..., data = x, D = NULL, model = "gaussian")
  adj <- lattice(2, 4)
  graphs <- list(ring = ring(8), empty = diag(8))
  expect_identical(bf(graphs, adj), vapply(graphs, bf, 0, adj))
  each <- c(ring = bf(adj, ring(8)), empty = bf(adj, diag(8), delta = 5))
  expect_identical(bf(adj, graphs, delta = c(3, 5)), each)
  expect_refusal(bf(adj, list(adj, ring(4))), "`g2[[2]]` has 4 vertices")
  others <- neighbours_of(adj)[c(TRUE, FALSE)]
  found <- bf(others, adj, tol = 0.02, details = TRUE)
  exact <- bf(others, adj, method = "exact", tol = 1e-4)
  expect_lte(max(found$error), 0.02)
  expect_lt(max(abs(found$value - exact) / (found$error + 1e-4)), 4)
})
