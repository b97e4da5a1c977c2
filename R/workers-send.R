# Jobs on the workers of the user's `future::plan()`, which stop when the caller does.
#
# Only new versions of future can cancel a job, and they kill its worker to do so. So the caller
# keeps a folder for as long as it wants the results, and a worker that can see that folder stops
# once it is gone. Each job also shows its progress there, as a file of one byte a percent.

# How long the caller waits for its cancelled jobs to end.
GRACE_SECONDS <- 1.5

# The pause between polls, as a share of the time waited so far.
POLL_SHARE <- 0.1

# The longest that the progress bar goes without a look at the jobs' files.
TICK_SECONDS <- 0.25

# What `map_workers()` returns, from `count` futures that share the jobs between them.
send_jobs <- function(fun, jobs, count = length(jobs)) {
  costs <- worker_costs()
  hands <- deal(seq_along(jobs), count)
  folder <- tempfile("gwishart", tempdir(check = TRUE))
  dir.create(folder)
  files <- file.path(folder, seq_along(hands))
  running <- list()
  on.exit(cancel_jobs(running, folder, grace = if (costs$queued) 0 else GRACE_SECONDS))
  for (k in seq_along(hands)) {
    on_future(
      running[[as.character(k)]] <- launch_job(fun, jobs[hands[[k]]], files[k]),
      may_wait = costs$queued || future::nbrOfFreeWorkers() < 1
    )
  }
  values <- vector("list", length(jobs))
  start <- clock()
  show_progress(files, poll_pause(0, costs))
  while (length(running) > 0L) {
    # A poll may be a query of a scheduler, so the futures take turns, with one poll to a pause.
    first <- running[1L]
    if (is_finished(first[[1L]])) {
      running <- running[-1L]
      k <- as.integer(names(first))
      values[hands[[k]]] <- job_value(first[[1L]])
      report_percent(files[k], 100)
    } else {
      running <- c(running[-1L], first)
      show_progress(files, poll_pause(clock() - start, costs))
    }
  }
  values
}

poll_pause <- function(waited, costs) {
  min(max(POLL_SHARE * waited, costs$first_poll), costs$slowest_poll)
}

show_progress <- function(files, seconds) {
  ticks <- ceiling(seconds / TICK_SECONDS)
  for (tick in seq_len(ticks)) {
    progress_tick(sum(file.size(files), na.rm = TRUE) / (100 * length(files)))
    Sys.sleep(seconds / ticks)
  }
}

# The package is loaded on the workers but not attached, where it would mask BDgraph's functions.
# The arguments travel as bytes, which spares future a slow walk through each graph.
launch_job <- function(fun, jobs, file) {
  future::future(
    quote(if (requireNamespace("gwishart", quietly = TRUE)) {
      found <- getNamespaceVersion("gwishart")[[1L]]
      if (found == version) asNamespace("gwishart")$run_job(fun, bytes, file) else list(has = found)
    } else {
      list(has = NA)
    }),
    substitute = FALSE, envir = baseenv(), seed = NULL,
    globals = list(fun = fun, bytes = serialize(jobs, NULL), file = file, version = own_version())
  )
}

own_version <- function() {
  getNamespaceVersion("gwishart")[[1L]]
}

is_finished <- function(future) {
  on_future(future::resolved(future, timeout = 0))
}

job_value <- function(future) {
  answer <- on_future(future::value(future))
  if (!is.null(answer$has)) {
    abort(
      paste(
        "Each worker of `future::plan()` needs gwishart %s, but one %s. Install it there, or set",
        "`future::plan(\"sequential\")` to compute in this session."
      ),
      own_version(), if (is.na(answer$has)) "cannot load it" else paste("has", answer$has)
    )
  }
  stopped <- answer$stopped
  if (inherits(stopped, "gwish_error")) {
    stopped["call"] <- list(user_call())
    stop(stopped)
  }
  if (!is.null(stopped)) {
    abort_worker(stopped)
  }
  answer$value
}

abort_worker <- function(cause) {
  abort(
    "A worker of `future::plan()` failed: %s",
    if (inherits(cause, "interrupt")) "it was interrupted." else conditionMessage(cause),
    data = list(parent = cause)
  )
}

# Runs an exchange with the workers. An interrupt within it would leave them out of step, so it is
# put off, unless the exchange may wait for a worker that is busy with other work. future words any
# error that it meets as a failure of the worker, this session's time limit included.
on_future <- function(code, may_wait = FALSE) {
  tryCatch(if (may_wait) code else suspendInterrupts(code), error = function(error) {
    limits <- gettext(domain = "R", c(
      "reached elapsed time limit", "reached CPU time limit",
      "reached session elapsed time limit", "reached session CPU time limit"
    ))
    limit <- Find(function(text) grepl(text, conditionMessage(error), fixed = TRUE), limits)
    if (is.null(limit)) abort_worker(error) else stop(limit, call. = FALSE)
  })
}

# Every answer is read, or the next use of a cluster would get it. Workers on other machines do not
# see the folder go, and are left to future.
cancel_jobs <- function(running, folder, grace) {
  progress_tick(NA)
  unlink(folder, recursive = TRUE)
  is_collected <- function(future) {
    tryCatch(is_finished(future) && is.list(future::value(future)), error = function(error) TRUE)
  }
  deadline <- clock() + grace
  while (length(running) > 0L && clock() < deadline) {
    Sys.sleep(0.01)
    running <- Filter(Negate(is_collected), running)
  }
  if (length(running) > 0L && "cancel" %in% getNamespaceExports("future")) {
    try(getExportedValue("future", "cancel")(running), silent = TRUE)
  }
}

# ---- On a worker

# Ctrl-C in a terminal reaches the workers too. A worker that did not catch it would never answer.
run_job <- function(fun, bytes, file) {
  # The caller's temporary directory has a random name, so to see it is to share its disk.
  progress$job_file <- if (dir.exists(dirname(dirname(file)))) file
  on.exit(progress$job_file <- NULL)
  stopped <- function(condition) {
    condition$call <- NULL
    list(stopped = condition)
  }
  tryCatch(
    allowInterrupts(list(value = call_jobs(unserialize(bytes), fun))),
    error = stopped, interrupt = stopped
  )
}

# What `progress_tick()` does during a job.
job_tick <- function(file, fraction) {
  if (!dir.exists(dirname(file))) {
    stop("The job was cancelled.")
  }
  report_percent(file, floor(100 * fraction))
}

report_percent <- function(file, percent) {
  more <- min(percent, 100) - sum(file.size(file), na.rm = TRUE)
  if (more > 0) {
    suppressWarnings(try(cat(strrep(".", more), file = file, append = TRUE), silent = TRUE))
  }
}
