test_that("a non-answer at an end of the scale is found from the numbers", {
  withr::local_seed(1)
  cases <- list(
    declined(1500, 5, 0, 0.2, 0.6), declined(200, 10, 0, 0.2, 0.6), declined(600, 6, 0.5, 0.2, 0.6),
    declined(800, 6, 0.4, 1, 0.08), with_holes(declined(1500, 3, 0, 0.2, 0.6), 0.1)
  )
  for (x in cases) {
    expect_told(x, "non_answers", "the level at one end (5)")
    expect_told(5 - x, "non_answers", "the level at one end (0)")
    expect_false("non_answers" %in% names(told(replace(x, !is.na(x) & x == 5, NA))))
  }
  labels <- c("nie", "selten", "oft", "immer", "k. A.")
  answers <- as.data.frame(lapply(cases[[1]], ordered, 1:5, labels))
  expect_warning(brief_search(answers), "columns `V1`, `V2`, .*\"k. A.\".*set it to NA")
  one <- item_table(2000, 6, stats::qnorm(1:3 / 4))
  one$V4 <- structure(replace(one$V4, 1:200, 5), labels = c(nie = 1, "k. A." = 5))
  expect_told(one, "non_answers", "In column `V4` of `data`, the level at one end (\"k. A.\")")
})

test_that("true scales are left alone, whatever their labels", {
  withr::local_seed(2)
  for (r in c(0, 0.4, 0.9)) {
    for (cuts in list(c(-1.3, -0.5, 0.3, 1.1), c(0.8, 1.4, 2), c(-0.1, 0.1))) {
      x <- item_table(1500, 8, cuts, r)
      expect_false("non_answers" %in% names(told(transform(x, V1 = -V1, V2 = -V2))))
    }
  }
  # Some people like extreme answers.
  z <- (noise_table(2000, 10) + 0.4 * stats::rnorm(2000)) * exp(0.7 * stats::rnorm(2000))
  expect_untold(as.data.frame(lapply(z, findInterval, c(-1.3, -0.5, 0.5, 1.3))))
  labels <- c("certain", "likely", "doubtful", "hardly", "unknown")
  expect_untold(as.data.frame(lapply(item_table(500, 6), ordered, 1:5, labels)), "copula")
  expect_untold(airquality[c("Wind", "Temp", "Month")])
  skip_if_not_installed("psych")
  expect_untold(psych::bfi)
})
