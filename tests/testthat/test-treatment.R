treated <- function(data, ..., model = "auto") {
  rules <- reading_rules(standardize = TRUE, search = TRUE, model = model)
  read_sample(data, NULL, NULL, rules, ...)
}

scored <- function(sample) unname(which(lengths(sample$treatment$scores) > 0))

# The largest miss of a sample's partial correlations, for rows from `chain_rows()`.
partial_miss <- function(sample, r = 0.5) {
  truth <- solve(stats::toeplitz(r^(seq_len(sample$p) - 1)))
  max(abs(stats::cov2cor(solve(sample$S)) - stats::cov2cor(truth)))
}

t_rows <- function(x, df) x / sqrt(stats::rchisq(nrow(x), df) / df)

# Persons who each have means and a network of their own.
persons <- function(count, each, p = 5) {
  do.call(rbind, lapply(seq_len(count), function(id) {
    sigma <- stats::rWishart(1, 15, diag(p) / 15)[, , 1]
    data.frame(id, as.matrix(noise_table(each, p)) %*% chol(sigma) + rep(rnorm(p), each = each))
  }))
}

test_that("Gaussian rows get the Gaussian posterior, at any shape of table", {
  shapes <- list(c(12, 3), c(50, 8), c(40, 100), c(1000, 5))
  for (seed in 1:12) {
    x <- do.call(chain_rows, c(as.list(shapes[[1 + seed %% 4]]), seed = seed))
    sample <- treated(x)
    expect_identical(sample[c("S", "df")], treated(x, model = "gaussian")[c("S", "df")])
    expect_identical(c(sample$row_weights, sample$inflation), rep(1, nrow(x) + 1))
  }
})

test_that("wild rows are named and make no edges, also with gaps, covariates and few rows", {
  withr::local_seed(1)
  wild <- function(n, p, by = 6) chain_rows(n, p) * ifelse(seq_len(n) %% 37 == 0, by, 1)
  fit <- gwish_search(wild(400, 20))
  expect_identical(which(fit$row_weights < 0.2), 37L * 1:10)
  expect_match(printed(fit), "left out: rows 37, 74, 111")
  expect_lte(count_edges(fit), 20)
  expect_gt(count_edges(short_search(wild(400, 20), model = "gaussian")), 30)
  for (x in list(with_holes(wild(200, 12), 0.1), wild(40, 100), wild(60, 50, 1e9))) {
    expect_identical(which(treated(x)$row_weights < 0.2), which(seq_len(nrow(x)) %% 37 == 0))
  }
  x <- data.frame(wild(300, 12) + 5 * rnorm(30), id = 1:30, row.names = paste0("r", 1:300))
  expect_setequal(treated(x, covariates = ~ factor(id))$treatment$left_out, paste0("r", 37 * 1:8))
})

test_that("t rows get the law that MASS fits, and the variance that theory gives", {
  skip_if_not_installed("MASS")
  withr::local_seed(2)
  x <- t_rows(chain_rows(4000, 6), 4)
  sample <- treated(x)
  expect_equal(sample$treatment$tails, 4, tolerance = 0.1)
  expect_identical(scored(sample), integer())
  expected <- MASS::cov.trob(x, nu = sample$treatment$tails)$cov
  found <- sample$S / sample$df * tcrossprod(sample$spread)
  expect_equal(found, expected, tolerance = 0.02, ignore_attr = TRUE)
  expect_equal(sample$inflation, 1 + 2 / (4 + 6), tolerance = 0.03)
})

test_that("the columns that were transformed get scores, and no others", {
  x <- chain_rows(2000, 8)
  x[c(2, 5)] <- list(exp(x[[2]]), -x[[5]]^3)
  expect_identical(scored(treated(x)), c(2L, 5L))
  expect_lt(partial_miss(treated(transform(x, V5 = -V5))), 0.07)
  expect_lt(partial_miss(treated(exp(chain_rows(2000, 8)))), 0.07)
  gappy <- withr::with_seed(1, with_holes(x, 0.1))
  expect_identical(scored(treated(gappy)), c(2L, 5L))
})

