scatter <- crossprod(scale(mtcars[1:8]))
stepped <- withr::with_seed(1, {
  gwish_step(gwish_state(ring(8, colnames(scatter))), scatter, 31, sweeps = 40)
})
step_with <- function(state = stepped, S = scatter, n = 31, ...) {
  withr::with_seed(2, gwish_step(state, S, n, ...))
}

test_that("a state is plain data, and steps follow R's stream", {
  file <- withr::local_tempfile()
  saveRDS(stepped, file)
  expect_identical(step_with(readRDS(file)), step_with())
  withr::local_seed(2)
  expect_identical(gwish_step(stepped, scatter, 31L), step_with())
  expect_false(identical(gwish_step(stepped, scatter, 31), step_with()))
  expect_identical(stepped$graph == 1 | diag(8) == 1, stepped$precision != 0)
  expect_identical(dimnames(stepped$precision), dimnames(scatter))
})

test_that("a state that was saved in the first layout goes on", {
  # From 40 steps on `scatter`. Never make it again.
  saved <- readRDS(test_path("fixtures", "state-1.rds"))
  report <- summary(step_with(saved))
  expect_identical(c(report$steps, report$fits, report$audited), c(41, 2, 17, 32))
})

test_that("S and D are matched by name, and a new prior lasts", {
  D <- cars_scale(8, colnames(scatter)) / 32
  moved <- step_with(delta = 5, D = D)
  expect_identical(step_with(S = scatter[8:1, 8:1], delta = 5, D = D[8:1, 8:1]), moved)
  expect_identical(step_with(moved)[c("delta", "D")], list(delta = 5, D = D))
  expect_identical(step_with(S = unname(scatter)), step_with())
  expect_identical(colnames(gwish_state(8, D = D)$graph), colnames(D))
  expect_refusal(step_with(S = crossprod(scale(mtcars[2:9]))), "only `S` has am")
})

test_that("edits that make sense are taken", {
  edited <- stepped
  edited$delta <- 5
  edited$note <- "mine"
  expect_identical(step_with(edited)$precision, step_with(delta = 5)$precision)
  expect_identical(step_with(edited)$note, "mine")
  edited$edge_prior <- diag(8)
  expect_identical(sum(step_with(edited)$graph), 0L)
  edited$edge_prior <- NULL
  edited$graph <- ring(8)
  edited$precision <- diag(8) + 0.3 * ring(8)
  expect_equal(step_with(edited)$graph, ring(8))
  expect_false(identical(
    step_with(edited)$precision,
    step_with(replace(edited, "precision", list(diag(8) - 0.3 * ring(8))))$precision
  ))
})

test_that("a damaged state is refused", {
  with <- function(field, value) replace(stepped, field, list(value))
  K <- stepped$precision
  flipped <- function(at) replace(stepped$memory, at, xor(stepped$memory[at], as.raw(1)))
  precisions <- list(K * NA, -K, K[-1, -1], K + 1, replace(K, 1, 0), K - diag(diag(K)) * 0.99, "K")
  graphs <- list(0 * K, K, replace(stepped$graph, 2, 1 - stepped$graph[2]), K * NA)
  damaged <- c(
    lapply(c("format", "graph", "precision", "delta", "memory"), with, NULL),
    lapply(precisions, with, field = "precision"),
    lapply(graphs, with, field = "graph"),
    lapply(list(raw(), stepped$memory[-9], gwish_state(9)$memory), with, field = "memory"),
    lapply(seq(1, length(stepped$memory), by = 37), function(at) with("memory", flipped(at)))
  )
  for (state in damaged) {
    expect_refusal(step_with(state), "`state` is damaged")
  }
  expect_refusal(print(with("memory", raw(9))), "`state` is damaged")
  expect_refusal(step_with(with("format", 3L)), "later version")
  expect_refusal(step_with(unclass(stepped)), "must be a result of `gwish_state()`")
})

test_that("bad arguments are named", {
  expect_refusal(step_with(S = diag(7)), "`S` is 7 x 7, but `state` has 8 variables")
  expect_refusal(step_with(S = scale(mtcars[1:8])), "`S` must be a square matrix")
  expect_refusal(step_with(S = replace(scatter, 2, NA)), "`S` must be finite")
  expect_refusal(step_with(S = replace(scatter, 1, Inf)), "`S` must be finite")
  expect_refusal(step_with(S = replace(scatter, 2, 0)), "`S` must be symmetric")
  expect_refusal(step_with(S = -scatter), "`S` must hold sums of squares")
  expect_refusal(step_with(S = 1.5 - diag(8)), "`S` is not positive semidefinite")
  expect_refusal(step_with(S = matrix(1e20, 8, 8)), "Put `D` on the scale of the data")
  expect_refusal(step_with(n = 0), "`S` must be zero if `n` is 0")
  for (n in list(-1, NA, Inf, 1e8, "31", NULL, 1:2)) expect_refusal(step_with(n = n), "`n` must be")
  for (sweeps in list(0, 1.5, NA, 1e10)) expect_refusal(step_with(sweeps = sweeps), "`sweeps`")
  expect_refusal(step_with(delta = 0), "`delta` must be above 0")
  expect_refusal(step_with(D = diag(3)), "`D` is 3 x 3")
  expect_refusal(step_with(D = 2 - diag(8)), "`D` is not positive definite")
  expect_refusal(gwish_step(stepped, scatter), "needs `S`")
  expect_refusal(gwish_step(), "`state` must be")
  for (g in list(0, 2.5, NA_real_, 1e12, "a", list(ring(3)))) expect_refusal(gwish_state(g), "`g`")
  expect_refusal(gwish_state(), "`g` is missing")
  expect_refusal(gwish_state(3, edge_prior = 1), "`edge_prior`")
  expect_refusal(gwish_state(3, D = diag(1e-320, 3)), "overflows")
})

test_that("a state and its summary print", {
  expect_snapshot({
    gwish_state(4)
    summary(gwish_state(4))
    summary(gwish_state(ring(8), 4, diag(8), NULL))
    summary(gwish_state(8, edge_prior = list(a = 1, b = 2)))
  })
  expect_output(print(summary(stepped)), "1 step [(]40 sweeps.*2 fits.*sweeps\\s+17\\s+to\\s+32")
})
