test_that("every kind of design gives the residuals, rank and determinant of lm()", {
  table <- study_table(400, persons = 50)
  table$grade <- factor(table$day %% 4, ordered = TRUE)
  # Two halves that share no person and no shift.
  table$shift <- factor(table$day %% 25 + 25 * (table$id > 125))
  formulas <- list(
    ~age, ~sex, ~ age * site + sex, ~ site * sex, ~ site / sex + age:sex, ~ 0 + site + sex, ~grade,
    ~ splines::ns(age, 3) * sex, ~ poly(age, 2) + I(day > 30), ~ factor(id), ~ factor(id) + age,
    ~ factor(id) + factor(day) + site * age, ~ factor(id) * age + sex, ~ factor(id) / poly(age, 2),
    ~ factor(id) + shift, ~ factor(day) * age + factor(id) + shift, ~ factor(id):sex + age,
    ~ factor(id) + born + age, ~ site * sex * grade + age
  )
  y <- as.matrix(table[1:4])
  withr::local_options(contrasts = c("contr.treatment", "contr.treatment"))
  for (formula in formulas) {
    for (w in list(NULL, (1 + sin(1:400))^2 * (1:400 > 3))) {
      sample <- adjusted_sample(table, formula, w)
      scaled <- if (is.null(w)) rep(1, 400) else w * sum(w) / sum(w^2)
      x <- stats::model.matrix(formula, table) * sqrt(scaled)
      qr <- qr(x)
      label <- deparse1(formula)
      record <- sample$adjustment$covariates
      residuals <- qr.resid(qr, y * sqrt(scaled))
      # Weighted, they are in proportion: test-weights.R has the factor.
      scale <- if (is.null(w)) 1 else sample$S[1] / sum(residuals[, 1]^2)
      expect_equal(sample$S, scale * crossprod(residuals), ignore_attr = TRUE, label = label)
      expect_equal(record$rank, qr$rank, label = label)
      if (is.null(w)) {
        expect_equal(sample$df, 400 - qr$rank)
        means <- fitted_means(list(covariates = record), table[50:1, ])
        expect_equal(means, (y - residuals)[50:1, ], ignore_attr = TRUE, label = label)
      }
      if (qr$rank == ncol(x)) {
        expect_equal(sample$adjustment$log_det, c(determinant(crossprod(x))$modulus), label = label)
      }
    }
  }
})

test_that("the evidence is the limit of that under a wide normal prior on the coefficients", {
  table <- study_table(30, p = 3)
  y <- as.matrix(table[1:3])
  x <- stats::model.matrix(~ age + site, table)
  # With coefficients N(0, v K^-1), the rows have the covariance I + v X X'. The prior's height is
  # (2 pi v)^(-pq/2) |K|^(q/2), whose last factor is q more of the prior's degrees of freedom.
  v <- 1e7
  root <- chol(diag(30) + v * tcrossprod(x))
  path <- rbind(c(0, 1, 0), c(1, 0, 1), c(0, 1, 0))
  white <- backsolve(root, y, transpose = TRUE)
  wide <- gwish_evidence(path, white, delta = 3, D = diag(3), mean = "zero") -
    3 * sum(log(diag(root))) + 3 * 4 / 2 * log(2 * pi * v) +
    gwish_const(path, 3) - gwish_const(path, 7)
  flat <- gwish_evidence(path, y, delta = 7, D = diag(3), covariates = table[c("age", "site")])
  expect_equal(flat, wide, tolerance = 1e-6)
  expect_equal(gwish_evidence(path, y, covariates = ~1), gwish_evidence(path, y))
})

