states <- function() datasets::state.x77[, c(1:3, 5)]

test_that("data far from the default prior's units give the same value, with a warning", {
  for (x in list(states(), scale(states()) / 100, 3 * scale(states()))) {
    meant <- expect_silent(gwish_evidence(ring(4), x, D = diag(4)))
    expect_warning(value <- gwish_evidence(ring(4), x), "standardize", class = "gwish_scale")
    expect_equal(value, meant)
  }
  expect_warning(gwish_bf(ring(4), diag(4), states()), "`Population`", class = "gwish_scale")
  expect_warning(gwish_posterior(states()), class = "gwish_scale")
  expect_warning(gwish_posterior(9 * scale(states()), mean = "zero"), "mean square")
})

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

test_that("a covariance matrix given as S is pointed out", {
  S <- cov(datasets::iris[1:4])
  expect_warning(gwish_posterior(S = S, n = 150), "`S` is a covariance", class = "gwish_scale")
  expect_silent(gwish_posterior(S = 149 * S, n = 150))
})

test_that("standardised data, and centred iris, give no warning", {
  expect_silent(gwish_posterior(scale(states())))
  expect_silent(gwish_posterior(scale(datasets::iris[101:150, 1:4], scale = FALSE), mean = "zero"))
})

test_that("standardize gives the results of scale()", {
  x <- states()
  expected <- gwish_posterior(scale(x))$edge_probs
  standard <- function(...) expect_silent(gwish_posterior(..., standardize = TRUE))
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
