test_that("the reader returns its findings, and signals none", {
  x <- cbind(id = 1:47, swiss, sum = swiss$Catholic + swiss$Education)
  sample <- expect_silent(read_sample(x, NULL, NULL, reading_rules(standardize = TRUE)))
  expect_identical(finding_kinds(sample$findings), c("row_numbers", "collinear"))
  expect_identical(sample$findings[[2]][c("columns", "from")], list(columns = 8L, from = 5:6))
  expect_equal(sample$S, 46 * unname(cor(x)))
})

test_that("columns that are set aside may hold anything, and keep their places in the cure", {
  x <- cbind(day = Sys.Date() + 1:47, site = "a", row = 1:47, swiss)
  study <- read_study(x, reading_rules(), aside = 1:2)
  expect_named(study$columns, names(x)[-(1:2)])
  expect_match(word_finding(study$findings[[1]]), "`data[, -3]`", fixed = TRUE)
})

test_that("one reading gives a sample for each group, whose findings and errors name it", {
  x <- iris
  x$Petal.Width[51:100] <- x$Sepal.Length[51:100] - x$Sepal.Width[51:100]
  groups <- function(x) {
    group_samples(read_study(x, reading_rules(standardize = TRUE), aside = 5L), x$Species)
  }
  samples <- groups(x)
  expect_equal(samples$virginica$S, 49 * unname(cor(iris[101:150, 1:4])))
  expect_length(samples$setosa$findings, 0)
  expect_warning(report_findings(samples$versicolor$findings), "group \"versicolor\".*determined")
  x$Sepal.Width[1:50] <- 3
  expect_refusal(groups(x), "For the group \"setosa\": `data` is constant")
})

test_that("the verdict knows of determined columns, whatever else is found", {
  x <- with(swiss, cbind(swiss, a = Fertility + Catholic, b = Education - Examination))
  for (mean in c("unknown", "zero")) {
    fit <- suppressWarnings(gwish_search(x, mean = mean, iter = 20))
    expect_match(fit$diagnostics$problems, "determined by others", all = FALSE)
  }
  # Large means alone are no collinearity.
  far <- read_sample(swiss + 1e5, NULL, NULL, reading_rules(centre = FALSE, standardize = TRUE))
  expect_identical(finding_kinds(far$findings), "off_zero")
})

test_that("n may be fractional", {
  S <- 19.2 * cor(swiss[1:4])
  # The complete graph's constant is Wishart's.
  log_wishart <- function(delta, D) {
    shape <- (delta + 3) / 2
    shape * (4 * log(2) - log(det(D))) + 3 * log(pi) + sum(lgamma(shape - 0:3 / 2))
  }
  update <- function(df, S) log_wishart(3 + df, diag(4) + S) - log_wishart(3, diag(4))
  complete <- 1 - diag(4)
  for (n in c(19.2, 0.3)) {
    expect_equal(
      gwish_evidence(complete, S = S * n / 19.2, n = n, D = NULL, mean = "zero"),
      update(n, S * n / 19.2) - 2 * n * log(2 * pi)
    )
  }
  expect_equal(
    gwish_evidence(complete, S = S, n = 20.2, D = NULL),
    update(19.2, S) - 2 * 19.2 * log(2 * pi) - 2 * log(20.2)
  )
  exact <- gwish_posterior(S = S, n = 20.2)
  fit <- gwish_search(S = S, n = 20.2, tol = 0.005)
  expect_lt(max(abs(fit$edge_probs - exact$edge_probs)), 0.02)
  expect_output(print(exact), "20.2 rows")
  expect_output(print(fit), "20.2 rows")
  expect_refusal(gwish_evidence(complete, S = S, n = 0.5), "`mean = \"zero\"`")
})

test_that("no rows leave the prior", {
  for (mean in c("unknown", "zero")) {
    for (standardize in c(FALSE, TRUE)) {
      none <- list(S = matrix(0, 4, 4), n = 0, mean = mean, standardize = standardize)
      expect_equal(do.call(gwish_evidence, c(list(ring(4)), none)), 0)
      expect_equal(do.call(gwish_bf, c(list(ring(4), diag(4)), none)), 0)
      posterior <- do.call(gwish_posterior, c(none, edge_prior = 0.3))
      expect_equal(posterior$edge_probs, 0.3 * (1 - diag(4)))
    }
  }
  expect_refusal(gwish_evidence(ring(4), S = diag(4), n = 0), "`S` must be zero")
})

test_that("a D that meets standardised data unasked gives a warning", {
  x <- 5 * scale(swiss)
  D <- 25 * diag(6)
  cause <- "pass `standardize = FALSE`"
  expect_warning(fit <- brief_search(x, D = D), cause, class = "gwish_scale")
  expect_warning(brief_search(replace(x, 1, NA), D = D), cause, class = "gwish_scale")
  expect_warning(brief_search(S = crossprod(x), n = 47, D = D), cause, class = "gwish_scale")
  expect_identical(expect_silent(brief_search(x, D = D, standardize = TRUE))$partial, fit$partial)
  expect_silent(brief_search(x, D = D, standardize = FALSE))
  expect_silent(brief_search(x, D = D, model = "copula"))
  expect_silent(brief_search(x / 5, D = D))
  expect_silent(brief_search(x, start = fit))
  expect_refusal(gwish_search(x[-1, ], start = fit), "`gwish_step()`")
})

test_that("a table that is changed in place is read afresh", {
  skip_if_not_installed("data.table")
  x <- as.data.frame(scale(swiss))
  before <- gwish_evidence(ring(6), x)
  data.table::set(x, 1L, 1L, 3)
  expect_equal(gwish_evidence(ring(6), x), gwish_evidence(ring(6), as.matrix(x)))
  expect_false(gwish_evidence(ring(6), x) == before)
})

test_that("a table whose cells are behind a pointer is not remembered", {
  registerS3method("dim", "gwish_test_store", function(x) c(47L, 6L))
  registerS3method("as.matrix", "gwish_test_store", function(x, ...) cells)
  store <- structure(list(), class = "gwish_test_store")
  cells <- scale(swiss)
  before <- gwish_evidence(ring(6), store)
  cells[1, 1] <- 3
  after <- gwish_evidence(ring(6), store)
  expect_equal(after, gwish_evidence(ring(6), cells))
  expect_false(after == before)
})

test_that("the checks that need ties find nothing without them", {
  for (table in list(longley[1:6], EuStockMarkets[1:120, ] + stats::ppoints(480) / 1e3)) {
    study <- read_study(table, reading_rules(search = TRUE, model = "auto"))
    expect_false(study$tied)
    sample <- study_sample(study)
    for (check in CHECKS[CHECK_TRAITS$ties]) {
      expect_null(check$find(sample))
    }
  }
  expect_true(read_study(swiss, reading_rules())$tied)
})
