named_edges <- function(names) {
  data.frame(from = names[c(2, 2, 4, 1, 5, 5, 1)], to = names[c(1, 3, 3, 4, 1, 2, 2)])
}

advice_of <- function(error) {
  str2lang(sub(".*`(igraph::[^`]*)`.*", "\\1", conditionMessage(error)))
}

test_that("a list of edges takes its vertices from the data, or from D", {
  x <- cars_data()
  edges <- named_edges(colnames(x))
  expected <- gwish_evidence(house(), x)
  for (form in list(edges, as.matrix(edges), data.frame(lapply(edges, factor)))) {
    expect_identical(gwish_evidence(form, x), expected)
  }
  expect_identical(gwish_bf(edges[0, ], edges[1:2, ], x), -gwish_bf(edges[1:2, ], diag(6), x))
  posterior <- gwish_posterior(x, list(edges), model = "gaussian")
  expect_identical(posterior$graphs$log_evidence, expected)
  expect_identical(gwish_details(edges, 9, crossprod(x))$graph, as_graph(house(colnames(x))))
  expect_refusal(gwish_evidence(rbind(edges, c("mpg", "gear")), x), "an edge at \"gear\"")
  expect_refusal(gwish_evidence(cbind(edges, prob = 0.01), x), "not every row need be an edge")
})

test_that("the advice for a list of edges keeps the order, and the vertices without an edge", {
  skip_if_not_installed("igraph")
  names <- letters[1:6]
  g <- named_edges(names)
  expect_graph(eval(advice_of(expect_refusal(gwish_const(g), "list of edges"))), house(), names)
  p <- 6
  for (g in list(named_edges(1:6), named_edges(1:6)[2:3, ], cbind(1:2, 2:3), cbind(4:1, 5, 0.3))) {
    graph <- eval(advice_of(expect_refusal(gwish_const(g), "list of edges")))
    expect_graph(graph, adjacency_of(p, t(g[, 1:2])))
  }
})
