drawn <- function(details, ...) {
  withr::local_pdf(NULL)
  plot(details, ...)
}

test_that("the fill edges make the graph chordal, whichever method took it", {
  wheel <- rbind(cbind(ring(6), 1), c(rep(1, 6), 0))
  octahedron <- 1 - kronecker(diag(3), matrix(1, 2, 2))
  for (adj in list(house(), ring(7), wheel, octahedron, graph_bipartite(3, 3), lattice(3, 3))) {
    for (method in c("auto", "laplace", "clique_removal")) {
      details <- gwish_details(adj, method = method, tol = if (method != "laplace") 0.1)
      fill <- drawn(details)$fill_edges
      expect_true(all(adj[fill[, 1:2, drop = FALSE]] == 0))
      expect_identical(anyDuplicated(fill), 0L)
      expect_true(is_chordal_graph(adj + adjacency_of(nrow(adj), t(fill[, 1:2]))))
    }
  }
})

test_that("G5 is drawn with the fill edge of the paper", {
  details <- gwish_details(graph_g5())
  expect_identical(drawn(details)$fill_edges, cbind(from = 1L, to = 3L, piece = 1L))
  expect_identical(nrow(drawn(details, fill = FALSE, legend = FALSE, main = "G5")$fill_edges), 0L)
})

test_that("one vertex, no edges and many pieces are drawn", {
  for (adj in list(matrix(0), diag(5), house(month.name[1:6]), lattice(2, 40), 1 - diag(6))) {
    expect_silent(result <- drawn(gwish_details(adj)))
    expect_identical(dim(result$layout), c(nrow(adj), 2L))
  }
})

test_that("it leaves the graphical parameters and the random stream alone", {
  withr::local_seed(1)
  withr::local_pdf(NULL)
  before <- list(graphics::par("mar"), .Random.seed)
  expect_invisible(plot(gwish_details(house())))
  expect_identical(list(graphics::par("mar"), .Random.seed), before)
})

test_that("a layout is used as given, and bad arguments are refused", {
  details <- gwish_details(ring(4))
  square <- cbind(c(0, 1, 1, 0), c(0, 0, 1, 1))
  expect_identical(drawn(details, layout = square, labels = letters[1:4])$layout, square)
  expect_refusal(drawn(details, layout = square[-1, ]), "`layout` must be a 4 x 2 matrix")
  expect_refusal(drawn(details, labels = 1:3), "`labels` must be")
  expect_refusal(drawn(details, fill = NA), "`fill` must be")
})

test_that("titles and colours are the user's, and the key names what is drawn", {
  details <- gwish_details(house(month.name[1:6]))
  text <- text_of(plot(details, main = "House", sub = "Six months"))
  expect_has(text, c("House", "Six months", "June", "separator", "fill edge"))
  expect_true("pink" %in% unlist(drawing_of(plot(details, col = "pink"))$C_segments))
})
