local_plan <- function(..., frame = parent.frame()) {
  testthat::skip_on_cran()
  testthat::skip_if_not_installed("future")
  withr::local_options(gwishart.job_seconds = 0, .local_envir = frame)
  old <- future::plan(...)
  withr::defer(future::plan(old), frame)
}

# Exact and sampled values from each verb that takes a list.
many_results <- function(threads) {
  x <- cars_data()
  graphs <- list(a = house(colnames(x)), b = ring(6), c = lattice(2, 3), d = diag(6), e = ring(6))
  list(
    gwish_const(c(graphs, list(lattice(4, 5))), 3:8, tol = 0.02, threads = threads),
    gwish_evidence(graphs, x, method = "cholesky", tol = 0.01, threads = threads),
    gwish_posterior(x, graphs, threads = threads),
    gwish_posterior(x[, 1:5], threads = threads)
  )
}

local_cluster <- function(frame = parent.frame()) {
  testthat::skip_on_cran()
  cluster <- parallel::makeCluster(2)
  withr::defer(parallel::stopCluster(cluster), frame)
  parallel::clusterCall(cluster, ".libPaths", .libPaths())
  local_plan("cluster", workers = cluster, frame = frame)
  cluster
}

# Has the workers evaluate `tracer` at the start of each job.
trace_jobs <- function(cluster, tracer) {
  code <- bquote(trace("run_job", quote(.(tracer)), print = FALSE, where = asNamespace("gwishart")))
  parallel::clusterCall(cluster, eval, code)
}

test_that("one thread, two threads and multisession workers give the same bits", {
  expected <- many_results(1)
  expect_identical(many_results(2), expected)
  local_plan("multisession", workers = 2)
  withr::local_seed(1)
  seed <- .Random.seed
  expect_identical(many_results(1), expected)
  expect_identical(.Random.seed, seed)
})

test_that("the chains of a search give the same bits on workers", {
  searches <- function() list(gwish_search(mtcars), brief_search(mixed_cars(), chains = 3))
  expected <- searches()
  cluster <- local_cluster()
  folder <- withr::local_tempdir()
  trace_jobs(cluster, bquote(file.create(file.path(.(folder), Sys.getpid()))))
  expect_identical(searches(), expected)
  expect_length(list.files(folder), 2)
})

test_that("a socket cluster shares a list, and is spared a single value", {
  expected <- many_results(1)
  cluster <- local_cluster()
  folder <- withr::local_tempdir()
  trace_jobs(cluster, bquote(file.create(file.path(.(folder), Sys.getpid()))))
  gwish_const(ring(5))
  gwish_bf(house(), ring(6), cars_data())
  expect_length(list.files(folder), 0)
  expect_identical(many_results(2), expected)
  expect_length(list.files(folder), 2)
  expect_false("package:gwishart" %in% unlist(parallel::clusterCall(cluster, search)))
})

test_that("errors and warnings from workers are those of one process", {
  caught <- function() {
    D <- matrix(0.5, 4, 4) + diag(0.5, 4)
    D[1, 2] <- D[2, 1] <- 2
    graphs <- list(diag(4), diag(4), first = ring(4), second = matrix(1, 4, 4))
    list(
      tryCatch(gwish_const(graphs, D = D), gwish_error = identity),
      tryCatch(gwish_const(graphs, D = -D), gwish_error = identity),
      tryCatch(gwish_const(graphs, method = "laplace", tol = 0.1), gwish_accuracy = identity)
    )
  }
  expected <- caught()
  expect_match(conditionMessage(expected[[1]]), "g[[\"first\"]]", fixed = TRUE)
  expect_match(conditionMessage(expected[[3]]), "g[[\"first\"]]", fixed = TRUE)
  local_plan("multisession", workers = 2)
  expect_identical(caught(), expected)
})