test_that("a skewed or a rare cause keeps its edges, and its effects get none", {
  withr::local_seed(3)
  for (cause in list(rlnorm(1000), rexp(1000), rbinom(1000, 1, 0.04))) {
    x <- data.frame(cause, noise_table(1000, 5) + c(scale(cause)))
    expect_identical(scored(treated(x)), integer())
    x[1:10, -1] <- 6 * x[1:10, -1]
    probs <- gwish_search(x)$edge_probs
    expect_gt(min(probs[1, -1]), 0.99)
    expect_lte(sum(probs[-1, -1] > 0.5) / 2, 1)
  }
})

test_that("the design effect of persons is the variance of a partial correlation", {
  withr::local_seed(4)
  # With Wishart covariances on 15 degrees of freedom, it is about 1 + rows / 15.
  x <- persons(200, 31)
  within <- treated(x, covariates = ~ factor(id))
  expect_equal(within$inflation, 1 + 30 / 15, tolerance = 0.15)
  expect_equal(within$df * within$inflation, 200 * 30)
  expect_identical(within$treatment$id, list(name = "id", count = 200L))
  expect_identical(treated(x, covariates = ~ factor(id), model = "gaussian")$inflation, 1)
  # Copies add nothing, in any order and under any model.
  once <- data.frame(chain_rows(500, 5), who = paste0("p", 1:500))
  copies <- once[sample(rep(1:500, 4)), ]
  for (model in c("auto", "gaussian", "copula")) {
    expect_equal(treated(copies, id = "who", model = model)$inflation, 4, tolerance = 0.1)
  }
  # Absorbed means are not paid for twice.
  pairs <- data.frame(chain_rows(600, 5) + rnorm(300), id = 1:300)
  expect_identical(treated(pairs, covariates = ~ factor(id))$df, 300)
})

test_that("every verb takes `id`, as a name or as values, and refuses a bad one", {
  x <- withr::with_seed(5, persons(30, 10, p = 3))
  fit <- short_search(x, id = "id")
  expect_match(printed(fit), "30 independent units by id; information divided by a design effect")
  expect_identical(short_search(x[-1], id = paste("person", x$id))$edge_probs, fit$edge_probs)
  expect_identical(short_search(x, start = fit)$inflation, fit$inflation)
  exact <- gwish_posterior(x, id = ~id)
  expect_identical(exact$inflation, fit$inflation)
  expect_equal(
    gwish_bf(as.matrix(exact), as.matrix(exact, 2), x, id = "id"),
    -diff(exact$graphs$log_evidence[1:2])
  )
  expect_refusal(gwish_search(x, id = "who"), "`id` needs `who`")
  expect_refusal(gwish_search(x[-1], id = 1:3), "`id` must be a column's name")
  expect_refusal(gwish_search(x[-1], id = replace(x$id, 4, NA)), "`id` is missing in 1 row")
  expect_refusal(gwish_search(S = diag(3), n = 9, id = 1:9), "`id` needs the rows")
  expect_refusal(gwish_evidence(diag(3), x, id = "id"), "`id` does not apply")
  expect_refusal(gwish_posterior(x[-1], model = "copula"), "no exact evidence")
})

