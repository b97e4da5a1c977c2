# Each storage that Matrix has for the symmetric matrix `x`.
matrix_forms <- function(x) {
  general <- methods::as(methods::as(x, "CsparseMatrix"), "generalMatrix")
  shapes <- c(general, lapply(c("U", "L"), Matrix::forceSymmetric, x = general))
  storages <- c("CsparseMatrix", "RsparseMatrix", "TsparseMatrix", "denseMatrix")
  forms <- unlist(lapply(shapes, function(shape) lapply(storages, methods::as, object = shape)))
  c(forms, Matrix::pack(methods::as(shapes[[2]], "denseMatrix")))
}

test_that("every class of Matrix is read as a graph", {
  skip_if_not_installed("Matrix")
  adj <- house(letters[1:6])
  forms <- matrix_forms(adj)
  for (form in c(forms, Matrix::triu(forms[[1]]), Matrix::tril(forms[[1]]))) {
    for (kind in c("dMatrix", "lMatrix", "nMatrix")) {
      expect_no_warning(expect_graph(methods::as(form, kind), adj, letters[1:6]))
    }
  }
})

test_that("implied ones, stored zeros and repeated triplets mean what Matrix says", {
  skip_if_not_installed("Matrix")
  triplets <- function(i, j, x) Matrix::sparseMatrix(i, j, x = x, dims = c(3, 3), repr = "T")
  edge <- adjacency_of(3, c(1, 2))
  expect_graph(triplets(c(1, 3), c(2, 1), c(1, 0)), edge)
  expect_graph(triplets(c(1, 3), c(2, 1), c(TRUE, FALSE)), edge)
  expect_graph(triplets(c(1, 1), c(2, 2), c(0.5, 0.5)), edge)
  expect_graph(triplets(c(1, 1), c(2, 2), c(TRUE, TRUE)), edge)
  expect_refusal(gwish_const(triplets(c(1, 1), c(2, 2), c(1, 1))), "`g[1, 2]` is 2")
  expect_refusal(gwish_const(triplets(1, 2, NA)), "missing value at `g[1, 2]`")
  expect_refusal(gwish_const(triplets(c(1, 3), c(2, 1), 1)), "not symmetric")

  unit <- methods::new("dtCMatrix",
    Dim = c(3L, 3L), diag = "U", p = c(0L, 0L, 1L, 1L), i = 0L, x = 1
  )
  expect_graph(unit, edge)
  expect_refusal(gwish_const(edge, D = unit), "must be symmetric")
  expect_graph(Matrix::Diagonal(3), diag(3))
  expect_graph(methods::as(c(2L, 1L, 3L), "pMatrix"), edge)
})

test_that("every class of Matrix is read as a scale", {
  skip_if_not_installed("Matrix")
  D <- cars_scale(6)
  expected <- gwish_const(house(), 35, D)
  for (form in c(matrix_forms(D), methods::as(Matrix::Matrix(D), "dpoMatrix"))) {
    expect_equal(expect_no_warning(gwish_const(house(), 35, form)), expected, tolerance = 1e-11)
  }
  expect_equal(gwish_const(house(), D = Matrix::Diagonal(6)), gwish_const(house()))
  expect_equal(
    gwish_const(house(), D = Matrix::Diagonal(x = 1:6)), gwish_const(house(), D = diag(1:6))
  )
})

test_that("a tree on 100,000 vertices stays sparse", {
  skip_if_not_installed("Matrix")
  p <- 1e5
  tree <- Matrix::sparseMatrix(2:p %/% 2, 2:p, dims = c(p, p))
  expected <- (p - 1) * log_wishart(3, diag(2, 2)) - (p - 2) * log_wishart(3, diag(2, 1))
  expect_equal(gwish_const(tree, D = Matrix::Diagonal(p, 2)), expected, tolerance = 1e-12)
})

test_that("rows follow the order of the columns", {
  adj <- house(letters[1:6])
  expect_graph(adj[6:1, ], adj, letters[1:6])
  expect_graph(`colnames<-`(adj, NULL), adj, letters[1:6])
  expect_graph(`rownames<-`(adj, 1:6), adj, letters[1:6])
  expect_refusal(gwish_const(`rownames<-`(adj, letters[2:7])), "must name the same vertices")
  expect_refusal(gwish_const(table(c("a", "b"), c("c", "d"))), "must name the same vertices")
  # By position, this table of the path 1-2-3-4 would be a graph with no edges.
  expect_refusal(gwish_const(table(1:3, 2:4)), "all the vertices as levels")
})
