test_that("clique removal agrees with quadrature on G5, the prism and the 3 x 3 grid", {
  withr::local_seed(1)
  prism <- adjacency_of(6, c(1, 2, 2, 3, 1, 3, 4, 5, 5, 6, 4, 6, 1, 4, 2, 5, 3, 6))
  for (adj in list(graph_g5(), prism, lattice(3, 3))) {
    for (D in list(NULL, edge_correlations(adj, 0.15), cars_scale(nrow(adj)))) {
      found <- gwish_details(adj, 3, D, method = "clique_removal", tol = 0.01)
      expect_identical(found$pieces$method, "clique_removal")
      expect_false(found$exact)
      expect_lt(found$error, 0.02)
      expect_lt(abs(found$log_const - gwish_const(adj, 3, D, method = "exact")), 4 * found$error)
    }
  }
})

test_that("it refuses weights that are too heavy-tailed", {
  expect_refusal(
    gwish_const(lattice(8, 8), 0.5, method = "clique_removal", effort = 0.1), "too heavy-tailed"
  )
})
