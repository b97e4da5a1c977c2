# A fit that visited the graphs in some `rows` of a posterior.
fit_of <- function(posterior, rows, ...) {
  code <- function(row) paste(as.matrix(posterior, row)[upper.tri(diag(5))], collapse = "")
  codes <- vapply(rows, code, "")
  structure(list(sample_graphs = codes, last_graph = diag(5), ...), class = "bdgraph")
}

test_that("the bound on the coverage is the share of a fit among itself and its neighbours", {
  x <- cars_data(5)
  all <- gwish_posterior(x, edge_prior = 0.5)
  prob <- all$graphs$prob
  vectors <- t(vapply(1:1024, function(row) as.matrix(all, row)[upper.tri(diag(5))], numeric(10)))
  distance <- as.matrix(stats::dist(vectors, "manhattan"))
  for (rows in list(1, 1:10, 2:40, 1:200)) {
    near <- apply(distance[rows, , drop = FALSE], 2, min) <= 1
    posterior <- suppressWarnings(gwish_posterior(x, fit_of(all, rows)))
    expect_lt(abs(posterior$coverage - sum(prob[rows]) / sum(prob[near])), 0.1)
  }
})

test_that("a fit that holds little of the posterior, or is of another model, gives a warning", {
  x <- cars_data(5)
  all <- gwish_posterior(x)
  few <- fit_of(all, 1:3)
  expect_warning(poor <- gwish_posterior(x, few), "gwish_search", class = "gwish_coverage")
  expect_output(print(summary(poor)), "Overconfident")
  expect_silent(gwish_posterior(x, fit_of(all, 1:200, method = "ggm")))
  copula <- fit_of(all, 1:200, method = "gcgm")
  expect_warning(gwish_posterior(x, copula), "another model", class = "gwish_coverage")
  forced <- expect_silent(gwish_posterior(x, fit_of(all, 1), edge_prior = as.matrix(all)))
  expect_identical(forced$coverage, 1)
})
