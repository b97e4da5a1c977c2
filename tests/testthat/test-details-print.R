# A result on two 4-cycles whose figures are set here, so that the snapshots pin the layout and
# not the methods.
made_up <- function(method, error, diagnostics, ...) {
  details <- gwish_details(lattice(2, 3))
  prime <- details$pieces$role == "prime"
  details$pieces[prime, c("method", "diagnostics")] <- list(method, diagnostics)
  details$pieces$error[prime] <- error * c(0.6, 0.8)
  details$pieces$vertices[prime] <- c("mpg, cyl, disp, hp", "Agriculture, Examination, disp, hp")
  exact <- method == "quadrature"
  utils::modifyList(details, list(error = error, exact = exact, sampled = !exact, ...))
}

test_that("printing gives the input, the estimate and a verdict", {
  expect_snapshot({
    gwish_details(ring(3), 35, cars_scale(3))
    made_up("quadrature", 1e-11, "fill width 1, 33 nodes")
    print(made_up("cholesky", 0.00093, "4096 draws, ESS 3900, Pareto k 0.12"), n = 1)
    print(made_up("cholesky", 0.2, ""), n = 0)
    print(made_up("cholesky", 0.002, "", reliable = FALSE), n = 0)
    print(made_up("laplace", NA_real_, ""), n = 0)
  })
})
