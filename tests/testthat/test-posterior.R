test_that("the iris posterior has the values of an independent NumPy prototype", {
  x <- scale(iris[101:150, 1:4], scale = FALSE)
  posterior <- gwish_posterior(x, D = NULL, edge_prior = 0.5, mean = "zero")
  probs <- posterior$edge_probs
  expected <- c(0.8214037414, 1, 0.4059321687, 0.5009368520, 0.9873611189, 0.5318797616)
  expect_lt(max(abs(probs[lower.tri(probs)] - expected)), 1e-8)
  expect_identical(probs, t(probs))
  best <- posterior$graphs[1, ]
  expect_identical(best$edges, "1-2 1-3 2-4 3-4")
  expect_lt(abs(best$prob - 0.1479697975), 1e-8)
  expect_lt(abs(best$log_evidence + 80.2823526707), 1e-8)
})

test_that("each row's graph comes back, and the rows add up to the edge probabilities", {
  x <- cars_data(4)
  posterior <- gwish_posterior(x, delta = 4, edge_prior = 0.2, model = "gaussian")
  table <- as.data.frame(posterior)
  graphs <- lapply(1:64, as.matrix, x = posterior)
  evidence <- gwish_evidence(graphs, x, 4)
  weight <- exp(evidence) * 0.25^(vapply(graphs, sum, 0) / 2)
  expect_identical(table$log_evidence, evidence)
  expect_equal(table$prob, weight / sum(weight))
  expect_equal(sum(exp(table$log_prior)), 1)
  expect_false(is.unsorted(-table$prob))
  expect_equal(posterior$edge_probs, Reduce(`+`, Map(`*`, graphs, table$prob)))
  expect_refusal(as.matrix(posterior, 65), "from 1 to 64")
})

test_that("all graphs on six collinear variables are exact", {
  skip_on_cran()
  graphs <- gwish_posterior(longley[-4], D = diag(6))$graphs
  expect_identical(nrow(graphs), 32768L)
  expect_true(all(graphs$exact))
  expect_lt(max(graphs$error), 1e-8)
})

test_that("one and two variables work", {
  expect_identical(gwish_posterior(scale(mtcars$mpg))$edge_probs, matrix(0))
  x <- cars_data(2)
  odds <- gwish_bf(matrix(1, 2, 2), diag(2), x)
  expect_equal(gwish_posterior(x)$edge_probs[1, 2], plogis(odds + log(1 / 2)))
})

test_that("a matrix gives each edge its own prior", {
  x <- cars_data(4)
  even <- gwish_posterior(x, edge_prior = matrix(0.2, 4, 4))
  expect_equal(even$graphs, gwish_posterior(x, edge_prior = 0.2)$graphs)
  prior <- matrix(0, 4, 4, dimnames = list(colnames(x), colnames(x)))
  prior[upper.tri(prior)] <- c(1, 0, 0.1, 0.5, 0.7, 0.9)
  posterior <- gwish_posterior(x, edge_prior = prior)
  chance <- function(row) prod(dbinom(as.matrix(posterior, row), 1, prior)[upper.tri(prior)])
  expect_equal(exp(posterior$graphs$log_prior), vapply(1:64, chance, 0))
  expect_equal(unname(posterior$edge_probs[1, 2:3]), c(1, 0))
  shuffled <- relabel(prior + t(prior), c(2, 4, 1, 3))
  expect_identical(gwish_posterior(x, edge_prior = shuffled), posterior)
  expect_refusal(gwish_posterior(x, list(diag(4)), edge_prior = prior), "rule out every graph")
})

test_that("a bad prior is refused", {
  x <- cars_data(3)
  for (prior in list(0, 1, NA, "0.5", c(0.1, 0.2), NULL)) {
    expect_refusal(gwish_posterior(x, edge_prior = prior), "`edge_prior` must be \"auto\"")
  }
  expect_refusal(gwish_posterior(x, edge_prior = matrix(2, 3, 3)), "`edge_prior[2, 1]` is not")
  expect_refusal(gwish_posterior(x, edge_prior = matrix(1:9 / 10, 3)), "must be symmetric")
  expect_refusal(gwish_posterior(x, edge_prior = diag(4)), "`edge_prior` is 4 x 4")
  expect_refusal(gwish_posterior(x, g.prior = 0.2), "`g.prior` is `edge_prior`")
  expect_refusal(gwish_posterior(x, delta = 3:4), "a single number")
})

test_that("a sampled graph carries its error", {
  graphs <- list(ring(6), matrix(1, 6, 6))
  posterior <- gwish_posterior(
    cars_data(), graphs,
    method = "cholesky", tol = 0.01, model = "gaussian"
  )
  table <- posterior$graphs[order(posterior$graphs$index), ]
  expect_identical(table$exact, c(FALSE, TRUE))
  expect_gt(table$error[1], 1e-6)
  expect_lt(abs(table$log_evidence[1] - gwish_evidence(ring(6), cars_data())), 4 * table$error[1])
})
