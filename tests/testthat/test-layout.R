layout_of <- function(adj) {
  graph_layout(nrow(adj), which(upper.tri(adj) & adj == 1, arr.ind = TRUE))
}

test_that("a cycle is laid out as a regular polygon", {
  xy <- scale(layout_of(ring(9)), scale = FALSE)
  expect_lt(stats::sd(sqrt(rowSums(xy^2))), 0.01)
})

test_that("no two vertices coincide, within or between components", {
  stars <- kronecker(diag(3), graph_bipartite(1, 6))
  for (adj in list(stars, house(), graph_bipartite(2, 5), diag(0, 7))) {
    expect_gt(min(stats::dist(layout_of(adj))), 0.3)
  }
})

test_that("distances in a large grid follow those in the graph", {
  truth <- stats::dist(expand.grid(1:15, 1:30))
  expect_gt(stats::cor(stats::dist(layout_of(lattice(15, 30))), truth), 0.9)
})

test_that("heavy edges are drawn shorter", {
  edges <- cbind(1:12, c(2:12, 1))
  xy <- graph_layout(12, edges, rep(c(1, 0.1), 6))
  lengths <- sqrt(rowSums((xy[edges[, 1], ] - xy[edges[, 2], ])^2))
  expect_lt(max(lengths[c(TRUE, FALSE)]), min(lengths[c(FALSE, TRUE)]))
})
