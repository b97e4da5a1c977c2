test_that("details give the same value, with its error", {
  x <- cars_data()
  verbs <- list(
    function(...) gwish_ratio(house(), ring(6), 3:4, ...),
    function(...) gwish_evidence(list(a = house(), b = ring(6)), x, ...),
    function(...) gwish_bf(house(), ring(6), x, ...)
  )
  for (verb in verbs) {
    exact <- verb(details = TRUE)
    expect_identical(exact$value, verb())
    expect_true(all(exact$exact & exact$reliable & exact$error < 1e-8))
    sampled <- verb(method = "cholesky", tol = 0.01, details = TRUE)
    expect_true(all(!sampled$exact & abs(sampled$value - exact$value) < 4 * sampled$error))
    expect_identical(verb(log = FALSE, details = TRUE)$value, verb(log = FALSE))
    expect_identical(as.data.frame(sampled)$error, unname(sampled$error))
    expect_output(print(sampled), "Sampled: ")
    expect_refusal(verb(details = NA), "`details` must be")
  }
})

test_that("an estimate prints its values, errors and verdict", {
  x <- cars_data(4)
  graphs <- list(cycle = ring(4), empty = diag(4), full = matrix(1, 4, 4))
  expect_snapshot({
    gwish_ratio(ring(4), diag(4), tol = 1e-10, details = TRUE)
    print(gwish_evidence(graphs, x, tol = 1e-10, details = TRUE), n = 2)
    gwish_bf(ring(4), diag(4), x, delta = 3:4, tol = 1e-10, log = FALSE, details = TRUE)
  })
  expect_output(print(gwish_evidence(list(), x, details = TRUE)), "Log marginal likelihood")
})