test_that("every verb agrees with enumeration on the residuals", {
  formula <- ~ age + sex + factor(id)
  table <- with_terms(study_table(60, persons = 20), formula)
  residuals <- stats::lm.fit(stats::model.matrix(formula, table), as.matrix(table[1:4]))$residuals
  S <- 38 * stats::cor(residuals)
  exact <- gwish_posterior(S = S, n = 38, mean = "zero", edge_prior = 0.2)
  posterior <- gwish_posterior(table, covariates = formula, standardize = TRUE, edge_prior = 0.2)
  expect_equal(posterior$edge_probs, exact$edge_probs)
  expect_equal(
    gwish_bf(ring(4), 1 - diag(4), table, covariates = formula, standardize = TRUE),
    gwish_bf(ring(4), 1 - diag(4), S = S, n = 38, mean = "zero")
  )
  fit <- gwish_search(table, covariates = formula, edge_prior = 0.2, tol = 0.004)
  expect_lt(max(abs(fit$edge_probs - exact$edge_probs)), 0.015)
  for (result in list(fit, posterior)) {
    expect_output(print(result), "Adjusted for: age, sex (2 levels), factor(id) (20", fixed = TRUE)
    expect_equal(result$covariates[c("rank", "df")], list(rank = 22, df = 38))
  }
})

test_that("a formula, names, a table and a model matrix say the same", {
  table <- study_table()
  table$when <- as.Date("2024-01-01") + table$day
  evidence <- function(data, covariates) {
    gwish_evidence(ring(4), data, covariates = covariates, D = diag(4))
  }
  own <- with_terms(table, ~ day + site)
  expected <- evidence(own, ~ day + site)
  expect_equal(evidence(own, c("day", "site")), expected)
  expect_equal(evidence(table[1:4], table[c("when", "site")]), expected)
  expect_equal(evidence(table[1:4], stats::model.matrix(~ day + site, table)), expected)
  expect_equal(evidence(transform(own, day = day + 1e9), ~ day + site), expected)
  expect_equal(evidence(table[1:4], table$sex), evidence(with_terms(table, ~sex), ~sex))
})

test_that("what cannot be adjusted for is refused, with its cause", {
  table <- study_table()
  table$twice <- 2 * table$age
  table$one <- 1
  table$row <- as.character(1:120)
  table$copy <- paste(table$site)
  table$gappy <- replace(table$age, c(7, 9), NA)
  table$blank <- replace(table$sex, 3, " ")
  refused <- function(formula, text, data = with_terms(table, formula), ...) {
    expect_refusal(gwish_search(data, covariates = formula, ...), text)
  }
  refused(~gappy, "`gappy` is missing in 2 rows of `data`, first in row 7")
  refused(~ poly(gappy, 2), "`gappy` is missing in 2 rows")
  refused(~blank, "`blank` is missing in 1 row")
  refused(~ log(day - day), "`log(day - day)` is infinite or undefined in 120 rows")
  refused(~ age + twice, "singular: `twice`")
  refused(~ site + copy, "singular: `copy`")
  refused(~ site + one, "singular: `one`")
  refused(~row, "120 coefficients for 120 rows, which leaves no degrees of freedom")
  refused(~ factor(id), "determine column `born`", table[c("y1", "y2", "id", "born")])
  refused(table["age"], "determine column `twice`", table[c("y1", "twice")])
  refused(~age, "determine column `old`", transform(table[c("y1", "age")], old = age > 50))
  refused(~age, "in the 2 values of column `y1`", within(table[c(1, 2, 6)], y1[-(1:2)] <- NA))
  refused(~ age + height, "needs `height`, which `data` lacks")
  person <- 3
  refused(~ factor(person), "needs `person`, which `data` lacks")
  refused(~ nothing(age), "`nothing(age)` fails on `data`")
  refused(y1 ~ age, "nothing left of `~`")
  refused(~., "cannot have `.`")
  refused(~ age + (1 | id), "no random effects")
  refused(~ 0 + age, "always has an intercept")
  refused(~ age + offset(day), "offset")
  refused(~age, "Leave `mean = \"zero\"` out", mean = "zero")
  refused(~age, "leaves no variables", table["age"])
  refused(~age, "not with `S`", NULL, S = diag(2), n = 5)
  refused(table[-1, 6:7], "`covariates` has 119 rows, but `data` has 120", table[1:4])
  refused(mtcars[32:1, 1:2], "in another order", mtcars[3:5])
  refused(list(1), "`covariates` must be a formula", table[1:4])
})

