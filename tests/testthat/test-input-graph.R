test_that("a matrix may be symmetric or triangular, of any type, with either diagonal", {
  adj <- house()
  for (part in list(adj, adj * upper.tri(adj), adj * lower.tri(adj))) {
    for (diagonal in list(0, 1, c(0, 1, 1, 0, 0, 1))) {
      diag(part) <- diagonal
      expect_graph(part, adj)
      expect_graph(part == 1, adj)
      expect_graph(array(as.integer(part), dim(part)), adj)
    }
  }
})

test_that("one vertex, no edges and all edges are graphs", {
  expect_graph(matrix(0), matrix(0))
  expect_graph(matrix(TRUE), matrix(0))
  expect_graph(diag(3), diag(3))
  expect_graph(matrix(1, 3, 3), matrix(1, 3, 3))
})

test_that("tables and data frames are read with their names", {
  adj <- house(letters[1:6])
  expect_graph(as.table(adj), adj, letters[1:6])
  expect_graph(as.data.frame(adj), adj, letters[1:6])
  expect_graph(as.data.frame(house() == 1), adj, paste0("V", 1:6))
  level <- function(v) factor(letters[v], letters[1:6])
  expect_graph(table(level(c(1, 2, 3, 1, 1, 2)), level(c(2, 3, 4, 4, 5, 5))), adj, letters[1:6])
})

test_that("igraph gives its simple graph", {
  skip_if_not_installed("igraph")
  ends <- c(1, 2, 2, 3, 3, 4, 1, 4, 1, 5, 2, 5)
  expect_graph(igraph::make_graph(ends, n = 6, directed = FALSE), house())
  expect_graph(igraph::make_graph(c(ends, rev(ends), 3, 3), n = 6, directed = TRUE), house())
  expect_graph(igraph::make_empty_graph(3, directed = FALSE), diag(3))

  messy <- igraph::make_graph(c(ends, 2, 1, 6, 6), n = 6, directed = FALSE)
  messy <- igraph::set_edge_attr(messy, "weight", value = -2:5)
  expect_graph(messy, house())
  expect_graph(igraph::set_vertex_attr(messy, "name", value = 6:1), house(), as.character(6:1))
})

test_that("a one-way edge of an igraph is named", {
  skip_if_not_installed("igraph")
  g <- igraph::make_graph(c("a", "b", "b", "a", "c", "b"), directed = TRUE)
  expect_refusal(gwish_const(g), "edge from c to b has none back")
})

test_that("a graph past the limit on vertices is refused", {
  skip_if_not_installed("igraph")
  huge <- igraph::make_empty_graph(5e6 + 1, directed = FALSE)
  expect_refusal(gwish_const(list(house(), huge)), "`g[[2]]` has more than the limit of 5000000")
})

test_that("refusals say where, and how to convert", {
  adj <- house(letters[1:6])
  expect_snapshot({
    refusal(gwish_const(replace(adj, 2, 0)))
    refusal(gwish_const(replace(adj, 9, NA)))
    refusal(gwish_const(list(adj, house() * 0.9)))
    refusal(gwish_const(house() * 0.999999999))
    refusal(gwish_const(cbind(1:3, 2:4)))
    refusal(gwish_const("cycle"))
  })
})

test_that("a graph can be put in the order of other names", {
  order <- c(3, 1, 6, 5, 2, 4)
  adj <- house(letters[1:6])
  aligned <- align_graph(as_graph(adj), letters[order], "g", "data")
  expect_graph(aligned, adj[order, order], letters[order])
})
