test_that("values are described briefly", {
  values <- list(NULL, 2L, "a", NA, 1:3, list(), diag(2), factor(1), sum)
  expect_identical(
    vapply(values, describe, ""),
    c(
      "NULL", "2", "\"a\"", "NA", "a vector of 3 numeric values", "a list", "a 2 x 2 double array",
      "an object of class factor", "an object of class function"
    )
  )
})

test_that("long lists are cut short, and counts agree in number", {
  expect_identical(enumerate(letters, 2), "a, b, ... (26 in all)")
  expect_identical(c(count_of(1, "edge"), count_of(1e5, "edge")), c("1 edge", "100,000 edges"))
})
