# The promise to users: programs written for version 0.1.0 keep working, and its results still open.
# The fixture was made with that version, on five columns of `swiss`. Never make it again.

release <- readRDS(test_path("fixtures", "release-0.1.0.rds"))
inputs <- with_upgrade(release$inputs)
saved <- release$saved

test_that("the calls of 0.1.0 give their values, and say nothing", {
  withr::local_preserve_seed()
  for (i in seq_along(release$calls)) {
    call <- release$calls[[i]]
    value <- expect_silent(eval(call, inputs))
    expect_equal(value, release$values[[i]], tolerance = 1e-9, label = deparse1(call))
  }
})

test_that("the arguments of 0.1.0 keep their names, and their places", {
  expect_arguments_kept(release$arguments)
})

test_that("results have the fields of 0.1.0, with the same meaning", {
  # Errors, diagnostics and covers may improve, so only their presence is compared.
  expect_fields <- function(now, old, equal) {
    expect_s3_class(now, class(old)[1])
    expect_identical(setdiff(names(old), names(now)), character())
    expect_equal(unclass(now)[equal], unclass(old)[equal], tolerance = 1e-8)
  }
  details <- gwish_details(inputs$ring, 3, cor(inputs$x))
  same <- setdiff(names(saved$exact), c("error", "pieces", "fill_edges"))
  expect_fields(details, saved$exact, same)
  same <- c("role", "vertices", "size", "method", "multiplicity", "value")
  expect_fields(details$pieces, saved$exact$pieces, same)

  expect_fields(gwish_formula(ring(4)), saved$formula, names(saved$formula))

  posteriors <- list(
    posterior = inputs$gwish_posterior(inputs$x[, 1:4]),
    listed = inputs$gwish_posterior(inputs$x, list(ring = inputs$ring, full = 1 - diag(5)))
  )
  for (name in names(posteriors)) {
    old <- saved[[name]]
    expect_fields(posteriors[[name]], old, setdiff(names(old), "graphs"))
    expect_fields(posteriors[[name]]$graphs, old$graphs, setdiff(names(old$graphs), "error"))
  }
  same <- setdiff(names(saved$summary), "posterior")
  expect_fields(summary(posteriors$posterior), saved$summary, same)
})

test_that("a sampled value of 0.1.0 is met within the errors", {
  now <- gwish_details(inputs$petersen)
  errors <- sqrt(now$error^2 + saved$sampled$error^2)
  expect_lt(abs(now$log_const - saved$sampled$log_const), 4 * errors)
  expect_lt(now$error, 0.0012)
})

test_that("saved results print their own numbers", {
  expect_output(print(saved$exact), paste0(sprintf("%.8f", saved$exact$log_const), ".*Exact"))
  expect_output(print(saved$sampled), paste0(sprintf("%.5f", saved$sampled$log_const), ".*Sampled"))
  expect_output(print(saved$formula), "pi^2 * gamma(beta + 1) * gamma(beta + 3/2)", fixed = TRUE)
  expect_output(print(saved$posterior), "64 graphs.*0[.]436")
  expect_output(print(saved$listed), "full.*ring")
  expect_output(print(saved$summary), "Agriculture.*Examination.*0[.]991")
})

test_that("saved results plot", {
  withr::local_pdf(NULL)
  grDevices::dev.control("enable")
  for (name in c("exact", "sampled", "posterior", "listed")) {
    graphics::plot.new()
    blank <- length(grDevices::recordPlot()[[1]])
    expect_silent(plot(saved[[name]]))
    expect_gt(length(grDevices::recordPlot()[[1]]), blank + 2)
  }
})

test_that("saved results convert, and their graphs can be used again", {
  for (details in saved[c("exact", "sampled")]) {
    expect_identical(as.data.frame(details), details$pieces)
  }
  expect_equal(gwish_const(saved$exact$graph, 3, cor(inputs$x)), saved$exact$log_const)

  expect_equal(as.function(saved$formula)(0.5), gwish_integral(ring(4), 0.5))
  expect_identical(format(saved$formula), format(gwish_formula(ring(4))))
  expect_match(toLatex(saved$formula), "\\Gamma", fixed = TRUE)

  for (posterior in saved[c("posterior", "listed")]) {
    expect_identical(as.data.frame(posterior), posterior$graphs)
    columns <- inputs$x[, colnames(posterior$edge_probs)]
    second <- as.matrix(posterior, row = 2)
    expect_equal(gwish_evidence(second, columns, D = NULL), posterior$graphs$log_evidence[2])
  }
  expect_equal(summary(saved$posterior)$edges[names(saved$summary$edges)], saved$summary$edges)
})
