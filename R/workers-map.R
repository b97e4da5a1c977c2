# Jobs on the workers of the user's `future::plan()`, which stop when the caller does.
#
# Only new versions of future can cancel a job, and they kill its worker to do so. So the caller
# keeps a folder for as long as it wants the results, and a worker that can see that folder stops
# once it is gone. Each job also shows its progress there, as a file of one byte a percent.

POLL_SECONDS <- c(first = 0.002, most = 0.05)

# How long the caller waits for its cancelled jobs to end.
GRACE_SECONDS <- 1.5

# Whoever has set a plan has loaded future. A forked child must leave its parent's workers alone,
# and one worker on this machine is this session.
has_workers <- function() {
  if (!isNamespaceLoaded("future") || Sys.getpid() != progress$process) {
    return(FALSE)
  }
  plan <- future::plan()
  !inherits(plan, "sequential") &&
    !(inherits(plan, c("multisession", "multicore")) && future::nbrOfWorkers() == 1)
}

# The list of `do.call(fun, job)` for each of the `jobs`, on the workers if there are any. `fun` is
# the name of a function of this package, and each job a list of plain R data. The function stops,
# and reports its progress, wherever it calls `progress_tick()`, as all long work in Rust does. Its
# errors are raised here; its warnings are not, so it should return what is to be said.
map_workers <- function(fun, jobs) {
  if (!has_workers()) {
    return(lapply(jobs, call_job, fun = fun))
  }
  folder <- tempfile("gwishart", tempdir(check = TRUE))
  dir.create(folder)
  files <- file.path(folder, seq_along(jobs))
  running <- list()
  on.exit(cancel_jobs(running, folder))
  values <- stats::setNames(vector("list", length(jobs)), names(jobs))
  workers <- future::nbrOfWorkers()
  launched <- 0L
  pause <- POLL_SECONDS[["first"]]
  while (launched < length(jobs) || length(running) > 0L) {
    if (launched < length(jobs) && length(running) < workers) {
      launched <- launched + 1L
      on_future(
        running[[as.character(launched)]] <- launch_job(fun, jobs[[launched]], files[launched]),
        may_wait = future::nbrOfFreeWorkers() < 1
      )
      next
    }
    for (name in names(Filter(is_finished, running))) {
      finished <- running[[name]]
      running[[name]] <- NULL
      values[as.integer(name)] <- list(job_value(finished))
      report_percent(files[as.integer(name)], 100)
      pause <- POLL_SECONDS[["first"]]
    }
    progress_tick(sum(file.size(files), na.rm = TRUE) / (100 * length(jobs)))
    Sys.sleep(pause)
    pause <- min(1.5 * pause, POLL_SECONDS[["most"]])
  }
  values
}

# A failure of Rust stays data, for the caller to word; but a jump that was held must go on.
call_job <- function(job, fun) {
  value <- do.call(fun, job, quote = TRUE, envir = environment(call_job))
  if (inherits(value, "gwish_failure") && value$kind == "unwinding") raise(value) else value
}

# The package is loaded on the workers but not attached, where it would mask BDgraph's functions.
# The arguments travel as bytes, which spares future a slow walk through each graph.
launch_job <- function(fun, job, file) {
  future::future(
    quote(if (requireNamespace("gwishart", quietly = TRUE)) {
      found <- getNamespaceVersion("gwishart")[[1L]]
      if (found == version) asNamespace("gwishart")$run_job(fun, bytes, file) else list(has = found)
    } else {
      list(has = NA)
    }),
    substitute = FALSE, envir = baseenv(), seed = NULL,
    globals = list(fun = fun, bytes = serialize(job, NULL), file = file, version = own_version())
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
cancel_jobs <- function(running, folder) {
  progress_tick(NA)
  unlink(folder, recursive = TRUE)
  is_collected <- function(future) {
    tryCatch(is_finished(future) && is.list(future::value(future)), error = function(error) TRUE)
  }
  deadline <- clock() + GRACE_SECONDS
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
    allowInterrupts(list(value = call_job(unserialize(bytes), fun))),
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
