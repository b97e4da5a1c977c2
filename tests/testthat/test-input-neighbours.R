# Lists laid out as spdep lays them out.
as_nb <- function(adj, ids = NULL) {
  neighbours <- lapply(seq_len(nrow(adj)), function(v) {
    if (any(adj[v, ] != 0)) which(adj[v, ] != 0) else 0L
  })
  structure(neighbours, class = "nb", region.id = ids)
}

as_listw <- function(weights, pattern = weights) {
  rows <- lapply(seq_len(nrow(weights)), function(v) {
    if (any(pattern[v, ] != 0)) weights[v, pattern[v, ] != 0]
  })
  structure(
    list(style = "W", neighbours = as_nb(pattern), weights = rows),
    class = c("listw", "nb")
  )
}

test_that("a list of neighbours is its graph, with islands and names", {
  expect_graph(as_nb(house()), house())
  expect_graph(as_nb(house() + diag(6), letters[1:6]), house(), letters[1:6])
  expect_graph(as_nb(matrix(0, 2, 2), c(1e5, 2e5)), matrix(0, 2, 2), c("100000", "200000"))
  D <- cars_scale(6, letters[1:6])
  expect_equal(
    gwish_const(as_nb(house(), letters[1:6]), 3, D[6:1, 6:1]), gwish_const(house(), 3, D)
  )
  expect_identical(gnorm(as_nb(ring(4))), gnorm(ring(4)))
  expect_identical(gwish_const(list(as_nb(ring(4)))), gwish_const(ring(4)))
})

test_that("spatial weights give the neighbours of non-zero weight", {
  expect_graph(as_listw(house() / pmax(rowSums(house()), 1)), house())
  expect_graph(as_listw(house(), pattern = 1 - diag(6)), house())
  expect_graph(as_listw(matrix(0, 3, 3)), matrix(0, 3, 3))
})

test_that("one-way neighbours and broken lists are refused", {
  nearest <- replace(house(), cbind(6, 1), 1)
  expect_refusal(gwish_const(as_nb(nearest)), "from 6 to 1 has none back")
  expect_refusal(gnorm(as_listw(nearest)), "spdep::make.sym.nb(adj$neighbours)")
  cut <- structure(unclass(as_nb(ring(5)))[1:4], class = "nb")
  expect_refusal(gwish_const(cut), "gives region 1 the neighbour 5")
  for (first in list(NA_integer_, 1.5, c(0L, 2L), -1L)) {
    expect_refusal(gwish_const(structure(list(first, 1L), class = "nb")), "the neighbour")
  }
  expect_refusal(gwish_const(structure(list("b", "a"), class = "nb")), "their numbers")
  expect_refusal(gwish_const(structure(1, class = "listw")), "their numbers")
  expect_refusal(gwish_const(structure(list(), class = "nb")), "no vertices")
  expect_refusal(gwish_const(as_nb(ring(4), 1:3)), "`region.id`")
  expect_refusal(gwish_const(replace(as_listw(ring(4)), "weights", list(NULL))), "lacks a weight")
})
