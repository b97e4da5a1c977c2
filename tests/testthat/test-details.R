test_that("the pieces are named, and add up to the constant", {
  D <- cars_scale(6)
  details <- gwish_details(house(letters[1:6]), 35, D)
  pieces <- as.data.frame(details)
  expect_identical(pieces, details$pieces)
  expect_setequal(pieces$vertices[pieces$role == "prime"], c("a, b, c, d", "a, b, e", "f"))
  expect_identical(pieces$vertices[pieces$role == "separator"], "a, b")
  expect_equal(sum(pieces$value), details$log_const, tolerance = 1e-13)

  for (row in seq_len(nrow(pieces))) {
    v <- details$vertex_sets[[row]]
    alone <- gwish_const(house()[v, v, drop = FALSE], 35, D[v, v])
    expect_equal(pieces$value[row], pieces$multiplicity[row] * alone, tolerance = 1e-9)
  }
})

test_that("a separator counts as often as it separates", {
  pieces <- gwish_details(adjacency_of(4, c(1, 2, 1, 3, 1, 4)))$pieces
  separators <- pieces[pieces$role == "separator", ]
  expect_identical(sum(separators$multiplicity), -2)
  expect_equal(sum(separators$value), -2 * log_wishart(3, diag(1)))
})

test_that("fill edges are non-edges of their piece, in the graph's numbering", {
  adj <- house()[6:1, 6:1]
  details <- gwish_details(adj, 35, cars_scale(6))
  fill <- details$fill_edges
  expect_identical(nrow(fill), 1L)
  expect_identical(adj[fill[, c("from", "to"), drop = FALSE]], 0)
  expect_identical(details$vertex_sets[[fill[, "piece"]]], 3:6)
  expect_true(all(fill[, c("from", "to")] %in% 3:6))
})

test_that("sampled and approximate values say so", {
  exact <- gwish_const(ring(5), 35, cars_scale(5))
  sampled <- gwish_details(ring(5), 35, cars_scale(5), method = "cholesky")
  expect_false(sampled$exact)
  expect_lt(abs(sampled$log_const - exact), 4 * sampled$error)
  expect_match(sampled$pieces$diagnostics, "draws")

  laplace <- gwish_details(ring(5), 35, cars_scale(5), method = "laplace")
  expect_false(laplace$exact)
  expect_identical(laplace$error, NA_real_)
})

test_that("the result is plain data", {
  details <- gwish_details(house(letters[1:6]))
  expect_identical(unserialize(serialize(details, NULL)), details)
  expect_true(all(rapply(details, is.atomic)))
})

test_that("it takes one graph and one delta", {
  expect_refusal(gwish_details(list(ring(4))), "one graph")
  expect_refusal(gwish_details(ring(4), 3:4), "a single number")
})
