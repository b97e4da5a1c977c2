# What the user's `future::plan()` offers: how many workers, and what a job costs there.

# For schedulers, whose plans may have no limit of their own.
MAX_JOBS <- 100

# `job` is the seconds of work that repay sending a job. `first_poll` and `slowest_poll` bound the
# seconds between two questions about whether one has finished.
CONNECTED_WORKERS <- list(job = 0.25, first_poll = 0.002, slowest_poll = 0.25, queued = FALSE)
STARTED_WORKERS <- list(job = 2, first_poll = 0.1, slowest_poll = 2, queued = FALSE)
QUEUED_WORKERS <- list(job = 60, first_poll = 2, slowest_poll = 60, queued = TRUE)

has_workers <- function() {
  count_workers() > 0
}

# Whoever has set a plan has loaded future. A forked child must leave its parent's workers alone,
# and so must a job that is being tried in this session. One worker on this machine gains nothing.
count_workers <- function() {
  if (!isNamespaceLoaded("future") || Sys.getpid() != progress$process || is_trying_jobs()) {
    return(0)
  }
  plan <- future::plan()
  # Some plans count their workers as 0, and others fail to count them.
  count <- tryCatch(future::nbrOfWorkers(), error = function(error) 0)
  least <- if (inherits(plan, c("multisession", "multicore"))) 2 else 1
  usable <- isTRUE(count >= least) && !inherits(plan, c("sequential", "uniprocess"))
  if (usable) min(floor(count), MAX_JOBS) else 0
}

worker_costs <- function() {
  plan <- future::plan()
  costs <- if (inherits(plan, c("cluster", "multisession", "multicore", "mirai_multisession"))) {
    CONNECTED_WORKERS
  } else if (any(startsWith(class(plan), "batchtools"))) {
    QUEUED_WORKERS
  } else {
    STARTED_WORKERS
  }
  costs$job <- getOption("gwishart.job_seconds", costs$job)
  if (!is.numeric(costs$job) || !isTRUE(costs$job >= 0)) {
    abort("The option `gwishart.job_seconds` must be one number of seconds, 0 or more.")
  }
  costs
}

# How many jobs to make of `seconds` of work in `parts` parts; 0 if it is best done in this session.
count_jobs <- function(seconds, parts, workers = count_workers(), worth = worker_costs()$job) {
  most <- min(workers, parts)
  if (most == 0) {
    return(0)
  }
  count <- if (seconds >= most * worth) most else floor(seconds / worth)
  if (count >= min(most, 2)) count else 0
}

# `items` in `count` hands, dealt out in turn, as neighbours in a list tend to cost alike.
deal <- function(items, count) {
  unname(split(items, (seq_along(items) - 1L) %% count))
}
