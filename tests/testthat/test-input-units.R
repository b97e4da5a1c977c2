states <- function() datasets::state.x77[, c(1:3, 5)]

test_that("a mean that is given as zero, and plainly is not, is pointed out", {
  x <- scale(states())
  x[, "Income"] <- x[, "Income"] + 1.5
  cause <- "column `Income` of `data` has a mean of 1.5"
  expect_warning(gwish_evidence(ring(4), x, mean = "zero"), cause, class = "gwish_scale")
  expect_warning(gwish_posterior(x, mean = "zero", standardize = TRUE), cause)
  expect_warning(brief_search(x, mean = "zero"), cause)
  expect_warning(brief_search(replace(x, 1, NA), mean = "zero"), cause)
  expect_silent(brief_search(x, mean = "zero", model = "copula"))
  expect_silent(gwish_posterior(x))
})

test_that("standardize gives the results of scale()", {
  x <- states()
  posterior <- function(...) expect_silent(gwish_posterior(..., D = NULL, model = "gaussian"))
  expected <- posterior(scale(x))$edge_probs
  standard <- function(...) posterior(..., standardize = TRUE)
  expect_equal(standard(x)$edge_probs, expected)
  expect_equal(standard(S = cov(x), n = 50)$edge_probs, expected)
  expect_equal(standard(S = cor(x), n = 50)$edge_probs, expected)
  expect_output(print(standard(x)), "standardised")
  expect_equal(
    gwish_evidence(ring(4), x, D = diag(1:4), standardize = TRUE),
    gwish_evidence(ring(4), scale(x), D = diag(1:4))
  )
  x <- scale(x, scale = FALSE) + 0.1
  expect_equal(
    gwish_bf(ring(4), diag(4), x, mean = "zero", standardize = TRUE),
    gwish_bf(ring(4), diag(4), scale(x, center = FALSE), mean = "zero")
  )
  expect_refusal(gwish_posterior(x, standardize = NA), "`standardize` must be")
  expect_refusal(gwish_posterior(S = diag(1:0), n = 9, standardize = TRUE), "no variance")
})
