test_that("a posterior prints its model, its best graphs and a verdict", {
  x <- scale(iris[101:150, 1:4], scale = FALSE)
  posterior <- gwish_posterior(x, D = NULL, edge_prior = 0.5, mean = "zero", tol = 1e-10)
  expect_snapshot(posterior)
  expect_snapshot(summary(posterior))
  graphs <- list(cycle = ring(4), empty = diag(4))
  expect_snapshot(gwish_posterior(unname(x), graphs, D = diag(4), method = "laplace"))
  expect_snapshot(summary(gwish_posterior(x, graphs[2], edge_prior = matrix(0.1, 4, 4))))
  expect_refusal(print(posterior, n = -1), "`n` must be")
})

test_that("long lists of edges are cut between edges, and a notable error is shown", {
  posterior <- gwish_posterior(scale(mtcars), list(ring(11)), method = "cholesky", tol = 0.01)
  expect_output(print(posterior), "8-9 ...\n", fixed = TRUE)
  expect_output(print(posterior), "The largest error in a log evidence is 0.0")
})

test_that("the summary agrees with the posterior", {
  posterior <- gwish_posterior(cars_data(4))
  summary <- summary(posterior)
  expect_equal(summary$mean_size, sum(posterior$edge_probs) / 2)
  expect_identical(summary$edges$prob, posterior$edge_probs[as.matrix(summary$edges[1:2])])
  expect_identical(sum(summary$edges$best), posterior$graphs$size[1])
  expect_identical(summary$credible, which(cumsum(posterior$graphs$prob) >= 0.95)[1])
})

test_that("a graph that cannot matter does not spoil the verdict", {
  x <- scale(mtcars)
  score <- function(g) gwish_posterior(x, g, method = "cholesky", tol = 1e-5, effort = 1e-3)
  cycle <- matrix(0, 11, 11)
  cycle[8:11, 8:11] <- ring(4)
  posterior <- expect_silent(score(list(matrix(1, 11, 11), cycle)))
  expect_gt(posterior$graphs$error[2], 1e-5)
  expect_output(print(posterior), "Accurate: only graphs of probability below 1e-06")
  expect_warning(posterior <- score(list(diag(11), cycle)), class = "gwish_accuracy")
  expect_output(print(posterior), "Inaccurate|Doubtful")
})

test_that("only a negligible error is called exact", {
  details <- gwish_details(ring(6), tol = 0.05, method = "quadrature")
  expect_true(details$exact && details$error > 1e-6)
  expect_output(print(details), "Deterministic: nothing was sampled")
  expect_output(print(gwish_posterior(cars_data(5), tol = 0.05, method = "exact")), "Deterministic")
})
