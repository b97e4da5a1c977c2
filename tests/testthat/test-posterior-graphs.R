rescore <- function(...) suppressWarnings(gwish_posterior(...), classes = "gwish_coverage")

test_that("all graphs are listed once, in the form that the readers give", {
  graphs <- all_graphs(4L)
  expect_length(unique(graphs), 64)
  expect_identical(graphs, lapply(graphs, function(g) as_graph(adjacency_of(4, t(g$edges)))))
})

test_that("beyond six variables the refusal says what to do", {
  expect_snapshot(refusal(gwish_posterior(mtcars)))
})

test_that("a repeated graph counts once, however it is written", {
  x <- cars_data()
  graphs <- list(a = house(), b = relabel(house(colnames(x))), c = ring(6), d = house() == 1)
  posterior <- gwish_posterior(x, graphs, edge_prior = 0.3)
  table <- posterior$graphs[order(posterior$graphs$index), ]
  expect_identical(table$index, c(1L, 3L))
  expect_identical(table$name, c("a", "c"))
  expect_equal(table$prob[1], plogis(gwish_bf(house(), ring(6), x)))
  expect_false(posterior$exhaustive)
})

test_that("a fit's graphs are read as BDgraph reads them, and matched by name", {
  skip_if_not_installed("BDgraph")
  x <- cars_data(5)
  withr::local_seed(1)
  capture.output(fit <- BDgraph::bdgraph(x, iter = 200, save = TRUE, cores = 1))
  posterior <- rescore(x, fit)
  expect_setequal(posterior$graphs$index, seq_along(fit$sample_graphs))
  weights <- fit$graph_weights[posterior$graphs$index] / sum(fit$graph_weights)
  links <- Reduce(`+`, Map(`*`, lapply(seq_along(weights), as.matrix, x = posterior), weights))
  expect_equal(links * upper.tri(links), BDgraph::plinks(fit, round = 12))
  expect_equal(rescore(x[, 5:1], fit)$edge_probs, posterior$edge_probs[5:1, 5:1])
})

test_that("what holds no graphs is refused", {
  x <- cars_data(4)
  fit <- function(...) structure(list(last_graph = diag(4), ...), class = "ssgraph")
  saved <- rescore(x, fit(sample_graphs = c("001000", "001000"), p_links = diag(4)))
  expect_identical(saved$graphs$edges, "2-3")
  expect_refusal(gwish_posterior(x, fit()), "`save = TRUE`")
  expect_refusal(gwish_posterior(x, fit(sample_graphs = "0010")), "does not hold graphs")
  expect_refusal(gwish_posterior(fit()), "give the data as well")
  expect_refusal(gwish_posterior(x, list()), "an empty list")
  expect_refusal(gwish_posterior(x, ring(4)), "must be a list of graphs")
  expect_refusal(gwish_posterior(x, list(ring(4), ring(5))), "`graphs[[2]]` has 5 vertices")
})
