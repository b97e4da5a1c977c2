# A chain of four variables, all of which rise with age and differ between two sites.
adjusted_study <- function(n = 500) {
  covariates <- withr::with_seed(2, data.frame(age = stats::runif(n, 20, 70), site = gl(2, 1, n)))
  shift <- covariates$age / 15 + (covariates$site == "2")
  cbind(chain_rows(n, 4, r = 0.6) + shift, covariates)
}

adjusted_tables <- function() {
  x <- adjusted_study()
  gappy <- x
  gappy$V1[x$V3 > 5] <- NA
  items <- gappy
  items[1:4] <- lapply(gappy[1:4], function(x) ordered(findInterval(x, c(2, 3, 4, 5))))
  list(complete = x, gaps = gappy, copula = items)
}

test_that("with covariates, checks pass a correct model and catch a forbidden edge", {
  for (x in adjusted_tables()) {
    fit <- trusted_search(x, covariates = ~ age + site)
    check <- gwish_check(fit, x, 100)
    expect_gt(check$p_value, 0.05)
    expect_equal(nrow(check$columns), 0)
    wrong <- suppressWarnings(gwish_check(update(fit, edge_prior = forbidding(4, 3, 4)), x, 100))
    expect_identical(unlist(wrong$pairs[1, 1:2]), c(from = "V3", to = "V4"))
  }
  expect_refusal(gwish_check(fit, x[1:5]), "lacks `site`")
})

test_that("with covariates, simulated rows depend on them as the data do", {
  for (x in adjusted_tables()) {
    fit <- trusted_search(x, covariates = ~ age + site)
    tables <- simulate(fit, 20, seed = 1, data = x)
    expect_identical(tables[[1]][5:6], x[5:6])
    rows <- do.call(rbind, tables)
    numbers <- function(x) data.matrix(x[2:6])
    expect_lt(max(abs(stats::cor(numbers(rows)) - stats::cor(numbers(x)))), 0.1)
    expect_message(average <- simulate(fit, seed = 1)[[1]], "average covariates")
    expect_lt(max(abs(colMeans(data.matrix(average[2:4])) - colMeans(numbers(x))[1:3])), 0.25)
    expect_identical(gwish_power(fit, 600, 1, tol = 0.2)$sensitivity, 1)
  }
  expect_refusal(simulate(swiss_search(), data = swiss), "no use for `data`")
})

test_that("an update keeps the covariates, and asks for those that it does not hold", {
  x <- adjusted_study(100)
  fit <- gwish_search(x, covariates = ~ age + site)
  expect_identical(update(fit, delta = 4)$covariates, fit$covariates)
  expect_equal(update(fit, data = x[1:80, ])$covariates$df, 77)
  expect_null(update(fit, data = x[1:4], covariates = NULL)$covariates)
  apart <- gwish_search(x[1:4], covariates = x[5:6])
  expect_refusal(update(apart, data = x[1:4]), "does not hold its `covariates`")
  expect_identical(gwish_check(apart, x[1:4], covariates = x[5:6]), gwish_check(apart, x))
})

test_that("persons with few rows and with many raise no alarm", {
  id <- rep(1:420, c(rep(1:2, 200), rep(40, 20)))
  x <- cbind(chain_rows(length(id), 3) + chain_rows(420, 3, seed = 2)[id, ], id)
  fit <- trusted_search(x, covariates = ~ factor(id))
  check <- gwish_check(fit, x)
  expect_gt(min(check$p_value, check$all$columns$p_value), 0.05)
  expect_identical(check$all$columns$n, rep(length(id) - 420, 3))
  expect_equal(truth_of_fit(fit, 0.5)$share, (length(id) - 419) / length(id))
})

test_that("weights undo the skew of a sample that they describe", {
  x <- chain_rows(6000, 3)
  x$w <- ifelse(x$V1 > 0, 1.5, 6)
  x <- x[withr::with_seed(3, stats::runif(6000)) < 1.5 / x$w, ]
  expect_has(gwish_check(trusted_search(x[1:3]), x)$columns$variable, "V1")
  check <- gwish_check(trusted_search(x, weights = "w"), x)
  expect_gt(min(check$p_value, check$all$columns$p_value), 0.05)
  expect_refusal(gwish_check(trusted_search(x[1:3], weights = x$w), x), "Give them again")
  expect_refusal(gwish_check(trusted_search(x[1:3]), x, weights = "w"), "no use for them")
})

test_that("covariates that came in a table of their own are asked for again", {
  fit <- gwish_search(swiss[1:4], covariates = swiss[5:6])
  expect_refusal(gwish_check(fit, swiss[1:4]), "Give the table of covariates again")
  expect_refusal(gwish_search(swiss[1:4], start = fit), "does not hold its `covariates`")
  more <- gwish_search(swiss[1:4], covariates = swiss[5:6], start = fit)
  expect_gt(nrow(more$size), nrow(fit$size))
})

test_that("simulate() takes the covariates from a mids object", {
  fit <- gwish_search(swiss, covariates = ~Catholic)
  imputed <- structure(list(data = swiss), class = "mids")
  expect_identical(simulate(fit, seed = 1, data = imputed), simulate(fit, seed = 1, data = swiss))
})
