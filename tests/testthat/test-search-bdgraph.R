upper <- function(x) x * upper.tri(x)

test_that("BDgraph reads the probabilities, the graph and the precision", {
  skip_if_not_installed("BDgraph")
  withr::local_pdf(NULL)
  fit <- swiss_search()
  converted <- as_bdgraph(fit)
  expect_equal(BDgraph::plinks(converted, round = 12), upper(fit$edge_probs))
  expect_identical(BDgraph::select(converted), upper(as.matrix(fit)))
  expect_identical(BDgraph::select(converted, cut = 0.9), upper(as.matrix(fit, 0.9)))
  expect_equal(BDgraph::precision(converted, round = 15), fit$precision)
  expect_equal(BDgraph::covariance(converted, round = 12), solve(fit$precision))
  expect_identical(summary(converted)$selected_g, upper(as.matrix(fit)))
  expect_identical(BDgraph::compare(converted, as.matrix(fit))["F1-score", 2], 1)
  # BDgraph 2.72 uses an argument that ggplot2 has deprecated.
  curve <- function(x) suppressWarnings(BDgraph::plotroc(x, as.matrix(fit, 0.9)))$data
  expect_equal(curve(converted), curve(fit$edge_probs[upper.tri(fit$edge_probs)]))
  last <- dense_draws(fit)[[length(fit$draws$count)]]
  expect_identical(converted$last_K, last)
  expect_equal(unname(converted$last_graph), (last != 0) - diag(6))
})

test_that("with save = TRUE, BDgraph reads the graphs that were drawn", {
  skip_if_not_installed("BDgraph")
  withr::local_pdf(NULL)
  fit <- swiss_search()
  saved <- as_bdgraph(fit, save = TRUE)
  graphs <- lapply(dense_draws(fit), function(K) upper(1 * (K != 0)))
  shares <- Reduce(`+`, graphs) / length(graphs)
  expect_equal(unname(BDgraph::plinks(saved, round = 12)), shares)
  expect_equal(unname(BDgraph::plinks(saved, round = 12, burnin = 0)), shares)
  best <- BDgraph::pgraph(saved, number.g = 2)
  share_of <- function(graph) mean(vapply(graphs, identical, NA, graph))
  expect_equal(best$prob_g, vapply(best$selected_g, share_of, 0))
  expect_identical(unname(BDgraph::select(saved)), best$selected_g[[1]])
  expect_silent(BDgraph::traceplot(saved))
  expect_named(summary(saved), c("selected_g", "p_links", "K_hat"))
})

test_that("graphs that were drawn equally often are not merged", {
  skip_if_not_installed("BDgraph")
  withr::local_pdf(NULL)
  saved <- as_bdgraph(short_search(mtcars, iter = 20), save = TRUE)
  spell <- function(graph) paste(graph[upper.tri(graph)], collapse = "")
  spelt <- vapply(BDgraph::pgraph(saved)$selected_g, spell, "")
  expect_length(intersect(spelt, saved$sample_graphs), 4)
  expect_silent(BDgraph::traceplot(saved))
})

test_that("other objects, and graphs too large to spell out, are refused", {
  fit <- swiss_search()
  expect_refusal(as_bdgraph(as.matrix(fit)), "`x` must be a result of `gwish_search()`")
  expect_refusal(as_bdgraph(fit, save = "yes"), "`save` must be")
  expect_refusal(spell_draws(utils::modifyList(fit, list(p = 2000))), "Use `save = FALSE`")
})

test_that("predict draws rows like the data, and posterior.predict points to simulate", {
  withr::local_seed(1)
  rows <- predict(as_bdgraph(swiss_search()), iter = 2000)
  expect_lt(max(abs(colMeans(rows) - colMeans(swiss)) / sapply(swiss, stats::sd)), 0.5)
  cars <- as_bdgraph(short_search(mtcars[c("mpg", "cyl", "gear")], model = "copula"))
  expect_setequal(predict(cars, iter = 200)[, "cyl"], mtcars$cyl)
  skip_if_not_installed("BDgraph")
  saved <- as_bdgraph(swiss_search(), save = TRUE)
  expect_refusal(BDgraph::posterior.predict(saved), "call `simulate()`")
})
