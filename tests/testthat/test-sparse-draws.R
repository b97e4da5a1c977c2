quiet_draws <- function(...) {
  suppressMessages(withr::with_seed(1, rgwish(...)))
}

test_that("at a small b, draws on a dense graph have the right law down to tiny eigenvalues", {
  adj <- random_adjacency(40, 0.8, 3)
  expect_true(all(is.finite(quiet_draws(5, adj, 0.5))))
  adj <- random_adjacency(34, 0.4, 1)
  expect_message(K <- withr::with_seed(1, rgwish(250, adj, 0.3)), class = "gwish_gibbs")
  expect_chisq_law(K[1, 1, ], 0.3 + sum(adj[1, ]))
  # 1 / (K^-1)_vv is chi-squared with b degrees of freedom, and so below 1e-7 in 9% of the draws.
  residual <- apply(K, 3, function(k) chol(k)[34, 34]^2)
  expect_gt(stats::binom.test(sum(residual < 1e-8), 250, pchisq(1e-8, 0.3))$p.value, 0.001)
  expect_chisq_law(residual, 0.3)
})

test_that("sparse draws are the dense ones, and have the same density", {
  skip_if_not_installed("Matrix")
  adj <- house(letters[1:6])
  D <- cars_scale(6)
  dense <- quiet_draws(3, adj, 4, D)
  sparse <- quiet_draws(3, adj, 4, D, sparse = TRUE)
  expect_true(all(vapply(sparse, methods::validObject, NA)))
  expect_identical(unname(simplify2array(lapply(sparse, as.matrix))), unname(dense))
  expect_identical(colnames(sparse[[1]]), letters[1:6])
  expect_length(quiet_draws(1, adj, sparse = TRUE), 1)
  expect_identical(quiet_draws(0, adj, sparse = TRUE), list())
  expected <- dgwish(dense, adj, 4, D, log = TRUE)
  expect_identical(dgwish(sparse, adj, 4, D, log = TRUE), expected)
  mixed <- list(sparse[[1]][6:1, 6:1], dense[, , 2])
  expect_identical(dgwish(mixed, adj, 4, D, log = TRUE), expected[1:2])
  expect_identical(dgwish(sparse[[3]] + 0.01, adj, 4, D), 0)
  expect_identical(dgwish(-sparse[[3]], adj, 4, D), 0)
  expect_refusal(dgwish(list(sparse[[1]], NA * sparse[[1]]), adj), "`K[[2]]` must be finite")
})

test_that("a piece that is too large to hold densely is drawn, with correlations", {
  skip_if_not_installed("Matrix")
  adj <- ladder(1100)
  Q <- sparse_car(adj, 0.9)
  K <- quiet_draws(2, adj, 3, gwish_inverse(Q), sparse = TRUE)
  # tr(KD) is chi-squared, and the density is linear in it.
  trace <- -2 * dgwish(K, adj, 2, gwish_inverse(Q), log = TRUE, log_const = 0)
  freedom <- 3 * 2200 + sum(adj)
  expect_lt(max(abs(trace - freedom)), 4 * sqrt(2 * freedom))
})
