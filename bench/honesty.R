# `make honesty`: over SEEDS seeds a case, do sampled estimates miss by what their errors say?
# Fails if more than 1.5% lie beyond three errors, any beyond six, or a case's spread is above 1.5.

source("bench/common.R")
source("bench/cases.R")

SETTINGS <- list(
  "defaults" = list(),
  "tol = 0.01, effort = 0.2" = list(tol = 0.01, effort = 0.2)
)

# One thread for each seed, and the seeds over the cores.
study <- function(case, options, seeds) {
  run <- function(seed) {
    result <- do.call(solve_case, c(list(case, seed = seed, threads = 1), options))
    unlist(result[c("log_const", "error", "reliable", "exact")])
  }
  cores <- if (.Platform$OS.type == "unix") parallel::detectCores() else 1
  runs <- parallel::mclapply(seeds, run, mc.cores = cores)
  failed <- Filter(function(run) inherits(run, "try-error"), runs)
  if (length(failed) > 0) {
    stop(failed[[1]], call. = FALSE)
  }
  runs <- as.data.frame(do.call(rbind, runs))
  z <- z_score(runs$log_const, runs$error, case)
  error <- sqrt(mean(runs$error^2))
  list(
    error = error, reference_error = case$error,
    spread = stats::sd(runs$log_const) / error, mean_z = mean(z), max_z = max(abs(z)),
    beyond_3 = sum(abs(z) > 3), doubted = sum(!runs$reliable), exact = sum(runs$exact == 1)
  )
}

report <- function(title, table, seeds) {
  show_table(
    paste0(
      "At ", title, ". spread: standard deviation over the seeds, in errors.\n",
      "z: combined errors from the reference. doubted, exact: runs that said they were."
    ),
    table
  )
  share <- sum(table$beyond_3) / (nrow(table) * length(seeds))
  cat(sprintf("Beyond three errors: %.2f%% of %d\n", 100 * share, nrow(table) * length(seeds)))
  show_target("None beyond six errors", table$max_z <= 6, table$case)
  show_target("Spread at most 1.5 errors", table$spread <= 1.5, table$case)
  share <= 0.015 && all(table$max_z <= 6, table$spread <= 1.5, na.rm = TRUE)
}

show_machine()
seeds <- seq_len(as.integer(setting("SEEDS", 40)))
cases <- lapply(load_cases(), with_reference, effort = 10)
cases <- Filter(function(case) isTRUE(case$sampled), cases)
if (length(cases) == 0) {
  stop("none of these cases is sampled", call. = FALSE)
}

honest <- vapply(names(SETTINGS), function(title) {
  table <- tabulate_cases(cases, function(case) study(case, SETTINGS[[title]], seeds))
  report(title, table, seeds)
}, NA)
quit(status = as.integer(!all(honest)))