test_that("a series counts for less, a sorted table does not, and random walks are refused", {
  withr::local_seed(6)
  series <- treated(apply(noise_table(3000, 6), 2, stats::filter, 0.7, "recursive"))
  expect_equal(series$inflation, (1 + 0.7^2) / (1 - 0.7^2), tolerance = 0.2)
  expect_match(word_finding(series$findings[[1]]), "like the next, with a correlation of 0[.][67]")
  x <- chain_rows(300, 3)
  expect_identical(treated(x[order(x[[1]]), ])$inflation, 1)
  items <- item_table(1000, 5)
  expect_null(treated(items[do.call(order, items), ])$treatment$serial)
  for (n in c(40, 250, 2000)) {
    walks <- apply(noise_table(n, 8), 2, cumsum)
    expect_refusal(gwish_search(walks), "Pass their differences, `diff(as.matrix(data))`")
    expect_refusal(gwish_search(with_holes(exp(walks / 20), 0.05)), "random walks")
    expect_identical(treated(diff(walks))$inflation, 1)
    expect_identical(treated(walks, model = "gaussian")$inflation, 1)
  }
  expect_refusal(gwish_search(walks + 2 * noise_table(2000, 8)), "random walks")
  expect_refusal(gwish_search(data.frame(walks[, 1:3], chain_rows(2000, 5))), "random walks")
})

test_that("groups take the same steps, and a person's network cancels from their contrast", {
  withr::local_seed(7)
  groups <- function(x, group, ...) {
    rules <- reading_rules(standardize = TRUE, search = TRUE, model = "auto")
    calibrated(group_samples(read_study(x, rules, ...), factor(group)))
  }
  x <- persons(100, 60)
  apart <- groups(x, x$id <= 50, covariates = ~ factor(id))[[1]]
  expect_equal(apart$treatment$contrast, 1 + 59 / 15, tolerance = 0.25)
  paired <- groups(x, seq_len(nrow(x)) %% 2, covariates = ~ factor(id))[[1]]
  expect_gt(paired$inflation, 2)
  expect_lt(paired$treatment$contrast, 1.3)
  # Unlike means and spreads are no heavy tails.
  both <- groups(rbind(chain_rows(300, 5), 10 * chain_rows(300, 5, seed = 2) + 50), gl(2, 300))
  expect_false(is_treated(both[[2]]))
})

test_that("predictions and new rows are on the data's own scales", {
  withr::local_seed(8)
  z <- chain_rows(3000, 3, r = 0.7)
  fit <- short_search(exp(z))
  # Given its neighbours the middle score is normal, and so the value is log-normal.
  given <- c(-1, 0, 1)
  variance <- (1 - 0.49) / (1 + 0.49)
  expected <- exp(2 * 0.7 / (1 + 0.49) * given + variance / 2)
  predicted <- predict(fit, data.frame(V1 = exp(given), V2 = NA, V3 = exp(given)))$V2
  expect_equal(predicted, expected, tolerance = 0.06)
  drawn <- log(simulate(fit, seed = 1)[[1]])
  expect_lt(max(abs(colMeans(drawn)), abs(cov(drawn) - cov(z))), 0.1)
  heavy <- simulate(short_search(t_rows(z, 4)), seed = 1)[[1]]
  expect_equal(unname(quantile(abs(heavy$V1), 0.99)), qt(0.995, 4), tolerance = 0.15)
})

test_that("a check passes the rows that a search has treated, and still finds a forbidden edge", {
  withr::local_seed(9)
  z <- chain_rows(600, 5)
  tables <- list(exp(z), t_rows(z, 3), with_holes(t_rows(z, 3), 0.1), z * rep(c(8, 1), c(6, 594)))
  for (x in tables) {
    check <- gwish_check(trusted_search(x), x)
    expect_identical(c(nrow(check$pairs), nrow(check$columns)), c(0L, 0L))
    expect_gt(nrow(gwish_check(trusted_search(x, model = "gaussian"), x)$columns), 0)
    missed <- gwish_check(trusted_search(x, edge_prior = forbidding(5, 1, 2)), x)$pairs
    expect_identical(c(missed$from[1], missed$to[1]), c("V1", "V2"))
  }
  x <- persons(30, 60)
  for (model in c("gaussian", "copula")) {
    fit <- trusted_search(x, covariates = ~ factor(id), id = "id", model = model)
    expect_gt(gwish_check(fit, x, 50)$p_value, 0.05)
  }
})