test_that("a worker's own error is reported, and leaves the cluster in step", {
  cluster <- local_cluster()
  trace_jobs(cluster[1], quote(stop("out of order")))
  trace_jobs(cluster[2], quote(Sys.sleep(0.5)))
  expect_refusal(gwish_const(list(ring(4), ring(5))), "failed: out of order")
  expect_identical(parallel::clusterCall(cluster, sum, 1, 2), list(3, 3))
})

test_that("a worker with another version, or without the package, is named as the cause", {
  cluster <- local_cluster()
  parallel::clusterEvalQ(cluster, {
    spec <- c(name = "gwishart", version = "0.0.0")
    setNamespaceInfo(loadNamespace("gwishart"), "spec", spec)
  })
  expect_refusal(gwish_const(list(ring(4), ring(5))), "but one has 0.0.0")
  parallel::clusterEvalQ(cluster, {
    unloadNamespace("gwishart")
    .libPaths(setdiff(.libPaths(), dirname(find.package("gwishart"))))
  })
  skip_if(any(nzchar(unlist(parallel::clusterEvalQ(cluster, system.file(package = "gwishart"))))))
  expect_refusal(gwish_const(list(ring(4), ring(5))), "but one cannot load it")
})

test_that("any function can be mapped over more jobs than workers, and its errors are kept", {
  jobs <- lapply(c(a = 1, b = 2, c = 3, d = 4, e = 5), list, "edge")
  expected <- lapply(jobs, do.call, what = count_of)
  expect_identical(map_workers("count_of", jobs), expected)
  local_cluster()
  expect_identical(map_workers("count_of", jobs), expected)
  expect_identical(map_workers("check_flag", list(list(TRUE, "x"))), list(NULL))
  expect_refusal(map_workers("check_flag", list(list(3, "x"))), "`x` must be TRUE or FALSE")
})

# Ten minutes of work for each of two workers.
occupy_workers <- function() {
  map_workers("rs_exercise", rep(list(list(600, 1L, FALSE)), 3))
}

expect_free_workers <- function() {
  testthat::expect_equal(future::nbrOfFreeWorkers(), 2)
  testthat::expect_identical(
    gwish_const(list(ring(4), ring(5))), c(gwish_const(ring(4)), gwish_const(ring(5)))
  )
}

test_that("a time limit is reported as one, and frees the workers", {
  for (plan in c("multisession", if (.Platform$OS.type == "unix") "multicore")) {
    do.call(local_plan, list(plan, workers = 2, frame = environment()))
    expect_free_workers()
    limited <- function() {
      on.exit(setTimeLimit())
      setTimeLimit(elapsed = 1)
      occupy_workers()
    }
    error <- expect_error(limited())
    expect_identical(conditionMessage(error), gettext("reached elapsed time limit", domain = "R"))
    expect_free_workers()
  }
})

test_that("an interrupt frees the workers, whether or not it reaches them too", {
  skip_on_os("windows")
  cluster <- local_cluster()
  expect_free_workers()
  for (others in list(NULL, unlist(parallel::clusterCall(cluster, Sys.getpid)))) {
    processes <- paste(c(Sys.getpid(), others), collapse = " ")
    outcome <- tryCatch(
      {
        system(sprintf("(sleep 1; kill -INT %s)", processes), wait = FALSE)
        occupy_workers()
      },
      interrupt = identity
    )
    expect_s3_class(outcome, "interrupt")
    expect_free_workers()
  }
})

test_that("the caller draws the workers' progress", {
  local_cluster()
  withr::local_options(gwishart.progress = TRUE)
  work <- function() invisible(map_workers("rs_exercise", list(list(1.5, 1L, FALSE))))
  expect_match(utils::capture.output(work(), type = "message"), "gwishart \\[=", all = FALSE)
})

test_that("future is not loaded for those who do not use it", {
  skip_on_cran()
  code <- "x <- gwishart::gwish_const(list(diag(2), diag(3))); cat(loadedNamespaces(), fill = 1)"
  loaded <- system2(file.path(R.home("bin"), "Rscript"), c("-e", shQuote(code)), stdout = TRUE)
  expect_identical(c("gwishart", "future") %in% trimws(loaded), c(TRUE, FALSE))
})
