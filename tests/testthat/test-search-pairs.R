test_that("the table has each pair once, with the figures of the matrices", {
  fit <- swiss_search()
  table <- as.data.frame(fit)
  figures <- c("prob", "error", "log_bf", "partial", "lower", "upper")
  expect_named(table, c("from", "to", figures, "unsettled", "bound"))
  ends <- cbind(table$from, table$to)
  expect_identical(ends, t(utils::combn(names(swiss), 2)))
  expect_identical(
    unname(as.list(table[3:6])),
    list(fit$edge_probs[ends], fit$edge_error[ends], fit$edge_log_bf[ends], fit$partial[ends])
  )
})

test_that("the intervals are the quantiles of the draws, zeros counted", {
  for (fit in list(swiss_search(), constrained_search(), short_search(mtcars, iter = 20))) {
    partials <- sapply(dense_draws(fit), function(K) -stats::cov2cor(K)[lower.tri(K)])
    table <- as.data.frame(fit)
    expected <- apply(partials, 1, stats::quantile, c(0.025, 0.975), names = FALSE)
    expect_equal(rbind(table$lower, table$upper), expected)
  }
})

test_that("the interval of a certain edge is that of exact draws", {
  x <- scale(swiss[c("Fertility", "Education")])
  K <- withr::with_seed(1, stats::rWishart(20000, 3 + 46 + 1, solve(diag(2) + crossprod(x))))
  exact <- stats::quantile(-K[1, 2, ] / sqrt(K[1, 1, ] * K[2, 2, ]), c(0.025, 0.975))
  table <- as.data.frame(short_search(x, D = NULL, iter = 500))
  expect_lt(max(abs(c(table$lower, table$upper) - exact)), 0.03)
})

test_that("the selected graph has the edges above the cut", {
  fit <- swiss_search()
  expect_identical(as.matrix(fit), 1 * (fit$edge_probs > 0.5))
  expect_identical(sum(as.matrix(fit, 1)), 0)
  expect_identical(sum(as.matrix(constrained_search(), 0)), 10)
  expect_identical(gwish_const(fit), gwish_const(as.matrix(fit)))
  expect_refusal(as.matrix(fit, cut = 50), "`cut` must be a probability")
})

test_that("igraph gets the selected graph, its names and its figures", {
  skip_if_not_installed("igraph")
  fit <- swiss_search()
  expect_silent(graph <- igraph::as.igraph(fit, cut = 0.3))
  expect_false(igraph::is_directed(graph))
  table <- as.data.frame(fit)
  expect_equal(igraph::as_data_frame(graph), table[table$prob > 0.3, ], ignore_attr = "row.names")
  empty <- igraph::as.igraph(fit, cut = 1)
  expect_identical(igraph::vertex_attr(empty, "name"), names(swiss))
  expect_equal(igraph::ecount(empty), 0)
})

test_that("one variable has no pairs", {
  expect_identical(dim(as.data.frame(short_search(swiss[1]))), c(0L, 10L))
})

test_that("fdr selects the largest graph within its bound, and never a forbidden edge", {
  fit <- constrained_search()
  probs <- fit$edge_probs[upper.tri(diag(4))]
  subsets <- as.matrix(expand.grid(rep(list(0:1), 6)))[-1, ]
  shares <- c(subsets %*% (1 - probs)) / rowSums(subsets)
  for (fdr in c(0, 0.05, 0.2, 1)) {
    graph <- as.matrix(fit, fdr = fdr)
    expect_equal(sum(graph) / 2, max(rowSums(subsets)[shares <= fdr & subsets[, 4] == 0]))
    expect_lte(mean(1 - fit$edge_probs[graph == 1]), fdr)
    expect_equal(nrow(summary(fit, fdr = fdr)$edges), sum(graph) / 2)
  }
  expect_match(printed(summary(fit, fdr = 0.2)), "at a false discovery rate of 0.2")
  expect_identical(sum(as.matrix(edgeless_search(), fdr = 0.1)), 0)
  expect_refusal(as.matrix(fit, 0.5, fdr = 0.1), "not both")
  expect_refusal(summary(fit, fdr = 5), "`fdr` must be a probability")
})

test_that("unsettled pairs are marked, by their errors if the fit does not list them", {
  fit <- swiss_search()
  fit$diagnostics$unsettled <- rbind(c(2L, 3L), c(4L, 1L))
  expect_identical(which(as.data.frame(fit)$unsettled), c(3L, 6L))
  fit$diagnostics$unsettled <- NULL
  fit$edge_error[1, 2] <- 0.2
  expect_identical(which(as.data.frame(fit)$unsettled), 1L)
})

test_that("coef, tidy and glance give the weights, the pairs and one row", {
  fit <- swiss_search()
  expect_identical(coef(fit), fit$partial)
  expect_identical(coef(fit, cut = 0.9), fit$partial * (as.matrix(fit, 0.9) + diag(6)))
  expect_identical(coef(fit, fdr = 0.1) != 0, as.matrix(fit, fdr = 0.1) + diag(6) != 0)
  skip_if_not_installed("generics")
  expect_identical(generics::tidy(fit), as.data.frame(fit))
  row <- generics::glance(fit)
  summary <- summary(fit)
  expect_equal(
    unlist(row[c("n", "edges", "expected_false", "undecided")], use.names = FALSE),
    c(47, nrow(summary$edges), summary$expected_false, summary$evidence[["undecided"]])
  )
})
