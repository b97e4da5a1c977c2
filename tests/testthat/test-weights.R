test_that("weights give the weighted covariance, on Kish's number of rows", {
  x <- study_table()[1:4]
  w <- exp(sin(1:120))
  n <- sum(w)^2 / sum(w^2)
  moments <- stats::cov.wt(x, w)
  evidence <- function(...) gwish_evidence(ring(4), ..., D = diag(4))
  expected <- evidence(S = (n - 1) * moments$cov, n = n)
  expect_equal(evidence(x, weights = w), expected)
  expect_equal(evidence(cbind(x, w = 1e200 * w), weights = "w"), expected)
  expect_equal(evidence(rbind(x, 2 * x[1:3, ]), weights = c(w, 0, 0, 0)), expected)
  expect_equal(evidence(x, weights = rep(3, 120)), evidence(x))
  z <- scale(x)
  expect_equal(
    evidence(z, weights = w, mean = "zero"),
    evidence(S = n * crossprod(z * sqrt(w / sum(w))), n = n, mean = "zero")
  )
  fit <- short_search(x, weights = w)
  expect_equal(fit$centre, moments$center)
  expect_equal(fit$weights$effective, n)
  expect_output(print(fit), sprintf("%.1f effective rows (Kish); this is", n), fixed = TRUE)
})

test_that("weighted persons keep the variance within them", {
  withr::local_seed(1)
  id <- rep(1:3000, each = 3)
  table <- data.frame(id, y = stats::rnorm(9000) + stats::rnorm(3000)[id])
  w <- stats::rexp(3000)[id]
  sample <- read_sample(table, NULL, NULL, reading_rules(), ~ factor(id), w)
  expect_equal(sample$df, sum(w)^2 / sum(w^2) * 2 / 3)
  expect_equal(c(sample$S) / sample$df, 1, tolerance = 0.08)
})

test_that("the degrees of freedom and the scatter are Satterthwaite's, for any design", {
  table <- study_table(300, persons = 45)
  y <- as.matrix(table[1:4])
  w <- exp(sin(1:300) + cos(table$id)) * (1:300 %% 29 > 0)
  designs <- c(
    ~age, ~ sex * site, ~ factor(id) + age, ~ factor(id) * day, ~ factor(id) + factor(day)
  )
  for (formula in designs) {
    root <- qr.resid(qr(sqrt(w) * stats::model.matrix(formula, table)), diag(sqrt(w)))
    A <- crossprod(root)
    scale <- sum(diag(A)) / sum(A^2)
    sample <- adjusted_sample(table, formula, w)
    expect_equal(sample$df * sample$inflation, scale * sum(diag(A)))
    expect_equal(sample$S * sample$inflation, scale * crossprod(root %*% y), ignore_attr = TRUE)
  }
  # Random sums stand for the columns of a large crossed factor.
  solver <- factorise_design(sample$design, w)
  traces <- residual_traces(solver, list(entries = 0, probes = 24L))
  expect_equal(traces, c(sum(diag(A)), sum(A^2)), tolerance = 0.03)
})

test_that("weighted pairs of rows count as their differences do", {
  withr::local_seed(3)
  for (persons in c(12, 40, 41)) {
    w <- exp(0.7 * stats::rnorm(persons))
    # Those with one row tell nothing, whatever they weigh.
    id <- c(rep(seq_len(persons), 2), persons + 1:200)
    table <- data.frame(id, y1 = stats::rnorm(length(id)), y2 = stats::rnorm(length(id)))
    for (lone in c(0.1, 10)) {
      sample <- adjusted_sample(table, ~ factor(id), c(w, w, rep(lone, 200)))
      expect_equal(sample$df, sum(w)^2 / sum(w^2))
    }
  }
})

test_that("weights are refused where they do not apply", {
  x <- study_table()[1:4]
  w <- exp(sin(1:120))
  refused <- function(text, data = x, ...) expect_refusal(gwish_search(data, ...), text)
  refused("not with `S`", NULL, S = diag(2), n = 120, weights = w)
  refused("a number for each of 120 rows", weights = w[-1])
  refused("is -1 in row 3", weights = replace(w, 3, -1))
  refused("is NA in row 4", weights = replace(w, 4, NA))
  refused("all zero", weights = 0 * w)
  refused("too few", weights = replace(w, 1, 1e6))
  refused("needs `w`, which `data` lacks", weights = "w")
  expect_match(short_search(x, weights = rep(1:3, 40))$notes, "count identical rows", all = FALSE)
})
