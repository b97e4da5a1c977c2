test_that("the table has each pair once, with the figures of the matrices", {
  fit <- swiss_search()
  table <- as.data.frame(fit)
  expect_named(table, c("from", "to", "prob", "error", "log_bf", "partial", "lower", "upper"))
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
  table <- as.data.frame(short_search(x, iter = 500))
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
  expect_identical(dim(as.data.frame(short_search(swiss[1]))), c(0L, 8L))
})
