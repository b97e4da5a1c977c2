test_that("a missed `tol` warns, and still gives the value", {
  warning <- expect_warning(
    value <- gwish_const(lattice(5, 5), tol = 1e-7, effort = 0.02),
    class = "gwish_accuracy"
  )
  expect_gt(warning$error, 1e-7)
  expect_lt(abs(value - gwish_const(lattice(5, 5), tol = 0.01, seed = 2)), 0.06)
})

test_that("the warning says what was reached and what to do", {
  check <- function(error, ..., exact = FALSE, doubt = NA) {
    results <- data.frame(error, exact, sampled = !exact, doubt)
    label <- if (length(error) > 1) function(i) sprintf("g[[%d]]", i)
    message <- tryCatch(
      check_accuracy(results, as_options(...), label),
      gwish_accuracy = conditionMessage
    )
    writeLines(strwrap(c(message, "No warning.")[1], 80))
  }
  expect_snapshot({
    check(0.05)
    check(NA)
    check(0.2)
    check(c(0.001, 0.03, 0.02), tol = 0.01)
    check(0.001, tol = 1e-9)
    check(1e-13, tol = 1e-15, exact = TRUE)
    check(0.001, doubt = "the weights have a heavy tail")
    check(NA, tol = 0.01)
  })
})

test_that("`log = FALSE` warns when the constant does not fit a double", {
  expect_warning(value <- gwish_const(ring(3), 1000, log = FALSE), "overflows")
  expect_identical(value, Inf)
  expect_warning(
    value <- gwish_const(ring(3), D = diag(1e200, 3), log = FALSE), "underflows",
    class = "gwish_accuracy"
  )
  expect_identical(value, 0)
})
