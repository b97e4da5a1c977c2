# Each gap filled at random, `m` times over.
stack_imputed <- function(x, m) {
  fill <- function(v) replace(v, is.na(v), sample(v[!is.na(v)], sum(is.na(v)), TRUE))
  do.call(rbind, replicate(m, as.data.frame(lapply(x, fill)), simplify = FALSE))
}

test_that("an identifier with repeats is named, in any layout and by any name", {
  withr::local_seed(1)
  layouts <- list(
    rep(101:130, each = 20), rep(1:40, times = 12), rep(1:150, each = 2), rep(1:6, each = 50),
    sample(rep(sample(9999, 40), 5 + rpois(40, 8))), rep(sample(500, 25), sample(3:40, 25))
  )
  for (id in layouts) {
    x <- diary(id)
    expect_told(cbind(id, x), "identifier", "`covariates = ~ factor(id)`")
    expect_told(cbind(x, "Subject No" = id), "identifier", "~ factor(`Subject No`)")
    expect_told(cbind(x, Kind = id), "clusters", "`covariates = ~ factor(Kind)`")
  }
  expect_told(scale(cbind(userID = id, x)), "identifier", "`userID`")
  expect_told(unname(as.matrix(cbind(id, x))), "clusters", "column 1 puts the rows in 25 groups")
  expect_told(cbind(who = id, with_holes(round(x), 0.2)), "clusters", "`who`")
  expect_match(told(cbind(id = ordered(id), x), model = "auto")["identifier"], "`id`")
  expect_told(cbind(id = c(1:98, 5, 9), noise_table(100, 3)), "row_numbers", "`id`")
})

test_that("every verb warns of repeated measures", {
  withr::local_seed(2)
  id <- rep(1:20, each = 10)
  x <- scale(cbind(id, diary(id, 3)))
  expect_warning(gwish_evidence(ring(4), x), "factor(id)", fixed = TRUE, class = "gwish_warning")
  expect_warning(gwish_bf(ring(4), diag(4), x), "factor(id)", fixed = TRUE)
  expect_warning(posterior <- gwish_posterior(x), "factor(id)", fixed = TRUE)
  expect_output(print(posterior), "Note: In `data`, column `id` puts the rows in 20 groups")
  expect_warning(fit <- brief_search(x), "factor(id)", fixed = TRUE)
  expect_output(print(fit), "Note: In `data`, column `id`")
})

test_that("a grouped tibble is no adjustment, and an identifier of text is not just dropped", {
  withr::local_seed(3)
  site <- rep(1:2, 50)
  x <- cbind(site, noise_table(100, 3))
  # As dplyr::group_by() leaves it.
  groups <- list2DF(list(site = 1:2, .rows = unname(split(1:100, site))))
  grouped <- structure(x, groups = groups, class = c("grouped_df", "tbl_df", "tbl", "data.frame"))
  expect_told(grouped, "identifier", "~ factor(site)")
  expect_untold(x)
  for (as_type in c(identity, factor)) {
    x$site <- as_type(rep(letters[1:20], 5))
    expect_refusal(gwish_search(x), "`covariates = ~ factor(site)`")
    expect_refusal(gwish_posterior(x), "`covariates = ~ factor(site)`")
  }
})

test_that("repeated measures show without their identifier", {
  withr::local_seed(4)
  x <- diary(rep(1:30, each = 20))
  expect_told(x, "runs", "each row is like the next")
  expect_told(cbind(day = 1:20, x), "runs")
  expect_message(gwish_evidence(ring(5), x), "like the next", class = "gwish_note")
  expect_untold(x[sample(600), ])
})

test_that("ages, items, counts and sorted tables are no repeated measures", {
  withr::local_seed(5)
  age <- sample(18:70, 3000, TRUE)
  x <- cbind(age, noise_table(3000, 4) + age / 10 + sin(age / 10))
  expect_untold(x)
  expect_untold(x[order(age), ])
  expect_untold(cbind(party.id = sample(7, 3000, TRUE), x))
  expect_untold(matrix(rpois(8000, exp(2 + rnorm(1000) / 2)), 1000))
  expect_untold(item_table(2000, 6, seq(-2, 2, length.out = 10), 0.7))
  expect_untold(iris[1:4])
})

