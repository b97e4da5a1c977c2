test_that("with a strong confounder and gaps, edge probabilities are calibrated", {
  withr::local_seed(1)
  for (model in c("gaussian", "copula")) {
    trials <- confounded_trials(50, model, p = 5, n = 100, iter = 100, chains = 2)
    expect_lt(max(abs(calibration(trials, c(0, 0.2, 0.5, 0.9, 1))$z)), 3)
    unadjusted <- confounded_trials(10, model, 5, 100, adjusted = FALSE, iter = 100, chains = 2)
    expect_lt(min(calibration(unadjusted, c(0, 0.5, 1))$z), -2.5)
  }
})

test_that("one gap changes little in the network, the units and the predictions", {
  formula <- ~ poly(age, 2) + sex + factor(id)
  table <- with_terms(study_table(200), formula)
  table$y2 <- 1000 + 50 * table$y2
  complete <- short_search(table, covariates = formula, iter = 1000)
  gappy <- short_search(rbind(NA, within(table, y1[5] <- NA)), covariates = formula, iter = 1000)
  expect_lt(max(abs(gappy$edge_probs - complete$edge_probs)), 0.05)
  expect_equal(log(diag(gappy$precision)), log(diag(complete$precision)), tolerance = 0.02)
  expect_equal(gappy$centre, complete$centre, tolerance = 0.001)
  expect_identical(gappy$covariates$df, complete$covariates$df)
  shift <- (fitted_means(gappy, table) - fitted_means(complete, table))
  expect_lt(max(abs(t(shift)) * sqrt(diag(complete$precision))), 0.2)
  expect_identical(nrow(short_search(start = gappy, iter = 10)$size), 1010L)
})

test_that("the copula predicts from the covariates, whichever way up a column is", {
  table <- with_terms(study_table(400), ~ age + sex)
  table[1:4] <- lapply(table[1:4], function(y) findInterval(y, stats::quantile(y, 1:4 / 5)))
  table$y2 <- 4 - table$y2
  table[1, 1:4] <- c(0, 4, 4, 0)
  fit <- short_search(rbind(table, NA), covariates = ~ age + sex, model = "copula")
  new <- data.frame(y1 = NA, y2 = NA, y3 = NA, y4 = NA, age = c(20, 70), sex = c("f", "m"))
  expect_equal(unname(as.matrix(predict(fit, new)[1:4])), rbind(c(0, 4, 0, 0), c(4, 0, 4, 4)))
  predicted <- predict(fit, replace(table, 1, NA))$y1
  expect_gt(stats::cor(predicted, table$y1), 0.6)
  expect_lt(abs(mean(predicted - table$y1)), 0.15)
})

test_that("a mean that the data cannot tell is not predicted", {
  table <- with_terms(study_table(), ~ factor(id) + site)
  search <- function(gaps) {
    short_search(within(table, y2[gaps] <- NA), covariates = ~ factor(id) + site, iter = 20)
  }
  blank <- replace(table, "y2", NA)
  fit <- search(table$id == 101)
  expect_false(anyNA(predict(fit, blank[table$id != 101, ])))
  expect_refusal(predict(fit, blank[table$id == 101, ]), "The mean of column `y2` in row 1")
  fit <- search(table$site == "east")
  expect_match(fit$notes, "`y2` cannot tell all the effects", all = FALSE)
  expect_refusal(predict(fit, blank), "The mean of column `y2`")
})
