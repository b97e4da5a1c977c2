test_that("a correlation or covariance matrix is refused as data, whole or as a triangle", {
  R <- cor(swiss)
  triangle <- replace(R, upper.tri(R), NA)
  for (data in list(R, cov(swiss), round(triangle, 2), utils::read.csv(saved_as(R)))) {
    for (model in c("auto", "copula")) {
      expect_refusal(gwish_search(data, model = model), "pass `S = (n - 1) * R` and `n`")
    }
  }
  expect_silent(brief_search(swiss[1:6, ]))
})

test_that("a multiple of S gives the same edges, and the units of K are right or explained", {
  search <- function(S) gwish_search(S = S, n = 47, tol = 0.005)
  scatter <- search(46 * cov(swiss))
  standard <- search(46 * cor(swiss))
  correlation <- search(cor(swiss))
  expect_identical(correlation$precision, standard$precision)
  expect_match(correlation$notes, "correlation matrix, so `precision` is that of standardised")
  covariance <- search(cov(swiss))
  expect_lt(max(abs(covariance$edge_probs - scatter$edge_probs)), 0.03)
  expect_equal(covariance$precision / 46, scatter$precision, tolerance = 0.03)
  expect_match(covariance$notes, "If it is a covariance matrix.* 46 times too large")
})

test_that("columns need distinct names, and those without one are called by their place", {
  x <- as.matrix(swiss[1:4])
  colnames(x) <- c("a", "b", "a", "c")
  expect_refusal(gwish_search(x), "Columns 1, 3 of `data` are both named `a`")
  expect_refusal(gwish_search(S = cov(x), n = 47), "Columns 1, 3 of `S` are both named `a`")
  colnames(x) <- c("a", "", NA, "c")
  fit <- brief_search(x)
  expect_identical(colnames(fit$edge_probs), c("a", "V2", "V3", "c"))
  expect_false(anyNA(predict(fit, replace(x, 50, NA))))
})

test_that("a warning about the data stays in the printout", {
  expect_warning(fit <- brief_search(cbind(id = 1:47, swiss)), "number the rows")
  expect_output(print(fit), "Note: In `data`, column `id` seems to number the rows")
})

test_that("levels that were left in alphabetical order get a note", {
  notes <- function(values, ...) {
    brief_search(data.frame(chain_rows(47, 2), q = ordered(rep_len(values, 47), ...)))$notes
  }
  answers <- c("disagree", "neutral", "agree")
  expect_match(notes(answers), "levels of q are in alphabetical order (\"agree\"", fixed = TRUE)
  expect_match(notes(c("1", "2", "10")), "alphabetical order")
  expect_length(notes(answers, answers), 0)
  expect_length(notes(c(1, 2, 10)), 0)
  expect_length(notes(c("I", "II", "III")), 0)
})

test_that("an item with words at its ends is asked for its order, not taken for a misread file", {
  answers <- c("never", 2:4, "always")
  items <- data.frame(a = factor(answers, answers), b = factor(answers[c(1, 3, 2, 5, 4)], answers))
  expect_refusal(gwish_search(items), "`a` is a factor whose 5 levels")
})
