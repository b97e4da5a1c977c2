brief <- function(...) gwish_compare(..., chains = 2, iter = 150, tol = 0.2)

test_that("the inflation is that of an elliptical law, and 1 for Gaussian rows", {
  withr::local_seed(5)
  x <- rows_of_precision(ring_precision(5), 10000)
  group <- rep(1:2, 5000)
  # Rows that are scaled by s have the inflation E s^4 / (E s^2)^2.
  s <- sample(c(1, 2), nrow(x), replace = TRUE)
  expect_within(brief(x * s, group, model = "gaussian")$inflation, 8.5 / 2.5^2, 0.08)
  expect_identical(brief(x, group)$inflation, 1)
  expect_within(brief(replace(x, stats::runif(length(x)) < 0.2, NA), group)$inflation, 1, 0.06)
  given <- brief(x * s, group, model = "gaussian", inflation = 2)
  expect_identical(given$inflation, 2)
  expect_match(words_of(given), "Inflation: 2 as given; the rows suggest 1.3")
})

test_that("wild rows and skewed columns are treated, and make no difference", {
  withr::local_seed(1)
  x <- rows_of_precision(ring_precision(6), 600)
  group <- rep(c("b", "a"), 300)
  wild <- c(7L, 20L, 301L)
  fit <- brief(x * ifelse(1:600 %in% wild, 12, 1), group)
  expect_lt(fit$log_bf, 0)
  expect_setequal(order(fit$row_weights)[1:3], wild)
  expect_match(words_of(fit), "Treatment: rows weighted.*left out: rows 7, 20, 301")
  skewed <- brief(exp(x), group)
  expect_lt(skewed$log_bf, 0)
  expect_match(words_of(skewed), "normal scores of all variables")
})

test_that("halves of persons with their own networks do not differ", {
  withr::local_seed(2)
  diary <- persons_of(stats::toeplitz(0.4^(0:4)), 40, 50)
  names(diary)[1] <- "person"
  halves <- replicate(8, sample(40) <= 20)
  fits <- apply(halves, 2, function(half) {
    brief(diary, half[diary$person], covariates = ~ factor(person))
  })
  expect_lte(sum(vapply(fits, `[[`, 0, "log_bf") > log(3)), 1)
  # Each person's network has the variance of 15 rows, and is seen through 49.
  expect_within(fits[[1]]$inflation, 1 + 49 / 15, 1.5)
  expect_match(words_of(fits[[1]]), "Treatment: 40 independent units by person; information")
  as_rows <- apply(halves, 2, function(half) {
    brief(diary, half[diary$person], covariates = ~ factor(person), inflation = 1)$log_bf
  })
  expect_gte(sum(as_rows > log(3)), 3)

  # Within the same persons, their own networks cancel.
  within <- brief(diary, rep(1:2, 1000), covariates = ~ factor(person))
  expect_lt(within$inflation, 1.6)
  expect_match(words_of(within), "paired, as all of the units are in several groups")
})

test_that("an edge in which alone the persons vary sets the inflation", {
  withr::local_seed(3)
  diary <- do.call(rbind, lapply(1:60, function(id) {
    K <- replace(diag(8), c(2, 9), stats::rnorm(1, -0.5, 0.15))
    data.frame(id, rows_of_precision(K, 100))
  }))
  # Over all 28 pairs the design effect is near 1; that edge's is 1 + 100 (0.15 / (1 - 0.5^2))^2.
  expect_gt(brief(diary, diary$id > 30, id = "id")$inflation, 3)
})

test_that("the same persons twice get advice that works", {
  withr::local_seed(7)
  K <- ring_precision(5)
  waves <- two_waves(K, without_edges(K, cbind(2, 3)), 400, 0.7)
  expect_warning(brief(waves, "wave"), "Pass `id = \"id\"`, so that persons are what is counted.")
  expect_error(brief(waves, "wave", covariates = ~ factor(id)), "pass `id = \"id\"` in its place")
  expect_error(brief(transform(waves, id = paste0("p", id)), "wave"), "pass `id = \"id\"`")
  expect_match(words_of(brief(waves[-1], "wave")), "alike in their order.*pass `id`")

  fit <- expect_no_warning(brief(waves, "wave", id = "id", permutations = 9))
  expect_identical(c(fit$p, fit$p_value, fit$inflation), c(5, 0.1, 1))
  expect_gt(fit$difference_probs[2, 3], 0.95)
  expect_identical(brief(waves[-1], "wave", id = waves$id)$log_bf, fit$log_bf)
  expect_error(gwish_compare(waves[-1], "wave", start = fit), "other data")
  expect_match(words_of(brief(waves[-(1:30), ], "wave", id = "id")), "as 370 of the units are in")
})

test_that("persons are shuffled whole, or their groups within them", {
  withr::local_seed(1)
  id <- factor(c(1, 1, 2, 3, 3, 3, 4, 4, 4, 5, 5, 5))
  group <- factor(c("a", "a", "b", "c", "c", "c", "a", "b", "a", "a", "b", "c"))
  shuffles <- replicate(200, as.character(shuffled_groups(group, id)))
  of <- function(rows) unique(apply(shuffles[rows, ], 2, paste, collapse = ""))
  expect_setequal(of(1:6), c("aabccc", "aacbbb", "bbaccc", "bbcaaa", "ccabbb", "ccbaaa"))
  expect_setequal(of(7:9), c("aba", "baa"))
  expect_setequal(of(10:12), c("abc", "acb", "bac", "bca", "cab", "cba"))
})

test_that("persons who are in both groups count once for whether a pair is an edge", {
  withr::local_seed(11)
  # Each has a network of their own, and on average there is no edge.
  diary <- do.call(rbind, lapply(1:60, function(id) {
    data.frame(id, rows_of_precision(stats::rWishart(1, 20, diag(8) / 20)[, , 1], 200))
  }))
  fit <- brief(diary, rep(1:2, 6000), covariates = ~ factor(id))
  expect_lt(fit$inflation, 1.5)
  expect_gt(fit$treatment$pooled, 8)
  expect_lte(count_edges(fit), 1)
  expect_true(all(fit$edge_probs >= fit$difference_probs - 1e-12) && all(diag(fit$edge_probs) == 0))
})
