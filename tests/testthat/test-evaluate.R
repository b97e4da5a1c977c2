test_that("terms are grouped into signed sums, and shared pieces cancel", {
  graphs <- lapply(list(house(), replace(house(), c(18, 33), 1)), as_graph)
  scales <- list(as_scale(NULL, graphs[[1]]), as_scale(cars_scale(6), graphs[[1]]))
  results <- evaluate_sums(
    graphs, scales, as_options(),
    sum = c(2, 1, 2, 1), sign = c(1, 1, -1, -1), graph = c(1, 2, 1, 1), delta = c(35, 3, 3, 3),
    scale = c(2, 1, 1, 1), rows = TRUE
  )
  ratio <- log_wishart(3, diag(2)) - 2 * log_wishart(3, diag(1))
  evidence <- gwish_const(house(), 35, cars_scale(6)) - gwish_const(house())
  expect_equal(results$value, c(ratio, evidence), tolerance = 1e-9)
  expect_true(all(results$rows[[1]]$size <= 2))
})

test_that("the short way gives the bits of the long way", {
  adj <- house(letters[1:6])
  D <- cars_scale(6, letters[1:6])
  expected <- gwish_details(adj, 35, D)$log_const
  for (g in list(adj, adj == 1, unname(adj) * upper.tri(adj), as_graph(adj))) {
    expect_identical(plain_const(g, 35L, D), expected)
  }
  expect_identical(
    plain_const(adj, 35, D, method = "laplace"),
    gwish_details(adj, 35, D, method = "laplace")$log_const
  )
  expect_warning(plain_const(adj, 35, D, tol = 1, method = "laplace"), class = "gwish_accuracy")
})

test_that("the short way declines what needs reading", {
  adj <- house(letters[1:6])
  D <- cars_scale(6, letters[1:6])
  expect_null(plain_const(adj, 3, D[6:1, 6:1]))
  expect_null(plain_const(as_graph(adj), 3, D[6:1, 6:1]))
  expect_null(plain_const(house(), 3, D[6:1, ]))
  expect_null(plain_const(adj[6:1, ], 3, NULL))
  expect_null(plain_const(adj, 3:4, NULL))
  expect_null(plain_const(list(adj), 3, NULL))
})
