updated <- function(...) suppressWarnings(update(...), classes = "gwish_accuracy")

expect_same_search <- function(found, expected) {
  testthat::expect_equal(found$state$setup$problem, expected$state$setup$problem)
  testthat::expect_equal(found$state$setup$units, expected$state$setup$units)
  fields <- c("n", "delta", "D", "edge_prior", "mean", "standardize", "model", "seed")
  testthat::expect_identical(found[fields], expected[fields])
  testthat::expect_identical(dim(found$size), dim(expected$size))
}

test_that("an update is the search that those arguments would give", {
  scale <- stats::toeplitz(c(1, 0.3, 0, 0)) * tcrossprod(1:4)
  changes <- list(
    list(edge_prior = list(a = 1, b = 2), delta = 5), list(D = scale), list(D = NULL, chains = 2)
  )
  for (data in list(list(swiss[1:4]), list(airquality[1:4]), list(mtcars[1:4], model = "copula"))) {
    first <- c(data, list(D = diag(4:1), iter = 20, seed = 7))
    fit <- suppressWarnings(do.call(gwish_search, first))
    expect_identical(updated(fit)$edge_probs, fit$edge_probs)
    for (change in changes) {
      arguments <- c(first[!names(first) %in% names(change)], change)
      expected <- suppressWarnings(do.call(gwish_search, arguments))
      expect_same_search(do.call(updated, c(list(fit), change)), expected)
    }
  }
})

test_that("another reading of the data uses the rows that are held, or asks for them", {
  gappy <- airquality[1:4]
  fit <- short_search(gappy, edge_prior = 0.4, iter = 20)
  copula <- updated(fit, model = "copula")
  expect_same_search(copula, short_search(gappy, model = "copula", edge_prior = 0.4, iter = 20))
  expect_same_search(updated(copula, model = "auto"), fit)
  expect_same_search(updated(fit, data = swiss), short_search(swiss, edge_prior = 0.4, iter = 20))
  expect_refusal(update(swiss_search(), model = "copula"), "give `data` too")
  expect_identical(updated(swiss_search(), model = "gaussian", iter = 5)$model, "gaussian")
})

test_that("controls replace each other, and bad arguments are refused", {
  fit <- swiss_search()
  expect_identical(update(fit, tol = 0.03)$diagnostics$tol, 0.03)
  expect_warning(update(fit, iter = 3), class = "gwish_accuracy")
  expect_warning(updated(fit, D = diag(6)), "`standardize`", class = "gwish_scale")
  expect_silent(updated(fit, D = diag(6), standardize = TRUE))
  expect_refusal(update(fit, 0.5), "by name")
  expect_refusal(update(fit, prior = 0.5), "Unknown argument `prior`")
  expect_refusal(update(fit, D = diag(3)), "`D`")
  fit$state <- NULL
  expect_refusal(update(fit), "lost its `state`")
})
