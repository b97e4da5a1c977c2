skip_if_not_installed("Matrix")

test_that("a sparse state, with D and S on the edges alone, has the posterior mean", {
  withr::local_seed(1)
  adj <- house(letters[1:6])
  S <- crossprod(cars_data(6))
  D <- solve(car_precision(unname(adj), 0.95))
  expected <- gwish_moments(adj, 3 + 32, D + unname(S))$precision
  given <- Matrix::drop0(on_edges(unname(S), unname(adj)))
  for (sparse in c(TRUE, FALSE)) {
    state <- gwish_state(adj, 3, on_edges(D, unname(adj)), NULL, sparse = sparse)
    draws <- vapply(1:200, function(i) {
      state <<- gwish_step(state, given, 32, sweeps = 20)
      as.vector(as.matrix(state$precision))
    }, numeric(36))
    z <- (rowMeans(draws) - c(expected)) / apply(draws, 1, sd) * sqrt(200)
    expect_lt(max(abs(z[expected != 0])), 3.8)
    expect_identical(draws[, 1] != 0, c(expected != 0))
    expect_identical(colnames(state$precision), letters[1:6])
    expect_identical(summary(state)$steps, 200)
  }
})

test_that("a large fixed graph stays sparse, and goes on from its saved form", {
  adj <- ladder(300)
  state <- gwish_state(adj, 3, gwish_inverse(sparse_car(adj, 0.9)), NULL)
  S <- 2 * Matrix::Diagonal(600)
  state <- withr::with_seed(1, gwish_step(state, S, 2))
  expect_s4_class(state$precision, "dsCMatrix")
  expect_s4_class(state$graph, "dsCMatrix")
  expect_output(print(state), "600 variables, 898 edges")
  step <- function(state, S) withr::with_seed(2, gwish_step(state, S, 2))$precision
  expected <- step(state, S)
  expect_identical(step(unserialize(serialize(state, NULL)), S), expected)
  expect_identical(step(state, diag(2, 600)), expected)
  state$prepared$route[20] <- !state$prepared$route[20]
  expect_identical(step(state, S), expected)
  expect_true(is.matrix(gwish_state(adj, edge_prior = NULL, sparse = FALSE)$precision))
})

test_that("a sparse state follows edits, and refuses those that break it", {
  withr::local_seed(1)
  none <- matrix(0, 6, 6)
  state <- gwish_step(gwish_state(ring(6), 1000, edge_prior = NULL, sparse = TRUE), none, 0)
  edited <- function(field, value) gwish_step(`[[<-`(state, field, value = value), none, 0)
  expect_equal(edited("D", diag(10, 6))$precision[1, 1], 100, tolerance = 0.2)
  expect_equal(gwish_step(state, none, 0, D = diag(10, 6))$precision[1, 1], 100, tolerance = 0.2)
  expect_true(edited("graph", 1 - diag(6))$precision[1, 4] != 0)
  expect_true(is.matrix(edited("edge_prior", 0.5)$graph))
  expect_refusal(edited("graph", house()), "its `graph` has no edge, but its `precision` is not")
  expect_refusal(edited("precision", diag(6) + ring(6)), "`precision` is not positive definite")
  expect_refusal(edited("precision", -diag(6)), "`precision` is not positive definite")
  expect_refusal(edited("precision", diag(5)), "not square matrices of one size")
  expect_refusal(gwish_step(state, diag(6) + 2 * ring(6), 5), "must hold sums of squares")
  expect_refusal(gwish_step(state, replace(diag(6), 2, 0.5), 5), "`S` must be symmetric")
  expect_refusal(gwish_step(state, replace(diag(6), 1, NA), 5), "`S` must be finite")
  expect_refusal(gwish_state(ring(6), sparse = TRUE), "needs a fixed graph")
})

test_that("entries of S that no data can have are refused", {
  S <- 100 * (diag(4) + 0.9 * ring(4))
  S[1, 2] <- S[2, 1] <- -90
  for (sparse in c(TRUE, FALSE)) {
    state <- gwish_state(ring(4), edge_prior = NULL, sparse = sparse)
    expect_refusal(gwish_step(state, S, 100), if (sparse) "completion" else "semidefinite")
  }
})
