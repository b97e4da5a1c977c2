# Timing, memory and printing for the benchmarks.

options(width = 160, gwishart.advice = FALSE)

# An environment variable that make passes on.
setting <- function(name, default = NULL) {
  value <- Sys.getenv(name)
  if (nzchar(value)) value else default
}

seconds_of <- function(f, calls = 1) {
  start <- Sys.time()
  for (i in seq_len(calls)) f()
  as.numeric(Sys.time() - start, units = "secs") / calls
}

# The value of `f()`, with its seconds on the clock and of all threads.
timed <- function(f) {
  time <- system.time(value <- f())
  list(value = value, wall = time[["elapsed"]], cpu = time[["user.self"]] + time[["sys.self"]])
}

# The unit u of long runs: the seconds of BDgraph::gnorm at 1,000 draws, on a 10 x 10 grid's prior.
unit_seconds <- function() {
  grid <- as.matrix(igraph::as_adjacency_matrix(igraph::make_lattice(c(10, 10))))
  peer <- function() BDgraph::gnorm(grid * upper.tri(grid), b = 3, D = diag(100), iter = 1000)
  u <- stats::median(replicate(3, timed(peer)$cpu))
  cat(sprintf("u = %.2f s\n", u))
  u
}

# The median seconds a call of each function. They take turns, so that drift in the machine's
# speed hits all alike, and quick ones are timed in batches of about 20 ms.
time_together <- function(functions, budget = 1) {
  first <- vapply(functions, seconds_of, 0)
  if (sum(first) < 0.1) {
    first <- vapply(functions, seconds_of, 0)
  }
  rounds <- min(7, floor(budget / sum(first)))
  if (rounds == 0) {
    return(first)
  }
  calls <- ceiling(0.02 / pmax(first, 2e-5))
  times <- replicate(rounds, mapply(seconds_of, functions, calls))
  stats::setNames(apply(matrix(times, length(functions)), 1, stats::median), names(functions))
}

# Megabytes, from Linux's record of this process: "VmRSS" now, or "VmHWM" at the peak.
resident_megabytes <- function(field) {
  if (!file.exists("/proc/self/status")) {
    return(NA_real_)
  }
  line <- grep(paste0("^", field), readLines("/proc/self/status"), value = TRUE)
  as.numeric(gsub("[^0-9]", "", line)) / 1024
}

# The value of `f()`, and the size of the whole process before it and at its peak.
with_memory <- function(f) {
  invisible(gc())
  resets <- file.access("/proc/self/clear_refs", mode = 2) == 0
  if (resets) cat("5", file = "/proc/self/clear_refs")
  before <- resident_megabytes("VmRSS")
  value <- f()
  list(value = value, before = before, peak = if (resets) resident_megabytes("VmHWM") else NA)
}

# `f(...)`. A fork would reuse the memory that this process has freed, and so hide most of a small
# peak.
in_new_process <- function(f, ...) {
  process <- parallel::makeCluster(1)
  on.exit(parallel::stopCluster(process))
  parallel::clusterExport(process, Filter(function(name) is.function(get(name)), ls(globalenv())))
  parallel::clusterEvalQ(process, {
    set.seed(1)
    suppressWarnings(
      gwishart::gwish_search(datasets::airquality[1:4], model = "copula", iter = 40, threads = 1)
    )
  })
  parallel::clusterCall(process, f, ...)[[1]]
}

# `gwish_details()` of a case. The tables show the error, so its warning is not needed.
solve_case <- function(case, ...) {
  suppressWarnings(
    gwishart::gwish_details(case$adj, case$delta, case$D, ...),
    classes = "gwish_accuracy"
  )
}

# The case with a reference value: its own, or else a run `effort` times as long with another seed.
with_reference <- function(case, effort) {
  if (is.null(case$log_c)) {
    result <- solve_case(case, seed = -1)
    if (!result$exact) {
      result <- solve_case(case, tol = 1e-3 / sqrt(effort), effort = effort, seed = -1)
    }
    case$log_c <- result$log_const
    case$error <- result$error
    case$sampled <- !result$exact
    case$own_reference <- TRUE
  }
  case
}

# How many combined errors an estimate lies from the reference, which is taken as good to 1e-8.
z_score <- function(value, error, case) {
  (value - case$log_c) / sqrt(error^2 + (case$error + 1e-8)^2)
}

# `lapply(x, f)`, with the calls over the cores.
over_cores <- function(x, f) {
  cores <- if (.Platform$OS.type == "unix") parallel::detectCores() else 1
  values <- parallel::mclapply(x, f, mc.cores = as.integer(setting("CORES", cores)))
  failed <- Filter(function(value) inherits(value, "try-error"), values)
  if (length(failed) > 0) {
    stop(failed[[1]], call. = FALSE)
  }
  values
}

# `f(case)` for each case, as the rows of a data frame.
tabulate_cases <- function(cases, f) {
  rows <- lapply(names(cases), function(name) {
    message("  ", name)
    data.frame(case = name, f(cases[[name]]))
  })
  do.call(rbind, rows)
}

show_table <- function(title, table) {
  cat("\n", title, "\n\n", sep = "")
  doubles <- vapply(table, is.double, NA)
  table[doubles] <- lapply(table[doubles], function(x) sprintf("%.3g", x))
  print(table, row.names = FALSE)
  cat("\n")
}

# One line for a target. `met` has an element for each of the `cases`; NA does not count.
show_target <- function(text, met, cases) {
  missed <- cases[!is.na(met) & !met]
  cat(sprintf(
    "%s: %d of %d%s\n", text, sum(met, na.rm = TRUE), sum(!is.na(met)),
    if (length(missed) > 0) paste0(" (not ", paste(missed, collapse = ", "), ")") else ""
  ))
}

show_machine <- function() {
  cpu <- if (file.exists("/proc/cpuinfo")) readLines("/proc/cpuinfo")
  cpu <- sub(".*: ", "", grep("^model name", cpu, value = TRUE))
  cat(sprintf(
    "gwishart %s, R %s, %s, %d cores\n", utils::packageVersion("gwishart"), getRversion(),
    c(cpu, R.version$platform)[1], parallel::detectCores()
  ))
}
