test_that("every form of data gives the same evidence", {
  x <- round(2 * cars_data())
  expected <- gwish_evidence(house(), x)
  frame <- as.data.frame(x)
  frame$cyl <- as.integer(frame$cyl)
  frame$disp <- matrix(frame$disp)
  forms <- list(
    frame, unname(x), stats::ts(x), array(as.integer(x), dim(x)), as.table(x),
    structure(frame, class = c("tbl_df", "tbl", "data.frame")),
    structure(list(data = x, G = house()), class = "sim")
  )
  for (data in forms) {
    expect_identical(gwish_evidence(house(), data), expected)
  }
  expect_identical(gwish_evidence(matrix(0), x[, 1]), gwish_evidence(matrix(0), frame[1]))
  skip_if_not_installed("Matrix")
  expect_identical(gwish_evidence(house(), Matrix::Matrix(x, sparse = TRUE)), expected)
})

test_that("S is about the sample mean or zero, as the mean says", {
  x <- cars_data()
  expect_equal(gwish_evidence(house(), S = 31 * cov(x), n = 32), gwish_evidence(house(), x))
  expect_identical(
    gwish_evidence(house(), S = crossprod(x), n = 32, mean = "zero"),
    gwish_evidence(house(), x, mean = "zero")
  )
  few <- x[c(1, 3, 5), ]
  expect_equal(gwish_evidence(house(), S = 2 * cov(few), n = 3), gwish_evidence(house(), few))
})

test_that("a huge mean costs no digits", {
  x <- round(2 * cars_data()[1:31, ])
  expect_equal(gwish_evidence(house(), x + 2^50), gwish_evidence(house(), x), tolerance = 1e-12)
})

test_that("a faulty column is named", {
  frame <- as.data.frame(cars_data(3))
  with_cyl <- function(value) {
    frame$cyl <- value
    gwish_evidence(ring(3), frame)
  }
  expect_snapshot({
    refusal(with_cyl(factor(frame$cyl)))
    refusal(with_cyl(frame$cyl > 0))
    refusal(with_cyl(as.Date("2020-01-01") + 1:32))
    refusal(with_cyl(cars_data(2)))
    refusal(with_cyl(NA))
    refusal(with_cyl(replace(frame$cyl, 4, NA)))
    refusal(with_cyl(replace(frame$cyl, 5, -Inf)))
    refusal(with_cyl(0.1))
    refusal(with_cyl(1e200 * frame$cyl))
    refusal(gwish_evidence(ring(5), as.matrix(iris)))
    refusal(gwish_evidence(ring(3), cbind(1:4, 2, 4:1)))
    refusal(gwish_evidence(ring(3), cbind(a = 1:4, a = 2, b = 4:1)))
  })
})

test_that("data of the wrong shape are refused", {
  x <- cars_data(3)
  expect_refusal(gwish_evidence(ring(3)), "Give either `data`")
  expect_refusal(gwish_evidence(ring(3), x, S = crossprod(x), n = 32), "Give either `data`")
  expect_refusal(gwish_evidence(ring(3), crossprod(x), n = 32), "pass it as `S`")
  expect_refusal(gwish_evidence(ring(3), list(1, 2, 3)), "not a list")
  expect_refusal(gwish_evidence(ring(3), x[1, , drop = FALSE]), "at least two rows")
  expect_refusal(gwish_evidence(ring(3), x[0, ], mean = "zero"), "at least one row")
  expect_refusal(gwish_evidence(ring(3), x[, 0]), "no columns")
  expect_refusal(gwish_evidence(ring(3), matrix(0, 2, 1e5)), "limit of 10,000")
  expect_warning(gwish_evidence(ring(3), cov(x)), "symmetric", class = "gwish_warning")
})

test_that("S must be a scatter matrix", {
  S <- crossprod(cars_data(3))
  with_entries <- function(at, value) gwish_evidence(ring(3), S = replace(S, at, value), n = 32)
  expect_identical(with_entries(1, S[1]), gwish_evidence(ring(3), S = as.table(S), n = 32))
  expect_refusal(with_entries(2, NA), "finite, but `S[\"cyl\", \"mpg\"]`")
  expect_refusal(with_entries(2, 1), "must be symmetric")
  expect_refusal(with_entries(5, -1), "`S[\"cyl\", \"cyl\"]` is negative")
  expect_refusal(with_entries(c(2, 4), 30), "not positive semidefinite")
  expect_refusal(gwish_evidence(ring(3), S = S), "`n` must be")
  expect_refusal(gwish_evidence(ring(3), S = S, n = -1), "`n` must be")
  expect_refusal(gwish_evidence(ring(3), S = S, n = 2e7), "above the limit")
  for (again in 1:2) {
    expect_warning(gwish_evidence(ring(3), S = cov2cor(S), n = 32), "correlation matrix")
  }
})
