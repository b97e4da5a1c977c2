# A scheduler that runs each job in the background, and logs each `submit` and `query`.
local_scheduler <- function(workers, frame = parent.frame()) {
  testthat::skip_on_cran()
  testthat::skip_on_os("windows")
  testthat::skip_if_not_installed("future.batchtools")
  folder <- withr::local_tempdir(.local_envir = frame)
  withr::local_options(future.cache.path = folder, .local_envir = frame)
  log <- new.env()
  submit <- function(reg, jc) {
    log$submit <- c(log$submit, jc$job.hash)
    code <- sprintf("batchtools::doJobCollection('%s', '%s')", jc$uri, jc$log.file)
    system2(file.path(R.home("bin"), "Rscript"), c("-e", shQuote(code)), wait = FALSE)
    batchtools::makeSubmitJobResult(0L, batch.id = jc$job.hash)
  }
  query <- function(reg) {
    log$query <- c(log$query, clock())
    as.character(log$submit)
  }
  functions <- batchtools::makeClusterFunctions(
    "test", submit, listJobsRunning = query, store.job.collection = TRUE
  )
  old <- future::plan("list")
  withr::defer(future::plan(old), frame)
  # future complains of a plan with no workers, but only once it has set it.
  try(silent = workers == 0, future::plan(
    future.batchtools::batchtools_custom, cluster.functions = functions, workers = workers
  ))
  log
}

test_that("a scheduler gets no job for small work", {
  small <- function() list(gwish_search(mtcars), gwish_posterior(scale(mtcars[, 1:4])))
  expected <- small()
  log <- local_scheduler(workers = Inf)
  expect_true(has_workers())
  expect_identical(small(), expected)
  expect_null(log$submit)
})

test_that("a scheduler gets one job a worker, and few queries", {
  graphs <- lapply(4:9, ring)
  expected <- gwish_const(graphs)
  log <- local_scheduler(workers = 2)
  withr::local_options(gwishart.job_seconds = 0)
  start <- clock()
  expect_identical(gwish_const(graphs), expected)
  expect_length(log$submit, 2)
  # future.batchtools makes a few queries of its own for each job.
  expect_lte(length(log$query), 12 + (clock() - start) / 2)
})

test_that("a plan with no workers computes in this session", {
  graphs <- list(ring(4), ring(5))
  expected <- list(gwish_const(graphs), brief_search(mtcars))
  log <- local_scheduler(workers = 0)
  expect_false(has_workers())
  withr::local_options(gwishart.job_seconds = 0)
  expect_identical(list(gwish_const(graphs), brief_search(mtcars)), expected)
  expect_null(log$submit)
})

test_that("polls of a scheduler slow down to one a minute", {
  waited <- polls <- 0
  while (waited < 3600) {
    waited <- waited + poll_pause(waited, QUEUED_WORKERS)
    polls <- polls + 1
  }
  expect_lt(polls, 100)
  expect_identical(poll_pause(1e6, QUEUED_WORKERS), 60)
})

test_that("work is cut into no more jobs than it is worth", {
  count <- function(seconds, parts = 8, workers = 100) count_jobs(seconds, parts, workers, 60)
  expect_equal(vapply(c(0, 119, 120, 300, 1e4, Inf), count, 0), c(0, 0, 2, 5, 8, 8))
  expect_equal(count(1e4, workers = 3), 3)
  expect_equal(count(1e4, workers = 0), 0)
  expect_equal(c(count(59, workers = 1), count(60, workers = 1)), c(0, 1))
  expect_equal(count_jobs(0, 4, 2, worth = 0), 2)
})

test_that("a map keeps what it has done here, and gives up a job that proves long", {
  local_scheduler(workers = 4)
  pauses <- rep(0, 6)
  pauses[c(1, 3)] <- 600
  trial <- try_jobs("rs_exercise", lapply(pauses, list, 1L, FALSE), least = 1)
  done <- lengths(trial$values) > 0
  expect_true(any(done))
  expect_identical(trial$left, which(!done))
  expect_true(all(c(1, 3) %in% trial$left))
  expect_equal(trial$count, min(4, sum(!done)))
  expect_true(has_workers())
})

test_that("the option for the least job is checked", {
  local_scheduler(workers = 2)
  withr::local_options(gwishart.job_seconds = "long")
  expect_refusal(gwish_const(list(ring(4), ring(5))), "gwishart.job_seconds")
})