test_that("stacked imputations are found by their columns, their blocks or their copies", {
  withr::local_seed(6)
  for (x in list(with_holes(noise_table(101, 6), 0.1), with_holes(item_table(150, 8), 0.15))) {
    n <- nrow(x)
    long <- stack_imputed(x, 5)
    number <- rep(1:5, each = n)
    expect_told(cbind(.imp = number, .id = 1:n, long), "imputations", "`.imp`, `.id`, `data` is 5")
    expect_told(cbind(long, Imputation_ = number), "imputations", "the table with its gaps")
    expect_told(long, "stacked", sprintf("5 blocks of %d rows", n))
    expect_told(cbind(m = number, long), "stacked")
    expect_told(rbind(x, long), "stacked", "6 blocks")
    expect_told(long[sample(5 * n), ], "copied_rows")
    expect_refusal(gwish_search(cbind(.imp = number, .id = paste0("p", 1:n), long)), "its gaps")
  }
  expect_told(stack_imputed(with_holes(noise_table(60, 12), 0.4), 20), "stacked", "20 blocks")
  expect_refusal(gwish_search(list(x, x)), "do not stack them")
})

test_that("copies of rows are found, and the repeats that items give by chance are not", {
  withr::local_seed(7)
  for (x in list(noise_table(200, 3), item_table(200, 12))) {
    expect_told(x[sample(200, 200, TRUE), ], "copied_rows", "repeat another row")
    expect_told(cbind(row = 1:240, x[c(1:200, 1:40), ]), "copied_rows")
  }
  expect_told(item_table(300, 4)[rep(1:300, each = 3), ], "copied_rows")
  for (p in c(3, 6, 12)) {
    for (cuts in list(0, 1, c(0.5, 1, 1.5), c(-1, -0.3, 0.3, 1))) {
      expect_untold(item_table(1200, p, cuts, 0.6), "copula")
    }
  }
})

test_that("a mids object is its table with the gaps", {
  x <- airquality[1:4]
  # As mice::mice() leaves it, but for the fields that are not read.
  imputed <- structure(list(data = x, imp = list(), m = 5), class = "mids")
  expect_identical(brief_search(imputed), brief_search(x))
  expect_refusal(gwish_posterior(imputed), "`gwish_search()` takes missing values")
})

test_that("an identifier raises no alarm once it is adjusted for as a factor, and leaves no edge", {
  withr::local_seed(8)
  id <- rep(1:30, each = 15)
  x <- cbind(id, diary(id))
  for (model in c("gaussian", "copula")) {
    fit <- expect_silent(brief_search(x, covariates = ~ factor(id), model = model))
    expect_identical(count_edges(fit), 0)
    expect_length(fit$notes, 0)
    expect_warning(brief_search(x, covariates = ~id, model = model), "the covariate `id` puts")
  }
})

test_that("stacked imputations of measurements are found in any order", {
  withr::local_seed(1)
  x <- matrix(stats::rnorm(720), 120)
  gaps <- stats::runif(720) < 0.2
  stacked <- do.call(rbind, lapply(1:5, function(i) replace(x, gaps, stats::rnorm(sum(gaps)))))
  kinds <- function(data) {
    finding_kinds(read_sample(data, NULL, NULL, reading_rules(standardize = TRUE))$findings)
  }
  shuffled <- sample(600)
  expect_true("copied_rows" %in% kinds(stacked[shuffled, ]))
  numbered <- data.frame(imp = rep(1:5, each = 120), stacked)
  expect_true("imputations" %in% kinds(numbered[shuffled, ]))
  expect_false("imputations" %in% kinds(data.frame(imp = sample(5, 120, TRUE), x)))
})
