both_triangles <- function(x) {
  x <- unname(as.matrix(unclass(x)))
  pmax(x, t(x))
}

test_that("BDgraph's graphs, simulations and fits are read as it reads them", {
  skip_if_not_installed("BDgraph")
  withr::local_seed(1)
  sim <- BDgraph::bdgraph.sim(p = 5, n = 40, graph = "circle")
  expect_graph(sim, ring(5))
  expect_graph(sim$G, ring(5))

  data <- `colnames<-`(sim$data, letters[1:5])
  for (save in c(FALSE, TRUE)) {
    utils::capture.output(fit <- BDgraph::bdgraph(data, iter = 200, save = save, cores = 1))
    expect_graph(fit, both_triangles(BDgraph::select(fit)), letters[1:5])
  }
})

test_that("an ssgraph fit gives its edges of probability above one half", {
  p_links <- diag(3)
  p_links[upper.tri(p_links)] <- c(0.9, 0.5, 0.51)
  fit <- structure(list(p_links = p_links, K_hat = diag(3)), class = "ssgraph")
  expect_graph(fit, adjacency_of(3, c(1, 2, 2, 3)))
})

test_that("huge's simulations, selections and paths are read", {
  skip_if_not_installed("huge")
  suppressMessages(loadNamespace("huge"))
  withr::local_seed(1)
  sim <- huge::huge.generator(n = 60, d = 6, graph = "band", verbose = FALSE)
  expect_graph(sim, adjacency_of(6, rbind(1:5, 2:6)))

  data <- `colnames<-`(sim$data, letters[1:6])
  for (method in c("mb", "glasso")) {
    path <- huge::huge(data, method = method, verbose = FALSE)
    chosen <- huge::huge.select(path, verbose = FALSE)
    expect_graph(chosen, unname(as.matrix(chosen$refit)), letters[1:6])
  }
  expect_refusal(gwish_details(path), "huge.select(g)")
  expect_identical(gwish_const(path), gwish_const(lapply(path$path, both_triangles)))
  expect_identical(colnames(gwish_posterior(unname(data), path)$edge_probs), letters[1:6])
})

test_that("an edge in either triangle of huge's graphs counts", {
  skip_if_not_installed("Matrix")
  lopsided <- replace(house(), c(2, 14), 0)
  forms <- list(lopsided, Matrix::Matrix(lopsided, sparse = TRUE))
  for (form in forms) {
    expect_graph(structure(list(refit = form), class = "select"), house())
  }
  path <- structure(list(path = forms), class = "huge")
  expect_identical(gwish_const(path), rep(gwish_const(house()), 2))
})

test_that("qgraph gives its weighted edges under their full names", {
  skip_if_not_installed("qgraph")
  draw <- function(x, ...) qgraph::qgraph(x, DoNotPlot = TRUE, ...)
  names <- names(datasets::swiss)
  expect_graph(draw(-0.3 * house(names)), house(), names)
  expect_graph(draw(house(names), labels = letters[1:6]), house(), letters[1:6])
  expect_graph(draw(house(), labels = FALSE), house())
  expect_graph(draw(house()), house())
  expect_graph(draw(house(), directed = TRUE), house())
  expect_graph(draw(diag(0, 4)), diag(4))
  expect_refusal(gwish_const(draw(house() * upper.tri(house()))), "has none back")
})
