# fixtures/latent.rds has posteriors for parts of datasets::airquality and psych::bfi, at delta = 3,
# D = I and mean zero. Those on four variables are from a separate Gibbs sampler that enumerates the
# 64 graphs and draws K exactly. That on 25, for bench/latent.R, is from a separate long search.

test_that("four variables agree with a sampler that enumerates the graphs", {
  for (case in readRDS(test_path("fixtures", "latent.rds"))[c("air4_missing", "bfi4_ordinal")]) {
    fit <- gwish_search(
      case$x,
      D = NULL, model = case$model, edge_prior = case$prior, mean = "zero", standardize = FALSE,
      tol = 0.004
    )
    expect_true(all(abs(fit$edge_probs - case$probs) <= 0.02 + 3 * case$error))
  }
})

test_that("edge probabilities are calibrated on data from the prior", {
  withr::local_seed(1)
  for (model in c("gaussian", "copula")) {
    trials <- prior_trials(60, model, p = 5, n = 40, iter = 200)
    bands <- calibration(trials, c(0, 0.2, 0.5, 0.9, 1))
    expect_lt(max(abs(bands$z)), 3.5)
  }
})

test_that("the copula's bits depend on the ranks alone", {
  cars <- mixed_cars()
  fit <- brief_search(cars)
  changed <- data.frame(
    mpg = exp(cars$mpg), carb = log(cars$carb - 1), size = as.integer(cars$size) - 1,
    manual = 5 * cars$manual, engine = factor(cars$engine, c("none", "V", "straight"))
  )
  same <- c("edge_probs", "edge_error", "precision", "partial", "draws")
  expect_identical(brief_search(changed, mean = "zero", standardize = FALSE)[same], fit[same])
  expect_identical(brief_search(cars, threads = 1)[same], fit[same])

  reversed <- brief_search(transform(cars, mpg = -mpg))
  signs <- tcrossprod(c(-1, 1, 1, 1, 1))
  expect_identical(reversed$edge_probs, fit$edge_probs)
  expect_identical(reversed$partial, signs * fit$partial)
  expect_identical(reversed$precision, signs * fit$precision)
  expect_identical(reversed$columns$mpg$thresholds, -rev(fit$columns$mpg$thresholds))
})

test_that("the copula finds latent correlations, at unit variances, whatever the units of D", {
  withr::local_seed(2)
  z <- matrix(rnorm(3000), 1000) %*% chol(rbind(c(1, -0.6, 0), c(-0.6, 1, 0), c(0, 0, 1)))
  items <- data.frame(a = z[, 1] > 0.5, b = exp(z[, 2]), c = round(z[, 3]))
  fit <- brief_search(items, D = diag(c(1, 4, 9)), iter = 100)
  expect_equal(fit$partial[["a", "b"]], -0.6, tolerance = 0.1)
  expect_equal(unname(diag(solve(fit$precision))), rep(1, 3), tolerance = 0.02)
  expect_equal(fit$columns$a$thresholds, 0.5, tolerance = 0.2)
})

test_that("the copula's Bayes factors are about those of the Gaussian model", {
  withr::local_seed(4)
  x <- matrix(rnorm(3000), 500)
  typical <- function(...) median(brief_search(x, ..., iter = 200)$edge_log_bf[upper.tri(diag(6))])
  expect_lt(abs(typical() - typical(D = NULL) - log(4)), 0.2)
  expect_lt(abs(typical(model = "copula") - typical()), log(2))
})

test_that("values missing at random do not bias the means, as dropping them would", {
  withr::local_seed(3)
  x <- rnorm(2000)
  full <- cbind(x = x, y = 1e6 + 10 * (x + 0.5 * rnorm(2000)))
  seen <- replace(full, cbind(which(x > 0.5), 2), NA)
  fit <- brief_search(seen, iter = 200)
  expect_lt(abs(fit$centre[["y"]] - mean(full[, "y"])), 0.6)
  expect_equal(fit$precision, solve(cov(full)), tolerance = 0.1)
  expect_identical(fit$missing, c(x = 0L, y = sum(x > 0.5)))
  expect_identical(fit$n, 2000L)
})

test_that("a row that is all missing is counted, and changes nothing", {
  for (data in list(mixed_cars(), swiss, airquality[1:4])) {
    fit <- brief_search(rbind(data, NA))
    expect_identical(fit$edge_probs, brief_search(data)$edge_probs)
    expect_identical(fit$n, nrow(data) + 1L)
    expect_match(fit$notes, "No value at all was given in 1 row", all = FALSE)
  }
})

test_that("auto chooses by the types of the columns, and the notes say what to know", {
  expect_identical(brief_search(mixed_cars())$model, "copula")
  few <- mtcars[c("mpg", "cyl", "am")]
  expect_identical(brief_search(few)$model, "gaussian")
  expect_match(brief_search(few)$notes[1], "cyl.*am have few distinct values.*copula")
  expect_length(brief_search(few, model = "gaussian")$notes, 0)
  expect_length(brief_search(swiss)$notes, 0)
  swiss[1:20, 1] <- swiss[21:47, 2] <- NA
  expect_match(brief_search(swiss)$notes, "No row has both Fertility and Agriculture")
})

test_that("tables and codes for missing are read as they come", {
  skip_if_not_installed("haven")
  skip_if_not_installed("data.table")
  cars <- mixed_cars()
  expected <- brief_search(cars)$edge_probs
  expect_identical(brief_search(data.table::as.data.table(cars))$edge_probs, expected)
  codes <- replace(cars$carb, is.na(cars$carb), 99L)
  cars$carb <- haven::labelled_spss(codes, c(one = 1L, refused = 99L), na_values = 99L)
  cars$size <- addNA(cars$size)
  cars$engine <- factor(ifelse(is.na(cars$engine), "", as.character(cars$engine)))
  expect_identical(brief_search(cars)$edge_probs, expected)
})

test_that("a column that no model takes is named, with a cure", {
  with_column <- function(x, ...) gwish_search(cbind(swiss[1:6, 1:2], odd = x), ...)
  expect_refusal(with_column(factor(letters[1:3])), "`odd` is a factor whose 3 levels")
  expect_refusal(with_column(letters[1:2]), "column `odd` holds text")
  for (model in c("auto", "copula")) {
    expect_refusal(with_column(NA, model = model), "missing in column `odd`")
    expect_refusal(with_column(c(1, NA), model = model), "only one value in column `odd`")
    expect_refusal(with_column(1, model = model), "column `odd`")
  }
  expect_refusal(with_column(c(TRUE, FALSE), model = "gaussian"), "`odd` of `data` is logical")
  expect_refusal(with_column(c(1, NA, Inf)), "infinite value in row 3 of column `odd`")
  expect_refusal(gwish_search(S = diag(2), n = 5, model = "copula"), "needs `data`")
})

test_that("a search of latent data goes on, and has every method", {
  withr::local_pdf(NULL)
  for (data in list(mixed_cars(), airquality[1:4])) {
    fit <- unserialize(serialize(brief_search(data), NULL))
    fit <- brief_search(data, start = fit)
    expect_identical(nrow(fit$size), 80L)
    expect_refusal(gwish_search(data[-1, ], start = fit), "other data")
    expect_output(print(summary(fit)), "Missing: ")
    expect_true(all(is.finite(as.data.frame(fit)$partial)))
    for (type in c("network", "probs", "evidence", "trace")) {
      expect_silent(plot(fit, type = type))
    }
  }
})
