skip_on_cran()
skip_if_not_installed("Rcpp")
skip_if_not(file.exists(file.path(find.package("gwishart"), "Meta")), "gwishart is not installed")

linker_library <- install_linker()
loadNamespace(list.files(linker_library), linker_library)

c_draw <- function(adj, delta = 3, D = NULL) {
  linked("c_draw", `storage.mode<-`(adj, "integer"), delta, D)
}

expect_status <- function(result, status, text) {
  testthat::expect_identical(result$status, status)
  testthat::expect_match(result$message, text, fixed = TRUE)
}

# Work that lasts far longer than any test waits.
long_calls <- list(
  function() c_const(lattice(7, 7), tol = 0.001, count = 1e6),
  function() linked("c_step", gwish_state(20), diag(20), 1, 1e9)
)

test_that("a constant from C is that of R, with its error", {
  D <- cars_scale(6)
  expect_identical(c_const(house(), 4.5, D)$value[1], gwish_const(house(), 4.5, D))
  expect_identical(c_const(house() * upper.tri(D))$value[1], gwish_const(house()))
  sampled <- gwish_details(lattice(5, 5), tol = 0.05, seed = -7)
  expect_identical(
    c_const(lattice(5, 5), tol = 0.05, seed = -7L),
    list(status = 0L, value = c(sampled$log_const, sampled$error), message = "")
  )
  expect_identical(
    withr::with_seed(1, c_const(lattice(5, 5), tol = 0.05, seed = NA)$value[1]),
    withr::with_seed(1, gwish_const(lattice(5, 5), tol = 0.05, seed = NULL))
  )
})

test_that("bad input is a status and a message, and leaves no number", {
  expect_status(c_const(ring(4), -1), 1L, "`delta` must be above 0")
  expect_identical(c_const(ring(4), -1)$value, c(NaN, NaN))
  expect_status(c_const(ring(4), tol = -1), 1L, "`tol`")
  expect_status(c_const(NULL), 1L, "`adj` is a null pointer")
  expect_status(c_const(matrix(0, 0, 0)), 1L, "`p` must be from 1")
  expect_status(c_const(2 * ring(4)), 1L, "only 0 and 1, but [2, 1]")
  expect_status(c_const(replace(ring(4), 3, 1)), 1L, "not symmetric at [3, 1]")
  expect_status(c_const(ring(4), 3, diag(4) * NA), 1L, "`D` must be finite")
  expect_status(c_draw(ring(3), 3, 2 - diag(3)), 1L, "definite on the vertices 1, 2, 3")
  expect_status(c_draw(ring(3), NaN), 1L, "`delta`")

  state <- gwish_state(3)
  expect_status(linked("c_step", state, diag(3), -1, 1L), 1L, "`n` must be")
  expect_status(linked("c_step", state, NULL, 1, 1L), 1L, "`S` must be")
  expect_status(linked("c_step", quote(stop("run")), diag(3), 1, 1L), 1L, "`state` must be")
  state$precision <- diag(300)
  expect_status(linked("c_step", state, diag(3), 1, 1L), 1L, "`state` is damaged")
})

test_that("a value that misses its accuracy is written, and flagged", {
  D <- matrix(1, 2, 2) + diag(1e-12, 2)
  result <- c_const(matrix(1, 2, 2), 1e7, D)
  expect_status(result, 3L, "The error reached is")
  expect_identical(result$value[1], suppressWarnings(gwish_const(matrix(1, 2, 2), 1e7, D)))
})

test_that("draws and steps from C are those of R, and move its stream on", {
  D <- cars_scale(6)
  state <- gwish_state(8)
  S <- cars_scale(8)
  expect_identical(
    withr::with_seed(1, list(
      c_draw(house(), 4, D)$value, linked("c_step", state, S, 31, 3L)$value, runif(1)
    )),
    withr::with_seed(1, list(
      rgwish(1, house(), 4, D), gwish_step(state, S, 31, sweeps = 3), runif(1)
    ))
  )
  expect_identical(state, gwish_state(8))
})

test_that("a loop in Rcpp shares R's stream, and no number is used twice", {
  S <- cars_scale(8)
  state <- gwish_state(8)
  from_cpp <- withr::with_seed(1, linked("rcpp_loop", state, S, 31, 5L))
  withr::local_seed(1)
  for (turn in from_cpp) {
    before <- runif(1)
    state <- gwish_step(state, S, 31)
    expect_identical(turn, list(before, state, runif(1), rgwish(1, state$graph)))
  }
  expect_error(linked("rcpp_loop", state, -S, 31, 1L), "`S` must hold sums of squares")
})

test_that("constants can be had on the caller's own threads", {
  values <- linked("rcpp_threads", lattice(6, 6), c(3, 4, -1))
  expect_identical(values, c(gwish_const(lattice(6, 6), c(3, 4), tol = 0.002), NaN))
})

test_that("a time limit returns to the caller", {
  for (long_call in long_calls) {
    limited <- function() {
      on.exit(setTimeLimit())
      setTimeLimit(elapsed = 0.2)
      long_call()
    }
    result <- limited()
    expect_gt(result$status, 0L)
    expect_match(result$message, "time limit")
  }
})

test_that("an interrupt returns to the caller, past any handler", {
  skip_on_os("windows")
  for (long_call in long_calls) {
    system(sprintf("(sleep 0.5; kill -INT %d)", Sys.getpid()), wait = FALSE)
    result <- tryCatch(long_call(), interrupt = function(e) list(message = "jumped"))
    expect_match(result$message, "interrupted")
  }
  expect_identical(c_const(ring(4))$status, 0L)
})

test_that("the first call loads the package, and draws differ in a session without a seed", {
  script <- withr::local_tempfile(lines = c(
    sprintf(".libPaths(%s)", deparse1(c(linker_library, .libPaths()))),
    "invisible(loadNamespace('linker'))",
    "draw <- function() .Call('c_draw', matrix(0L), 3, NULL, PACKAGE = 'linker')$value",
    "cat(isNamespaceLoaded('gwishart'), anyDuplicated(replicate(5, draw())))"
  ))
  withr::local_envvar(R_TESTS = "")
  output <- system2(file.path(R.home("bin"), "Rscript"), shQuote(script), stdout = TRUE)
  expect_identical(output, "FALSE 0")
})
