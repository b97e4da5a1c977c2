# A map that starts in this session, and moves to the workers once it proves to be worth their time.
# The clock decides where a job runs, and changes no result.

# The list of `do.call(fun, job)` for each of the `jobs`. `fun` is the name of a function of this
# package, and each job a list of plain R data. The function stops, and reports its progress,
# wherever it calls `progress_tick()`, as all long work in Rust does. It may be stopped here and run
# again on a worker, so it should return what is to be said, and not warn. Its errors are raised.
map_workers <- function(fun, jobs) {
  if (!has_workers()) {
    return(stats::setNames(call_jobs(jobs, fun), names(jobs)))
  }
  trial <- try_jobs(fun, jobs, worker_costs()$job)
  values <- stats::setNames(trial$values, names(jobs))
  if (length(trial$left) > 0L) {
    values[trial$left] <- send_jobs(fun, jobs[trial$left], trial$count)
  }
  values
}

call_jobs <- function(jobs, fun) {
  map_steps(length(jobs), function(i) call_job(jobs[[i]], fun))
}

# A failure of Rust stays data, for the caller to word; but a jump that was held must go on.
call_job <- function(job, fun) {
  value <- do.call(fun, job, quote = TRUE, envir = environment(call_job))
  if (inherits(value, "gwish_failure") && value$kind == "unwinding") raise(value) else value
}

is_trying_jobs <- function() {
  !is.null(progress$watch)
}

# Runs jobs here for `least` seconds, and then until the rest look worth sending. Gives the `values`
# so far, the numbers of the jobs that are `left`, and the `count` of workers that those are worth.
try_jobs <- function(fun, jobs, least) {
  workers <- count_workers()
  # Multiples of the golden ratio: the first few jobs in this order are a fair sample of them all.
  queue <- order((seq_along(jobs) * (sqrt(5) - 1) / 2) %% 1)
  trial <- list2env(list(values = vector("list", length(jobs)), done = 0L, count = 0))
  start <- trial$latest <- clock()
  progress$watch <- function(now) {
    left <- length(jobs) - trial$done
    # A job that alone has run for `least` seconds may run for any time.
    pace <- if (now - trial$latest >= least) Inf else (now - start) / max(trial$done, 1L)
    trial$count <- count_jobs(pace * left, left, workers, least)
    is_last <- left == 1L && trial$done > 0L
    if (now - start >= least && trial$count > 0 && !is_last) invokeRestart("send_the_rest")
  }
  on.exit(progress$watch <- NULL)
  withRestarts(send_the_rest = function() NULL, map_steps(length(jobs), function(k) {
    trial$values[queue[k]] <- list(call_job(jobs[[queue[k]]], fun))
    trial$done <- k
    trial$latest <- clock()
  }))
  left <- sort(queue[seq_along(queue) > trial$done])
  list(values = trial$values, left = left, count = trial$count)
}
