# `rs_exercise()` keeps threads busy for some seconds, and can then panic in one.
exercise <- function(seconds, threads = 2L, panic = FALSE) {
  native(rs_exercise(seconds, threads, panic))
}

thread_count <- function() {
  length(list.files("/proc/self/task"))
}

test_that("an error carries the call that the user wrote", {
  error <- expect_refusal(gwish_const(ring(4), delta = -1), "`delta`")
  expect_identical(conditionCall(error), quote(gwish_const(ring(4), delta = -1)))
})

test_that("a percent sign in a name is not taken for a format", {
  expect_refusal(gwish_const(list("5%s" = ring(3)), D = 2 - diag(3)), "g[[\"5%s\"]]")
})

test_that("a panic on any thread is an error, and the session goes on", {
  for (threads in 1:2) {
    expect_refusal(exercise(0, threads, panic = TRUE), "Internal error in gwishart: asked to panic")
  }
  expect_equal(gwish_const(ring(3)), log_wishart(3, diag(3)))
})

test_that("a time limit stops long work with R's own error", {
  for (threads in 1:2) {
    limited <- function() {
      on.exit(setTimeLimit())
      setTimeLimit(elapsed = 0.2)
      exercise(60, threads)
    }
    expect_error(limited(), gettext("reached elapsed time limit", domain = "R"), fixed = TRUE)
  }
})

test_that("an interrupt is a real one, and leaves no threads behind", {
  skip_on_cran()
  skip_on_os("windows")
  before <- thread_count()
  outcome <- tryCatch(
    {
      system(sprintf("(sleep 0.3; kill -INT %d)", Sys.getpid()), wait = FALSE)
      exercise(60)
    },
    interrupt = identity
  )
  expect_s3_class(outcome, "interrupt")
  # The system lists a thread for a moment after it is joined.
  Sys.sleep(0.1)
  expect_identical(thread_count(), before)
  expect_identical(exercise(0), 1000L)
})

test_that("forked children work after the parent has used threads", {
  skip_on_os("windows")
  compute <- function(seed) gwish_const(lattice(5, 5), tol = 0.005, seed = seed, threads = 2)
  exercise(0)
  expected <- lapply(1:2, compute)
  expect_identical(parallel::mclapply(1:2, compute, mc.cores = 2), expected)
})

test_that("the page of limits is named for a limit, and not for the word", {
  message <- function(call) conditionMessage(expect_error(call, class = "gwish_error"))
  expect_no_match(message(gwish_const(ring(4), method = "limit")), "gwish_limits")
  expect_match(message(gwish_const(new_graph(6e6, matrix(1:2, 1)))), "gwish_limits")
  p <- 2001
  D <- diag(p)
  D[1, 2] <- D[2, 1] <- 0.1
  expect_match(message(gwish_const(ring(p), D = D, method = "cholesky")), "2000.*gwish_limits")
})

test_that("Rust reads lists by name", {
  graph <- as_graph(ring(5))
  scale <- as_scale(cars_scale(5), graph)
  terms <- list(sum = 1L, sign = 1, graph = 1L, delta = 4, scale = 1L)
  sums <- function(f) {
    native(rs_sums(list(f(graph)), list(f(scale)), f(terms), f(as_options()), FALSE))
  }
  expect_named(sums(identity), c("value", "error", "exact", "sampled", "doubt", "rows"))
  expect_identical(sums(function(x) c(list(more = 0), rev(unclass(x)))), sums(identity))
  expect_refusal(sums(unname), "a list lacks")
})
