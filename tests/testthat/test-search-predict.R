test_that("Gaussian gaps get the regression, averaged over the draws", {
  fit <- brief_search(swiss)
  row <- unlist(swiss[1, ])
  gaps <- c(1, 4)
  owner <- rep(seq_along(fit$draws$count), fit$draws$count)
  each <- vapply(seq_along(fit$draws$count), function(i) {
    K <- matrix(0, 6, 6)
    K[cbind(fit$draws$from, fit$draws$to)[owner == i, ]] <- fit$draws$value[owner == i]
    K <- K + t(K) + diag(fit$draws$diagonal[, i])
    fit$centre[gaps] - drop(solve(K[gaps, gaps], K[gaps, -gaps] %*% (row - fit$centre)[-gaps]))
  }, c(0, 0))
  expect_equal(predict(fit, replace(row, gaps, NA)), replace(row, gaps, rowMeans(each)))
  expect_equal(predict(fit, row * NA), colMeans(swiss))
  expect_identical(predict(fit, swiss), swiss)
  expect_identical(predict(fit, swiss[0, ]), swiss[0, ])
})

test_that("columns are matched by name, and the table keeps its shape", {
  fit <- brief_search(airquality[1:4])
  filled <- predict(fit, airquality[1:4])
  expect_false(anyNA(filled))
  expect_identical(filled$Temp, airquality$Temp)
  shuffled <- cbind(note = NA_character_, airquality[4:1])
  expect_identical(predict(fit, shuffled), cbind(note = NA_character_, filled[4:1]))
  expect_identical(predict(fit, unname(as.matrix(airquality[1:4]))), unname(as.matrix(filled)))
  expect_refusal(predict(fit, airquality[-2]), "lacks `Solar.R`")
  expect_refusal(predict(fit, matrix(0, 1, 3)), "has 3 columns")
  expect_refusal(predict(fit, transform(airquality, Wind = "calm")), "`Wind` must hold numbers")
  expect_refusal(predict(fit, c(NA, 1, Inf, 1)), "infinite value")
  expect_refusal(predict(fit), "Give `newdata`")
  expect_refusal(predict(brief_search(S = 9 * diag(2), n = 10), c(1, NA)), "not know the means")
})

test_that("the copula predicts in each column's own class and levels", {
  cars <- mixed_cars()
  fit <- brief_search(cars, iter = 200)
  filled <- predict(fit, cars)
  expect_false(anyNA(filled))
  expect_identical(lapply(filled, attributes), lapply(cars, attributes))
  expect_identical(lapply(filled, typeof), lapply(cars, typeof))
  expect_true(all(unlist(Map(`%in%`, filled, cars))))
  expect_identical(predict(fit, filled), filled)
  expect_identical(predict(fit, cars[0, ]), cars[0, ])

  new <- data.frame(
    mpg = c(50, 12.34), carb = c(1, 4), size = NA, manual = c(1, 0), engine = c("straight", NA)
  )
  expect_identical(predict(fit, new)$size, filled$size[c(20, 15)])
  expect_identical(predict(fit, new)$engine, c("straight", "V"))
  expect_refusal(predict(fit, transform(new, engine = "W")), "has the value \"W\"")
})

test_that("copula predictions are nearly as good as those from the true model", {
  withr::local_seed(1)
  z <- matrix(rnorm(3000), 1000) %*% chol(0.4 * diag(3) + 0.6)
  data <- data.frame(a = exp(z[, 1]), b = -z[, 2]^3, c = z[, 3] > 0.4)
  found <- predict(brief_search(data, iter = 100), transform(data, c = NA))$c
  expect_gt(mean(found == (0.375 * (z[, 1] + z[, 2]) > 0.4)), 0.95)
})

test_that("labelled columns keep their labels, and their codes for missing are filled", {
  skip_if_not_installed("haven")
  data <- mtcars[c("mpg", "wt")]
  # This car is in the middle of those with six cylinders.
  codes <- replace(as.integer(mtcars$cyl), 30, 99L)
  data$cyl <- haven::labelled_spss(codes, c(four = 4L, refused = 99L), na_values = 99L)
  for (model in c("gaussian", "copula")) {
    filled <- predict(brief_search(data, model = model), data)$cyl
    expect_s3_class(filled, "haven_labelled_spss")
    expect_equal(attr(filled, "labels"), c(four = 4, refused = 99))
    expect_lt(abs(unclass(filled)[30] - 6), 1)
  }
})

test_that("the advice for a search from S keeps its degrees of freedom", {
  S <- 46 * cov(swiss)
  search <- function(...) gwish_search(S = S, ..., tol = 0.01)
  unknown <- search(n = 47)
  expect_refusal(predict(unknown, swiss), "`n - 1` for `n`")
  zero <- search(n = 46, mean = "zero")
  expect_equal(zero$state$setup$problem$data$df, unknown$state$setup$problem$data$df)
  expect_lt(max(abs(zero$edge_probs - unknown$edge_probs)), 0.05)
})