test_that("redundant parts of a design are left out, and the user is told", {
  table <- study_table()
  search <- function(formula, data = table) {
    short_search(with_terms(data, formula), covariates = formula, iter = 20)
  }
  expect_warning(fit <- search(~ factor(id) + born + age), "`born` is constant within each level")
  expect_identical(fit$edge_probs, search(~ factor(id) + age)$edge_probs)
  holed <- table[table$site != "east" | table$sex == "f", ]
  expect_match(search(~ factor(id) + site * sex, holed)$notes, "singular.*`site:sex`", all = FALSE)
  expect_warning(search(~age, within(table, age[1:3] <- 999)), "`age` has the value 999")
  expect_warning(search(~age, within(table, y4 <- round(age, 1))), "less than 0.01%")
  expect_warning(search(~day, within(table, day[2] <- "n/a")), "\"n/a\" among its numbers")
  gappy <- within(table, site[1:5] <- NA)
  expect_equal(search(~ addNA(site), gappy)$covariates$rank, 4)
})

test_that("predictions are about each row's own means", {
  table <- study_table(300)
  degree <- 3
  ns <- splines::ns
  formula <- ~ ns(age, degree) + site + factor(id) + scale(day)
  fit <- short_search(with_terms(table, formula), covariates = formula)
  new <- transform(table[1:5, ], age = 41:45, site = as.character(site))
  response <- as.matrix(table[1:4])
  means <- stats::predict(stats::lm(stats::update(formula, response ~ .), table), new)
  blank <- replace(new, 1:4, NA)
  expect_equal(as.matrix(predict(fit, blank)[1:4]), means, ignore_attr = TRUE)
  expect_equal(predict(fit, blank[1:4], covariates = new), predict(fit, blank)[1:4])
  slopes <- rowMeans(vapply(dense_draws(fit), function(K) -K[1, -1] / K[1, 1], numeric(3)))
  expected <- means[, 1] + as.matrix(new[2:4] - means[, -1]) %*% slopes
  expect_equal(predict(fit, replace(new, 1, NA))$y1, c(expected))

  expect_refusal(predict(fit, blank[1:4]), "`newdata` lacks `age`")
  expect_refusal(predict(fit, replace(blank, "id", 7)), "\"7\", a level that the search did not")
  expect_refusal(predict(fit, replace(blank, "day", NA)), "`day` is missing in 5 rows of `newdata`")
  complete <- replace(new, "id", 7)
  expect_identical(predict(fit, complete), complete)
  expect_identical(predict(fit, complete[0, ]), complete[0, ])
  for (formula in c(~ cut(age, 3), ~ I(age - mean(age)), ~ as.numeric(factor(sex)))) {
    fit <- short_search(with_terms(table, formula), covariates = formula, iter = 20)
    expect_refusal(predict(fit, blank[1, ]), "depends on all the rows")
    expect_false(anyNA(predict(fit, replace(table, 1, NA))))
  }
})

test_that("a result goes on from a file, and holds neither the rows nor their environment", {
  search <- function(n) {
    table <- with_terms(study_table(n), ~ age + site)
    table$w <- 1 + seq_len(n) %% 7 / 2
    short_search(table, covariates = ~ poly(age, 2) + site, weights = "w", iter = 20, chains = 2)
  }
  expect_lt(length(serialize(search(20000), NULL)), 40000)
  first <- unserialize(serialize(search(120), NULL))
  table <- transform(with_terms(study_table(), ~ age + site), w = 1 + 1:120 %% 7 / 2)
  more <- short_search(start = first, iter = 20)
  expect_identical(more$covariates, first$covariates)
  expect_identical(short_search(table, start = first, iter = 20)$size, more$size)
  same <- short_search(start = first, covariates = ~ poly(age, 2) + site, weights = ~w, iter = 20)
  expect_identical(same$size, more$size)
  expect_refusal(gwish_search(start = first, covariates = ~age), "`start` is a search with other")
  expect_refusal(gwish_search(table, start = first, covariates = ~ age + site), "with other")
})

test_that("a factor with thousands of levels has no dense design", {
  table <- study_table(20000, p = 2, persons = 5000)
  sample <- adjusted_sample(table, ~ factor(id) * age + factor(day))
  expect_equal(sample$df, 20000 - 2 * 5000 - 59)
  expect_refusal(adjusted_sample(table, ~ factor(id):age), "a dense design of 5,000 columns")
})
