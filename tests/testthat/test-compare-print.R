planted <- withr::with_seed(1, {
  K <- ring_precision(6)
  x <- rbind(rows_of_precision(K, 700), rows_of_precision(without_edges(K, cbind(2, 3)), 700))
  gwish_compare(x, rep(c("well", "ill"), each = 700))
})

test_that("the printout answers in words", {
  expect_match(words_of(planted), "very strong evidence that some edge differs")
  expect_match(words_of(planted), "x2 x3 1.00 >100 -?0.0. 0.[23]. -0.[23]. -0... to -0...")
  expect_no_match(words_of(planted), "Inflation|Treatment")

  S <- list(a = cor(swiss), b = cor(swiss))
  same <- gwish_compare(S = S, n = c(3000, 3000))
  expect_match(words_of(same), "evidence that no edge differs .Bayes factor (about )?1/")
  expect_match(words_of(same), "neither an estimate of it nor a permutation test")
  few <- gwish_compare(S = S, n = c(30, 8))
  expect_match(words_of(few), "cannot say whether any edge differs.*too few to say")
  empty <- gwish_compare(S = list(a = diag(3), b = diag(3)), n = c(90, 90))
  expect_match(words_of(summary(empty)), "No pair has an edge")

  six <- suppressWarnings(gwish_compare(iris[1:4], paste(iris$Species, 1:2), iter = 100))
  expect_match(words_of(summary(six)), "lowest highest")
  for (fit in list(planted, same, few, six)) {
    expect_lte(max(nchar(capture.output(summary(fit)))), 80)
  }
})

test_that("tables and summaries are those of the draws", {
  table <- as.data.frame(planted)
  row <- table[table$from == "x2" & table$to == "x3", ]
  drawn <- lapply(planted$draws, pair_draws, cbind(2L, 3L))
  expect_equal(
    c(row$lower, row$upper), stats::quantile(drawn$ill - drawn$well, c(0.025, 0.975), names = FALSE)
  )
  expect_identical(row$difference, row$partial_ill - row$partial_well)
  expect_identical(row$difference_log_bf, planted$difference_log_bf[2, 3])

  summary <- summary(planted)
  expect_identical(as.character(summary$edges$verdict[1]), "differs")
  strengths <- (colSums(abs(planted$partial), dims = 2) - 6) / 2
  expect_equal(summary$strength$mean, unname(strengths), tolerance = 0.03)
  expect_lt(summary$strength_differences$upper, 0)
  expect_setequal(gwish_centrality(planted)$group, c("ill", "well"))

  skip_if_not_installed("posterior")
  kinds <- c("size", "partial", "edge", "differs", "precision", "strength")
  draws <- posterior::as_draws_df(posterior::as_draws(planted, kinds))
  expect_identical(posterior::nchains(draws), 4L)
  expect_identical(draws$`partial[x2,x3,ill]`, c(drawn$ill))
  expect_equal(mean(draws$`differs[x1,x2]`), planted$difference_probs[1, 2], tolerance = 0.3)
  expect_equal(mean(draws$differences), mean(planted$differences), tolerance = 0.05)
  expect_s3_class(posterior::as_draws_df(planted), "draws_df")
})

test_that("the plots name the groups, and share a layout", {
  expect_has(text_of(networks <- plot(planted)), c("ill (n = 700)", "well (n = 700)", "x6"))
  expect_has(text_of(changes <- plot(planted, "differences")), c("higher in ill", "higher in well"))
  expect_identical(c(changes$edges$from[1], changes$edges$to[1]), c("x2", "x3"))
  expect_lt(nrow(changes$edges), nrow(networks$edges))
  expect_has(text_of(plot(planted, "intervals")), c("x2 - x3", "ill", "well"))
  drawing_of(again <- plot(planted, "differences", layout = networks$layout))
  expect_identical(again$layout, networks$layout)

  three <- gwish_compare(iris, "Species")
  expect_has(text_of(plot(three, "differences")), c("setosa (n = 50)", "above the groups' mean"))
  empty <- gwish_compare(S = list(a = diag(3), b = diag(3)), n = c(90, 90))
  for (type in c("differences", "intervals")) {
    expect_has(text_of(plot(empty, type)), "No edge is found to differ")
  }
  expect_error(plot(planted, "trace"), class = "gwish_error")
})
